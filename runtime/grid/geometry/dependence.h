// The checks that a launch must pass: bounds, aliasing, and the order among its iterations.
#ifndef STENCIL_GRID_GEOMETRY_DEPENDENCE_H
#define STENCIL_GRID_GEOMETRY_DEPENDENCE_H

#include "grid/geometry/pattern.h"

// For each counter, the allowed values of its value in one iteration less that in another.
typedef struct {
    Range of[DIMS];
} DistanceVector;
#define ANY_DISTANCE ((DistanceVector){{{-FAR, FAR}, {-FAR, FAR}, {-FAR, FAR}}})

// Whether some iteration of `a`, and one of `b` at an allowed distance past it, may share a byte.
// The answer is exact for the usual nested strides, and errs only towards true.
bool stencil_accesses_overlap(const GridAccess *a, const GridAccess *b,
                              const DistanceVector *distance);

// Whether a pattern may run in pieces. Fills in `order` if so, and `why` if not.
bool stencil_pattern_check(const Pattern *pattern, Dependences *order, Refusal *why);

// Whether the last piece of a nest leaves alone what an earlier piece has read ahead of it.
bool stencil_pieces_check(const Pattern *earlier, const Pattern *last, Refusal *why);

// Whether one launch of the pattern leaves alone the scalars that were captured or are being
// reduced, and the memory that a sanitizer has poisoned.
bool stencil_launch_check(const Pattern *pattern, const Launch *launch, Refusal *why);

#endif
