// Seats a loop's iterations at the elements of one group, the anchor, and puts them in order.
#ifndef STENCIL_MESH_SEATING_H
#define STENCIL_MESH_SEATING_H

#include "mesh/loop.h"

// The anchor has its set. Turns its elements into places, sets the seats, and sorts the iterations
// for locality in a way that keeps each dependence.
void stencil_loop_seat(Loop *loop, int anchor);

// Turns the elements of the other groups into places, once they have their sets.
void stencil_loop_translate(Loop *loop, int anchor);

#endif
