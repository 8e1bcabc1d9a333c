// The MPI functions that the runtime calls. It finds them by name, so that every MPI_ import of a
// module is the program's own, and yet a profiler can intercept the calls.
#ifndef STENCIL_TRANSPORT_LIBRARY_H
#define STENCIL_TRANSPORT_LIBRARY_H

#include <mpi.h>
#include <stddef.h>

// clang-format off
#define EACH_MPI_FUNCTION(DO) \
    DO(Init_thread) DO(Finalize) DO(Abort) \
    DO(Comm_rank) DO(Comm_size) DO(Comm_split_type) DO(Comm_free) DO(Allgather) \
    DO(Isend) DO(Irecv) DO(Recv) DO(Test) DO(Iprobe) DO(Get_count) \
    DO(Ibcast) DO(Iallreduce) DO(Ialltoall)
// clang-format on

#define DECLARE_MPI_FUNCTION(name) __typeof__(PMPI_##name) *(name);
typedef struct {
    EACH_MPI_FUNCTION(DECLARE_MPI_FUNCTION)
} MpiLibrary;

// Filled by stencil_world_open.
extern MpiLibrary stencil_mpi;

// Waits politely for an operation whose messages have up to this size.
void stencil_complete(MPI_Request request, size_t bytes);

#endif
