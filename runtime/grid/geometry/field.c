// Keeps the table of distributed arrays, and says which rank owns which of their cells.
#include "grid/geometry/field.h"

#include "grid/geometry/footprint.h"
#include "memory/directory.h"
#include "transport/transport.h"
#include <stdlib.h>

static VECTOR(GridField *) fields; // by id

GridField *stencil_field(int id)
{
    return id < fields.count ? fields.items[id] : NULL;
}

int stencil_field_ids(void)
{
    return (int)fields.count;
}

GridField *stencil_field_holding(Range addresses)
{
    EACH_FIELD (field)
        if (field->live && !field->rows.count && range_contains(field->span, addresses))
            return field;
    return NULL;
}

Box stencil_field_block(const GridField *field, int rank)
{
    const Box block = stencil_domain_block(&field->domain, rank);
    Box cells = UNIT_BOX;
    box_set(&cells, 0, (Range){-FAR, FAR});
    for (int x = 1; x < field->axes; x++)
        cells.hi[x] = field->pitch[x - 1] / field->pitch[x];
    for (int d = 0; d < DIMS; d++) {
        const int x = field->axis[d];
        const Range along = {block.lo[d] - field->offset[d], block.hi[d] - field->offset[d]};
        if (x >= 0)
            box_set(&cells, x, range_common(box_range(&cells, x), along));
        else if (block.lo[d] != -FAR)
            return EMPTY_BOX;
    }
    return cells;
}

void stencil_field_owners(const GridField *field, const Box *cells,
                          void (*visit)(void *context, int rank, const Box *part), void *context)
{
    const Domain *domain = &field->domain;
    Range places[DIMS];
    for (int d = 0; d < DIMS; d++) {
        const int x = field->axis[d];
        places[d] = x < 0 ? (Range){0, 1}
                          : stencil_domain_places(domain, d, field_positions(field, cells, d));
    }
    for (long i = places[0].lo; i < places[0].hi; i++)
        for (long j = places[1].lo; j < places[1].hi; j++)
            for (long k = places[2].lo; k < places[2].hi; k++) {
                const int rank = (int)((i * domain->parts[1] + j) * domain->parts[2] + k);
                Box part = stencil_field_block(field, rank);
                if (box_common(&part, cells, &part))
                    visit(context, rank, &part);
            }
}

// Whether this rank's cells of a field lie in runs that fill huge pages. Those are faster, but
// under shorter runs they would make a rank hold its neighbours' cells.
static bool fills_huge_pages(const GridField *field)
{
    long run = range_length(field->span) / stencil_ranks();
    for (int x = 1; x < field->axes; x++) {
        const long bytes = range_length(box_range(&field->own, x)) * field->pitch[x];
        if (bytes < field->pitch[x - 1])
            run = bytes;
    }
    return run >= HUGE_PAGE / 2;
}

void stencil_field_map_block(GridField *field)
{
    const bool has_grown = !range_empty(field->mirror.window);
    field->mirror.expected = field->twin.expected = has_grown ? field->growth_limit : field->span;
    field->mirror.huge_pages = field->twin.huge_pages = fills_huge_pages(field);
    Box own;
    Range addresses = {0, 0};
    EACH (cells, field->cells)
        if (box_common(cells, &field->own, &own))
            addresses = range_hull(addresses, field_addresses(field, &own));
    stencil_mirror_extend(&field->mirror, addresses);
}

bool stencil_field_at_home(const GridField *field)
{
    return stencil_rank() == 0 && !field->detached;
}

void stencil_field_enter(GridField *field)
{
    while (fields.count <= field->id)
        *PUSH_BACK(fields) = NULL;
    fields.items[field->id] = field;
}

void stencil_field_install(GridField *field)
{
    GridField *known = stencil_field(field->id);
    if (known && known != field) {
        known->span = field->span;
        stencil_field_destroy(field);
        field = known;
    }
    stencil_field_enter(field);
    field->own = stencil_field_block(field, stencil_rank());
    field->cells.count = 0;
    stencil_footprint_of_bytes(field, field->span, &field->cells);
    if (!stencil_field_at_home(field))
        stencil_field_map_block(field);
    else if (!field->rows.count)
        stencil_advise_pages(field->span, fills_huge_pages(field));
}

void stencil_field_activate(GridField *field)
{
    field->live = true;
    stencil_hold(stencil_field_hull(field));
}

void stencil_field_release(GridField *field)
{
    field->valid_ghosts.count = 0;
    stencil_mirror_clear(&field->mirror);
    stencil_mirror_clear(&field->twin);
}

void stencil_field_close_window(GridField *field)
{
    ScanWindow *window = &field->window;
    if (!window->pins.items)
        return;
    EACH (block, window->blocks)
        stencil_boxes_free(&block->lent);
    free(window->blocks.items);
    free(window->pins.items);
    *window = (ScanWindow){0};
}

void stencil_field_destroy(GridField *field)
{
    stencil_field_close_window(field);
    stencil_boxes_free(&field->cells);
    stencil_boxes_free(&field->loaded);
    stencil_boxes_free(&field->stale);
    stencil_boxes_free(&field->writable);
    stencil_boxes_free(&field->in_bounds);
    stencil_mirror_free(&field->mirror);
    stencil_mirror_free(&field->twin);
    free(field->valid_ghosts.items);
    free(field->rows.home);
    free(field->rows.sorted);
    free(field);
}

void stencil_field_remove(int id)
{
    stencil_field_destroy(fields.items[id]);
    fields.items[id] = NULL;
    while (fields.count && !fields.items[fields.count - 1])
        fields.count--;
}

Range stencil_field_hull(const GridField *field)
{
    const RowMap *rows = &field->rows;
    if (!rows->count)
        return field->span;
    return (Range){rows->sorted[0].address, rows->sorted[rows->existing - 1].address + rows->bytes};
}

static Range rows_at(const RowMap *rows, Range home)
{
    return stencil_rows_meeting(rows->sorted, rows->existing, (Range){0, rows->bytes}, home);
}

bool stencil_field_overlaps(const GridField *field, Range home)
{
    return ranges_meet(stencil_field_hull(field), home) &&
           (!field->rows.count || !range_empty(rows_at(&field->rows, home)));
}

Range stencil_field_locate(const GridField *field, Range home)
{
    const RowMap *rows = &field->rows;
    if (!range_contains(stencil_field_hull(field), home))
        return (Range){0, 0};
    if (!rows->count)
        return home;
    const Range found = rows_at(rows, home);
    if (range_length(found) != 1)
        return (Range){0, 0};
    const Row *row = &rows->sorted[found.lo];
    return range_contains((Range){row->address, row->address + rows->bytes}, home)
               ? range_shifted(home, row->number * rows->pitch - row->address)
               : (Range){0, 0};
}

void stencil_field_cells_at(const GridField *field, Range home, BoxSet *cells)
{
    const RowMap *rows = &field->rows;
    if (range_contains(home, stencil_field_hull(field))) {
        stencil_boxes_add_all(cells, &field->cells);
        return;
    }
    if (!rows->count) {
        stencil_footprint_of_bytes(field, range_common(home, field->span), cells);
        return;
    }
    const Range found = rows_at(rows, home);
    for (const Row *row = rows->sorted + found.lo; row < rows->sorted + found.hi; row++) {
        const long start = row->number * rows->pitch;
        const long lo = greatest(home.lo - row->address, 0), hi = home.hi - row->address;
        stencil_footprint_of_bytes(
            field, (Range){start + lo, start + (hi < rows->bytes ? hi : rows->pitch)}, cells);
    }
}
