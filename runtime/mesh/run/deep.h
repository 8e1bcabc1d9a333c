// Overlap so wide that several loops in a row need one exchange, as the `swept` schedule asks.
//
// A tile's own elements and iterations are ring 0. The elements that the iterations of ring r touch
// lie in ring r + 1 at most, and so do the iterations that write those elements. If all fields are
// valid up to ring r + 1, running a loop up to ring r leaves its results valid up to ring r.
#ifndef STENCIL_MESH_RUN_DEEP_H
#define STENCIL_MESH_RUN_DEEP_H

#include "mesh/run/run.h"

typedef struct DeepHull DeepHull;

typedef struct {
    long source;    // the serial number of the plan that it extends
    MeshPlan *plan; // the levels of its spans are rings
    long *points;   // by ring: the positions up to it
    long *repeated; // by ring: those beyond ring 0, on the rank that has most
} DeepPlan;

// The hull for any order of these plans, with elements up to ring `depth`; NULL if the mesh is too
// large. None may carry a dependence, or have a reduction. Recent hulls are kept. No exchange may
// be under way. Collective.
const DeepHull *stencil_deep_hull(const MeshPlan *const *plans, int count, int depth);

const DeepPlan *stencil_deep_plan(const DeepHull *hull, const MeshPlan *plan);
const Halo *stencil_deep_halo(const DeepHull *hull, const SetShare *share);

// ---- Rings ----
// The rings round each tile for a family of plans, found by DISTRIBUTEDHULL.
//
// The family is seen as one mesh with two kinds of element: the elements of all its sets, and the
// iterations of all its loops, each numbered through. An iteration is incident to the elements that
// it touches, and an element to the iterations that write it.

enum { ELEMENT, ITERATION };

// What one tile has of one plan's loop.
typedef struct {
    Records own; // in the order of its piece
    SlotColumns columns;
    Ints packed; // the records of the iterations in its rings
    long packed_count;
} LoopView;

// What one tile has of the family.
typedef struct {
    LoopView *loops;       // by plan
    ElementSet iterations; // their numbers, plan after plan
    ElementSet written;    // the numbers of its elements that they write
    VECTOR(int) latest;    // by position in `written`: a link
    VECTOR(Range) links;   // lo: the position of a writer in `iterations`; hi: the next link, or -1
} TileView;

typedef struct {
    const MeshPlan *const *plans;
    int plan_count, depth, own_tiles;
    VECTOR(SetShare *) shares;
    long *first_element;   // by share, and one more
    long *first_iteration; // by plan, and one more
    TileView *views;       // by own index
    ElementSet *hulls;     // by own index
    long *layer_ends;
    Overlap overlap; // of the elements
} Rings;

// Gives false if the numbers would not fit. The rings must be cleared in either case. Collective.
bool stencil_rings_find(Rings *rings, const MeshPlan *const *plans, int count, int depth);
void stencil_rings_clear(Rings *rings);

// Which of the ranges that start at `firsts` has the number.
static inline int range_with(const long *firsts, long number)
{
    int found = 0;
    while (firsts[found + 1] <= number)
        found++;
    return found;
}

// The ring of something in a tile's hull that is not its own.
int stencil_ring_of(const Rings *rings, int index, Element element);

// Fetches the records of the iterations in each tile's rings, packed. Collective.
void stencil_rings_fetch(Rings *rings);

// ---- Batches ----

// A deep batch is a run of launches that needs one exchange only, through a deep hull.
typedef struct {
    const QueuedLaunch *queued;
    int deep_count; // the launches in the deep batch that starts here, or 0
    int rings;      // within a deep batch: the loops through tables that follow it
} BatchItem;

typedef struct {
    VECTOR(BatchItem) items;
    const DeepHull *hull; // for the deep batches
} BatchSchedule;

// The batch is not empty. Every rank gets the same schedule. Collective.
BatchSchedule stencil_batch_schedule(const void *batch, size_t bytes);

#endif
