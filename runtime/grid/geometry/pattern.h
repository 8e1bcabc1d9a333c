// What repeated launches have in common: a stage, a box and bindings, without the values that may
// change from one time to the next. It is examined once, by address, and lives on the first rank.
#ifndef STENCIL_GRID_GEOMETRY_PATTERN_H
#define STENCIL_GRID_GEOMETRY_PATTERN_H

#include "grid/geometry/access.h"
#include "grid/geometry/kernel.h"
#include "memory/table.h"

// The memory behind one array of a pattern.
typedef struct {
    Table table;
    Range bytes; // touched, from each row's address; empty if the array is unused
    Range span;  // addresses, from the lowest row to the highest
    bool written;
} ArrayUse;

// How the iterations of an ordered pattern depend on each other. All zeros if they do not.
typedef struct {
    bool carried[DIMS]; // some iteration depends on one with another value of this counter
    long back[DIMS];    // the most by which that value lies later in its loop
} Dependences;

typedef struct Pattern {
    struct Pattern *next; // in its hash bucket
    uint64_t hash;
    const stencil_stage *stage;
    Box box;
    Binding *bindings;
    void *key;

    AccessList accesses;
    VECTOR(ArrayUse) uses; // by array
    long points, bytes;    // iterations, and the memory that they touch
    Dependences order;
    bool refused;
    Refusal refusal;
    GridKernel home; // runs it in the user's memory

    unsigned long batch, epoch; // the last of each in which it was queued
    int values;                 // where its latest lie in that batch
    unsigned long layout;       // the one for which the next two hold
    int first_step, step_count; // no steps: it fits no field, and runs at home
} Pattern;
typedef VECTOR(Pattern *) PatternList;

static inline bool has_dependences(const Dependences *order)
{
    return order->carried[0] || order->carried[1] || order->carried[2];
}

// The pattern of a launch, which is examined if it is new or if its pointer tables have changed. In
// the second case `superseded` receives the epoch of the old one, and otherwise 0.
Pattern *stencil_pattern_find(const Launch *launch, unsigned long *superseded);

// All patterns, oldest first.
const PatternList *stencil_patterns(void);
void stencil_patterns_forget(void);

bool stencil_use_overlaps(const ArrayUse *use, Range addresses);
bool stencil_uses_overlap(const ArrayUse *a, const ArrayUse *b);

// Visits the home address of each scalar that a launch may write.
void stencil_each_written(const Launch *launch, ScalarVisitor visit, void *context);

#endif
