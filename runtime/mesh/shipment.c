// Carries runs of elements between home and the ranks that store them.
#include "mesh/shipment.h"

#include "ranks/command.h"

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
