// Runs a loop at home, on the first rank's threads and in the program's own numbering. Nothing is
// partitioned or copied, so this suits loops for which a plan would not pay.
#ifndef STENCIL_MESH_INPLACE_H
#define STENCIL_MESH_INPLACE_H

#include "mesh/inspection.h"

// Each takes a located usage, and an inspection that has its records.

// Whether the iterations are known to be free to run in any order.
bool stencil_inplace_independent(const Usage *usage, Inspection *inspection);

void stencil_inplace_run(const Launch *launch, const Usage *usage, Inspection *inspection);

// For an upwind sweep with a separable usage: solves each cell or cycle as soon as it is ready.
// Gives false, and does nothing, if two iterations write the same element.
bool stencil_inplace_settle(const Launch *launch, const Usage *usage, Inspection *inspection);

#endif
