// The parts of a partitioned graph that the express method reduces and merges.
//
// The method gives each component a level, the length of the longest path that ends in it. Sorting
// by level is then a topological order, and a piece can work out its inner vertices' levels from
// those of the few that touch other pieces.
#ifndef STENCIL_ORDER_SUBGRAPH_H
#define STENCIL_ORDER_SUBGRAPH_H

#include "order/methods.h"

// One end of an edge between pieces.
typedef struct {
    long edge; // a number that only the other end shares
    int vertex;
    int incoming; // whether the other end is the upstream one
} Stub;

typedef struct {
    int level;
    int name; // one of the component's cells in the whole graph
} ComponentLabel;

// A piece owns its arrays.
typedef struct {
    Graph graph;
    int *length;            // by edge: the longest path that it stands for; null if all are 1
    ComponentLabel *labels; // by vertex; a level is at first only a lower bound
    Stub *stubs;
    long stub_count;
    // From stencil_subgraph_condense.
    int *component;
    Graph members;
    ComponentLabel *component_labels;
    int *express_vertex; // by component: its vertex in the express graph, or -1
} Subgraph;

void stencil_subgraph_free(Subgraph *piece);

// Collapses the piece's cycles, and gives its express graph: a smaller piece with the same stubs,
// and paths of the same length between them.
Subgraph stencil_subgraph_condense(Subgraph *piece);

// Puts two pieces side by side, in that order, and joins the stubs that they share. Frees them.
Subgraph stencil_subgraph_merge(Subgraph *left, Subgraph *right);

// Makes the piece's labels final, given the final labels of its express graph's vertices.
void stencil_subgraph_resolve(Subgraph *piece, const ComponentLabel *express_labels);

void stencil_subgraph_post(const Subgraph *piece, int to, int tag);
Subgraph stencil_subgraph_take(int from, int tag);

#endif
