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
    bool is_recursive; // it was called while it was open
    bool is_in_team;   // it runs on the program's own OpenMP threads, in whole or in part
    Edits edits;
    LIST(SerialLoop) serial_loops;
    LIST(struct Finding *) parts; // callees and inner regions
    Functions asked;
    Stmts time_loops; // those that stay in place around nests
    // These include those of its parts. Grids have several counters, and updates write arrays.
    int nests, long_nests, grids, updates, warnings, launches;
    bool calls_out;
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
    LIST(Verdict) verdicts;
    LIST(Finding *) findings;
    Functions unedited; // as earlier walks found
    Finding *current;
    bool is_serial;     // within a serial directive or a loop of input or output
    bool is_as_written; // within the directive
    bool is_dissolving; // within an OpenMP team that is switched off
    int depth;
} Walk;

void start_walk(Walk *walk, Plan *plan, Diagnostics *diagnostics);
Finding *walk_region(Walk *walk, const Function *function, Stmt *stmt);

Finding *walk_function(Walk *walk, const Function *function); // as if a region called it

// ---- For the files that the walk is made of ----

// These give false if the statement needs an edit for which the text has no place.
bool walk_stmt(Walk *walk, Stmt *stmt);
bool walk_parts(Walk *walk, Stmt *stmt); // without regard to the pragmas before it
bool add_edit(Walk *walk, Edit edit);
void add_part(Walk *walk, Finding *part);

// serial.c: code that runs on the first rank.
bool announce_statement(Walk *walk, Stmt *stmt); // its own expressions, or a loop's header
bool run_as_written(Walk *walk, Stmt *stmt);     // with all of its notices before it
bool run_at_home(Walk *walk, Stmt *stmt, const char *cause);
bool keep_serial(Walk *walk, Stmt *loop, Cause cause, bool is_requested);
bool is_unedited(const Walk *walk, const Function *function);

// constructs.c: statements under OpenMP pragmas.
bool walk_construct(Walk *walk, Stmt *stmt); // walk_parts, if it has none
bool walk_region_parts(Walk *walk, Stmt *region);
// Whether a nest could take the place of the constructs inside the loop.
bool may_absorb_constructs(const Walk *walk, Stmt *loop);

#endif
