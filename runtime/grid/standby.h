// Readies memory on the ranks of the first rank's node while they wait for their first work.
#ifndef STENCIL_GRID_STANDBY_H
#define STENCIL_GRID_STANDBY_H

// Gives the memory back to the system, which hands it out again first.
void stencil_standby_end(void);

#endif
