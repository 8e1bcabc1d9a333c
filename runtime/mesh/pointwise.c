// Lays a pointwise stage's counter on a set. The counter may run over the components of the
// elements, as in a dot product of whole vectors or a memset, and may start at any element.
#include "mesh/pointwise.h"

// Every field of a set has room for all of its elements, so one long loop must not blow it up.
enum { MOST_GROWTH = 16 };

static bool try_frame(const Launch *launch, Frame frame, const Field *field, Pointwise *pointwise,
                      Usage *usage)
{
    if (launch->lo[0] % frame.factor != 0 || launch->hi[0] % frame.factor != 0)
        return false;
    const Range elements = range_shifted(
        (Range){launch->lo[0] / frame.factor, launch->hi[0] / frame.factor}, frame.shift);
    Refusal ignored;
    bool fits = stencil_usage_read(usage, launch, frame, &ignored) &&
                range_covers((Range){INT_MIN + 1L, INT_MAX}, elements) &&
                range_size(elements) <= MOST_GROWTH * range_size(field->set->elements);
    if (fits) {
        stencil_usage_locate(usage, launch, &elements);
        fits = false;
        for (long b = 0; b < usage->bundles.count; b++)
            fits |= stencil_field_find(&usage->bundles.items[b].extent) == field;
    }
    if (fits && stencil_usage_separable(usage, &ignored) &&
        stencil_usage_spares_tables(usage, NULL, &ignored)) {
        *pointwise =
            (Pointwise){launch->stage, bounds_of(launch), elements, frame.factor, field->set};
        return true;
    }
    stencil_usage_clear(usage);
    return false;
}

// How many of the launch's iterations one of the field's elements would hold, or 0 if the use,
// which is in the plain frame, does not lie on it.
static long factor_on(const Launch *launch, const Use *use, const Field *field)
{
    const Area *held = &field->extent.area;
    if (!field->set || !range_size(use->area.window))
        return 0;
    if (launch->stage->arrays[use->array].levels > 0 || held->rows)
        return held->rows && field->extent.root == launch->bindings[use->array].root;
    Area touched = use->area;
    touched.elements = (Range){launch->lo[0], launch->hi[0]};
    const bool meets = ranges_meet(stencil_area_bounds(&touched), field->bounds);
    const bool is_one_table = range_size(held->elements) == 1 && !field->was_written;
    return meets && !is_one_table && held->pitch % touched.pitch == 0 ? held->pitch / touched.pitch
                                                                      : 0;
}

// The greatest factor below a limit that some use has on some field, and at least 1.
static long next_factor(const Launch *launch, const Usage *plain, long limit)
{
    const Fields *fields = stencil_fields();
    long most = 1;
    for (int a = 0; a < launch->stage->access_count; a++)
        for (long i = 0; i < fields->count; i++) {
            const long factor = factor_on(launch, &plain->uses[a], fields->items[i]);
            most = factor < limit ? greatest(most, factor) : most;
        }
    return most;
}

static bool try_field(const Launch *launch, const Use *use, const Field *field,
                      Pointwise *pointwise, Usage *usage)
{
    const Area *held = &field->extent.area;
    const Area touched = use->area;
    if (held->rows)
        return try_frame(launch, PLAIN_FRAME, field, pointwise, usage);
    // Of the shifts that bring the two windows within a pitch, the one that keeps the roots'
    // elements in step is the likeliest.
    const long distance = touched.base + touched.window.lo - held->base - held->window.lo;
    const long nearest = (touched.base - held->base) / held->pitch;
    const long shifts[] = {nearest, distance / held->pitch, distance / held->pitch + 1,
                           distance / held->pitch - 1};
    for (size_t i = 0; i < sizeof shifts / sizeof *shifts; i++)
        if (try_frame(launch, (Frame){held->pitch / touched.pitch, shifts[i]}, field, pointwise,
                      usage))
            return true;
    return false;
}

bool stencil_pointwise_read(const Launch *launch, Pointwise *pointwise, Usage *usage)
{
    const Fields *fields = stencil_fields();
    if (fields->count == 0 || launch->stage->dims != 1 || launch->cap > 0)
        return false;
    Usage plain;
    Refusal ignored;
    const bool readable = stencil_usage_read(&plain, launch, PLAIN_FRAME, &ignored);
    bool found = false;
    // The other fields are made to fit the one with the most components.
    for (long most = LONG_MAX; readable && !found && most > 1;) {
        most = next_factor(launch, &plain, most);
        for (int a = 0; !found && a < launch->stage->access_count; a++)
            for (long i = 0; !found && i < fields->count; i++)
                found = factor_on(launch, &plain.uses[a], fields->items[i]) == most &&
                        try_field(launch, &plain.uses[a], fields->items[i], pointwise, usage);
    }
    stencil_usage_clear(&plain);
    return found;
}
