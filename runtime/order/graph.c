// Reverses, groups and excerpts adjacency lists, and sends them between ranks.
#include "order/methods.h"

void stencil_graph_free(Graph *graph)
{
    free((void *)graph->first);
    free((void *)graph->edges);
    *graph = (Graph){0};
}

// Counts the keys. Entry k + 1 of the result is where key k's items start; once they have all been
// placed there, it is where they end.
static long *cursors(const int *keys, long count, int distinct)
{
    long *first = stencil_allocate((size_t)distinct + 2, sizeof *first);
    for (long i = 0; i < count; i++)
        first[keys[i] + 2L]++;
    for (long key = 2; key < distinct + 2L; key++)
        first[key] += first[key - 1];
    return first;
}

Graph stencil_graph_reverse(const Graph *graph)
{
    const long start = graph->first[0], total = graph->first[graph->count] - start;
    long *first = cursors(total ? graph->edges + start : NULL, total, graph->count);
    int *edges = stencil_resize(NULL, (size_t)total, sizeof *edges);
    for (int v = 0; v < graph->count; v++)
        EACH_EDGE (e, graph, v)
            edges[first[graph->edges[e] + 1]++] = v;
    return (Graph){graph->count, first, edges};
}

Graph stencil_graph_of_groups(const int *group, int items, int groups)
{
    long *first = cursors(group, items, groups);
    int *edges = stencil_resize(NULL, (size_t)items, sizeof *edges);
    for (int item = 0; item < items; item++)
        edges[first[group[item] + 1]++] = item;
    return (Graph){groups, first, edges};
}

Graph stencil_graph_section(const Graph *graph, const int *order, const _Atomic int *place, int lo,
                            int hi)
{
    long most = 0, total = 0;
    for (int at = lo; at < hi; at++)
        most += graph->first[order[at] + 1] - graph->first[order[at]];
    long *first = stencil_resize(NULL, (size_t)(hi - lo) + 1, sizeof *first);
    int *edges = stencil_resize(NULL, (size_t)most, sizeof *edges);
    for (int at = lo; at < hi; at++) {
        first[at - lo] = total;
        EACH_EDGE (e, graph, order[at]) {
            const int other = atomic_load_explicit(&place[graph->edges[e]], memory_order_relaxed);
            if (other >= lo && other < hi)
                edges[total++] = other - lo;
        }
    }
    first[hi - lo] = total;
    return (Graph){hi - lo, first, edges};
}

void stencil_graph_post(const Graph *graph, int to, int tag)
{
    stencil_post(to, tag, graph->first, ((size_t)graph->count + 1) * sizeof(long));
    stencil_post(to, tag, graph->edges, (size_t)graph->first[graph->count] * sizeof(int));
}

Graph stencil_graph_take(int from, int tag)
{
    size_t bytes;
    Graph graph = {.first = stencil_take(&from, tag, &bytes, true)};
    graph.count = (int)(bytes / sizeof(long) - 1);
    graph.edges = stencil_take(&from, tag, &bytes, true);
    return graph;
}
