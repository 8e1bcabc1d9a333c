// The stack of running regions, and the gate through which the program's calls reach the engines.
#ifndef STENCIL_INTERFACE_REGION_H
#define STENCIL_INTERFACE_REGION_H

#include "base/stack.h"
#include "interface/arithmetic.h"
#include "interface/job.h"
#include "interface/openmp.h"
#include "memory/engine.h"

#include <errno.h>

typedef struct {
    stencil_schedule schedule;
    int depth;
    bool outermost; // data comes home when it ends
    bool unmanaged; // code that may touch anything is running
    bool is_last;   // the program ends with it
    int first_scratch;
    int first_kept, end_kept;         // its kept notices
    const stencil_site *start, *call; // its own, and its latest stencil_call's; either may be null
} RegionFrame;

// Belongs to the leading thread.
typedef struct {
    RegionFrame *frames;
    int levels;
    int serial_depth; // stencil_serial calls that await their stencil_resume
    bool in_engine;   // calls now come from stage functions
} Regions;
extern Regions stencil_regions;

// Whether the caller is a region's own code. If not, the interface does nothing.
static inline bool stencil_in_region(void)
{
    return stencil_leads && stencil_regions.levels > 0 && !stencil_regions.serial_depth &&
           !stencil_regions.in_engine && !stencil_in_team();
}

static inline RegionFrame *stencil_frame(void)
{
    return &stencil_regions.frames[stencil_regions.levels - 1];
}

// A statement begins that may reach other regions, or a launch does.
static inline void stencil_frame_advance(RegionFrame *frame, bool managed)
{
    frame->unmanaged = !managed;
    frame->end_kept = frame->first_kept;
    frame->call = NULL;
}

// Every call of an engine goes through here, which keeps the program's errno and modes.
static inline void stencil_call_engine(void (*function)(void *context), void *context)
{
    const int saved_errno = errno;
    stencil_regions.in_engine = true;
    if (stencil_spares_pool)
        stencil_nest_teams();
    const bool other_modes = stencil_modes_key() != stencil_stage_modes;
    if (other_modes)
        stencil_modes_enter();
    stencil_call_with_stack(function, context);
    if (stencil_spares_pool)
        stencil_unnest_teams();
    stencil_regions.in_engine = false;
    if (other_modes)
        stencil_modes_leave();
    errno = saved_errno;
}

// Ends the job unless emitted code was written for this runtime.
void stencil_require_interface(int interface);

// At exit: drops what regions hold. Gives false if the engines cannot be reached from here.
bool stencil_regions_abandon(void);

#endif
