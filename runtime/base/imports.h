// What a dynamically linked program's imports say about it.
#ifndef STENCIL_BASE_IMPORTS_H
#define STENCIL_BASE_IMPORTS_H

#include <stdbool.h>
#include <stddef.h>

// Whether a module other than MPI's own libraries calls MPI_Init or MPI_Init_thread.
bool stencil_program_starts_mpi(void);

// Whether such a module does more with MPI than to start it, stop it and read its clock.
bool stencil_program_communicates(void);

// Whether two loaded libraries define the function. If so, gives their paths.
bool stencil_defined_twice(const char *function, const char *libraries[2]);

// Whether the executable looks at the floating-point exception flags.
bool stencil_program_reads_flags(void);

// Whether the executable, or the library that holds the runtime, calls one of these functions. The
// list ends with a null.
bool stencil_program_imports(const char *const *names);

// Whether it may have a FILE that reads or writes memory.
bool stencil_program_has_memory_streams(void);

// The size of the thread-local data of the larger of those two modules.
size_t stencil_program_thread_local_bytes(void);

#endif
