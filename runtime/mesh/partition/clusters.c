// Cuts a graph into parts of equal size with few edges between them.
//
// METIS on a whole mesh would cost more than hundreds of steps. So breadth-first searches first
// gather the vertices into compact clusters, which also gives them their order, and METIS cuts the
// small graph of the clusters.
#include "mesh/partition/partition.h"

#include <signal.h>

#ifdef STENCIL_HAVE_METIS
#include <metis.h>
#else
typedef int idx_t;
#endif

enum { FREE = -1 };

typedef struct {
    idx_t a, b, weight;
} ClusterEdge;

typedef struct {
    const Adjacency *graph;
    int limit;    // on a cluster's size
    int *cluster; // by vertex
    int *order;   // vertices, cluster by cluster
    long placed;
    Ints ends;  // by cluster, in `order`
    Ints seeds; // vertices that were seen beside a full cluster
    long next_seed, next_vertex;
    VECTOR(ClusterEdge) borders; // a > b
    Ints border_with;            // by cluster: its newest border
} Clustering;

// A free vertex, beside an old cluster if possible.
static int take_seed(Clustering *clustering)
{
    while (clustering->next_seed < clustering->seeds.count) {
        const int seed = clustering->seeds.items[clustering->next_seed++];
        if (clustering->cluster[seed] == FREE)
            return seed;
    }
    while (clustering->cluster[clustering->next_vertex] != FREE)
        clustering->next_vertex++;
    return (int)clustering->next_vertex;
}

static void count_border(Clustering *clustering, int newest, int other)
{
    int *at = &clustering->border_with.items[other];
    if (*at < 0 || clustering->borders.items[*at].a != newest) {
        *at = (int)clustering->borders.count;
        APPEND(clustering->borders, (ClusterEdge){newest, other, 0});
    }
    clustering->borders.items[*at].weight++;
}

// Adds vertices to the newest cluster, breadth first from a seed, until `end` are placed.
static void spread(Clustering *clustering, int seed, long end)
{
    const uint32_t *first = clustering->graph->first;
    const int *neighbour = clustering->graph->neighbour;
    const int newest = (int)clustering->ends.count;
    int *cluster = clustering->cluster;
    int *order = clustering->order;
    long placed = clustering->placed;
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
                APPEND(clustering->seeds, next);
            } else if (cluster[next] != newest) {
                count_border(clustering, newest, cluster[next]);
            }
        }
    }
    clustering->placed = placed;
}

// A cluster with no neighbour yet takes in further pieces, or loose vertices would each make one.
static void grow_cluster(Clustering *clustering)
{
    const long end = least(clustering->placed + clustering->limit, clustering->graph->count);
    const long borders = clustering->borders.count;
    APPEND(clustering->border_with, -1);
    do
        spread(clustering, take_seed(clustering), end);
    while (clustering->placed < end && clustering->borders.count == borders);
    APPEND(clustering->ends, (int)clustering->placed);
}

static long cluster_start(const Clustering *clustering, long cluster)
{
    return cluster > 0 ? clustering->ends.items[cluster - 1] : 0;
}

#ifdef STENCIL_HAVE_METIS

typedef struct {
    idx_t count;
    idx_t *first, *neighbour, *edge_weight, *weight;
} ClusterGraph;

static ClusterGraph link_clusters(const Clustering *clustering)
{
    const long count = clustering->ends.count;
    const ClusterEdge *borders = clustering->borders.items;
    const ClusterGraph graph = {
        .count = (idx_t)count,
        .first = stencil_allocate(count + 2, sizeof(idx_t)),
        .neighbour = stencil_allocate(2 * clustering->borders.count + 1, sizeof(idx_t)),
        .edge_weight = stencil_allocate(2 * clustering->borders.count + 1, sizeof(idx_t)),
        .weight = stencil_allocate(count, sizeof(idx_t))};
    for (long i = 0; i < clustering->borders.count; i++) {
        graph.first[borders[i].a + 2]++;
        graph.first[borders[i].b + 2]++;
    }
    for (long c = 0; c < count; c++) {
        graph.first[c + 2] += graph.first[c + 1];
        graph.weight[c] = (idx_t)(clustering->ends.items[c] - cluster_start(clustering, c));
    }
    for (long i = 0; i < 2 * clustering->borders.count; i++) {
        const ClusterEdge *border = &borders[i / 2];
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

static bool cut_with_metis(const Clustering *clustering, int parts, idx_t *part)
{
    if (parts == 1 || clustering->ends.count < 8L * parts || clustering->borders.count == 0)
        return false;
    ClusterGraph graph = link_clusters(clustering);
    const bool done = call_metis(&graph, parts, part);
    stencil_pool_free(graph.first);
    stencil_pool_free(graph.neighbour);
    stencil_pool_free(graph.edge_weight);
    stencil_pool_free(graph.weight);
    return done;
}

#endif

// The part of each cluster. Without METIS, or with nothing for it to work on, they go in order.
static idx_t *cut_clusters(const Clustering *clustering, int parts)
{
    idx_t *part = stencil_allocate(clustering->ends.count, sizeof *part);
#ifdef STENCIL_HAVE_METIS
    if (cut_with_metis(clustering, parts, part))
        return part;
#endif
    for (long c = 0; c < clustering->ends.count; c++)
        part[c] = (idx_t)(cluster_start(clustering, c) * parts / clustering->graph->count);
    return part;
}

TileOrder stencil_partition(const Adjacency *graph, int parts)
{
    const long fair_size = graph->count / ((long)parts * CLUSTERS_IN_PART);
    Clustering clustering = {.graph = graph,
                             .limit = (int)least(greatest(fair_size, 1), LARGEST_CLUSTER),
                             .cluster = stencil_pool_filled(graph->count, sizeof(int), FREE),
                             .order = stencil_pool_take(graph->count, sizeof(int))};
    while (clustering.placed < graph->count)
        grow_cluster(&clustering);
    SCOPED idx_t *part = cut_clusters(&clustering, parts);

    const TileOrder placement = {graph->count, clustering.order, clustering.cluster};
    for (long c = 0; c < clustering.ends.count; c++)
        for (long at = cluster_start(&clustering, c); at < clustering.ends.items[c]; at++)
            placement.tile[at] = (int)part[c];
    stencil_pool_free(clustering.ends.items);
    stencil_pool_free(clustering.seeds.items);
    stencil_pool_free(clustering.borders.items);
    stencil_pool_free(clustering.border_with.items);
    return placement;
}
