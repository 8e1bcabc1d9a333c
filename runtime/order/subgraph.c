// Reduces a piece to its express graph, merges express graphs, and brings the answers back.
//
// Bader joins each entrance of a piece to every exit that it reaches, which is quadratic. Here an
// express graph keeps the vertices where paths meet, so it never has more edges than its piece.
#include "order/subgraph.h"

#include <limits.h>

enum { NONE = -1 };

void stencil_subgraph_free(Subgraph *piece)
{
    stencil_graph_free(&piece->graph);
    stencil_graph_free(&piece->members);
    free(piece->length);
    free(piece->labels);
    free(piece->stubs);
    free(piece->component);
    free(piece->component_labels);
    free(piece->express_vertex);
    *piece = (Subgraph){0};
}

static inline int length_of(const Subgraph *piece, long edge)
{
    return piece->length ? piece->length[edge] : 1;
}

static inline int larger(int a, int b)
{
    return a > b ? a : b;
}

// Visits each edge that enters component `c`, with `from` as the component that it leaves.
#define EACH_ENTERING(edge, from, piece, c)                               \
    EACH_EDGE (member, &(piece)->members, c)                              \
        EACH_EDGE (edge, &(piece)->graph, (piece)->members.edges[member]) \
            for (int from = (piece)->component[(piece)->graph.edges[edge]]; from != (c); from = (c))

// ---- Upwards ----

static void find_components(Subgraph *piece)
{
    piece->component = stencil_resize(NULL, (size_t)piece->graph.count, sizeof(int));
    const int count = stencil_tarjan(&piece->graph, piece->component);
    piece->members = stencil_graph_of_groups(piece->component, piece->graph.count, count);
    ComponentLabel *labels = piece->component_labels =
        stencil_resize(NULL, (size_t)count, sizeof *labels);
    for (int c = 0; c < count; c++) {
        ComponentLabel label = piece->labels[piece->members.edges[piece->members.first[c]]];
        EACH_EDGE (m, &piece->members, c)
            label.level = larger(label.level, piece->labels[piece->members.edges[m]].level);
        EACH_ENTERING (e, from, piece, c)
            label.level = larger(label.level, labels[from].level + length_of(piece, e));
        labels[c] = label;
    }
}

enum { HAS_STUB = 1, REACHES_STUB = 2 };

static unsigned char *find_roles(const Subgraph *piece)
{
    unsigned char *role = stencil_allocate((size_t)piece->members.count, 1);
    for (long s = 0; s < piece->stub_count; s++)
        role[piece->component[piece->stubs[s].vertex]] = HAS_STUB | REACHES_STUB;
    for (int c = piece->members.count - 1; c >= 0; c--)
        if (role[c])
            EACH_ENTERING (e, from, piece, c)
                role[from] |= REACHES_STUB;
    return role;
}

// The nearest express vertex upstream, through which all paths from stubs come, and how far it is.
typedef struct {
    int vertex, distance;
} ExpressAnchor;

typedef struct {
    long *first;
    int *edges, *length;
    long *last_edge; // by express vertex: the newest edge that leaves it
    ComponentLabel *labels;
    int count;
} ExpressBuilder;

// Lists the next express vertex's edges, without repeats, and gives where they end.
static long list_edges(ExpressBuilder *express, const Subgraph *piece, const ExpressAnchor *anchors,
                       int c)
{
    const long start = express->first[express->count];
    long end = start;
    EACH_ENTERING (e, from, piece, c) {
        const ExpressAnchor anchor = anchors[from];
        if (anchor.vertex == NONE)
            continue;
        long at = express->last_edge[anchor.vertex];
        if (at < start || at >= end || express->edges[at] != anchor.vertex) {
            at = express->last_edge[anchor.vertex] = end++;
            express->edges[at] = anchor.vertex;
            express->length[at] = 0;
        }
        express->length[at] = larger(express->length[at], anchor.distance + length_of(piece, e));
    }
    return end;
}

