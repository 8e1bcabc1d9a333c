// The three ways to find components, and the helpers that they share.
#ifndef STENCIL_ORDER_METHODS_H
#define STENCIL_ORDER_METHODS_H

#include "base/base.h"
#include "base/list.h"
#include "base/range.h"
#include "base/team.h"
#include "base/tuning.h"
#include "order/order.h"
#include "transport/transport.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define EACH_EDGE(edge, graph, vertex) \
    for (long edge = (graph)->first[vertex]; edge < (graph)->first[(vertex) + 1]; edge++)

// The graph among order[lo] up to order[hi], numbered from 0. `place` is the inverse of `order`.
// Other threads may be moving the other vertices among themselves.
Graph stencil_graph_section(const Graph *graph, const int *order, const _Atomic int *place, int lo,
                            int hi);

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
