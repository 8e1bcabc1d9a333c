// What the runtime must be told before a serial statement of a region runs.
#ifndef ANALYSIS_REGION_NOTICE_H
#define ANALYSIS_REGION_NOTICE_H

#include "analysis/region/residence.h"

// How a function of this file behaves when a region calls it.
typedef enum {
    CALLEE_QUIET,    // it announces its accesses, if it has any, and launches nothing
    CALLEE_LAUNCHES, // it announces them, and may leave data on the ranks
    CALLEE_UNMANAGED // it cannot be edited
} CalleeKind;

typedef struct {
    const Plan *plan;
    CalleeKind (*visit)(void *context, const Function *callee);
    void *context;
    bool has_text_fields; // some stage works on plain char
} Announcer;

typedef struct {
    Notices before;
    Notices then; // between `then_after` and the store of its value
    Expr *then_after;
    Exprs streams;   // the names fwrite and fread in calls that go piece by piece
    Functions asked; // whose markers are looked up
    bool calls_out;  // calls a function of another file that may hold regions
    bool launches;
} Announcement;

// For expressions that are evaluated in this order. `declared` are in scope only from within them.
Announcement announce(const Announcer *announcer, Exprs exprs, Variables declared);

Notice homing_notice(Arena *arena, bool may_write, Span span, const char *cause);

// Finds the functions that other files may call while data is on the ranks.
void find_markers(Plan *plan, const Announcer *announcer);

#endif
