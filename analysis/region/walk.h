// Walks regions and the functions that they call, deciding for each statement whether it becomes a
// nest, stays as control flow around nests, or runs serially.
#ifndef ANALYSIS_REGION_WALK_H
#define ANALYSIS_REGION_WALK_H

#include "analysis/region/nest.h"
#include "analysis/region/notice.h"

// What the walk of a region or of a function found. Lists only grow, so a trial can be undone.
typedef struct Finding {
    const Function *function;
    Stmt *stmt; // the region, or the function's body
    bool is_region, is_open, is_editable;
    Edits edits;
    LIST(SerialLoop) serial_loops;
    LIST(struct Finding *) parts; // callees and inner regions
    Functions asked;
    // These include those of its parts. Grids have several counters, and updates write arrays.
    int nests, grids, updates, warnings;
    bool calls_out, launches;
} Finding;

// The outcome of planning a statement, kept from one walk to the next.
typedef struct {
    const Stmt *stmt;
    Nest *nest;
    Cause cause;
    bool is_inspected;
} Verdict;

typedef struct {
    Plan *plan;
    Diagnostics *diagnostics;
    Announcer announcer;
    LIST(Verdict) verdicts;
    LIST(Finding *) findings;
    Finding *current;
    bool is_serial;     // within a serial directive or a loop of input or output
    bool is_as_written; // within the directive
    int depth;
} Walk;

void start_walk(Walk *walk, Plan *plan, Diagnostics *diagnostics);
Finding *walk_region(Walk *walk, const Function *function, Stmt *stmt);

Finding *walk_function(Walk *walk, const Function *function); // as if a region called it

#endif
