// What a loop's records say about each group of its slots: how much of it they touch, and how its
// elements hang together.
#ifndef STENCIL_MESH_CENSUS_H
#define STENCIL_MESH_CENSUS_H

#include "mesh/loop.h"

typedef struct {
    Range elements;    // the group's and those of its old set
    uint64_t *touched; // by element - elements.lo
    long touched_count;
    long informed_count; // of those touched, in the old set
    long entries;        // that name its elements
    long joins;          // edges in its graph
    long edges; // the same, but not those between successors, as in start[i] and start[i + 1]
    long span;  // the sum of those edges' lengths, as differences of element numbers
    bool written;
} Census;

// One for each group.
Census *stencil_census_take(const Loop *loop);
void stencil_census_destroy(Census *census, int count);

// Whether the group's graph says which elements are near each other. It does not if the loop takes
// them singly, in separate pairs, or each in one iteration only, as the entries of a sparse matrix.
static inline bool census_connected(const Census *census)
{
    return 10 * census->edges >= 9 * census->touched_count &&
           2 * census->entries >= 3 * census->touched_count && census->edges > 0;
}

// Joins each iteration's first element of the group to its others. Vertices count from
// elements.lo.
Adjacency stencil_census_graph(const Loop *loop, int group, const Census *census);

// A vertex's neighbours with lower numbers. If it has none, these are itself and -1.
typedef struct {
    int lowest, highest;
} Earlier;

// By vertex of the same graph.
Earlier *stencil_census_earlier(const Loop *loop, int group, const Census *census);

// Whether a sample of the iterations, in the serial order, shows that the elements of `near` are
// neighbours of those of `own` in one numbering, as are the columns and rows of a square matrix.
bool stencil_census_same_set(const Loop *loop, int own, int near);

#endif
