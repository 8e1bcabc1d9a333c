// Counts the elements and edges that a loop's records show, and builds their graph.
#include "mesh/partition/partition.h"

// ---- Edges ----

typedef struct {
    int a, b;
} MeshEdge;

// Calls `visit` for each entry of the group, with its iteration's first and its own element.
__attribute__((always_inline)) static inline void
each_edge(const MeshLoop *loop, int group, void (*visit)(void *, MeshEdge), void *context)
{
    SCOPED const SlotColumns columns = columns_of(&loop->records, loop->roles, group, ALL_SLOTS);
    int hubs[EDGE_BLOCK];
    for (long lo = 0; lo < loop->records.count; lo += EDGE_BLOCK) {
        const long count = least(EDGE_BLOCK, loop->records.count - lo);
        for (long k = 0; k < count; k++)
            hubs[k] = UNUSED;
        EACH_ITEM (listed, columns) {
            const SlotColumn column = *listed;
            for (long k = 0; k < count; k++) {
                int hub = hubs[k];
                EACH_ENTRY (at, &column, lo + k, lo + k + 1) {
                    hub = hub == UNUSED ? *at : hub;
                    visit(context, (MeshEdge){hub, *at});
                }
                hubs[k] = hub;
            }
        }
    }
}

// ---- Counts ----

static inline void count_edge(void *context, MeshEdge edge)
{
    GroupStats *stats = context;
    const long length = labs((long)edge.a - edge.b);
    bit_claim(stats->touched, edge.b - stats->elements.lo);
    stats->entries++;
    stats->joins += length > 0;
    stats->edges += length > 1;
    stats->span += length;
}

static void count_touched(GroupStats *stats, const MeshSet *old)
{
    for (long word = 0; word <= range_size(stats->elements) / 64; word++)
        stats->touched_count += __builtin_popcountll(stats->touched[word]);
    for (long at = 0; old && at < range_size(old->elements); at++)
        stats->informed_count +=
            bit_test(old->informed, at) &&
            bit_test(stats->touched, old->elements.lo + at - stats->elements.lo);
}

typedef struct {
    const MeshLoop *loop;
    GroupStats *stats;
} GroupCounting;

static void count_group(void *context, long g, int thread)
{
    (void)thread;
    const MeshLoop *loop = ((const GroupCounting *)context)->loop;
    const SlotGroup *group = &loop->groups[g];
    GroupStats stats = {
        .elements = range_hull(group->elements, group->set ? group->set->elements : (Range){0})};
    stats.touched = stencil_pool_filled(range_size(stats.elements) / 64 + 1, sizeof(uint64_t), 0);
    for (int s = 0; s < loop->stage->slot_count; s++)
        stats.written |= loop->roles[s].writes && loop->roles[s].group == g;
    each_edge(loop, (int)g, count_edge, &stats);
    count_touched(&stats, group->set);
    ((const GroupCounting *)context)->stats[g] = stats;
}

GroupStats *stencil_group_stats(const MeshLoop *loop)
{
    GroupStats *stats = stencil_allocate(loop->group_count, sizeof *stats);
    stencil_mesh_parallel(count_group, &(GroupCounting){loop, stats}, loop->group_count,
                          loop->records.count);
    return stats;
}

void stencil_group_stats_destroy(GroupStats *stats, int count)
{
    for (int g = 0; g < count; g++)
        stencil_pool_free(stats[g].touched);
    free(stats);
}

// ---- Graphs ----

typedef struct {
    LowerNeighbours *hulls;
    long lo;
} Widening;

static inline void widen_earlier(void *context, MeshEdge edge)
{
    const Widening *widening = context;
    const int lower = (int)(least(edge.a, edge.b) - widening->lo);
    LowerNeighbours *hull = &widening->hulls[greatest(edge.a, edge.b) - widening->lo];
    if (edge.a != edge.b)
        *hull =
            (LowerNeighbours){(int)least(hull->lowest, lower), (int)greatest(hull->highest, lower)};
}

LowerNeighbours *stencil_group_earlier(const MeshLoop *loop, int group, const GroupStats *stats)
{
    LowerNeighbours *hulls = stencil_pool_take(range_size(stats->elements), sizeof *hulls);
    for (int vertex = 0; vertex < range_size(stats->elements); vertex++)
        hulls[vertex] = (LowerNeighbours){vertex, -1};
    each_edge(loop, group, widen_earlier, &(Widening){hulls, stats->elements.lo});
    return hulls;
}

