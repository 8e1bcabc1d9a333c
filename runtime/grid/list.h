// Moves scattered items between home and their owners, in one message for each rank, and leaves
// their field distributed. For the first rank.
#ifndef STENCIL_GRID_LIST_H
#define STENCIL_GRID_LIST_H

#include "memory/engine.h"

// Makes home current for the items. Gives false, and moves nothing, unless one distributed field is
// sure to hold them all.
bool stencil_list_fetch(const ItemList *list);

// After a fetch that gave true: tells the owners what home now holds.
void stencil_list_return(const ItemList *list);

#endif
