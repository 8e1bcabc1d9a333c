// Holds on the other ranks what a program reads from a file before any stage has given that memory
// a shape, so that a restart needs no rank to hold a whole field. Chunks go to the ranks in turn.
#include "grid/coherence.h"

#include "memory/directory.h"
#include "ranks/tally.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

enum { TAG_SPOOL = TAG_GRID + 20 };

typedef struct {
    Range addresses;
    int holder;
    char *bytes; // on the holder
} SpooledChunk;

// All of them on the first rank, and its own on each other.
static VECTOR(SpooledChunk) chunks;

static size_t size_of(const SpooledChunk *chunk)
{
    return (size_t)range_length(chunk->addresses);
}

static void send_command(GridCommandKind kind, const SpooledChunk *chunk)
{
    stencil_outbox_begin(kind, chunk->holder);
    stencil_outbox_add(&chunk->addresses, sizeof chunk->addresses);
    stencil_outbox_send();
}

void stencil_spool_store(Range addresses, const void *buffer)
{
    static long stored;
    SpooledChunk *chunk = PUSH_BACK(chunks);
    *chunk = (SpooledChunk){addresses, 1 + (int)(stored++ % (stencil_ranks() - 1)), NULL};
    stencil_hold(addresses);
    send_command(COMMAND_STORE, chunk);
    stencil_send(chunk->holder, TAG_SPOOL, buffer, size_of(chunk));
}

static void take_back(const SpooledChunk *chunk, void *buffer)
{
    send_command(COMMAND_RETURN, chunk);
    stencil_receive(chunk->holder, TAG_SPOOL, buffer, size_of(chunk));
}

void stencil_spool_home(Range addresses, bool dead)
{
    for (long n = chunks.count - 1; n >= 0; n--) {
        const SpooledChunk chunk = chunks.items[n];
        if (!ranges_meet(chunk.addresses, addresses))
            continue;
        REMOVE(chunks, n);
        if (dead && range_contains(addresses, chunk.addresses)) {
            send_command(COMMAND_DROP, &chunk);
        } else {
            take_back(&chunk, (void *)chunk.addresses.lo);
            stencil_tally_home(size_of(&chunk));
        }
    }
}

// The flat field that has the lowest of some addresses among those that have any, or null.
static GridField *first_field_in(Range addresses)
{
    GridField *first = NULL;
    EACH_FIELD (field)
        if (!field->rows.count && ranges_meet(field->span, addresses) &&
            (!first || field->span.lo < first->span.lo))
            first = field;
    return first;
}

static void distribute(Range addresses, const char *bytes)
{
    for (Range rest = addresses; !range_empty(rest);) {
        GridField *field = first_field_in(rest);
        const Range part = field ? range_common(field->span, rest) : (Range){rest.hi, rest.hi};
        memcpy((void *)rest.lo, bytes + (rest.lo - addresses.lo), (size_t)(part.lo - rest.lo));
        if (field)
            stencil_coherence_write(field, part, bytes + (part.lo - addresses.lo));
        rest.lo = part.hi;
    }
}

void stencil_spool_deliver(bool (*wanted)(Range addresses))
{
    for (long n = chunks.count - 1; n >= 0; n--) {
        const SpooledChunk chunk = chunks.items[n];
        if (!wanted(chunk.addresses))
            continue;
        REMOVE(chunks, n);
        char *bytes = stencil_resize(NULL, size_of(&chunk), 1);
        take_back(&chunk, bytes);
        distribute(chunk.addresses, bytes);
        free(bytes);
    }
}

void stencil_spool_serve(const GridCommand *command, Range addresses)
{
    if (command->subject != stencil_rank())
        return;
    if (command->kind == COMMAND_STORE) {
        SpooledChunk *chunk = PUSH_BACK(chunks);
        *chunk = (SpooledChunk){addresses, command->subject,
                                stencil_resize(NULL, (size_t)range_length(addresses), 1)};
        stencil_receive(0, TAG_SPOOL, chunk->bytes, size_of(chunk));
        return;
    }
    SpooledChunk *chunk = &chunks.items[chunks.count - 1];
    while (chunk->addresses.lo != addresses.lo)
        chunk--;
    if (command->kind == COMMAND_RETURN)
        stencil_send(0, TAG_SPOOL, chunk->bytes, size_of(chunk));
    free(chunk->bytes);
    *chunk = chunks.items[--chunks.count];
}
