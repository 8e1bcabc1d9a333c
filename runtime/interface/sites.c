// Takes the notices that say where they stand, and charges each with what it brings home.
//
// Outside this copy's regions they pass on to the plain notices, which the loader may take from an
// older copy of the library.
#include "interface/blame.h"
#include "interface/home.h"
#include "interface/region.h"
#include "memory/directory.h"
#include "ranks/tally.h"

// Other threads keep away from the tally.
static uint64_t cost_so_far(void)
{
    return stencil_leads ? stencil_serial_cost() : 0;
}

static void charge(const stencil_site *site, BlameKind kind, uint64_t before)
{
    if (cost_so_far() != before)
        stencil_blame(site, kind, before);
}

// The frame and the return address must be this call's own.
__attribute__((noinline)) void stencil_site_fetch(const void *address, stencil_size bytes,
                                                  const stencil_site *site)
{
    const uint64_t before = cost_so_far();
    const Range range = stencil_bytes_at(address, bytes);
    const Reader reader = {site, __builtin_return_address(0), __builtin_frame_address(0)};
    if (!stencil_in_region())
        stencil_fetch_held(address, bytes);
    else if (stencil_is_held(range))
        stencil_announce_read(range, &reader);
    charge(site, BLAME_ACCESS, before);
}

void stencil_site_modify(const void *address, stencil_size bytes, const stencil_site *site)
{
    const uint64_t before = cost_so_far();
    stencil_modify_held(address, bytes);
    charge(site, BLAME_ACCESS, before);
}

void stencil_site_fetch_all(const stencil_site *site)
{
    const uint64_t before = cost_so_far();
    stencil_fetch_all();
    charge(site, BLAME_ACCESS, before);
}

void stencil_site_files(const stencil_site *site)
{
    const uint64_t before = cost_so_far();
    stencil_files();
    charge(site, BLAME_FILES, before);
}

void stencil_site_call(int managed, const stencil_site *site)
{
    const uint64_t before = cost_so_far();
    stencil_call(managed);
    charge(site, BLAME_CALL, before);
    if (stencil_in_region())
        stencil_frame()->call = site;
}

stencil_region stencil_site_region(stencil_region entered, const stencil_site *site)
{
    if (entered.level > 0 && stencil_in_region())
        stencil_frame()->start = site;
    return entered;
}
