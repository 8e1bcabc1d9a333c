// Who sends which elements to whom, and exchanges along such routes.
#ifndef STENCIL_MESH_HALO_H
#define STENCIL_MESH_HALO_H

#include "mesh/store.h"
#include "ranks/tally.h"

// The elements that go between one tile of this rank and one peer.
typedef struct {
    int tile, peer;
    long offset; // elements before it in the traffic with the peer's rank
    int count;
    const int *locals;
} Route;

typedef struct {
    VECTOR(Route) routes; // sorted by tile
    int *locals;
} Routes;

typedef struct {
    long serial; // the same on all ranks, and never used again
    Routes out, in;
} Halo;

// The letters are sorted, have one topic, and name places of the share. Every rank must create the
// same halos in the same order.
Halo stencil_halo_create(const Share *share, const Letter *out, long out_count, const Letter *in,
                         long in_count);
void stencil_halo_clear(Halo *halo);

typedef struct {
    const Halo *halo;
    const Store *store;
} Load;

// One side of an exchange: all its loads for one rank make one message.
typedef struct {
    long *offsets; // by rank and load, and one more
    char *buffer;
    long capacity;
    VECTOR(Transfer *) transfers;
} Dock;

// Starts zeroed, and may be reused. The order of use: list the loads; open; pack the exposed tiles;
// send; pack the private tiles; await; unpack every tile.
typedef struct {
    VECTOR(Load) loads;
    Dock out, in;
    Tally *tally; // for the messages and the waiting
} Exchange;

void stencil_ghosts_open(Exchange *exchange);
// Whether the tile has anything to send to another rank.
bool stencil_ghosts_exposes(const Exchange *exchange, int tile);
void stencil_ghosts_pack(const Exchange *exchange, int tile);
void stencil_ghosts_send(Exchange *exchange);
void stencil_ghosts_await(Exchange *exchange);
void stencil_ghosts_unpack(const Exchange *exchange, int tile);
// Waits for the sends, and forgets the loads.
void stencil_ghosts_close(Exchange *exchange);

#endif
