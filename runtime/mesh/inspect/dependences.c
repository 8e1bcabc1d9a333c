// Builds the graph of which iteration reads what another writes, from a loop's records.
#include "mesh/inspect/inspect.h"

enum { NOBODY = -1 };

// By group and value - values.lo, the iteration that writes it.
typedef struct {
    const Range *values;
    int **by_group;
    bool unique;
} Writers;

static inline int *writer_of(const Writers *writers, const SlotColumn *column, int value)
{
    const int g = column->role.group;
    return &writers->by_group[g][value - writers->values[g].lo];
}

static Writers find_writers(const SweepRecords *sweep)
{
    const Range *values = sweep->values;
    Writers writers = {values, stencil_allocate(sweep->group_count, sizeof(int *)), true};
    SCOPED const SlotColumns columns =
        columns_of(sweep->records, sweep->roles, ANY_GROUP, ORDERING_SLOTS);
    EACH_ITEM (column, columns) {
        const int g = column->role.group;
        if (!writers.by_group[g])
            writers.by_group[g] = stencil_pool_filled(range_size(values[g]), sizeof(int), NOBODY);
        for (int i = 0; column->role.writes && i < sweep->records->count; i++)
            EACH_ENTRY (at, column, i, i + 1) {
                int *writer = writer_of(&writers, column, *at);
                writers.unique &= *writer == NOBODY || *writer == i;
                *writer = i;
            }
    }
    return writers;
}

static void release_writers(const SweepRecords *sweep, const Writers *writers)
{
    for (int g = 0; g < sweep->group_count; g++)
        stencil_pool_free(writers->by_group[g]);
    free(writers->by_group);
}

bool stencil_sweep_writes_once(const SweepRecords *sweep)
{
    const Writers writers = find_writers(sweep);
    release_writers(sweep, &writers);
    return writers.unique;
}

static Graph link_cells(const SweepRecords *sweep, const Writers *writers)
{
    const long count = sweep->records->count;
    SCOPED const SlotColumns columns =
        columns_of(sweep->records, sweep->roles, ANY_GROUP, NEIGHBOUR_SLOTS);
    long most = 0;
    EACH_ITEM (column, columns)
        EACH_ENTRY (at, column, 0, count)
            most++;
    long *first = stencil_pool_take(count + 1, sizeof *first);
    int *upstream = stencil_pool_take(most, sizeof *upstream);
    long edges = 0;
    for (long i = 0; i < count; i++) {
        first[i] = edges;
        EACH_ITEM (column, columns)
            EACH_ENTRY (at, column, i, i + 1) {
                upstream[edges] = *writer_of(writers, column, *at);
                edges += upstream[edges] != NOBODY;
            }
    }
    first[count] = edges;
    return (Graph){(int)count, first, upstream};
}

Graph stencil_sweep_graph(const SweepRecords *sweep)
{
    const Writers writers = find_writers(sweep);
    const Graph graph = writers.unique ? link_cells(sweep, &writers) : (Graph){0};
    release_writers(sweep, &writers);
    return graph;
}

void stencil_sweep_graph_clear(Graph *graph)
{
    stencil_pool_free(graph->first);
    stencil_pool_free(graph->edges);
    *graph = (Graph){0};
}
