// Seeded graphs for the ordering tests and benchmark. Free them with stencil_graph_free.
#ifndef TESTS_ORDER_GRAPHS_H
#define TESTS_ORDER_GRAPHS_H

#include "order/methods.h"

#include <stdint.h>

// Up to `degree` edges a vertex, each to a vertex at most `reach` away. One in `backwards` of them
// leads to a higher vertex, and so may close a cycle.
Graph random_graph(uint64_t seed, int count, int degree, int reach, int backwards);

// Vikøren's reservoir on a square or a cube: flow goes forwards along the first axis with
// probability 0.9 and along the others with 0.75, and backwards with 0.1. Without `cycles` it
// goes forwards everywhere.
Graph reservoir_graph(uint64_t seed, int side, int dims, bool cycles);

// Each vertex depends on the next, so a search from the first is as deep as the graph is large.
Graph chain_graph(int count, bool closed);

#endif
