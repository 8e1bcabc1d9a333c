// Moves the items of an index list between home and their owners, in one message for each rank.
#include "grid/coherence.h"

#include "grid/command.h"
#include "grid/geometry/pack.h"
#include "grid/queue.h"
#include "ranks/command.h"
#include "ranks/tally.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

enum { TAG_LIST = TAG_GRID + 30 };

// What every rank is told. Each then gets the number of its items and their addresses, and their
// values travel.
typedef struct {
    int field;
    bool to_home;
    long bytes;
} ScatterHeader;

// One rank's items. Its buffers are kept, as fresh ones would cost more than the messages.
typedef struct {
    VECTOR(long) addresses;
    VECTOR(char) values;
} ItemBuffer;

static ItemBuffer *buffer_of(int rank)
{
    static ItemBuffer *buffers;
    if (!buffers)
        buffers = stencil_allocate(stencil_ranks(), sizeof *buffers);
    return &buffers[rank];
}

// `shift` leads from an item's address to where this rank keeps it.
static void copy_items(const ItemBuffer *buffer, long bytes, long shift, PackDirection direction)
{
    for (long i = 0; i < buffer->addresses.count; i++) {
        char *kept = (char *)(buffer->addresses.items[i] + shift),
             *packed = buffer->values.items + i * bytes;
        char *to = direction == PACK ? packed : kept, *from = direction == PACK ? kept : packed;
        if (bytes == sizeof(double))
            memcpy(to, from, sizeof(double));
        else
            memcpy(to, from, bytes);
    }
}

// PACK sends the values to the peer, and UNPACK receives them.
static void carry_values(ItemBuffer *buffer, int peer, long bytes, long shift,
                         PackDirection direction)
{
    RESERVE(buffer->values.items, buffer->values.capacity, buffer->addresses.count * bytes);
    if (direction == UNPACK)
        stencil_receive(peer, TAG_LIST, buffer->values.items, buffer->addresses.count * bytes);
    copy_items(buffer, bytes, shift, direction);
    if (direction == PACK)
        stencil_send(peer, TAG_LIST, buffer->values.items, buffer->addresses.count * bytes);
}

static void serve_list(const void *data, size_t size)
{
    (void)size;
    const ScatterHeader *header = data;
    GridField *field = stencil_field(header->field);
    ItemBuffer *buffer = buffer_of(0);
    stencil_receive(0, TAG_LIST, &buffer->addresses.count, sizeof buffer->addresses.count);
    RESERVE(buffer->addresses.items, buffer->addresses.capacity, buffer->addresses.count);
    stencil_receive(0, TAG_LIST, buffer->addresses.items, buffer->addresses.count * sizeof(long));
    carry_values(buffer, 0, header->bytes, field->mirror.shift, header->to_home ? PACK : UNPACK);
    if (!header->to_home)
        field->valid_ghosts.count = 0;
}

// The flat field in use that holds all the items, once the launches on them have run.
static GridField *holder_of(const ItemList *list)
{
    if (stencil_ranks() == 1 || list->count == 0)
        return NULL;
    Range hull = {0, 0};
    for (long i = 0; i < list->count; i++)
        hull = range_hull(hull, (Range){list->addresses[i], list->addresses[i] + list->bytes});
    stencil_queue_finish(hull, true);
    stencil_spool_home(hull, false);
    return stencil_field_holding(hull);
}

// The coordinates of an item's first byte.
static inline void locate(const GridField *field, long address, long *at)
{
    long rest = address - field->origin;
    for (int x = 0; x + 1 < field->axes; x++) {
        at[x] = floor_div(rest, field->pitch[x]);
        rest -= at[x] * field->pitch[x];
    }
    at[field->axes - 1] = rest;
}

// Cells whose items all go the same way.
typedef struct {
    const GridField *field;
    Box cells;
    int rank;          // that owns them
    bool moves;        // they are in the set to be moved
    bool is_irregular; // the item at hand lies across a border, or may not be the program's
} OwnerBox;

static inline bool owner_holds(const OwnerBox *owner, const long *at, long bytes)
{
    const int last = owner->field->axes - 1;
    bool holds = at[last] + bytes <= owner->cells.hi[last];
    for (int x = 0; x <= last; x++)
        holds &= owner->cells.lo[x] <= at[x] && at[x] < owner->cells.hi[x];
    return holds;
}

