// Passes requests for memory to the engines, and records which addresses matter to them, so that
// notices of all others stop early.
#include "memory/directory.h"

#include "base/list.h"
#include "base/settings.h"

#include <string.h>

const Engine *stencil_engines[ENGINES];
ByteSet stencil_held_set;

// A copy of the library that never starts lets every notice through, to the copy that did.
stencil_addresses stencil_held = {0, SIZE_MAX};

static const Engine *other_engine(Owner owner, Owner taker)
{
    return owner == taker ? NULL : stencil_engines[owner];
}

void stencil_acquire(Range bytes, Owner taker, HomeMode mode)
{
    for (Owner owner = 0; owner < ENGINES; owner++) {
        const Engine *engine = other_engine(owner, taker);
        if (engine)
            engine->home(range_common(bytes, ALL_BYTES), mode);
    }
}

bool stencil_acquire_items(const ItemList *list, Owner taker)
{
    for (Owner owner = 0; owner < ENGINES; owner++) {
        const Engine *engine = other_engine(owner, taker);
        if (engine && engine->fetch_items && engine->fetch_items(list))
            return true;
    }
    return false;
}

void stencil_release_items(const ItemList *list, Owner taker)
{
    for (Owner owner = 0; owner < ENGINES; owner++) {
        const Engine *engine = other_engine(owner, taker);
        if (engine && engine->return_items)
            engine->return_items(list);
    }
}

void stencil_set_add(ByteSet *set, Range bytes)
{
    if (bytes.lo >= bytes.hi)
        return;
    const size_t first = stencil_set_from(set, bytes.lo - 1);
    size_t end = first;
    for (; end < set->count && set->items[end].lo <= bytes.hi; end++) {
        bytes = range_hull(bytes, set->items[end]);
    }
    RESERVE(set->items, set->room, set->count + 1);
    if (end != first + 1)
        memmove(&set->items[first + 1], &set->items[end], (set->count - end) * sizeof bytes);
    set->items[first] = bytes;
    set->count = set->count + 1 - (end - first);
}

void stencil_hold(Range bytes)
{
    ByteSet *set = &stencil_held_set;
    stencil_set_add(set, range_common(bytes, ALL_BYTES));
    if (set->count)
        stencil_held = (stencil_addresses){set->items[0].lo, set->items[set->count - 1].hi};
}

void stencil_held_reset(void)
{
    stencil_held_set.count = 0;
    stencil_held = (stencil_addresses){0, 0};
    if (stencil_settings.check)
        stencil_hold(ALL_BYTES);
}
