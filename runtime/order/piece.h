// The pieces of a partitioned graph that the express method reduces and merges.
//
// The method gives each component a level, the length of the longest path that ends in it. Sorting
// by level is then a topological order, and a piece can work out its inner vertices' levels from
// those of the few that touch other pieces.
#ifndef STENCIL_ORDER_PIECE_H
#define STENCIL_ORDER_PIECE_H

#include "order/graph.h"

// One end of an edge between pieces.
typedef struct {
    long edge; // a number that only the other end shares
    int vertex;
    int incoming; // whether the other end is the upstream one
} Stub;

typedef struct {
    int level;
    int name; // one of the component's cells in the whole graph
} Label;

// A piece owns its arrays.
typedef struct {
    Graph graph;
    int *length;   // by edge: the longest path that it stands for; null if all are 1
    Label *labels; // by vertex; a level is at first only a lower bound
    Stub *stubs;
    long stub_count;
    // From stencil_piece_condense.
    int *component;
    Graph members;
    Label *component_labels;
    int *express_vertex; // by component: its vertex in the express graph, or -1
} Piece;

void stencil_piece_free(Piece *piece);

// Collapses the piece's cycles, and gives its express graph: a smaller piece with the same stubs,
// and paths of the same length between them.
Piece stencil_piece_condense(Piece *piece);

// Puts two pieces side by side, in that order, and joins the stubs that they share. Frees them.
Piece stencil_piece_merge(Piece *left, Piece *right);

// Makes the piece's labels final, given the final labels of its express graph's vertices.
void stencil_piece_resolve(Piece *piece, const Label *express_labels);

void stencil_piece_post(const Piece *piece, int to, int tag);
Piece stencil_piece_take(int from, int tag);

#endif
