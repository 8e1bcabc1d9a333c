// Gives serial code in a region the data that it says it will touch.
#define STENCIL_NOTICE_LINKAGE // this file holds the external definitions of stencil.h's inline
                               // ones

#include "interface/notices.h"
#include "interface/home.h"
#include "interface/region.h"
#include "memory/directory.h"

#include <malloc.h>

typedef enum { KEPT_FETCH, KEPT_MODIFY, KEPT_TEXT, KEPT_FILES } KeptKind;

typedef struct {
    KeptKind kind;
    const void *address;
    size_t bytes;
} Kept;

// A loop may keep a new address in each pass. Beyond this many in a frame, everything comes home.
enum { MOST_KEPT = 64 };

// Each frame's follow those of the frame below it.
static Kept *kept;
static int kept_room;

static void announce_if_held(const void *address, size_t bytes, HomeMode mode)
{
    const Range range = stencil_bytes_at(address, bytes);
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

// ---- Kept notices ----

static void give(const Kept *notice)
{
    switch (notice->kind) {
    case KEPT_FETCH:
        stencil_fetch(notice->address, notice->bytes);
        break;
    case KEPT_MODIFY:
        stencil_modify(notice->address, notice->bytes);
        break;
    case KEPT_TEXT:
        stencil_fetch_text(notice->address);
        break;
    case KEPT_FILES:
        stencil_files();
        break;
    }
}

static void keep(Kept notice)
{
    if (!stencil_in_region())
        return;
    give(&notice);
    RegionFrame *frame = stencil_frame();
    for (int k = frame->first_kept; k < frame->end_kept; k++)
        if (kept[k].kind == notice.kind && kept[k].address == notice.address &&
            kept[k].bytes == notice.bytes)
            return;
    if (frame->end_kept - frame->first_kept == MOST_KEPT) {
        stencil_call(0);
        return;
    }
    if (frame->end_kept == kept_room) {
        kept_room += MOST_KEPT;
        kept = stencil_resize(kept, (size_t)kept_room, sizeof notice);
    }
    kept[frame->end_kept++] = notice;
}

void stencil_keep_fetched(const void *address, stencil_size bytes)
{
    keep((Kept){KEPT_FETCH, address, bytes});
}

void stencil_keep_modified(const void *address, stencil_size bytes)
{
    keep((Kept){KEPT_MODIFY, address, bytes});
}

void stencil_keep_text(const char *text)
{
    keep((Kept){KEPT_TEXT, text, 0});
}

void stencil_keep_files(void)
{
    keep((Kept){KEPT_FILES, NULL, 0});
}

void stencil_kept_repeat(void)
{
    for (int k = stencil_frame()->first_kept; k < stencil_frame()->end_kept; k++)
        give(&kept[k]);
}

// ---- Blocks ----

// Engines hear of every block that goes, held or not: freeing one may unmap its neighbours' pages.
void stencil_release(void *block)
{
    if (!block || !stencil_in_region())
        return;
    const size_t bytes = malloc_usable_size(block);
    stencil_announce(stencil_bytes_at(block, bytes), HOME_DISCARD);
    for (int k = 0; k < stencil_frame()->end_kept; k++)
        if (kept[k].kind == KEPT_TEXT && (uintptr_t)kept[k].address - (uintptr_t)block < bytes)
            kept[k].address = NULL;
}

void stencil_evict(void *block)
{
    if (block && stencil_in_region())
        announce_if_held(block, malloc_usable_size(block), HOME_MODIFY);
    stencil_release(block);
}
