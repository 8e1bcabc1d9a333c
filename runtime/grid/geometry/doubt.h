// Reads memory at home that only guarded accesses name, and that may not exist.
#ifndef STENCIL_GRID_GEOMETRY_DOUBT_H
#define STENCIL_GRID_GEOMETRY_DOUBT_H

#include "grid/geometry/field.h"

// Skips what is unmapped. `good_page` is the last that was found to be mapped, or -1, and lasts for
// a few calls in a row.
void stencil_read_doubtful(const Field *field, long home, char *buffer, long bytes,
                           long *good_page);

// The program may unmap memory from here on.
void stencil_doubt_all(void);

#endif
