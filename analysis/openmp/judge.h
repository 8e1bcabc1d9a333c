// Whether an OpenMP construct gives the same results when it is switched off, and so runs in the
// serial order on one thread.
#ifndef ANALYSIS_OPENMP_JUDGE_H
#define ANALYSIS_OPENMP_JUDGE_H

#include "analysis/kernel/kernel.h"
#include "analysis/survey/constructs.h"

typedef struct {
    Cause objection;    // CAUSE_NONE if it can be switched off
    Variables restored; // private copies whose originals may be read afterwards
    Exprs size_queries; // the name omp_get_num_threads in its own text
} Judgement;

Judgement judge_construct(const Survey *survey, const Function *function, Stmt *stmt);

#endif
