// Quarkflow against brute force, on known graphs, and on bad ones.
#include "analysis/quarkflow/quarkflow.h"
#include "tests/unit.h"

#include <limits.h>

enum { MOST_VERTICES = 9, MOST_STAGES = 6 };

static Arena *arena;

static int random_below(int limit)
{
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (int)(state >> 33) % limit;
}

static FlowGraph graph_of(int vertices, const int *weights, int edges, const FlowEdge *list)
{
    return (FlowGraph){{(int *)weights, vertices}, {(FlowEdge *)list, edges}, 1};
}

// Edges run upwards, are sorted by their ends, and may repeat.
static FlowGraph random_graph(void)
{
    static const int weights[] = {0, 1, 1, 1, 2, 3, 8, 40};
    FlowGraph graph = {.stage_weight = weights[random_below(8)]};
    const int count = 1 + random_below(MOST_VERTICES);
    for (int to = 0; to < count; to++) {
        PUSH(arena, graph.weights, weights[random_below(8)]);
        for (int inputs = to ? random_below(4) : 0; inputs > 0; inputs--)
            PUSH(arena, graph.edges, (FlowEdge){random_below(to), to, random_below(3) == 0});
    }
    return graph;
}

// The cost of creating each vertex in the given stage, from the definition of an atomic stage: no
// path within one stage has two swept edges. LONG_MAX if the stages are not atomic.
static long cost_of(const FlowGraph *graph, const int *created, int stages)
{
    int sweeps[MOST_VERTICES] = {0}, last_use[MOST_VERTICES] = {0};
    EACH (edge, graph->edges) {
        const int from = edge->from, to = edge->to;
        const int swept = edge->swept + (created[from] == created[to] ? sweeps[from] : 0);
        if (swept > 1 || created[from] > created[to])
            return LONG_MAX;
        sweeps[to] |= swept;
        if (last_use[from] < created[to])
            last_use[from] = created[to];
    }
    long cost = (long)graph->stage_weight * stages;
    for (int v = 0; v < graph->weights.count; v++)
        cost += (long)graph->weights.items[v] * ((last_use[v] ? last_use[v] : stages) - created[v]);
    return cost;
}

// Tries every stage for the vertices from `next` on.
static long cheapest(const FlowGraph *graph, int *created, int next, int stages)
{
    if (next == graph->weights.count)
        return cost_of(graph, created, stages);
    int first = 1, last = 1;
    EACH (edge, graph->edges)
        if (edge->to == next) {
            first = created[edge->from] > first ? created[edge->from] : first;
            last = stages;
        }
    long best = LONG_MAX;
    for (created[next] = first; created[next] <= last; created[next]++) {
        const long cost = cheapest(graph, created, next + 1, stages);
        best = cost < best ? cost : best;
    }
    return best;
}

static Decomposition solved(const FlowGraph *graph)
{
    Decomposition result = {0};
    if (quarkflow_solve(arena, graph, &result))
        abort();
    return result;
}

static void matches_brute_force(void)
{
    for (int trial = 0; trial < 1500; trial++) {
        const FlowGraph graph = random_graph();
        const Decomposition result = solved(&graph);
        int created[MOST_VERTICES] = {0};
        long best = LONG_MAX;
        for (int stages = 1; stages <= MOST_STAGES; stages++) {
            const long cost = cheapest(&graph, created, 0, stages);
            best = cost < best ? cost : best;
        }
        for (int v = 0; v < graph.weights.count; v++)
            created[v] = result.quarks[v].created;
        CU_ASSERT_EQUAL(cost_of(&graph, created, result.stages), best);
        CU_ASSERT_EQUAL((long)graph.stage_weight * result.stages + result.carried, best);
    }
}

static void cut_follows_the_weights(void)
{
    int weights[] = {1, 5, 2, 5, 1};
    const FlowEdge edges[] = {{0, 1, true}, {1, 2, false}, {2, 3, false}, {3, 4, true}};
    const FlowGraph graph = graph_of(5, weights, 4, edges);
    CU_ASSERT_EQUAL(solved(&graph).carried, 2);
    CU_ASSERT_EQUAL(solved(&graph).quarks[3].created, 2);
    weights[3] = 1;
    CU_ASSERT_EQUAL(solved(&graph).carried, 1);
    CU_ASSERT_EQUAL(solved(&graph).quarks[3].created, 1);
}

// Two swept paths in a row, 0-1-2 and 4-5-6. One cut through both would carry the heavy vertex 3.
static void stage_weight_counts(void)
{
    const int weights[] = {1, 1, 1, 100, 1, 1, 1, 1};
    const FlowEdge edges[] = {{0, 1, true},  {1, 2, true},  {0, 3, false},
                              {3, 4, false}, {3, 2, false}, {4, 5, true},
                              {5, 6, true},  {2, 7, false}, {6, 7, false}};
    FlowGraph graph = graph_of(8, weights, 9, edges);
    CU_ASSERT_EQUAL(solved(&graph).stages, 3);
    graph.stage_weight = INT_MAX;
    CU_ASSERT_EQUAL(solved(&graph).stages, 2);
    CU_ASSERT_EQUAL(solved(&graph).carried, 102);
}

// A chain with a sweep at the ends of each block, and one light vertex in it. Long blocks are
// pieces too large for GLPK.
static void long_chains_are_cut_at_light_vertices(void)
{
    for (int block = 10; block <= 10000; block *= 10) {
        FlowGraph graph = {.stage_weight = 1};
        const int blocks = 20000 / block;
        for (int v = 0; v <= blocks * block + 1; v++) {
            PUSH(arena, graph.weights, v % block == block / 2 ? 1 : 2 + random_below(3));
            if (v)
                PUSH(arena, graph.edges, (FlowEdge){v - 1, v, v % block == 1});
        }
        const Decomposition result = solved(&graph);
        CU_ASSERT_EQUAL(result.stages, blocks + 1);
        CU_ASSERT_EQUAL(result.carried, blocks);
    }
}

static void bad_graphs_are_named(void)
{
    const int ones[] = {1, 1}, negative[] = {1, -1}, huge[] = {INT_MAX, INT_MAX};
    const FlowEdge cycle[] = {{0, 1, false}, {1, 0, false}}, outside[] = {{0, 2, false}};
    const struct {
        FlowGraph graph;
        const char *word;
    } cases[] = {{graph_of(2, ones, 2, cycle), "cycle"},
                 {graph_of(2, ones, 1, outside), "does not exist"},
                 {graph_of(2, negative, 1, cycle), "negative"},
                 {graph_of(2, huge, 1, cycle), "add up"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        Decomposition result;
        const char *fault = quarkflow_solve(arena, &cases[k].graph, &result);
        CU_ASSERT(fault && strstr(fault, cases[k].word));
    }
    CU_ASSERT_EQUAL(solved(&(FlowGraph){0}).stages, 1);
}

int main(void)
{
    arena = arena_create();
    const int status =
        RUN_TESTS("quarkflow", TEST(matches_brute_force), TEST(cut_follows_the_weights),
                  TEST(stage_weight_counts), TEST(long_chains_are_cut_at_light_vertices),
                  TEST(bad_graphs_are_named));
    arena_destroy(arena);
    return status;
}
