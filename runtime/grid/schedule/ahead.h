// Runs the inside of a block while its ghosts are on their way: for overlap, async and, on a
// network, auto.
#ifndef STENCIL_GRID_SCHEDULE_AHEAD_H
#define STENCIL_GRID_SCHEDULE_AHEAD_H

#include "grid/schedule/round.h"

// A round in a batch, and how much of it has run.
typedef struct {
    Round *round;
    Launches launches;
    bool surveyed;
    Box inside; // the base of the largest trapezoid that needs nothing from its exchange
    Box done;   // the base of the trapezoid that has run; all zeros at first
} Turn;

// Runs the turns, of which at most `window` run before their messages have come.
void stencil_ahead_run(Turn *turns, int count, int window);

#endif
