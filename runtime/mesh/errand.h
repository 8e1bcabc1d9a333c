// Short list loops, such as point sources and receivers, over memory that is not worth moving. They
// run at home, on just the elements that they touch, and leave a grid where it is.
#ifndef STENCIL_MESH_ERRAND_H
#define STENCIL_MESH_ERRAND_H

#include "mesh/inspection.h"

// The grid engine is taking these bytes in; `contested` if it takes them from this engine.
void stencil_errand_notice(Range bytes, bool contested);

bool stencil_is_errand(const Launch *launch, const Usage *usage, const Inspection *inspection);

// The inspection has its records.
void stencil_errand_run(const Launch *launch, const Usage *usage, const Inspection *inspection);

// Calls `visit` for each element that each access touches, in the serial order.
typedef void (*UseVisitor)(void *context, const Use *use, long element);
void stencil_each_use(const Usage *usage, const Records *records, UseVisitor visit, void *context);

#endif
