// Starts and ends the job. The first rank goes on to main; the others serve it until it exits.
#include "core/job.h"

#include "core/check.h"
#include "core/held.h"
#include "core/imports.h"
#include "core/libm.h"
#include "core/modules.h"
#include "core/openmp.h"
#include "core/pages.h"
#include "core/region.h"
#include "core/report.h"
#include "core/settings.h"
#include "transport/transport.h"
#include "transport/world.h"

#include <errno.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

_Thread_local bool stencil_leads;

static enum { UNSTARTED, RUNNING, FORKED, FINISHED } phase;
static int threads = 1;
static bool owns_mpi;

int stencil_threads(void)
{
    return threads;
}

const char *stencil_why_not_leading(void)
{
    switch (phase) {
    case UNSTARTED:
        return "before the runtime started";
    case FORKED:
        return "in a forked child";
    case FINISHED:
        return "after the runtime stopped";
    case RUNNING:
        break;
    }
    return "on a thread other than the program's first";
}

// A child has neither the other ranks nor the thread team.
static void after_fork(void)
{
    phase = FORKED;
    stencil_leads = false;
}

// Leaves without the program's destructors, which belong to the first rank.
static void retire(const void *data, size_t bytes)
{
    (void)data, (void)bytes;
    stencil_world_close();
    _exit(EXIT_SUCCESS);
}

// If another thread may be inside the runtime, or this one is, the launcher must end the others.
static void finish(void)
{
    if (phase != RUNNING || !stencil_regions_abandon())
        return;
    phase = FINISHED;
    stencil_leads = false;
    if (stencil_settings.check)
        stencil_check_report();
    stencil_report_finish();
    stencil_delegate(retire, NULL, 0);
    if (owns_mpi)
        stencil_world_close();
}

static int team_size(int sharers)
{
    const char *wish = getenv("OMP_NUM_THREADS");
    const int size = wish && *wish ? omp_get_max_threads() : omp_get_num_procs() / sharers;
    const int limit = omp_get_thread_limit();
    return size < 1 ? 1 : size > limit ? limit : size;
}

// Without MPI the ranks cannot compare masks, but one that may run anywhere shares with all.
static int guess_sharers(const Launcher *launcher)
{
    const bool unbound = omp_get_num_procs() >= sysconf(_SC_NPROCESSORS_ONLN);
    return unbound && launcher->ranks_on_node > 0 ? launcher->ranks_on_node : 1;
}

static bool program_owns_mpi(void)
{
    if (stencil_settings.mpi_owner != MPI_OWNER_AUTO)
        return stencil_settings.mpi_owner == MPI_OWNER_PROGRAM;
    if (!stencil_program_starts_mpi())
        return false;
    if (stencil_launcher().rank == 0)
        stencil_warn("this program calls MPI itself, so each rank runs its own main and regions "
                     "use threads only (STENCIL_MPI=program silences this)");
    return true;
}

static void share_settings(void)
{
    stencil_broadcast(&stencil_settings, sizeof stencil_settings);
    if (stencil_settings.delay_microseconds)
        stencil_delay_messages((uint64_t)stencil_settings.delay_seed,
                               1e-6 * (double)stencil_settings.delay_microseconds);
}

void stencil_start(void)
{
    if (phase != UNSTARTED)
        return;
    phase = RUNNING;
    const int saved = errno;
    const Launcher launcher = stencil_launcher();
    Refusal why;
    const bool valid = stencil_settings_read(&stencil_settings, getenv, &why);
    owns_mpi = launcher.present && launcher.ranks != 1 && !program_owns_mpi();
    if (owns_mpi) // before any error: MPICH's launcher hangs if a rank leaves without joining
        stencil_world_open(&launcher);
    if (!valid && stencil_rank() == 0)
        stencil_fatal("%s", why.text);
    if (owns_mpi) {
        share_settings();
        stencil_compare_math_libraries();
    }
    threads = team_size(owns_mpi ? stencil_world_sharers() : guess_sharers(&launcher));
    while (stencil_rank() > 0)
        stencil_serve_next();

    stencil_prefer_huge_statics();
    stencil_report_start(owns_mpi ? 0 : launcher.rank);
    stencil_module_share((uintptr_t)&phase);
    stencil_modes_adopt();
    stencil_held_reset();
    stencil_openmp_start();
    stencil_leads = true;
    if (pthread_atfork(NULL, NULL, after_fork) || atexit(finish) || at_quick_exit(finish))
        stencil_fatal("cannot register the runtime's exit handler");
    errno = saved;
}
