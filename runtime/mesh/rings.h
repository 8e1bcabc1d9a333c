// The rings round each tile for a family of plans, found by DISTRIBUTEDHULL.
//
// The family is seen as one mesh with two kinds of element: the elements of all its sets, and the
// iterations of all its loops, each numbered through. An iteration is incident to the elements that
// it touches, and an element to the iterations that write it.
#ifndef STENCIL_MESH_RINGS_H
#define STENCIL_MESH_RINGS_H

#include "mesh/piece.h"

enum { ELEMENT, ITERATION };

// What one tile has of one plan's loop.
typedef struct {
    Records own; // in the order of its piece
    Columns columns;
    Ints notes; // of the iterations in its rings
    long noted;
} Holding;

// What one tile has of the family.
typedef struct {
    Holding *holdings;     // by plan
    ElementSet iterations; // their numbers, plan after plan
    ElementSet written;    // the numbers of its elements that they write
    VECTOR(int) latest;    // by position in `written`: a link
    VECTOR(Range) links;   // lo: the position of a writer in `iterations`; hi: the next link, or -1
} Ground;

typedef struct {
    const Plan *const *plans;
    int plan_count, depth, own_tiles;
    VECTOR(Share *) shares;
    long *first_element;   // by share, and one more
    long *first_iteration; // by plan, and one more
    Ground *grounds;       // by own index
    ElementSet *hulls;     // by own index
    long *layer_ends;
    Overlap overlap; // of the elements
} Rings;

// Gives false if the numbers would not fit. The rings must be cleared in either case. Collective.
bool stencil_rings_find(Rings *rings, const Plan *const *plans, int count, int depth);
void stencil_rings_clear(Rings *rings);

// Which of the ranges that start at `firsts` has the number.
static inline int range_with(const long *firsts, long number)
{
    int found = 0;
    while (firsts[found + 1] <= number)
        found++;
    return found;
}

// The ring of something in a tile's hull that is not its own.
int stencil_ring_of(const Rings *rings, int index, Element element);

// Fetches the records of the iterations in each tile's rings, into its notes. Collective.
void stencil_rings_fetch(Rings *rings);

#endif
