// Stands in for launches. As under STENCIL_CHECK, the original loops run after each; what they
// touch within the launch's footprint is what the launch has used.
#include "oracle.h"

#include <stdlib.h>

typedef enum { NO_LAUNCH, EMPTY, COLLECTING, ACCEPTED } Progress;

enum { MOST_PROBED = 256 };

static Progress progress;
static Launch launch;
static int bound, reduced;
static void *variables[MOST_PROBED];
static bool is_broken;
static Footprint footprint; // of all pieces of the current nest
static Footprint overhang;  // accesses that lie partly outside it, as with a struct's padding
static int serial_depth;
static bool is_marking;
static _Thread_local bool is_inspecting;

static void start_marking(void);

static void *zeroed(size_t count, size_t size)
{
    void *block = calloc(count + 1, size);
    if (!block)
        oracle_fail("out of memory");
    return block;
}

// ---- Collecting a launch ----

int stencil_begin(const stencil_stage *stage, const long *box)
{
    if (!oracle_in_region())
        return 0;
    stencil_call(1);
    if (!(stage->flags & STENCIL_CONTINUED))
        footprint.count = 0;
    else if (progress != ACCEPTED)
        return 0;
    for (long d = 0; d < STENCIL_DIMS; d++) {
        launch.box[d] =
            d < stage->dims ? (Interval){box[2 * d], box[2 * d + 1] - 1} : (Interval){0};
        if (launch.box[d].lo > launch.box[d].hi) {
            progress = stage->flags & (STENCIL_PARTIAL | STENCIL_CONTINUED) ? NO_LAUNCH : EMPTY;
            return 0;
        }
    }
    free(launch.bindings);
    launch.bindings = zeroed((size_t)stage->array_count, sizeof *launch.bindings);
    launch.stage = stage;
    progress = COLLECTING;
    bound = reduced = 0;
    is_broken = false;
    return 1;
}

void stencil_bind(const void *root, long offset, const long *shape)
{
    const stencil_array *array = &launch.stage->arrays[bound];
    Binding *binding = &launch.bindings[bound++];
    *binding = (Binding){.root = root, .offset = offset};
    for (int axis = 0; axis < array->axes; axis++) {
        binding->stride[axis] = *shape++;
        if (array->counter[axis] == STENCIL_RANGE) {
            binding->range[axis] = (Interval){shape[0], shape[1] - 1};
            shape += 2;
        }
    }
}

void stencil_exchange(const void *root, long offset, const long *shape)
{
    stencil_bind(root, offset, shape);
}

void stencil_within(const void *object, stencil_size bytes)
{
    launch.bindings[bound - 1].object = span_at(object, bytes);
}

void stencil_reduce(void *variable)
{
    if (reduced == MOST_PROBED)
        oracle_fail("too many reductions");
    variables[reduced] = variable;
    shadow_release(span_at(variable, (size_t)launch.stage->reductions[reduced++].size));
}

void stencil_capture(const void *address, stencil_size bytes)
{
    if (oracle_in_region())
        shadow_fetch(span_at(address, bytes));
}

void stencil_require(int holds, const char *what)
{
    (void)what;
    is_broken |= !holds;
}

// The ends of a range of subscripts are longs, and the stop flag is an int.
static void fold_terms(stencil_fold fold, void *variable, const void *terms, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fold == STENCIL_ABOVE)
            *(long *)variable = stencil_greater(*(long *)variable, ((const long *)terms)[i]);
        else if (fold == STENCIL_BELOW)
            *(long *)variable = stencil_lesser(*(long *)variable, ((const long *)terms)[i]);
        else
            *(int *)variable |= ((const int *)terms)[i];
}

// Runs a stage that writes nothing, and whose results the rest of the launch depends on.
static void run_probe(void)
{
    const stencil_stage *stage = launch.stage;
    void **arrays = (void **)zeroed((size_t)stage->array_count, sizeof *arrays);
    void *terms[MOST_PROBED];
    unsigned char *states[MOST_PROBED];
    stencil_work work = {
        .values = launch.values, .array = arrays, .terms = terms, .states = states};
    size_t count = 1;
    for (int d = 0; d < STENCIL_DIMS; d++) {
        work.lo[d] = launch.box[d].lo;
        work.hi[d] = launch.box[d].hi + 1;
        count *= (size_t)(work.hi[d] - work.lo[d]);
    }
    for (int a = 0; a < stage->array_count; a++)
        arrays[a] =
            (char *)launch.bindings[a].root +
            (stage->arrays[a].levels ? 0 : launch.bindings[a].offset * stage->arrays[a].size);
    for (int r = 0; r < stage->reduction_count; r++) {
        terms[r] = zeroed(count, sizeof(long));
        states[r] = zeroed(count, 1);
    }
    start_marking();
    serial_depth++;
    stage->run(&work);
    launch_abandon();
    for (int r = 0; r < stage->reduction_count; r++) {
        fold_terms(stage->reductions[r].fold, variables[r], terms[r], count);
        free(terms[r]);
        free(states[r]);
    }
    free((void *)arrays);
}

void stencil_run(const void *values)
{
    progress = is_broken ? NO_LAUNCH : ACCEPTED;
    if (is_broken)
        return;
    launch.values = values;
    is_inspecting = true;
    footprint_add_launch(&footprint, &launch);
    is_inspecting = false;
    if (launch.stage->flags & STENCIL_PARTIAL && reduced > 0 && !launch.stage->inspect)
        run_probe();
    region_count_launch();
}

long stencil_settle(const void *values, long cap)
{
    (void)cap;
    stencil_run(values);
    return 1;
}

// No stage that writes is run, so a temporary needs only addresses that nothing else has.
void *stencil_temporary(const void *key, stencil_size bytes)
{
    (void)key, (void)bytes;
    return oracle_in_region() ? (void *)((uintptr_t)1 << 62) : NULL;
}

// ---- The original loops ----

static void start_marking(void)
{
    footprint_tidy(&footprint);
    for (size_t i = 0; i < footprint.count; i++)
        shadow_open(footprint.spans[i]);
    is_marking = true;
}

int stencil_serial(void)
{
    if (!oracle_may_lead())
        return 1;
    if (oracle_in_region()) {
        if (progress == ACCEPTED)
            start_marking();
        else if (progress != EMPTY)
            region_bring_all_home(WRITE);
        progress = NO_LAUNCH;
    }
    serial_depth++;
    return 1;
}

void stencil_resume(void)
{
    if (oracle_may_lead() && serial_depth > 0 && --serial_depth == 0)
        launch_abandon();
}

bool launch_is_running(void)
{
    return serial_depth > 0 || is_inspecting;
}

void launch_abandon(void)
{
    for (size_t i = 0; is_marking && i < footprint.count; i++)
        shadow_seal(footprint.spans[i]);
    while (overhang.count > 0)
        shadow_seal(overhang.spans[--overhang.count]);
    is_marking = false;
    serial_depth = 0;
}

void oracle_access(const void *address, size_t bytes, Access access)
{
    if (is_inspecting)
        return;
    const Span span = span_at(address, bytes);
    const size_t at =
        is_marking && access != DEATH ? footprint_find(&footprint, span.lo) : SIZE_MAX;
    if (at >= footprint.count || footprint.spans[at].lo >= span.hi) {
        shadow_check(span, access);
        return;
    }
    if (span.lo < footprint.spans[at].lo || span.hi > footprint.spans[at].hi) {
        shadow_open(span);
        footprint_add(&overhang, span);
    }
    shadow_mark(span, access, launch.stage);
}
