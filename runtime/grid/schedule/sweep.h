// Runs part of an ordered step on this rank's threads, as a pipeline.
#ifndef STENCIL_GRID_SCHEDULE_SWEEP_H
#define STENCIL_GRID_SCHEDULE_SWEEP_H

#include "grid/geometry/step.h"

// Rows number the values of one counter in the order of its loop, and columns those of another.
// An iteration's key is column + skew * row. It depends on none with a later row or a later key.
typedef struct {
    const Step *step;
    int row_counter;
    int column_counter; // -1 if there is none: every key is then 0
    long skew;
} Sweep;

// The row counter must be one on which no dependence runs backwards.
Sweep stencil_sweep_create(const Step *step, int row_counter);

// The rows of a box of iterations, and the keys in some rows.
Range stencil_sweep_rows(const Sweep *sweep, const Box *iterations);
Range stencil_sweep_keys(const Sweep *sweep, Range rows);

// A box around the iterations with these rows and keys. False if there are none.
bool stencil_sweep_hull(const Sweep *sweep, Range rows, Range keys, Box *iterations);

void stencil_sweep_run(const Sweep *sweep, Range rows, Range keys, const void *values);

#endif
