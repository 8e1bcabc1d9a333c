// Spins, then yields, then sleeps.
#include "base/wait.h"

#include "base/base.h"
#include "base/tuning.h"

#include <math.h>
#include <sched.h>
#include <time.h>

// Leaves the core's units to its other hardware thread.
static void relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

void stencil_sleep(double seconds)
{
    const double whole = floor(seconds);
    nanosleep(&(struct timespec){(time_t)whole, (long)((seconds - whole) * 1e9)}, NULL);
}

void stencil_back_off(Patience *patience, bool may_sleep)
{
    if (patience->polls < SPIN_POLLS) {
        if (++patience->polls == SPIN_POLLS)
            patience->since = stencil_seconds();
        relax();
        return;
    }
    const double waited = stencil_seconds() - patience->since;
    if (waited < YIELD_SECONDS || !may_sleep)
        sched_yield();
    else
        stencil_sleep(fmin(waited * SLEEP_SHARE, LONGEST_SLEEP));
}
