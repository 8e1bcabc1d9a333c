// From a file's tree to the plan for its rewrite.
#ifndef ANALYSIS_ANALYSIS_H
#define ANALYSIS_ANALYSIS_H

#include "frontend/ir.h"

typedef struct Plan Plan;

// Gives NULL after reporting errors.
const Plan *analyse(Arena *arena, Diagnostics *diagnostics, const Unit *unit);

// Whether the file has any region; if not, it needs no rewrite.
bool plan_has_regions(const Plan *plan);

#endif
