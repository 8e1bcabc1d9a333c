// Deep hulls: overlap so wide that several loops in a row need one exchange.
//
// A tile's own elements and iterations are ring 0. The elements that the iterations of ring r touch
// lie in ring r + 1 at most, and so do the iterations that write those elements. If all fields are
// valid up to ring r + 1, running a loop up to ring r leaves its results valid up to ring r.
#ifndef STENCIL_MESH_DEEP_H
#define STENCIL_MESH_DEEP_H

#include "mesh/plan.h"

typedef struct DeepHull DeepHull;

typedef struct {
    long source;    // the serial number of the plan that it extends
    Plan *plan;     // the levels of its spans are rings
    long *points;   // by ring: the positions up to it
    long *repeated; // by ring: those beyond ring 0, on the rank that has most
} DeepPlan;

// The hull for any order of these plans, with elements up to ring `depth`; NULL if the mesh is too
// large. None may carry a dependence, or have a reduction. Recent hulls are kept. No exchange may
// be under way. Collective.
const DeepHull *stencil_deep_hull(const Plan *const *plans, int count, int depth);

const DeepPlan *stencil_deep_plan(const DeepHull *hull, const Plan *plan);
const Halo *stencil_deep_halo(const DeepHull *hull, const Share *share);

#endif
