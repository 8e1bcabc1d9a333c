// Asks the system which pages can be read. That costs as much as a whole exchange of ghosts, so the
// answers are kept until the program may have freed something.
#include "grid/geometry/doubt.h"

#include "base/sanitizer.h"
#include "base/tuning.h"
#include "memory/pages.h"

enum { LONG_RUN = 1 << 16, KNOWN_PAGES = 1 << 12 };

static struct {
    long page;
    unsigned long epoch;
} known[KNOWN_PAGES];
static unsigned long epoch = 1;

void stencil_doubt_all(void)
{
    epoch++;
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
    const long page = floor_div(address, PAGE), slot = floor_mod(page, KNOWN_PAGES);
    if (known[slot].page == page && known[slot].epoch == epoch)
        return true;
    if (!stencil_can_read(address))
        return false;
    if (stays_mapped(field, address)) {
        known[slot].page = page;
        known[slot].epoch = epoch;
    }
    return true;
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
