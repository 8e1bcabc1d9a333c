// The three methods must find the same components, in a valid order, on any partition.
#include "base/settings.h"
#include "tests/core/everywhere.h"
#include "tests/order/graphs.h"
#include "tests/unit.h"

#include <stdatomic.h>

static const OrderMethod methods[] = {ORDER_TARJAN, ORDER_DCSC, ORDER_EXPRESS};
enum { METHODS = sizeof methods / sizeof *methods, SMALL = 64, MILLION = 1000000 };

static void serve_method(const void *method, size_t bytes)
{
    (void)bytes;
    stencil_settings.order = *(const OrderMethod *)method;
    stencil_order_components(NULL, NULL, NULL);
}

static long find(OrderMethod method, const Graph *graph, const int *rank_of, int *component)
{
    stencil_settings.order = method;
    stencil_delegate(serve_method, &method, sizeof method);
    return stencil_order_components(graph, rank_of, component);
}

static bool is_upstream_first(const Graph *graph, const int *component, long components)
{
    bool valid = true;
    for (int v = 0; v < graph->count; v++) {
        valid &= component[v] >= 0 && component[v] < components;
        for (long e = graph->first[v]; e < graph->first[v + 1]; e++)
            valid &= component[graph->edges[e]] <= component[v];
    }
    return valid;
}

// Both number `components` groups from 0.
static bool same_groups(const int *a, const int *b, int count, long components)
{
    int *partner = stencil_allocate((size_t)components, sizeof *partner);
    long paired = 0;
    bool same = true;
    for (int v = 0; v < count; v++) {
        paired += !partner[a[v]];
        same &= !partner[a[v]] || partner[a[v]] == b[v] + 1;
        partner[a[v]] = b[v] + 1;
    }
    free(partner);
    return same && paired == components;
}

// ---- Solving ----

typedef struct {
    const Graph *graph;
    const int *component;
    const Graph *members;
    atomic_int *solves;
    atomic_bool wrong;
} Audit;

static void audit_solve(void *context, const int *cells, int count, bool cycle)
{
    Audit *audit = context;
    const Graph *graph = audit->graph;
    const long *members = &audit->members->first[audit->component[cells[0]]];
    bool right = !cycle || count == members[1] - members[0];
    for (int i = 0; i < count; i++) {
        bool on_cycle = false;
        for (long e = graph->first[cells[i]]; e < graph->first[cells[i] + 1]; e++) {
            const bool inner = audit->component[graph->edges[e]] == audit->component[cells[i]];
            right &= inner || audit->solves[graph->edges[e]] == 1;
            on_cycle |= inner;
        }
        right &= on_cycle == cycle && (!cycle || cells[i] == audit->members->edges[members[0] + i]);
    }
    for (int i = 0; i < count; i++)
        audit->solves[cells[i]]++;
    if (!right)
        audit->wrong = true;
}

static bool solves_each_cell_once_in_order(const Graph *graph, const int *component, int components)
{
    Graph members = stencil_graph_of_groups(component, graph->count, components);
    Audit audit = {graph, component, &members,
                   stencil_allocate((size_t)graph->count, sizeof(atomic_int)), false};
    stencil_order_solve(graph, audit_solve, &audit);
    bool right = !audit.wrong;
    for (int v = 0; v < graph->count; v++)
        right &= audit.solves[v] == 1;
    free((void *)audit.solves);
    stencil_graph_free(&members);
    return right;
}

// ---- Properties ----

// Runs of `run` cells go to random ranks; with 0, the methods choose.
static int *random_owners(uint64_t seed, int count, int run)
{
    int *rank_of = run ? stencil_allocate((size_t)count, sizeof *rank_of) : NULL;
    for (int v = 0; v < count && run; v++)
        rank_of[v] = v % run ? rank_of[v - 1] : (int)random_below(&seed, stencil_ranks());
    return rank_of;
}

