// Times each ordering method on about 2^20 cells: the sort alone, and on one rank sort plus solve.
#include "core/settings.h"
#include "tests/core/everywhere.h"
#include "tests/order/graphs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { REPEATS = 3 };

typedef struct {
    const Graph *graph;
    double *saturation;
} Flood;

static double fractional_flow(double s)
{
    return s * s / (s * s + 0.5 * (1 - s) * (1 - s));
}

// One implicit step of two-phase transport in a cell, by bisection. Gives the change.
static double solve_cell(const Flood *flood, int cell)
{
    const Graph *graph = flood->graph;
    double target = 0.1 + 0.05 * (cell % 7), outflow = 1, low = 0, high = 1;
    for (long e = graph->first[cell]; e < graph->first[cell + 1]; e++) {
        target += 0.25 * fractional_flow(flood->saturation[graph->edges[e]]);
        outflow += 0.25;
    }
    for (int halving = 0; halving < 32; halving++) {
        const double s = (low + high) / 2;
        *(s + outflow * fractional_flow(s) < target ? &low : &high) = s;
    }
    const double change = fabs(low - flood->saturation[cell]);
    flood->saturation[cell] = low;
    return change;
}

static void solve_cells(void *context, const int *cells, int count, bool cycle)
{
    double change;
    do {
        change = 0;
        for (int i = 0; i < count; i++)
            change = fmax(change, solve_cell(context, cells[i]));
    } while (cycle && change > 1e-8);
}

static void serve_method(const void *method, size_t bytes)
{
    (void)bytes;
    stencil_settings.order = *(const OrderMethod *)method;
    stencil_order_components(0, NULL, NULL, NULL, NULL);
}

static double time_sort(const Graph *graph, int *component)
{
    const double start = stencil_seconds();
    stencil_delegate(serve_method, &stencil_settings.order, sizeof stencil_settings.order);
    stencil_order_components(graph->count, graph->first, graph->edges, NULL, component);
    return stencil_seconds() - start;
}

static double time_solve(Flood *flood)
{
    const Graph *graph = flood->graph;
    memset(flood->saturation, 0, (size_t)graph->count * sizeof(double));
    const double start = stencil_seconds();
    stencil_order_solve(graph->count, graph->first, graph->edges, solve_cells, flood);
    return stencil_seconds() - start;
}

static void measure(const char *name, Graph graph)
{
    static const char *const methods[] = {
        [ORDER_TARJAN] = "tarjan", [ORDER_DCSC] = "dcsc", [ORDER_EXPRESS] = "express"};
    int *component = stencil_allocate((size_t)graph.count, sizeof *component);
    Flood flood = {&graph, stencil_allocate((size_t)graph.count, sizeof(double))};
    for (OrderMethod method = ORDER_TARJAN; method <= ORDER_EXPRESS; method++) {
        stencil_settings.order = method;
        double sort = INFINITY, both = INFINITY;
        for (int repeat = 0; repeat < REPEATS; repeat++) {
            sort = fmin(sort, time_sort(&graph, component));
            if (stencil_ranks() == 1)
                both = fmin(both, time_solve(&flood));
        }
        printf("%-16s %-8s sort %6.1f ms", name, methods[method], 1e3 * sort);
        if (stencil_ranks() == 1)
            printf("   sort and solve %6.1f ms", 1e3 * both);
        putchar('\n');
    }
    free(flood.saturation);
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
