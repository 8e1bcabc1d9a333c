// Holds on the other ranks what a program reads from a file before any stage has given that memory
// a shape, so that a restart needs no rank to hold a whole field.
#ifndef STENCIL_GRID_DEPOT_H
#define STENCIL_GRID_DEPOT_H

#include "grid/command.h"

// Takes the new contents of addresses that no field holds and no waiting launch uses.
void stencil_depot_store(Range addresses, const void *buffer);

// Brings home the lots that meet some addresses, or with `dead` drops those that lie within them.
void stencil_depot_home(Range addresses, bool dead);

// Passes each lot that is `wanted` to the fields that now cover it, and the rest of it home.
void stencil_depot_deliver(bool (*wanted)(Range addresses));

// Other ranks: carries out COMMAND_STORE, COMMAND_RETURN or COMMAND_DROP.
void stencil_depot_serve(const Command *command, Range addresses);

#endif
