// Moves boxes of a field's cells between this rank's memory and dense buffers.
#ifndef STENCIL_GRID_PACK_H
#define STENCIL_GRID_PACK_H

#include "grid/field.h"

typedef enum { PACK, UNPACK } Direction;

// `buffer` holds box_volume(cells) bytes. If `elsewhere` is not 0, a flat field's cells lie that
// far from their addresses instead of in this rank's memory.
void stencil_pack(const Field *field, const Box *cells, char *buffer, Direction direction,
                  long elsewhere);

// Where the cells are, if they lie one after another and may be used there; otherwise null.
char *stencil_packed_already(const Field *field, const Box *cells, long elsewhere);

#endif
