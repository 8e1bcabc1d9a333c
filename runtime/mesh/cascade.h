// Runs a planned upwind sweep on all threads and ranks, each chore as soon as its inputs are there.
#ifndef STENCIL_MESH_CASCADE_H
#define STENCIL_MESH_CASCADE_H

#include "mesh/queue.h"

// The ghosts must be fresh. No rank may start another sweep until all have finished this one.
// Collective.
void stencil_cascade(const Call *call);

#endif
