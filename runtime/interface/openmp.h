// The program's own OpenMP, which may run on LLVM's library while the runtime uses GNU's.
#ifndef STENCIL_INTERFACE_OPENMP_H
#define STENCIL_INTERFACE_OPENMP_H

#include <omp.h>
#include <stdbool.h>

// omp_get_level of the other library, if the process has two.
extern int (*stencil_other_omp_level)(void);

// Whether the runtime's teams must leave the pool of threads alone. libgomp ends the pooled threads
// that a smaller team does not need, and their threadprivate variables with them.
extern bool stencil_spares_pool;

// Sets both.
void stencil_openmp_start(void);

// Every rank, before main: gives it this many threads, and them their stacks.
void stencil_teams_start(int threads);

// As an outermost region begins: passes on to all ranks what omp_set_num_threads has asked for.
// After the first region, teams can no longer grow beyond the size that they had in it.
void stencil_follow_thread_count(void);

// Between these two, teams are nested in one of a single thread, and so get threads of their own.
void stencil_nest_teams(void);
void stencil_unnest_teams(void);

static inline bool stencil_in_team(void)
{
    return omp_get_level() > 0 || (stencil_other_omp_level && stencil_other_omp_level() > 0);
}

#endif
