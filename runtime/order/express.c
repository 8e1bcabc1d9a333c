// Finds and sorts components in parallel by Bader's method, extended to collapse cycles.
//
// The graph is cut into a piece for each rank, and each of those into a part for each thread.
// Express graphs are merged in pairs, first among threads and then among ranks, until one is left.
// The labels then go back down the same tree.
#include "order/subgraph.h"

enum { TAG_EXPRESS = TAG_ORDER + 1, MOST_MERGES = 32 };

// ---- Cutting ----

// A piece's vertices, sorted into parts.
typedef struct {
    const Subgraph *whole;
    Graph parts;     // from each part to its vertices
    int *part;       // by vertex
    int *place;      // by vertex: where in parts.edges it is
    long first_edge; // the number of the piece's first edge; numbers in use elsewhere differ
} GraphCut;

static GraphCut plan_cut(const Subgraph *whole, int parts, const int *part_of, long first_edge)
{
    const int count = whole->graph.count;
    GraphCut cut = {.whole = whole,
                    .part = stencil_resize(NULL, (size_t)count, sizeof(int)),
                    .place = stencil_resize(NULL, (size_t)count, sizeof(int)),
                    .first_edge = first_edge};
    const int share = count / parts + 1;
    for (int v = 0; v < count; v++)
        cut.part[v] = part_of ? part_of[v] : v / share;
    cut.parts = stencil_graph_of_groups(cut.part, count, parts);
    for (int at = 0; at < count; at++)
        cut.place[cut.parts.edges[at]] = at;
    return cut;
}

static void free_cut(GraphCut *cut)
{
    stencil_graph_free(&cut->parts);
    free(cut->part);
    free(cut->place);
}

// The stub's vertex is given in the whole piece. A list has room up to the next power of two.
static void add_stub(const GraphCut *cut, Subgraph *parts, Stub stub)
{
    const int part = cut->part[stub.vertex];
    Subgraph *piece = &parts[part];
    const size_t count = (size_t)piece->stub_count++;
    if ((count & (count - 1)) == 0)
        piece->stubs = stencil_resize(piece->stubs, 2 * count + 1, sizeof stub);
    stub.vertex = cut->place[stub.vertex] - (int)cut->parts.first[part];
    piece->stubs[count] = stub;
}

// Gives the parts with their stubs alone.
static Subgraph *cut_edges(const GraphCut *cut)
{
    const Subgraph *whole = cut->whole;
    Subgraph *parts = stencil_allocate((size_t)cut->parts.count, sizeof *parts);
    for (long s = 0; s < whole->stub_count; s++)
        add_stub(cut, parts, whole->stubs[s]);
    for (int v = 0; v < whole->graph.count && cut->parts.count > 1; v++)
        EACH_EDGE (e, &whole->graph, v) {
            const int from = whole->graph.edges[e];
            if (cut->part[from] == cut->part[v])
                continue;
            add_stub(cut, parts, (Stub){cut->first_edge + e, from, false});
            add_stub(cut, parts, (Stub){cut->first_edge + e, v, true});
        }
    return parts;
}

static void fill_part(const GraphCut *cut, int part, Subgraph *piece)
{
    const int lo = (int)cut->parts.first[part], hi = (int)cut->parts.first[part + 1];
    piece->graph = stencil_graph_section(&cut->whole->graph, cut->parts.edges,
                                         (const _Atomic int *)cut->place, lo, hi);
    piece->labels = stencil_resize(NULL, (size_t)(hi - lo), sizeof(ComponentLabel));
    for (int at = lo; at < hi; at++)
        piece->labels[at - lo] = cut->whole->labels[cut->parts.edges[at]];
}

static void return_labels(const GraphCut *cut, int part, const ComponentLabel *labels)
{
    EACH_EDGE (at, &cut->parts, part)
        cut->whole->labels[cut->parts.edges[at]] = labels[at - cut->parts.first[part]];
}

// ---- The tree of merges ----

// A part, or the merger of two express graphs.
typedef struct {
    Subgraph piece, express;
    int left_count;               // the vertices that came from the left
    const ComponentLabel *answer; // the express graph's final labels
} MergeNode;

static void merge_into(MergeNode *node, Subgraph *left, Subgraph *right)
{
    node->left_count = left->graph.count;
    node->piece = stencil_subgraph_merge(left, right);
    node->express = stencil_subgraph_condense(&node->piece);
}

// Merges this rank's express graph with the other ranks', and gives its final labels.
static ComponentLabel *merge_ranks(Subgraph *express, int ranks)
{
    const int rank = ranks > 1 ? stencil_rank() : 0;
    MergeNode nodes[MOST_MERGES];
    int merges = 0, step = 1;
    for (; step < ranks && !(rank & step); step *= 2)
        if (rank + step < ranks) {
            Subgraph other = stencil_subgraph_take(rank + step, TAG_EXPRESS);
            merge_into(&nodes[merges], express, &other);
            express = &nodes[merges++].express;
        }
    ComponentLabel *answer = stencil_allocate((size_t)express->graph.count, sizeof *answer);
    if (rank > 0) {
        stencil_subgraph_post(express, rank - step, TAG_EXPRESS);
        stencil_receive(rank - step, TAG_EXPRESS, answer,
                        (size_t)express->graph.count * sizeof *answer);
    }
    stencil_subgraph_free(express);
    while (merges-- > 0) {
        MergeNode *node = &nodes[merges];
        stencil_subgraph_resolve(&node->piece, answer);
        free(answer);
        answer = node->piece.labels;
        node->piece.labels = NULL;
        stencil_send(rank + (1 << merges), TAG_EXPRESS, answer + node->left_count,
                     (size_t)(node->piece.graph.count - node->left_count) * sizeof *answer);
        stencil_subgraph_free(&node->piece);
    }
    return answer;
}

