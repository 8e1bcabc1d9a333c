// Turns a launch's bindings into areas, and makes the checks that need nothing else.
#include "mesh/inspect/inspect.h"

#include "base/sanitizer.h"
#include "memory/directory.h"

#include <stdarg.h>
#include <stdio.h>

bool stencil_mesh_refuse(Refusal *why, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->text, sizeof why->text, format, arguments);
    va_end(arguments);
    return false;
}

static const char *name_of(const Usage *usage, int array)
{
    return usage->stage->arrays[array].name;
}

// ---- Bindings ----

// The axis that the slot or counter selects, or -1. All others must be ranges.
static int element_axis(const stencil_stage *stage, const stencil_access *access)
{
    const stencil_array *array = &stage->arrays[access->array];
    if (stage->inspect)
        return array->axes > 0 ? 0 : -1;
    for (int axis = 0; axis < array->axes; axis++)
        if (array->counter[axis] != STENCIL_RANGE)
            return access->map[axis] || access->shift[axis] ? -1 : axis;
    return -1;
}

// The scalars that an access touches, counted from its element.
static Range members_of(const stencil_array *array, const Binding *binding,
                        const stencil_access *access, int axis)
{
    Range members = {access->member, access->member + 1};
    for (int other = 0; other < array->axes; other++) {
        if (other == axis)
            continue;
        if (binding->lo[other] >= binding->hi[other])
            return (Range){0};
        const long first = binding->lo[other] * binding->stride[other];
        const long last = (binding->hi[other] - 1) * binding->stride[other];
        members = (Range){members.lo + least(first, last), members.hi + greatest(first, last)};
    }
    return members;
}

static bool read_use(MeshUse *use, const Launch *launch, const stencil_access *access,
                     CounterMap map)
{
    const stencil_stage *stage = launch->stage;
    const stencil_array *array = &stage->arrays[access->array];
    const Binding *binding = &launch->bindings[access->array];
    *use = (MeshUse){.array = access->array,
                     .slot = stage->inspect ? access->map[0] : 0,
                     .mode = access->mode,
                     .bundle = -1};
    if (!binding->root)
        return true;
    const int axis = element_axis(stage, access);
    if (axis < 0 || array->levels > 1 ||
        (array->levels && (axis > 0 || map.factor > 1 || map.shift)))
        return false;
    const Range members = members_of(array, binding, access, axis);
    ArrayArea *area = &use->area;
    area->window = (Range){members.lo * array->size, members.hi * array->size};
    use->sure = !(access->mode & STENCIL_MAYBE) && !array->levels &&
                !(stage->inspect && stage->slots[use->slot].maybe);
    if (array->levels) {
        area->window = range_shifted(area->window, binding->offset * array->size);
        return true;
    }
    const long step = binding->stride[axis] * array->size;
    area->pitch = step * map.factor;
    area->base = (long)binding->root + binding->offset * array->size - map.shift * area->pitch;
    if (range_size(members))
        area->window.hi += step * (map.factor - 1);
    return step > 0 || !range_size(members);
}

bool stencil_usage_read(Usage *usage, const Launch *launch, CounterMap map, Refusal *why)
{
    const stencil_stage *stage = launch->stage;
    *usage = (Usage){.stage = stage,
                     .slot_count = stage->inspect ? stage->slot_count : 1,
                     .uses = stencil_allocate(stage->access_count, sizeof(MeshUse))};
    for (int a = 0; a < stage->access_count; a++)
        if (!read_use(&usage->uses[a], launch, &stage->accesses[a], map))
            return stencil_mesh_refuse(why,
                                       "the elements of '%s' do not follow each other in memory",
                                       name_of(usage, stage->accesses[a].array));
    return true;
}

