// A space gives positions to the cells of the fields that are used together and to the iterations
// that use them. Ranks, threads and tiles all divide work by position.
#ifndef STENCIL_GRID_GEOMETRY_SPACE_H
#define STENCIL_GRID_GEOMETRY_SPACE_H

#include "grid/geometry/box.h"

// What the steps of a space say against splitting it among ranks, by dimension.
typedef struct {
    bool far[DIMS];     // they reach across much of it
    bool ordered[DIMS]; // their iterations depend on each other along it
} Hindrance;

typedef struct {
    int id, dims;       // id 0: none
    Range extent[DIMS]; // of the work, which the ranks share evenly
    Range ring[DIMS];   // of the cells; a reach from one end to the other counts as a short one
    int parts[DIMS];    // ranks along each dimension
    int primary;        // the outermost dimension that is long enough to cut
    Hindrance hindrance;
} Space;

// Where block number `part` starts along a dimension.
static inline long space_cut(const Space *space, int dim, long part)
{
    return space->extent[dim].lo + range_length(space->extent[dim]) * part / space->parts[dim];
}

// A rank's place along each dimension. False for a rank that has none.
bool stencil_space_place(const Space *space, int rank, int place[DIMS]);

// The positions that a rank owns. Blocks at an edge go on for ever.
Box stencil_space_block(const Space *space, int rank);

// The places along a dimension whose blocks meet the positions.
Range stencil_space_places(const Space *space, int dim, Range positions);

// Chooses `primary` and `parts` from the extents and the hindrance.
void stencil_space_split(Space *space, int ranks);

#endif
