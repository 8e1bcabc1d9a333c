// Copies cells run by run, with care where an address at home may be invalid.
#include "grid/geometry/pack.h"

#include "base/sanitizer.h"
#include "memory/pages.h"
#include <string.h>

// ---- Memory at home that only guarded accesses name, and that may not exist ----

static MappedCache mapped_pages;

void stencil_pack_forget_pages(void)
{
    stencil_forget_mapped(&mapped_pages);
}

// Beyond the ends of a large array may lie a block that a library unmaps unannounced. A small one
// lies in the heap, which keeps more than that margin mapped.
static bool stays_mapped(const GridField *field, long address)
{
    const Range hull = stencil_field_hull(field);
    return !field->rows.count &&
           (range_length(hull) < GUARD_MARGIN ||
            (address >= hull.lo + GUARD_MARGIN && address < hull.hi - GUARD_MARGIN));
}

static bool is_mapped(const GridField *field, long address)
{
    return stays_mapped(field, address)
               ? stencil_is_mapped(&mapped_pages, (Range){address, address + 1})
               : stencil_can_read(address);
}

static long rest_of_page(long address, long at_most)
{
    return least(at_most, PAGE - floor_mod(address, PAGE));
}

// Skips what is unmapped. `good_page` is the last that was found to be mapped, or -1, and lasts for
// a few calls in a row.
static void read_if_mapped(const GridField *field, long home, char *buffer, long bytes,
                           long *good_page)
{
    if (bytes >= LEAST_UNPROBED_BYTES) {
        stencil_copy_if_mapped(buffer, (const void *)home, (size_t)bytes);
        return;
    }
    for (long at = home, part; at < home + bytes; at += part) {
        part = rest_of_page(at, home + bytes - at);
        if (floor_div(at, PAGE) != *good_page && !is_mapped(field, at))
            continue;
        *good_page = floor_div(at, PAGE);
        stencil_copy_unchecked(buffer + (at - home), (const void *)at, (size_t)part);
    }
}

// ---- Runs of cells ----

typedef struct {
    const GridField *field;
    PackDirection direction;
    char *buffer;
    long shift;   // from an address to its place in memory
    bool at_home; // so rows must be looked up, and addresses may be invalid
    bool twinned, sanitized;
    long good_page; // the last one found to be mapped
} Copier;

static inline void copy(long memory, char *buffer, long bytes, PackDirection direction)
{
    void *to = direction == PACK ? (void *)buffer : (void *)memory;
    const void *from = direction == PACK ? (void *)memory : (void *)buffer;
    if (bytes == sizeof(double))
        memcpy(to, from, sizeof(double));
    else if (bytes == sizeof(float))
        memcpy(to, from, sizeof(float));
    else
        memcpy(to, from, (size_t)bytes);
}

// A byte that differs from the twin was written by a stage, and so is the program's.
static void write_changes(char *home, char *twin, const char *buffer, long bytes)
{
    enum { WORD = 8 };
    for (long at = 0; at < bytes; at += WORD) {
        if (at + WORD <= bytes && !memcmp(twin + at, buffer + at, WORD))
            continue;
        for (long b = at; b < least(at + WORD, bytes); b++)
            if (twin[b] != buffer[b])
                home[b] = twin[b] = buffer[b];
    }
}

static void read_home(Copier *copier, long address, long home, char *buffer, long bytes)
{
    if (!range_contains(copier->field->mapped, (Range){address, address + bytes}))
        read_if_mapped(copier->field, home, buffer, bytes, &copier->good_page);
    else if (copier->sanitized)
        stencil_copy_unchecked(buffer, (const void *)home, (size_t)bytes);
    else
        copy(home, buffer, bytes, PACK);
}

static void copy_home(Copier *copier, long address, long home, char *buffer, long bytes)
{
    const long twin = address + copier->field->twin.shift;
    if (copier->direction == PACK) {
        read_home(copier, address, home, buffer, bytes);
        if (copier->twinned)
            copy(twin, buffer, bytes, UNPACK);
    } else if (copier->twinned) {
        write_changes((char *)home, (char *)twin, buffer, bytes);
    } else {
        copy(home, buffer, bytes, UNPACK);
    }
}

static void copy_rows(Copier *copier, long address, char *buffer, long bytes)
{
    const RowMap *rows = &copier->field->rows;
    for (long done = 0, part; done < bytes; done += part) {
        const long row = (address + done) / rows->pitch, within = (address + done) % rows->pitch;
        part = least(bytes - done, rows->pitch - within);
        if (rows->home[row] && within < rows->bytes)
            copy_home(copier, address + done, rows->home[row] + within, buffer + done,
                      least(part, rows->bytes - within));
    }
}

static inline void copy_run(Copier *copier, long address, long bytes)
{
    if (!copier->at_home)
        copy(address + copier->shift, copier->buffer, bytes, copier->direction);
    else if (copier->field->rows.count)
        copy_rows(copier, address, copier->buffer, bytes);
    else
        copy_home(copier, address, address, copier->buffer, bytes);
    copier->buffer += bytes;
}

// Copies runs of `bytes` for every coordinate of the axes from `axis` up to `end`.
static void copy_runs(Copier *copier, const Box *cells, int axis, int end, long address, long bytes)
{
    const long pitch = copier->field->pitch[axis];
    for (long x = cells->lo[axis]; x < cells->hi[axis]; x++)
        if (axis + 1 == end || axis + 1 == AXES)
            copy_run(copier, address + x * pitch, bytes);
        else
            copy_runs(copier, cells, axis + 1, end, address + x * pitch, bytes);
}

static bool means_home(const GridField *field, long elsewhere)
{
    return elsewhere ? elsewhere == AT_HOME || elsewhere == THROUGH_TWIN
                     : stencil_field_at_home(field);
}

void stencil_pack(const GridField *field, const Box *cells, char *buffer, PackDirection direction,
                  long elsewhere)
{
    Copier copier = {.field = field,
                     .direction = direction,
                     .shift = elsewhere ? elsewhere : field->mirror.shift,
                     .at_home = means_home(field, elsewhere),
                     .twinned = elsewhere == THROUGH_TWIN,
                     .sanitized = stencil_sanitized(),
                     .good_page = -1};
    copier.buffer = buffer;
    int run = field->axes - 1;
    while (run > 0 &&
           range_length(box_range(cells, run)) * field->pitch[run] == field->pitch[run - 1])
        run--;
    const long start = field->origin + cells->lo[run] * field->pitch[run];
    const long bytes = range_length(box_range(cells, run)) * field->pitch[run];
    if (run)
        copy_runs(&copier, cells, 0, run, start, bytes);
    else
        copy_run(&copier, start, bytes);
}

char *stencil_packed_already(const GridField *field, const Box *cells, long elsewhere)
{
    const Range addresses = field_addresses(field, cells);
    if (range_length(addresses) != box_volume(cells))
        return NULL;
    if (!means_home(field, elsewhere))
        return (char *)(addresses.lo + (elsewhere ? elsewhere : field->mirror.shift));
    if (elsewhere == THROUGH_TWIN || stencil_sanitized())
        return NULL;
    return !field->rows.count && range_contains(field->mapped, addresses) ? (char *)addresses.lo
                                                                          : NULL;
}