// A component without stubs stays only if paths from two express vertices meet in it.
static void keep_junctions(ExpressBuilder *express, Subgraph *piece)
{
    const int count = piece->members.count;
    unsigned char *role = find_roles(piece);
    ExpressAnchor *anchors = stencil_resize(NULL, (size_t)count, sizeof *anchors);
    for (int c = 0; c < count; c++) {
        piece->express_vertex[c] = NONE;
        if (!role[c])
            continue;
        const long start = express->first[express->count];
        const long end = list_edges(express, piece, anchors, c);
        if (end - start > 1 || (role[c] & HAS_STUB)) {
            const int vertex = piece->express_vertex[c] = express->count++;
            anchors[c] = (ExpressAnchor){vertex, 0};
            express->first[vertex + 1] = end;
            express->last_edge[vertex] = NONE;
            express->labels[vertex] = piece->component_labels[c];
        } else {
            anchors[c] = end == start
                             ? (ExpressAnchor){NONE, 0}
                             : (ExpressAnchor){express->edges[start], express->length[start]};
        }
    }
    free(anchors);
    free(role);
}

Subgraph stencil_subgraph_condense(Subgraph *piece)
{
    find_components(piece);
    const size_t count = (size_t)piece->members.count;
    const size_t edges = (size_t)piece->graph.first[piece->graph.count];
    piece->express_vertex = stencil_resize(NULL, count, sizeof(int));
    ExpressBuilder express = {.first = stencil_resize(NULL, count + 1, sizeof(long)),
                              .edges = stencil_resize(NULL, edges, sizeof(int)),
                              .length = stencil_resize(NULL, edges, sizeof(int)),
                              .last_edge = stencil_resize(NULL, count, sizeof(long)),
                              .labels = stencil_resize(NULL, count, sizeof(ComponentLabel))};
    express.first[0] = 0;
    keep_junctions(&express, piece);
    free(express.last_edge);

    Stub *stubs = stencil_resize(NULL, (size_t)piece->stub_count, sizeof *stubs);
    for (long s = 0; s < piece->stub_count; s++) {
        stubs[s] = piece->stubs[s];
        stubs[s].vertex = piece->express_vertex[piece->component[stubs[s].vertex]];
    }
    return (Subgraph){.graph = {express.count, express.first, express.edges},
                      .length = express.length,
                      .labels = express.labels,
                      .stubs = stubs,
                      .stub_count = piece->stub_count};
}

// ---- Merging ----

static int by_edge(const void *left, const void *right)
{
    const Stub *a = left, *b = right;
    return a->edge != b->edge ? (a->edge > b->edge) - (a->edge < b->edge)
                              : a->incoming - b->incoming;
}

typedef struct {
    int *from, *to;
    int count;
} JoinedEdges;

// Takes the pairs out of the piece's stubs.
static JoinedEdges pair_stubs(Subgraph *piece)
{
    const long count = piece->stub_count;
    if (count / 2 > INT_MAX)
        stencil_fatal("too many edges join the parts of a graph; use STENCIL_ORDER=tarjan");
    Stub *stubs = piece->stubs;
    qsort(stubs, (size_t)count, sizeof *stubs, by_edge);
    JoinedEdges links = {stencil_allocate((size_t)count / 2, sizeof(int)),
                         stencil_allocate((size_t)count / 2, sizeof(int)), 0};
    piece->stub_count = 0;
    for (long s = 0; s < count; s++) {
        if (s + 1 < count && stubs[s].edge == stubs[s + 1].edge) {
            links.from[links.count] = stubs[s].vertex;
            links.to[links.count++] = stubs[++s].vertex;
        } else {
            stubs[piece->stub_count++] = stubs[s];
        }
    }
    return links;
}

static void merge_edges(Subgraph *merged, const Subgraph *left, const Subgraph *right,
                        const JoinedEdges *links)
{
    const int split = left->graph.count, count = split + right->graph.count;
    const size_t total =
        (size_t)(left->graph.first[split] + right->graph.first[count - split] + links->count);
    Graph linked = stencil_graph_of_groups(links->to, links->count, count);
    long *first = stencil_resize(NULL, (size_t)count + 1, sizeof *first), end = 0;
    int *edges = stencil_resize(NULL, total, sizeof *edges);
    merged->length = stencil_resize(NULL, total, sizeof(int));
    for (int v = 0; v < count; v++) {
        const Subgraph *side = v < split ? left : right;
        const int shift = v < split ? 0 : split;
        first[v] = end;
        merged->labels[v] = side->labels[v - shift];
        EACH_EDGE (e, &side->graph, v - shift) {
            edges[end] = side->graph.edges[e] + shift;
            merged->length[end++] = length_of(side, e);
        }
        EACH_EDGE (link, &linked, v) {
            edges[end] = links->from[linked.edges[link]];
            merged->length[end++] = 1;
        }
    }
    first[count] = end;
    merged->graph = (Graph){count, first, edges};
    stencil_graph_free(&linked);
}

