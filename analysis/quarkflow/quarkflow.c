// States the Quarkflow Theorem as a small system of differences, and verifies the answer.
//
// The theorem has three unknowns for each vertex. Most follow from others and are left out: a value
// with one consumer is discarded where that consumer is created, and an effective stage matters
// only where paths from different swept edges meet.
#include "analysis/quarkflow/quarkflow.h"

#include "analysis/quarkflow/system.h"

enum { MAX_VERTICES = 200000, MAX_EDGES = 1000000, MAX_TOTAL_WEIGHT = 1000000000 };
enum { ZERO = 0, NONE = -1, SEVERAL = -2 };

typedef struct {
    LIST(const FlowEdge *) inputs, uses;
    bool swept; // by some input
    int waiting;
    // Unknowns. Stages count from 0 in the system.
    int created, discarded;
    int last_sweep; // the latest stage of a swept vertex that this one depends on, or NONE
} Vertex;

typedef struct {
    Arena *arena;
    const FlowGraph *graph;
    Vertex *vertices;
    LIST(int) order; // inputs first
    System system;
} Problem;

// Gives NULL, or what is wrong with the graph apart from cycles.
static const char *check_graph(Arena *arena, const FlowGraph *graph)
{
    const int count = graph->weights.count;
    if (count > MAX_VERTICES || graph->edges.count > MAX_EDGES)
        return arena_format(arena, "the graph has more than %d vertices or %d edges", MAX_VERTICES,
                            MAX_EDGES);
    long total = 0;
    bool negative = graph->stage_weight < 0;
    EACH (weight, graph->weights) {
        negative |= *weight < 0;
        total += *weight;
    }
    if (negative)
        return "a weight is negative";
    if (total > MAX_TOTAL_WEIGHT)
        return arena_format(arena, "the vertex weights add up to more than %d", MAX_TOTAL_WEIGHT);
    EACH (edge, graph->edges)
        if (edge->from < 0 || edge->from >= count || edge->to < 0 || edge->to >= count)
            return arena_format(arena, "the edge from %d to %d names a vertex that does not exist",
                                edge->from, edge->to);
    return NULL;
}

// Links the vertices and sorts them. Gives false if there is a cycle.
static bool sort_vertices(Problem *problem)
{
    const int count = problem->graph->weights.count;
    Vertex *vertices = problem->vertices = NEW_ARRAY(problem->arena, Vertex, count);
    EACH (edge, problem->graph->edges) {
        PUSH(problem->arena, vertices[edge->from].uses, edge);
        PUSH(problem->arena, vertices[edge->to].inputs, edge);
        vertices[edge->to].swept |= edge->swept;
        vertices[edge->to].waiting++;
    }
    for (int v = 0; v < count; v++)
        if (!vertices[v].waiting)
            PUSH(problem->arena, problem->order, v);
    for (int done = 0; done < problem->order.count; done++)
        EACH (use, vertices[problem->order.items[done]].uses)
            if (--vertices[(*use)->to].waiting == 0)
                PUSH(problem->arena, problem->order, (*use)->to);
    return problem->order.count == count;
}

static int add_unknown(Problem *problem)
{
    PUSH(problem->arena, problem->system.unknowns, (Unknown){0});
    return problem->system.unknowns.count - 1;
}

// Keeps the newest unknown at least `gap` above `low`, unless that is NONE.
static void keep_above(Problem *problem, int low, int gap)
{
    if (low != NONE)
        PUSH(problem->arena, problem->system.differences,
             (Difference){low, problem->system.unknowns.count - 1, gap});
}

// Folds unknowns into NONE, the only one seen, or SEVERAL.
static int sole(int so_far, int unknown)
{
    if (unknown == NONE || unknown == so_far)
        return so_far;
    return so_far == NONE ? unknown : SEVERAL;
}

static int add_created(Problem *problem, const Vertex *vertex)
{
    if (!vertex->inputs.count)
        return ZERO;
    const int created = add_unknown(problem);
    EACH (edge, vertex->inputs) {
        const Vertex *input = &problem->vertices[(*edge)->from];
        keep_above(problem, input->created, 0);
        if ((*edge)->swept)
            keep_above(problem, input->last_sweep, 1);
    }
    return created;
}

static int add_last_sweep(Problem *problem, const Vertex *vertex)
{
    if (vertex->swept)
        return vertex->created;
    int last = NONE;
    EACH (edge, vertex->inputs)
        last = sole(last, problem->vertices[(*edge)->from].last_sweep);
    if (last != SEVERAL)
        return last;
    last = add_unknown(problem);
    EACH (edge, vertex->inputs)
        keep_above(problem, problem->vertices[(*edge)->from].last_sweep, 0);
    return last;
}