// Frees the graph, and gives the number of components.
static long check_methods(Graph graph, uint64_t seed, int run)
{
    int *expected = stencil_allocate((size_t)graph.count, sizeof *expected);
    int *found = stencil_allocate((size_t)graph.count, sizeof *found);
    int *rank_of = random_owners(seed, graph.count, run);
    const int components = stencil_tarjan(&graph, expected);
    for (int m = 0; m < METHODS; m++) {
        REQUIRE(find(methods[m], &graph, rank_of, found) == components);
        REQUIRE(is_upstream_first(&graph, found, components));
        CU_ASSERT(same_groups(found, expected, graph.count, components));
        if (stencil_ranks() == 1)
            CU_ASSERT(solves_each_cell_once_in_order(&graph, expected, components));
    }
    free(rank_of);
    free(found);
    free(expected);
    stencil_graph_free(&graph);
    return components;
}

static void tarjan_matches_mutual_reachability(void)
{
    for (uint64_t seed = 0; seed < 500; seed++) {
        Graph graph = random_graph(seed, 1 + (int)(seed % SMALL), 3, 1 + (int)(seed % 9), 4);
        uint64_t reaches[SMALL] = {0};
        for (int v = 0; v < graph.count; v++) {
            reaches[v] = UINT64_C(1) << v;
            for (long e = graph.first[v]; e < graph.first[v + 1]; e++)
                reaches[v] |= UINT64_C(1) << graph.edges[e];
        }
        for (int via = 0; via < graph.count; via++)
            for (int v = 0; v < graph.count; v++)
                reaches[v] |= reaches[v] >> via & 1 ? reaches[via] : 0;
        int component[SMALL];
        bool right = is_upstream_first(&graph, component, stencil_tarjan(&graph, component));
        for (int a = 0; a < graph.count; a++)
            for (int b = 0; b < a; b++)
                right &= (component[a] == component[b]) == (reaches[a] >> b & reaches[b] >> a & 1);
        CU_ASSERT(right);
        stencil_graph_free(&graph);
    }
}

static void methods_agree_on_random_graphs(void)
{
    const char *wanted = getenv("ORDER_TEST_GRAPHS");
    const long graphs = wanted ? strtol(wanted, NULL, 10) : stencil_ranks() > 1 ? 60 : 200;
    for (uint64_t seed = 0; seed < (uint64_t)graphs; seed++) {
        uint64_t state = seed;
        const int count = (int)(seed < 4 ? (long)seed : random_below(&state, seed % 8 ? 80 : 3000));
        const int degree = 1 + (int)random_below(&state, 5);
        const int reach = (int)random_below(&state, seed % 2 ? 6 : count + 1);
        const int backwards = 1 + (int)random_below(&state, 8);
        check_methods(random_graph(state, count, degree, reach, backwards), seed,
                      (int)random_below(&state, 12));
    }
}

static void methods_agree_on_reservoirs(void)
{
    CU_ASSERT_EQUAL(check_methods(reservoir_graph(1, 100, 2, false), 1, 0), 10000);
    CU_ASSERT(check_methods(reservoir_graph(2, 150, 2, true), 2, 0) < 150 * 150);
    CU_ASSERT(check_methods(reservoir_graph(3, 100, 2, true), 3, 37) < 100 * 100);
    CU_ASSERT(check_methods(reservoir_graph(4, 24, 3, true), 4, 1) < 24 * 24 * 24);
}

static void a_giant_cycle_is_one_component(void)
{
    CU_ASSERT_EQUAL(check_methods(chain_graph(MILLION, true), 5, 1000), 1);
    CU_ASSERT_EQUAL(check_methods(chain_graph(20000, true), 6, 1), 1);
}

static void a_chain_of_a_million_cells_needs_no_stack(void)
{
    CU_ASSERT_EQUAL(check_methods(chain_graph(MILLION, false), 7, 1000), MILLION);
}

int main(void)
{
    return RUN_TESTS("order", TEST(tarjan_matches_mutual_reachability),
                     TEST(methods_agree_on_random_graphs), TEST(methods_agree_on_reservoirs),
                     TEST(a_giant_cycle_is_one_component),
                     TEST(a_chain_of_a_million_cells_needs_no_stack));
}
