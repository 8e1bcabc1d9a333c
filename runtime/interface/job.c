// Starts and ends the job. The first rank goes on to main; the others serve it until it exits.
#include "interface/job.h"

#include "base/imports.h"
#include "base/machine.h"
#include "base/settings.h"
#include "base/stack.h"
#include "interface/check.h"
#include "interface/home.h"
#include "interface/libm.h"
#include "interface/openmp.h"
#include "interface/region.h"
#include "interface/report.h"
#include "memory/directory.h"
#include "ranks/command.h"
#include "ranks/modules.h"
#include "ranks/repeats.h"
#include "transport/transport.h"
#include "transport/world.h"
#include "transport/wrappers.h"

#include <errno.h>
#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

_Thread_local bool stencil_leads;

static enum { UNSTARTED, RUNNING, FORKED, FINISHED } phase;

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
    stencil_repeats_finish();
    stencil_report_finish();
    stencil_delegate(retire, NULL, 0);
    stencil_world_close();
}

// ---- Threads ----

// The OpenMP library counts the cores of the affinity mask.
static int thread_count(Sharers sharers)
{
    const char *wish = getenv("OMP_NUM_THREADS");
    if (wish && *wish)
        return omp_get_max_threads();
    const double quota = ceil(stencil_cpu_quota("")) / sharers.on_node;
    const long cores = least(omp_get_num_procs() / sharers.on_cores, stencil_affordable_threads());
    return (int)fmax(1, fmin((double)cores, quota));
}

// Without MPI the ranks cannot compare masks, but one that may run anywhere shares with all.
static Sharers guess_sharers(const Launcher *launcher)
{
    const int on_node =
        launcher->kind == LAUNCHER_MPI ? (int)greatest(launcher->ranks_on_node, 1) : 1;
    const bool unbound = omp_get_num_procs() >= sysconf(_SC_NPROCESSORS_ONLN);
    return (Sharers){on_node, unbound ? on_node : 1};
}

// ---- Ranks ----

// Calls of either would reach whichever was loaded first, with the other's constants.
static void require_one_mpi(void)
{
    const char *libraries[2];
    if (stencil_defined_twice("PMPI_Init", libraries))
        stencil_fatal("this program has two MPI libraries, %s and %s; build it with the MPI that "
                      "libstencil was built with, or build libstencil with the program's",
                      libraries[0], libraries[1]);
}

static bool may_start_mpi(void)
{
    return stencil_settings.mpi_owner == MPI_OWNER_PROGRAM || stencil_program_starts_mpi();
}

static bool program_owns_mpi(const Launcher *launcher)
{
    if (stencil_settings.mpi_owner != MPI_OWNER_AUTO)
        return stencil_settings.mpi_owner == MPI_OWNER_PROGRAM;
    if (!stencil_program_starts_mpi() || (&stencil_wraps_mpi && !stencil_program_communicates()))
        return false;
    if (launcher->rank == 0)
        stencil_warn("this program calls MPI itself, so each rank runs its own main and regions "
                     "use threads only (STENCIL_MPI=program silences this)");
    return true;
}

// Open MPI would abort here and MPICH would start each task alone, so neither is asked.
static void run_first_task_alone(const Launcher *launcher)
{
    static const char advice[] = "use srun --mpi=pmix or --mpi=pmi2, or set STENCIL_MPI=runtime if "
                                 "MPI needs neither, or STENCIL_MPI=program for separate runs";
    if (launcher->rank > 0)
        stencil_fatal("task %d of %d stops, since srun gave it no way to join the first; %s",
                      launcher->rank, launcher->ranks, advice);
    stencil_warn("the first of %d tasks runs alone, since srun gave it no way to reach the others; "
                 "%s",
                 launcher->ranks, advice);
}

// Says why not, where several tasks were meant.
static bool should_start_mpi(const Launcher *launcher)
{
    if (launcher->kind == LAUNCHER_NONE || launcher->ranks == 1 || program_owns_mpi(launcher))
        return false;
    if (launcher->kind == LAUNCHER_MPI || stencil_settings.mpi_owner == MPI_OWNER_RUNTIME)
        return true;
    if (launcher->kind == LAUNCHER_PLAIN)
        run_first_task_alone(launcher);
    else
        stencil_warn(
            "%s is set, but its launcher is out of reach, so this process runs the program "
            "alone (STENCIL_MPI=runtime starts MPI all the same)",
            launcher->variable);
    return false;
}

static void serve(void *unused)
{
    (void)unused;
    for (;;)
        stencil_serve_next();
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
    if (stencil_settings.mpi_owner != MPI_OWNER_PROGRAM && stencil_program_starts_mpi())
        require_one_mpi();
    const bool owns_mpi = should_start_mpi(&launcher);
    // This comes before a bad setting's error: Hydra hangs if a rank leaves without joining.
    const Sharers sharers = owns_mpi ? stencil_world_open(&launcher) : guess_sharers(&launcher);
    if (!valid && stencil_rank() == 0)
        stencil_fatal("%s", why.text);
    if (owns_mpi || (launcher.ranks == 1 && !may_start_mpi()))
        stencil_launcher_forget();
    if (owns_mpi) {
        share_settings();
        stencil_compare_math_libraries();
    }
    stencil_teams_start(thread_count(sharers));
    if (stencil_rank() > 0)
        stencil_call_with_stack(serve, NULL);

    stencil_report_start(owns_mpi || launcher.kind == LAUNCHER_GONE ? 0 : launcher.rank);
    stencil_module_share((uintptr_t)&phase);
    stencil_modes_adopt();
    stencil_engines_start();
    stencil_held_reset();
    stencil_openmp_start();
    stencil_leads = true;
    if (pthread_atfork(NULL, NULL, after_fork) || atexit(finish) || at_quick_exit(finish))
        stencil_fatal("cannot register the runtime's exit handler");
    errno = saved;
}
