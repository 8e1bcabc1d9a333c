// A nest is a distinct launch: a stage, a box and bindings, without the values that may change
// from one time to the next. It is examined once, in terms of addresses, and lives on the first
// rank.
#ifndef STENCIL_GRID_GEOMETRY_NEST_H
#define STENCIL_GRID_GEOMETRY_NEST_H

#include "grid/geometry/kernel.h"
#include "grid/geometry/touch.h"
#include "memory/table.h"

// The memory behind one array of a nest.
typedef struct {
    Table table;
    Range bytes; // touched, from each row's address; empty if the array is unused
    Range span;  // addresses, from the lowest row to the highest
    bool written;
} Use;

// How the iterations of an ordered nest depend on each other. All zeros if they do not.
typedef struct {
    bool moves[DIMS]; // some iteration depends on one with another value of this counter
    long back[DIMS];  // the most by which that value lies later in its loop
} Order;

typedef struct Nest {
    struct Nest *next; // in its hash bucket
    uint64_t hash;
    const stencil_stage *stage;
    Box box;
    Binding *bindings;
    void *key;

    Touches touches;
    Use *uses;
    long points, bytes; // iterations, and the memory that they touch
    Order order;
    bool refused;
    Refusal refusal;
    Kernel home; // runs it in the user's memory

    unsigned long batch, tenure; // the last of each in which it was queued
    int values;                  // where its latest lie in that batch
    unsigned long layout;        // the one for which the next two hold
    int first_step, step_count;  // no steps: it fits no field, and runs at home
} Nest;

static inline bool order_any(const Order *order)
{
    return order->moves[0] || order->moves[1] || order->moves[2];
}

// The nest of a launch, which is examined if it is new or if its pointer tables have changed. In
// the second case `superseded` receives the tenure of the nest with the old tables, and otherwise
// 0.
Nest *stencil_nest_find(const Launch *launch, unsigned long *superseded);

// All nests, oldest first, until the next stencil_nest_find.
Nest *const *stencil_nests(int *count);
void stencil_nests_forget(void);

bool stencil_use_meets(const Use *use, Range addresses);
bool stencil_uses_meet(const Use *a, const Use *b);

// Visits the home address of each scalar that a launch may write.
void stencil_each_written(const Launch *launch, ScalarVisitor visit, void *context);

#endif
