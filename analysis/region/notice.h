// Places the notices of serial code in the text: on lines before their statement where that is
// exact, or else within its expressions, at the access itself.
#ifndef ANALYSIS_REGION_NOTICE_H
#define ANALYSIS_REGION_NOTICE_H

#include "analysis/region/footprint.h"

// Edits that may lie where the text has no place for them, and what the code calls.
typedef struct {
    Edits edits;
    LIST(Footprint) footprints;
    bool is_incomplete; // no edits will do
} Announcement;

// For the statement's own expressions, or a loop's header, but not the statements inside it.
Announcement announce_own(const Setting *setting, Stmt *stmt);
// For all of the statement, which is left as it is written.
Announcement announce_whole(const Setting *setting, Stmt *stmt, Footprint footprint);

// Adds a NOTICE_FETCH for each place in memory that a call-site expression reads.
void add_fetches(const Plan *plan, Notices *notices, Expr *expr);

#endif
