// Lots go to the other ranks in turn, and come back through the first.
#include "grid/depot.h"

#include "base/list.h"
#include "grid/residence.h"
#include "memory/directory.h"
#include "ranks/tally.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

enum { TAG_DEPOT = TAG_GRID + 20 };

typedef struct {
    Range addresses;
    int keeper;
    char *bytes; // on the keeper
} Lot;

// All of them on the first rank, and its own on each other.
static struct {
    Lot *items;
    int count, capacity;
    long stored;
} lots;

static size_t size_of(const Lot *lot)
{
    return (size_t)range_length(lot->addresses);
}

static void tell(CommandKind kind, const Lot *lot)
{
    stencil_outbox_begin(kind, lot->keeper);
    stencil_outbox_add(&lot->addresses, sizeof lot->addresses);
    stencil_outbox_send();
}

void stencil_depot_store(Range addresses, const void *buffer)
{
    Lot *lot = PUSH(lots.items, lots.count, lots.capacity);
    *lot = (Lot){addresses, 1 + (int)(lots.stored++ % (stencil_ranks() - 1)), NULL};
    stencil_hold(addresses);
    tell(COMMAND_STORE, lot);
    stencil_send(lot->keeper, TAG_DEPOT, buffer, size_of(lot));
}

static void take_back(const Lot *lot, void *buffer)
{
    tell(COMMAND_RETURN, lot);
    stencil_receive(lot->keeper, TAG_DEPOT, buffer, size_of(lot));
}

void stencil_depot_home(Range addresses, bool dead)
{
    for (int n = lots.count - 1; n >= 0; n--) {
        const Lot lot = lots.items[n];
        if (!ranges_meet(lot.addresses, addresses))
            continue;
        lots.items[n] = lots.items[--lots.count];
        if (dead && range_contains(addresses, lot.addresses)) {
            tell(COMMAND_DROP, &lot);
        } else {
            take_back(&lot, (void *)lot.addresses.lo);
            stencil_tally_home(size_of(&lot));
        }
    }
}

// The flat field that has the lowest of some addresses among those that have any, or null.
static Field *first_field_in(Range addresses)
{
    Field *first = NULL;
    for (int id = 0; id < stencil_field_ids(); id++) {
        Field *field = stencil_field(id);
        if (field && !field->rows.count && ranges_meet(field->span, addresses) &&
            (!first || field->span.lo < first->span.lo))
            first = field;
    }
    return first;
}

static void hand_out(Range addresses, const char *bytes)
{
    for (Range rest = addresses; !range_empty(rest);) {
        Field *field = first_field_in(rest);
        const Range part = field ? range_common(field->span, rest) : (Range){rest.hi, rest.hi};
        memcpy((void *)rest.lo, bytes + (rest.lo - addresses.lo), (size_t)(part.lo - rest.lo));
        if (field)
            stencil_residence_write(field, part, bytes + (part.lo - addresses.lo));
        rest.lo = part.hi;
    }
}

void stencil_depot_deliver(bool (*wanted)(Range addresses))
{
    for (int n = lots.count - 1; n >= 0; n--) {
        const Lot lot = lots.items[n];
        if (!wanted(lot.addresses))
            continue;
        lots.items[n] = lots.items[--lots.count];
        char *bytes = stencil_resize(NULL, size_of(&lot), 1);
        take_back(&lot, bytes);
        hand_out(lot.addresses, bytes);
        free(bytes);
    }
}

void stencil_depot_serve(const Command *command, Range addresses)
{
    if (command->subject != stencil_rank())
        return;
    if (command->kind == COMMAND_STORE) {
        Lot *lot = PUSH(lots.items, lots.count, lots.capacity);
        *lot = (Lot){addresses, command->subject,
                     stencil_resize(NULL, (size_t)range_length(addresses), 1)};
        stencil_receive(0, TAG_DEPOT, lot->bytes, size_of(lot));
        return;
    }
    Lot *lot = &lots.items[lots.count - 1];
    while (lot->addresses.lo != addresses.lo)
        lot--;
    if (command->kind == COMMAND_RETURN)
        stencil_send(0, TAG_DEPOT, lot->bytes, size_of(lot));
    free(lot->bytes);
    *lot = lots.items[--lots.count];
}
