// Packs, sends and unpacks ghosts, in one message for each neighbouring rank. Tiles of one rank use
// the same buffer as the others, without the message.
#include "mesh/common/store.h"

static long halos_created;

static int compare_by_sender(const void *left, const void *right)
{
    const HaloRoute *a = *(const HaloRoute *const *)left;
    const HaloRoute *b = *(const HaloRoute *const *)right;
    return a->peer != b->peer ? a->peer - b->peer : a->tile - b->tile;
}

// Both ends lay out the traffic between two ranks by sending tile, then by receiving tile.
static void assign_offsets(const HaloRoutes *side, bool incoming)
{
    SCOPED HaloRoute **order = stencil_allocate(side->routes.count, sizeof *order);
    SCOPED long *next = stencil_allocate(stencil_ranks(), sizeof *next);
    for (long r = 0; r < side->routes.count; r++)
        order[r] = &side->routes.items[r];
    if (incoming)
        qsort(order, side->routes.count, sizeof *order, compare_by_sender);
    for (long r = 0; r < side->routes.count; r++) {
        order[r]->offset = next[rank_of_tile(order[r]->peer)];
        next[rank_of_tile(order[r]->peer)] += order[r]->count;
    }
}

static HaloRoutes routes_from(const SetShare *share, const TileMessage *messages, long count,
                              bool incoming)
{
    HaloRoutes side = {0};
    if (count == 0)
        return side;
    side.locals = stencil_allocate(count, sizeof(int));
    for (long i = 0; i < count; i++) {
        const TileMessage *message = &messages[i];
        if (i == 0 || message->tile != message[-1].tile || message->peer != message[-1].peer)
            APPEND(side.routes,
                   (HaloRoute){message->tile, message->peer, .locals = &side.locals[i]});
        side.routes.items[side.routes.count - 1].count++;
        side.locals[i] = stencil_share_local(share, message->tile, number_of(message->element));
    }
    assign_offsets(&side, incoming);
    return side;
}

Halo stencil_halo_create(const SetShare *share, const TileMessage *out, long out_count,
                         const TileMessage *in, long in_count)
{
    return (Halo){++halos_created, routes_from(share, out, out_count, false),
                  routes_from(share, in, in_count, true)};
}

void stencil_halo_clear(Halo *halo)
{
    stencil_pool_free(halo->out.routes.items);
    stencil_pool_free(halo->out.locals);
    stencil_pool_free(halo->in.routes.items);
    stencil_pool_free(halo->in.locals);
    *halo = (Halo){0};
}

// The positions of one tile's routes.
static Range routes_of(const HaloRoutes *side, int tile)
{
    const long first = FIRST_FROM(side->routes, tile, tile);
    Range found = {first, first};
    while (found.hi < side->routes.count && side->routes.items[found.hi].tile == tile)
        found.hi++;
    return found;
}

static void open_buffer(const GhostExchange *exchange, MessageBuffer *buffer, bool incoming)
{
    const long loads = exchange->loads.count;
    const long cells = stencil_ranks() * loads;
    buffer->offsets = stencil_resize(buffer->offsets, cells + 1, sizeof(long));
    memset(buffer->offsets, 0, (cells + 1) * sizeof(long));
    for (long l = 0; l < loads; l++) {
        const HaloField *load = &exchange->loads.items[l];
        const HaloRoutes *side = incoming ? &load->halo->in : &load->halo->out;
        EACH_ITEM (route, side->routes)
            buffer->offsets[rank_of_tile(route->peer) * loads + l + 1] +=
                route->count * load->store->shape.width;
    }
    for (long cell = 0; cell < cells; cell++)
        buffer->offsets[cell + 1] += buffer->offsets[cell];
    if (buffer->offsets[cells] > buffer->capacity) {
        buffer->capacity = 2 * buffer->offsets[cells];
        stencil_pool_free(buffer->data);
        buffer->data = stencil_pool_take(buffer->capacity, 1);
    }
}

static Range message_in(const GhostExchange *exchange, const MessageBuffer *buffer, int rank)
{
    const long *offsets = &buffer->offsets[rank * exchange->loads.count];
    return (Range){offsets[0], offsets[exchange->loads.count]};
}

