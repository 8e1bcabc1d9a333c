// The cell graph of an upwind sweep: an iteration depends on those that write what it reads. The
// records must be in the serial order. `values` gives, by group, what their entries may hold.
#ifndef STENCIL_MESH_UPWIND_H
#define STENCIL_MESH_UPWIND_H

#include "mesh/loop.h"

// In the form that order/order.h takes. A cell that reads its own element as a neighbour's has an
// edge to itself.
typedef struct {
    long *first; // NULL if two iterations write the same element
    int *upstream;
} CellGraph;

CellGraph stencil_sweep_graph(const Loop *loop, const Range *values);
void stencil_sweep_graph_clear(CellGraph *graph);

// Whether no two iterations write the same element, while the records still hold elements.
bool stencil_sweep_writes_once(const Loop *loop);

// Numbers the strongly connected components upstream first, and gives each iteration's. The loop
// has its seats.
int *stencil_sweep_components(const Loop *loop, const Range *values);

#endif
