// Passes floating-point modes, such as flush-to-zero, on to every thread and rank.
#include "interface/arithmetic.h"

#include "base/base.h"
#include "interface/openmp.h"
#include "ranks/command.h"

uint64_t stencil_stage_modes;
static femode_t for_stages, for_program;

static void set_on_team(const void *modes, size_t bytes)
{
    (void)bytes;
#pragma omp parallel num_threads(stencil_threads())
    fesetmode(modes);
}

void stencil_modes_adopt(void)
{
    fegetmode(&for_stages);
    stencil_stage_modes = stencil_modes_key();
}

void stencil_modes_share(void)
{
    stencil_modes_adopt();
    stencil_delegate(set_on_team, &for_stages, sizeof for_stages);
    if (!stencil_spares_pool) // new threads inherit the modes
        set_on_team(&for_stages, sizeof for_stages);
}

bool stencil_modes_allowed(void)
{
    return fegetround() == FE_TONEAREST && fegetexcept() <= 0;
}

void stencil_modes_enter(void)
{
    fegetmode(&for_program);
    fesetmode(&for_stages);
}

void stencil_modes_leave(void)
{
    fesetmode(&for_program);
}
