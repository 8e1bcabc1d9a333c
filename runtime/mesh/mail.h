// Small records that the tiles of a mesh send each other while they build their overlap.
#ifndef STENCIL_MESH_MAIL_H
#define STENCIL_MESH_MAIL_H

#include "mesh/basics.h"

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
} Letter;
typedef VECTOR(Letter) Letters;

// Sorts by topic, tile, peer, element and number, and drops repeats.
void stencil_letters_sort(Letters *letters);

// Whether a letter is the last of those between its tile and its peer, which lie together.
static inline bool ends_pair(const Letters *letters, long at)
{
    const Letter *letter = &letters->items[at];
    return at + 1 == letters->count || letter[1].tile != letter->tile ||
           letter[1].peer != letter->peer;
}

// Takes each letter to its peer. Gives those that arrive, sorted, and seen from this side: tile and
// peer have changed places. Collective.
Letters stencil_letters_deliver(const Letters *sent);

#endif
