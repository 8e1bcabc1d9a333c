// Maps a window without access, opens pages in it on request, and moves it when it is outgrown.
#include "memory/mirror.h"

#include "base/list.h"
#include "base/machine.h"
#include "base/tuning.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static Range pages_round(Range addresses, long margin)
{
    const long page = stencil_page_bytes();
    return (Range){floor_div(addresses.lo - margin, page) * page,
                   ceil_div(addresses.hi + margin, page) * page};
}

void stencil_advise_pages(Range addresses, bool huge)
{
    const Range pages = pages_round(addresses, 0);
    if (range_length(pages) >= HUGE_PAGE)
        madvise(at_address(pages.lo), range_length(pages), huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

static void open_pages(Mirror *mirror, Range pages)
{
    if (mprotect(at_address(pages.lo + mirror->shift), range_length(pages), PROT_READ | PROT_WRITE))
        stencil_fatal("out of memory for %ld bytes of a field", range_length(pages));
    stencil_set_add(&mirror->usable, pages);
}

// Pages that were never written stay so in the copy. They are not moved by mremap, which MPI
// libraries intercept wrongly or, if it is hidden from them, leave in their caches of
// registrations.
static void copy_written(Range pages, long from, long to)
{
    static const char zeros[PAGE];
    for (long at = pages.lo; at < pages.hi; at += PAGE)
        if (memcmp(at_address(at + from), zeros, PAGE) != 0)
            memcpy(at_address(at + to), at_address(at + from), PAGE);
}

static void move_to(Mirror *mirror, Range window)
{
    void *start = mmap(NULL, range_length(window), PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        stencil_fatal("out of address space for %ld bytes of a field", range_length(window));
    Mirror moved = {(long)start - window.lo, window, .expected = mirror->expected,
                    .huge_pages = mirror->huge_pages};
    stencil_advise_pages(range_shifted(window, moved.shift), moved.huge_pages);
    EACH (pages, mirror->usable) {
        open_pages(&moved, *pages);
        copy_written(*pages, mirror->shift, moved.shift);
    }
    stencil_mirror_free(mirror);
    *mirror = moved;
}

bool stencil_mirror_extend(Mirror *mirror, Range addresses)
{
    if (range_empty(addresses))
        return false;
    const Range pages = pages_round(addresses, MIRROR_MARGIN_BYTES);
    const size_t at = stencil_set_from(&mirror->usable, pages.lo);
    if (at < (size_t)mirror->usable.count && range_contains(mirror->usable.items[at], pages))
        return false;
    const bool moves = !range_contains(mirror->window, pages);
    if (moves) {
        Range hull = pages;
        EACH (usable, mirror->usable)
            hull = range_hull(hull, *usable);
        const Range spare =
            range_common(pages_round(hull, range_length(hull) / MIRROR_SLACK_DIVISOR),
                         pages_round(mirror->expected, MIRROR_MARGIN_BYTES));
        move_to(mirror, range_hull(hull, spare));
    }
    open_pages(mirror, pages);
    return moves;
}

void stencil_mirror_clear(const Mirror *mirror)
{
    EACH (pages, mirror->usable)
        madvise(at_address(pages->lo + mirror->shift), range_length(*pages), MADV_DONTNEED);
}

void stencil_mirror_free(Mirror *mirror)
{
    if (!range_empty(mirror->window))
        munmap(at_address(mirror->window.lo + mirror->shift), range_length(mirror->window));
    free(mirror->usable.items);
    *mirror = (Mirror){0};
}
