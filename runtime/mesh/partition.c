// METIS on a whole mesh would cost more than hundreds of steps. So breadth-first searches first
// gather the vertices into compact clusters, which also gives them their order, and METIS cuts the
// small graph of the clusters.
#include "mesh/partition.h"

#include "base/range.h"

#ifdef STENCIL_HAVE_METIS
#include <metis.h>
#include <signal.h>
#else
typedef int idx_t;
#endif

enum { CLUSTERS_IN_PART = 16, LARGEST_CLUSTER = 1024, FREE = -1 };

typedef struct {
    idx_t a, b, weight;
} Border;

typedef struct {
    const Adjacency *graph;
    int limit;    // on a cluster's size
    int *cluster; // by vertex
    int *order;   // vertices, cluster by cluster
    long placed;
    Ints ends;  // by cluster, in `order`
    Ints seeds; // vertices that were seen beside a full cluster
    long next_seed, next_vertex;
    VECTOR(Border) borders; // a > b
    Ints border_with;       // by cluster: its newest border
} Growth;

// A free vertex, beside an old cluster if possible.
static int take_seed(Growth *growth)
{
    while (growth->next_seed < growth->seeds.count) {
        const int seed = growth->seeds.items[growth->next_seed++];
        if (growth->cluster[seed] == FREE)
            return seed;
    }
    while (growth->cluster[growth->next_vertex] != FREE)
        growth->next_vertex++;
    return (int)growth->next_vertex;
}

static void count_border(Growth *growth, int newest, int other)
{
    int *at = &growth->border_with.items[other];
    if (*at < 0 || growth->borders.items[*at].a != newest) {
        *at = (int)growth->borders.count;
        APPEND(growth->borders, (Border){newest, other, 0});
    }
    growth->borders.items[*at].weight++;
}

// Adds vertices to the newest cluster, breadth first from a seed, until `end` are placed.
static void spread(Growth *growth, int seed, long end)
{
    const uint32_t *first = growth->graph->first;
    const int *neighbour = growth->graph->neighbour;
    const int newest = (int)growth->ends.count;
    int *cluster = growth->cluster;
    int *order = growth->order;
    long placed = growth->placed;
    cluster[seed] = newest;
    order[placed++] = seed;
    for (long head = placed - 1; head < placed; head++) {
        __builtin_prefetch(&neighbour[first[order[least(head + 12, placed - 1)]]]);
        const int soon = order[least(head + 5, placed - 1)];
        for (long e = first[soon]; e < least(first[soon + 1], first[soon] + 8); e++)
            __builtin_prefetch(&cluster[neighbour[e]]);
        for (long e = first[order[head]]; e < first[order[head] + 1]; e++) {
            const int next = neighbour[e];
            if (cluster[next] == FREE && placed < end) {
                __builtin_prefetch(&first[next]);
                cluster[next] = newest;
                order[placed++] = next;
            } else if (cluster[next] == FREE) {
                APPEND(growth->seeds, next);
            } else if (cluster[next] != newest) {
                count_border(growth, newest, cluster[next]);
            }
        }
    }
    growth->placed = placed;
}

// A cluster with no neighbour yet takes in further pieces, or loose vertices would each make one.
static void grow_cluster(Growth *growth)
{
    const long end = least(growth->placed + growth->limit, growth->graph->count);
    const long borders = growth->borders.count;
    APPEND(growth->border_with, -1);
    do
        spread(growth, take_seed(growth), end);
    while (growth->placed < end && growth->borders.count == borders);
    APPEND(growth->ends, (int)growth->placed);
}

static long cluster_start(const Growth *growth, long cluster)
{
    return cluster > 0 ? growth->ends.items[cluster - 1] : 0;
}

#ifdef STENCIL_HAVE_METIS

typedef struct {
    idx_t count;
    idx_t *first, *neighbour, *edge_weight, *weight;
} ClusterGraph;

