// Plans and carries out exchanges. Both ends of a route note what has passed along it since the
// field was last written, and so agree on what need not be sent again.
#include "grid/schedule/exchange.h"

#include "base/list.h"
#include "base/tuning.h"
#include "grid/geometry/pack.h"
#include <stdlib.h>
#include <sys/mman.h>

enum { TAG_PLAN = TAG_GRID + 1, TAG_GHOSTS };

typedef struct {
    Exchange *exchange;
    const Field *field;
} Wish;

static Route *route_to(Routes *routes, int peer)
{
    for (Route *route = routes->items; route < routes->items + routes->count; route++)
        if (route->peer == peer)
            return route;
    Route *route = PUSH(routes->items, routes->count, routes->capacity);
    *route = (Route){.peer = peer};
    return route;
}

static void want_from(void *context, int rank, const Box *part)
{
    const Wish *wish = context;
    if (rank == stencil_rank())
        return;
    Route *route = route_to(&wish->exchange->wanted, rank);
    *PUSH(route->parcels, route->count, route->capacity) = (Parcel){wish->field->id, false, *part};
}

void stencil_exchange_want(Exchange *exchange, const Field *field, const Region *cells)
{
    for (int b = 0; b < cells->count; b++)
        stencil_field_owners(field, &cells->boxes[b], want_from, &(Wish){exchange, field});
}

void stencil_exchange_agree(Exchange *exchange)
{
    const int ranks = stencil_ranks();
    long *asked = stencil_allocate(2 * (size_t)ranks, sizeof *asked), *owed = asked + ranks;
    Route *begin = exchange->wanted.items, *end = begin + exchange->wanted.count;
    for (const Route *route = begin; route < end; route++)
        asked[route->peer] = route->count;
    stencil_all_to_all(asked, owed);
    for (Route *route = begin; route < end; route++)
        route->transfer = stencil_send_begin(route->peer, TAG_PLAN, route->parcels,
                                             route->count * sizeof(Parcel));
    for (int peer = 0; peer < ranks; peer++)
        if (owed[peer]) {
            Route *route = route_to(&exchange->owed, peer);
            route->count = (int)owed[peer];
            route->parcels = stencil_allocate((size_t)route->count, sizeof(Parcel));
            stencil_receive(peer, TAG_PLAN, route->parcels, route->count * sizeof(Parcel));
        }
    for (Route *route = begin; route < end; route++) {
        stencil_wait(route->transfer);
        route->transfer = NULL;
    }
    free(asked);
}

static void free_routes(Routes *routes)
{
    for (int r = 0; r < routes->count; r++)
        free(routes->items[r].parcels);
    free(routes->items);
}

void stencil_exchange_free(Exchange *exchange)
{
    free_routes(&exchange->wanted);
    free_routes(&exchange->owed);
}

static bool has_passed(const Parcel *parcel, int peer, bool sent)
{
    const Field *field = stencil_field(parcel->field);
    for (const Shared *shared = field->shared; shared < field->shared + field->shared_count;
         shared++)
        if (shared->peer == peer && shared->sent == sent &&
            box_contains(&shared->box, &parcel->cells))
            return true;
    return false;
}

bool stencil_exchange_fresh(const Parcel *parcel, int peer)
{
    return has_passed(parcel, peer, false);
}

// Marks the parcels that must travel, and gives the room that they need.
static size_t mark_due(Routes *routes, bool sent, bool always)
{
    size_t room = 0;
    for (Route *route = routes->items; route < routes->items + routes->count; route++) {
        route->bytes = 0;
        for (Parcel *parcel = route->parcels; parcel < route->parcels + route->count; parcel++) {
            parcel->due = always || !has_passed(parcel, route->peer, sent);
            if (parcel->due)
                route->bytes += (size_t)box_volume(&parcel->cells);
            Field *field = stencil_field(parcel->field);
            if (parcel->due && !always)
                *PUSH(field->shared, field->shared_count, field->shared_capacity) =
                    (Shared){route->peer, sent, parcel->cells};
        }
        room += route->bytes + CACHE_LINE;
    }
    return room;
}

static void copy_parcels(const Route *route, Direction direction)
{
    char *buffer = route->buffer;
    for (const Parcel *parcel = route->parcels; parcel < route->parcels + route->count; parcel++)
        if (parcel->due) {
            stencil_pack(stencil_field(parcel->field), &parcel->cells, buffer, direction, 0);
            buffer += box_volume(&parcel->cells);
        }
}

static char *buffer_of(size_t bytes)
{
    static char *buffer;
    static size_t size;
    if (bytes > size) {
        free(buffer);
        size = 2 * bytes;
        buffer = stencil_resize(NULL, size, 1);
        if (size >= HUGE_PAGE)
            madvise(buffer - (uintptr_t)buffer % PAGE, size, MADV_HUGEPAGE);
    }
    return buffer;
}

static Routes *incoming(Exchange *exchange)
{
    return exchange->returns ? &exchange->owed : &exchange->wanted;
}

static Routes *outgoing(Exchange *exchange)
{
    return exchange->returns ? &exchange->wanted : &exchange->owed;
}

static char *take_room(char **buffer, size_t bytes)
{
    char *room = *buffer;
    *buffer += (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    return room;
}

void stencil_exchange_begin(Exchange *exchange, Tally *tally)
{
    Routes *in = incoming(exchange), *out = outgoing(exchange);
    char *buffer =
        buffer_of(mark_due(in, false, exchange->returns) + mark_due(out, true, exchange->returns));
    for (Route *route = in->items; route < in->items + in->count; route++)
        if (route->bytes) {
            route->buffer = take_room(&buffer, route->bytes);
            route->transfer =
                stencil_receive_begin(route->peer, TAG_GHOSTS, route->buffer, route->bytes);
        }
    for (Route *route = out->items; route < out->items + out->count; route++)
        if (route->bytes) {
            route->buffer = take_room(&buffer, route->bytes);
            copy_parcels(route, PACK);
            route->transfer =
                stencil_send_begin(route->peer, TAG_GHOSTS, route->buffer, route->bytes);
            if (tally) {
                tally->messages++;
                tally->bytes += route->bytes;
            }
        }
}

static bool poll_routes(Routes *routes, bool unpack)
{
    bool over = true;
    for (Route *route = routes->items; route < routes->items + routes->count; route++) {
        if (route->transfer && stencil_done(route->transfer)) {
            route->transfer = NULL;
            if (unpack)
                copy_parcels(route, UNPACK);
        }
        over &= !route->transfer;
    }
    return over;
}

bool stencil_exchange_poll(Exchange *exchange)
{
    const bool received = poll_routes(incoming(exchange), true);
    return poll_routes(outgoing(exchange), false) && received;
}

void stencil_exchange_finish(Exchange *exchange)
{
    for (Patience patience = {0}; !stencil_exchange_poll(exchange);)
        stencil_pause(&patience);
}

void stencil_exchange_await(Route *route)
{
    for (Patience patience = {0}; !poll_routes(&(Routes){route, 1, 1}, true);)
        stencil_pause(&patience);
}
