// Compares each launch with the original loops, run from the same inputs.
#include "interface/check.h"

#include "base/list.h"
#include "interface/home.h"
#include "interface/region.h"
#include "memory/pages.h"
#include "reduce/fold.h"
#include "reduce/partial.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Neighbouring scalars of one array.
typedef struct {
    char *address;
    long index, count;
    int array;
    size_t saved; // its place in `before` and `after`
} Strip;

typedef struct {
    Number value; // as bytes of the variable's type
} Saved;

typedef struct {
    void *variable;
    Saved before, after;
    Number largest_term;
} CheckedOutcome;

// The launch that is being checked.
static struct {
    const stencil_stage *stage;
    Strip *strips;
    size_t strip_count, strip_room;
    size_t *newest; // by array: 1 + its latest strip
    size_t bytes;
    char *before, *after;
    CheckedOutcome *outcomes;
    void *values;
    double iterations;
    bool upwind, capped;
} check;

static struct {
    unsigned long launches, values;
} compared;

static size_t scalar_size(const Strip *strip)
{
    return (size_t)check.stage->arrays[strip->array].size;
}

static size_t strip_bytes(const Strip *strip)
{
    return (size_t)strip->count * scalar_size(strip);
}

static Strip *strips_end(void)
{
    return check.strip_count ? check.strips + check.strip_count : check.strips;
}

static void forget_launch(void)
{
    free(check.strips);
    free(check.newest);
    free(check.before);
    free(check.after);
    free(check.outcomes);
    free(check.values);
    memset(&check, 0, sizeof check);
}

// ---- Saving and restoring ----

static void add_scalar(void *context, int array, void *address, long index)
{
    (void)context;
    Strip *last = check.newest[array] ? &check.strips[check.newest[array] - 1] : NULL;
    if (last && index == last->index + last->count &&
        (uintptr_t)address == (uintptr_t)last->address + strip_bytes(last)) {
        last->count++;
        return;
    }
    if (stencil_is_temporary(address))
        return;
    *PUSH(check.strips, check.strip_count, check.strip_room) = (Strip){address, index, 1, array, 0};
    check.newest[array] = check.strip_count;
}

// A write that does not always happen may have a bad address, which is then saved as zeros.
static char *snapshot(void)
{
    bool risky = false;
    for (int a = 0; a < check.stage->access_count; a++) {
        const int mode = check.stage->accesses[a].mode;
        risky |= (mode & STENCIL_WRITE) && (mode & STENCIL_MAYBE);
    }
    char *copy = stencil_allocate(check.bytes, 1);
    for (Strip *strip = check.strips; strip != strips_end(); strip++) {
        if (risky)
            stencil_copy_if_mapped(copy + strip->saved, strip->address, strip_bytes(strip));
        else
            memcpy(copy + strip->saved, strip->address, strip_bytes(strip));
    }
    return copy;
}

static void save_variables(const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    check.outcomes = stencil_allocate((size_t)stage->reduction_count, sizeof(CheckedOutcome));
    for (int r = 0; r < stage->reduction_count; r++) {
        check.outcomes[r].variable = launch->variables[r];
        memcpy(&check.outcomes[r].before, launch->variables[r], (size_t)stage->reductions[r].size);
    }
    check.values = stencil_allocate(stage->values_size, 1);
    if (stage->values_size)
        memcpy(check.values, launch->values, stage->values_size);
}

// Every checked launch leaves home current, so its inputs are there already.
static void note_largest_term(const void *variable, long double largest)
{
    for (int r = 0; check.outcomes && r < check.stage->reduction_count; r++)
        if (check.outcomes[r].variable == variable)
            check.outcomes[r].largest_term = largest;
}

typedef struct {
    const Engine *engine;
    const Launch *launch;
} CheckedLaunch;

static void save_written(void *context)
{
    const CheckedLaunch *checked = context;
    checked->engine->each_written(checked->launch, add_scalar, NULL);
    for (Strip *strip = check.strips; strip != strips_end(); strip++) {
        strip->saved = check.bytes;
        check.bytes += strip_bytes(strip);
    }
    check.before = snapshot();
}

void stencil_check_before(const Engine *engine, const Launch *launch)
{
    stencil_sum_observer = note_largest_term;
    forget_launch();
    check.stage = launch->stage;
    if (launch->stage->flags & STENCIL_PARTIAL)
        return;
    check.newest = stencil_allocate((size_t)launch->stage->array_count, sizeof *check.newest);
    stencil_call_engine(save_written, &(CheckedLaunch){engine, launch});
    save_variables(launch);
}

