// Walks all the regions of a program.
//
// Which variables need notices is known only once all nests are. So the first walk takes every
// array for a field, and later ones, which keep its nests, go on until nothing new turns up.
#ifndef ANALYSIS_REGION_ROUNDS_H
#define ANALYSIS_REGION_ROUNDS_H

#include "analysis/region/walk.h"

typedef LIST(Finding *) Findings;

// The regions, and the bodies of the marked functions that need edits.
typedef struct {
    Findings regions, marked;
} Roots;

// Also fills the plan's `is_resident` and `markers`.
Roots walk_until_settled(Plan *plan, Diagnostics *diagnostics);

#endif
