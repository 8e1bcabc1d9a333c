// Between records in places, which can travel, and a plan's pieces in local numbers.
#ifndef STENCIL_MESH_PIECE_H
#define STENCIL_MESH_PIECE_H

#include "mesh/plan.h"

// An entry whose local number must wait until the ghosts are known.
typedef struct {
    int *at; // still holds the place
    int slot, part;
} Loose;
typedef VECTOR(Loose) LooseEnds;

// Both take the hands of one rank's tiles, which lie `step` apart. This gives one after another.
Stretches stencil_hands_join(const Stretches *hands, int own_tiles, int step);

// Gives the plan the records of those hands, and writes its pieces. Gives the
// loose entries, by own index.
LooseEnds *stencil_pieces_write(Plan *plan, Records records, const Stretches *hands, int step);

// Once the shares have the ghosts: fills in the loose entries, and frees them.
void stencil_pieces_finish(const Plan *plan, LooseEnds *loose);

// The records of one piece, in places and in its order. No slot may have a factor.
Records stencil_piece_read(const Plan *plan, int index);

// Sets the finished plan's halos between levels for one group, given the elements that its tiles
// expose. Collective.
void stencil_route_results(const Plan *plan, int group, const Letters *exposed);

#endif
