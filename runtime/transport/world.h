// The start and end of the set of ranks. For the job's start and for transport itself.
#ifndef STENCIL_TRANSPORT_WORLD_H
#define STENCIL_TRANSPORT_WORLD_H

#include "transport/launcher.h"

#include <stdbool.h>
#include <stdint.h>

// Counts of ranks, each with this one.
typedef struct {
    int on_node;
    int on_cores; // that may run on this rank's cores
} Sharers;

// Starts MPI. Until then, and after stencil_world_close, there is one rank. Collective.
Sharers stencil_world_open(const Launcher *launcher);
void stencil_world_close(void);

// Whether the runtime has started MPI, be it closed again or not.
bool stencil_world_was_opened(void);

// Ends the job if the first rank ran on this node and has died. Not every launcher would.
void stencil_watch_first_rank(void);

// From now on, delays messages at random by up to `longest` seconds.
void stencil_delay_messages(uint64_t seed, double longest);

#endif
