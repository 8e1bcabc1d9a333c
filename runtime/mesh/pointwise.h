// Recognises pointwise stages on arrays that are resident in the mesh engine.
#ifndef STENCIL_MESH_POINTWISE_H
#define STENCIL_MESH_POINTWISE_H

#include "mesh/inspection.h"
#include "mesh/plan.h"

// Whether the launch can run on the set of one of its arrays. If so, fills both; the usage is
// located and separable, and must be cleared.
bool stencil_pointwise_read(const Launch *launch, Pointwise *pointwise, Usage *usage);

#endif
