// Loops over colours, levels or patches, whose work lies in the iterations of one inner loop.
#ifndef ANALYSIS_STAGE_DIVISIBLE_H
#define ANALYSIS_STAGE_DIVISIBLE_H

#include "analysis/stage/stage.h"

// Whether a mesh stage, whose accesses are complete, would do the same if each iteration ran once
// for every iteration of the loop of scope 1, and ran only that one of them.
bool is_divisible(const Stage *stage);

#endif
