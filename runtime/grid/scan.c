// Moves a window over a field that serial code reads element by element, as for output in text, so
// that the first rank never holds all of it.
//
// Blocks come home ahead of the reader. The oldest then goes stale again, which costs no message
// since its owners still have it, and its pages are released. A block stays while it holds the
// latest bytes of any reader, and for good if anything else has asked for it (coherence.c). Readers
// that use too little of each block, as in the order of columns, get the whole field.
#include "grid/coherence.h"

#include "grid/geometry/footprint.h"
#include "grid/schedule/policy.h"
#include "memory/pages.h"
#include <stdlib.h>
#include <string.h>

// Whole planes or rows where they fit, so that a block is a box or two.
static Range block_at(const GridField *field, long address)
{
    const long most = stencil_grid_tuning()->scanned;
    int axis = 0;
    while (field->pitch[axis] > most)
        axis++;
    const long bytes = most / field->pitch[axis] * field->pitch[axis];
    const long lo = address - floor_mod(address - field->origin, bytes);
    return (Range){lo, lo + bytes};
}

// ---- Giving blocks back ----

// From the first to the last of a row's lent cells, at home.
static Range lent_of_row(const GridField *field, const BoxSet *lent, long row)
{
    const RowMap *rows = &field->rows;
    const long start = row * rows->pitch;
    BoxSet all = {0}, common = {0};
    if (rows->home[row])
        stencil_footprint_of_bytes(field, (Range){start, start + rows->bytes}, &all);
    stencil_boxes_add_common(&common, &all, lent);
    Range hull = {0, 0};
    EACH (box, common)
        hull = range_hull(hull, field_addresses(field, box));
    stencil_boxes_free(&all);
    stencil_boxes_free(&common);
    return range_shifted(hull, rows->home[row] - start);
}

// Rows that follow each other at home go together, since they may share pages.
static void release_rows(const GridField *field, const WindowBlock *block)
{
    const RowMap *rows = &field->rows;
    const long end = least(ceil_div(block->addresses.hi, rows->pitch), rows->count);
    Range run = {0, 0};
    for (long row = greatest(block->addresses.lo / rows->pitch, 0); row < end; row++) {
        const Range next = lent_of_row(field, &block->lent, row);
        if (range_empty(next))
            continue;
        if (!range_has((Range){0, SCAN_ROW_GAP}, next.lo - run.hi)) {
            stencil_release_zero_pages(run, run);
            run.lo = next.lo;
        }
        run.hi = next.hi;
    }
    stencil_release_zero_pages(run, run);
}

static void release_flat(const GridField *field, const WindowBlock *block)
{
    EACH (box, block->lent)
        stencil_release_zero_pages(field_addresses(field, box), field->mapped);
}

// The lent cells are zeroed, and so a page goes only if that loses no other byte.
static void give_back(GridField *field, const WindowBlock *block)
{
    if (!block->lent.count)
        return;
    stencil_coherence_give_back(field, &block->lent);
    char *zeros = stencil_allocate((size_t)range_length(block->addresses), 1);
    EACH (box, block->lent)
        stencil_pack(field, box, zeros, UNPACK, AT_HOME);
    free(zeros);
    if (field->rows.count)
        release_rows(field, block);
    else
        release_flat(field, block);
}

static bool is_pinned(const ScanWindow *window, const WindowBlock *block)
{
    EACH (pin, window->pins)
        if (ranges_meet(pin->addresses, block->addresses))
            return true;
    return false;
}

static void make_room(GridField *field)
{
    ScanWindow *window = &field->window;
    long excess = window->blocks.count + 1 - SCAN_BLOCKS, kept = 0;
    EACH (block, window->blocks) {
        if (excess <= 0 || is_pinned(window, block)) {
            window->blocks.items[kept++] = *block;
            continue;
        }
        excess--;
        give_back(field, block);
        stencil_boxes_free(&block->lent);
    }
    window->blocks.count = kept;
}

// ---- Fetching blocks ----

// The first blocks cost no more than the whole field would. Notices must have paid for the others.
static bool may_fetch(const GridField *field)
{
    const ScanWindow *window = &field->window;
    const long free_blocks = greatest(SCAN_BLOCKS, window->pins.count);
    return field->stale.count <= MOST_SCAN_BOXES &&
           (window->fetches - free_blocks) * stencil_grid_tuning()->scanned <
               window->notices * SCAN_BYTES_PER_NOTICE;
}

static const WindowBlock *fetch_block(GridField *field, long address)
{
    make_room(field);
    WindowBlock *block = PUSH_BACK(field->window.blocks);
    *block = (WindowBlock){.addresses = block_at(field, address)};
    BoxSet cells = {0};
    stencil_footprint_of_bytes(field, block->addresses, &cells);
    stencil_boxes_add_common(&block->lent, &field->stale, &cells);
    stencil_boxes_free(&cells);
    stencil_coherence_fetch(field, &block->lent);
    field->window.fetches++;
    return block;
}

// Null if the block is not in the window, and should not come.
static const WindowBlock *obtain_block(GridField *field, long address)
{
    for (long b = field->window.blocks.count - 1; b >= 0; b--)
        if (range_has(field->window.blocks.items[b].addresses, address))
            return &field->window.blocks.items[b];
    return may_fetch(field) ? fetch_block(field, address) : NULL;
}

// Null if there are too many readers.
static WindowPin *pin_of(ScanWindow *window, const Reader *reader)
{
    EACH (pin, window->pins)
        if (!memcmp(&pin->reader, reader, sizeof *reader))
            return pin;
    if (window->pins.count == MOST_SCAN_READERS)
        return NULL;
    WindowPin *pin = PUSH_BACK(window->pins);
    pin->reader = *reader;
    return pin;
}

static bool should_open(const GridField *field)
{
    return field->stale.count && !field->detached && stencil_coherence_is_fragmented(field) &&
           range_length(field->span) > SCAN_BLOCKS * stencil_grid_tuning()->scanned;
}

bool stencil_scan_read(GridField *field, Range home, const Reader *reader)
{
    ScanWindow *window = &field->window;
    if (!window->blocks.count && !should_open(field))
        return false;
    const Range addresses = stencil_field_locate(field, home);
    if (range_empty(addresses) || range_length(addresses) > stencil_grid_tuning()->scanned)
        return false;
    WindowPin *pin = pin_of(window, reader);
    if (!pin)
        return false;
    pin->addresses = addresses;
    window->notices++;
    for (long at = addresses.lo; at < addresses.hi;) {
        const WindowBlock *block = obtain_block(field, at);
        if (!block)
            return false;
        at = block->addresses.hi;
    }
    return true;
}
