// Cuts a graph into tiles, and orders each tile's vertices for locality.
#ifndef STENCIL_MESH_PARTITION_H
#define STENCIL_MESH_PARTITION_H

#include "mesh/basics.h"

// Each edge is listed at both of its ends. Repeats are allowed.
typedef struct {
    int count;
    uint32_t *first; // by vertex, and one more
    int *neighbour;
} Adjacency;

// Things in some order, each with a tile.
typedef struct {
    long count;
    int *item, *tile;
} Placement;

// Places every vertex in one of `parts` parts of about equal size, with few edges between them.
// Parts with near numbers lie near each other.
Placement stencil_partition(const Adjacency *graph, int parts);

#endif
