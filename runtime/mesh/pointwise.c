// Lays a pointwise stage's counter on a set. The counter may run over the components of the
// elements, as in a dot product of whole vectors or a memset, and may start at any element.
#include "mesh/mesh.h"

static bool try_map(const Launch *launch, CounterMap map, const MeshField *field,
                    PointwiseLoop *pointwise, Usage *usage)
{
    if (launch->lo[0] % map.factor != 0 || launch->hi[0] % map.factor != 0)
        return false;
    const Range elements =
        range_shifted((Range){launch->lo[0] / map.factor, launch->hi[0] / map.factor}, map.shift);
    Refusal ignored;
    bool fits = stencil_usage_read(usage, launch, map, &ignored) &&
                range_covers((Range){INT_MIN + 1L, INT_MAX}, elements) &&
                range_size(elements) <= MOST_SET_GROWTH * range_size(field->set->elements);
    if (fits) {
        stencil_usage_locate(usage, launch, &elements);
        fits = false;
        EACH_ITEM (bundle, usage->bundles)
            fits |= stencil_field_find(&bundle->extent) == field;
    }
    if (fits && stencil_usage_separable(usage, &ignored) &&
        stencil_usage_spares_tables(usage, NULL, &ignored)) {
        *pointwise =
            (PointwiseLoop){launch->stage, launch_box(launch), elements, map.factor, field->set};
        return true;
    }
    stencil_usage_clear(usage);
    return false;
}

// How many of the launch's iterations one of the field's elements would hold, or 0 if the use,
// which is in the plain map, does not lie on it.
static long factor_on(const Launch *launch, const MeshUse *use, const MeshField *field)
{
    const ArrayArea *held = &field->extent.area;
    if (!field->set || !range_size(use->area.window))
        return 0;
    if (launch->stage->arrays[use->array].levels > 0 || held->rows)
        return held->rows && field->extent.root == launch->bindings[use->array].root;
    ArrayArea touched = use->area;
    touched.elements = (Range){launch->lo[0], launch->hi[0]};
    const bool meets = ranges_meet(stencil_area_bounds(&touched), field->bounds);
    const bool is_one_table = range_size(held->elements) == 1 && !field->was_written;
    return meets && !is_one_table && held->pitch % touched.pitch == 0 ? held->pitch / touched.pitch
                                                                      : 0;
}

// The greatest factor below a limit that some use has on some field, and at least 1.
static long next_factor(const Launch *launch, const Usage *plain, long limit)
{
    long most = 1;
    for (int a = 0; a < launch->stage->access_count; a++)
        EACH_ITEM (field, stencil_resident) {
            const long factor = factor_on(launch, &plain->uses[a], *field);
            most = factor < limit ? greatest(most, factor) : most;
        }
    return most;
}

static bool try_field(const Launch *launch, const MeshUse *use, const MeshField *field,
                      PointwiseLoop *pointwise, Usage *usage)
{
    const ArrayArea *held = &field->extent.area;
    const ArrayArea touched = use->area;
    if (held->rows)
        return try_map(launch, IDENTITY_MAP, field, pointwise, usage);
    // Of the shifts that bring the two windows within a pitch, the one that keeps the roots'
    // elements in step is the likeliest.
    const long distance = touched.base + touched.window.lo - held->base - held->window.lo;
    const long nearest = (touched.base - held->base) / held->pitch;
    const long shifts[] = {nearest, distance / held->pitch, distance / held->pitch + 1,
                           distance / held->pitch - 1};
    for (size_t i = 0; i < sizeof shifts / sizeof *shifts; i++)
        if (try_map(launch, (CounterMap){held->pitch / touched.pitch, shifts[i]}, field, pointwise,
                    usage))
            return true;
    return false;
}

bool stencil_pointwise_read(const Launch *launch, PointwiseLoop *pointwise, Usage *usage)
{
    if (stencil_resident.count == 0 || launch->stage->dims != 1 || launch->cap > 0)
        return false;
    Usage plain;
    Refusal ignored;
    const bool readable = stencil_usage_read(&plain, launch, IDENTITY_MAP, &ignored);
    bool found = false;
    // The other fields are made to fit the one with the most components.
    for (long most = LONG_MAX; readable && !found && most > 1;) {
        most = next_factor(launch, &plain, most);
        for (int a = 0; !found && a < launch->stage->access_count; a++)
            for (long i = 0; !found && i < stencil_resident.count; i++)
                found =
                    factor_on(launch, &plain.uses[a], stencil_resident.items[i]) == most &&
                    try_field(launch, &plain.uses[a], stencil_resident.items[i], pointwise, usage);
    }
    stencil_usage_clear(&plain);
    return found;
}
