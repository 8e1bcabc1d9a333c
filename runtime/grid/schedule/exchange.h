// Exchanges of ghost cells: planned once, then begun and finished, with one message for each peer.
#ifndef STENCIL_GRID_SCHEDULE_EXCHANGE_H
#define STENCIL_GRID_SCHEDULE_EXCHANGE_H

#include "grid/geometry/field.h"
#include "ranks/tally.h"
#include "transport/transport.h"

typedef struct {
    int field;
    bool due; // in the exchange that is under way
    Box cells;
} Parcel;

// The parcels that pass one way between this rank and a peer.
typedef struct {
    int peer;
    Parcel *parcels;
    int count, capacity;
    char *buffer;
    size_t bytes;
    Transfer *transfer;
} Route;

typedef struct {
    Route *items;
    int count, capacity;
} Routes;

// All zeros is an exchange of nothing. One exchange at a time may be under way.
typedef struct {
    Routes wanted; // cells that this rank uses and a peer owns
    Routes owed;   // the reverse
    bool returns;  // cells go back to their owners, rather than out from them
} Exchange;

// Adds those of the cells that other ranks own.
void stencil_exchange_want(Exchange *exchange, const Field *field, const Region *cells);

// Tells each owner what is wanted of it. Collective.
void stencil_exchange_agree(Exchange *exchange);
void stencil_exchange_free(Exchange *exchange);

// Whether this rank has the present values of a parcel from a peer.
bool stencil_exchange_fresh(const Parcel *parcel, int peer);

// Leaves out ghosts that are still fresh, and adds the rest to `tally` unless that is null.
void stencil_exchange_begin(Exchange *exchange, Tally *tally);

// Takes in what has arrived, and tells whether the exchange is over.
bool stencil_exchange_poll(Exchange *exchange);
void stencil_exchange_finish(Exchange *exchange);

// Waits for one of the wanted routes alone.
void stencil_exchange_await(Route *route);

#endif
