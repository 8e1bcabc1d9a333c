// Times each ordering method on about 2^20 cells. flood.c times the sort with its solves.
#include "base/settings.h"
#include "tests/core/everywhere.h"
#include "tests/order/graphs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { REPEATS = 3 };

static void serve_method(const void *method, size_t bytes)
{
    (void)bytes;
    stencil_settings.order = *(const OrderMethod *)method;
    stencil_order_components(NULL, NULL, NULL);
}

static double time_sort(const Graph *graph, int *component)
{
    const double start = stencil_seconds();
    stencil_delegate(serve_method, &stencil_settings.order, sizeof stencil_settings.order);
    stencil_order_components(graph, NULL, component);
    return stencil_seconds() - start;
}

static void measure(const char *name, Graph graph)
{
    static const char *const methods[] = {
        [ORDER_TARJAN] = "tarjan", [ORDER_DCSC] = "dcsc", [ORDER_EXPRESS] = "express"};
    int *component = stencil_allocate((size_t)graph.count, sizeof *component);
    for (OrderMethod method = ORDER_TARJAN; method <= ORDER_EXPRESS; method++) {
        stencil_settings.order = method;
        double best = INFINITY;
        for (int repeat = 0; repeat < REPEATS; repeat++)
            best = fmin(best, time_sort(&graph, component));
        printf("%-16s %-8s %6.1f ms\n", name, methods[method], 1e3 * best);
    }
    free(component);
    stencil_graph_free(&graph);
}

int main(void)
{
    printf("%d ranks of %d threads, best of %d\n", stencil_ranks(), stencil_threads(), REPEATS);
    measure("square, acyclic", reservoir_graph(1, 1024, 2, false));
    measure("square, cycles", reservoir_graph(1, 1024, 2, true));
    measure("cube, cycles", reservoir_graph(1, 102, 3, true));
}
