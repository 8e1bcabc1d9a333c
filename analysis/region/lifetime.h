// Guards for the end of an object's life. A launch may still be queued then, and must not find
// another object's bytes in its place.
#ifndef ANALYSIS_REGION_LIFETIME_H
#define ANALYSIS_REGION_LIFETIME_H

#include "analysis/plan/plan.h"

// The compound literal or the temporary struct to which `expr` is a pointer, or NULL.
const Expr *unnamed_object(const Expr *expr);

// A block's statements, with those that one macro ties together as a block without braces.
Stmts editable_children(Arena *arena, Stmt *block);

// These add the guards for the objects that die where a statement or a function ends. They are due
// if it launches stages, and give false if a jump would pass them.
bool guard_statement(const Plan *plan, const Function *function, Stmt *stmt, Edits *edits);
void guard_function(const Plan *plan, const Function *function, Edits *edits);
// The clean-up functions of a block's variables run unannounced, whether it launches or not.
bool guard_cleanups(const Plan *plan, const Function *function, Stmt *block, Edits *edits);

#endif
