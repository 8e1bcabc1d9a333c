// Stands in for regions, and counts what happens in them.
#include "oracle.h"

#include <pthread.h>
#include <stdio.h>

enum { MOST_LEVELS = 1 << 16 };

// Present if the program has OpenMP of its own.
int omp_get_level(void) __attribute__((weak, visibility("default")));

static struct {
    bool is_outermost, is_unmanaged;
} frames[MOST_LEVELS];
static int levels;
static _Thread_local bool leads;
static long launches, homecomings; // since the last summary

static void stop_leading(void)
{
    leads = false;
}

__attribute__((constructor)) static void start(void)
{
    leads = true;
    pthread_atfork(NULL, NULL, stop_leading);
}

__attribute__((destructor)) static void summarise(void)
{
    if (launches > 0)
        dprintf(oracle_output, "oracle: %ld launches; everything came home %ld times\n", launches,
                homecomings);
    launches = homecomings = 0;
}

bool oracle_may_lead(void)
{
    return leads && !(omp_get_level && omp_get_level() > 0);
}

bool oracle_in_region(void)
{
    return oracle_may_lead() && levels > 0 && !launch_is_running();
}

int region_level(void)
{
    return levels;
}

void region_count_launch(void)
{
    launches++;
}

void region_bring_all_home(Access access)
{
    homecomings += shadow_holds(ALL_MEMORY);
    if (access == READ)
        shadow_fetch(ALL_MEMORY);
    else
        shadow_release(ALL_MEMORY);
}

stencil_region stencil_enter(int interface, stencil_schedule schedule, int depth)
{
    (void)interface, (void)schedule, (void)depth;
    if (!oracle_may_lead() || launch_is_running())
        return (stencil_region){0};
    if (levels == MOST_LEVELS)
        oracle_fail("too many regions within each other");
    frames[levels].is_outermost = levels == 0 || frames[levels - 1].is_unmanaged;
    frames[levels].is_unmanaged = false;
    return (stencil_region){++levels};
}

stencil_region stencil_site_region(stencil_region entered, const stencil_site *site)
{
    (void)site;
    return entered;
}

stencil_region stencil_join(void)
{
    return levels > 0 ? stencil_enter(STENCIL_INTERFACE, STENCIL_AUTO, 0) : (stencil_region){0};
}

void stencil_leave(stencil_region *region)
{
    if (region->level == 0 || !leads || region->level > levels)
        return;
    launch_abandon();
    levels = region->level - 1;
    region->level = 0;
    if (frames[levels].is_outermost)
        shadow_release(ALL_MEMORY);
    notices_repeat(levels);
    if (levels == 0)
        summarise();
}

void stencil_scratch(const void *root)
{
    (void)root;
}

void stencil_scratch_at(const void *pointer)
{
    (void)pointer;
}

void stencil_scratch_all(void)
{
}

void stencil_unlinked(const char *file, int line)
{
    (void)file, (void)line;
}

void stencil_call(int managed)
{
    if (!oracle_in_region())
        return;
    if (!managed)
        region_bring_all_home(WRITE);
    frames[levels - 1].is_unmanaged = !managed;
    notices_forget(levels);
}
