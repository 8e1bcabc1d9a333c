// A shared library with a stage and its own copy of the runtime, which the program's must replace.
#include <stencil.h>

static void run_nothing(const stencil_work *work)
{
    (void)work;
}

const stencil_stage *launch_in_plugin(void);
const stencil_stage *launch_in_plugin(void)
{
    static const stencil_stage stage = {
        .interface = STENCIL_INTERFACE, .name = "plugged", .file = "plugin.c", .run = run_nothing};
    STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
    if (stencil_begin(&stage, 0))
        stencil_run(0);
    if (stencil_serial())
        stencil_resume();
    return &stage;
}
