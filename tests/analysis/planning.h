// Runs the analysis for tests.
#ifndef TESTS_ANALYSIS_PLANNING_H
#define TESTS_ANALYSIS_PLANNING_H

#include "analysis/analysis.h"
#include "analysis/plan/plan.h"
#include "tests/frontend/parsing.h"

const Plan *plan_of(Parsed parsed); // NULL if refused

// The plan for a region over these statements, in a function with the parameters
// int n, int ny, double *u, double *v, double *w, int *table. The locals i, j, k and the double s
// are declared before it, and `after` follows it.
const Plan *plan_statements(const char *clauses, const char *statements, const char *after);

// The first nest that the plan launches, or NULL.
const Nest *first_nest(const Plan *plan);

#endif
