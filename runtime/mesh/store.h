// What a rank holds of the sets and fields of meshes.
//
// A set is cut into tiles. An element's place is its number in the order of the tiles. Each tile
// has storage of its own, and in it local numbers: first the elements that it owns, then its
// ghosts. Local number -1 is a dummy for subscripts that are not used.
#ifndef STENCIL_MESH_STORE_H
#define STENCIL_MESH_STORE_H

#include "base/range.h"
#include "mesh/hull.h"

enum { DUMMY = -1 };

// This rank's share of a set.
typedef struct {
    int tiles;
    Range *places;             // by tile: those that it owns
    VECTOR(ElementSet) ghosts; // by own index: places. They are only ever added to.
} Share;

// How a field's elements are stored. The pitch is that of home, which stage functions have built
// in.
typedef struct {
    long pitch;
    long width;    // the bytes of each element that are held
    long skew;     // their address at home modulo 16, to keep the alignment
    bool has_rows; // stage functions reach the elements through a table of pointers,
    long row_bias; // which point this far from the held bytes
} Shape;

typedef struct {
    char *data; // the held bytes of local number 0
    void **rows;
    long capacity;
    void *block;
} TileStore;

// This rank's part of a field.
typedef struct {
    Share *share;
    Shape shape;
    VECTOR(TileStore) tiles; // by own index
    int stagger;             // bytes left free at the start of each block
    VECTOR(long) fresh;      // the halos whose ghosts are up to date, by serial number
} Store;

// These four run on the first rank, and reach the others. The queue must be empty.
int stencil_share_create(int tiles, const Range *places);
void stencil_share_destroy(int share);
int stencil_store_create(int share, Shape shape);
void stencil_store_destroy(int store);

Share *stencil_share(int number);
Store *stencil_store(int number);

int stencil_share_owner(const Share *share, int place);

static inline Range owned_places(const Share *share, int tile)
{
    return tile < share->tiles ? share->places[tile] : (Range){0};
}

// The local number of a place that is owned by one of this rank's tiles, or is among its ghosts.
int stencil_share_local(const Share *share, int tile, int place);

// And back.
int stencil_share_place(const Share *share, int tile, int local);

// The owned elements and ghosts of the tile with this own index.
long stencil_share_local_count(const Share *share, long index);

// Does nothing if the tile has that ghost already.
void stencil_share_add_ghost(Share *share, int tile, int place);

// Lets this many tiles of this rank have ghosts.
void stencil_share_extend(Share *share, int own_tiles);

// Makes room for the share's ghosts in each of its fields.
void stencil_share_fit(const Share *share);

#endif
