// A stage's reductions on the threads of one rank.
#ifndef STENCIL_MESH_FOLDS_H
#define STENCIL_MESH_FOLDS_H

#include "mesh/basics.h"
#include "reduce/fold.h"

// What one thread folds into. All but the first serve upwind sweeps.
typedef struct {
    _Alignas(64) Fold *total;
    Fold *test, *pass;
    long passes;
    VECTOR(long) ids;
} Folds;

// One for each thread; NULL for a stage without reductions. The others accept that too.
Folds *stencil_folds_create(const stencil_stage *stage);
void stencil_folds_destroy(Folds *folds);

// Moves every thread's terms to the first one's total. Gives the most passes that any took.
long stencil_folds_merge(Folds *folds);

#endif
