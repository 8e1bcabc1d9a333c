// The signals that users and batch systems send to a whole job. They are the program's to handle.
#ifndef STENCIL_BASE_SIGNALS_H
#define STENCIL_BASE_SIGNALS_H

#include <signal.h>

// Keeps them from this thread, and from those that it starts. `before` may be null.
void stencil_block_job_signals(sigset_t *before);

// For a process that runs none of the program's own code.
void stencil_ignore_job_signals(void);

#endif
