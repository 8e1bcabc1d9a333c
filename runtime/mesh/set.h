// The first rank's numbering of a set: the elements that some arrays share, such as cells.
#ifndef STENCIL_MESH_SET_H
#define STENCIL_MESH_SET_H

#include "base/range.h"
#include "mesh/partition.h"

enum { PLACE_BLOCK = 64 }; // tiles start at multiples of this

// It never changes. One that must grow or improve is replaced.
typedef struct {
    int share; // its number on all ranks
    Range elements;
    int tiles;
    Range *places; // by tile
    long place_count;
    int *place;   // by element - elements.lo
    int *element; // by place
    int *tile;    // by place / PLACE_BLOCK
    // By element - elements.lo: whether its tile was chosen with regard to its neighbours.
    uint64_t *informed;
    long informed_count;
    bool in_ranges; // its tiles follow each other in the mesh, which leaves a sweep no parallelism
} Set;

// `placement` lists each element - elements.lo once; a tile keeps their order. The first
// `informed` of them are informed. The queue must be empty.
Set *stencil_set_create(Range elements, int tiles, const Placement *placement, long informed);
void stencil_set_destroy(Set *set);

static inline int tile_at(const Set *set, unsigned place)
{
    return set->tile[place / PLACE_BLOCK];
}

#endif
