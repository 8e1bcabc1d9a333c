// A domain gives positions to the cells of the fields that are used together and to the iterations
// that use them. Ranks, threads and tiles all divide work by position.
#ifndef STENCIL_GRID_GEOMETRY_DECOMPOSITION_H
#define STENCIL_GRID_GEOMETRY_DECOMPOSITION_H

#include "grid/geometry/box.h"

// What the steps of a domain say against splitting it among ranks, by dimension.
typedef struct {
    bool far[DIMS];     // they reach across much of it
    bool ordered[DIMS]; // their iterations depend on each other along it
} SplitLimits;

typedef struct {
    int id, dims;       // id 0: none
    Range extent[DIMS]; // of the work, which the ranks share evenly
    Range ring[DIMS];   // of the cells; a reach from one end to the other counts as a short one
    int parts[DIMS];    // ranks along each dimension
    int primary;        // the outermost dimension that is long enough to cut
    SplitLimits limits;
} Domain;

static inline bool domain_is_split(const Domain *domain)
{
    return domain->parts[0] * domain->parts[1] * domain->parts[2] > 1;
}

// A rank's place along each dimension. False for a rank that has none.
bool stencil_domain_place(const Domain *domain, int rank, int place[DIMS]);

// The positions that a rank owns. Blocks at an edge go on for ever.
Box stencil_domain_block(const Domain *domain, int rank);

// The places along a dimension whose blocks overlap the positions.
Range stencil_domain_places(const Domain *domain, int dim, Range positions);

// Chooses `primary` and `parts` from the extents and the limits.
void stencil_domain_split(Domain *domain, int ranks);

#endif
