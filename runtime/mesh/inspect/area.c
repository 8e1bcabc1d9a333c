// Exact overlap tests between areas, so that the members of an array of structs, and rows that
// were allocated in turns, count as apart.
#include "mesh/inspect/area.h"

#include "memory/pages.h"

Table *stencil_rows_create(const void *table, Range elements)
{
    Table *rows = stencil_allocate(1, sizeof *rows);
    stencil_table_copy(rows, table, &(TableShape){1, {elements}}, true);
    const Row *end = rows->sorted + rows->rows;
    rows->rows = 0;
    for (const Row *row = rows->sorted; row < end; row++)
        if (row->address < PAGE || row->address > INTPTR_MAX / 2)
            rows->pointers[1][row->number] = 0;
        else
            rows->sorted[rows->rows++] = *row;
    return rows;
}

void stencil_rows_destroy(const Table *rows)
{
    if (rows)
        stencil_table_free((Table *)rows);
    free((Table *)rows);
}

static long element_of_row(const Table *rows, long position)
{
    return rows->shape.range[0].lo + rows->sorted[position].number;
}

Range stencil_area_bounds(const ArrayArea *area)
{
    const Table *rows = area->rows;
    if (!range_size(area->elements) || !range_size(area->window) || (rows && !rows->rows))
        return (Range){0};
    const long first = rows ? rows->sorted[0].address : area_start(area, area->elements.lo);
    const long last =
        rows ? rows->sorted[rows->rows - 1].address : area_start(area, area->elements.hi - 1);
    return (Range){first + area->window.lo, last + area->window.hi};
}

static long rows_within(const ArrayArea *area, Range bytes, Ints *elements)
{
    const Table *rows = area->rows;
    const Range found = stencil_rows_meeting(rows->sorted, rows->rows, area->window, bytes);
    long count = 0;
    for (long at = found.lo; at < found.hi; at++) {
        if (!range_has(area->elements, element_of_row(rows, at)))
            continue;
        count++;
        if (elements)
            APPEND(*elements, (int)element_of_row(rows, at));
    }
    return count;
}

// The elements, without regard to the area's own, that start at these addresses.
static Range starting_in(const ArrayArea *area, Range starts)
{
    return (Range){floor_div(starts.lo - area->base - 1, area->pitch) + 1,
                   floor_div(starts.hi - area->base - 1, area->pitch) + 1};
}

long stencil_area_within(const ArrayArea *area, Range bytes, Ints *elements)
{
    if (!ranges_meet(stencil_area_bounds(area), bytes))
        return 0;
    if (area->rows)
        return rows_within(area, bytes, elements);
    const Range starts = {bytes.lo - area->window.hi + 1, bytes.hi - area->window.lo};
    const Range found = range_common(area->elements, starting_in(area, starts));
    for (long element = found.lo; elements && element < found.hi; element++)
        APPEND(*elements, (int)element);
    return range_size(found);
}

Range stencil_area_fitting(const ArrayArea *area, Range bytes)
{
    return starting_in(area, (Range){bytes.lo - area->window.lo, bytes.hi - area->window.hi + 1});
}

bool stencil_areas_meet(const ArrayArea *a, const ArrayArea *b)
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

bool stencil_area_overlaps_itself(const ArrayArea *area)
{
    if (!area->rows)
        return range_size(area->window) > area->pitch;
    long end = 0;
    for (long at = 0; at < area->rows->rows; at++) {
        const Row *row = &area->rows->sorted[at];
        if (!range_has(area->elements, element_of_row(area->rows, at)))
            continue;
        if (row->address < end)
            return true;
        end = row->address + range_size(area->window);
    }
    return false;
}

bool stencil_extents_match(const FieldExtent *a, const FieldExtent *b)
{
    if (a->area.rows || b->area.rows)
        return a->area.rows && b->area.rows && a->root == b->root;
    return a->area.pitch == b->area.pitch &&
           range_size(range_hull(a->area.window, window_from(&a->area, &b->area))) <= a->area.pitch;
}

void stencil_extent_widen(FieldExtent *into, const FieldExtent *other)
{
    ArrayArea *area = &into->area;
    area->window = range_hull(area->window, window_from(area, &other->area));
    area->elements = range_hull(area->elements, other->area.elements);
    into->sure = range_hull(into->sure, other->sure);
    into->other_roots |= other->other_roots || other->root != into->root;
    if (area->rows && !range_covers(area->rows->shape.range[0], area->elements)) {
        stencil_rows_destroy(area->rows);
        area->rows = stencil_rows_create(into->root, area->elements);
    }
}
