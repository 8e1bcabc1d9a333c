// Calls a stage's functions on boxes of iterations.
#ifndef STENCIL_GRID_GEOMETRY_KERNEL_H
#define STENCIL_GRID_GEOMETRY_KERNEL_H

#include "grid/geometry/box.h"
#include "reduce/fold.h"

// The values of the last counter at which a stage's faster functions may run.
typedef struct {
    Range interior, wide;
} FastRanges;

// A stage with its arrays on this rank.
typedef struct {
    const stencil_stage *stage;
    Box whole; // the launch's box
    FastRanges fast;
    void **array; // owned, with the tables behind it
    void **tables;
    Fold *const *folds; // by thread; null without reductions
} GridKernel;

void stencil_kernel_create(GridKernel *kernel, const stencil_stage *stage, const Box *whole,
                           FastRanges fast);
void stencil_kernel_destroy(GridKernel *kernel);

// Runs the iterations lo <= counter < hi. Their terms go into reductions if they are `counted`.
void stencil_kernel_run(const GridKernel *kernel, const void *values, const long *lo,
                        const long *hi, int thread, bool counted);

#endif
