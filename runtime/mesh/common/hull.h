// How tiles find their overlap, after Berti's calculus for stencils on arbitrary grids.
#ifndef STENCIL_MESH_COMMON_HULL_H
#define STENCIL_MESH_COMMON_HULL_H

#include "mesh/common/support.h"

// ---- Messages between tiles ----

// An element of a mesh: its kind (cell, face, ...) and its number among those of the kind.
typedef uint64_t Element;

static inline Element element_of(int kind, int number)
{
    return (Element)kind << 32 | (uint32_t)number;
}

static inline int kind_of(Element element)
{
    return (int)(element >> 32);
}

static inline int number_of(Element element)
{
    return (int)(uint32_t)element;
}

// Something that a tile of this rank and a peer have to do with each other.
typedef struct {
    int topic, tile, peer;
    int number; // for the topic's use
    Element element;
} TileMessage;
typedef VECTOR(TileMessage) TileMessages;

// Sorts by topic, tile, peer, element and number, and drops repeats.
void stencil_messages_sort(TileMessages *messages);

// Whether a message is the last of those between its tile and its peer, which lie together.
static inline bool ends_pair(const TileMessages *messages, long at)
{
    const TileMessage *message = &messages->items[at];
    return at + 1 == messages->count || message[1].tile != message->tile ||
           message[1].peer != message->peer;
}

// Takes each message to its peer. Gives those that arrive, sorted, and seen from this side: tile
// and peer have changed places. Collective.
TileMessages stencil_messages_deliver(const TileMessages *sent);

// ---- Hulls ----
// Incidence layers and hulls, after Berti's calculus for stencils on arbitrary grids.
//
// A sequence lists kinds of element. Layer 0 is the germ. Layer k holds the elements of the k-th
// kind that are incident to layer k - 1 and lie in no earlier layer. The hull is all the layers.

// Distinct elements in the order of their arrival, with a hash index. Starts zeroed.
typedef struct {
    VECTOR(Element) list;
    int *index; // positions in the list, or -1
    long index_size;
} ElementSet;

// Both give the element's position; stencil_elements_find gives -1 if it has none.
int stencil_elements_add(ElementSet *set, Element element);
int stencil_elements_find(const ElementSet *set, Element element);
void stencil_elements_clear(ElementSet *set);

// A mesh, as far as the tiles of this rank know it.
typedef struct {
    void *context;
    // Appends the numbers of the elements of a kind that are incident to `element`, or gives false
    // if this tile does not know them. The element's owner must.
    bool (*incident)(void *context, int tile, Element element, int kind, Ints *numbers);
    int (*owner)(void *context, Element element);
} Incidence;

typedef struct {
    const int *kinds;
    int length;
} KindSequence;

// INCIDENCEHULL: grows `hull`, which holds the germ, layer after layer over what `tile` knows, in
// expected time proportional to the result. `layer_ends`, if given, receives the hull's size after
// each layer.
void stencil_incidence_hull(const Incidence *mesh, int tile, KindSequence sequence,
                            ElementSet *hull, long *layer_ends);

// Among the elements of the sequence's last kind: those of a peer that a tile of this rank copies,
// and those of its own that it exposes to a peer. The two ends of a pair list the same elements in
// the same order.
typedef struct {
    TileMessages copied, exposed;
    int steps; // rounds in which some tile had to ask another
} Overlap;

// DISTRIBUTEDHULL: the same for `hulls`, one for each tile of this rank, on a mesh that no tile
// knows whole. Where a hull leaves what its tile knows, the owners send their part of it. A tile
// must know what is incident to its germ. `layer_ends` is by tile and layer. Collective.
Overlap stencil_distributed_hull(const Incidence *mesh, KindSequence sequence, ElementSet *hulls,
                                 int count, long *layer_ends);

#endif
