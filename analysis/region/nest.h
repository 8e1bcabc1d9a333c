// Finds the best way to run a statement as stages.
#ifndef ANALYSIS_REGION_NEST_H
#define ANALYSIS_REGION_NEST_H

#include "analysis/plan/plan.h"

enum { SMALL_LOOP = 9 }; // a constant loop of at most this many trips runs over components

typedef struct {
    const Survey *survey;
    const Function *function;
    Stmt *stmt;
} Site;

// These give NULL and a cause if they cannot.
Nest *plan_loop(Site site, Cause *cause);             // on a grid, or through index tables
Nest *plan_with_work_arrays(Site site, Cause *cause); // each iteration gets its own
Nest *plan_inspected(Site site, Cause *cause);        // any subscripts that an inspector can follow
Nest *plan_flattened(Site site, int dims);            // the same, with a box of several counters
Nest *plan_sweep(Site site, Cause *cause);            // the sweep of an upwind region
Nest *plan_single(Site site); // an assignment to an element, memcpy or memset

// The sweep of an upwind region's loop. Reports an error and gives NULL if it has none.
Nest *plan_upwind(Site site, Diagnostics *diagnostics);

#endif
