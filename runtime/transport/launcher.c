// Reads the variables that mpirun, Hydra, PALS and srun leave in the environment.
#include "transport/launcher.h"

#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

// The value of a variable that holds a count, or `otherwise`.
static int count_in(const char *name, int otherwise)
{
    const char *text = name ? getenv(name) : NULL;
    if (!text)
        return otherwise;
    char *end;
    const long value = strtol(text, &end, 10);
    return end != text && !*end && value >= 0 && value <= INT_MAX ? (int)value : otherwise;
}

static bool has_slurms_pmix(void)
{
    const char *space = getenv("PMIX_NAMESPACE");
    return space && strncmp(space, "slurm.", strlen("slurm.")) == 0;
}

// It removes its folder when it ends.
static bool open_mpi_is_gone(void)
{
    const char *folder = getenv("PMIX_SERVER_TMPDIR");
    return has_slurms_pmix() ||
           (folder ? faccessat(AT_FDCWD, folder, F_OK, 0) != 0 : !getenv("PMIX_NAMESPACE"));
}

static bool pmix_is_gone(void)
{
    return getenv("OMPI_COMM_WORLD_RANK") && !has_slurms_pmix() && open_mpi_is_gone();
}

static bool pmi_is_gone(void)
{
    const int connection = count_in("PMI_FD", -1);
    int type;
    socklen_t bytes = sizeof type;
    return connection >= 0 && getsockopt(connection, SOL_SOCKET, SO_TYPE, &type, &bytes) != 0;
}

static bool lacks_pmi_port(void)
{
    return !getenv("PMI_PORT");
}

// The first that is there counts: mpirun starts its daemons with srun, whose variables stay.
static const struct {
    const char *rank, *ranks, *ranks_on_node;
    bool (*is_gone)(void);
} launchers[] = {
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_SIZE",
     open_mpi_is_gone},
    {"PMI_RANK", "PMI_SIZE", "MPI_LOCALNRANKS", pmi_is_gone}, // Hydra, Flux, srun --mpi=pmi2
    {"PMI_ID", NULL, "MPI_LOCALNRANKS", lacks_pmi_port},      // Hydra with -pmi-port
    {"PMIX_RANK", NULL, NULL, pmix_is_gone},                  // srun --mpi=pmix, prun, jsrun
    {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE", NULL},
    {"PALS_RANKID", NULL, "PALS_LOCAL_SIZE", NULL},
    {"ALPS_APP_PE", NULL, NULL, NULL},
};
enum { LAUNCHERS = sizeof launchers / sizeof *launchers };

// A batch script has SLURM_PROCID and SLURM_NTASKS too, but is no step.
#define STEP_TASKS "SLURM_STEP_NUM_TASKS"

Launcher stencil_launcher(void)
{
    Launcher gone = {.kind = LAUNCHER_NONE};
    for (int i = 0; i < LAUNCHERS; i++) {
        Launcher found = {LAUNCHER_MPI, launchers[i].rank, count_in(launchers[i].rank, -1),
                          count_in(launchers[i].ranks, 0), count_in(launchers[i].ranks_on_node, 0)};
        if (found.rank < 0)
            continue;
        if (!launchers[i].is_gone || !launchers[i].is_gone())
            return found;
        found.kind = LAUNCHER_GONE;
        if (gone.kind == LAUNCHER_NONE)
            gone = found;
    }
    const int tasks = count_in(STEP_TASKS, 0);
    if (tasks > 1)
        return (Launcher){LAUNCHER_PLAIN, STEP_TASKS, count_in("SLURM_PROCID", 0), tasks, 0};
    return gone;
}

void stencil_launcher_forget(void)
{
    for (int i = 0; i < LAUNCHERS; i++)
        unsetenv(launchers[i].rank);
    unsetenv(STEP_TASKS);
    // Open MPI 4 starts no other job while these are set.
    static const char *const more[] = {"OMPI_UNIVERSE_SIZE",      "OMPI_MCA_ess",
                                       "OMPI_MCA_ess_base_jobid", "OMPI_MCA_ess_base_vpid",
                                       "OMPI_MCA_pmix",           "OMPI_MCA_orte_launch",
                                       "OMPI_MCA_orte_hnp_uri",   "OMPI_MCA_orte_local_daemon_uri"};
    for (size_t i = 0; i < sizeof more / sizeof *more; i++)
        unsetenv(more[i]);
}
