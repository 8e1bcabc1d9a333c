// Runs a loop at home, on the first rank's threads and in the program's own numbering. Nothing is
// partitioned or copied, so this suits loops for which a plan would not pay.
#ifndef STENCIL_MESH_INPLACE_H
#define STENCIL_MESH_INPLACE_H

#include "mesh/inspection.h"

// Each takes a located usage, and an inspection that has its records.

// Whether the iterations are known to be free to run in any order.
bool stencil_inplace_independent(const Usage *usage, Inspection *inspection);

void stencil_inplace_run(const Launch *launch, const Usage *usage, Inspection *inspection);

// For an upwind sweep with a separable usage: whether it is better solved here than by a plan. This
// one needs no records.
bool stencil_inplace_suits_sweep(const Usage *usage, const Inspection *inspection);

// Solves each cell or cycle as soon as it is ready. Gives false, and does nothing, if two
// iterations write the same element.
bool stencil_inplace_settle(const Launch *launch, const Usage *usage, Inspection *inspection);

// Calls `visit` for each element that each access touches.
typedef void (*UseVisitor)(void *context, const Use *use, long element);
void stencil_each_use(const Usage *usage, const Records *records, UseVisitor visit, void *context);

#endif
