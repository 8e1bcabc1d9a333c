// Which functions get a marker: a region in another file may call those with its data on the ranks.
#ifndef ANALYSIS_REGION_MARKER_H
#define ANALYSIS_REGION_MARKER_H

#include "analysis/region/walk.h"

// Whether the function has or may reach a region, and subscripts no array of numbers outside
// regions.
bool deserves_marker(const Plan *plan, const Function *function);
// Whether the walk of its body found more to do than to enter its regions.
bool needs_edits(const Finding *body);

#endif
