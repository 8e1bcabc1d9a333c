// A thread that lives for as long as it has pages to touch.
#include "mesh/warm.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum { STRIDE = 2 << 20 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Range cold;
static bool is_running;

// Empty when the thread must end.
static Range next_stride(void)
{
    pthread_mutex_lock(&lock);
    const Range stride = {cold.lo, least(cold.lo + STRIDE, cold.hi)};
    cold.lo = stride.hi;
    is_running = range_size(stride) > 0;
    pthread_mutex_unlock(&lock);
    return stride;
}

static void *touch_pages(void *unused)
{
    for (Range stride = next_stride(); range_size(stride); stride = next_stride())
        madvise(at_address(stride.lo), range_size(stride), MADV_POPULATE_WRITE);
    return unused;
}

// The caller may be bound to one core, while the job's other cores wait for it. The thread takes
// none of the program's signals.
static bool start_thread(void)
{
    cpu_set_t elsewhere;
    memset(&elsewhere, -1, sizeof elsewhere);
    CPU_CLR(greatest(sched_getcpu(), 0), &elsewhere);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setaffinity_np(&attributes, sizeof elsewhere, &elsewhere);
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_t thread;
    const bool started = pthread_create(&thread, &attributes, touch_pages, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

void stencil_warm(Range pages)
{
    if (stencil_rank() > 0 || mesh_workers() == 1)
        return;
    pthread_mutex_lock(&lock);
    cold = (Range){cold.hi == pages.lo ? cold.lo : pages.lo, pages.hi};
    is_running = is_running || start_thread();
    pthread_mutex_unlock(&lock);
}
