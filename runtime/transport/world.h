// The start and end of the set of ranks. For the job's start and for transport itself.
#ifndef STENCIL_TRANSPORT_WORLD_H
#define STENCIL_TRANSPORT_WORLD_H

#include <stdbool.h>
#include <stdint.h>

// What mpirun or its like left in the environment. A count that it does not give is 0.
typedef struct {
    bool present;
    int rank, ranks, ranks_on_node;
} Launcher;
Launcher stencil_launcher(void);

// Starts MPI. Until then, and after stencil_world_close, there is one rank. Collective.
void stencil_world_open(const Launcher *launcher);
void stencil_world_close(void);

// The ranks that may run on this rank's cores, itself included.
int stencil_world_sharers(void);

// From now on, delays messages at random by up to `longest` seconds.
void stencil_delay_messages(uint64_t seed, double longest);

#endif
