// The checks that a launch must pass: bounds, overlaps and dependences.
#ifndef STENCIL_GRID_GEOMETRY_DEPEND_H
#define STENCIL_GRID_GEOMETRY_DEPEND_H

#include "grid/geometry/nest.h"

// Whether a nest may run in pieces. Fills in `order` if so, and `why` if not.
bool stencil_nest_check(const Nest *nest, Order *order, Refusal *why);

// Whether a launch of the nest leaves alone the scalars that were captured or are being reduced.
bool stencil_scalars_check(const Nest *nest, const Launch *launch, Refusal *why);

#endif
