// Ghost exchanges: set up once, then begun and finished, with one message for each peer.
#ifndef STENCIL_GRID_SCHEDULE_HALO_H
#define STENCIL_GRID_SCHEDULE_HALO_H

#include "grid/geometry/field.h"
#include "ranks/tally.h"
#include "transport/transport.h"

typedef struct {
    int field;
    bool due; // in the exchange that is under way
    Box cells;
} HaloBox;

// The halo boxes that pass one way between this rank and a peer.
typedef struct {
    int peer;
    VECTOR(HaloBox) halos;
    char *buffer;
    size_t bytes;
    Transfer *transfer;
} HaloMessage;
typedef VECTOR(HaloMessage) HaloMessages;

// All zeros is an exchange of nothing. One exchange at a time may be under way.
typedef struct {
    HaloMessages wanted;  // cells that this rank uses and a peer owns
    HaloMessages offered; // the reverse
    bool returns;         // cells go back to their owners, rather than out from them
} HaloExchange;

// Adds those of the cells that other ranks own.
void stencil_halo_request(HaloExchange *exchange, const GridField *field, const BoxSet *cells);

// Tells each owner what is wanted of it. Collective.
void stencil_halo_setup(HaloExchange *exchange);
void stencil_halo_free(HaloExchange *exchange);

// Whether this rank has the present values of a halo box from a peer.
bool stencil_halo_is_valid(const HaloBox *halo, int peer);

// Leaves out ghosts that are still fresh, and adds the rest to `tally` unless that is null.
void stencil_halo_begin(HaloExchange *exchange, Tally *tally);

// Takes in what has arrived, and tells whether the exchange is over.
bool stencil_halo_poll(HaloExchange *exchange);
void stencil_halo_finish(HaloExchange *exchange);

// Waits for one of the wanted messages alone.
void stencil_halo_await(HaloMessage *message);

#endif
