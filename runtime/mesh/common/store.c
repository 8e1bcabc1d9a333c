// Keeps each tile's owned elements and ghosts, and translates between places and local numbers.
#include "mesh/common/store.h"

static Registry shares, stores;

SetShare *stencil_share(int number)
{
    return shares.items[number];
}

MeshStore *stencil_store(int number)
{
    return stores.items[number];
}

// ---- Shares ----

typedef struct {
    int number, tiles;
    Range places[];
} ShareCommand;

static void create_share(const void *data, size_t bytes)
{
    (void)bytes;
    const ShareCommand *command = data;
    SetShare *share = stencil_allocate(1, sizeof *share);
    share->tiles = command->tiles;
    share->places = stencil_duplicate(command->places, command->tiles, sizeof(Range));
    stencil_share_extend(share, command->tiles / stencil_ranks());
    stencil_registry_put(&shares, command->number, share);
}

int stencil_share_create(int tiles, const Range *places)
{
    const int number = stencil_registry_free_number(&shares);
    const size_t bytes = sizeof(ShareCommand) + tiles * sizeof(Range);
    SCOPED ShareCommand *command = stencil_allocate(1, bytes);
    command->number = number;
    command->tiles = tiles;
    memcpy(command->places, places, tiles * sizeof(Range));
    stencil_mesh_everywhere(create_share, command, bytes);
    return number;
}

static void destroy_share(const void *data, size_t bytes)
{
    (void)bytes;
    SetShare *share = stencil_share(*(const int *)data);
    EACH_ITEM (ghosts, share->ghosts)
        stencil_elements_clear(ghosts);
    stencil_pool_free(share->ghosts.items);
    stencil_pool_free(share->places);
    stencil_pool_free(share);
    stencil_registry_put(&shares, *(const int *)data, NULL);
}

void stencil_share_destroy(int share)
{
    stencil_mesh_everywhere(destroy_share, &share, sizeof share);
}

int stencil_share_owner(const SetShare *share, int place)
{
    int tile = 0;
    for (int count = share->tiles; count > 1; count -= count / 2)
        if (share->places[tile + count / 2].lo <= place)
            tile += count / 2;
    return tile;
}

int stencil_share_local(const SetShare *share, int tile, int place)
{
    const Range owned = owned_places(share, tile);
    if (range_has(owned, place))
        return (int)(place - owned.lo);
    return (int)range_size(owned) +
           stencil_elements_find(&share->ghosts.items[own_index(tile)], (Element)place);
}

int stencil_share_place(const SetShare *share, int tile, int local)
{
    const Range owned = owned_places(share, tile);
    if (local < range_size(owned))
        return (int)owned.lo + local;
    return number_of(share->ghosts.items[own_index(tile)].list.items[local - range_size(owned)]);
}

void stencil_share_add_ghost(SetShare *share, int tile, int place)
{
    stencil_elements_add(&share->ghosts.items[own_index(tile)], (Element)place);
}

long stencil_share_local_count(const SetShare *share, long index)
{
    return range_size(owned_places(share, own_tile(index))) + share->ghosts.items[index].list.count;
}

void stencil_share_extend(SetShare *share, int own_tiles)
{
    while (share->ghosts.count < own_tiles)
        APPEND(share->ghosts, (ElementSet){0});
}

// ---- Stores ----

static void point_rows(TileStore *tile, const StoreShape *shape)
{
    stencil_pool_free(tile->rows ? tile->rows + DUMMY : NULL);
    void **rows = stencil_pool_take(tile->capacity - DUMMY, sizeof *rows);
    tile->rows = rows - DUMMY;
    for (long local = DUMMY; local < tile->capacity; local++)
        tile->rows[local] = tile->data + local * shape->pitch + shape->row_bias;
}

// Gives a tile that lacks room a new block, with some to spare. Ghosts start as zeros, so that sums
// into those that are never refreshed stay cheap.
static void fit_tile(void *context, long index, int thread)
{
    (void)thread;
    const MeshStore *store = context;
    TileStore *tile = &store->tiles.items[index];
    const TileStore old = *tile;
    const long pitch = store->shape.pitch;
    const long needed = stencil_share_local_count(store->share, index);
    if (old.block && old.capacity >= needed)
        return;
    const long before = store->stagger + round_up(pitch, CACHE_LINE) + store->shape.skew;
    tile->capacity = needed + needed / 32 + TILE_SPARE_BYTES / (pitch + CACHE_LINE);
    tile->block = stencil_pool_filled(before + tile->capacity * pitch, 1, 0);
    tile->data = (char *)tile->block + before;
    if (old.block)
        memcpy(tile->data, old.data, old.capacity * pitch);
    stencil_pool_free(old.block);
    if (store->shape.has_rows)
        point_rows(tile, &store->shape);
}

static void fit_store(MeshStore *store)
{
    long lacking = 0;
    while (store->tiles.count < store->share->ghosts.count)
        APPEND(store->tiles, (TileStore){0});
    for (long i = 0; i < store->tiles.count; i++) {
        const long needed = stencil_share_local_count(store->share, i);
        lacking += store->tiles.items[i].capacity < needed ? needed : 0;
    }
    stencil_mesh_parallel(fit_tile, store, store->tiles.count,
                          lacking * store->shape.pitch / CACHE_LINE);
}

void stencil_share_fit(const SetShare *share)
{
    for (long i = 0; i < stores.count; i++) {
        MeshStore *store = stores.items[i];
        if (store && store->share == share)
            fit_store(store);
    }
}

typedef struct {
    int number, share;
    StoreShape shape;
} StoreCommand;

static void create_store(const void *data, size_t bytes)
{
    (void)bytes;
    const StoreCommand *command = data;
    MeshStore *store = stencil_allocate(1, sizeof *store);
    store->share = stencil_share(command->share);
    store->shape = command->shape;
    store->stagger = command->number % STORE_STAGGERS * STORE_STAGGER;
    fit_store(store);
    stencil_registry_put(&stores, command->number, store);
}

int stencil_store_create(int share, StoreShape shape)
{
    const StoreCommand command = {stencil_registry_free_number(&stores), share, shape};
    stencil_mesh_everywhere(create_store, &command, sizeof command);
    return command.number;
}

static void destroy_store(const void *data, size_t bytes)
{
    (void)bytes;
    MeshStore *store = stencil_store(*(const int *)data);
    EACH_ITEM (tile, store->tiles) {
        stencil_pool_free(tile->block);
        stencil_pool_free(tile->rows ? tile->rows + DUMMY : NULL);
    }
    stencil_pool_free(store->tiles.items);
    stencil_pool_free(store->fresh.items);
    stencil_pool_free(store);
    stencil_registry_put(&stores, *(const int *)data, NULL);
    while (stores.count > 0 && !stores.items[stores.count - 1])
        stores.count--;
    if (stores.count == 0)
        stencil_pool_rest();
}

void stencil_store_destroy(int store)
{
    stencil_mesh_everywhere(destroy_store, &store, sizeof store);
}
