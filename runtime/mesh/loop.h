// A loop on its way from an inspection to a plan, on the first rank. The passes, in order:
// stencil_loop_arrange, stencil_loop_deal, stencil_plan_create.
#ifndef STENCIL_MESH_LOOP_H
#define STENCIL_MESH_LOOP_H

#include "mesh/columns.h"
#include "mesh/set.h"

typedef struct {
    Range elements; // that its arrays need
    Set *set;       // NULL if it has none yet
} Group;

// How a tile treats an iteration.
typedef enum {
    COUNTED,     // runs it, and folds its terms
    SHARED,      // runs it too, for an element of its own; another tile folds the terms
    CYCLE_START, // upwind: the first of a strongly connected component
    CYCLE_REST,
    TREATMENTS
} Treatment;

typedef struct {
    const stencil_stage *stage;
    Bounds box;
    bool settles; // an upwind sweep
    bool is_divided;
    const Role *roles; // by slot
    Group *groups;
    int group_count;
    Records records;

    // From stencil_loop_arrange.
    int tiles;
    bool in_ranges; // as in the set that seats it
    int *seat;      // by iteration: a tile that owns some of its elements
    int *component; // upwind, by iteration: equal within a cycle

    // From stencil_loop_deal. All ghosts that were written are exchanged between two levels.
    Stretches *hands; // by tile: its iterations in its order, marked level * TREATMENTS + treatment
    bool carries;     // some iteration reads what an earlier one wrote
    int levels;
    bool *reaches_out; // by slot: some tile uses it for an element that it does not own
    long foreign;      // how often
} Loop;

// Gives every group a set that suits the loop: its old one, or a new one, in which case the caller
// retires the old. Turns the records' elements into places, and sorts the iterations for locality
// in a way that keeps each dependence. The queue must be empty.
void stencil_loop_arrange(Loop *loop);

// Decides which tiles run each iteration, and at which level.
void stencil_loop_deal(Loop *loop);

void stencil_loop_clear(Loop *loop);

#endif
