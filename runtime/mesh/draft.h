// A set in the making, whose elements are given to tiles one at a time.
#ifndef STENCIL_MESH_DRAFT_H
#define STENCIL_MESH_DRAFT_H

#include "mesh/set.h"

typedef struct {
    Range elements;
    uint64_t *placed; // by element - elements.lo
    Placement placement;
    long inherited; // from the old set
    int tiles;
} Draft;

// The informed elements of the old set, if there is one, stay where they are.
Draft stencil_draft_start(Range elements, const Set *old, int tiles);

// Does nothing if element `item` + elements.lo has a tile already.
static inline void draft_place(Draft *draft, long item, int tile)
{
    if (!bit_claim(draft->placed, item))
        return;
    draft->placement.item[draft->placement.count] = (int)item;
    draft->placement.tile[draft->placement.count++] = tile;
}

// Cuts the elements that nothing has placed into equal ranges, and leaves the draft zeroed.
// `informed` tells whether the others were placed with regard to their neighbours.
Set *stencil_draft_finish(Draft *draft, bool informed);

// A set that also has these elements, for a loop that knows nothing of neighbours.
Set *stencil_set_grown(const Set *old, Range elements);

// The tile for one of `tiles` parts of a mesh, such that neighbouring parts share a rank.
static inline int tile_for_part(long part, int tiles)
{
    const long each = greatest(tiles / stencil_ranks(), 1);
    return (int)(part % each * stencil_ranks() + part / each);
}

#endif
