// How many threads work together, which is fewer while other programs hold the cores.
#ifndef STENCIL_BASE_TEAM_H
#define STENCIL_BASE_TEAM_H

#include "base/base.h"

// That is the name of omp_get_max_threads in emitted code.
#pragma GCC poison stencil_team_size

// First thread: the size for the parallel construct that starts now, from 1 to stencil_threads().
// It may differ at each call, so divide the work by omp_get_num_threads().
int stencil_next_team_size(void);

// From now on no team is larger than this. Unless `dynamic`, none is smaller either.
void stencil_limit_teams(int most, bool dynamic);

// What a rank has learnt about its cores. It starts zeroed.
typedef struct {
    int withheld;    // threads that stay out of teams
    bool suspicious; // the last sample was crowded, or the full team is on trial
    double retry_in; // seconds until the full team is tried again
    double back_off; // what that was last set to
} Throttle;

// What a process's threads went through in a stretch of time.
typedef struct {
    double seconds;
    double queued_seconds; // ready to run, but without a core; summed over threads
    int spare_cores;       // at its end: those that it may use, less the node's runnable threads
    long teams;            // that were started
} LoadSample;

// The policy behind stencil_next_team_size, for teams of at most `most`.
void stencil_throttle_update(Throttle *throttle, LoadSample sample, int most);

#endif