typedef struct {
    MeshEdge *next;
    long lo;
} EdgeListing;

static inline void list_edge(void *context, MeshEdge edge)
{
    EdgeListing *listing = context;
    if (edge.a != edge.b)
        *listing->next++ = (MeshEdge){(int)(edge.a - listing->lo), (int)(edge.b - listing->lo)};
}

Adjacency stencil_group_graph(const MeshLoop *loop, int group, const GroupStats *stats)
{
    const long vertices = range_size(stats->elements);
    const long count = stats->joins;
    if (2 * count > UINT32_MAX)
        stencil_fatal("a mesh has more than %d pairs of neighbours", INT_MAX);
    uint32_t *first = stencil_pool_filled(vertices + 2, sizeof *first, 0);
    int *neighbour = stencil_pool_take(2 * count, sizeof *neighbour);
    SCOPED MeshEdge *edges = stencil_pool_take(count, sizeof *edges);
    each_edge(loop, group, list_edge, &(EdgeListing){edges, stats->elements.lo});
    for (long e = 0; e < count; e++) {
        first[edges[e].a + 2]++;
        first[edges[e].b + 2]++;
    }
    for (long v = 0; v < vertices; v++)
        first[v + 2] += first[v + 1];
    for (long e = 0; e < count; e++) {
        const MeshEdge far = edges[least(e + 2 * EDGES_AHEAD, count - 1)];
        const MeshEdge near = edges[least(e + EDGES_AHEAD, count - 1)];
        __builtin_prefetch(&first[far.a + 1]);
        __builtin_prefetch(&first[far.b + 1]);
        __builtin_prefetch(&neighbour[first[near.a + 1]]);
        __builtin_prefetch(&neighbour[first[near.b + 1]]);
        neighbour[first[edges[e].a + 1]++] = edges[e].b;
        neighbour[first[edges[e].b + 1]++] = edges[e].a;
    }
    return (Adjacency){(int)vertices, first, neighbour};
}

// ---- Groups that are one set ----

static bool iteration_has(const SlotColumns *columns, long iteration, int element)
{
    EACH_ITEM (column, *columns)
        EACH_ENTRY (at, column, iteration, iteration + 1)
            if (*at == element)
                return true;
    return false;
}

// UNUSED if it has none.
static int first_element(const SlotColumns *columns, long iteration)
{
    EACH_ITEM (column, *columns)
        EACH_ENTRY (at, column, iteration, iteration + 1)
            return *at;
    return UNUSED;
}

// Whether the iteration's own element is among its neighbours, or among its first neighbour's.
static bool finds_itself(const MeshLoop *loop, const SlotColumns *own, const SlotColumns *near,
                         long iteration)
{
    const long element = first_element(own, iteration);
    const long neighbour = first_element(near, iteration);
    if (element == UNUSED || neighbour == UNUSED)
        return false;
    const long distance = neighbour - element;
    const long other = iteration + (loop->stage->flags & STENCIL_DOWN ? -distance : distance);
    return iteration_has(near, iteration, (int)element) ||
           (range_has((Range){0, loop->records.count}, other) &&
            first_element(own, other) == neighbour && iteration_has(near, other, (int)element));
}

bool stencil_groups_are_one_set(const MeshLoop *loop, int own, int near)
{
    const Range a = loop->groups[own].elements;
    const Range b = loop->groups[near].elements;
    if (range_size(range_hull(a, b)) > 2 * range_size(range_common(a, b)))
        return false;
    SCOPED const SlotColumns owns = columns_of(&loop->records, loop->roles, own, ALL_SLOTS);
    SCOPED const SlotColumns nears = columns_of(&loop->records, loop->roles, near, ALL_SLOTS);
    int found = 0;
    for (long sample = 0; sample < SAME_SET_SAMPLES; sample++)
        found += finds_itself(loop, &owns, &nears,
                              loop->records.count * (2 * sample + 1) / (2L * SAME_SET_SAMPLES));
    return 4 * found >= 3 * SAME_SET_SAMPLES;
}
