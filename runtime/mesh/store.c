// Storage for tiles, and its traffic with home.
#include "mesh/store.h"

enum {
    ALIGNMENT = 64,
    // Stores start at different offsets, or one element of each would share a cache set.
    STAGGER = 5 * ALIGNMENT,
    STAGGERS = 12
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

static long bytes_before_data(const Shape *shape)
{
    return round_up(shape->pitch, ALIGNMENT) + shape->skew;
}

static long tile_bytes(const Shape *shape, long capacity)
{
    return round_up(bytes_before_data(shape) + capacity * shape->pitch, ALIGNMENT);
}

static void point_rows(Store *store)
{
    long total = 0;
    for (long i = 0; i < store->tiles.count; i++)
        total += store->tiles.items[i].capacity + 1;
    stencil_pool_free(store->row_block);
    void **next = stencil_pool_take(total, sizeof *next);
    store->row_block = next;
    for (long i = 0; i < store->tiles.count; i++) {
        TileStore *tile = &store->tiles.items[i];
        tile->rows = next - DUMMY;
        for (long local = DUMMY; local < tile->capacity; local++)
            *next++ = tile->data + local * store->shape.pitch + store->shape.row_bias;
    }
}

typedef struct {
    Store *store;
    const TileStore *old;
    long old_count;
} Move;

// Ghosts start as zeros, so that sums into those that are never refreshed stay cheap.
static void fill_tile(void *context, long index, int thread)
{
    (void)thread;
    const Move *move = context;
    const long pitch = move->store->shape.pitch;
    const TileStore *tile = &move->store->tiles.items[index];
    memset(tile->data + DUMMY * pitch, 0, (tile->capacity - DUMMY) * pitch);
    if (index < move->old_count)
        memcpy(tile->data, move->old[index].data,
               least(move->old[index].capacity, tile->capacity) * pitch);
}

// Gives the store one new block with room to spare in every tile.
static void lay_out(Store *store)
{
    Move move = {store, store->tiles.items, store->tiles.count};
    void *old_block = store->block;
    store->tiles.count = store->tiles.capacity = store->share->ghosts.count;
    store->tiles.items = stencil_allocate(store->tiles.count, sizeof(TileStore));
    long bytes = 0;
    for (long i = 0; i < store->tiles.count; i++) {
        const long needed = stencil_share_local_count(store->share, i);
        store->tiles.items[i].capacity = needed + needed / 32 + 8;
        bytes += tile_bytes(&store->shape, store->tiles.items[i].capacity);
    }
    store->block = stencil_pool_take(bytes + store->stagger, 1);
    char *next = (char *)store->block + store->stagger;
    for (long i = 0; i < store->tiles.count; i++) {
        store->tiles.items[i].data = next + bytes_before_data(&store->shape);
        next += tile_bytes(&store->shape, store->tiles.items[i].capacity);
    }
    stencil_mesh_parallel(fill_tile, &move, store->tiles.count, bytes / ALIGNMENT);
    if (store->shape.has_rows)
        point_rows(store);
    stencil_pool_free((void *)move.old);
    stencil_pool_free(old_block);
}

static bool has_room(const Store *store)
{
    for (long i = 0; i < store->share->ghosts.count; i++)
        if (i >= store->tiles.count ||
            store->tiles.items[i].capacity < stencil_share_local_count(store->share, i))
            return false;
    return true;
}

void stencil_share_fit(const Share *share)
{
    for (long i = 0; i < stores.count; i++) {
        Store *store = stores.items[i];
        if (store && store->share == share && !has_room(store))
            lay_out(store);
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
    lay_out(store);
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
    stencil_pool_free(store->tiles.items);
    stencil_pool_free(store->block);
    stencil_pool_free(store->row_block);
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

// ---- Shipments ----

typedef struct {
    Shipment shipment;
    Run runs[];
} Manifest;

// One rank's runs of a shipment, and the message that carries them.
typedef struct {
    const Manifest *manifest;
    Mover move; // NULL on the other ranks
    void *context;
    Ints runs;
    VECTOR(long) offsets; // in the message
    long elements, bytes;
    char *message; // NULL for the first rank's own runs
} Cargo;

static char *stored_at(const Shipment *shipment, Run run)
{
    const Store *store = stencil_store(shipment->store);
    return store->tiles.items[own_index(run.tile)].data + run.local * store->shape.pitch +
           shipment->part.lo;
}

static void handle_run(void *context, long index, int thread)
{
    (void)thread;
    const Cargo *cargo = context;
    const Shipment *shipment = &cargo->manifest->shipment;
    const Run run = cargo->manifest->runs[cargo->runs.items[index]];
    const long width = range_size(shipment->part);
    const long pitch = stencil_store(shipment->store)->shape.pitch;
    if (!cargo->message) {
        cargo->move(cargo->context, run, stored_at(shipment, run), pitch);
        return;
    }
    char *packed = cargo->message + cargo->offsets.items[index];
    if (cargo->move) {
        cargo->move(cargo->context, run, packed, width);
        return;
    }
    char *stored = stored_at(shipment, run);
    for (long k = 0; k < run.count; k++, packed += width, stored += pitch)
        copy_element(shipment->to_home ? packed : stored, shipment->to_home ? stored : packed,
                     width);
}

// Carries out this rank's side of the traffic between home and `rank`.
static void carry(const Manifest *manifest, int rank, Mover move, void *context)
{
    const Shipment *shipment = &manifest->shipment;
    Cargo cargo = {.manifest = manifest, .move = move, .context = context};
    for (int r = 0; r < shipment->run_count; r++) {
        if (rank_of_tile(manifest->runs[r].tile) != rank)
            continue;
        APPEND(cargo.runs, r);
        APPEND(cargo.offsets, cargo.bytes);
        cargo.elements += manifest->runs[r].count;
        cargo.bytes += manifest->runs[r].count * range_size(shipment->part);
    }
    const bool remote = rank > 0 && cargo.bytes > 0;
    const bool receiving = shipment->to_home == (stencil_rank() == 0);
    const int partner = stencil_rank() == 0 ? rank : 0;
    if (remote)
        cargo.message = stencil_pool_take(cargo.bytes, 1);
    if (remote && receiving)
        stencil_receive(partner, TAG_FIELD, cargo.message, cargo.bytes);
    if (cargo.bytes > 0)
        stencil_mesh_parallel(handle_run, &cargo, cargo.runs.count, cargo.elements);
    if (remote && !receiving)
        stencil_send(partner, TAG_FIELD, cargo.message, cargo.bytes);
    if (!shipment->to_home)
        stencil_store(shipment->store)->fresh.count = 0;
    stencil_pool_free(cargo.message);
    stencil_pool_free(cargo.runs.items);
    stencil_pool_free(cargo.offsets.items);
}

static void serve_shipment(const void *data, size_t bytes)
{
    (void)bytes;
    carry(data, stencil_rank(), NULL, NULL);
}

void stencil_store_ship(Shipment shipment, const Run *runs, Mover move, void *context)
{
    const size_t bytes = sizeof(Manifest) + shipment.run_count * sizeof(Run);
    Manifest *manifest = stencil_allocate(1, bytes);
    manifest->shipment = shipment;
    memcpy(manifest->runs, runs, shipment.run_count * sizeof(Run));
    stencil_delegate(serve_shipment, manifest, bytes);
    // The first rank's own share keeps no other rank waiting: first on the way in, last on the way
    // out.
    for (int turn = 0; turn < stencil_ranks(); turn++)
        carry(manifest, (turn + !shipment.to_home) % stencil_ranks(), move, context);
    stencil_pool_free(manifest);
}
