// Reductions whose result depends on neither the order of the boxes nor who ran them.
#ifndef STENCIL_REDUCE_FOLD_H
#define STENCIL_REDUCE_FOLD_H

#include "base/base.h"

// One thread's partial results for all the reductions of a stage.
typedef struct Fold Fold;

Fold *stencil_fold_create(const stencil_stage *stage);
void stencil_fold_destroy(Fold *fold);

// Calls `kernel` on the box in `work`, in pieces that keep the serial order, and takes in the
// terms. `lo` and `hi` are the launch's whole box, which with work->ids gives each term's serial
// place. With `counted` false the terms are dropped: another thread or rank counts these
// iterations.
void stencil_fold_run(Fold *fold, void (*kernel)(const stencil_work *), const stencil_work *work,
                      const long *lo, const long *hi, bool counted);

// Moves the contents of `from` to `into`, leaving `from` empty.
void stencil_fold_merge(Fold *into, Fold *from);

// Merges the contents of every rank's fold into the first rank's, which is then fit only for
// stencil_fold_apply. The others are left empty. Collective.
void stencil_fold_gather(Fold *fold);

// Applies the contents to the variables, and leaves the fold empty for reuse.
void stencil_fold_apply(Fold *fold, void *const *variables);

// One fold for each thread, or null for a stage without reductions. A stage has one such set, which
// lasts as long as the process and is empty between launches.
Fold *const *stencil_thread_folds(const stencil_stage *stage);

// Completes a launch's reductions: over the threads, over all ranks if `collective`, and into
// `variables` unless that is null. Does nothing if `folds` is null.
void stencil_thread_folds_finish(Fold *const *folds, bool collective, void *const *variables);

// If set, it is told the largest term of each sum as that is applied, which bounds the serial
// loop's rounding errors.
extern void (*stencil_sum_observer)(const void *variable, long double largest);

#endif
