// What one rank's part of a planned upwind sweep waits for, and whom it must tell.
//
// A node is a chore or a ghost's arrival. A tile that solves another's cell, as part of a cycle,
// sends it to its owner. An owner sends each of its cells to the tiles that copy it.
#ifndef STENCIL_MESH_WIRING_H
#define STENCIL_MESH_WIRING_H

#include "mesh/plan.h"
#include "order/graph.h"

// A cycle, or a few cells outside cycles.
typedef struct {
    int index; // of its tile
    Span span;
} Chore;

// An element to send once a node is done.
typedef struct {
    int node;
    int index, local; // where it is
    int peer, place;  // where it goes
} Dispatch;

// Nodes are numbered from 0: the chores, then the arrivals.
struct Wiring {
    VECTOR(Chore) chores;
    ElementSet arrivals; // own index and place
    Graph waiters;       // from each node to the chores that read what it brings
    int *inputs;         // by chore: the edges that lead to it
    VECTOR(Dispatch) dispatches;
    Graph outgoing; // from each node to its dispatches
};

// For a finished plan, given the elements that its tiles expose in the group of slot 0. Collective.
Wiring *stencil_wiring_create(const Plan *plan, const Letters *exposed);
void stencil_wiring_destroy(Wiring *wiring);

static inline int arrival_node(const Wiring *wiring, int tile, int place)
{
    return (int)wiring->chores.count +
           stencil_elements_find(&wiring->arrivals, element_of(own_index(tile), place));
}

#endif
