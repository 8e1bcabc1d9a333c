// From iterations to the cells of a field that they touch, and back.
//
// Any touch fits any field: a coordinate that runs past the end of its axis carries into the axis
// before. Results may hold too much, for strided touches, but never too little. Touches here are in
// the field's addresses.
#ifndef STENCIL_GRID_GEOMETRY_FOOTPRINT_H
#define STENCIL_GRID_GEOMETRY_FOOTPRINT_H

#include "grid/geometry/field.h"

// Adds the cells that a touch covers in those of its iterations that lie in a box.
void stencil_footprint(const Field *field, const Touch *touch, const Box *iterations,
                       Region *cells);
void stencil_footprint_of_bytes(const Field *field, Range addresses, Region *cells);

// Whether the footprint of a whole touch holds no byte that the touch does not name.
bool stencil_footprint_exact(const Touch *touch, const Region *footprint);

// A box around the iterations in which a touch meets some cells. False if there are none.
bool stencil_preimage(const Field *field, const Touch *touch, const Box *cells, Box *iterations);

// The addresses of a touch less the origin, leaving out the terms that are multiples of `period`.
Range stencil_touch_within(const Touch *touch, long origin, long period);

#endif
