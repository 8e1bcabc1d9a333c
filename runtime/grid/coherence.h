// Keeps track of which values are at home and which are with other ranks, and moves them between.
// Unless they say otherwise, these run on the first rank, when no launch that matters is waiting.
#ifndef STENCIL_GRID_COHERENCE_H
#define STENCIL_GRID_COHERENCE_H

#include "grid/command.h"
#include "grid/geometry/pack.h"
#include "grid/geometry/step.h"
#include "memory/engine.h"

// ---- coherence.c: boxes of cells ----

// Before a batch, for all its steps in turn: notes the cells that are sure to exist; and then
// detaches the fields in which any others may be written.
void stencil_coherence_note_bounds(const GridStep *step);
void stencil_coherence_detach(const GridStep *step);

// Sends out what a step is about to need, and notes what it is about to write.
void stencil_coherence_prepare(GridStep *step);

// Whether some of its cells are not at home, or are only lent.
static inline bool field_is_away(const GridField *field)
{
    return field->stale.count || field->window.blocks.count;
}

// Does to the field's cells at some home addresses what the mode says.
void stencil_coherence_home(GridField *field, Range home, HomeMode mode);

// Whether serial code has come back for so many small pieces that one more is one too many.
bool stencil_coherence_is_fragmented(const GridField *field);

// Brings home cells that are all stale; and makes them so again, if nothing has written them since.
void stencil_coherence_fetch(GridField *field, const BoxSet *cells);
void stencil_coherence_give_back(GridField *field, const BoxSet *cells);

// The values of these cells are dead.
void stencil_coherence_discard(GridField *field, const BoxSet *cells);

// Moves the bytes at some of the field's own addresses to or from `buffer`, without bringing them
// home.
void stencil_coherence_read(GridField *field, Range addresses, void *buffer);
void stencil_coherence_write(GridField *field, Range addresses, const void *buffer);

// Other ranks: their part of a move. PACK is towards the first rank.
void stencil_coherence_serve(GridField *field, const BoxSet *cells, PackDirection direction);

// ---- scan.c: serial code that reads a field element by element ----

// Makes home current for the bytes, until the reader asks for others. Gives false if they must be
// brought home in the ordinary way, or are not the field's.
bool stencil_scan_read(GridField *field, Range home, const Reader *reader);

// ---- scatter.c: scattered items, whose field stays distributed ----

// Makes home current for the items. Gives false, and moves nothing, unless one distributed field is
// sure to hold them all.
bool stencil_scatter_fetch(const ItemList *list);

// After a fetch that gave true: tells the owners what home now holds.
void stencil_scatter_return(const ItemList *list);

// ---- spool.c: input from files that no field covers yet ----

// Takes the new contents of addresses that no field holds and no waiting launch uses.
void stencil_spool_store(Range addresses, const void *buffer);

// Brings home the chunks that overlap some addresses, or with `dead` drops those that lie within
// them.
void stencil_spool_home(Range addresses, bool dead);

// Passes each chunk that is `wanted` to the fields that now cover it, and the rest of it home.
void stencil_spool_deliver(bool (*wanted)(Range addresses));

// Other ranks: carries out COMMAND_STORE, COMMAND_RETURN or COMMAND_DROP.
void stencil_spool_serve(const GridCommand *command, Range addresses);

#endif
