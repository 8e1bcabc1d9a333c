// Chooses the ordering method.
#include "order/order.h"

#include "base/settings.h"
#include "order/graph.h"
#include "transport/transport.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static Graph graph_of(long count, const long *first, const int *upstream)
{
    static const long no_edges[1];
    if (count > INT_MAX)
        stencil_fatal("cannot order %ld cells; the limit is %d", count, INT_MAX);
    return (Graph){(int)count, count > 0 ? first : no_edges, upstream};
}

// Tarjan's method is the default because it measures fastest; see docs/ordering.md.
static int find_components(const Graph *graph, int ranks, const int *rank_of,
                           const Graph *downstream, int *component)
{
    switch (stencil_settings.order) {
    case ORDER_DCSC:
        return stencil_dcsc(graph, ranks, downstream, component);
    case ORDER_EXPRESS:
        return stencil_express(graph, ranks, rank_of, component);
    case ORDER_AUTO:
    case ORDER_TARJAN:
        break;
    }
    return stencil_tarjan(graph, component);
}

long stencil_order_components(long count, const long *first, const int *upstream,
                              const int *rank_of, int *component)
{
    if (stencil_rank() == 0) {
        const Graph graph = graph_of(count, first, upstream);
        return find_components(&graph, stencil_ranks(), rank_of, NULL, component);
    }
    if (stencil_settings.order == ORDER_DCSC)
        stencil_dcsc_serve();
    else if (stencil_settings.order == ORDER_EXPRESS)
        stencil_express_serve();
    return 0;
}

void stencil_order_solve(long count, const long *first, const int *upstream, CellSolver solve,
                         void *context)
{
    const Graph graph = graph_of(count, first, upstream);
    Graph downstream = stencil_graph_reverse(&graph);
    const Solving solving = {&downstream, solve, context,
                             stencil_allocate((size_t)count, sizeof(bool))};
    stencil_flow(&graph, NULL, 0, &solving);
    if (memchr(solving.solved, false, (size_t)count)) {
        int *component = stencil_resize(NULL, (size_t)count, sizeof *component);
        const int components = find_components(&graph, 1, NULL, &downstream, component);
        stencil_flow(&graph, component, components, &solving);
        free(component);
    }
    free(solving.solved);
    stencil_graph_free(&downstream);
}
