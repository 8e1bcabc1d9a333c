// Finds the launcher, and starts and stops MPI. The runtime has MPI_COMM_WORLD to itself.
#include "transport/world.h"

#include "base/base.h"
#include "base/sanitizer.h"
#include "transport/transport.h"

#include <dlfcn.h>
#include <limits.h>
#include <mpi.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

// Set in a rank's environment, so that a program which it starts does not claim its place.
#define INSIDE_JOB "STENCIL_INSIDE_JOB"

static int rank, ranks = 1, sharers = 1;
static pid_t starter; // the thread that started MPI

int stencil_rank(void)
{
    return rank;
}

int stencil_ranks(void)
{
    return ranks;
}

int stencil_world_sharers(void)
{
    return sharers;
}

// The value of the first of these variables that holds a count, or `otherwise`.
static int first_count(const char *const *names, int otherwise)
{
    for (; *names; names++) {
        const char *text = getenv(*names);
        if (!text)
            continue;
        char *end;
        const long value = strtol(text, &end, 10);
        if (end != text && !*end && value >= 0 && value <= INT_MAX)
            return (int)value;
    }
    return otherwise;
}

Launcher stencil_launcher(void)
{
    static const char *const rank_names[] = {"OMPI_COMM_WORLD_RANK", "PMI_RANK",    "PMIX_RANK",
                                             "MV2_COMM_WORLD_RANK",  "PALS_RANKID", NULL};
    static const char *const size_names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE",
                                             "MV2_COMM_WORLD_SIZE", NULL};
    static const char *const node_names[] = {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS",
                                             "MV2_COMM_WORLD_LOCAL_SIZE", NULL};
    const int own = first_count(rank_names, -1);
    if (own < 0 || getenv(INSIDE_JOB))
        return (Launcher){0};
    return (Launcher){true, own, first_count(size_names, 0), first_count(node_names, 0)};
}

static int count_sharers(void)
{
    MPI_Comm node;
    int neighbours, count = 0;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &neighbours);

    cpu_set_t own, *masks = stencil_allocate((size_t)neighbours, sizeof *masks);
    CPU_ZERO(&own);
    sched_getaffinity(0, sizeof own, &own);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, masks, sizeof own, MPI_BYTE, node);
    for (int i = 0; i < neighbours; i++) {
        CPU_AND(&masks[i], &masks[i], &own);
        count += CPU_COUNT(&masks[i]) > 0;
    }
    free(masks);
    MPI_Comm_free(&node);
    return count ? count : neighbours;
}

// An import of MPI_Init_thread marks a program that uses MPI itself, so the runtime has none.
// Looking the name up still lets a profiler intercept the call.
static void initialise_mpi(void)
{
    typedef int (*Initialise)(int *, char ***, int, int *);
    const Initialise found = (Initialise)dlsym(RTLD_DEFAULT, "MPI_Init_thread");
    int provided;
    if ((found ? found : PMPI_Init_thread)(NULL, NULL, MPI_THREAD_SERIALIZED, &provided))
        stencil_fatal("MPI did not start");
}

// Only the thread that started MPI may use it. Most launchers also end a job when a rank fails.
static void abort_world(int status)
{
    if (ranks > 1 && gettid() == starter)
        MPI_Abort(MPI_COMM_WORLD, status);
}

void stencil_world_open(const Launcher *launcher)
{
    stencil_forgive_leaks(true); // MPI never frees some of what its start and end allocate
    initialise_mpi();
    starter = gettid();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    stencil_set_failure(rank, abort_world);
    if (launcher->ranks && launcher->ranks != ranks)
        stencil_fatal("the launcher started %d ranks, but MPI sees %d; use the mpirun of the MPI "
                      "that libstencil was built with",
                      launcher->ranks, ranks);
    sharers = count_sharers();
    stencil_forgive_leaks(false);
    setenv(INSIDE_JOB, "1", 1);
    srand(1); // some MPI libraries draw on the program's sequence
}

void stencil_world_close(void)
{
    int started;
    MPI_Initialized(&started);
    if (!started)
        return;
    stencil_flush_posts();
    rank = 0;
    ranks = 1;
    stencil_forgive_leaks(true);
    MPI_Finalize();
    stencil_forgive_leaks(false);
}