static void take_block(void *context, int rank, const Box *part)
{
    (void)part;
    OwnerBox *owner = context;
    owner->rank = rank;
    owner->cells = stencil_field_block(owner->field, rank);
}

// Shrinks the owner's box to the set's box that holds the item, or else to the item. Gives whether
// there is such a box.
static bool narrow(OwnerBox *owner, const BoxSet *set, const Box *item)
{
    EACH (box, *set)
        if (box_contains(box, item))
            return box_common(box, &owner->cells, &owner->cells);
    owner->cells = *item;
    return false;
}

static bool overlaps(const BoxSet *set, const Box *item)
{
    EACH (box, *set)
        if (boxes_overlap(box, item))
            return true;
    return false;
}

static OwnerBox owner_box_at(const GridField *field, const BoxSet *moved, const long *at,
                             long bytes)
{
    Box item = UNIT_BOX;
    for (int x = 0; x < field->axes; x++)
        box_set(&item, x, (Range){at[x], at[x] + (x + 1 < field->axes ? 1 : bytes)});
    OwnerBox owner = {.field = field};
    stencil_field_owners(field, &item, take_block, &owner);
    owner.is_irregular = !box_contains(&owner.cells, &item);
    if (owner.is_irregular || (owner.rank == 0 && !field->detached))
        return owner;
    owner.is_irregular =
        !narrow(&owner, &field->in_bounds, &item) && overlaps(&field->loaded, &item);
    owner.moves = narrow(&owner, moved, &item) || overlaps(moved, &item);
    return owner;
}

// Puts the items that overlap a set into their owners' buffers. Gives false if some item is
// irregular.
static bool fill_buffers(const GridField *field, const ItemList *list, const BoxSet *moved)
{
    for (int rank = 0; rank < stencil_ranks(); rank++)
        buffer_of(rank)->addresses.count = 0;
    OwnerBox owner = {.field = field};
    bool plain = true;
    for (long i = 0; i < list->count; i++) {
        long at[AXES];
        locate(field, list->addresses[i], at);
        if (!owner_holds(&owner, at, list->bytes))
            owner = owner_box_at(field, moved, at, list->bytes);
        plain &= !owner.is_irregular;
        ItemBuffer *buffer = buffer_of(owner.rank);
        if (owner.moves)
            *PUSH_BACK(buffer->addresses) = list->addresses[i];
    }
    return plain;
}

// The buffers are filled. The first rank's has items only if the field is detached.
static void move_buffers(GridField *field, long bytes, bool to_home)
{
    const ScatterHeader header = {field->id, to_home, bytes};
    for (int i = 0; i < buffer_of(0)->addresses.count; i++) {
        char *home = (char *)buffer_of(0)->addresses.items[i], *own = home + field->mirror.shift;
        memcpy(to_home ? home : own, to_home ? own : home, bytes);
    }
    stencil_outbox_send();
    stencil_delegate(serve_list, &header, sizeof header);
    for (int rank = 1; rank < stencil_ranks(); rank++) {
        const ItemBuffer *buffer = buffer_of(rank);
        stencil_send(rank, TAG_LIST, &buffer->addresses.count, sizeof buffer->addresses.count);
        stencil_send(rank, TAG_LIST, buffer->addresses.items,
                     buffer->addresses.count * sizeof(long));
    }
    for (int rank = 1; rank < stencil_ranks(); rank++) {
        carry_values(buffer_of(rank), rank, bytes, 0, to_home ? UNPACK : PACK);
        stencil_tally_home(to_home ? buffer_of(rank)->addresses.count * bytes : 0);
    }
}

bool stencil_scatter_fetch(const ItemList *list)
{
    GridField *field = holder_of(list);
    if (!field || !fill_buffers(field, list, &field->stale))
        return false;
    move_buffers(field, list->bytes, true);
    return true;
}

void stencil_scatter_return(const ItemList *list)
{
    GridField *field = holder_of(list);
    if (!field)
        return;
    fill_buffers(field, list, &field->loaded);
    move_buffers(field, list->bytes, false);
    field->valid_ghosts.count = 0;
}
