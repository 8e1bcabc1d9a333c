// Counts and graphs over a loop's records.
#include "mesh/census.h"

static void count_entries(const Loop *loop, Census *census)
{
    const Records records = loop->records;
    // By group: the latest iteration that touched it, and that one's first element.
    struct {
        long iteration, element;
    } *hubs = stencil_mesh_filled(loop->group_count, sizeof *hubs, -1);
    for (long i = 0; i < records.count; i++) {
        for (long e = records.first[i]; e < records.first[i + 1]; e++) {
            const int g = loop->roles[records.slot[e]].group;
            if (g == NO_GROUP || records.value[e] == UNUSED)
                continue;
            bit_claim(census[g].touched, records.value[e] - census[g].elements.lo);
            census[g].entries++;
            if (hubs[g].iteration != i) {
                hubs[g].iteration = i;
                hubs[g].element = records.value[e];
            }
            census[g].edges += labs(records.value[e] - hubs[g].element) > 1;
        }
    }
    free(hubs);
}

static void count_touched(Census *census, const Set *old)
{
    for (long word = 0; word <= range_size(census->elements) / 64; word++)
        census->touched_count += __builtin_popcountll(census->touched[word]);
    for (long at = 0; old && at < range_size(old->elements); at++)
        census->informed_count +=
            bit_test(old->informed, at) &&
            bit_test(census->touched, old->elements.lo + at - census->elements.lo);
}

Census *stencil_census_take(const Loop *loop)
{
    Census *census = stencil_allocate(loop->group_count, sizeof *census);
    for (int g = 0; g < loop->group_count; g++) {
        const Group *group = &loop->groups[g];
        census[g].elements =
            range_hull(group->elements, group->set ? group->set->elements : (Range){0});
        census[g].touched =
            stencil_allocate(range_size(census[g].elements) / 64 + 1, sizeof(uint64_t));
    }
    for (int s = 0; s < loop->stage->slot_count; s++)
        if (loop->roles[s].writes)
            census[loop->roles[s].group].written = true;
    count_entries(loop, census);
    for (int g = 0; g < loop->group_count; g++)
        count_touched(&census[g], loop->groups[g].set);
    return census;
}

void stencil_census_destroy(Census *census, int count)
{
    for (int g = 0; g < count; g++)
        free(census[g].touched);
    free(census);
}

typedef struct {
    int a, b;
} Edge;

// Gives their number.
static long list_edges(const Loop *loop, int group, long lo, Edge *edges)
{
    const Records records = loop->records;
    long count = 0;
    for (long i = 0; i < records.count; i++) {
        int hub = UNUSED;
        for (long e = records.first[i]; e < records.first[i + 1]; e++) {
            const int value = records.value[e];
            if (loop->roles[records.slot[e]].group != group || value == UNUSED)
                continue;
            if (hub == UNUSED)
                hub = value;
            else if (value != hub)
                edges[count++] = (Edge){(int)(hub - lo), (int)(value - lo)};
        }
    }
    return count;
}

Adjacency stencil_census_graph(const Loop *loop, int group, Range elements)
{
    enum { AHEAD = 16 };
    const long vertices = range_size(elements);
    Edge *edges = stencil_mesh_block(loop->records.first[loop->records.count], sizeof *edges);
    const long count = list_edges(loop, group, elements.lo, edges);
    uint32_t *first = stencil_mesh_filled(vertices + 2, sizeof *first, 0);
    int *neighbour = stencil_mesh_block(2 * count, sizeof *neighbour);
    for (long e = 0; e < count; e++) {
        first[edges[e].a + 2]++;
        first[edges[e].b + 2]++;
    }
    for (long v = 0; v < vertices; v++)
        first[v + 2] += first[v + 1];
    for (long e = 0; e < count; e++) {
        const Edge far = edges[least(e + 2 * AHEAD, count - 1)];
        const Edge near = edges[least(e + AHEAD, count - 1)];
        __builtin_prefetch(&first[far.a + 1]);
        __builtin_prefetch(&first[far.b + 1]);
        __builtin_prefetch(&neighbour[first[near.a + 1]]);
        __builtin_prefetch(&neighbour[first[near.b + 1]]);
        neighbour[first[edges[e].a + 1]++] = edges[e].b;
        neighbour[first[edges[e].b + 1]++] = edges[e].a;
    }
    free(edges);
    return (Adjacency){(int)vertices, first, neighbour};
}
