// Runs a step whose iterations depend on each other as a pipeline over ranks, in the serial order.
#ifndef STENCIL_GRID_SCHEDULE_WAVEFRONT_H
#define STENCIL_GRID_SCHEDULE_WAVEFRONT_H

#include "grid/schedule/round.h"

// Whether a chain of one link needs a pipeline and allows one.
bool stencil_wavefront_suits(const Chain *chain);

// Collective.
void stencil_wavefront_plan(Round *round);
void stencil_wavefront_run(Round *round, Launches launches);

#endif
