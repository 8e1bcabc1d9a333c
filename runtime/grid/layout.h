// Gives patterns their steps, forming fields and domains as needed. First rank only.
#ifndef STENCIL_GRID_LAYOUT_H
#define STENCIL_GRID_LAYOUT_H

#include "grid/geometry/view.h"

// Called before a batch of these patterns runs. A field that does not suit one of them comes home,
// and is formed again to suit every pattern of the same epoch.
void stencil_layout_resolve(const PatternList *patterns, unsigned long epoch);

// Drops the cells that a pattern has used in one of its arrays, so that they never come home.
void stencil_layout_discard(Pattern *pattern, int array);

// Forgets all steps and, with `fields`, brings every field home and forgets those too.
void stencil_layout_forget(bool fields);

// ---- translate.c ----

// Adds what a pattern says against splitting its domain, and gives that domain's id.
int stencil_loop_split_limits(const LoopViews *loop, SplitLimits *limits);

// Installs the pattern's steps on every rank.
void stencil_loop_install_steps(const LoopViews *loop);

#endif
