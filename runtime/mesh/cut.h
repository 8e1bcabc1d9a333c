// Cuts the elements of one of a loop's groups into tiles.
#ifndef STENCIL_MESH_CUT_H
#define STENCIL_MESH_CUT_H

#include "mesh/census.h"

// The informed elements of the group's old set keep their tiles.
Set *stencil_cut_group(const Loop *loop, int group, const Census *census);

// From now on, no set is cut into ranges.
void stencil_cut_for_sweeps(void);

#endif
