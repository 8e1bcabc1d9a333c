// The cell graph of an upwind sweep: an iteration depends on those that write what it reads.
#include "mesh/loop.h"

#include "order/order.h"

enum { NOBODY = -1 };

// By group and element - elements.lo, the iteration that writes it.
typedef struct {
    int **by_group;
    bool unique;
} Writers;

static int *writer_of(const Loop *loop, const Writers *writers, long entry)
{
    const int g = loop->roles[loop->records.slot[entry]].group;
    return &writers->by_group[g][loop->records.value[entry] - loop->groups[g].elements.lo];
}

static Writers find_writers(const Loop *loop)
{
    const Records *records = &loop->records;
    Writers writers = {stencil_allocate(loop->group_count, sizeof(int *)), true};
    for (int s = 0; s < loop->stage->slot_count; s++) {
        const Role role = loop->roles[s];
        if ((role.writes || role.senses) && !writers.by_group[role.group])
            writers.by_group[role.group] = stencil_mesh_filled(
                range_size(loop->groups[role.group].elements), sizeof(int), NOBODY);
    }
    for (int i = 0; i < records->count; i++) {
        for (long e = records->first[i]; e < records->first[i + 1]; e++) {
            if (!loop->roles[records->slot[e]].writes || records->value[e] == UNUSED)
                continue;
            int *writer = writer_of(loop, &writers, e);
            writers.unique &= *writer == NOBODY || *writer == i;
            *writer = i;
        }
    }
    return writers;
}

static void release_writers(const Loop *loop, const Writers *writers)
{
    for (int g = 0; g < loop->group_count; g++)
        free(writers->by_group[g]);
    free(writers->by_group);
}

bool stencil_loop_writes_once(const Loop *loop)
{
    const Writers writers = find_writers(loop);
    release_writers(loop, &writers);
    return writers.unique;
}

static void serve_ordering(const void *data, size_t bytes)
{
    (void)data;
    (void)bytes;
    stencil_order_components(0, NULL, NULL, NULL, NULL);
}

int *stencil_loop_components(const Loop *loop)
{
    const Records *records = &loop->records;
    const Writers writers = find_writers(loop);
    long *first = stencil_mesh_block(records->count + 1, sizeof *first);
    int *upstream = stencil_mesh_block(records->first[records->count], sizeof *upstream);
    int *rank_of = stencil_mesh_block(records->count, sizeof *rank_of);
    long edges = 0;
    for (int i = 0; i < records->count; i++) {
        first[i] = edges;
        rank_of[i] = rank_of_tile(loop->seat[i]);
        for (long e = records->first[i]; e < records->first[i + 1]; e++) {
            if (!loop->roles[records->slot[e]].senses || records->value[e] == UNUSED)
                continue;
            const int writer = *writer_of(loop, &writers, e);
            if (writer != NOBODY && writer != i)
                upstream[edges++] = writer;
        }
    }
    first[records->count] = edges;
    release_writers(loop, &writers);

    int *component = stencil_mesh_block(records->count, sizeof *component);
    stencil_delegate(serve_ordering, NULL, 0);
    stencil_order_components(records->count, first, upstream, rank_of, component);
    free(first);
    free(upstream);
    free(rank_of);
    return component;
}