// Nodes are numbered as in a heap, with the parts from `parts` on. A level is merged in parallel.
static void merge_threads(MergeNode *nodes, int parts)
{
    for (int hi = parts; hi > 1; hi = (hi + 1) / 2) {
#pragma omp parallel for num_threads(stencil_next_team_size())
        for (int n = (hi + 1) / 2; n < hi; n++)
            merge_into(&nodes[n], &nodes[2 * n].express, &nodes[2 * n + 1].express);
    }
}

static void resolve_threads(MergeNode *nodes, int parts)
{
    for (int lo = 1; lo < parts; lo *= 2) {
        const int hi = 2 * lo < parts ? 2 * lo : parts;
#pragma omp parallel for num_threads(stencil_next_team_size())
        for (int n = lo; n < hi; n++) {
            stencil_subgraph_resolve(&nodes[n].piece, nodes[n].answer);
            nodes[2 * n].answer = nodes[n].piece.labels;
            nodes[2 * n + 1].answer = nodes[n].piece.labels + nodes[n].left_count;
        }
    }
}

// Makes the labels of this rank's piece final. Edges between its threads' parts are given negative
// numbers, and are all joined before the express graph leaves the rank.
static void label_piece(const Subgraph *piece, int ranks)
{
    const int parts = stencil_threads();
    GraphCut cut = plan_cut(piece, parts, NULL, -piece->graph.first[piece->graph.count]);
    Subgraph *stubs = cut_edges(&cut);
    MergeNode *nodes = stencil_allocate(2 * (size_t)parts, sizeof *nodes), *leaves = nodes + parts;
#pragma omp parallel for num_threads(stencil_next_team_size())
    for (int part = 0; part < parts; part++) {
        leaves[part].piece = stubs[part];
        fill_part(&cut, part, &leaves[part].piece);
        leaves[part].express = stencil_subgraph_condense(&leaves[part].piece);
    }
    merge_threads(nodes, parts);
    ComponentLabel *answer = merge_ranks(&nodes[1].express, ranks);
    nodes[1].answer = answer;
    resolve_threads(nodes, parts);
#pragma omp parallel for num_threads(stencil_next_team_size())
    for (int part = 0; part < parts; part++) {
        stencil_subgraph_resolve(&leaves[part].piece, leaves[part].answer);
        return_labels(&cut, part, leaves[part].piece.labels);
    }
    for (int n = 1; n < 2 * parts; n++)
        stencil_subgraph_free(&nodes[n].piece);
    free(answer);
    free(nodes);
    free(stubs);
    free_cut(&cut);
}

// ---- The method ----

static void label_across_ranks(const Subgraph *whole, int ranks, const int *rank_of)
{
    GraphCut cut = plan_cut(whole, ranks, rank_of, 0);
    Subgraph *pieces = cut_edges(&cut);
    for (int rank = 1; rank < ranks; rank++) {
        fill_part(&cut, rank, &pieces[rank]);
        stencil_subgraph_post(&pieces[rank], rank, TAG_EXPRESS);
    }
    stencil_flush_posts();
    fill_part(&cut, 0, &pieces[0]);
    label_piece(&pieces[0], ranks);
    for (int rank = 0; rank < ranks; rank++) {
        Subgraph *piece = &pieces[rank];
        if (rank > 0)
            stencil_receive(rank, TAG_EXPRESS, piece->labels,
                            (size_t)piece->graph.count * sizeof(ComponentLabel));
        return_labels(&cut, rank, piece->labels);
        stencil_subgraph_free(piece);
    }
    free(pieces);
    free_cut(&cut);
}

void stencil_express_serve(void)
{
    Subgraph piece = stencil_subgraph_take(0, TAG_EXPRESS);
    label_piece(&piece, stencil_ranks());
    stencil_send(0, TAG_EXPRESS, piece.labels, (size_t)piece.graph.count * sizeof(ComponentLabel));
    stencil_subgraph_free(&piece);
}

// A counting sort of the cells that name their components.
static int number_by_level(const ComponentLabel *labels, int count, int *component)
{
    int top = 0;
    for (int v = 0; v < count; v++)
        top = labels[v].level > top ? labels[v].level : top;
    int *next = stencil_allocate((size_t)top + 2, sizeof *next);
    for (int v = 0; v < count; v++)
        next[labels[v].level + 1] += labels[v].name == v;
    for (int level = 0; level <= top; level++)
        next[level + 1] += next[level];
    for (int v = 0; v < count; v++)
        if (labels[v].name == v)
            component[v] = next[labels[v].level]++;
    for (int v = 0; v < count; v++)
        component[v] = component[labels[v].name];
    const int components = next[top + 1];
    free(next);
    return components;
}

int stencil_express(const Graph *graph, int ranks, const int *rank_of, int *component)
{
    const Subgraph whole = {.graph = *graph,
                            .labels =
                                stencil_resize(NULL, (size_t)graph->count, sizeof(ComponentLabel))};
    for (int v = 0; v < graph->count; v++)
        whole.labels[v] = (ComponentLabel){0, v};
    if (ranks > 1)
        label_across_ranks(&whole, ranks, rank_of);
    else
        label_piece(&whole, 1);
    const int components = number_by_level(whole.labels, graph->count, component);
    free(whole.labels);
    return components;
}
