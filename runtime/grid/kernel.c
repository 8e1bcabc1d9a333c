// Picks the function for each part of a box, and keeps each stage's partial reductions.
#include "grid/kernel.h"

#include <stdlib.h>

// Shorter rows are not worth three calls.
enum { SHORTEST_INTERIOR = 4 };

typedef struct StageFolds {
    struct StageFolds *next;
    const stencil_stage *stage;
    Fold *by_thread[];
} StageFolds;

// Every kernel of a stage shares these, since a launch may run as several steps.
static Fold **folds_of(const stencil_stage *stage)
{
    static StageFolds *known;
    for (StageFolds *folds = known; folds; folds = folds->next)
        if (folds->stage == stage)
            return folds->by_thread;
    StageFolds *folds = stencil_allocate(1, sizeof *folds + stencil_threads() * sizeof(Fold *));
    folds->next = known;
    folds->stage = stage;
    for (int thread = 0; thread < stencil_threads(); thread++)
        folds->by_thread[thread] = stencil_fold_create(stage);
    known = folds;
    return folds->by_thread;
}

void stencil_kernel_create(Kernel *kernel, const stencil_stage *stage, const Box *whole,
                           Range plain)
{
    void **array = stencil_allocate(2 * (size_t)stage->array_count + 1, sizeof *array);
    *kernel = (Kernel){stage, *whole, plain, array, array + stage->array_count, NULL};
    if (stage->reduction_count)
        kernel->folds = folds_of(stage);
}

void stencil_kernel_destroy(Kernel *kernel)
{
    for (int a = 0; a < kernel->stage->array_count; a++)
        free(kernel->tables[a]);
    free((void *)kernel->array);
}

void stencil_kernel_borrow(Kernel *kernel, const Kernel *lender)
{
    for (int a = 0; a < kernel->stage->array_count; a++)
        kernel->array[a] = lender->array[a];
}

static inline void call(const Kernel *kernel, void (*function)(const stencil_work *),
                        const stencil_work *work, int thread, bool counted)
{
    if (kernel->folds)
        stencil_fold_run(kernel->folds[thread], function, work, kernel->whole.lo, kernel->whole.hi,
                         counted);
    else
        function(work);
}

// Runs the edges of each row with `run`, and what lies between with `interior`.
static void run_in_three(const Kernel *kernel, stencil_work *work, int thread, bool counted)
{
    const stencil_stage *stage = kernel->stage;
    const int last = stage->dims - 1;
    const Range row = {work->lo[last], work->hi[last]}, plain = range_common(row, kernel->plain);
    const Range parts[] = {plain, {row.lo, plain.lo}, {plain.hi, row.hi}};
    for (int p = 0; p < 3; p++)
        if (!range_empty(parts[p])) {
            work->lo[last] = parts[p].lo;
            work->hi[last] = parts[p].hi;
            call(kernel, p ? stage->run : stage->interior, work, thread, counted);
        }
}

void stencil_kernel_run(const Kernel *kernel, const void *values, const long *lo, const long *hi,
                        int thread, bool counted)
{
    stencil_work work = {.lo = {lo[0], lo[1], lo[2]},
                         .hi = {hi[0], hi[1], hi[2]},
                         .array = kernel->array,
                         .values = values};
    const int last = kernel->stage->dims - 1;
    if (!range_empty(kernel->plain) &&
        least(hi[last], kernel->plain.hi) - most(lo[last], kernel->plain.lo) >= SHORTEST_INTERIOR)
        run_in_three(kernel, &work, thread, counted);
    else
        call(kernel, kernel->stage->run, &work, thread, counted);
}

void stencil_kernel_reduce(const Kernel *kernel, bool collective, void *const *variables)
{
    if (!kernel->folds)
        return;
    for (int thread = 1; thread < stencil_threads(); thread++)
        stencil_fold_merge(kernel->folds[0], kernel->folds[thread]);
    if (collective)
        stencil_fold_gather(kernel->folds[0]);
    if (variables)
        stencil_fold_apply(kernel->folds[0], variables);
}
