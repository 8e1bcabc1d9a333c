// The box of a loop's counters, and the places of its iterations in it.
#ifndef STENCIL_MESH_BOUNDS_H
#define STENCIL_MESH_BOUNDS_H

#include "base/range.h"
#include "memory/engine.h"
#include "mesh/basics.h"

typedef struct {
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
} Bounds;

static inline Bounds bounds_of(const Launch *launch)
{
    Bounds box;
    memcpy(box.lo, launch->lo, sizeof box.lo);
    memcpy(box.hi, launch->hi, sizeof box.hi);
    return box;
}

static inline long box_volume(const Bounds *box)
{
    long volume = 1;
    for (int d = 0; d < STENCIL_DIMS; d++)
        volume *= box->hi[d] - box->lo[d];
    return volume;
}

// The row-major place in the box of the iteration with this place in the serial order, and back.
static inline long row_major(const stencil_stage *stage, const Bounds *box, long serial)
{
    long place = 0;
    long weight = 1;
    for (long d = least(stage->dims, STENCIL_DIMS) - 1; d >= 0; d--) {
        const long extent = box->hi[d] - box->lo[d];
        const long step = stage->dims > 1 ? serial / weight % extent : serial;
        place += weight * (stage->flags & STENCIL_DOWN << d ? extent - 1 - step : step);
        weight *= extent;
    }
    return place;
}

#endif
