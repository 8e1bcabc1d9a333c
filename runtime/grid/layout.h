// Gives nests their steps, forming fields and spaces as needed. First rank only.
#ifndef STENCIL_GRID_LAYOUT_H
#define STENCIL_GRID_LAYOUT_H

#include "grid/geometry/nest.h"

// Called before a batch of these nests runs. A field that does not suit one of them comes home, and
// is formed again to suit every nest of the same tenure.
void stencil_layout_resolve(Nest *const *nests, int count, unsigned long tenure);

// Drops the cells that a nest has used in one of its arrays, so that they never come home.
void stencil_layout_discard(Nest *nest, int array);

// Forgets all steps and, with `fields`, brings every field home and forgets those too.
void stencil_layout_forget(bool fields);

#endif
