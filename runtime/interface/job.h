// The life of the job: which process and thread runs regions, and what the other ranks do.
#ifndef STENCIL_INTERFACE_JOB_H
#define STENCIL_INTERFACE_JOB_H

#include <stdbool.h>

// True on the first rank's first thread, from before main until exit. False in a forked child.
extern _Thread_local bool stencil_leads __attribute__((tls_model("initial-exec")));

// Runs before main, and returns on the first rank only. Several modules may each hold a copy of
// the library; this is exported, so that they all start the copy that serves their other calls.
__attribute__((visibility("default"))) void stencil_start(void);

// Why this thread does not lead, as in "it was entered ...".
const char *stencil_why_not_leading(void);

// The functions of stencil.h; see exports.c.
extern void (*const stencil_interface[])(void);

#endif
