// The folds take their terms from a function that they call. Here that is a wrapper round the stage
// function, which finds its own context in place of the values.
#include "mesh/settle.h"

typedef struct {
    const Cells *cells;
    Fold *copy;                 // also takes the terms
    const stencil_work *source; // has the terms to copy
} Wrapper;

Settling stencil_settling_of(const Launch *launch)
{
    Settling settling = {.cap = launch->cap};
    if (launch->cap > 0)
        memcpy(&settling.start, launch->variables[0], launch->stage->reductions[0].size);
    return settling;
}

static void run_wrapped(Fold *fold, void (*function)(const stencil_work *), const Wrapper *wrapper,
                        stencil_work work, bool counted)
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
    const Cells *cells = ((const Wrapper *)work->values)->cells;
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

void stencil_settle_lone(const Cells *cells, Folds *folds)
{
    run_wrapped(folds->total, solve, &(Wrapper){.cells = cells}, *cells->work, false);
}

static void copy_terms(const stencil_work *work)
{
    const Wrapper *wrapper = work->values;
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
    Wrapper copier = *(const Wrapper *)work->values;
    copier.source = work;
    run_wrapped(copier.copy, copy_terms, &copier, *work, true);
}

// Empties the fold, and gives the residual that it held.
static Scalar take_residual(Fold *fold, const Settling *settling)
{
    Scalar residual = settling->start;
    stencil_fold_apply(fold, &(void *){&residual});
    return residual;
}

// The work as the folds see it: with a list, its ids are those of the listed cells.
static stencil_work work_for_folds(const Cells *cells, Folds *folds)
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

void stencil_settle_cycle(const Cells *cells, const Settling *settling, Folds *folds)
{
    if (!folds->test) {
        folds->test = stencil_fold_create(cells->stage);
        folds->pass = stencil_fold_create(cells->stage);
    }
    const Wrapper wrapper = {.cells = cells, .copy = folds->pass};
    const stencil_work work = work_for_folds(cells, folds);
    for (long passes = 1;; passes++) {
        run_wrapped(folds->test, solve_and_copy, &wrapper, work, true);
        const Scalar residual = take_residual(folds->test, settling);
        if (passes >= settling->cap || !cells->stage->unsettled(&residual, work.values)) {
            stencil_fold_merge(folds->total, folds->pass);
            folds->passes = greatest(folds->passes, passes);
            return;
        }
        take_residual(folds->pass, settling);
    }
}
