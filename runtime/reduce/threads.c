// Keeps the folds that a rank's team fills side by side, and merges them when a launch ends.
#include "reduce/fold.h"

typedef struct StageFolds {
    struct StageFolds *next;
    const stencil_stage *stage;
    int threads;
    Fold *by_thread[];
} StageFolds;

Fold *const *stencil_thread_folds(const stencil_stage *stage)
{
    static StageFolds *known;
    const int threads = stencil_threads();
    if (!stage->reduction_count)
        return NULL;
    for (const StageFolds *folds = known; folds; folds = folds->next)
        if (folds->stage == stage && folds->threads == threads)
            return folds->by_thread;
    StageFolds *folds = stencil_allocate(1, sizeof *folds + threads * sizeof(Fold *));
    *folds = (StageFolds){known, stage, threads};
    for (int thread = 0; thread < threads; thread++)
        folds->by_thread[thread] = stencil_fold_create(stage);
    known = folds;
    return folds->by_thread;
}

void stencil_thread_folds_finish(Fold *const *folds, bool collective, void *const *variables)
{
    if (!folds)
        return;
    for (int thread = 1; thread < stencil_threads(); thread++)
        stencil_fold_merge(folds[0], folds[thread]);
    if (collective)
        stencil_fold_gather(folds[0]);
    if (variables)
        stencil_fold_apply(folds[0], variables);
}
