// Chooses a new field's axes and origin. Any choice is correct; a good one keeps neighbours close.
#ifndef STENCIL_GRID_GEOMETRY_SHAPE_H
#define STENCIL_GRID_GEOMETRY_SHAPE_H

#include "grid/geometry/locate.h"

// The members are located in the field, and the first has the highest rating.
void stencil_field_shape(Field *field, Member *const *members, int count);

#endif