Subgraph stencil_subgraph_merge(Subgraph *left, Subgraph *right)
{
    Subgraph merged = {.stub_count = left->stub_count + right->stub_count};
    merged.stubs = stencil_resize(left->stubs, (size_t)merged.stub_count, sizeof(Stub));
    left->stubs = NULL;
    for (long s = 0; s < right->stub_count; s++) {
        merged.stubs[left->stub_count + s] = right->stubs[s];
        merged.stubs[left->stub_count + s].vertex += left->graph.count;
    }
    merged.labels = stencil_resize(NULL, (size_t)left->graph.count + (size_t)right->graph.count,
                                   sizeof(ComponentLabel));
    const JoinedEdges links = pair_stubs(&merged);
    merge_edges(&merged, left, right, &links);
    free(links.from);
    free(links.to);
    stencil_subgraph_free(left);
    stencil_subgraph_free(right);
    return merged;
}

// ---- Downwards ----

// By component: the lowest label among the express vertices at or downstream of it.
static ComponentLabel *lowest_downstream(const Subgraph *piece,
                                         const ComponentLabel *express_labels)
{
    const int count = piece->members.count;
    ComponentLabel *lowest = stencil_resize(NULL, (size_t)count, sizeof *lowest);
    for (int c = 0; c < count; c++)
        lowest[c] = (ComponentLabel){INT_MAX, NONE};
    for (int c = count - 1; c >= 0; c--) {
        if (piece->express_vertex[c] != NONE)
            lowest[c] = express_labels[piece->express_vertex[c]];
        if (lowest[c].name != NONE)
            EACH_ENTERING (e, from, piece, c)
                if (lowest[c].level < lowest[from].level)
                    lowest[from] = lowest[c];
    }
    return lowest;
}

// A component lies on a cycle through other pieces if it is fed by the very component that it
// feeds. Otherwise its level follows from its upstream neighbours'.
void stencil_subgraph_resolve(Subgraph *piece, const ComponentLabel *express_labels)
{
    ComponentLabel *labels = piece->component_labels;
    ComponentLabel *lowest = piece->stub_count ? lowest_downstream(piece, express_labels) : NULL;
    for (int c = 0; lowest && c < piece->members.count; c++) {
        bool absorbed = piece->express_vertex[c] != NONE;
        EACH_ENTERING (e, from, piece, c) {
            absorbed |= labels[from].name == lowest[c].name;
            labels[c].level = larger(labels[c].level, labels[from].level + length_of(piece, e));
        }
        if (absorbed)
            labels[c] = lowest[c];
    }
    free(lowest);
    for (int v = 0; v < piece->graph.count; v++)
        piece->labels[v] = labels[piece->component[v]];
}

// ---- Between ranks ----

void stencil_subgraph_post(const Subgraph *piece, int to, int tag)
{
    const size_t lengths = piece->length ? (size_t)piece->graph.first[piece->graph.count] : 0;
    stencil_graph_post(&piece->graph, to, tag);
    stencil_post(to, tag, piece->length, lengths * sizeof(int));
    stencil_post(to, tag, piece->labels, (size_t)piece->graph.count * sizeof(ComponentLabel));
    stencil_post(to, tag, piece->stubs, (size_t)piece->stub_count * sizeof(Stub));
}

Subgraph stencil_subgraph_take(int from, int tag)
{
    size_t bytes;
    Subgraph piece = {.graph = stencil_graph_take(from, tag)};
    piece.length = stencil_take(&from, tag, &bytes, true);
    if (bytes == 0) {
        free(piece.length);
        piece.length = NULL;
    }
    piece.labels = stencil_take(&from, tag, &bytes, true);
    piece.stubs = stencil_take(&from, tag, &bytes, true);
    piece.stub_count = (long)(bytes / sizeof(Stub));
    return piece;
}
