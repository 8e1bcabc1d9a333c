// Tells loops over time, stages or levels, which stay in place around their nests, from loops over
// cells that could not become nests. Either reading gives right results. The wrong one would launch
// a stage for each cell, or warn of a loop that is meant to be serial.
#ifndef ANALYSIS_REGION_CONTROL_H
#define ANALYSIS_REGION_CONTROL_H

#include "analysis/region/walk.h"

const Variable *loop_counter(const Stmt *loop);        // NULL if it has none
bool runs_over_arrays(const Walk *walk, Stmt *loop);   // its counter is in a subscript
bool is_long_nest(const Walk *walk, const Nest *nest); // longer than the components of a cell
bool has_inner_loop(const Walk *walk, const Stmt *loop);
bool has_long_inner_loop(const Walk *walk, const Stmt *loop);

// Whether the nests that the walk has found in `loop` since `before` are its rows or components.
bool holds_parts_of_one_nest(const Walk *walk, Stmt *loop, const Finding *before);
// Whether two long loops, one directly in the other, hand both counters to a function that is
// unseen.
bool calls_for_each_cell(const Walk *walk, Stmt *loop);

#endif
