// What a rank keeps of a loop: each tile's records in local numbers, and the routes of its ghosts.
#ifndef STENCIL_MESH_PLAN_H
#define STENCIL_MESH_PLAN_H

#include "mesh/folds.h"
#include "mesh/halo.h"
#include "mesh/loop.h"

enum { USUAL_ENTRIES = 3 }; // in an iteration of a simple loop, the unit of work

// Positions that one call of the stage function can run. A cycle is a span of its own.
typedef struct {
    long lo, hi;
    int level;
    Treatment treatment;
} Span;

// One tile's part of a plan.
typedef struct {
    Range positions; // in the plan's records; those of a pointwise plan are local numbers
    long *ids;       // by position
    VECTOR(Span) spans;
} Piece;

typedef struct Wiring Wiring;

typedef struct {
    long serial; // the same on all ranks, and never used again
    const stencil_stage *stage;
    Bounds box;
    bool settles, carries, is_divided; // as in its loop
    long factor;                       // as in its pointwise stage; otherwise 0
    Records records; // piece after piece, in local numbers; a pointwise plan has none
    const int **slots;
    long *ids;      // of all the pieces
    Role *roles;    // by slot
    Share **shares; // by group
    int own_tiles;
    Piece *pieces; // by own index
    long points, entries;
    long all_entries; // of its loop, on all ranks
    int levels, group_count;
    Halo *ghosts;   // by group: all that the loop touches
    Halo *results;  // by level but the last, and group: what that level writes
    Wiring *wiring; // an upwind sweep has this in place of those
    Folds *folds;   // by thread, for a stage with reductions
} Plan;

// A STENCIL_POINTWISE stage on a set: counter `factor` * e + k is component k of element e.
typedef struct {
    const stencil_stage *stage;
    Bounds box;
    Range elements;
    long factor;
    Set *set; // that of one of its arrays
} Pointwise;

// These three run on the first rank, and reach the others. The queue must be empty.
int stencil_plan_create(Loop *loop); // clears its records
int stencil_plan_pointwise(const Pointwise *pointwise, const Set *set);
void stencil_plan_destroy(int plan);

Plan *stencil_plan(int number);

// For the builders. A plan starts with one level, no positions, and its shares to be set.
Plan *stencil_plan_open(const stencil_stage *stage, Bounds box, int own_tiles, int group_count,
                        const Role *roles);
void stencil_plan_release(Plan *plan);
int stencil_plan_free_number(void);
void stencil_plan_register(int number, Plan *plan);

// Adds positions to the end of a piece.
static inline void piece_extend(Piece *piece, Range positions, int level, Treatment treatment)
{
    Span *last = piece->spans.count ? &piece->spans.items[piece->spans.count - 1] : NULL;
    const bool alike = last && last->hi == positions.lo && last->level == level &&
                       last->treatment == treatment && treatment != CYCLE_START;
    if (last && (alike || treatment == CYCLE_REST))
        last->hi = positions.hi;
    else
        APPEND(piece->spans, (Span){positions.lo, positions.hi, level, treatment});
}

#endif
