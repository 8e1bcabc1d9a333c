// Trimming, then divide-and-conquer strong components (Fleischer, Hendrickson and Pinar).
//
// The vertices are sorted in place, much as by quicksort. A pivot splits a span of them into
//
//     upstream of the pivot | the pivot's component | unrelated | downstream of the pivot
//
// No edge leads from a later part to an earlier one, so the parts can be sorted apart: by other
// threads, by other ranks, and by Tarjan's method once they are small.
#include "order/methods.h"

enum { TAG_DCSC = TAG_ORDER };

typedef struct {
    const Graph *upstream, *downstream;
    int *order;
    _Atomic int *place; // the inverse of `order`; a vertex never leaves the span that holds it
    bool *boundary;     // by place: no component straddles this place and the one before
    int *label;         // by vertex: a place in its span, shared with its component alone
    int grain;          // spans of this size are split no further
    bool for_ranks;     // they are left for the ranks to sort
} DcscSorter;

static inline int place_of(const DcscSorter *sorter, int vertex)
{
    return atomic_load_explicit(&sorter->place[vertex], memory_order_relaxed);
}

static inline void put(const DcscSorter *sorter, int vertex, int place)
{
    sorter->order[place] = vertex;
    atomic_store_explicit(&sorter->place[vertex], place, memory_order_relaxed);
}

static inline void exchange(const DcscSorter *sorter, int a, int b)
{
    const int moved = sorter->order[a];
    put(sorter, sorter->order[b], a);
    put(sorter, moved, b);
}

// ---- Splitting ----

// Gathers all that the span's first vertex depends on just after it, and gives where that ends.
// The gathered vertices are the search's queue.
static int gather_upstream(const DcscSorter *sorter, Range span)
{
    int end = span.lo + 1;
    for (int next = span.lo; next < end; next++) {
        const int vertex = sorter->order[next];
        EACH_EDGE (e, sorter->upstream, vertex) {
            const int at = place_of(sorter, sorter->upstream->edges[e]);
            if (at >= end && at < span.hi)
                exchange(sorter, at, end++);
        }
    }
    return end;
}

// Moves the vertex's downstream neighbours to the far end of whichever span holds them, and
// shortens that span.
static void expel_downstream(const DcscSorter *sorter, int vertex, Range *before, Range *unrelated)
{
    EACH_EDGE (e, sorter->downstream, vertex) {
        const int at = place_of(sorter, sorter->downstream->edges[e]);
        if (at >= before->lo && at < before->hi)
            exchange(sorter, at, --before->hi);
        else if (at >= unrelated->lo && at < unrelated->hi)
            exchange(sorter, at, --unrelated->hi);
    }
}

// Labels a random pivot's component, and gives the other three parts.
static void split(const DcscSorter *sorter, Range span, Range parts[3])
{
    const uint64_t random = ((uint64_t)span.lo << 32 | (uint64_t)span.hi) * 0x9E3779B97F4A7C15U;
    exchange(sorter, span.lo, span.lo + (int)((random >> 32) % (uint64_t)(span.hi - span.lo)));
    const int end = gather_upstream(sorter, span);
    exchange(sorter, span.lo, end - 1);
    Range before = {span.lo, end - 1}, unrelated = {end, span.hi};
    for (int next = end - 1; next >= before.hi; next--)
        expel_downstream(sorter, sorter->order[next], &before, &unrelated);
    for (int next = span.hi - 1; next >= unrelated.hi; next--)
        expel_downstream(sorter, sorter->order[next], &before, &unrelated);

    for (int at = before.hi; at < end; at++)
        sorter->label[sorter->order[at]] = before.hi;
    sorter->boundary[before.hi] = true;
    parts[0] = before;
    parts[1] = unrelated;
    parts[2] = (Range){unrelated.hi, span.hi};
}

static Graph section(const DcscSorter *sorter, Range span)
{
    return stencil_graph_section(sorter->upstream, sorter->order, sorter->place, span.lo, span.hi);
}

// Takes the components of the span's section, and frees them.
static void adopt(const DcscSorter *sorter, Range span, int *component)
{
    for (int at = span.lo; at < span.hi; at++)
        sorter->label[sorter->order[at]] = span.lo + component[at - span.lo];
    free(component);
}

// Sorts the span's section by this method.
static void sort_section(const DcscSorter *sorter, Range span, int (*method)(const Graph *, int *))
{
    Graph graph = section(sorter, span);
    int *component = stencil_resize(NULL, (size_t)graph.count, sizeof *component);
    method(&graph, component);
    stencil_graph_free(&graph);
    adopt(sorter, span, component);
}

// Goes on with the longest part itself, which keeps the recursion shallow.
static void conquer(const DcscSorter *sorter, Range span)
{
    while (range_size(span) > sorter->grain) {
        Range parts[3];
        split(sorter, span, parts);
        span = parts[0];
        for (int i = 1; i < 3; i++) {
            const bool longer = range_size(parts[i]) > range_size(span);
            const Range other = longer ? span : parts[i];
            span = longer ? parts[i] : span;
            if (range_size(other) >= DCSC_TASK_VERTICES) {
#pragma omp task firstprivate(sorter, other)
                conquer(sorter, other);
            } else {
                conquer(sorter, other);
            }
        }
    }
    if (range_size(span) == 0)
        return;
    sorter->boundary[span.lo] = true;
    if (range_size(span) == 1)
        sorter->label[sorter->order[span.lo]] = span.lo;
    else if (!sorter->for_ranks)
        sort_section(sorter, span, stencil_tarjan);
}

