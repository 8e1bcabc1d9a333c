// A loop on its way from an inspection to a plan, on the first rank. The passes, in order:
// stencil_loop_arrange, stencil_loop_deal, stencil_plan_create.
#ifndef STENCIL_MESH_LOOP_H
#define STENCIL_MESH_LOOP_H

#include "mesh/records.h"
#include "mesh/set.h"

enum { NO_GROUP = -1 };

// What the stage does through a slot.
typedef struct {
    short group; // slots that share a numbering form a group; NO_GROUP for links and data
    bool writes;
    bool senses; // reads bytes of a kind that the stage also writes, other than to add to them
} Role;

// Whether an entry holds an element. The others' values pass through every step unchanged.
static inline bool holds_element(const Role *roles, int slot, int value)
{
    return value != UNUSED && roles[slot].group != NO_GROUP;
}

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

// The iterations of one tile, in its order.
typedef struct {
    long count;
    const int *iterations;
    const int *marks; // level * TREATMENTS + treatment
} Hand;

typedef struct {
    const stencil_stage *stage;
    Bounds box;
    bool settles;      // an upwind sweep
    const Role *roles; // by slot
    Group *groups;
    int group_count;
    Records records;

    // From stencil_loop_arrange.
    int tiles;
    int *seat;      // by iteration: a tile that owns some of its elements
    int *component; // upwind, by iteration: equal within a cycle

    // From stencil_loop_deal. All ghosts that were written are exchanged between two levels.
    Hand *hands; // by tile
    int *hand_block;
    bool carries; // some iteration reads what an earlier one wrote
    int levels;
    bool *reaches_out; // by slot: some tile uses it for an element that it does not own
    long foreign;      // how often
} Loop;

// Gives every group a set that suits the loop: its old one, or a new one, in which case the caller
// retires the old. Turns the records' elements into places, and sorts the iterations for locality
// in a way that keeps each dependence. The queue must be empty.
void stencil_loop_arrange(Loop *loop);

// A set that also has these elements, for a loop that knows nothing of neighbours.
Set *stencil_set_grown(const Set *old, Range elements);

// Decides which tiles run each iteration, and at which level.
void stencil_loop_deal(Loop *loop);

void stencil_loop_clear(Loop *loop);

// For upwind sweeps: whether no two iterations write the same element.
bool stencil_loop_writes_once(const Loop *loop);

// For upwind sweeps, while the records are in the serial order: numbers the strongly connected
// components upstream first, and gives each iteration's.
int *stencil_loop_components(const Loop *loop);

#endif
