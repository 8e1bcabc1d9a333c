// Readies memory on the ranks of the first rank's node while they wait for their first work.
#ifndef STENCIL_GRID_STANDBY_H
#define STENCIL_GRID_STANDBY_H

#include "grid/box.h"

// Ghosts are taken to add one part in this many to a rank's cells.
enum { STANDBY_GHOST_SHARE = 8 };

// Moves ready pages, as far as they last, under addresses that are mapped and still untouched.
void stencil_standby_give(Range addresses);

// Gives the rest back to the system.
void stencil_standby_end(void);

#endif
