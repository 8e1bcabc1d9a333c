// Shares of sets, and storage for their tiles.
#include "mesh/store.h"

#include "ranks/command.h"

enum {
    ALIGNMENT = 64,
    // Stores start at different offsets, or one element of each would share a cache set.
    STAGGER = 5 * ALIGNMENT,
    STAGGERS = 12,
    SPARE_BYTES = 1024 // in each tile, for the ghosts of later plans
};

static Registry shares, stores;

Share *stencil_share(int number)
{
    return shares.items[number];
}

Store *stencil_store(int number)
{
    return stores.items[number];
}

// Runs a task on every rank.
static void everywhere(Task task, const void *data, size_t bytes)
{
    stencil_delegate(task, data, bytes);
    task(data, bytes);
}

// ---- Shares ----

typedef struct {
    int number, tiles;
    Range places[];
} NewShare;

static void create_share(const void *data, size_t bytes)
{
    const NewShare *order = data;
    Share *share = stencil_allocate(1, sizeof *share);
    share->tiles = order->tiles;
    share->places = stencil_allocate(order->tiles, sizeof(Range));
    memcpy(share->places, order->places, bytes - sizeof *order);
    stencil_share_extend(share, order->tiles / stencil_ranks());
    stencil_registry_put(&shares, order->number, share);
}

int stencil_share_create(int tiles, const Range *places)
{
    const int number = stencil_registry_free_number(&shares);
    const size_t bytes = sizeof(NewShare) + tiles * sizeof(Range);
    NewShare *order = stencil_allocate(1, bytes);
    order->number = number;
    order->tiles = tiles;
    memcpy(order->places, places, tiles * sizeof(Range));
    everywhere(create_share, order, bytes);
    stencil_pool_free(order);
    return number;
}

static void destroy_share(const void *data, size_t bytes)
{
    (void)bytes;
    Share *share = stencil_share(*(const int *)data);
    for (long i = 0; i < share->ghosts.count; i++)
        stencil_elements_clear(&share->ghosts.items[i]);
    stencil_pool_free(share->ghosts.items);
    stencil_pool_free(share->places);
    stencil_pool_free(share);
    stencil_registry_put(&shares, *(const int *)data, NULL);
}

void stencil_share_destroy(int share)
{
    everywhere(destroy_share, &share, sizeof share);
}

int stencil_share_owner(const Share *share, int place)
{
    int tile = 0;
    for (int count = share->tiles; count > 1; count -= count / 2)
        if (share->places[tile + count / 2].lo <= place)
            tile += count / 2;
    return tile;
}

int stencil_share_local(const Share *share, int tile, int place)
{
    const Range owned = owned_places(share, tile);
    if (range_has(owned, place))
        return (int)(place - owned.lo);
    return (int)range_size(owned) +
           stencil_elements_find(&share->ghosts.items[own_index(tile)], (Element)place);
}

int stencil_share_place(const Share *share, int tile, int local)
{
    const Range owned = owned_places(share, tile);
    if (local < range_size(owned))
        return (int)owned.lo + local;
    return number_of(share->ghosts.items[own_index(tile)].list.items[local - range_size(owned)]);
}

void stencil_share_add_ghost(Share *share, int tile, int place)
{
    stencil_elements_add(&share->ghosts.items[own_index(tile)], (Element)place);
}

long stencil_share_local_count(const Share *share, long index)
{
    return range_size(owned_places(share, own_tile(index))) + share->ghosts.items[index].list.count;
}

void stencil_share_extend(Share *share, int own_tiles)
{
    while (share->ghosts.count < own_tiles)
        APPEND(share->ghosts, (ElementSet){0});
}

// ---- Stores ----

static void point_rows(TileStore *tile, const Shape *shape)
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
    const Store *store = context;
    TileStore *tile = &store->tiles.items[index];
    const TileStore old = *tile;
    const long pitch = store->shape.pitch;
    const long needed = stencil_share_local_count(store->share, index);
    if (old.block && old.capacity >= needed)
        return;
    const long before = store->stagger + round_up(pitch, ALIGNMENT) + store->shape.skew;
    tile->capacity = needed + needed / 32 + SPARE_BYTES / (pitch + ALIGNMENT);
    tile->block = stencil_pool_filled(before + tile->capacity * pitch, 1, 0);
    tile->data = (char *)tile->block + before;
    if (old.block)
        memcpy(tile->data, old.data, old.capacity * pitch);
    stencil_pool_free(old.block);
    if (store->shape.has_rows)
        point_rows(tile, &store->shape);
}

static void fit_store(Store *store)
{
    long lacking = 0;
    while (store->tiles.count < store->share->ghosts.count)
        APPEND(store->tiles, (TileStore){0});
    for (long i = 0; i < store->tiles.count; i++) {
        const long needed = stencil_share_local_count(store->share, i);
        lacking += store->tiles.items[i].capacity < needed ? needed : 0;
    }
    stencil_mesh_parallel(fit_tile, store, store->tiles.count,
                          lacking * store->shape.pitch / ALIGNMENT);
}

void stencil_share_fit(const Share *share)
{
    for (long i = 0; i < stores.count; i++) {
        Store *store = stores.items[i];
        if (store && store->share == share)
            fit_store(store);
    }
}

typedef struct {
    int number, share;
    Shape shape;
} NewStore;

static void create_store(const void *data, size_t bytes)
{
    (void)bytes;
    const NewStore *order = data;
    Store *store = stencil_allocate(1, sizeof *store);
    store->share = stencil_share(order->share);
    store->shape = order->shape;
    store->stagger = order->number % STAGGERS * STAGGER;
    fit_store(store);
    stencil_registry_put(&stores, order->number, store);
}

int stencil_store_create(int share, Shape shape)
{
    const NewStore order = {stencil_registry_free_number(&stores), share, shape};
    everywhere(create_store, &order, sizeof order);
    return order.number;
}

static void destroy_store(const void *data, size_t bytes)
{
    (void)bytes;
    Store *store = stencil_store(*(const int *)data);
    for (long i = 0; i < store->tiles.count; i++) {
        const TileStore *tile = &store->tiles.items[i];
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
    everywhere(destroy_store, &store, sizeof store);
}
