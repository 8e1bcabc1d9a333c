// Calls a stage's functions on boxes of iterations.
#ifndef STENCIL_GRID_GEOMETRY_KERNEL_H
#define STENCIL_GRID_GEOMETRY_KERNEL_H

#include "grid/geometry/box.h"
#include "reduce/fold.h"

// The values of the last counter at which a stage's faster functions may run.
typedef struct {
    Range interior, wide;
} Shortcuts;

// A stage with its arrays on this rank.
typedef struct {
    const stencil_stage *stage;
    Box whole; // the launch's box
    Shortcuts shortcuts;
    void **array; // owned, with the tables behind it
    void **tables;
    Fold *const *folds; // by thread; null without reductions
} Kernel;

void stencil_kernel_create(Kernel *kernel, const stencil_stage *stage, const Box *whole,
                           Shortcuts shortcuts);
void stencil_kernel_destroy(Kernel *kernel);

// Gives a kernel the arrays of another, which must outlast it.
void stencil_kernel_borrow(Kernel *kernel, const Kernel *lender);

// Runs the iterations lo <= counter < hi. Their terms go into reductions if they are `counted`.
void stencil_kernel_run(const Kernel *kernel, const void *values, const long *lo, const long *hi,
                        int thread, bool counted);

#endif
