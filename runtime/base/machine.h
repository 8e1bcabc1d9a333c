// What the node has, and how much of it the job may use.
#ifndef STENCIL_BASE_MACHINE_H
#define STENCIL_BASE_MACHINE_H

#include <stdbool.h>
#include <stddef.h>

long stencil_page_bytes(void);

// The size of the data cache at level 1, 2 or 3 above this thread's core, or 0 if it is unknown.
long stencil_cache_bytes(int level);

// The cores' worth of time that the process's cgroups allow it, or INFINITY. The files are sought
// below `root`, which is "" for the system's own.
double stencil_cpu_quota(const char *root);

// Reads the start of a small file as a string, which is empty on failure.
bool stencil_read_text(const char *path, char *text, size_t room);

// A solver may have a `close`, `read` or `signal` of its own, so the runtime calls nothing that
// bears such a plain name.
void stencil_close(int file);

#endif
