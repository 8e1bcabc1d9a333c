// How many launches go between two exchanges, and the figures that this and the tile sizes rest on.
#ifndef STENCIL_GRID_SCHEDULE_POLICY_H
#define STENCIL_GRID_SCHEDULE_POLICY_H

#include "grid/schedule/chain.h"

typedef struct {
    long cache[3]; // bytes of each level that one core can count on
    long threaded; // the least work, in accesses, that is worth a team of threads
    long tiny;     // a launch of no more iterations is not worth a field
    long batch;    // the most launches that wait together
    long chunk;    // the fewest bytes from a file that are worth keeping away from home
    long scanned;  // the most bytes that come home at a time for a scan
} GridTuning;

// This process's, found on first use. Tests shrink them, to reach every path with small grids.
GridTuning *stencil_grid_tuning(void);

// Everything that shapes a plan comes from the first rank, so that all ranks plan alike.
typedef struct {
    stencil_schedule schedule;
    int depth, threads;
    long cache, threaded;
    double latency; // seconds
} DepthPolicy;

// Whether a chain is deeper than the policy allows.
bool stencil_policy_exceeded(const DepthPolicy *policy, const Chain *chain);

// Whether this rank's share of a chain's fields stays in its cores' own caches.
bool stencil_policy_in_cache(const DepthPolicy *policy, const Chain *chain);

// How many plans may run while the first of them waits for its messages.
int stencil_policy_window(const DepthPolicy *policy);

#endif
