// Reads an address on a mesh as an element of an array and a place within that element.
#ifndef ANALYSIS_STAGE_SPLIT_H
#define ANALYSIS_STAGE_SPLIT_H

#include "analysis/stage/stage.h"

// An address as element `index` of `shape`, and a place within the element.
typedef struct {
    Array shape;
    Poly index, within;
    long member;
} Split;

// Gives false for memory with no such shape, as rows of varying length. `is_read_only` speaks of
// the whole array.
bool split_element(Arena *arena, const Element *element, bool is_read_only, Split *split);

#endif
