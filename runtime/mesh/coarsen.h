// Lets loops that see one array with elements of different sizes share its field, as when one goes
// by nodes and another by their unknowns. The smaller elements become parts of the larger.
#ifndef STENCIL_MESH_COARSEN_H
#define STENCIL_MESH_COARSEN_H

#include "mesh/usage.h"

// If it helps, gives some slots of a located usage a factor, locates it anew, and gives true.
// `noted` is by slot.
bool stencil_usage_coarsen(Usage *usage, const Launch *launch, const Range *noted);

#endif
