// The swept rule: each rank runs the trapezoid over its block, then the valleys above it.
#ifndef STENCIL_GRID_SCHEDULE_SWEPT_H
#define STENCIL_GRID_SCHEDULE_SWEPT_H

#include "grid/schedule/round.h"

// Whether the chain has valleys, blocks are wide enough for them, and each cell has one writer.
bool stencil_swept_suits(const Chain *chain);

// Whether a step writes so far from its positions, as a transposition does, that it had better run
// alone as a trapezoid and send its results to their owners than be repeated by each of them.
bool stencil_swept_suits_alone(const Step *step);

// Collective.
void stencil_swept_plan(Round *round);

#endif
