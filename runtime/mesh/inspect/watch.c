// Keeps a bitmap for each page that an inspector reads, so that a write to a table is noticed.
#include "mesh/inspect/area.h"

#include "memory/directory.h"

static Range bytes_of_page(long number)
{
    return (Range){number * PAGE, (number + 1) * PAGE};
}

static WatchedPage *page_for(TableWatch *watch, const char *name, long number)
{
    const int position = stencil_elements_add(&watch->numbers, (Element)number);
    if (position == watch->pages.count) {
        if (position % WATCH_SLAB == 0)
            APPEND(watch->slabs, stencil_pool_filled(WATCH_SLAB, sizeof(WatchedPage), 0));
        WatchedPage *page = &watch->slabs.items[position / WATCH_SLAB][position % WATCH_SLAB];
        page->number = number;
        page->name = name;
        APPEND(watch->pages, page);
        watch->bounds = range_hull(watch->bounds, bytes_of_page(number));
        stencil_hold(bytes_of_page(number));
        stencil_acquire(bytes_of_page(number), OWNER_PROGRAM, HOME_READ);
    }
    return watch->recent[number % WATCH_RECENT] = watch->pages.items[position];
}

void stencil_watch_add_slowly(TableWatch *watch, const char *name, long address, int size)
{
    WatchedPage *page = NULL;
    for (long byte = address; byte < address + size; byte++) {
        if (!page || byte % PAGE == 0)
            page = page_for(watch, name, byte / PAGE);
        bit_claim(page->bits, byte % PAGE);
    }
}

// From the first byte read in the page to the last.
static Range span_of(const WatchedPage *page)
{
    int first = 0;
    int last = PAGE / 64 - 1;
    while (!page->bits[first])
        first++;
    while (!page->bits[last])
        last--;
    const Range within = {64L * first + __builtin_ctzll(page->bits[first]),
                          64L * last + 64 - __builtin_clzll(page->bits[last])};
    return range_shifted(within, page->number * PAGE);
}

void stencil_watch_arm(const TableWatch *watch)
{
    EACH_ITEM (page, watch->pages)
        stencil_acquire(span_of(*page), OWNER_MESH, HOME_EVICT);
}

static bool page_meets(const WatchedPage *page, Range bytes)
{
    const Range whole = bytes_of_page(page->number);
    const Range within = range_shifted(range_common(bytes, whole), -whole.lo);
    for (long byte = within.lo; byte < within.hi; byte++) {
        if (bit_test(page->bits, byte))
            return true;
        if (!page->bits[byte / 64])
            byte |= 63;
    }
    return false;
}

const char *stencil_watch_meets(const TableWatch *watch, Range bytes)
{
    bytes = range_common(bytes, watch->bounds);
    if (!range_size(bytes))
        return NULL;
    const Range numbers = {bytes.lo / PAGE, (bytes.hi - 1) / PAGE + 1};
    const bool by_number = range_size(numbers) < watch->pages.count;
    for (long i = 0; i < least(range_size(numbers), watch->pages.count); i++) {
        const long at = by_number ? stencil_elements_find(&watch->numbers, numbers.lo + i) : i;
        if (at >= 0 && page_meets(watch->pages.items[at], bytes))
            return watch->pages.items[at]->name;
    }
    return NULL;
}

const char *stencil_watch_meets_area(const TableWatch *watch, const ArrayArea *area)
{
    if (!stencil_watch_meets(watch, stencil_area_bounds(area)))
        return NULL;
    for (long element = area->elements.lo; element < area->elements.hi; element++) {
        const long start = area_start(area, element);
        const char *name = stencil_watch_meets(watch, range_shifted(area->window, start));
        if (start && name)
            return name;
    }
    return NULL;
}

void stencil_watch_clear(TableWatch *watch)
{
    EACH_ITEM (slab, watch->slabs)
        stencil_pool_free(*slab);
    stencil_pool_free(watch->slabs.items);
    stencil_pool_free(watch->pages.items);
    stencil_elements_clear(&watch->numbers);
    *watch = (TableWatch){0};
}
