// The traffic between home and the tiles of a store.
#ifndef STENCIL_MESH_SHIPMENT_H
#define STENCIL_MESH_SHIPMENT_H

#include "mesh/store.h"

// Consecutive elements that one tile owns.
typedef struct {
    int tile, local, count;
} Run;

// Copies a run between home and `data`, where its elements lie `pitch` apart. Called from threads.
typedef void (*Mover)(void *context, Run run, char *data, long pitch);

typedef struct {
    int store;
    bool to_home;
    Range part; // of the held bytes
    long run_count;
} Shipment;

// First rank: moves runs from or to home, wherever they are stored. The queue must be empty.
void stencil_store_ship(Shipment shipment, const Run *runs, Mover move, void *context);

#endif