static ClusterGraph link_clusters(const Growth *growth)
{
    const long count = growth->ends.count;
    const Border *borders = growth->borders.items;
    const ClusterGraph graph = {
        .count = (idx_t)count,
        .first = stencil_allocate(count + 2, sizeof(idx_t)),
        .neighbour = stencil_allocate(2 * growth->borders.count + 1, sizeof(idx_t)),
        .edge_weight = stencil_allocate(2 * growth->borders.count + 1, sizeof(idx_t)),
        .weight = stencil_allocate(count, sizeof(idx_t))};
    for (long i = 0; i < growth->borders.count; i++) {
        graph.first[borders[i].a + 2]++;
        graph.first[borders[i].b + 2]++;
    }
    for (long c = 0; c < count; c++) {
        graph.first[c + 2] += graph.first[c + 1];
        graph.weight[c] = (idx_t)(growth->ends.items[c] - cluster_start(growth, c));
    }
    for (long i = 0; i < 2 * growth->borders.count; i++) {
        const Border *border = &borders[i / 2];
        const idx_t at = graph.first[(i % 2 ? border->a : border->b) + 1]++;
        graph.neighbour[at] = i % 2 ? border->b : border->a;
        graph.edge_weight[at] = border->weight;
    }
    return graph;
}

// METIS reseeds rand() and replaces two signal handlers. The user's program must notice neither.
static bool call_metis(ClusterGraph *graph, idx_t parts, idx_t *part)
{
    struct sigaction on_abort;
    struct sigaction on_terminate;
    sigaction(SIGABRT, NULL, &on_abort);
    sigaction(SIGTERM, NULL, &on_terminate);
    int32_t own_state[32];
    char *users_state = initstate(1, (char *)own_state, sizeof own_state);

    idx_t constraints = 1;
    idx_t cut = 0;
    const int status = METIS_PartGraphRecursive(
        &graph->count, &constraints, graph->first, graph->neighbour, graph->weight, NULL,
        graph->edge_weight, &parts, NULL, NULL, NULL, &cut, part);

    setstate(users_state);
    sigaction(SIGABRT, &on_abort, NULL);
    sigaction(SIGTERM, &on_terminate, NULL);
    return status == METIS_OK;
}

static bool cut_with_metis(const Growth *growth, int parts, idx_t *part)
{
    if (parts == 1 || growth->ends.count < 8L * parts || growth->borders.count == 0)
        return false;
    ClusterGraph graph = link_clusters(growth);
    const bool done = call_metis(&graph, parts, part);
    stencil_pool_free(graph.first);
    stencil_pool_free(graph.neighbour);
    stencil_pool_free(graph.edge_weight);
    stencil_pool_free(graph.weight);
    return done;
}

#endif

// The part of each cluster. Without METIS, or with nothing for it to work on, they go in order.
static idx_t *cut_clusters(const Growth *growth, int parts)
{
    idx_t *part = stencil_allocate(growth->ends.count, sizeof *part);
#ifdef STENCIL_HAVE_METIS
    if (cut_with_metis(growth, parts, part))
        return part;
#endif
    for (long c = 0; c < growth->ends.count; c++)
        part[c] = (idx_t)(cluster_start(growth, c) * parts / growth->graph->count);
    return part;
}

Placement stencil_partition(const Adjacency *graph, int parts)
{
    const long fair_size = graph->count / ((long)parts * CLUSTERS_IN_PART);
    Growth growth = {.graph = graph,
                     .limit = (int)least(greatest(fair_size, 1), LARGEST_CLUSTER),
                     .cluster = stencil_pool_filled(graph->count, sizeof(int), FREE),
                     .order = stencil_pool_take(graph->count, sizeof(int))};
    while (growth.placed < graph->count)
        grow_cluster(&growth);
    idx_t *part = cut_clusters(&growth, parts);

    const Placement placement = {graph->count, growth.order, growth.cluster};
    for (long c = 0; c < growth.ends.count; c++)
        for (long at = cluster_start(&growth, c); at < growth.ends.items[c]; at++)
            placement.tile[at] = (int)part[c];
    stencil_pool_free(part);
    stencil_pool_free(growth.ends.items);
    stencil_pool_free(growth.seeds.items);
    stencil_pool_free(growth.borders.items);
    stencil_pool_free(growth.border_with.items);
    return placement;
}
