// From a user's loop nest to a Kernel, by executing it symbolically.
#ifndef ANALYSIS_LOWER_LOWER_H
#define ANALYSIS_LOWER_LOWER_H

#include "analysis/kernel/kernel.h"

typedef struct {
    const Survey *survey;
    const Function *function;
    Stmt *stmt; // a loop, or with dims 0 a single statement
    int dims;   // how many nested loops form the box
    int unroll; // the longest constant loop that is unrolled rather than taken into the box
    int decode; // if not 0, the box is at most so many digits of one counter that the body divides
    bool dense; // the box counts the trips of a loop that takes steps
    bool has_work_arrays; // every iteration may write the same elements of an array
    bool joins_tiles;     // loops over tiles and the loops within them are one dimension each
    bool anchors_edges;   // under i == c, an element that does not move with i is made to
    bool counts_bins;     // each element of a short integer array is a reduction of its own
} Lowering;

// Gives NULL and a cause if the nest does not have that shape.
Kernel *lower_nest(const Lowering *request, Cause *cause);

// A call of memcpy, memmove or memset as a loop over scalars; NULL if it is none of these.
// `*whole` receives a condition under which the loop covers all of the bytes.
Stmt *bulk_call_as_loop(Arena *arena, const Expr *call, Expr **whole);

// Whether some loop inside starts at a place that depends on this one's counter.
bool looks_tiled(Arena *arena, const Stmt *loop);

// Whether this adds to an element of a short array of integers, as a histogram does.
bool is_bin_update(const Expr *expr);

// The trips of a loop whose header has constants alone, or -1.
long constant_trips(const Survey *survey, const Stmt *loop);

#endif
