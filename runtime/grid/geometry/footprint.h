// From iterations to the cells of a field that they touch, and back.
//
// Any access fits any field: a coordinate that runs past the end of its axis carries into the axis
// before. Results may hold too much, for strided accesses, but never too little. Accesses here are
// in the field's addresses.
#ifndef STENCIL_GRID_GEOMETRY_FOOTPRINT_H
#define STENCIL_GRID_GEOMETRY_FOOTPRINT_H

#include "grid/geometry/field.h"

// Adds the cells that an access covers in those of its iterations that lie in a box.
void stencil_footprint(const GridField *field, const GridAccess *access, const Box *iterations,
                       BoxSet *cells);
void stencil_footprint_of_bytes(const GridField *field, Range addresses, BoxSet *cells);

// Whether the footprint of a whole access holds no byte that the access does not name.
bool stencil_footprint_exact(const GridAccess *access, const BoxSet *footprint);

// A box around the iterations in which an access overlaps some cells. False if there are none.
bool stencil_preimage(const GridField *field, const GridAccess *access, const Box *cells,
                      Box *iterations);

// The addresses of an access less the origin, leaving out the terms that are multiples of `period`.
Range stencil_access_within(const GridAccess *access, long origin, long period);

#endif
