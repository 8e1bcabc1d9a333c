// Sorts the items of a list by their owners, who read or write them in their mirrors.
#include "grid/list.h"

#include "base/list.h"
#include "grid/command.h"
#include "grid/depot.h"
#include "grid/geometry/pack.h"
#include "grid/queue.h"
#include "ranks/command.h"
#include "ranks/tally.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

enum { TAG_LIST = TAG_MESH - 1 };

// What every rank is told. Each then gets the number of its items and their addresses, and their
// values travel.
typedef struct {
    int field;
    bool to_home;
    long bytes;
} Notice;

// One rank's items. Its buffers are kept, as fresh ones would cost more than the messages.
typedef struct {
    long *addresses;
    char *values;
    int count, capacity;
    long room; // for values, in bytes
} Bag;

static Bag *bag_of(int rank)
{
    static Bag *bags;
    if (!bags)
        bags = stencil_allocate(stencil_ranks(), sizeof *bags);
    return &bags[rank];
}

// `shift` leads from an item's address to where this rank keeps it.
static void copy_items(const Bag *bag, long bytes, long shift, Direction direction)
{
    for (long i = 0; i < bag->count; i++) {
        char *kept = (char *)(bag->addresses[i] + shift), *packed = bag->values + i * bytes;
        char *to = direction == PACK ? packed : kept, *from = direction == PACK ? kept : packed;
        if (bytes == sizeof(double))
            memcpy(to, from, sizeof(double));
        else
            memcpy(to, from, bytes);
    }
}

// PACK sends the values to the peer, and UNPACK receives them.
static void carry_values(Bag *bag, int peer, long bytes, long shift, Direction direction)
{
    RESERVE(bag->values, bag->room, bag->count * bytes);
    if (direction == UNPACK)
        stencil_receive(peer, TAG_LIST, bag->values, bag->count * bytes);
    copy_items(bag, bytes, shift, direction);
    if (direction == PACK)
        stencil_send(peer, TAG_LIST, bag->values, bag->count * bytes);
}

static void serve_list(const void *data, size_t size)
{
    (void)size;
    const Notice *notice = data;
    Field *field = stencil_field(notice->field);
    Bag *bag = bag_of(0);
    stencil_receive(0, TAG_LIST, &bag->count, sizeof bag->count);
    RESERVE(bag->addresses, bag->capacity, bag->count);
    stencil_receive(0, TAG_LIST, bag->addresses, bag->count * sizeof(long));
    carry_values(bag, 0, notice->bytes, field->mirror, notice->to_home ? PACK : UNPACK);
    if (!notice->to_home)
        field->shared_count = 0;
}

// The flat field in use that holds all the items, once the launches on them have run.
static Field *holder_of(const ItemList *list)
{
    if (stencil_ranks() == 1 || list->count == 0)
        return NULL;
    Range hull = {0, 0};
    for (long i = 0; i < list->count; i++)
        hull = range_hull(hull, (Range){list->addresses[i], list->addresses[i] + list->bytes});
    if (stencil_queue_meets(hull, true))
        stencil_queue_flush();
    stencil_depot_home(hull, false);
    return stencil_field_holding(hull);
}

// The coordinates of an item's first byte.
static inline void locate(const Field *field, long address, long *at)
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
    const Field *field;
    Box cells;
    int rank;    // that owns them
    bool moves;  // they are in the region to be moved
    bool is_odd; // the item at hand lies across a border, or may not be the program's
} Patch;

static inline bool patch_holds(const Patch *patch, const long *at, long bytes)
{
    const int last = patch->field->axes - 1;
    bool holds = at[last] + bytes <= patch->cells.hi[last];
    for (int x = 0; x <= last; x++)
        holds &= patch->cells.lo[x] <= at[x] && at[x] < patch->cells.hi[x];
    return holds;
}

static void take_block(void *context, int rank, const Box *part)
{
    (void)part;
    Patch *patch = context;
    patch->rank = rank;
    patch->cells = stencil_field_block(patch->field, rank);
}

// Shrinks the patch to the region's box that holds the item, or else to the item. Gives whether
// there is such a box.
static bool narrow(Patch *patch, const Region *region, const Box *item)
{
    for (int b = 0; b < region->count; b++)
        if (box_contains(&region->boxes[b], item))
            return box_common(&region->boxes[b], &patch->cells, &patch->cells);
    patch->cells = *item;
    return false;
}

static bool meets(const Region *region, const Box *item)
{
    for (int b = 0; b < region->count; b++)
        if (boxes_meet(&region->boxes[b], item))
            return true;
    return false;
}

static Patch patch_round(const Field *field, const Region *moved, const long *at, long bytes)
{
    Box item = UNIT_BOX;
    for (int x = 0; x < field->axes; x++)
        box_set(&item, x, (Range){at[x], at[x] + (x + 1 < field->axes ? 1 : bytes)});
    Patch patch = {.field = field};
    stencil_field_owners(field, &item, take_block, &patch);
    patch.is_odd = !box_contains(&patch.cells, &item);
    if (patch.is_odd || (patch.rank == 0 && !field->detached))
        return patch;
    patch.is_odd = !narrow(&patch, &field->certain, &item) && meets(&field->loaded, &item);
    patch.moves = narrow(&patch, moved, &item) || meets(moved, &item);
    return patch;
}

// Puts the items that meet a region into their owners' bags. Gives false if some item is odd.
static bool fill_bags(const Field *field, const ItemList *list, const Region *moved)
{
    for (int rank = 0; rank < stencil_ranks(); rank++)
        bag_of(rank)->count = 0;
    Patch patch = {.field = field};
    bool plain = true;
    for (long i = 0; i < list->count; i++) {
        long at[AXES];
        locate(field, list->addresses[i], at);
        if (!patch_holds(&patch, at, list->bytes))
            patch = patch_round(field, moved, at, list->bytes);
        plain &= !patch.is_odd;
        Bag *bag = bag_of(patch.rank);
        if (patch.moves)
            *PUSH(bag->addresses, bag->count, bag->capacity) = list->addresses[i];
    }
    return plain;
}

// The bags are filled. The first rank's has items only if the field is detached.
static void move_bags(Field *field, long bytes, bool to_home)
{
    const Notice notice = {field->id, to_home, bytes};
    for (int i = 0; i < bag_of(0)->count; i++) {
        char *home = (char *)bag_of(0)->addresses[i], *own = home + field->mirror;
        memcpy(to_home ? home : own, to_home ? own : home, bytes);
    }
    stencil_outbox_send();
    stencil_delegate(serve_list, &notice, sizeof notice);
    for (int rank = 1; rank < stencil_ranks(); rank++) {
        const Bag *bag = bag_of(rank);
        stencil_send(rank, TAG_LIST, &bag->count, sizeof bag->count);
        stencil_send(rank, TAG_LIST, bag->addresses, bag->count * sizeof(long));
    }
    for (int rank = 1; rank < stencil_ranks(); rank++) {
        carry_values(bag_of(rank), rank, bytes, 0, to_home ? UNPACK : PACK);
        stencil_tally_home(to_home ? bag_of(rank)->count * bytes : 0);
    }
}

bool stencil_list_fetch(const ItemList *list)
{
    Field *field = holder_of(list);
    if (!field || !fill_bags(field, list, &field->stale))
        return false;
    move_bags(field, list->bytes, true);
    return true;
}

void stencil_list_return(const ItemList *list)
{
    Field *field = holder_of(list);
    if (!field)
        return;
    fill_bags(field, list, &field->loaded);
    move_bags(field, list->bytes, false);
    field->shared_count = 0;
}
