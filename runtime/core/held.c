// Records which addresses matter to the engines, so that notices of all others stop early.
#include "core/held.h"

#include "core/core.h"
#include "core/settings.h"

#include <string.h>

ByteSet stencil_held_set;

// A copy of the library that never starts lets every notice through, to the copy that did.
stencil_addresses stencil_held = {0, SIZE_MAX};

void stencil_set_add(ByteSet *set, Bytes bytes)
{
    if (bytes.lo >= bytes.hi)
        return;
    const size_t first = stencil_set_from(set, bytes.lo ? bytes.lo - 1 : 0);
    size_t end = first;
    for (; end < set->count && set->items[end].lo <= bytes.hi; end++) {
        bytes.lo = set->items[end].lo < bytes.lo ? set->items[end].lo : bytes.lo;
        bytes.hi = set->items[end].hi > bytes.hi ? set->items[end].hi : bytes.hi;
    }
    if (set->count == set->room) {
        set->room = 2 * set->room + 16;
        set->items = stencil_resize(set->items, set->room, sizeof bytes);
    }
    if (end != first + 1)
        memmove(&set->items[first + 1], &set->items[end], (set->count - end) * sizeof bytes);
    set->items[first] = bytes;
    set->count = set->count + 1 - (end - first);
}

void stencil_hold(Bytes bytes)
{
    ByteSet *set = &stencil_held_set;
    stencil_set_add(set, bytes);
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
