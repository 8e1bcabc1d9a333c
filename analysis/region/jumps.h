// Where control can enter a statement other than at its start, and so pass text put before it.
#ifndef ANALYSIS_REGION_JUMPS_H
#define ANALYSIS_REGION_JUMPS_H

#include "frontend/ir.h"

bool is_case_label(const Stmt *stmt); // a range of cases too

// A goto outside bytes [begin, end) of the function that leads into them, or a case label within
// them whose switch is outside; or NULL.
const Stmt *jump_into(Arena *arena, const Function *function, size_t begin, size_t end);

// The continue statements that belong to a loop.
Stmts continues_of(Arena *arena, const Stmt *loop);

#endif
