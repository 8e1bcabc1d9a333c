// Seeded graphs for the ordering tests and benchmark.
#include "tests/order/graphs.h"

#include "tests/core/everywhere.h"

Graph random_graph(uint64_t seed, int count, int degree, int reach, int backwards)
{
    long *first = stencil_allocate((size_t)count + 1, sizeof *first), end = 0;
    int *edges = stencil_allocate((size_t)count * (size_t)degree, sizeof *edges);
    for (int v = 0; v < count; first[++v] = end)
        for (long left = random_below(&seed, degree + 1); left > 0; left--) {
            const long distance = random_below(&seed, reach + 1);
            const long other = random_below(&seed, backwards) ? v - 1 - distance : v + distance;
            if (other >= 0 && other < count)
                edges[end++] = (int)other;
        }
    return (Graph){count, first, edges};
}

Graph reservoir_graph(uint64_t seed, int side, int dims, bool cycles)
{
    const int count = side * side * (dims == 3 ? side : 1);
    long *first = stencil_allocate((size_t)count + 1, sizeof *first), end = 0;
    int *edges = stencil_allocate((size_t)count * 2 * (size_t)dims, sizeof *edges);
    for (int v = 0; v < count; first[++v] = end)
        for (int axis = 0, stride = 1; axis < dims; axis++, stride *= side) {
            const int at = v / stride % side;
            if (at > 0 && (!cycles || random_below(&seed, 100) < (axis ? 75 : 90)))
                edges[end++] = v - stride;
            if (at < side - 1 && cycles && random_below(&seed, 100) < 10)
                edges[end++] = v + stride;
        }
    return (Graph){count, first, edges};
}

Graph chain_graph(int count, bool closed)
{
    long *first = stencil_allocate((size_t)count + 1, sizeof *first);
    int *edges = stencil_allocate((size_t)count, sizeof *edges);
    for (int v = 0; v < count; v++) {
        edges[v] = (v + 1) % count;
        first[v + 1] = closed || v + 1 < count ? v + 1 : v;
    }
    return (Graph){count, first, edges};
}
