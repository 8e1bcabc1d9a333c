// From a program's trees to the plan for its rewrite.
#ifndef ANALYSIS_ANALYSIS_H
#define ANALYSIS_ANALYSIS_H

#include "analysis/program/program.h"

typedef struct Plan Plan;

// Gives NULL after reporting errors.
const Plan *analyse(Arena *arena, Diagnostics *diagnostics, const Program *program);

bool plan_has_regions(const Plan *plan);
// Whether the program's other files may change the plan, which is of one file.
bool plan_awaits_link(const Plan *plan);

#endif
