// Wang's decomposition of a value graph into atomic stages, as the dual of a min-cost flow.
#ifndef ANALYSIS_QUARKFLOW_QUARKFLOW_H
#define ANALYSIS_QUARKFLOW_QUARKFLOW_H

#include "support/arena.h"
#include <stdbool.h>

typedef struct {
    int from, to;
    bool swept;
} FlowEdge;

// Acyclic. Weights are not negative.
typedef struct {
    LIST(int) weights; // by vertex
    LIST(FlowEdge) edges;
    int stage_weight;
} FlowGraph;

// Stages count from 1.
typedef struct {
    int created, discarded, effective;
} Quarks;

typedef struct {
    int stages;
    long carried;   // the sum of weight * (discarded - created)
    Quarks *quarks; // by vertex
} Decomposition;

// Minimises stage_weight * stages + carried, and verifies the answer. The same graph always gives
// the same answer. Gives NULL, or what is wrong with the graph.
const char *quarkflow_solve(Arena *arena, const FlowGraph *graph, Decomposition *result);

#endif
