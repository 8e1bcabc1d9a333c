// Entering and leaving regions, and deciding when data must come home.
#include "interface/region.h"

#include "base/list.h"
#include "base/settings.h"
#include "interface/blame.h"
#include "interface/home.h"
#include "interface/notices.h"
#include "interface/report.h"
#include "ranks/tally.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

// Every entry of the interface uses this file, so linking any links them all, and the start-up
// code.
__attribute__((used)) static void (*const *const anchor)(void) = stencil_interface;

Regions stencil_regions;
static int frame_room;

typedef struct {
    const void *address;
    bool indirect; // the root is the pointer stored there
} Scratch;

static Scratch *scratch;
static int scratch_count, scratch_room;

void stencil_require_interface(int interface)
{
    if (interface != STENCIL_INTERFACE)
        stencil_fatal("this code was emitted for runtime interface %d, but is linked with "
                      "interface %d; rebuild it with the stencilcc that matches libstencil",
                      interface, STENCIL_INTERFACE);
}

static stencil_region push(stencil_schedule schedule, int depth)
{
    RegionFrame frame = {
        .schedule = schedule, .depth = depth, .outermost = true, .first_scratch = scratch_count};
    if (stencil_regions.levels > 0) {
        const RegionFrame *parent = stencil_frame();
        frame.outermost = parent->unmanaged;
        frame.first_kept = frame.end_kept = parent->end_kept;
        if (schedule == STENCIL_AUTO && depth == 0) {
            frame.schedule = parent->schedule;
            frame.depth = parent->depth;
        }
    }
    if (stencil_settings.schedule_given) {
        frame.schedule = stencil_settings.schedule;
        frame.depth = stencil_settings.depth;
    }
    *PUSH(stencil_regions.frames, stencil_regions.levels, frame_room) = frame;
    return (stencil_region){stencil_regions.levels};
}

static stencil_region decline(const char *where)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&warned))
        stencil_warn("a region was entered %s; such regions run serially", where);
    stencil_tally_declined();
    return (stencil_region){0};
}

stencil_region stencil_enter(int interface, stencil_schedule schedule, int depth)
{
    stencil_require_interface(interface);
    if (!stencil_leads)
        return decline(stencil_why_not_leading());
    if (stencil_regions.serial_depth || stencil_regions.in_engine)
        return (stencil_region){0};
    if (stencil_in_team())
        return decline("inside an OpenMP parallel region");
    if (stencil_regions.levels == 0)
        stencil_follow_thread_count();
    return push(schedule, depth);
}

stencil_region stencil_join(void)
{
    return stencil_in_region() ? push(STENCIL_AUTO, 0) : (stencil_region){0};
}

static void discard_scratch(int first, int end)
{
    if (first == end)
        return;
    const void **roots = stencil_allocate((size_t)(end - first), sizeof *roots);
    for (int i = first; i < end; i++) {
        roots[i - first] = scratch[i].address;
        if (scratch[i].indirect)
            memcpy((void *)&roots[i - first], scratch[i].address, sizeof *roots);
    }
    stencil_discard_roots(roots, end - first);
    free((void *)roots);
}

// What a file may reach outlasts the program.
static void end_residence(const RegionFrame *frame)
{
    const bool drops = frame->is_last && stencil_in_region();
    if (drops)
        stencil_files();
    stencil_home_all(drops ? HOME_DISCARD : HOME_EVICT);
}

// Within another region, it is the call that made this one outermost.
static void blame_end(int level, uint64_t before)
{
    if (level > 1)
        stencil_blame(stencil_regions.frames[level - 2].call, BLAME_CALL, before);
    else
        stencil_blame(stencil_regions.frames[0].start, BLAME_REGION, before);
}

// Frames above the region's own were skipped by a longjmp. An inner region's scratch arrays stay
// resident, because dropping them would flush the queue on every call.
void stencil_leave(stencil_region *region)
{
    const int level = region->level;
    if (level == 0 || !stencil_leads || level > stencil_regions.levels)
        return;
    const RegionFrame *frame = &stencil_regions.frames[level - 1];
    if (frame->outermost) {
        const uint64_t before = stencil_serial_cost();
        const bool top = level == stencil_regions.levels;
        discard_scratch(frame->first_scratch, top ? scratch_count : frame[1].first_scratch);
        end_residence(frame);
        blame_end(level, before);
    }
    if (level == 1)
        stencil_temporaries_free();
    scratch_count = frame->first_scratch;
    stencil_regions.levels = level - 1;
    stencil_regions.serial_depth = 0;
    region->level = 0;
    if (level > 1)
        stencil_kept_repeat();
}

static void add_scratch(const void *address, bool indirect)
{
    if (!stencil_in_region() || !stencil_frame()->outermost)
        return;
    *PUSH(scratch, scratch_count, scratch_room) = (Scratch){address, indirect};
}

void stencil_scratch(const void *root)
{
    add_scratch(root, false);
}

void stencil_scratch_at(const void *pointer)
{
    add_scratch(pointer, true);
}

void stencil_scratch_all(void)
{
    if (stencil_in_region() && stencil_regions.levels == 1)
        stencil_frame()->is_last = true;
}

void stencil_call(int managed)
{
    if (!stencil_in_region())
        return;
    if (!managed)
        stencil_home_all(HOME_EVICT);
    stencil_frame_advance(stencil_frame(), managed);
}

bool stencil_regions_abandon(void)
{
    if (stencil_regions.levels == 0)
        return true;
    if (stencil_regions.in_engine || (!stencil_leads && !stencil_frame()->unmanaged))
        return false;
    stencil_home_all(HOME_DISCARD);
    stencil_regions.levels = 0;
    return true;
}
