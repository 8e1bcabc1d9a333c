// Any bytes as a graph for --plan: they are refused, or get stages that respect every edge.
#include "driver/graph.h"
#include "tests/fuzz/fuzz.h"

static void check_stages(const FlowGraph *graph, const Decomposition *stages)
{
    long carried = 0;
    for (int v = 0; v < graph->weights.count; v++) {
        const Quarks quarks = stages->quarks[v];
        REQUIRE(1 <= quarks.created && quarks.created <= quarks.discarded);
        REQUIRE(quarks.discarded <= stages->stages && quarks.effective <= quarks.created + 1);
        carried += (long)graph->weights.items[v] * (quarks.discarded - quarks.created);
    }
    REQUIRE(carried == stages->carried);
    EACH (edge, graph->edges) {
        const Quarks from = stages->quarks[edge->from], to = stages->quarks[edge->to];
        REQUIRE(from.created <= to.created && to.created <= from.discarded);
        REQUIRE(from.effective + edge->swept <= to.effective);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    Arena *arena = arena_create();
    FlowGraph graph;
    Decomposition stages;
    if (!graph_read(arena, (const char *)bytes, length, &graph) &&
        !quarkflow_solve(arena, &graph, &stages))
        check_stages(&graph, &stages);
    arena_destroy(arena);
    return 0;
}
