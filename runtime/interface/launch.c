// Collects a launch from emitted code, hands it to an engine, and falls back to the original loops.
#include "base/imports.h"
#include "base/list.h"
#include "base/settings.h"
#include "interface/arithmetic.h"
#include "interface/blame.h"
#include "interface/check.h"
#include "interface/home.h"
#include "interface/region.h"
#include "interface/report.h"
#include "memory/directory.h"
#include "ranks/tally.h"
#include "transport/transport.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef enum {
    NO_LAUNCH, // or a refused one
    EMPTY,     // the original loops touch nothing
    COLLECTING,
    ACCEPTED
} LaunchState;

static struct {
    LaunchState progress;
    Launch launch;
    StageRecord *record;
    Binding *bindings;
    void **variables;
    Range *captured;
    long passes;
    int bound, reduced;
    int binding_room, variable_room, captured_room;
    const char *broken; // the first requirement that does not hold
} current;

// Copies the box, and gives false if it is empty.
static bool set_box(Launch *launch, int dims, const long *box)
{
    bool filled = true;
    for (long d = 0; d < STENCIL_DIMS; d++) {
        launch->lo[d] = d < dims ? box[2 * d] : 0;
        launch->hi[d] = d < dims ? box[2 * d + 1] : 1;
        filled &= launch->lo[d] < launch->hi[d];
    }
    return filled;
}

// Gives false if stages cannot run under the program's floating-point modes.
static bool follow_modes(void)
{
    if (stencil_modes_key() == stencil_stage_modes)
        return true;
    if (!stencil_modes_allowed())
        return false;
    stencil_home_all(HOME_READ);
    stencil_modes_share();
    return true;
}

static bool uses_reals(const stencil_stage *stage)
{
    bool any = false;
    for (int a = 0; a < stage->array_count; a++)
        any |= stage->arrays[a].number >= STENCIL_REAL;
    for (int r = 0; r < stage->reduction_count; r++)
        any |= stage->reductions[r].number >= STENCIL_REAL;
    return any;
}

// What a stage needs of the floating-point environment and lacks, or null.
static const char *lack_of(const stencil_stage *stage)
{
    if (!follow_modes())
        return "rounding to nearest, and no floating-point traps";
    if (stencil_program_reads_flags() && uses_reals(stage))
        return "a program that does not read the floating-point exception flags";
    return NULL;
}

int stencil_begin(const stencil_stage *stage, const long *box)
{
    if (!stencil_in_region())
        return 0;
    RegionFrame *frame = stencil_frame();
    stencil_frame_advance(frame, true);
    stencil_require_interface(stage->interface);
    if (stencil_settings.check)
        stencil_shallow_interrupt();
    if ((stage->flags & STENCIL_CONTINUED) && current.progress != ACCEPTED)
        return 0;

    Launch *launch = &current.launch;
    if (!set_box(launch, stage->dims, box)) {
        current.progress = stage->flags & (STENCIL_PARTIAL | STENCIL_CONTINUED) ? NO_LAUNCH : EMPTY;
        return 0;
    }
    current.progress = COLLECTING;
    current.record = stencil_stage_record(stage);
    RESERVE(current.bindings, current.binding_room, stage->array_count);
    RESERVE(current.variables, current.variable_room, stage->reduction_count);
    current.bound = current.reduced = 0;
    current.broken = lack_of(stage);
    launch->stage = stage;
    launch->captured_count = 0;
    launch->schedule = frame->schedule;
    launch->depth = frame->depth;
    return 1;
}

static void expect_protocol(bool holds)
{
    if (!holds)
        stencil_fatal("internal error: the calls that launch %s are out of order",
                      current.launch.stage ? current.launch.stage->name : "a stage");
}

static void add_binding(const void *root, long offset, const long *shape)
{
    expect_protocol(current.progress == COLLECTING &&
                    current.bound < current.launch.stage->array_count);
    const stencil_array *array = &current.launch.stage->arrays[current.bound];
    Binding *binding = &current.bindings[current.bound++];
    binding->root = root;
    binding->offset = offset;
    binding->object = (Range){0};
    for (int axis = 0; axis < STENCIL_AXES; axis++) {
        const bool used = axis < array->axes, range = used && array->counter[axis] == STENCIL_RANGE;
        binding->stride[axis] = used ? *shape++ : 0;
        binding->lo[axis] = range ? *shape++ : 0;
        binding->hi[axis] = range ? *shape++ : 0;
    }
}

// The engines see from the accesses which ghosts are needed; the two names are for the reader.
void stencil_exchange(const void *root, long offset, const long *shape)
{
    add_binding(root, offset, shape);
}

void stencil_bind(const void *root, long offset, const long *shape)
{
    add_binding(root, offset, shape);
}

void stencil_within(const void *object, stencil_size bytes)
{
    expect_protocol(current.progress == COLLECTING && current.bound > 0);
    current.bindings[current.bound - 1].object = stencil_bytes_at(object, bytes);
}

static void add_captured(Range bytes, HomeMode mode)
{
    *PUSH(current.captured, current.launch.captured_count, current.captured_room) = bytes;
    if (stencil_is_held(bytes))
        stencil_home(bytes, mode);
}

