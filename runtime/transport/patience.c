// Waits without hogging a core, yet answers quickly.
#include "transport/transport.h"

#include "base/base.h"
#include "transport/world.h"

#include <math.h>
#include <sched.h>
#include <time.h>

enum { SPIN_POLLS = 200 };
#define YIELD_SECONDS 2e-3
#define LONGEST_NAP 2e-3

void stencil_nap(double seconds)
{
    const double whole = floor(seconds);
    nanosleep(&(struct timespec){(time_t)whole, (long)((seconds - whole) * 1e9)}, NULL);
}

// Naps last a sixteenth of the wait so far, which bounds what they add to it.
void stencil_pause(Patience *patience)
{
    const bool must_poll = stencil_advance_transfers();
    if (patience->polls < SPIN_POLLS) {
        if (++patience->polls == SPIN_POLLS)
            patience->since = stencil_seconds();
        return;
    }
    const double waited = stencil_seconds() - patience->since;
    if (waited < YIELD_SECONDS || must_poll)
        sched_yield();
    else
        stencil_nap(fmin(waited / 16, LONGEST_NAP));
}
