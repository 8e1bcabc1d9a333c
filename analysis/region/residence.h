// Which of the program's data a stage may hold, so that serial code must announce its accesses.
#ifndef ANALYSIS_REGION_RESIDENCE_H
#define ANALYSIS_REGION_RESIDENCE_H

#include "analysis/plan.h"

bool holds_array(const Type *type);           // of anything but pointers
const Type *innermost_type(const Type *type); // within any arrays

// A struct that holds pointers, and of which the file indexes no arrays, describes a field.
bool is_descriptor(const Plan *plan, const Type *type);

// Whether a scalar or a struct may be taken for an array of one element, here or in another file.
bool serves_as_array(const Plan *plan, const Variable *variable);
// Whether a stage may hold the variable's storage.
bool may_be_resident(const Plan *plan, const Variable *variable);
// Whether the lvalue may be part of an array that a stage holds.
bool may_be_distributed(const Plan *plan, const Expr *lvalue);

#endif
