// STENCIL_CHECK: catches a function that is declared shallow, yet touches an array element.
//
// During the call, a tripwire lies on the whole pages of arrays that stages have written, which
// catches reads too. All other watched bytes are hashed before and after.
#include "interface/check.h"

#include "base/hash.h"
#include "base/list.h"
#include "base/machine.h"
#include "base/settings.h"
#include "interface/region.h"
#include "interface/tripwire.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct {
    Range bytes;
    const char *name;
    bool written;
    Tripwire wire; // during a call
    uint64_t hash;
} WatchedArray;

static WatchedArray *watches;
static size_t watch_count, watch_room;

static struct {
    int depth;
    const char *name, *file;
    int line;
} call;
static unsigned long calls;

static int by_kind_and_address(const void *left, const void *right)
{
    const WatchedArray *a = left, *b = right;
    if (a->written != b->written)
        return a->written - b->written;
    return (a->bytes.lo > b->bytes.lo) - (a->bytes.lo < b->bytes.lo);
}

static void merge_overlaps(void)
{
    if (watch_count == 0)
        return;
    qsort(watches, watch_count, sizeof *watches, by_kind_and_address);
    WatchedArray *last = watches;
    for (size_t i = 1; i < watch_count; i++)
        if (watches[i].written != last->written || watches[i].bytes.lo >= last->bytes.hi)
            *++last = watches[i];
        else if (watches[i].bytes.hi > last->bytes.hi)
            last->bytes.hi = watches[i].bytes.hi;
    watch_count = (size_t)(last - watches) + 1;
}

static void append(WatchedArray watch)
{
    *PUSH(watches, watch_count, watch_room) = watch;
}

void stencil_watch(Range bytes, const char *name, bool written)
{
    if (bytes.lo >= bytes.hi || call.depth > 0)
        return;
    if (watch_count == watch_room) {
        merge_overlaps();
        watch_room = 2 * watch_count + 64;
        watches = stencil_resize(watches, watch_room, sizeof *watches);
    }
    append((WatchedArray){.bytes = bytes, .name = name, .written = written});
}

// ---- During a call ----

// Covers the ends, which lie outside the tripwire's pages.
static uint64_t hash_watch(const WatchedArray *watch)
{
    const Range head = {watch->bytes.lo, watch->wire.pages.lo};
    const Range tail = {watch->wire.pages.hi, watch->bytes.hi};
    const uint64_t hash = hash_bytes(HASH_START, at_address(head.lo), (size_t)range_size(head));
    return hash_bytes(hash, at_address(tail.lo), (size_t)range_size(tail));
}

static _Noreturn void report_touch(const char *verb, const char *array)
{
    stencil_fatal("%s:%d: check failed: '%s' is declared shallow, but %s an element of '%s'",
                  call.file, call.line, call.name, verb, array);
}

static void arm(void)
{
    const int saved = errno;
    const long page = stencil_page_bytes();
    merge_overlaps();
    // Hashes of read arrays may cover the pages of written ones, and their order puts them first.
    for (size_t i = 0; i < watch_count; i++) {
        WatchedArray *watch = &watches[i];
        const Range pages = {round_up(watch->bytes.lo, page), watch->bytes.hi / page * page};
        if (!watch->written || pages.lo >= pages.hi || !stencil_tripwire_set(&watch->wire, pages))
            watch->wire = (Tripwire){.pages = {watch->bytes.hi, watch->bytes.hi}};
        watch->hash = hash_watch(watch);
    }
    errno = saved;
}

static void disarm(void)
{
    const int saved = errno;
    for (size_t i = 0; i < watch_count; i++)
        if (stencil_tripwire_lift(&watches[i].wire))
            report_touch("touches", watches[i].name);
    for (size_t i = 0; i < watch_count; i++)
        if (hash_watch(&watches[i]) != watches[i].hash)
            report_touch("changes", watches[i].name);
    errno = saved;
}

static bool is_watched(Range bytes)
{
    for (size_t i = 0; i < watch_count; i++)
        if (watches[i].bytes.lo < bytes.hi && bytes.lo < watches[i].bytes.hi)
            return true;
    return false;
}

void stencil_unwatch(Range bytes)
{
    if (!is_watched(bytes))
        return;
    if (call.depth > 0)
        disarm();
    const size_t count = watch_count;
    for (size_t i = 0; i < count; i++) {
        WatchedArray above = watches[i];
        if (above.bytes.hi <= bytes.lo || bytes.hi <= above.bytes.lo)
            continue;
        watches[i].bytes.hi = bytes.lo;
        above.bytes.lo = bytes.hi;
        append(above);
    }
    size_t kept = 0;
    for (size_t i = 0; i < watch_count; i++)
        if (watches[i].bytes.lo < watches[i].bytes.hi)
            watches[kept++] = watches[i];
    watch_count = kept;
    if (call.depth > 0)
        arm();
}

void stencil_shallow_begin(const char *name, const char *file, int line)
{
    if (!stencil_settings.check || !stencil_in_region() || call.depth++ > 0)
        return;
    call.name = name;
    call.file = file;
    call.line = line;
    calls++;
    arm();
}

void stencil_shallow_end(void)
{
    if (stencil_settings.check && stencil_in_region() && call.depth > 0 && --call.depth == 0)
        disarm();
}

void stencil_shallow_interrupt(void)
{
    if (call.depth > 0)
        disarm();
    call.depth = 0;
}

unsigned long stencil_shallow_calls(void)
{
    return calls;
}
