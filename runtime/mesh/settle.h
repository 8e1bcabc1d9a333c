// Solves the cells of an upwind sweep, once their upstream cells are final.
#ifndef STENCIL_MESH_SETTLE_H
#define STENCIL_MESH_SETTLE_H

#include "mesh/folds.h"
#include "mesh/records.h"

// Room for any reduction's variable.
typedef union {
    long double widest;
    unsigned char bytes[sizeof(long double)];
} Scalar;

typedef struct {
    long cap;     // the most passes; 0 if the launch is no upwind sweep
    Scalar start; // the residual before a pass
} Settling;

Settling stencil_settling_of(const Launch *launch);

// Cells to solve: the positions in `work`, or those that `list` has at them.
typedef struct {
    const stencil_stage *stage; // its one reduction is the residual
    const Bounds *box;
    const stencil_work *work;
    const int *list;
} Cells;

// Solves each once, which leaves no residual.
void stencil_settle_lone(const Cells *cells, Folds *folds);

// Iterates them together to the loop's own test. The last pass counts.
void stencil_settle_cycle(const Cells *cells, const Settling *settling, Folds *folds);

#endif
