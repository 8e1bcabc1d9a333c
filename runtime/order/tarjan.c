// Finds strong components in one depth-first search, with the recursion unrolled onto an array.
//
// The search follows edges upstream, so a component is complete only after all that it depends on.
#include "order/methods.h"

// While the search runs, `component` also holds the state of the vertices that have none yet:
// UNSEEN, or for an open vertex a mark, which is larger the earlier it was opened.
enum { UNSEEN = -1 };

typedef struct {
    long edge; // the next to follow
    int vertex;
    int earliest; // the largest mark that it is known to reach
} TarjanVisit;

typedef struct {
    const Graph *graph;
    int *component;
    int *open;
    TarjanVisit *path;
    int open_count, components;
} TarjanSearch;

static inline TarjanVisit open_vertex(TarjanSearch *search, int vertex)
{
    const int mark = UNSEEN - 1 - search->open_count;
    search->open[search->open_count++] = vertex;
    search->component[vertex] = mark;
    return (TarjanVisit){search->graph->first[vertex], vertex, mark};
}

static inline void close_component(TarjanSearch *search, int root)
{
    int member;
    do {
        member = search->open[--search->open_count];
        search->component[member] = search->components;
    } while (member != root);
    search->components++;
}

// Follows edges until one leads to an unseen vertex, and gives that, or UNSEEN if none does.
static inline int advance(const TarjanSearch *search, TarjanVisit *visit)
{
    for (const long end = search->graph->first[visit->vertex + 1]; visit->edge < end;) {
        const int next = search->graph->edges[visit->edge++], state = search->component[next];
        if (state == UNSEEN)
            return next;
        if (state < UNSEEN && state > visit->earliest)
            visit->earliest = state;
    }
    return UNSEEN;
}

static void search_from(TarjanSearch *search, int start)
{
    TarjanVisit visit = open_vertex(search, start);
    for (int depth = 0;;) {
        const int next = advance(search, &visit);
        if (next != UNSEEN) {
            search->path[depth++] = visit;
            visit = open_vertex(search, next);
            continue;
        }
        const int earliest = visit.earliest;
        if (earliest == search->component[visit.vertex])
            close_component(search, visit.vertex);
        if (depth == 0)
            return;
        visit = search->path[--depth];
        if (earliest > visit.earliest)
            visit.earliest = earliest;
    }
}

int stencil_tarjan(const Graph *graph, int *component)
{
    TarjanSearch search = {.graph = graph,
                           .component = component,
                           .open = stencil_resize(NULL, (size_t)graph->count, sizeof(int)),
                           .path = stencil_resize(NULL, (size_t)graph->count, sizeof(TarjanVisit))};
    for (int v = 0; v < graph->count; v++)
        component[v] = UNSEEN;
    for (int v = 0; v < graph->count; v++)
        if (component[v] == UNSEEN)
            search_from(&search, v);
    free(search.open);
    free(search.path);
    return search.components;
}
