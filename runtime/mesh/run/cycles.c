// Solves an upwind sweep's cells, and iterates those that depend on each other to the loop's test.
//
// The folds take their terms from a function that they call. Here that is a wrapper round the stage
// function, which finds its own context in place of the values.
#include "mesh/run/run.h"

typedef struct {
    const SweepCells *cells;
    Fold *copy;                 // also takes the terms
    const stencil_work *source; // has the terms to copy
} FoldContext;

CycleLimit stencil_cycle_limit(const Launch *launch)
{
    CycleLimit limit = {.cap = launch->cap};
    if (launch->cap > 0)
        memcpy(&limit.start, launch->variables[0], launch->stage->reductions[0].size);
    return limit;
}

SweepFolds *stencil_sweep_folds_create(const stencil_stage *stage)
{
    SweepFolds *folds = stencil_pool_take(stencil_threads(), sizeof *folds);
    for (int thread = 0; thread < stencil_threads(); thread++)
        folds[thread] = (SweepFolds){.total = stencil_thread_folds(stage)[thread]};
    return folds;
}

long stencil_sweep_folds_destroy(SweepFolds *folds)
{
    long passes = 1;
    for (int thread = 0; thread < stencil_threads(); thread++) {
        passes = greatest(passes, folds[thread].passes);
        stencil_fold_destroy(folds[thread].test);
        stencil_fold_destroy(folds[thread].pass);
        free(folds[thread].ids.items);
    }
    stencil_pool_free(folds);
    return passes;
}

static void run_wrapped(Fold *fold, void (*function)(const stencil_work *),
                        const FoldContext *wrapper, stencil_work work, bool counted)
{
    work.values = wrapper;
    stencil_fold_run(fold, function, &work, wrapper->cells->box->lo, wrapper->cells->box->hi,
                     counted);
}

// How many of the listed cells are consecutive from the first.
static long run_in(const int *list, long count)
{
    long run = 1;
    while (run < count && list[run] == list[0] + run)
        run++;
    return run;
}

static void solve(const stencil_work *work)
{
    const SweepCells *cells = ((const FoldContext *)work->values)->cells;
    const long size = cells->stage->reductions[0].size;
    void *term = work->terms[0];
    unsigned char *state = work->states[0];
    stencil_work plain = *cells->work;
    plain.terms = &term;
    plain.states = &state;
    for (long at = work->lo[0], run = 0; at < work->hi[0]; at += run) {
        run = cells->list ? run_in(&cells->list[at], work->hi[0] - at) : work->hi[0] - at;
        plain.lo[0] = cells->list ? cells->list[at] : at;
        plain.hi[0] = plain.lo[0] + run;
        cells->stage->run(&plain);
        term = (char *)term + run * size;
        state = state ? state + run : NULL;
    }
}

void stencil_solve_acyclic(const SweepCells *cells, SweepFolds *folds)
{
    run_wrapped(folds->total, solve, &(FoldContext){.cells = cells}, *cells->work, false);
}

static void copy_terms(const stencil_work *work)
{
    const FoldContext *wrapper = work->values;
    const long size = wrapper->cells->stage->reductions[0].size;
    const long count = work->hi[0] - work->lo[0];
    const long skipped = work->lo[0] - wrapper->source->lo[0];
    memcpy(work->terms[0], (const char *)wrapper->source->terms[0] + skipped * size, count * size);
    if (work->states[0])
        memcpy(work->states[0], wrapper->source->states[0] + skipped, count);
}

static void solve_and_copy(const stencil_work *work)
{
    solve(work);
    FoldContext copier = *(const FoldContext *)work->values;
    copier.source = work;
    run_wrapped(copier.copy, copy_terms, &copier, *work, true);
}

// Empties the fold, and gives the residual that it held.
static Residual take_residual(Fold *fold, const CycleLimit *limit)
{
    Residual residual = limit->start;
    stencil_fold_apply(fold, &(void *){&residual});
    return residual;
}

// The work as the folds see it: with a list, its ids are those of the listed cells.
static stencil_work work_for_folds(const SweepCells *cells, SweepFolds *folds)
{
    stencil_work work = *cells->work;
    if (!cells->list)
        return work;
    folds->ids.count = 0;
    for (long at = 0; at < work.hi[0]; at++)
        APPEND(folds->ids, work.ids[cells->list[at]]);
    work.ids = folds->ids.items;
    return work;
}

void stencil_solve_cycle(const SweepCells *cells, const CycleLimit *limit, SweepFolds *folds)
{
    if (!folds->test) {
        folds->test = stencil_fold_create(cells->stage);
        folds->pass = stencil_fold_create(cells->stage);
    }
    const FoldContext wrapper = {.cells = cells, .copy = folds->pass};
    const stencil_work work = work_for_folds(cells, folds);
    for (long passes = 1;; passes++) {
        run_wrapped(folds->test, solve_and_copy, &wrapper, work, true);
        const Residual residual = take_residual(folds->test, limit);
        if (passes >= limit->cap || !cells->stage->unsettled(&residual, work.values)) {
            stencil_fold_merge(folds->total, folds->pass);
            folds->passes = greatest(folds->passes, passes);
            return;
        }
        take_residual(folds->pass, limit);
    }
}
