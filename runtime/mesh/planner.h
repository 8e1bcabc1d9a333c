// Finds or makes the plan for a launch, and makes its arrays resident in that plan's sets.
#ifndef STENCIL_MESH_PLANNER_H
#define STENCIL_MESH_PLANNER_H

#include "mesh/inspection.h"
#include "mesh/queue.h"

// Both set each bundle's field, and fill `arguments`, by array. They give the plan's number. The
// first gives -1 if two iterations of an upwind sweep write the same element. The queue must be
// empty.
int stencil_plan_loop(const Launch *launch, Usage *usage, Inspection *inspection,
                      Argument *arguments);
int stencil_plan_elements(const Pointwise *pointwise, Usage *usage, Argument *arguments);

#endif
