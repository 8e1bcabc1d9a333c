// Packs, sends and receives ghosts. Both ends of a message note what has passed between them since
// the field was last written, and so agree on what need not be sent again.
#include "grid/schedule/halo.h"

#include "grid/geometry/pack.h"
#include <stdlib.h>

enum { TAG_PLAN = TAG_GRID + 1, TAG_GHOSTS };

typedef struct {
    HaloExchange *exchange;
    const GridField *field;
} GhostRequest;

static HaloMessage *message_to(HaloMessages *messages, int peer)
{
    EACH (message, *messages)
        if (message->peer == peer)
            return message;
    HaloMessage *message = PUSH_BACK(*messages);
    *message = (HaloMessage){.peer = peer};
    return message;
}

static void want_from(void *context, int rank, const Box *part)
{
    const GhostRequest *request = context;
    if (rank == stencil_rank())
        return;
    HaloMessage *message = message_to(&request->exchange->wanted, rank);
    *PUSH_BACK(message->halos) = (HaloBox){request->field->id, false, *part};
}

void stencil_halo_request(HaloExchange *exchange, const GridField *field, const BoxSet *cells)
{
    for (int b = 0; b < cells->count; b++)
        stencil_field_owners(field, &cells->items[b], want_from, &(GhostRequest){exchange, field});
}

void stencil_halo_setup(HaloExchange *exchange)
{
    const int ranks = stencil_ranks();
    long *asked = stencil_allocate(2 * (size_t)ranks, sizeof *asked), *offered = asked + ranks;
    EACH (message, exchange->wanted)
        asked[message->peer] = message->halos.count;
    stencil_all_to_all(asked, offered);
    EACH (message, exchange->wanted)
        message->transfer = stencil_send_begin(message->peer, TAG_PLAN, message->halos.items,
                                               message->halos.count * sizeof(HaloBox));
    for (int peer = 0; peer < ranks; peer++)
        if (offered[peer]) {
            HaloMessage *message = message_to(&exchange->offered, peer);
            message->halos.count = offered[peer];
            message->halos.items = stencil_allocate((size_t)message->halos.count, sizeof(HaloBox));
            stencil_receive(peer, TAG_PLAN, message->halos.items,
                            message->halos.count * sizeof(HaloBox));
        }
    EACH (message, exchange->wanted) {
        stencil_wait(message->transfer);
        message->transfer = NULL;
    }
    free(asked);
}

static void free_messages(HaloMessages *messages)
{
    EACH (message, *messages)
        free(message->halos.items);
    free(messages->items);
}

void stencil_halo_free(HaloExchange *exchange)
{
    free_messages(&exchange->wanted);
    free_messages(&exchange->offered);
}

static bool was_exchanged(const HaloBox *halo, int peer, bool sent)
{
    const GridField *field = stencil_field(halo->field);
    EACH (valid_ghosts, field->valid_ghosts)
        if (valid_ghosts->peer == peer && valid_ghosts->sent == sent &&
            box_contains(&valid_ghosts->box, &halo->cells))
            return true;
    return false;
}

bool stencil_halo_is_valid(const HaloBox *halo, int peer)
{
    return was_exchanged(halo, peer, false);
}

// Marks the halo boxes that must travel, and gives the room that they need.
static size_t mark_due(HaloMessages *messages, bool sent, bool always)
{
    size_t room = 0;
    EACH (message, *messages) {
        message->bytes = 0;
        EACH (halo, message->halos) {
            halo->due = always || !was_exchanged(halo, message->peer, sent);
            if (halo->due)
                message->bytes += (size_t)box_volume(&halo->cells);
            GridField *field = stencil_field(halo->field);
            if (halo->due && !always)
                *PUSH_BACK(field->valid_ghosts) = (ValidGhosts){message->peer, sent, halo->cells};
        }
        room += message->bytes + CACHE_LINE;
    }
    return room;
}

static void copy_halos(const HaloMessage *message, PackDirection direction)
{
    char *buffer = message->buffer;
    EACH (halo, message->halos)
        if (halo->due) {
            stencil_pack(stencil_field(halo->field), &halo->cells, buffer, direction, 0);
            buffer += box_volume(&halo->cells);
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
        stencil_advise_pages(stencil_bytes_at(buffer, size), true);
    }
    return buffer;
}

static HaloMessages *incoming(HaloExchange *exchange)
{
    return exchange->returns ? &exchange->offered : &exchange->wanted;
}

static HaloMessages *outgoing(HaloExchange *exchange)
{
    return exchange->returns ? &exchange->wanted : &exchange->offered;
}

static char *take_room(char **buffer, size_t bytes)
{
    char *room = *buffer;
    *buffer += round_up((long)bytes, CACHE_LINE);
    return room;
}

void stencil_halo_begin(HaloExchange *exchange, Tally *tally)
{
    HaloMessages *in = incoming(exchange), *out = outgoing(exchange);
    char *buffer =
        buffer_of(mark_due(in, false, exchange->returns) + mark_due(out, true, exchange->returns));
    EACH (message, *in)
        if (message->bytes) {
            message->buffer = take_room(&buffer, message->bytes);
            message->transfer =
                stencil_receive_begin(message->peer, TAG_GHOSTS, message->buffer, message->bytes);
        }
    EACH (message, *out)
        if (message->bytes) {
            message->buffer = take_room(&buffer, message->bytes);
            copy_halos(message, PACK);
            message->transfer =
                stencil_send_begin(message->peer, TAG_GHOSTS, message->buffer, message->bytes);
            if (tally) {
                tally->messages++;
                tally->bytes += message->bytes;
            }
        }
}

static bool poll_messages(HaloMessages *messages, bool unpack)
{
    bool over = true;
    EACH (message, *messages) {
        if (message->transfer && stencil_done(message->transfer)) {
            message->transfer = NULL;
            if (unpack)
                copy_halos(message, UNPACK);
        }
        over &= !message->transfer;
    }
    return over;
}

bool stencil_halo_poll(HaloExchange *exchange)
{
    const bool received = poll_messages(incoming(exchange), true);
    return poll_messages(outgoing(exchange), false) && received;
}

void stencil_halo_finish(HaloExchange *exchange)
{
    for (Patience patience = {0}; !stencil_halo_poll(exchange);)
        stencil_pause(&patience);
}

void stencil_halo_await(HaloMessage *message)
{
    for (Patience patience = {0}; !poll_messages(&(HaloMessages){message, 1, 1}, true);)
        stencil_pause(&patience);
}
