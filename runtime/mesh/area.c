// Exact overlap tests between areas, so that the members of an array of structs, and rows that
// were allocated in turns, count as apart.
#include "mesh/area.h"

enum { PAGE = 4096 };

static bool page_is_mapped(long page)
{
    unsigned char copies[2] = {0, 1};
    stencil_copy_if_mapped(&copies[0], at_address(page * PAGE), 1);
    if (copies[0] != 0)
        return true;
    stencil_copy_if_mapped(&copies[1], at_address(page * PAGE), 1);
    return copies[1] != 1;
}

bool stencil_is_mapped(MappedCache *cache, Range bytes)
{
    if (bytes.lo < PAGE)
        return false;
    for (long page = bytes.lo / PAGE; page * PAGE < bytes.hi; page++) {
        long *known = &cache->pages[page % (long)(sizeof cache->pages / sizeof(long))];
        if (*known != page && !page_is_mapped(page))
            return false;
        *known = page;
    }
    return true;
}

static int compare_rows(const void *left, const void *right)
{
    const Row *a = left;
    const Row *b = right;
    return (a->address > b->address) - (a->address < b->address);
}

Rows *stencil_rows_create(const void *table, Range elements)
{
    Rows *rows = stencil_allocate(1, sizeof *rows);
    rows->elements = elements;
    rows->address = stencil_pool_filled(range_size(elements), sizeof(long), 0);
    stencil_copy_if_mapped(rows->address, at_address((long)table + elements.lo * sizeof(void *)),
                           range_size(elements) * sizeof(void *));
    for (long element = elements.lo; element < elements.hi; element++) {
        long *address = &rows->address[element - elements.lo];
        if (*address < PAGE || *address > INTPTR_MAX / 2)
            *address = 0;
        else
            APPEND(rows->sorted, (Row){*address, element});
    }
    long ascending = 1;
    while (ascending < rows->sorted.count &&
           rows->sorted.items[ascending - 1].address <= rows->sorted.items[ascending].address)
        ascending++;
    if (ascending < rows->sorted.count)
        qsort(rows->sorted.items, rows->sorted.count, sizeof(Row), compare_rows);
    return rows;
}

void stencil_rows_destroy(Rows *rows)
{
    if (!rows)
        return;
    stencil_pool_free(rows->address);
    stencil_pool_free(rows->sorted.items);
    stencil_pool_free(rows);
}

Range stencil_area_bounds(const Area *area)
{
    const Rows *rows = area->rows;
    if (!range_size(area->elements) || !range_size(area->window) || (rows && !rows->sorted.count))
        return (Range){0};
    const long first = rows ? rows->sorted.items[0].address : area_start(area, area->elements.lo);
    const long last = rows ? rows->sorted.items[rows->sorted.count - 1].address
                           : area_start(area, area->elements.hi - 1);
    return (Range){first + area->window.lo, last + area->window.hi};
}

static long rows_within(const Area *area, Range starts, Ints *elements)
{
    const Rows *rows = area->rows;
    long count = 0;
    for (long at = FIRST_FROM(rows->sorted, address, starts.lo);
         at < rows->sorted.count && rows->sorted.items[at].address < starts.hi; at++) {
        if (!range_has(area->elements, rows->sorted.items[at].element))
            continue;
        count++;
        if (elements)
            APPEND(*elements, (int)rows->sorted.items[at].element);
    }
    return count;
}

// The elements, without regard to the area's own, that start at these addresses.
static Range starting_in(const Area *area, Range starts)
{
    return (Range){floor_divide(starts.lo - area->base - 1, area->pitch) + 1,
                   floor_divide(starts.hi - area->base - 1, area->pitch) + 1};
}

long stencil_area_within(const Area *area, Range bytes, Ints *elements)
{
    if (!ranges_meet(stencil_area_bounds(area), bytes))
        return 0;
    const Range starts = {bytes.lo - area->window.hi + 1, bytes.hi - area->window.lo};
    if (area->rows)
        return rows_within(area, starts, elements);
    const Range found = range_common(area->elements, starting_in(area, starts));
    for (long element = found.lo; elements && element < found.hi; element++)
        APPEND(*elements, (int)element);
    return range_size(found);
}

Range stencil_area_fitting(const Area *area, Range bytes)
{
    return starting_in(area, (Range){bytes.lo - area->window.lo, bytes.hi - area->window.hi + 1});
}

bool stencil_areas_meet(const Area *a, const Area *b)
{
    const Range common = range_common(stencil_area_bounds(a), stencil_area_bounds(b));
    if (!range_size(common))
        return false;
    Range candidates = a->elements;
    if (!a->rows) {
        const Range starts = {common.lo - a->window.hi + 1, common.hi - a->window.lo};
        candidates = range_common(candidates, starting_in(a, starts));
        if (!b->rows && a->pitch == b->pitch) // the pattern repeats
            candidates.hi = least(candidates.hi, candidates.lo + 3);
    }
    for (long element = candidates.lo; element < candidates.hi; element++) {
        const long start = area_start(a, element);
        if (start && stencil_area_within(b, range_shifted(a->window, start), NULL) > 0)
            return true;
    }
    return false;
}

bool stencil_area_folds(const Area *area)
{
    if (!area->rows)
        return range_size(area->window) > area->pitch;
    long end = 0;
    for (long at = 0; at < area->rows->sorted.count; at++) {
        const Row *row = &area->rows->sorted.items[at];
        if (!range_has(area->elements, row->element))
            continue;
        if (row->address < end)
            return true;
        end = row->address + range_size(area->window);
    }
    return false;
}
