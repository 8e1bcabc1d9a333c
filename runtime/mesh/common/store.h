// What a rank holds of the sets and fields of meshes.
//
// A set is cut into tiles. An element's place is its number in the order of the tiles. Each tile
// has storage of its own, and in it local numbers: first the elements that it owns, then its
// ghosts. Local number -1 is a dummy for subscripts that are not used.
#ifndef STENCIL_MESH_COMMON_STORE_H
#define STENCIL_MESH_COMMON_STORE_H

#include "mesh/common/hull.h"
#include "ranks/tally.h"

enum { DUMMY = -1, NO_STORE = -1 };

// This rank's share of a set.
typedef struct {
    int tiles;
    Range *places;             // by tile: those that it owns
    VECTOR(ElementSet) ghosts; // by own index: places. They are only ever added to.
} SetShare;

// How a field's elements are stored. The pitch is that of home, which stage functions have built
// in.
typedef struct {
    long pitch;
    long width;    // the bytes of each element that are held
    long skew;     // their address at home modulo 16, to keep the alignment
    bool has_rows; // stage functions reach the elements through a table of pointers,
    long row_bias; // which point this far from the held bytes
} StoreShape;

typedef struct {
    char *data; // the held bytes of local number 0
    void **rows;
    long capacity;
    void *block;
} TileStore;

// This rank's part of a field.
typedef struct {
    SetShare *share;
    StoreShape shape;
    VECTOR(TileStore) tiles; // by own index
    int stagger;             // bytes left free at the start of each block
    VECTOR(long) fresh;      // the halos whose ghosts are up to date, by serial number
} MeshStore;

// These four run on the first rank, and reach the others. The queue must be empty.
int stencil_share_create(int tiles, const Range *places);
void stencil_share_destroy(int share);
int stencil_store_create(int share, StoreShape shape);
void stencil_store_destroy(int store);

SetShare *stencil_share(int number);
MeshStore *stencil_store(int number);

// The held bytes of an element in the tile with this own index.
static inline char *stored_element(const MeshStore *store, long index, long local)
{
    return store->tiles.items[index].data + local * store->shape.pitch;
}

int stencil_share_owner(const SetShare *share, int place);

static inline Range owned_places(const SetShare *share, int tile)
{
    return tile < share->tiles ? share->places[tile] : (Range){0};
}

// The local number of a place that is owned by one of this rank's tiles, or is among its ghosts.
int stencil_share_local(const SetShare *share, int tile, int place);

// And back.
int stencil_share_place(const SetShare *share, int tile, int local);

// The owned elements and ghosts of the tile with this own index.
long stencil_share_local_count(const SetShare *share, long index);

// Does nothing if the tile has that ghost already.
void stencil_share_add_ghost(SetShare *share, int tile, int place);

// Lets this many tiles of this rank have ghosts.
void stencil_share_extend(SetShare *share, int own_tiles);

// Makes room for the share's ghosts in each of its fields.
void stencil_share_fit(const SetShare *share);

// ---- Halos ----
// Who sends which elements to whom, and exchanges along such routes.

// The elements that go between one tile of this rank and one peer.
typedef struct {
    int tile, peer;
    long offset; // elements before it in the traffic with the peer's rank
    int count;
    const int *locals;
} HaloRoute;

typedef struct {
    VECTOR(HaloRoute) routes; // sorted by tile
    int *locals;
} HaloRoutes;

typedef struct {
    long serial; // the same on all ranks, and never used again
    HaloRoutes out, in;
} Halo;

// The messages are sorted, have one topic, and name places of the share. Every rank must create the
// same halos in the same order.
Halo stencil_halo_create(const SetShare *share, const TileMessage *out, long out_count,
                         const TileMessage *in, long in_count);
void stencil_halo_clear(Halo *halo);

typedef struct {
    const Halo *halo;
    const MeshStore *store;
} HaloField;

// One side of an exchange: all its loads for one rank make one message.
typedef struct {
    long *offsets; // by rank and load, and one more
    char *data;
    long capacity;
    VECTOR(Transfer *) transfers;
} MessageBuffer;

// Starts zeroed, and may be reused. The order of use: list the loads; open; pack the exposed tiles;
// send; pack the private tiles; await; unpack every tile.
typedef struct {
    VECTOR(HaloField) loads;
    MessageBuffer out, in;
    Tally *tally; // for the messages and the waiting
} GhostExchange;

void stencil_ghosts_open(GhostExchange *exchange);
// Whether the tile has anything to send to another rank.
bool stencil_ghosts_exposes(const GhostExchange *exchange, int tile);
void stencil_ghosts_pack(const GhostExchange *exchange, int tile);
void stencil_ghosts_send(GhostExchange *exchange);
void stencil_ghosts_await(GhostExchange *exchange);
void stencil_ghosts_unpack(const GhostExchange *exchange, int tile);
// Waits for the sends, and forgets the loads.
void stencil_ghosts_close(GhostExchange *exchange);

#endif
