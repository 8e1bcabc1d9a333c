// Whether the program's MPI_Init and MPI_Finalize are harmless once the runtime has started MPI.
#ifndef STENCIL_TRANSPORT_WRAPPERS_H
#define STENCIL_TRANSPORT_WRAPPERS_H

#include <stdbool.h>

// They are if this has an address.
extern const bool stencil_wraps_mpi __attribute__((weak, visibility("hidden")));

#endif