// Sets the elements whose first scalar lies in the array's object, if that is known. A guard may
// keep an access from the first scalars of its range, so then any scalar will do.
static bool known_extent(const MeshUse *use, const Launch *launch, Range *elements)
{
    const Binding *binding = &launch->bindings[use->array];
    const Range object = binding->object;
    const bool has_rows = launch->stage->arrays[use->array].levels > 0;
    if (!range_size(object) || (has_rows && !range_has(object, (long)binding->root)))
        return false;
    ArrayArea first = use->area;
    first.window.hi = first.window.lo + launch->stage->arrays[use->array].size;
    if (has_rows)
        first = (ArrayArea){(long)binding->root, sizeof(void *), .window = {0, sizeof(void *)}};
    *elements = stencil_area_fitting(&first, object);
    if (!has_rows && (use->mode & STENCIL_MAYBE)) {
        first.window = range_shifted(first.window, use->area.window.hi - first.window.hi);
        *elements = range_hull(*elements, stencil_area_fitting(&first, object));
    }
    return true;
}

// An element must suit every access that is certain, and one at least of the others.
static SlotLimit limit_of_slot(const Usage *usage, const Launch *launch, int slot)
{
    SlotLimit all = {{LONG_MIN, LONG_MAX}, NULL};
    SlotLimit any = {0};
    bool unbounded = false;
    EACH_USE (use, usage) {
        Range extent;
        if (use->slot != slot || !range_size(use->area.window))
            continue;
        if (!known_extent(use, launch, &extent)) {
            unbounded = true;
            continue;
        }
        any = (SlotLimit){range_hull(any.elements, extent), name_of(usage, use->array)};
        if (!(use->mode & STENCIL_MAYBE) && !range_covers(extent, all.elements))
            all = (SlotLimit){range_common(all.elements, extent), any.array};
    }
    return all.array || unbounded || !any.array ? all : any;
}

void stencil_usage_limits(const Usage *usage, const Launch *launch, SlotLimit *limits)
{
    for (int slot = 0; slot < usage->slot_count; slot++)
        limits[slot] = limit_of_slot(usage, launch, slot);
}

// ---- Bundles ----

static void add_to_bundles(Usage *usage, int array, FieldExtent extent)
{
    int b = 0;
    while (b < usage->bundles.count &&
           !stencil_extents_match(&usage->bundles.items[b].extent, &extent))
        b++;
    if (b == usage->bundles.count) {
        APPEND(usage->bundles, (ArrayBundle){.extent = extent, .array = array});
    } else {
        stencil_extent_widen(&usage->bundles.items[b].extent, &extent);
        stencil_rows_destroy(extent.area.rows);
    }
    EACH_USE (use, usage)
        if (use->array == array && range_size(use->area.elements))
            use->bundle = b;
}

static Table *read_rows(const void *table, Range elements)
{
    stencil_acquire(row_table_bytes(table, elements), OWNER_MESH, HOME_EVICT);
    stencil_acquire(row_table_bytes(table, elements), OWNER_GRID, HOME_READ);
    return stencil_rows_create(table, elements);
}

static void locate_array(Usage *usage, const Launch *launch, int array, const Range *noted)
{
    FieldExtent extent = {.root = launch->bindings[array].root};
    EACH_USE (use, usage) {
        Range known;
        if (use->array != array || !range_size(use->area.window))
            continue;
        use->area.elements = use_elements(use, noted);
        if (known_extent(use, launch, &known))
            use->area.elements = range_common(use->area.elements, known);
        if (!range_size(use->area.elements))
            continue;
        extent.area = (ArrayArea){use->area.base, use->area.pitch, NULL,
                                  range_hull(extent.area.elements, use->area.elements),
                                  range_hull(extent.area.window, use->area.window)};
        if (use->sure)
            extent.sure = range_hull(extent.sure, stencil_area_bounds(&use->area));
    }
    if (!range_size(extent.area.elements))
        return;
    if (usage->stage->arrays[array].levels)
        extent.area.rows = read_rows(extent.root, extent.area.elements);
    add_to_bundles(usage, array, extent);
}

// The use's window as its bundle counts.
static Range bundle_window(const Usage *usage, const MeshUse *use)
{
    return window_from(&usage->bundles.items[use->bundle].extent.area, &use->area);
}

