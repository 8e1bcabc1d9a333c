// On a virtual machine the first touch of a page can cost ten times as much as filling it, because
// the host must supply it too. The first rank pays that while the program sets up its arrays. The
// others would pay it when the arrays are sent out, with everyone waiting. So while idle they watch
// the first rank grow, and touch their share of as much memory. Those pages move into the mirrors,
// or into the pool of a mesh.
//
// The system may take a page back until it is written again, so none makes memory run out.
#include "grid/standby.h"

#include "grid/box.h"
#include "transport/transport.h"
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <time.h>
#include <unistd.h>

enum {
    LEAST_SHARE = 16 << 20,      // smaller ones cost little
    OWN_GROWTH = 16 << 20,       // a rank that grows by this much has other work
    SHORT_NAP = 2 * 1000 * 1000, // nanoseconds, while the first rank grows
    LONG_NAP = 10 * SHORT_NAP
};

typedef struct {
    long process;
    char host[HOST_NAME_MAX + 1];
} Whereabouts;

static struct {
    long watched;
    bool running;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    atomic_bool ended;
    Range mapping, ready; // the part of it that has been touched and not given away
} standby = {.lock = PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER};

// The resident bytes of a process that no file backs, or 0 if they cannot be read.
static long private_bytes(long process)
{
    char text[128], *rest = text;
    snprintf(text, sizeof text, "/proc/%ld/statm", process);
    FILE *file = fopen(text, "re");
    if (!file)
        return 0;
    long pages[3] = {0}; // mapped, resident, shared
    if (fgets(text, sizeof text, file))
        for (int n = 0; n < 3; n++)
            pages[n] = strtol(rest, &rest, 10);
    fclose(file);
    return (pages[1] - pages[2]) * sysconf(_SC_PAGESIZE);
}

// The free bytes beyond a quarter of all memory.
static long spare_bytes(void)
{
    struct sysinfo memory;
    return sysinfo(&memory) ? 0
                            : ((long)memory.freeram - (long)memory.totalram / 4) * memory.mem_unit;
}

static void nap(long nanoseconds)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec + nanoseconds) / 1000000000;
    until.tv_nsec = (until.tv_nsec + nanoseconds) % 1000000000;
    pthread_mutex_lock(&standby.lock);
    if (!standby.ended)
        pthread_cond_timedwait(&standby.wake, &standby.lock, &until);
    pthread_mutex_unlock(&standby.lock);
}

static void keep_pace(void)
{
    const long own = private_bytes(getpid());
    Range *ready = &standby.ready;
    for (long before = 0;
         !standby.ended && private_bytes(getpid()) < own + range_length(*ready) + OWN_GROWTH;) {
        const long cells = private_bytes(standby.watched) / stencil_ranks();
        const long share = cells + cells / STANDBY_GHOST_SHARE;
        const long end = least(least(ready->lo + share, standby.mapping.hi - HUGE_PAGE),
                               ready->hi + spare_bytes() / stencil_ranks());
        for (; share >= LEAST_SHARE && ready->hi < end && !standby.ended; ready->hi += HUGE_PAGE) {
            *(volatile char *)ready->hi = 0;
            madvise((void *)ready->hi, HUGE_PAGE, MADV_FREE);
        }
        nap(cells > before ? SHORT_NAP : LONG_NAP);
        before = cells;
    }
}

// What has been given away is no longer mapped here, and others may have taken its addresses.
static void release(void)
{
    if (!range_empty(standby.mapping))
        munmap((void *)standby.mapping.lo, (size_t)range_length(standby.mapping));
    standby.mapping = standby.ready = (Range){0, 0};
}

static void *stand_by(void *unused)
{
    const long size = spare_bytes() / stencil_ranks() / HUGE_PAGE * HUGE_PAGE;
    char *start = size < LEAST_SHARE ? MAP_FAILED
                                     : mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE,
                                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        return unused;
    const long first = ceil_div((long)start, HUGE_PAGE) * HUGE_PAGE;
    munmap(start, (size_t)(first - (long)start));
    standby.mapping = (Range){first, (long)start + size};
    standby.ready = (Range){first, first};
    if (!madvise((void *)first, (size_t)range_length(standby.mapping), MADV_HUGEPAGE))
        keep_pace();
    if (!standby.ended)
        release();
    return unused;
}

static Whereabouts whereabouts(void)
{
    Whereabouts here = {.process = getpid()};
    gethostname(here.host, sizeof here.host - 1);
    return here;
}

static bool runs_this_program(long process)
{
    char path[64];
    struct stat own, theirs;
    snprintf(path, sizeof path, "/proc/%ld/exe", process);
    return !stat("/proc/self/exe", &own) && !stat(path, &theirs) && own.st_dev == theirs.st_dev &&
           own.st_ino == theirs.st_ino;
}

static void begin(const void *data, size_t bytes)
{
    const Whereabouts here = whereabouts();
    Whereabouts first;
    memcpy(&first, data, bytes);
    standby.watched = first.process;
    if (!strcmp(first.host, here.host) && first.process != here.process &&
        runs_this_program(first.process))
        standby.running = !pthread_create(&standby.thread, NULL, stand_by, NULL);
}

// Runs on the first rank, just after the runtime has started.
__attribute__((constructor(102))) static void announce_first_rank(void)
{
    const int saved = errno;
    const Whereabouts here = whereabouts();
    stencil_delegate(begin, &here, sizeof here);
    errno = saved;
}

static void stop(void)
{
    if (!standby.running)
        return;
    pthread_mutex_lock(&standby.lock);
    standby.ended = true;
    pthread_cond_signal(&standby.wake);
    pthread_mutex_unlock(&standby.lock);
    pthread_join(standby.thread, NULL);
    standby.running = false;
}

static void halt(const void *data, size_t bytes)
{
    (void)data, (void)bytes;
    stop();
}

void stencil_standby_halt(void)
{
    static bool halted;
    if (!halted)
        stencil_delegate(halt, NULL, 0);
    halted = true;
}

void stencil_standby_give(long first, long end)
{
    stop();
    const long lo = ceil_div(first, HUGE_PAGE) * HUGE_PAGE;
    const long bytes =
        least(floor_div(end, HUGE_PAGE) * HUGE_PAGE - lo, range_length(standby.ready));
    if (bytes <= 0)
        return;
    // UCX replaces the library's mremap with one that loses the new address.
    if (syscall(SYS_mremap, standby.ready.lo, bytes, bytes, (long)(MREMAP_MAYMOVE | MREMAP_FIXED),
                lo) == lo) {
        standby.mapping.lo = standby.ready.lo += bytes;
        return;
    }
    // A failure may leave a hole.
    if (mmap((void *)lo, (size_t)bytes, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0) == MAP_FAILED)
        stencil_fatal("rank %d cannot map a field: %m", stencil_rank());
    release();
}

void stencil_standby_end(void)
{
    stop();
    release();
}