// ---- Trimming ----

typedef struct {
    const DcscSorter *sorter;
    bool from_end;
    atomic_int count;
} Trimming;

static void place_trimmed(void *context, const int *cells, int count, bool cycle)
{
    (void)cycle;
    Trimming *trim = context;
    const int start = atomic_fetch_add(&trim->count, count);
    for (int i = 0; i < count; i++) {
        const int at = trim->from_end ? trim->sorter->upstream->count - 1 - start - i : start + i;
        put(trim->sorter, cells[i], at);
        trim->sorter->label[cells[i]] = at;
    }
}

// Places the vertices that no cycle feeds first, and those that feed no cycle last. Gives the rest.
static Range trim_both_ends(const DcscSorter *sorter)
{
    const int count = sorter->upstream->count;
    bool *placed = stencil_allocate((size_t)count, sizeof *placed);
    Trimming front = {sorter, false, 0}, back = {sorter, true, 0};
    stencil_flow(sorter->upstream, NULL, 0,
                 &(Solving){sorter->downstream, place_trimmed, &front, placed});
    if (front.count < count)
        stencil_flow(sorter->downstream, NULL, 0,
                     &(Solving){sorter->upstream, place_trimmed, &back, placed});
    Range rest = {front.count, front.count};
    for (int v = 0; v < count; v++)
        if (!placed[v])
            put(sorter, v, rest.hi++);
    free(placed);
    return rest;
}

// ---- Ranks ----

static int on_threads(const Graph *graph, int *component)
{
    return stencil_dcsc(graph, 1, NULL, component);
}

// Cuts the span at boundaries into one share for each rank.
static void sort_on_ranks(const DcscSorter *sorter, Range span, int ranks)
{
    Range *shares = stencil_allocate((size_t)ranks, sizeof *shares);
    for (int rank = 0, at = span.lo; rank < ranks; rank++) {
        const long fair = span.lo + (long)range_size(span) * (rank + 1) / ranks;
        shares[rank].lo = at;
        while (at < span.hi && (at < fair || !sorter->boundary[at]))
            at++;
        shares[rank].hi = at;
    }
    for (int rank = 1; rank < ranks; rank++) {
        Graph graph = section(sorter, shares[rank]);
        stencil_graph_post(&graph, rank, TAG_DCSC);
        stencil_graph_free(&graph);
    }
    stencil_flush_posts();
    sort_section(sorter, shares[0], on_threads);
    for (int rank = 1; rank < ranks; rank++) {
        int *component = stencil_resize(NULL, (size_t)range_size(shares[rank]), sizeof *component);
        stencil_receive(rank, TAG_DCSC, component, (size_t)range_size(shares[rank]) * sizeof(int));
        adopt(sorter, shares[rank], component);
    }
    free(shares);
}

void stencil_dcsc_serve(void)
{
    Graph graph = stencil_graph_take(0, TAG_DCSC);
    int *component = stencil_resize(NULL, (size_t)graph.count, sizeof *component);
    on_threads(&graph, component);
    stencil_send(0, TAG_DCSC, component, (size_t)graph.count * sizeof *component);
    free(component);
    stencil_graph_free(&graph);
}

// ---- The method ----

// Renumbers the labels, which are below `count`, to close the gaps among them.
static int close_gaps(int *label, int count)
{
    int *number = stencil_allocate((size_t)count, sizeof *number), used = 0;
    for (int v = 0; v < count; v++)
        number[label[v]] = 1;
    for (int at = 0; at < count; at++) {
        const int present = number[at];
        number[at] = used;
        used += present;
    }
    for (int v = 0; v < count; v++)
        label[v] = number[label[v]];
    free(number);
    return used;
}

int stencil_dcsc(const Graph *graph, int ranks, const Graph *reversed, int *component)
{
    const size_t count = (size_t)graph->count;
    Graph downstream = reversed ? *reversed : stencil_graph_reverse(graph);
    DcscSorter sorter = {.upstream = graph,
                         .downstream = &downstream,
                         .order = stencil_resize(NULL, count, sizeof(int)),
                         .place = stencil_resize(NULL, count, sizeof(_Atomic int)),
                         .boundary = stencil_allocate(count, sizeof(bool)),
                         .label = component,
                         .for_ranks = ranks > 1};
    const Range rest = trim_both_ends(&sorter);
    sorter.grain =
        1 + range_size(rest) / DCSC_PARTS_PER_WORKER / (ranks > 1 ? ranks : stencil_threads());
#pragma omp parallel num_threads(range_size(rest) > DCSC_TASK_VERTICES ? stencil_next_team_size() \
                                                                       : 1)
#pragma omp single
    conquer(&sorter, rest);
    if (ranks > 1)
        sort_on_ranks(&sorter, rest, ranks);

    free(sorter.order);
    free((void *)sorter.place);
    free(sorter.boundary);
    if (!reversed)
        stencil_graph_free(&downstream);
    return close_gaps(component, graph->count);
}
