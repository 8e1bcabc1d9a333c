// Keeps track of which cells are at home and which are with their owners, and moves them between.
// All but the last of these run on the first rank, when no launch that matters is waiting.
#ifndef STENCIL_GRID_RESIDENCE_H
#define STENCIL_GRID_RESIDENCE_H

#include "grid/geometry/pack.h"
#include "grid/geometry/step.h"

// Before a batch, for all its steps in turn: notes the cells that are sure to exist; and then
// detaches the fields in which any others may be written.
void stencil_residence_vouch(const Step *step);
void stencil_residence_protect(const Step *step);

// Sends out what a step is about to need, and notes what it is about to write.
void stencil_residence_prepare(Step *step);

// Does to the field's cells at some home addresses what the mode says.
void stencil_residence_home(Field *field, Range home, HomeMode mode);

// The values of these cells are dead.
void stencil_residence_discard(Field *field, const Region *cells);

// Moves the bytes at some addresses of a flat field to or from `buffer`, without bringing them
// home.
void stencil_residence_read(Field *field, Range home, void *buffer);
void stencil_residence_write(Field *field, Range home, const void *buffer);

// Other ranks: their part of a move. PACK is towards the first rank.
void stencil_residence_serve(Field *field, const Region *cells, Direction direction);

#endif
