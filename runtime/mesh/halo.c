// Ghost exchanges. Tiles of one rank use the same buffer as the others, without the message.
#include "mesh/halo.h"

static long halos_created;

static int compare_by_sender(const void *left, const void *right)
{
    const Route *a = *(const Route *const *)left;
    const Route *b = *(const Route *const *)right;
    return a->peer != b->peer ? a->peer - b->peer : a->tile - b->tile;
}

// Both ends lay out the traffic between two ranks by sending tile, then by receiving tile.
static void assign_offsets(const Routes *side, bool incoming)
{
    Route **order = stencil_allocate(side->routes.count, sizeof *order);
    long *next = stencil_allocate(stencil_ranks(), sizeof *next);
    for (long r = 0; r < side->routes.count; r++)
        order[r] = &side->routes.items[r];
    if (incoming)
        qsort(order, side->routes.count, sizeof *order, compare_by_sender);
    for (long r = 0; r < side->routes.count; r++) {
        order[r]->offset = next[rank_of_tile(order[r]->peer)];
        next[rank_of_tile(order[r]->peer)] += order[r]->count;
    }
    stencil_pool_free(next);
    stencil_pool_free(order);
}

static Routes routes_from(const Share *share, const Letter *letters, long count, bool incoming)
{
    Routes side = {0};
    if (count == 0)
        return side;
    side.locals = stencil_allocate(count, sizeof(int));
    for (long i = 0; i < count; i++) {
        const Letter *letter = &letters[i];
        if (i == 0 || letter->tile != letter[-1].tile || letter->peer != letter[-1].peer)
            APPEND(side.routes, (Route){letter->tile, letter->peer, .locals = &side.locals[i]});
        side.routes.items[side.routes.count - 1].count++;
        side.locals[i] = stencil_share_local(share, letter->tile, number_of(letter->element));
    }
    assign_offsets(&side, incoming);
    return side;
}

Halo stencil_halo_create(const Share *share, const Letter *out, long out_count, const Letter *in,
                         long in_count)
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
static Range routes_of(const Routes *side, int tile)
{
    const long first = FIRST_FROM(side->routes, tile, tile);
    Range found = {first, first};
    while (found.hi < side->routes.count && side->routes.items[found.hi].tile == tile)
        found.hi++;
    return found;
}

static void open_dock(const Exchange *exchange, Dock *dock, bool incoming)
{
    const long loads = exchange->loads.count;
    const long cells = stencil_ranks() * loads;
    dock->offsets = stencil_resize(dock->offsets, cells + 1, sizeof(long));
    memset(dock->offsets, 0, (cells + 1) * sizeof(long));
    for (long l = 0; l < loads; l++) {
        const Load *load = &exchange->loads.items[l];
        const Routes *side = incoming ? &load->halo->in : &load->halo->out;
        for (long r = 0; r < side->routes.count; r++) {
            const Route *route = &side->routes.items[r];
            dock->offsets[rank_of_tile(route->peer) * loads + l + 1] +=
                route->count * load->store->shape.width;
        }
    }
    for (long cell = 0; cell < cells; cell++)
        dock->offsets[cell + 1] += dock->offsets[cell];
    if (dock->offsets[cells] > dock->capacity) {
        dock->capacity = 2 * dock->offsets[cells];
        stencil_pool_free(dock->buffer);
        dock->buffer = stencil_pool_take(dock->capacity, 1);
    }
}

static Range message_in(const Exchange *exchange, const Dock *dock, int rank)
{
    const long *offsets = &dock->offsets[rank * exchange->loads.count];
    return (Range){offsets[0], offsets[exchange->loads.count]};
}

void stencil_ghosts_open(Exchange *exchange)
{
    open_dock(exchange, &exchange->out, false);
    if (stencil_ranks() == 1)
        return;
    Dock *in = &exchange->in;
    open_dock(exchange, in, true);
    for (int rank = 0; rank < stencil_ranks(); rank++) {
        const Range message = message_in(exchange, in, rank);
        if (rank != stencil_rank() && range_size(message))
            APPEND(in->transfers, stencil_receive_begin(rank, TAG_GHOSTS, in->buffer + message.lo,
                                                        range_size(message)));
    }
}

bool stencil_ghosts_exposes(const Exchange *exchange, int tile)
{
    for (long l = 0; l < exchange->loads.count; l++) {
        const Routes *side = &exchange->loads.items[l].halo->out;
        const Range routes = routes_of(side, tile);
        for (long r = routes.lo; r < routes.hi; r++)
            if (rank_of_tile(side->routes.items[r].peer) != stencil_rank())
                return true;
    }
    return false;
}

static char *packed_at(const Exchange *exchange, const Dock *dock, long load, const Route *route)
{
    return dock->buffer + dock->offsets[rank_of_tile(route->peer) * exchange->loads.count + load] +
           route->offset * exchange->loads.items[load].store->shape.width;
}

static void move_route(const Store *store, const Route *route, char *packed, bool packing)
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

static void move_tile(const Exchange *exchange, int tile, bool packing)
{
    for (long l = 0; l < exchange->loads.count; l++) {
        const Load *load = &exchange->loads.items[l];
        const Routes *side = packing ? &load->halo->out : &load->halo->in;
        const Range routes = routes_of(side, tile);
        for (long r = routes.lo; r < routes.hi; r++) {
            const Route *route = &side->routes.items[r];
            const bool arrived = !packing && rank_of_tile(route->peer) != stencil_rank();
            const Dock *dock = arrived ? &exchange->in : &exchange->out;
            move_route(load->store, route, packed_at(exchange, dock, l, route), packing);
        }
    }
}

void stencil_ghosts_pack(const Exchange *exchange, int tile)
{
    move_tile(exchange, tile, true);
}

void stencil_ghosts_unpack(const Exchange *exchange, int tile)
{
    move_tile(exchange, tile, false);
}

void stencil_ghosts_send(Exchange *exchange)
{
    Dock *out = &exchange->out;
    for (int rank = 0; rank < stencil_ranks(); rank++) {
        const Range message = message_in(exchange, out, rank);
        if (rank == stencil_rank() || !range_size(message))
            continue;
        APPEND(out->transfers,
               stencil_send_begin(rank, TAG_GHOSTS, out->buffer + message.lo, range_size(message)));
        exchange->tally->messages++;
        exchange->tally->bytes += range_size(message);
    }
}

static void finish(Dock *dock, Tally *tally)
{
    const bool timed = dock->transfers.count > 0 && stencil_reporting();
    const double start = timed ? stencil_seconds() : 0;
    for (long i = 0; i < dock->transfers.count; i++)
        stencil_wait(dock->transfers.items[i]);
    dock->transfers.count = 0;
    if (timed)
        tally->wait_seconds += stencil_seconds() - start;
}

void stencil_ghosts_await(Exchange *exchange)
{
    finish(&exchange->in, exchange->tally);
}

void stencil_ghosts_close(Exchange *exchange)
{
    finish(&exchange->out, exchange->tally);
    exchange->loads.count = 0;
}
