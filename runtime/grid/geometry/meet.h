// Decides whether two touches can cover the same byte.
#ifndef STENCIL_GRID_GEOMETRY_MEET_H
#define STENCIL_GRID_GEOMETRY_MEET_H

#include "grid/geometry/touch.h"

// For each counter, the allowed values of its value in one iteration less that in another.
typedef struct {
    Range of[DIMS];
} Distance;
#define ANY_DISTANCE ((Distance){{{-FAR, FAR}, {-FAR, FAR}, {-FAR, FAR}}})

// Whether some iteration of `a`, and one of `b` at an allowed distance past it, may share a byte.
// The answer is exact for the usual nested strides, and errs only towards true.
bool stencil_touches_meet(const Touch *a, const Touch *b, const Distance *distance);

#endif
