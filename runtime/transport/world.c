// Starts and stops MPI, whose MPI_COMM_WORLD the runtime has to itself.
#include "transport/world.h"

#include "base/base.h"
#include "base/sanitizer.h"
#include "base/signals.h"
#include "transport/library.h"
#include "transport/transport.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

MpiLibrary stencil_mpi;

static int rank, ranks = 1;
static bool opened;
static pthread_t starter;   // the thread that started MPI
static pid_t first_process; // of the first rank, if this one can see it

int stencil_rank(void)
{
    return rank;
}

int stencil_ranks(void)
{
    return ranks;
}

bool stencil_world_was_opened(void)
{
    return opened;
}

static bool has_ended(pid_t process)
{
    return sigqueue(process, 0, (union sigval){0}) != 0 && errno == ESRCH;
}

void stencil_watch_first_rank(void)
{
    if (first_process && has_ended(first_process))
        stencil_fatal("the first rank has ended");
}

typedef struct {
    int rank;
    pid_t process;
    cpu_set_t cores;
} NodeRank;

static Sharers survey_node(void)
{
    MPI_Comm node;
    Sharers sharers = {0};
    stencil_mpi.Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &node);
    stencil_mpi.Comm_size(node, &sharers.on_node);

    NodeRank own = {.rank = rank, .process = getpid()};
    NodeRank *all = stencil_allocate((size_t)sharers.on_node, sizeof *all);
    sched_getaffinity(0, sizeof own.cores, &own.cores);
    stencil_mpi.Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, node);
    for (int i = 0; i < sharers.on_node; i++) {
        CPU_AND(&all[i].cores, &all[i].cores, &own.cores);
        sharers.on_cores += CPU_COUNT(&all[i].cores) > 0;
    }
    if (sharers.on_cores == 0)
        sharers.on_cores = sharers.on_node;
    if (rank > 0 && all[0].rank == 0 && !has_ended(all[0].process))
        first_process = all[0].process;
    free(all);
    stencil_mpi.Comm_free(&node);
    return sharers;
}

// A static MPI has no names to look up.
static void *find_function(const char *name, void *otherwise)
{
    void *found = dlsym(RTLD_DEFAULT, name);
    return found ? found : otherwise;
}

// MPI's own threads must not take a signal that the program has blocked in order to wait for it.
static void initialise_mpi(void)
{
#define FIND(name) stencil_mpi.name = find_function("MPI_" #name, (void *)PMPI_##name);
    EACH_MPI_FUNCTION(FIND)
    sigset_t before;
    int provided;
    stencil_block_job_signals(&before);
    if (stencil_mpi.Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided))
        stencil_fatal("MPI did not start");
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

// Only the thread that started MPI may use it. Most launchers also end a job when a rank fails.
static void abort_world(int status)
{
    if (ranks > 1 && pthread_equal(pthread_self(), starter))
        stencil_mpi.Abort(MPI_COMM_WORLD, status);
}

Sharers stencil_world_open(const Launcher *launcher)
{
    stencil_forgive_leaks(true); // MPI never frees some of what its start and end allocate
    initialise_mpi();
    opened = true;
    starter = pthread_self();
    stencil_mpi.Comm_rank(MPI_COMM_WORLD, &rank);
    stencil_mpi.Comm_size(MPI_COMM_WORLD, &ranks);
    stencil_set_failure(rank, abort_world);
    if (ranks == 1 && (launcher->rank > 0 || launcher->ranks > 1 || launcher->ranks_on_node > 1))
        stencil_fatal("the launcher started several tasks (%s is set), but MPI sees one; use the "
                      "mpirun of the MPI that libstencil was built with, or its plug-in for srun",
                      launcher->variable);
    if (rank > 0)
        stencil_ignore_job_signals();
    const Sharers sharers = survey_node();
    stencil_forgive_leaks(false);
    srand(1); // some MPI libraries draw on the program's sequence
    return sharers;
}

void stencil_world_close(void)
{
    if (!opened)
        return;
    stencil_flush_posts();
    rank = 0;
    ranks = 1;
    stencil_forgive_leaks(true);
    stencil_mpi.Finalize();
    stencil_forgive_leaks(false);
}
