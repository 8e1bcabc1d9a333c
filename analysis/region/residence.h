// Proofs that some memory is apart from every field. Serial code announces all other accesses.
#ifndef ANALYSIS_REGION_RESIDENCE_H
#define ANALYSIS_REGION_RESIDENCE_H

#include "analysis/plan/plan.h"

// The variable, literal or library call whose storage a pointer leads into, or NULL if the text
// does not show it.
const Expr *pointed_object(const Expr *pointer);
const Expr *enclosing_object(const Expr *lvalue); // the same for an lvalue

bool is_constant_object(const Variable *variable);
// Whether only code that names the variable can reach it.
bool is_private(const Survey *survey, const Variable *variable);
// Whether a stage may hold the variable's storage.
bool may_be_resident(const Plan *plan, const Variable *variable);
// Whether reading or writing `object`, which may be NULL, can need data from the ranks.
bool needs_notice(const Plan *plan, const Expr *object);

#endif