void stencil_usage_locate(Usage *usage, const Launch *launch, const Range *noted)
{
    for (int array = 0; array < usage->stage->array_count; array++)
        locate_array(usage, launch, array, noted);
    EACH_USE (use, usage) {
        if (use->bundle < 0)
            continue;
        ArrayBundle *bundle = &usage->bundles.items[use->bundle];
        use->area.rows = bundle->extent.area.rows;
        if (use_writes(use))
            bundle->written = range_hull(bundle->written, bundle_window(usage, use));
    }
}

bool stencil_use_rereads(const Usage *usage, const MeshUse *use)
{
    for (int a = 0; use_reads(use) && a < usage->stage->access_count; a++) {
        const MeshUse *other = &usage->uses[a];
        if (use_writes(other) && other->bundle == use->bundle &&
            ranges_meet(bundle_window(usage, use), bundle_window(usage, other)))
            return true;
    }
    return false;
}

void stencil_usage_clear(Usage *usage)
{
    EACH_ITEM (bundle, usage->bundles)
        stencil_rows_destroy(bundle->extent.area.rows);
    stencil_pool_free(usage->bundles.items);
    stencil_pool_free(usage->uses);
    *usage = (Usage){0};
}

// ---- Checks ----

bool stencil_usage_separable(const Usage *usage, Refusal *why)
{
    const ArrayBundle *bundles = usage->bundles.items;
    for (long b = 0; b < usage->bundles.count; b++) {
        const ArrayArea *area = &bundles[b].extent.area;
        const bool written = range_size(bundles[b].written) > 0;
        if (stencil_is_poisoned(bundles[b].extent.sure))
            return stencil_mesh_refuse(why, POISONED, name_of(usage, bundles[b].array));
        if ((written || !area->rows) && stencil_area_overlaps_itself(area))
            return stencil_mesh_refuse(why, "the elements of '%s' overlap each other",
                                       name_of(usage, bundles[b].array));
        for (long other = 0; written && other < usage->bundles.count; other++)
            if (other != b && stencil_areas_meet(area, &bundles[other].extent.area))
                return stencil_mesh_refuse(why, "'%s' overlaps '%s', with other element numbers",
                                           name_of(usage, bundles[b].array),
                                           name_of(usage, bundles[other].array));
    }
    return true;
}

const char *stencil_usage_written_table(const Usage *usage, const TableWatch *tables)
{
    const char *table = NULL;
    for (int a = 0; !table && a < usage->stage->access_count; a++)
        if (use_writes(&usage->uses[a]))
            table = stencil_watch_meets_area(tables, &usage->uses[a].area);
    return table;
}

bool stencil_usage_spares_tables(const Usage *usage, const TableWatch *tables, Refusal *why)
{
    const char *table = tables ? stencil_usage_written_table(usage, tables) : NULL;
    if (table)
        return stencil_mesh_refuse(why, "it writes to the table '%s', which decides its subscripts",
                                   table);
    EACH_USE (write, usage) {
        if (!(usage->stage->flags & STENCIL_DISTINCT) || !use_writes(write))
            continue;
        EACH_USE (read, usage)
            if (read->bundle >= 0 && (read->mode & STENCIL_READ) && read->array != write->array &&
                stencil_areas_meet(&write->area, &read->area))
                return stencil_mesh_refuse(why, "'%s' overlaps '%s'", name_of(usage, write->array),
                                           name_of(usage, read->array));
    }
    return true;
}

bool stencil_usage_spares_scalars(const Usage *usage, const Launch *launch, Refusal *why)
{
    const stencil_stage *stage = usage->stage;
    EACH_USE (use, usage) {
        for (int c = 0; use_writes(use) && c < launch->captured_count; c++)
            if (stencil_area_within(&use->area, launch->captured[c], NULL) > 0)
                return stencil_mesh_refuse(why,
                                           "'%s' overlaps a value that the loop takes as fixed",
                                           name_of(usage, use->array));
        for (int r = 0; use->bundle >= 0 && r < stage->reduction_count; r++) {
            const long variable = (long)launch->variables[r];
            const Range bytes = {variable, variable + stage->reductions[r].size};
            if (stencil_area_within(&use->area, bytes, NULL) > 0)
                return stencil_mesh_refuse(why, "'%s' overlaps '%s'", name_of(usage, use->array),
                                           stage->reductions[r].name);
        }
    }
    return true;
}
