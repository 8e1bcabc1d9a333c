// Solves components on a team of threads, each as soon as its last upstream neighbour is done.
//
// A thread keeps the components that it makes ready, so it tends to stay in one part of the graph.
// It gives half of them away only when another thread has run out.
#include "base/wait.h"
#include "order/methods.h"

#include <omp.h>
#include <pthread.h>

typedef VECTOR(int) ReadyStack;

typedef struct {
    const Graph *graph;
    const Solving *solving;
    const int *component; // null if each cell is its own
    Graph members;
    int components;
    atomic_long *pending; // by component: edges from unsolved cells outside it

    _Alignas(64) atomic_int idle; // threads that hold no work
    atomic_bool offered;          // `pool` is not empty
    atomic_bool finished;
    pthread_mutex_t lock;
    ReadyStack pool;
} Dataflow;

static inline void push(ReadyStack *stack, int item)
{
    *PUSH(stack->items, stack->count, stack->capacity) = item;
}

static inline int component_of(const Dataflow *flow, int cell)
{
    return flow->component ? flow->component[cell] : cell;
}

// When trimming, a cell's edge to itself counts, and holds it back for good.
static inline bool crosses(const Dataflow *flow, int from, int to)
{
    return !flow->component || flow->component[from] != flow->component[to];
}

static inline int members_of(const Dataflow *flow, const int *component, const int **cells)
{
    if (!flow->component) {
        *cells = component;
        return 1;
    }
    const long *first = &flow->members.first[*component];
    *cells = &flow->members.edges[first[0]];
    return (int)(first[1] - first[0]);
}

// Shared among the team. Each thread starts with the ready components of its own range.
static void count_pending(Dataflow *flow, ReadyStack *ready)
{
    const bool *solved = flow->solving->solved;
#pragma omp for schedule(static)
    for (int c = 0; c < flow->components; c++) {
        const int *cells;
        const int count = members_of(flow, &c, &cells);
        long pending = 0; // a solved component counts down from here, and so is never ready
        for (int i = 0; i < count && !solved[cells[0]]; i++)
            EACH_EDGE (e, flow->graph, cells[i]) {
                const int from = flow->graph->edges[e];
                pending += !solved[from] && crosses(flow, from, cells[i]);
            }
        atomic_init(&flow->pending[c], pending);
        if (pending == 0 && !solved[cells[0]])
            push(ready, c);
    }
}

// A count of one can only be the caller's own edge, which spares most of the locked instructions.
static inline bool is_last_input(atomic_long *pending)
{
    return atomic_load_explicit(pending, memory_order_acquire) == 1 ||
           atomic_fetch_sub_explicit(pending, 1, memory_order_acq_rel) == 1;
}

static void solve_and_release(Dataflow *flow, const int *cells, int count, bool cycle,
                              ReadyStack *ready)
{
    const Solving *solving = flow->solving;
    solving->solve(solving->context, cells, count, cycle);
    for (int i = 0; i < count; i++) {
        solving->solved[cells[i]] = true;
        EACH_EDGE (e, solving->downstream, cells[i]) {
            const int to = solving->downstream->edges[e], waiting = component_of(flow, to);
            if (crosses(flow, cells[i], to) && is_last_input(&flow->pending[waiting]))
                push(ready, waiting);
        }
    }
}

static bool reads_itself(const Graph *graph, int cell)
{
    EACH_EDGE (e, graph, cell)
        if (graph->edges[e] == cell)
            return true;
    return false;
}

static void solve_batch(Dataflow *flow, ReadyStack *ready)
{
    int acyclic[READY_BATCH], acyclic_count = 0;
    for (int taken = 0; taken < READY_BATCH && ready->count > 0; taken++) {
        const int component = ready->items[--ready->count], *cells;
        const int count = members_of(flow, &component, &cells);
        if (count > 1 || (flow->component && reads_itself(flow->graph, cells[0])))
            solve_and_release(flow, cells, count, true, ready);
        else
            acyclic[acyclic_count++] = cells[0];
    }
    if (acyclic_count > 0)
        solve_and_release(flow, acyclic, acyclic_count, false, ready);
}

// Gives away the older half, which lies furthest from where this thread is working.
static void share(Dataflow *flow, ReadyStack *ready)
{
    if (ready->count < 2 || !atomic_load_explicit(&flow->idle, memory_order_relaxed) ||
        atomic_load_explicit(&flow->offered, memory_order_relaxed))
        return;
    const long given = ready->count / 2;
    pthread_mutex_lock(&flow->lock);
    for (long i = 0; i < given; i++)
        push(&flow->pool, ready->items[i]);
    flow->offered = true;
    pthread_mutex_unlock(&flow->lock);
    ready->count -= given;
    memmove(ready->items, ready->items + given, ready->count * sizeof *ready->items);
}

// Waits for work, and gives false once no thread has any.
static bool refill(Dataflow *flow, ReadyStack *ready)
{
    pthread_mutex_lock(&flow->lock);
    if (++flow->idle == omp_get_num_threads() && !flow->offered)
        flow->finished = true;
    while (!flow->finished && !flow->offered) {
        pthread_mutex_unlock(&flow->lock);
        for (Patience patience = {0}; !flow->finished && !flow->offered;)
            stencil_back_off(&patience, true);
        pthread_mutex_lock(&flow->lock);
    }
    if (flow->offered) {
        const ReadyStack emptied = *ready;
        *ready = flow->pool;
        flow->pool = emptied;
        flow->offered = false;
        flow->idle--;
    }
    pthread_mutex_unlock(&flow->lock);
    return ready->count > 0;
}

void stencil_flow(const Graph *graph, const int *component, int components, const Solving *solving)
{
    Dataflow flow = {.graph = graph,
                     .solving = solving,
                     .component = component,
                     .components = component ? components : graph->count,
                     .lock = PTHREAD_MUTEX_INITIALIZER};
    if (component)
        flow.members = stencil_graph_of_groups(component, graph->count, components);
    flow.pending = stencil_resize(NULL, (size_t)flow.components, sizeof *flow.pending);
#pragma omp parallel num_threads(graph->count > CELLS_FOR_THREADS ? stencil_next_team_size() : 1)
    {
        ReadyStack ready = {0};
        count_pending(&flow, &ready);
        while (ready.count > 0 || refill(&flow, &ready)) {
            share(&flow, &ready);
            solve_batch(&flow, &ready);
        }
        free(ready.items);
    }
    free(flow.pool.items);
    free((void *)flow.pending);
    stencil_graph_free(&flow.members);
}
