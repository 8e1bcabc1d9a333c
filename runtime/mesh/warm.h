// Touches fresh pages on another core, while planning goes on. The first rank plans mostly on one
// thread, and the first touches can take as long as all the rest.
#ifndef STENCIL_MESH_WARM_H
#define STENCIL_MESH_WARM_H

#include "mesh/basics.h"

// Returns at once. The addresses must stay mapped, and their contents do not change. A later call
// replaces what is left of an earlier one, unless it continues that. Any thread may call it.
void stencil_warm(Range pages);

#endif
