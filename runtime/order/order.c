// Finds a graph's components by the method that the user chose, and solves them if asked to.
#include "order/order.h"

#include "base/settings.h"
#include "order/methods.h"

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

long stencil_order_components(const Graph *graph, const int *rank_of, int *component)
{
    if (stencil_rank() == 0)
        return find_components(graph, stencil_ranks(), rank_of, NULL, component);
    if (stencil_settings.order == ORDER_DCSC)
        stencil_dcsc_serve();
    else if (stencil_settings.order == ORDER_EXPRESS)
        stencil_express_serve();
    return 0;
}

void stencil_order_solve(const Graph *graph, CellSolver solve, void *context)
{
    const size_t count = (size_t)graph->count;
    Graph downstream = stencil_graph_reverse(graph);
    const Solving solving = {&downstream, solve, context, stencil_allocate(count, sizeof(bool))};
    stencil_flow(graph, NULL, 0, &solving);
    if (memchr(solving.solved, false, count)) {
        int *component = stencil_resize(NULL, count, sizeof *component);
        const int components = find_components(graph, 1, NULL, &downstream, component);
        stencil_flow(graph, component, components, &solving);
        free(component);
    }
    free(solving.solved);
    stencil_graph_free(&downstream);
}
