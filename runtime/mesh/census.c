// Counts and graphs over a loop's records.
#include "mesh/census.h"

enum { BLOCK = 1024, SAMPLES = 32, AHEAD = 16 };

// ---- Edges ----

typedef struct {
    int a, b;
} Edge;

// Calls `visit` for each entry of the group, with its iteration's first and its own element.
__attribute__((always_inline)) static inline void
each_edge(const Loop *loop, int group, void (*visit)(void *, Edge), void *context)
{
    const Columns columns = columns_of(&loop->records, loop->roles, group, ALL_SLOTS);
    int hubs[BLOCK];
    for (long lo = 0; lo < loop->records.count; lo += BLOCK) {
        const long count = least(BLOCK, loop->records.count - lo);
        for (long k = 0; k < count; k++)
            hubs[k] = UNUSED;
        EACH_COLUMN (listed, columns) {
            const Column column = *listed;
            for (long k = 0; k < count; k++) {
                int hub = hubs[k];
                EACH_ENTRY (at, &column, lo + k, lo + k + 1) {
                    hub = hub == UNUSED ? *at : hub;
                    visit(context, (Edge){hub, *at});
                }
                hubs[k] = hub;
            }
        }
    }
    stencil_pool_free(columns.items);
}

// ---- Counts ----

static inline void count_edge(void *context, Edge edge)
{
    Census *census = context;
    const long length = labs((long)edge.a - edge.b);
    bit_claim(census->touched, edge.b - census->elements.lo);
    census->entries++;
    census->joins += length > 0;
    census->edges += length > 1;
    census->span += length;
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

typedef struct {
    const Loop *loop;
    Census *census;
} Counting;

static void count_group(void *context, long g, int thread)
{
    (void)thread;
    const Loop *loop = ((const Counting *)context)->loop;
    const Group *group = &loop->groups[g];
    Census census = {
        .elements = range_hull(group->elements, group->set ? group->set->elements : (Range){0})};
    census.touched = stencil_pool_filled(range_size(census.elements) / 64 + 1, sizeof(uint64_t), 0);
    for (int s = 0; s < loop->stage->slot_count; s++)
        census.written |= loop->roles[s].writes && loop->roles[s].group == g;
    each_edge(loop, (int)g, count_edge, &census);
    count_touched(&census, group->set);
    ((const Counting *)context)->census[g] = census;
}

Census *stencil_census_take(const Loop *loop)
{
    Census *census = stencil_allocate(loop->group_count, sizeof *census);
    stencil_mesh_parallel(count_group, &(Counting){loop, census}, loop->group_count,
                          loop->records.count);
    return census;
}

void stencil_census_destroy(Census *census, int count)
{
    for (int g = 0; g < count; g++)
        stencil_pool_free(census[g].touched);
    free(census);
}

// ---- Graphs ----

typedef struct {
    Earlier *hulls;
    long lo;
} Widening;

static inline void widen_earlier(void *context, Edge edge)
{
    const Widening *widening = context;
    const int lower = (int)(least(edge.a, edge.b) - widening->lo);
    Earlier *hull = &widening->hulls[greatest(edge.a, edge.b) - widening->lo];
    if (edge.a != edge.b)
        *hull = (Earlier){(int)least(hull->lowest, lower), (int)greatest(hull->highest, lower)};
}

Earlier *stencil_census_earlier(const Loop *loop, int group, const Census *census)
{
    Earlier *hulls = stencil_pool_take(range_size(census->elements), sizeof *hulls);
    for (int vertex = 0; vertex < range_size(census->elements); vertex++)
        hulls[vertex] = (Earlier){vertex, -1};
    each_edge(loop, group, widen_earlier, &(Widening){hulls, census->elements.lo});
    return hulls;
}

typedef struct {
    Edge *next;
    long lo;
} Listing;

static inline void list_edge(void *context, Edge edge)
{
    Listing *listing = context;
    if (edge.a != edge.b)
        *listing->next++ = (Edge){(int)(edge.a - listing->lo), (int)(edge.b - listing->lo)};
}

Adjacency stencil_census_graph(const Loop *loop, int group, const Census *census)
{
    const long vertices = range_size(census->elements);
    const long count = census->joins;
    if (2 * count > UINT32_MAX)
        stencil_fatal("a mesh has more than %d pairs of neighbours", INT_MAX);
    uint32_t *first = stencil_pool_filled(vertices + 2, sizeof *first, 0);
    int *neighbour = stencil_pool_take(2 * count, sizeof *neighbour);
    Edge *edges = stencil_pool_take(count, sizeof *edges);
    each_edge(loop, group, list_edge, &(Listing){edges, census->elements.lo});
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
    stencil_pool_free(edges);
    return (Adjacency){(int)vertices, first, neighbour};
}

// ---- Groups that are one set ----

static bool iteration_has(const Columns *columns, long iteration, int element)
{
    EACH_COLUMN (column, *columns)
        EACH_ENTRY (at, column, iteration, iteration + 1)
            if (*at == element)
                return true;
    return false;
}

// UNUSED if it has none.
static int first_element(const Columns *columns, long iteration)
{
    EACH_COLUMN (column, *columns)
        EACH_ENTRY (at, column, iteration, iteration + 1)
            return *at;
    return UNUSED;
}

// Whether the iteration's own element is among its neighbours, or among its first neighbour's.
static bool finds_itself(const Loop *loop, const Columns *own, const Columns *near, long iteration)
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

bool stencil_census_same_set(const Loop *loop, int own, int near)
{
    const Range a = loop->groups[own].elements;
    const Range b = loop->groups[near].elements;
    if (range_size(range_hull(a, b)) > 2 * range_size(range_common(a, b)))
        return false;
    const Columns owns = columns_of(&loop->records, loop->roles, own, ALL_SLOTS);
    const Columns nears = columns_of(&loop->records, loop->roles, near, ALL_SLOTS);
    int found = 0;
    for (long sample = 0; sample < SAMPLES; sample++)
        found += finds_itself(loop, &owns, &nears,
                              loop->records.count * (2 * sample + 1) / (2L * SAMPLES));
    stencil_pool_free(owns.items);
    stencil_pool_free(nears.items);
    return 4 * found >= 3 * SAMPLES;
}
