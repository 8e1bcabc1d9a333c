// Incidence sequences, after Berti's calculus for stencils on arbitrary grids.
//
// A sequence is a string of the letters C, F, E and V (cells, faces, edges, vertices) with no
// letter twice in a row. It leads from the element computed to the elements read: "VC" averages
// cells on vertices. "C" is pointwise, and "" is no access at all.
#ifndef ANALYSIS_FLOW_INCIDENCE_H
#define ANALYSIS_FLOW_INCIDENCE_H

#include "support/arena.h"

#include <stdbool.h>

// Whether `letters` is a sequence, and not the empty one.
bool incidence_valid(const char *letters);

// The sequence of a loop `later` that reads the results of a loop `earlier`: "CFC" after "CV"
// after "VC" is "CFCVC".
const char *incidence_chain(Arena *arena, const char *later, const char *earlier);

// The least sequence from cell to cell that covers this one: "FC" and "CFC" give "CFC", "CFVC"
// gives "CVC".
const char *incidence_cell_based(Arena *arena, const char *sequence);

// The hops from cell to cell in the cell-based form: 2 for "CFCVC".
int incidence_layers(const char *sequence);

// Whether `wide` dominates `narrow`, so that on a manifold mesh its hull holds the other's.
// Compares the cell-based forms.
bool incidence_dominates(const char *wide, const char *narrow);

// A common super-stencil: either argument if it dominates the other, and otherwise the shortest
// cell-based sequence that dominates both, with elements of the highest dimensions.
const char *incidence_join(Arena *arena, const char *a, const char *b);

// As users write it: "(C,F,C)".
const char *incidence_text(Arena *arena, const char *sequence);

#endif