// Gives NONE for a sink.
static int add_discarded(Problem *problem, const Vertex *vertex)
{
    int last = NONE;
    EACH (edge, vertex->uses)
        last = sole(last, problem->vertices[(*edge)->to].created);
    if (last != SEVERAL)
        return last;
    last = add_unknown(problem);
    EACH (edge, vertex->uses)
        keep_above(problem, problem->vertices[(*edge)->to].created, 0);
    return last;
}

// Adds the last stage, above every unknown that has nothing else above it.
static int add_last_stage(Problem *problem)
{
    bool *covered = NEW_ARRAY(problem->arena, bool, problem->system.unknowns.count);
    EACH (difference, problem->system.differences)
        covered[difference->low] = true;
    const int last = add_unknown(problem);
    for (int u = 0; u < last; u++)
        if (!covered[u])
            keep_above(problem, u, 0);
    return last;
}

static void build_system(Problem *problem)
{
    const FlowGraph *graph = problem->graph;
    add_unknown(problem);
    EACH (v, problem->order) {
        Vertex *vertex = &problem->vertices[*v];
        vertex->created = add_created(problem, vertex);
        vertex->last_sweep = add_last_sweep(problem, vertex);
    }
    EACH (v, problem->order)
        problem->vertices[*v].discarded = add_discarded(problem, &problem->vertices[*v]);
    const int last_stage = add_last_stage(problem);
    Unknown *unknowns = problem->system.unknowns.items;
    unknowns[last_stage].cost = graph->stage_weight;
    EACH (v, problem->order) {
        const Vertex *vertex = &problem->vertices[*v];
        unknowns[vertex->created].cost -= graph->weights.items[*v];
        unknowns[vertex->uses.count ? vertex->discarded : last_stage].cost +=
            graph->weights.items[*v];
    }
}

static int larger(int a, int b)
{
    return a > b ? a : b;
}

// Takes the creating stages from the system, and the least other stages that suit them.
static Decomposition read_answer(Arena *arena, const Problem *problem)
{
    const Unknown *unknowns = problem->system.unknowns.items;
    Decomposition answer = {.stages = unknowns[problem->system.unknowns.count - 1].value + 1,
                            .quarks = NEW_ARRAY(arena, Quarks, problem->order.count)};
    EACH (v, problem->order) {
        const Vertex *vertex = &problem->vertices[*v];
        Quarks *own = &answer.quarks[*v];
        own->created = unknowns[vertex->created].value + 1;
        own->discarded = vertex->uses.count ? own->created : answer.stages;
        own->effective = own->created + vertex->swept;
        EACH (edge, vertex->inputs) {
            Quarks *input = &answer.quarks[(*edge)->from];
            input->discarded = larger(input->discarded, own->created);
            own->effective = larger(own->effective, input->effective);
        }
    }
    EACH (v, problem->order)
        answer.carried += (long)problem->graph->weights.items[*v] *
                          (answer.quarks[*v].discarded - answer.quarks[*v].created);
    return answer;
}

// Gives the number of a constraint of the theorem that the answer breaks, or 0.
static int broken_constraint(const Problem *problem, const Decomposition *answer)
{
    EACH (v, problem->order) {
        const Vertex *vertex = &problem->vertices[*v];
        const Quarks own = answer->quarks[*v];
        if (own.created > own.discarded)
            return 1;
        if (!vertex->inputs.count && own.created != 1)
            return 2;
        if (!vertex->uses.count && own.discarded != answer->stages)
            return 3;
        if (own.effective < own.created || own.effective > own.created + 1)
            return 5;
        if (vertex->swept && own.effective < own.created + 1)
            return 8;
    }
    EACH (edge, problem->graph->edges) {
        const Quarks from = answer->quarks[edge->from], to = answer->quarks[edge->to];
        if (to.created < from.created || to.created > from.discarded)
            return 4;
        if (to.effective < from.effective + edge->swept)
            return edge->swept ? 7 : 6;
    }
    return 0;
}

static const char *solve(Arena *arena, Problem *problem, Decomposition *result)
{
    if (!sort_vertices(problem))
        return "the graph has a cycle";
    build_system(problem);
    if (!system_solve_shortest(problem->arena, &problem->system))
        return "internal error: GLPK found no min-cost flow";
    system_raise(&problem->system);
    *result = read_answer(arena, problem);
    const int broken = broken_constraint(problem, result);
    return broken ? arena_format(arena, "internal error: the stages break constraint %d", broken)
                  : NULL;
}

const char *quarkflow_solve(Arena *arena, const FlowGraph *graph, Decomposition *result)
{
    const char *fault = check_graph(arena, graph);
    if (fault)
        return fault;
    Problem problem = {.arena = arena_create(), .graph = graph};
    fault = solve(arena, &problem, result);
    arena_destroy(problem.arena);
    return fault;
}
