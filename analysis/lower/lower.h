// From a user's loop nest to a Kernel, by executing it symbolically.
#ifndef ANALYSIS_LOWER_LOWER_H
#define ANALYSIS_LOWER_LOWER_H

#include "analysis/kernel.h"

typedef struct {
    const Survey *survey;
    const Function *function;
    Stmt *stmt;  // a loop, or with dims 0 a single statement
    int dims;    // how many nested loops form the box
    int unroll;  // the longest constant loop that is unrolled rather than taken into the box
    bool decode; // the box is the digits of one counter that the body divides
    bool dense;  // the box counts the trips of a loop that takes steps
    bool has_work_arrays; // every iteration may write the same elements of an array
} Lowering;

// Gives NULL and a cause if the nest does not have that shape.
Kernel *lower_nest(const Lowering *request, Cause *cause);

// A call of memcpy, memmove or memset as a loop over scalars; NULL if it is none of these.
// `*whole` receives a condition under which the loop covers all of the bytes.
Stmt *bulk_call_as_loop(Arena *arena, const Expr *call, Expr **whole);

// The trips of a loop whose header has constants alone, or -1.
long constant_trips(const Survey *survey, const Stmt *loop);

#endif
