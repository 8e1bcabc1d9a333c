// Picks the function for each part of a box.
#include "grid/geometry/kernel.h"

#include <stdlib.h>

void stencil_kernel_create(GridKernel *kernel, const stencil_stage *stage, const Box *whole,
                           FastRanges fast)
{
    void **array = stencil_allocate(2 * (size_t)stage->array_count + 1, sizeof *array);
    *kernel = (GridKernel){
        stage, *whole, fast, array, array + stage->array_count, stencil_thread_folds(stage)};
}

void stencil_kernel_destroy(GridKernel *kernel)
{
    for (int a = 0; a < kernel->stage->array_count; a++)
        free(kernel->tables[a]);
    free((void *)kernel->array);
}

static inline void call(const GridKernel *kernel, void (*function)(const stencil_work *),
                        const stencil_work *work, int thread, bool counted)
{
    if (kernel->folds)
        stencil_fold_run(kernel->folds[thread], function, work, kernel->whole.lo, kernel->whole.hi,
                         counted);
    else
        function(work);
}

// A box whose rows are run in parts.
typedef struct {
    const GridKernel *kernel;
    stencil_work work;
    int thread;
    bool counted;
} RowParts;

static void run_part(RowParts *rows, void (*function)(const stencil_work *), Range part)
{
    if (range_empty(part))
        return;
    const int last = rows->kernel->stage->dims - 1;
    rows->work.lo[last] = part.lo;
    rows->work.hi[last] = part.hi;
    call(rows->kernel, function, &rows->work, rows->thread, rows->counted);
}

// Gives the whole vectors of each row to `wide`, and the rest to `interior` as far as it may go.
static void run_in_parts(RowParts *rows, Range row)
{
    const stencil_stage *stage = rows->kernel->stage;
    const FastRanges *fast = &rows->kernel->fast;
    Range done = range_common(row, fast->wide);
    if (stage->wide && range_length(done) >= (long)SHORTEST_WIDE * stage->lanes) {
        done.hi -= range_length(done) % stage->lanes;
        run_part(rows, stage->wide, done);
    } else {
        done.lo = done.hi = greatest(row.lo, fast->interior.lo);
    }
    const Range rest = range_common((Range){done.hi, row.hi}, fast->interior);
    if (range_length(rest) >= SHORTEST_INTERIOR) {
        run_part(rows, stage->interior, rest);
        done.hi = rest.hi;
    }
    if (range_empty(done))
        done.lo = done.hi = row.hi;
    run_part(rows, stage->run, (Range){row.lo, done.lo});
    run_part(rows, stage->run, (Range){done.hi, row.hi});
}

void stencil_kernel_run(const GridKernel *kernel, const void *values, const long *lo,
                        const long *hi, int thread, bool counted)
{
    RowParts rows = {kernel,
                     {.lo = {lo[0], lo[1], lo[2]},
                      .hi = {hi[0], hi[1], hi[2]},
                      .array = kernel->array,
                      .values = values},
                     thread,
                     counted};
    const int last = kernel->stage->dims - 1;
    if (range_empty(kernel->fast.interior) && range_empty(kernel->fast.wide))
        call(kernel, kernel->stage->run, &rows.work, thread, counted);
    else
        run_in_parts(&rows, (Range){lo[last], hi[last]});
}
