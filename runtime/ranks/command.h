// Lets the first rank, which alone runs the program, call functions on the others.
#ifndef STENCIL_RANKS_COMMAND_H
#define STENCIL_RANKS_COMMAND_H

#include <stddef.h>

// First rank: makes every other rank call `task`, in the order of these calls. Returns without
// waiting for them, and does not call it itself.
typedef void (*Task)(const void *data, size_t bytes);
void stencil_delegate(Task task, const void *data, size_t bytes);

// Other ranks: carries out the first rank's next command.
void stencil_serve_next(void);

#endif
