// Readies memory on the ranks of the first rank's node while they wait for their first work.
#ifndef STENCIL_GRID_STANDBY_H
#define STENCIL_GRID_STANDBY_H

// Ghosts are taken to add one part in this many to a rank's cells.
enum { STANDBY_GHOST_SHARE = 8 };

// First rank: it is about to grow for reasons of its own, which the others need not follow.
void stencil_standby_halt(void);

// Moves ready pages, as far as they last, under addresses that are mapped and still untouched.
void stencil_standby_give(long first, long end);

// Gives the rest back to the system.
void stencil_standby_end(void);

#endif