void stencil_reduce(void *variable)
{
    const stencil_stage *stage = current.launch.stage;
    expect_protocol(current.progress == COLLECTING && current.reduced < stage->reduction_count);
    const size_t bytes = (size_t)stage->reductions[current.reduced].size;
    current.variables[current.reduced++] = variable;
    add_captured(stencil_bytes_at(variable, bytes), HOME_MODIFY);
}

void stencil_capture(const void *address, stencil_size bytes)
{
    if (!stencil_in_region())
        return;
    expect_protocol(current.progress == COLLECTING);
    add_captured(stencil_bytes_at(address, bytes), HOME_READ);
}

void stencil_require(int holds, const char *what)
{
    if (!holds && !current.broken)
        current.broken = what;
}

// A reduction's variable must meet nothing captured but itself.
static bool variables_are_private(const Launch *launch, Refusal *why)
{
    for (int r = 0; r < launch->stage->reduction_count; r++) {
        const stencil_reduction *reduction = &launch->stage->reductions[r];
        const Range own = stencil_bytes_at(launch->variables[r], (size_t)reduction->size);
        int meetings = 0;
        for (int c = 0; c < launch->captured_count; c++)
            meetings += launch->captured[c].lo < own.hi && own.lo < launch->captured[c].hi;
        if (meetings > 1) {
            snprintf(why->text, sizeof why->text,
                     "'%s' shares its memory with another value that the loop uses",
                     reduction->name);
            return false;
        }
    }
    return true;
}

static bool passes_checks(const Launch *launch, Refusal *why)
{
    if (!current.broken)
        return variables_are_private(launch, why);
    snprintf(why->text, sizeof why->text, "it needs %s", current.broken);
    return false;
}

static bool offer(const Launch *launch, Refusal *why)
{
    const Engine *engine = stencil_engine_for(launch);
    if (!engine) {
        strcpy(why->text, "another module's copy of the runtime serves the program, and has no "
                          "mesh engine; link that module with -u stencil_record");
        return false;
    }
    if (!stencil_settings.check)
        return stencil_submit(engine, launch, why);
    stencil_check_before(engine, launch);
    const bool accepted = stencil_submit(engine, launch, why);
    if (accepted)
        stencil_check_after(launch);
    return accepted;
}

static double bytes_in_element(const stencil_array *array, const Binding *binding)
{
    double bytes = array->size;
    for (int axis = 0; axis < array->axes; axis++)
        bytes *= (double)greatest(1, binding->hi[axis] - binding->lo[axis]);
    return bytes;
}

// An estimate, which is made again only for a box of another size. Every iteration counts a byte.
static void weigh(const Launch *launch, StageWork *work)
{
    double points = 1, bytes = 0;
    for (int d = 0; d < STENCIL_DIMS; d++)
        points *= (double)launch->hi[d] - (double)launch->lo[d];
    if (points == work->points)
        return;
    const stencil_stage *stage = launch->stage;
    for (int a = 0; a < stage->access_count; a++) {
        const int array = stage->accesses[a].array;
        if (stage->accesses[a].mode & STENCIL_WRITE)
            bytes += bytes_in_element(&stage->arrays[array], &launch->bindings[array]);
    }
    work->points = points;
    work->bytes = points * fmax(bytes, 1);
    work->most = fmax(work->most, work->bytes);
}

static void submit(const void *values, long cap)
{
    Launch *launch = &current.launch;
    const stencil_stage *stage = launch->stage;
    expect_protocol(current.progress == COLLECTING && current.bound == stage->array_count &&
                    current.reduced == stage->reduction_count);
    launch->bindings = current.bindings;
    launch->variables = current.variables;
    launch->captured = current.captured;
    launch->values = values;
    launch->cap = cap;
    launch->passes = cap ? &current.passes : NULL;
    weigh(launch, &current.record->work);

    Refusal why;
    why.text[0] = '\0';
    const uint64_t before = stencil_serial_cost();
    if (passes_checks(launch, &why) && offer(launch, &why)) {
        if (stencil_serial_cost() != before && stencil_ranks() > 1)
            stencil_blame(&(stencil_site){stage->file, stage->line, 0}, BLAME_LAUNCH, before);
        current.progress = ACCEPTED;
        stencil_tally_launch(current.record);
        return;
    }
    current.progress = NO_LAUNCH;
    if (current.record->fallbacks++ == 0) {
        current.record->refusal = why;
        stencil_warn("%s:%d: this loop runs serially: %s", stage->file, stage->line, why.text);
    }
}

void stencil_run(const void *values)
{
    submit(values, 0);
}

long stencil_settle(const void *values, long cap)
{
    current.passes = 1;
    submit(values, cap < 1 ? 1 : cap);
    return current.passes < 1 ? 1 : current.passes;
}

int stencil_serial(void)
{
    if (!stencil_leads)
        return 1;
    if (stencil_in_region()) {
        const LaunchState progress = current.progress;
        current.progress = NO_LAUNCH;
        if (progress == ACCEPTED && !stencil_settings.check)
            return 0;
        if (progress != ACCEPTED && progress != EMPTY)
            stencil_home_all(HOME_MODIFY);
    }
    stencil_regions.serial_depth++;
    return 1;
}

void stencil_resume(void)
{
    if (!stencil_leads || stencil_regions.serial_depth == 0)
        return;
    if (--stencil_regions.serial_depth == 0 && stencil_settings.check && stencil_in_region())
        stencil_check_compare();
}
