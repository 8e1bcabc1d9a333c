// Moves boxes of a field's cells between this rank's memory and dense buffers.
#ifndef STENCIL_GRID_GEOMETRY_PACK_H
#define STENCIL_GRID_GEOMETRY_PACK_H

#include "grid/geometry/field.h"

typedef enum { PACK, UNPACK } PackDirection;

// As `elsewhere`, on the first rank: at home, even if the field is detached. The second also keeps
// the field's twin up to date, and unpacks only the bytes that differ from it.
#define AT_HOME LONG_MIN
#define THROUGH_TWIN (LONG_MIN + 1)

// `buffer` holds box_volume(cells) bytes. If `elsewhere` is any other number but 0, the
// cells lie that far from the field's addresses for them instead of in this rank's memory.
void stencil_pack(const GridField *field, const Box *cells, char *buffer, PackDirection direction,
                  long elsewhere);

// Where the cells are, if they lie one after another and may be used there; otherwise null.
char *stencil_packed_already(const GridField *field, const Box *cells, long elsewhere);

// The program may unmap memory from here on.
void stencil_pack_forget_pages(void);

#endif
