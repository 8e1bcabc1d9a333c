// The folds take their terms from a function that they call. Here that is a wrapper round the stage
// function, which finds its own context in place of the values.
#include "mesh/settle.h"

typedef struct {
    const Plan *plan;
    const Settling *settling;
    const void *values;
    Fold *copy;                 // also takes the terms
    const stencil_work *source; // has the terms to copy
} Wrapper;

static void run_wrapped(Fold *fold, void (*function)(const stencil_work *), const Wrapper *wrapper,
                        const stencil_work *work)
{
    stencil_work wrapped = *work;
    wrapped.values = wrapper;
    stencil_fold_run(fold, function, &wrapped, wrapper->plan->box.lo, wrapper->plan->box.hi, true);
}

static const Wrapper *call_stage(const stencil_work *work)
{
    const Wrapper *wrapper = work->values;
    stencil_work plain = *work;
    plain.values = wrapper->values;
    wrapper->plan->stage->run(&plain);
    return wrapper;
}

// Replaces the residual's terms by ones that change nothing.
static void solve_quietly(const stencil_work *work)
{
    const Wrapper *wrapper = call_stage(work);
    const stencil_reduction *residual = &wrapper->plan->stage->reductions[0];
    const long count = work->hi[0] - work->lo[0];
    if (residual->fold >= STENCIL_UNLESS_ABOVE)
        memset(work->states[0], STENCIL_SKIPPED, count);
    else if (residual->fold == STENCIL_SUM || residual->fold == STENCIL_BIT_XOR)
        memset(work->terms[0], 0, count * residual->size);
    else
        for (long i = 0; i < count; i++)
            copy_element((char *)work->terms[0] + i * residual->size, &wrapper->settling->start,
                         residual->size);
}

static void copy_terms(const stencil_work *work)
{
    const Wrapper *wrapper = work->values;
    const stencil_stage *stage = wrapper->plan->stage;
    const long skipped = work->lo[0] - wrapper->source->lo[0];
    const long count = work->hi[0] - work->lo[0];
    for (int r = 0; r < stage->reduction_count; r++) {
        const long size = stage->reductions[r].size;
        memcpy(work->terms[r], (const char *)wrapper->source->terms[r] + skipped * size,
               count * size);
        if (stage->reductions[r].fold >= STENCIL_UNLESS_ABOVE)
            memcpy(work->states[r], wrapper->source->states[r] + skipped, count);
    }
}

static void solve_and_copy(const stencil_work *work)
{
    Wrapper copier = *call_stage(work);
    copier.source = work;
    run_wrapped(copier.copy, copy_terms, &copier, work);
}

// Empties the fold, and gives the residual that it held.
static Scalar take_residual(Fold *fold, const Wrapper *wrapper)
{
    const int count = wrapper->plan->stage->reduction_count;
    Scalar residual = wrapper->settling->start;
    Scalar ignored = {0};
    void *variables[count];
    for (int r = 0; r < count; r++)
        variables[r] = r == 0 ? &residual : &ignored;
    stencil_fold_apply(fold, variables);
    return residual;
}

static void iterate(Wrapper *wrapper, const stencil_work *work, Folds *folds)
{
    const stencil_stage *stage = wrapper->plan->stage;
    if (!folds->test) {
        folds->test = stencil_fold_create(stage);
        folds->pass = stencil_fold_create(stage);
    }
    wrapper->copy = folds->pass;
    for (long passes = 1;; passes++) {
        run_wrapped(folds->test, solve_and_copy, wrapper, work);
        const Scalar residual = take_residual(folds->test, wrapper);
        if (passes >= wrapper->settling->cap || !stage->unsettled(&residual, wrapper->values)) {
            stencil_fold_merge(folds->total, folds->pass);
            folds->passes = greatest(folds->passes, passes);
            return;
        }
        take_residual(folds->pass, wrapper);
    }
}

void stencil_settle_span(const Plan *plan, const Settling *settling, const stencil_work *work,
                         bool cycle, Folds *folds)
{
    Wrapper wrapper = {.plan = plan, .settling = settling, .values = work->values};
    if (cycle)
        iterate(&wrapper, work, folds);
    else
        run_wrapped(folds->total, solve_quietly, &wrapper, work);
}