// Restores the scalars that changed, and gives their hull.
static Range undo_strip(const Strip *strip)
{
    const size_t size = scalar_size(strip);
    const char *before = check.before + strip->saved, *after = check.after + strip->saved;
    Range changed = {0};
    for (size_t at = 0; at < strip_bytes(strip); at += size)
        if (memcmp(before + at, after + at, size) != 0) {
            memcpy(strip->address + at, before + at, size);
            changed = range_hull(changed, stencil_bytes_at(strip->address + at, size));
        }
    return changed;
}

// The hull of an access on a flat grid array that is sure to happen, or no bytes for any other.
static Range sure_bytes(const Launch *launch, const stencil_access *access)
{
    const stencil_array *array = &launch->stage->arrays[access->array];
    const Binding *binding = &launch->bindings[access->array];
    if (launch->stage->inspect || array->levels || !binding->root || (access->mode & STENCIL_MAYBE))
        return (Range){0};
    long lo = binding->offset + access->member, hi = lo;
    for (int axis = 0; axis < array->axes; axis++) {
        const int d = array->counter[axis];
        const bool range = d == STENCIL_RANGE;
        const long first = range ? binding->lo[axis] : launch->lo[d] + access->shift[axis];
        const long last = (range ? binding->hi[axis] : launch->hi[d] + access->shift[axis]) - 1;
        const long stride = binding->stride[axis];
        if (last < first || (!range && access->map[axis]))
            return (Range){0};
        lo += stride * (stride < 0 ? last : first);
        hi += stride * (stride < 0 ? first : last);
    }
    return range_shifted((Range){lo * array->size, (hi + 1) * array->size}, (long)binding->root);
}

static void undo_and_watch(const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    Range *changed = stencil_allocate((size_t)stage->array_count, sizeof *changed);
    for (Strip *strip = check.strips; strip != strips_end(); strip++) {
        const Range bytes = undo_strip(strip);
        if (stage->arrays[strip->array].levels)
            stencil_watch(bytes, stage->arrays[strip->array].name, true);
        else
            changed[strip->array] = range_hull(changed[strip->array], bytes);
    }
    for (int a = 0; a < stage->array_count; a++)
        stencil_watch(changed[a], stage->arrays[a].name, true);
    free(changed);
    for (const stencil_access *access = stage->accesses;
         stage->access_count && access < stage->accesses + stage->access_count; access++)
        if (!stencil_is_temporary(launch->bindings[access->array].root))
            stencil_watch(sure_bytes(launch, access), stage->arrays[access->array].name,
                          access->mode & STENCIL_WRITE);
}

void stencil_check_after(const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    if (stage->flags & STENCIL_PARTIAL)
        return;
    stencil_home_all(HOME_MODIFY);
    const int saved = errno;
    check.after = snapshot();
    errno = saved;
    undo_and_watch(launch);
    for (int r = 0; r < stage->reduction_count; r++) {
        CheckedOutcome *outcome = &check.outcomes[r];
        memcpy(&outcome->after, outcome->variable, (size_t)stage->reductions[r].size);
        memcpy(outcome->variable, &outcome->before, (size_t)stage->reductions[r].size);
    }
    check.upwind = launch->cap > 0;
    check.capped = check.upwind && *launch->passes >= launch->cap;
    check.iterations = 1;
    for (int d = 0; d < stage->dims; d++)
        check.iterations *= (double)(launch->hi[d] - launch->lo[d]);
}

// ---- Comparing ----

static Number as_real(const void *scalar, size_t size)
{
    return stencil_number_load(&(stencil_reduction){.number = STENCIL_REAL, .size = (int)size},
                               scalar, 0);
}

// The compiler may give a NaN either sign, and a long double any padding.
static bool same_scalar(const char *a, const char *b, size_t size, stencil_number number)
{
    if (number == STENCIL_COMPLEX)
        return same_scalar(a, b, size / 2, STENCIL_REAL) &&
               same_scalar(a + size / 2, b + size / 2, size / 2, STENCIL_REAL);
    if (number != STENCIL_REAL)
        return !memcmp(a, b, size);
    const Number x = as_real(a, size), y = as_real(b, size);
    return (isnan(x) && isnan(y)) || (x == y && !signbit(x) == !signbit(y));
}

// A slowly converging sweep stops well short of its fixed point, and its residual may be a square.
static bool near_fixed_point(const void *a, const void *b, size_t size)
{
    const Number x = as_real(a, size), gap = fabsl(x - as_real(b, size));
    if (gap <= (size == sizeof(float) ? 1e-4L : 1e-9L) * fabsl(x))
        return true;
    if (!isfinite(gap) || !check.stage->unsettled || check.stage->reduction_count == 0)
        return false;
    Saved residual = {0};
    stencil_number_store(&check.stage->reductions[0], &residual, fminl(gap, gap * gap) / 1000);
    return !check.stage->unsettled(&residual, check.values);
}

typedef struct {
    char text[64];
} Shown;

