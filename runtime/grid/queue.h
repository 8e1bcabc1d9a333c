// The launches that the first rank has accepted and not yet run.
#ifndef STENCIL_GRID_QUEUE_H
#define STENCIL_GRID_QUEUE_H

#include "grid/geometry/pattern.h"

// Runs the launch now if it has reductions or gains nothing by waiting.
void stencil_queue_add(Pattern *pattern, const Launch *launch);
void stencil_queue_flush(void);

// Flushes if a waiting launch writes some of the addresses or, with `reads`, uses them at all.
void stencil_queue_finish(Range addresses, bool reads);

// An epoch lasts until everything comes home. The patterns queued so far have no say in the shape
// of fields formed from now on.
void stencil_queue_end_epoch(void);
bool stencil_queue_in_epoch(const Pattern *pattern);

// A pattern of this epoch has new rows. No field suits both orders, so the old launches run first.
void stencil_queue_supersede(unsigned long epoch);

#endif
