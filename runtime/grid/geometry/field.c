// The table of fields, their mirrors, and who owns which cells.
#include "grid/geometry/field.h"

#include "base/list.h"
#include "base/tuning.h"
#include "grid/geometry/footprint.h"
#include "memory/directory.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static struct {
    Field **by_id;
    int count, capacity;
} fields;

Field *stencil_field(int id)
{
    return id < fields.count ? fields.by_id[id] : NULL;
}

int stencil_field_ids(void)
{
    return fields.count;
}

Field *stencil_field_holding(Range addresses)
{
    for (int id = 0; id < fields.count; id++) {
        Field *field = fields.by_id[id];
        if (field && field->live && !field->rows.count && range_contains(field->span, addresses))
            return field;
    }
    return NULL;
}

Box stencil_field_block(const Field *field, int rank)
{
    const Box block = stencil_space_block(&field->space, rank);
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
            return (Box){{0}, {0}};
    }
    return cells;
}

void stencil_field_owners(const Field *field, const Box *cells,
                          void (*visit)(void *context, int rank, const Box *part), void *context)
{
    const Space *space = &field->space;
    Range places[DIMS];
    for (int d = 0; d < DIMS; d++) {
        const int x = field->axis[d];
        const Range offset = {field->offset[d], field->offset[d] + 1};
        places[d] = x < 0
                        ? (Range){0, 1}
                        : stencil_space_places(space, d, range_add(box_range(cells, x), 1, offset));
    }
    for (long i = places[0].lo; i < places[0].hi; i++)
        for (long j = places[1].lo; j < places[1].hi; j++)
            for (long k = places[2].lo; k < places[2].hi; k++) {
                const int rank = (int)((i * space->parts[1] + j) * space->parts[2] + k);
                Box part = stencil_field_block(field, rank);
                if (box_common(&part, cells, &part))
                    visit(context, rank, &part);
            }
}

// The whole pages around some addresses. A mirror made of them keeps the user's alignment.
static Range pages_of(Range addresses)
{
    const long page = sysconf(_SC_PAGESIZE);
    return (Range){floor_div(addresses.lo, page) * page, ceil_div(addresses.hi, page) * page};
}

// Whether this rank's cells of a field lie in runs that fill huge pages.
static bool fills_huge_pages(const Field *field)
{
    long run = range_length(field->span) / stencil_ranks();
    for (int x = 1; x < field->axes; x++) {
        const long bytes = range_length(box_range(&field->own, x)) * field->pitch[x];
        if (bytes < field->pitch[x - 1])
            run = bytes;
    }
    return run >= HUGE_PAGE / 2;
}

// Huge pages are faster, but under shorter runs they would make a rank hold its neighbours' cells.
static void advise_pages(const Field *field, Range addresses)
{
    const Range pages = pages_of(addresses);
    if (range_length(pages) >= HUGE_PAGE)
        madvise((void *)pages.lo, (size_t)range_length(pages),
                fills_huge_pages(field) ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

// Maps room for all the cells that the field may come to have. Gives its address less the field's.
static long reserve(const Field *field)
{
    const Range pages = pages_of(field->reserved);
    void *start = mmap(NULL, (size_t)range_length(pages), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        stencil_fatal("rank %d cannot reserve %ld bytes of address space for a field",
                      stencil_rank(), range_length(pages));
    advise_pages(field, (Range){(long)start, (long)start + range_length(pages)});
    return (long)start - pages.lo;
}

static void map_mirror(Field *field)
{
    if (field->mapped)
        return;
    field->mapped = true;
    field->mirror = reserve(field);
}

void stencil_field_detach(Field *field)
{
    map_mirror(field);
    field->twin = reserve(field);
    field->detached = true;
}

bool stencil_field_at_home(const Field *field)
{
    return stencil_rank() == 0 && !field->detached;
}

void stencil_field_enter(Field *field)
{
    while (fields.count <= field->id)
        *PUSH(fields.by_id, fields.count, fields.capacity) = NULL;
    fields.by_id[field->id] = field;
}

void stencil_field_install(Field *field)
{
    Field *known = stencil_field(field->id);
    if (known && known != field) {
        known->span = field->span;
        stencil_field_destroy(field);
        field = known;
    }
    stencil_field_enter(field);
    field->own = stencil_field_block(field, stencil_rank());
    field->cells.count = 0;
    stencil_footprint_of_bytes(field, field->span, &field->cells);
    if (stencil_rank())
        map_mirror(field);
    else if (!field->rows.count)
        advise_pages(field, field->span);
}

void stencil_field_enliven(Field *field)
{
    field->live = true;
    stencil_hold(stencil_field_hull(field));
}

void stencil_field_release(Field *field)
{
    const Range pages = pages_of(field->reserved);
    field->shared_count = 0;
    if (field->mapped)
        madvise((void *)(field->mirror + pages.lo), (size_t)range_length(pages), MADV_DONTNEED);
    if (field->detached)
        madvise((void *)(field->twin + pages.lo), (size_t)range_length(pages), MADV_DONTNEED);
}

void stencil_field_destroy(Field *field)
{
    stencil_region_free(&field->cells);
    stencil_region_free(&field->loaded);
    stencil_region_free(&field->stale);
    stencil_region_free(&field->writable);
    stencil_region_free(&field->certain);
    free(field->shared);
    free(field->rows.home);
    free(field->rows.sorted);
    free(field);
}

void stencil_field_remove(int id)
{
    Field *field = fields.by_id[id];
    const Range pages = pages_of(field->reserved);
    if (field->mapped)
        munmap((void *)(field->mirror + pages.lo), (size_t)range_length(pages));
    if (field->detached)
        munmap((void *)(field->twin + pages.lo), (size_t)range_length(pages));
    stencil_field_destroy(field);
    fields.by_id[id] = NULL;
    while (fields.count && !fields.by_id[fields.count - 1])
        fields.count--;
}

Range stencil_field_hull(const Field *field)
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

bool stencil_field_meets(const Field *field, Range home)
{
    return ranges_meet(stencil_field_hull(field), home) &&
           (!field->rows.count || !range_empty(rows_at(&field->rows, home)));
}

void stencil_field_cells_at(const Field *field, Range home, Region *cells)
{
    const RowMap *rows = &field->rows;
    if (range_contains(home, stencil_field_hull(field))) {
        stencil_region_add_all(cells, &field->cells);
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
