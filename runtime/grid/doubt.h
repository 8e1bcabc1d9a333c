// Copies to and from memory at home that only guarded accesses name, and that may not exist.
#ifndef STENCIL_GRID_DOUBT_H
#define STENCIL_GRID_DOUBT_H

#include "grid/pack.h"

// Skips what is unmapped, and writes only what has changed. `good_page` is the last that was found
// to be mapped, or -1, and lasts for a few calls in a row.
void stencil_copy_doubtful(const Field *field, long home, char *buffer, long bytes,
                           Direction direction, long *good_page);

// The program may unmap memory from here on.
void stencil_doubt_all(void);

#endif
