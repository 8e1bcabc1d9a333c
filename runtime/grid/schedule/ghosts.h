// Plans a chain with one exchange at its start.
#ifndef STENCIL_GRID_SCHEDULE_GHOSTS_H
#define STENCIL_GRID_SCHEDULE_GHOSTS_H

#include "grid/schedule/round.h"

// The cells of each of a chain's fields, by trail, that this rank uses and does not own.
typedef struct {
    const Chain *chain;
    Region *cells;
} Needs;

Needs stencil_needs_create(const Chain *chain);

// Adds the cells that some iterations of a step touch in one of the modes.
void stencil_needs_add(Needs *needs, const Step *step, const Box *iterations, int modes);

// Plans an exchange of the cells, and frees the needs. Collective.
void stencil_needs_settle(Needs *needs, Exchange *exchange);

// Each rank runs every iteration that its own cells depend on. Collective.
void stencil_ghosts_plan(const Chain *chain, Phase *phase);

#endif