void stencil_ghosts_open(GhostExchange *exchange)
{
    open_buffer(exchange, &exchange->out, false);
    if (stencil_ranks() == 1)
        return;
    MessageBuffer *in = &exchange->in;
    open_buffer(exchange, in, true);
    for (int rank = 0; rank < stencil_ranks(); rank++) {
        const Range message = message_in(exchange, in, rank);
        if (rank != stencil_rank() && range_size(message))
            APPEND(in->transfers, stencil_receive_begin(rank, TAG_GHOSTS, in->data + message.lo,
                                                        range_size(message)));
    }
}

bool stencil_ghosts_exposes(const GhostExchange *exchange, int tile)
{
    EACH_ITEM (load, exchange->loads) {
        const HaloRoutes *side = &load->halo->out;
        const Range routes = routes_of(side, tile);
        for (long r = routes.lo; r < routes.hi; r++)
            if (rank_of_tile(side->routes.items[r].peer) != stencil_rank())
                return true;
    }
    return false;
}

static char *packed_at(const GhostExchange *exchange, const MessageBuffer *buffer, long load,
                       const HaloRoute *route)
{
    return buffer->data +
           buffer->offsets[rank_of_tile(route->peer) * exchange->loads.count + load] +
           route->offset * exchange->loads.items[load].store->shape.width;
}

static void move_route(const MeshStore *store, const HaloRoute *route, char *packed, bool packing)
{
    char *data = store->tiles.items[own_index(route->tile)].data;
    const long pitch = store->shape.pitch;
    const long width = store->shape.width;
    const int *locals = route->locals;
    for (long k = 0, count = route->count; k < count; k++, packed += width)
        if (packing)
            copy_element(packed, data + locals[k] * pitch, width);
        else
            copy_element(data + locals[k] * pitch, packed, width);
}

static void move_tile(const GhostExchange *exchange, int tile, bool packing)
{
    for (long l = 0; l < exchange->loads.count; l++) {
        const HaloField *load = &exchange->loads.items[l];
        const HaloRoutes *side = packing ? &load->halo->out : &load->halo->in;
        const Range routes = routes_of(side, tile);
        for (long r = routes.lo; r < routes.hi; r++) {
            const HaloRoute *route = &side->routes.items[r];
            const bool arrived = !packing && rank_of_tile(route->peer) != stencil_rank();
            const MessageBuffer *buffer = arrived ? &exchange->in : &exchange->out;
            move_route(load->store, route, packed_at(exchange, buffer, l, route), packing);
        }
    }
}

void stencil_ghosts_pack(const GhostExchange *exchange, int tile)
{
    move_tile(exchange, tile, true);
}

void stencil_ghosts_unpack(const GhostExchange *exchange, int tile)
{
    move_tile(exchange, tile, false);
}

void stencil_ghosts_send(GhostExchange *exchange)
{
    MessageBuffer *out = &exchange->out;
    for (int rank = 0; rank < stencil_ranks(); rank++) {
        const Range message = message_in(exchange, out, rank);
        if (rank == stencil_rank() || !range_size(message))
            continue;
        APPEND(out->transfers,
               stencil_send_begin(rank, TAG_GHOSTS, out->data + message.lo, range_size(message)));
        exchange->tally->messages++;
        exchange->tally->bytes += range_size(message);
    }
}

static void finish(MessageBuffer *buffer, Tally *tally)
{
    const bool timed = buffer->transfers.count > 0 && stencil_reporting();
    const double start = timed ? stencil_seconds() : 0;
    EACH_ITEM (transfer, buffer->transfers)
        stencil_wait(*transfer);
    buffer->transfers.count = 0;
    if (timed)
        tally->wait_seconds += stencil_seconds() - start;
}

void stencil_ghosts_await(GhostExchange *exchange)
{
    finish(&exchange->in, exchange->tally);
}

void stencil_ghosts_close(GhostExchange *exchange)
{
    finish(&exchange->out, exchange->tally);
    exchange->loads.count = 0;
}
