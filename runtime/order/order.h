// Finds a dependence graph's strongly connected components, and an order to solve them in.
// docs/ordering.md describes the three methods; STENCIL_ORDER chooses one.
#ifndef STENCIL_ORDER_ORDER_H
#define STENCIL_ORDER_ORDER_H

#include <stdbool.h>

// Vertex v has edges to edges[first[v]] up to edges[first[v + 1]]. Unless a name says otherwise,
// they lead upstream, to what v depends on. An edge may be repeated, or lead to v itself.
typedef struct {
    int count;
    const long *first;
    const int *edges;
} Graph;

// For graphs that the next two have made.
void stencil_graph_free(Graph *graph);

Graph stencil_graph_reverse(const Graph *graph);

// The graph whose vertex g has an edge to each item with group[item] == g, in ascending order.
Graph stencil_graph_of_groups(const int *group, int items, int groups);

// Numbers the components from 0, upstream first, and gives how many there are. The components are
// the same for every method and layout, but their numbers are not. `rank_of` gives each cell's
// owner, or is null for equal ranges of cells.
//
// Collective. The other ranks' arguments are ignored, and they get 0.
long stencil_order_components(const Graph *graph, const int *rank_of, int *component);

// Solves cells whose upstream components have all been solved. If `cycle`, they are one component,
// in ascending order, to be iterated. If not, they depend neither on each other nor on themselves.
// Threads of the team call it at the same time.
typedef void (*CellSolver)(void *context, const int *cells, int count, bool cycle);

// Orders and solves a graph on this rank's threads, each component as soon as it is ready. Trimming
// comes first, so a graph without cycles is never sorted.
void stencil_order_solve(const Graph *graph, CellSolver solve, void *context);

#endif
