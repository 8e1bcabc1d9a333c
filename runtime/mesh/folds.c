// Creates and merges the threads' folds.
#include "mesh/folds.h"

#include "base/range.h"

Folds *stencil_folds_create(const stencil_stage *stage)
{
    if (stage->reduction_count == 0)
        return NULL;
    Folds *folds = stencil_pool_filled(stencil_threads(), sizeof *folds, 0);
    for (int thread = 0; thread < stencil_threads(); thread++)
        folds[thread].total = stencil_fold_create(stage);
    return folds;
}

void stencil_folds_destroy(Folds *folds)
{
    for (int thread = 0; folds && thread < stencil_threads(); thread++) {
        stencil_fold_destroy(folds[thread].total);
        stencil_fold_destroy(folds[thread].test);
        stencil_fold_destroy(folds[thread].pass);
        stencil_pool_free(folds[thread].ids.items);
    }
    stencil_pool_free(folds);
}

long stencil_folds_merge(Folds *folds)
{
    long passes = 1;
    for (int thread = 0; folds && thread < stencil_threads(); thread++) {
        if (thread > 0)
            stencil_fold_merge(folds[0].total, folds[thread].total);
        passes = greatest(passes, folds[thread].passes);
        folds[thread].passes = 0;
    }
    return passes;
}
