// Solves the spans of an upwind sweep.
#ifndef STENCIL_MESH_SETTLE_H
#define STENCIL_MESH_SETTLE_H

#include "mesh/plan.h"

// Room for any reduction's variable.
typedef union {
    long double widest;
    unsigned char bytes[sizeof(long double)];
} Scalar;

typedef struct {
    long cap;     // the most passes; 0 if the launch is no upwind sweep
    Scalar start; // the residual before a pass
} Settling;

// Runs the positions in `work`, whose upstream cells are final. A cycle is iterated to the loop's
// own test, and its last pass counts. Other cells are solved once, and leave no residual.
void stencil_settle_span(const Plan *plan, const Settling *settling, const stencil_work *work,
                         bool cycle, Folds *folds);

#endif
