// Gives serial code in a region the data that it says it will touch.
#define STENCIL_NOTICE_LINKAGE // this file holds the external definitions of stencil.h's inline
                               // ones

#include "core/held.h"
#include "core/home.h"
#include "core/region.h"

#include <malloc.h>
#include <string.h>

static void announce_if_held(const void *address, size_t bytes, HomeMode mode)
{
    const Bytes range = stencil_bytes_at(address, bytes);
    if (stencil_in_region() && stencil_is_held(range))
        stencil_announce(range, mode);
}

void stencil_fetch_held(const void *address, stencil_size bytes)
{
    announce_if_held(address, bytes, HOME_READ);
}

void stencil_modify_held(const void *address, stencil_size bytes)
{
    announce_if_held(address, bytes, HOME_MODIFY);
}

void stencil_expire_held(const void *address, stencil_size bytes)
{
    announce_if_held(address, bytes, HOME_DISCARD);
}

void stencil_fetch_all(void)
{
    if (stencil_in_region())
        stencil_home_all(HOME_READ);
}

// Held bytes come one at a time, since a field may follow the NUL. An engine that is asked for many
// brings the whole field.
void stencil_fetch_text(const char *text)
{
    if (!text || !stencil_in_region())
        return;
    for (;; text++) {
        const size_t next = stencil_set_from(&stencil_held_set, (uintptr_t)text);
        if (next == stencil_held_set.count)
            return;
        const uintptr_t held = stencil_held_set.items[next].lo;
        const size_t clear = held > (uintptr_t)text ? held - (uintptr_t)text : 0;
        if (strnlen(text, clear) < clear)
            return;
        text += clear;
        stencil_announce(stencil_bytes_at(text, 1), HOME_READ);
        if (!*text)
            return;
    }
}

// Engines hear of every block that goes, held or not: freeing one may unmap its neighbours' pages.
void stencil_release(void *block)
{
    if (block && stencil_in_region())
        stencil_announce(stencil_bytes_at(block, malloc_usable_size(block)), HOME_DISCARD);
}

void stencil_evict(void *block)
{
    if (block && stencil_in_region())
        announce_if_held(block, malloc_usable_size(block), HOME_MODIFY);
    stencil_release(block);
}
