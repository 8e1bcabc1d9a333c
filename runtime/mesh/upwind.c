// Builds an upwind sweep's graph from its records, and has the ranks order it.
#include "mesh/upwind.h"

#include "order/order.h"
#include "ranks/command.h"

enum { NOBODY = -1 };

// By group and value - values.lo, the iteration that writes it.
typedef struct {
    const Range *values;
    int **by_group;
    bool unique;
} Writers;

static inline int *writer_of(const Writers *writers, const Column *column, int value)
{
    const int g = column->role.group;
    return &writers->by_group[g][value - writers->values[g].lo];
}

static Writers find_writers(const Loop *loop, const Range *values)
{
    Writers writers = {values, stencil_allocate(loop->group_count, sizeof(int *)), true};
    const Columns columns = columns_of(&loop->records, loop->roles, ANY_GROUP, ORDERING_SLOTS);
    EACH_COLUMN (column, columns) {
        const int g = column->role.group;
        if (!writers.by_group[g])
            writers.by_group[g] = stencil_pool_filled(range_size(values[g]), sizeof(int), NOBODY);
        for (int i = 0; column->role.writes && i < loop->records.count; i++)
            EACH_ENTRY (at, column, i, i + 1) {
                int *writer = writer_of(&writers, column, *at);
                writers.unique &= *writer == NOBODY || *writer == i;
                *writer = i;
            }
    }
    stencil_pool_free(columns.items);
    return writers;
}

static void release_writers(const Loop *loop, const Writers *writers)
{
    for (int g = 0; g < loop->group_count; g++)
        stencil_pool_free(writers->by_group[g]);
    free(writers->by_group);
}

bool stencil_sweep_writes_once(const Loop *loop)
{
    Range *values = stencil_allocate(loop->group_count, sizeof *values);
    for (int g = 0; g < loop->group_count; g++)
        values[g] = loop->groups[g].elements;
    const Writers writers = find_writers(loop, values);
    release_writers(loop, &writers);
    free(values);
    return writers.unique;
}

static CellGraph link_cells(const Loop *loop, const Writers *writers)
{
    const long count = loop->records.count;
    const Columns columns = columns_of(&loop->records, loop->roles, ANY_GROUP, NEIGHBOUR_SLOTS);
    long most = 0;
    EACH_COLUMN (column, columns)
        EACH_ENTRY (at, column, 0, count)
            most++;
    const CellGraph graph = {stencil_pool_take(count + 1, sizeof(long)),
                             stencil_pool_take(most, sizeof(int))};
    long edges = 0;
    for (long i = 0; i < count; i++) {
        graph.first[i] = edges;
        EACH_COLUMN (column, columns)
            EACH_ENTRY (at, column, i, i + 1) {
                graph.upstream[edges] = *writer_of(writers, column, *at);
                edges += graph.upstream[edges] != NOBODY;
            }
    }
    graph.first[count] = edges;
    stencil_pool_free(columns.items);
    return graph;
}

CellGraph stencil_sweep_graph(const Loop *loop, const Range *values)
{
    const Writers writers = find_writers(loop, values);
    const CellGraph graph = writers.unique ? link_cells(loop, &writers) : (CellGraph){0};
    release_writers(loop, &writers);
    return graph;
}

void stencil_sweep_graph_clear(CellGraph *graph)
{
    stencil_pool_free(graph->first);
    stencil_pool_free(graph->upstream);
    *graph = (CellGraph){0};
}

static void serve_ordering(const void *data, size_t bytes)
{
    (void)data;
    (void)bytes;
    stencil_order_components(0, NULL, NULL, NULL, NULL);
}

int *stencil_sweep_components(const Loop *loop, const Range *values)
{
    const long count = loop->records.count;
    CellGraph graph = stencil_sweep_graph(loop, values);
    int *rank_of = stencil_pool_take(count, sizeof *rank_of);
    for (long i = 0; i < count; i++)
        rank_of[i] = rank_of_tile(loop->seat[i]);
    int *component = stencil_pool_take(count, sizeof *component);
    stencil_delegate(serve_ordering, NULL, 0);
    stencil_order_components(count, graph.first, graph.upstream, rank_of, component);
    stencil_sweep_graph_clear(&graph);
    stencil_pool_free(rank_of);
    return component;
}
