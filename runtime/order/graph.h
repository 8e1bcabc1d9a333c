// Graphs on flat arrays, and the ordering methods that work on them.
#ifndef STENCIL_ORDER_GRAPH_H
#define STENCIL_ORDER_GRAPH_H

#include "order/order.h"

#include <stddef.h>

// Vertex v has edges to edges[first[v]] up to edges[first[v + 1]]. Unless a name says otherwise,
// they lead upstream.
typedef struct {
    int count;
    const long *first;
    const int *edges;
} Graph;

#define EACH_EDGE(edge, graph, vertex) \
    for (long edge = (graph)->first[vertex]; edge < (graph)->first[(vertex) + 1]; edge++)

// For graphs that the functions below have made.
void stencil_graph_free(Graph *graph);

Graph stencil_graph_reverse(const Graph *graph);

// The graph among order[lo] up to order[hi], numbered from 0. `place` is the inverse of `order`.
// Other threads may be moving the other vertices among themselves.
Graph stencil_graph_section(const Graph *graph, const int *order, const _Atomic int *place, int lo,
                            int hi);

// The graph whose vertex g has an edge to each item with group[item] == g, in ascending order.
Graph stencil_graph_of_groups(const int *group, int items, int groups);

void stencil_graph_post(const Graph *graph, int to, int tag);
Graph stencil_graph_take(int from, int tag);

// Each method fills `component` as stencil_order_components does, and gives the count. With
// `ranks` above 1, the other ranks must call its _serve function.
int stencil_tarjan(const Graph *graph, int *component);

// `reversed` is the graph with its edges turned, if the caller has that.
int stencil_dcsc(const Graph *graph, int ranks, const Graph *reversed, int *component);
void stencil_dcsc_serve(void);

int stencil_express(const Graph *graph, int ranks, const int *rank_of, int *component);
void stencil_express_serve(void);

typedef struct {
    const Graph *downstream;
    CellSolver solve;
    void *context;
    bool *solved; // by cell
} Solving;

// Solves each unsolved component once all that it depends on is solved. With no `component`, every
// cell stands alone, so that this stops at cycles: that is trimming.
void stencil_flow(const Graph *graph, const int *component, int components, const Solving *solving);

#endif
