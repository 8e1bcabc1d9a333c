// Exact overlap tests between areas, so that the members of an array of structs, and rows that
// were allocated in turns, count as apart.
#include "mesh/area.h"

#include "base/tuning.h"
#include "memory/pages.h"

Rows *stencil_rows_create(const void *table, Range elements)
{
    Rows *rows = stencil_allocate(1, sizeof *rows);
    rows->elements = elements;
    rows->address = stencil_pool_filled(range_size(elements), sizeof(long), 0);
    stencil_copy_if_mapped(rows->address, at_address((long)table + elements.lo * sizeof(void *)),
                           range_size(elements) * sizeof(void *));
    rows->sorted.count = range_size(elements);
    for (long *address = rows->address; address < rows->address + rows->sorted.count; address++)
        if (*address < PAGE || *address > INTPTR_MAX / 2)
            *address = 0;
    rows->sorted.items = stencil_rows_sort(rows->address, &rows->sorted.count);
    for (long at = 0; at < rows->sorted.count; at++)
        rows->sorted.items[at].number += elements.lo;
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
        if (!range_has(area->elements, rows->sorted.items[at].number))
            continue;
        count++;
        if (elements)
            APPEND(*elements, (int)rows->sorted.items[at].number);
    }
    return count;
}

// The elements, without regard to the area's own, that start at these addresses.
static Range starting_in(const Area *area, Range starts)
{
    return (Range){floor_div(starts.lo - area->base - 1, area->pitch) + 1,
                   floor_div(starts.hi - area->base - 1, area->pitch) + 1};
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
        if (!range_has(area->elements, row->number))
            continue;
        if (row->address < end)
            return true;
        end = row->address + range_size(area->window);
    }
    return false;
}
