// Lets loops that see one array with elements of different sizes share its field, as when one goes
// by nodes and another by their unknowns. The smaller elements become parts of the larger.
#ifndef STENCIL_MESH_COARSEN_H
#define STENCIL_MESH_COARSEN_H

#include "mesh/loop.h"
#include "mesh/usage.h"

// If it helps, gives some slots of a located usage a factor, locates it anew, and gives true.
// `noted` is by slot.
bool stencil_usage_coarsen(Usage *usage, const Launch *launch, const Range *noted);

// 0 if no slot has a factor. It keeps a loop from following sets that it had with other factors.
uint64_t stencil_usage_factor_hash(const Usage *usage);

// Turns the subscripts of the slots that have a factor into elements and parts.
void stencil_loop_coarsen(Loop *loop);

#endif
