// Stands between the program and MPI's start and end, which the runtime may have taken over.
//
// stencilcc links with --wrap for these three, so this file is linked only if the program calls
// one.
#include "transport/wrappers.h"

#include "transport/world.h"

#include <mpi.h>

const bool stencil_wraps_mpi = true;

__typeof__(MPI_Init) real_init __asm__("__real_MPI_Init"), wrap_init __asm__("__wrap_MPI_Init");
__typeof__(MPI_Init_thread) real_init_thread __asm__("__real_MPI_Init_thread"), wrap_init_thread
    __asm__("__wrap_MPI_Init_thread");
__typeof__(MPI_Finalize) real_finalize __asm__("__real_MPI_Finalize"), wrap_finalize
    __asm__("__wrap_MPI_Finalize");

int wrap_init(int *argc, char ***argv)
{
    return stencil_world_was_opened() ? MPI_SUCCESS : real_init(argc, argv);
}

// A program that sends no messages can have any level that it asks for.
int wrap_init_thread(int *argc, char ***argv, int required, int *provided)
{
    if (!stencil_world_was_opened())
        return real_init_thread(argc, argv, required, provided);
    *provided = required;
    return MPI_SUCCESS;
}

int wrap_finalize(void)
{
    return stencil_world_was_opened() ? MPI_SUCCESS : real_finalize();
}