static Shown show(const stencil_reduction *type, const void *scalar)
{
    Shown shown;
    const int digits = type->number != STENCIL_REAL   ? 20
                       : type->size == sizeof(float)  ? FLT_DECIMAL_DIG
                       : type->size == sizeof(double) ? DBL_DECIMAL_DIG
                                                      : LDBL_DECIMAL_DIG;
    snprintf(shown.text, sizeof shown.text, "%.*Lg", digits, stencil_number_load(type, scalar, 0));
    return shown;
}

static _Noreturn void report_difference(const char *what, const stencil_reduction *type,
                                        const void *serial, const void *parallel)
{
    stencil_fatal("%s:%d: check failed: %s is %s in the original loop, but %s in stage %s",
                  check.stage->file, check.stage->line, what, show(type, serial).text,
                  show(type, parallel).text, check.stage->name);
}

static _Noreturn void report_scalar(const Strip *strip, long offset, const void *serial,
                                    const void *parallel)
{
    const stencil_array *array = &check.stage->arrays[strip->array];
    char what[160];
    snprintf(what, sizeof what, "%s[%ld]", array->name, strip->index + offset);
    const bool is_complex = array->number == STENCIL_COMPLEX;
    const stencil_reduction type = {.number = is_complex ? STENCIL_REAL : array->number,
                                    .size = is_complex ? array->size / 2 : array->size};
    const int part = is_complex && same_scalar(serial, parallel, (size_t)type.size, STENCIL_REAL)
                         ? type.size
                         : 0;
    report_difference(what, &type, (const char *)serial + part, (const char *)parallel + part);
}

static void compare_arrays(void)
{
    char *serial = snapshot();
    for (Strip *strip = check.strips; strip != strips_end(); strip++) {
        const size_t size = scalar_size(strip);
        const stencil_number number = check.stage->arrays[strip->array].number;
        const char *a = serial + strip->saved, *b = check.after + strip->saved;
        compared.values += (unsigned long)strip->count;
        if (!memcmp(a, b, strip_bytes(strip)))
            continue;
        for (long i = 0; i < strip->count; i++, a += size, b += size)
            if (!same_scalar(a, b, size, number) &&
                !(check.upwind && number == STENCIL_REAL && near_fixed_point(a, b, size)))
                report_scalar(strip, i, a, b);
    }
    free(serial);
}

// The worst case for rounding in a serial loop, with slack for cancellation within one term.
static bool within_rounding(const stencil_reduction *type, const CheckedOutcome *outcome,
                            Number serial, Number parallel)
{
    const Number epsilon = type->size == sizeof(float)    ? FLT_EPSILON
                           : type->size == sizeof(double) ? DBL_EPSILON
                                                          : LDBL_EPSILON;
    const Number n = check.iterations, start = stencil_number_load(type, &outcome->before, 0);
    if (type->fold == STENCIL_PRODUCT && (serial == 0 || isinf(serial)))
        return true; // it may have left the type's range on the way
    const Number scale =
        type->fold == STENCIL_PRODUCT ? fabsl(parallel) : fabsl(start) + n * outcome->largest_term;
    return fabsl(serial - parallel) <= (4 * n + 1024) * epsilon * scale;
}

// The program goes on with the launch's results, as it would without the check.
static void compare_variables(void)
{
    for (int r = 0; r < check.stage->reduction_count; r++) {
        const stencil_reduction *type = &check.stage->reductions[r];
        const CheckedOutcome *outcome = &check.outcomes[r];
        const Number serial = stencil_number_load(type, outcome->variable, 0);
        const Number parallel = stencil_number_load(type, &outcome->after, 0);
        compared.values++;
        const bool rounded = type->number == STENCIL_REAL && type->fold <= STENCIL_PRODUCT;
        if (serial != parallel && !(isnan(serial) && isnan(parallel)) &&
            !(rounded && within_rounding(type, outcome, serial, parallel)))
            report_difference(type->name, type, outcome->variable, &outcome->after);
        if (rounded)
            memcpy(outcome->variable, &outcome->after, (size_t)type->size);
    }
}

// Sweeps that stop at their cap have reached no fixed point to agree on.
static bool both_settled(void)
{
    return !check.capped && !(check.stage->unsettled && check.stage->reduction_count > 0 &&
                              check.stage->unsettled(check.outcomes[0].variable, check.values));
}

void stencil_check_compare(void)
{
    if (!check.after)
        return;
    const int saved = errno;
    if (!check.upwind || both_settled()) {
        compare_arrays();
        compared.launches++;
    }
    if (!check.upwind)
        compare_variables();
    forget_launch();
    errno = saved;
}

void stencil_check_report(void)
{
    fprintf(
        stderr,
        "stencil: check passed: %lu values compared in %lu launches, %lu shallow calls watched\n",
        compared.values, compared.launches, stencil_shallow_calls());
}
