// Divides a loop whose few iterations are long inner loops, such as one over colours or patches,
// into the iterations of those. The stage must have a slot for the piece: a datum with an empty
// text. Where that holds j + 1, the stage function runs only iteration j of the inner loop.
#ifndef STENCIL_MESH_DIVIDE_H
#define STENCIL_MESH_DIVIDE_H

#include "mesh/usage.h"

// For a located usage, and the number of the inner loop's iterations that its box holds. The answer
// depends on neither ranks nor threads.
bool stencil_divide_suits(const Usage *usage, long outer, long inner);

// Each record of scope 1 becomes an iteration. So does each old one that has none.
void stencil_divide_records(Records *records);

#endif
