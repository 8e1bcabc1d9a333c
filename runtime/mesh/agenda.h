// Chooses the schedule for each call of a batch.
#ifndef STENCIL_MESH_AGENDA_H
#define STENCIL_MESH_AGENDA_H

#include "mesh/deep.h"
#include "mesh/queue.h"

// A leap is a run of calls that needs one exchange only, through a deep hull.
typedef struct {
    const Call *call;
    int leap;  // the calls in the leap that starts here, or 0
    int rings; // within a leap: the loops through tables that follow it
} Item;

typedef struct {
    VECTOR(Item) items;
    const DeepHull *hull; // for the leaps
} Agenda;

// The batch is not empty. Every rank gets the same agenda. Collective.
Agenda stencil_agenda_draw_up(const void *batch, size_t bytes);

#endif
