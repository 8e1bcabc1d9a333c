// A reduction written by hand for OpenMP: each thread folds its share into a variable of its own,
// and a critical section merges those.
//
//     double mine = 0;
//     #pragma omp for
//     for (...) if (x > mine) mine = x;
//     #pragma omp critical
//     if (mine > all) all = mine;
#ifndef ANALYSIS_OPENMP_MERGES_H
#define ANALYSIS_OPENMP_MERGES_H

#include "analysis/survey/survey.h"

// Whether the team uses the variable in that way alone.
bool is_partial_result(const Survey *survey, Stmt *team, const Variable *variable);
// Whether each statement of the critical section merges such a variable.
bool merges_partial_results(const Survey *survey, Stmt *team, Stmt *section);

#endif
