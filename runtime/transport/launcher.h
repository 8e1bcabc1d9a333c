// Who started this process, and as which of how many tasks.
#ifndef STENCIL_TRANSPORT_LAUNCHER_H
#define STENCIL_TRANSPORT_LAUNCHER_H

typedef enum {
    LAUNCHER_NONE,
    LAUNCHER_GONE,  // only its variables are left, as in a job that another job submitted
    LAUNCHER_PLAIN, // srun without a PMI plug-in: MPI may not find the other tasks
    LAUNCHER_MPI
} LauncherKind;

// A count that the launcher does not give is 0.
typedef struct {
    LauncherKind kind;
    const char *variable; // that shows it
    int rank, ranks, ranks_on_node;
} Launcher;

Launcher stencil_launcher(void);

// Takes this task's place out of the environment, so that no program which it starts, and no job
// which it submits, claims that place. Another launcher sets the variables anew.
void stencil_launcher_forget(void);

#endif
