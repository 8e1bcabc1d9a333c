// The one way to wait for another thread or rank: it answers quickly, yet gives way to others.
#ifndef STENCIL_BASE_WAIT_H
#define STENCIL_BASE_WAIT_H

#include <stdbool.h>

// How long a wait has lasted. Start from zero, and zero it again after any progress.
typedef struct {
    unsigned polls;
    double since;
} Patience;

// One turn of a loop that polled and found nothing. It spins at first, then yields the core, and in
// the end sleeps, if it may. Any thread may call it.
void stencil_back_off(Patience *patience, bool may_sleep);

void stencil_sleep(double seconds);

#endif
