// Asks the system which pages can be read. That costs as much as a whole exchange of ghosts, so the
// answers are kept until the program may have freed something.
#include "grid/geometry/doubt.h"

#include "base/sanitizer.h"
#include "base/tuning.h"
#include "memory/pages.h"

enum { LONG_RUN = 1 << 16 };

static MappedCache mapped_pages;

void stencil_doubt_all(void)
{
    stencil_forget_mapped(&mapped_pages);
}

// Beyond the ends of a large array may lie a block that a library unmaps unannounced. A small one
// lies in the heap, which keeps more than that margin mapped.
static bool stays_mapped(const Field *field, long address)
{
    const Range hull = stencil_field_hull(field);
    return !field->rows.count &&
           (range_length(hull) < GUARD_MARGIN ||
            (address >= hull.lo + GUARD_MARGIN && address < hull.hi - GUARD_MARGIN));
}

static bool is_mapped(const Field *field, long address)
{
    return stays_mapped(field, address)
               ? stencil_is_mapped(&mapped_pages, (Range){address, address + 1})
               : stencil_can_read(address);
}

static long rest_of_page(long address, long at_most)
{
    return least(at_most, PAGE - floor_mod(address, PAGE));
}

void stencil_read_doubtful(const Field *field, long home, char *buffer, long bytes, long *good_page)
{
    if (bytes >= LONG_RUN) {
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
