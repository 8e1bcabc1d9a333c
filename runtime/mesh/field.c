// Moves fields between home and the tiles, whole or a few elements at a time.
#include "mesh/field.h"

#include "base/sanitizer.h"
#include "memory/directory.h"
#include "memory/pages.h"
#include "mesh/queue.h"
#include "mesh/shipment.h"

enum {
    FETCH_COST = 32,   // of one request, in elements
    PARTIAL_SHARE = 4, // requests that cost more than this part of a field fetch it all
    AHEAD = 24,
    SKEW_UNIT = 16
};

static Fields fields;

const Fields *stencil_fields(void)
{
    return &fields;
}

// ---- Extents ----

static Range window_from(const Extent *viewpoint, const Extent *other)
{
    return range_shifted(other->area.window, other->area.base - viewpoint->area.base);
}

bool stencil_extents_match(const Extent *a, const Extent *b)
{
    if (a->area.rows || b->area.rows)
        return a->area.rows && b->area.rows && a->root == b->root;
    return a->area.pitch == b->area.pitch &&
           range_size(range_hull(a->area.window, window_from(a, b))) <= a->area.pitch;
}

static Range table_bytes(const Extent *extent)
{
    const Range elements = extent->area.rows ? extent->area.elements : (Range){0};
    const long pointer = sizeof(void *);
    return range_shifted((Range){elements.lo * pointer, elements.hi * pointer}, (long)extent->root);
}

void stencil_extent_widen(Extent *into, const Extent *other)
{
    Area *area = &into->area;
    area->window = range_hull(area->window, window_from(into, other));
    area->elements = range_hull(area->elements, other->area.elements);
    into->sure = range_hull(into->sure, other->sure);
    into->other_roots |= other->other_roots || other->root != into->root;
    if (area->rows && !range_covers(area->rows->elements, area->elements)) {
        stencil_rows_destroy((Rows *)area->rows);
        area->rows = stencil_rows_create(into->root, area->elements);
    }
}

// ---- Between home and the tiles ----

static long image_pitch(const Area *area)
{
    return area->rows ? range_size(area->window) : area->pitch;
}

static char *in_image(const Field *field, long element)
{
    const Area *area = &field->extent.area;
    return field->image + (element - area->elements.lo) * image_pitch(area);
}

static void photograph(const Field *field, Range elements, MappedCache *mapped)
{
    Area part = field->extent.area;
    part.elements = elements;
    if (!part.rows) {
        const Range bytes = stencil_area_bounds(&part);
        stencil_copy_if_mapped(in_image(field, elements.lo), at_address(bytes.lo),
                               range_size(bytes));
        return;
    }
    for (long element = elements.lo; element < elements.hi; element++) {
        const Range bytes = range_shifted(part.window, area_start(&part, element));
        if (stencil_is_mapped(mapped, bytes))
            stencil_copy_unchecked(in_image(field, element), at_address(bytes.lo),
                                   range_size(bytes));
        else if (area_start(&part, element))
            stencil_copy_if_mapped(in_image(field, element), at_address(bytes.lo),
                                   range_size(bytes));
    }
}

static const int *elements_of(const Field *field, Run run)
{
    return &field->set->element[field->set->places[run.tile].lo + run.local];
}

static void load_run(void *context, Run run, char *data, long pitch)
{
    const Field *field = context;
    const Area area = field->extent.area;
    const long width = range_size(area.window);
    const long step = image_pitch(&area);
    const long first =
        field->image ? (long)field->image - area.elements.lo * step : area.base + area.window.lo;
    const int *elements = elements_of(field, run);
    for (long k = 0; k < run.count; k++, data += pitch) {
        __builtin_prefetch(at_address(first + elements[least(k + AHEAD, run.count - 1)] * step));
        if (range_has(area.elements, elements[k]))
            copy_element(data, at_address(first + elements[k] * step), width);
        else
            memset(data, 0, width);
    }
}

static void write_changes(char *home, char *image, const char *data, long width)
{
    if (memcmp(image, data, width) == 0)
        return;
    for (long byte = 0; byte < width; byte++)
        if (image[byte] != data[byte])
            home[byte] = image[byte] = data[byte];
}

static void return_run(void *context, Run run, char *data, long pitch)
{
    const Field *field = context;
    const Area area = field->extent.area;
    const Range dirty = field->dirty;
    const int *elements = elements_of(field, run);
    for (long k = 0; k < run.count; k++, data += pitch) {
        const int element = elements[k];
        if (!range_has(area.elements, element) ||
            (field->stale.list.count &&
             stencil_elements_find(&field->stale, (Element)element) >= 0))
            continue;
        char *home = at_address(area_start(&area, element) + dirty.lo);
        if (field->image)
            write_changes(home, in_image(field, element) + dirty.lo - area.window.lo, data,
                          range_size(dirty));
        else
            copy_element(home, data, range_size(dirty));
    }
}

// Moves the listed elements, or all if there is no list.
static void ship(Field *field, bool to_home, const Ints *elements)
{
    const Set *set = field->set;
    const Range window = field->extent.area.window;
    const long count = elements ? elements->count : set->tiles;
    Run *runs = stencil_allocate(count, sizeof *runs);
    for (int r = 0; r < count; r++) {
        const int place = elements ? set->place[elements->items[r] - set->elements.lo] : 0;
        const int tile = elements ? tile_at(set, place) : r;
        runs[r] = elements ? (Run){tile, (int)(place - set->places[tile].lo), 1}
                           : (Run){tile, 0, (int)range_size(set->places[tile])};
    }
    const Range part = range_shifted(to_home ? field->dirty : window, -window.lo);
    stencil_mesh_flush();
    stencil_store_ship((Shipment){field->store, to_home, part, count}, runs,
                       to_home ? return_run : load_run, field);
    if (to_home)
        stencil_tally_home((elements ? count : range_size(field->extent.area.elements)) *
                           range_size(part));
    stencil_pool_free(runs);
}

static void fetch_whole(Field *field)
{
    if (range_size(field->dirty))
        ship(field, true, NULL);
    field->dirty = (Range){0};
}

// Leaves home as the only copy.
static void unload(Field *field)
{
    fetch_whole(field);
    field->loaded = false;
    stencil_elements_clear(&field->stale);
    stencil_pool_free(field->image);
    field->image = NULL;
}

static void load_whole(Field *field)
{
    const Area *area = &field->extent.area;
    if (!range_covers(field->extent.sure, field->bounds)) {
        MappedCache mapped = {0};
        field->image = stencil_pool_filled(range_size(area->elements), image_pitch(area), 0);
        photograph(field, area->elements, &mapped);
    }
    ship(field, false, NULL);
    field->loaded = true;
}

static void load_stale(Field *field)
{
    MappedCache mapped = {0};
    Ints elements = {0};
    for (long i = 0; i < field->stale.list.count; i++) {
        const int element = number_of(field->stale.list.items[i]);
        APPEND(elements, element);
        if (field->image)
            photograph(field, (Range){element, element + 1L}, &mapped);
    }
    ship(field, false, &elements);
    stencil_elements_clear(&field->stale);
    stencil_pool_free(elements.items);
}

void stencil_field_use(Field *field, Range written)
{
    if (!field->loaded)
        load_whole(field);
    else if (field->stale.list.count > 0)
        load_stale(field);
    if (range_size(written)) {
        field->dirty = range_hull(field->dirty, written);
        field->fetch_cost = 0;
        field->was_written = true;
    }
}

// ---- The directory ----

static void release_store(Field *field)
{
    unload(field);
    stencil_mesh_flush();
    if (field->store >= 0)
        stencil_store_destroy(field->store);
    field->store = NO_STORE;
    stencil_mesh_epoch++;
}

Field *stencil_field_find(const Extent *extent)
{
    for (long i = 0; i < fields.count; i++)
        if (stencil_extents_match(&fields.items[i]->extent, extent))
            return fields.items[i];
    return NULL;
}

Field *stencil_field_obtain(const Extent *extent)
{
    Field *field = stencil_field_find(extent);
    if (!field) {
        field = stencil_allocate(1, sizeof *field);
        *field = (Field){.extent = *extent, .store = NO_STORE};
        if (extent->area.rows)
            field->extent.area.rows = stencil_rows_create(extent->root, extent->area.elements);
        APPEND(fields, field);
    }
    const Area *held = &field->extent.area;
    const bool grows = !range_size(field->bounds) ||
                       !range_covers(held->elements, extent->area.elements) ||
                       !range_covers(held->window, window_from(&field->extent, extent));
    if (grows)
        release_store(field);
    stencil_extent_widen(&field->extent, extent);
    field->bounds = stencil_area_bounds(held);
    stencil_hold(field->bounds);
    stencil_hold(table_bytes(&field->extent));
    if (grows && range_size(field->bounds))
        stencil_acquire(field->bounds, OWNER_MESH, HOME_EVICT);
    return field;
}

void stencil_field_assign(Field *field, Set *set)
{
    if (field->set != set)
        release_store(field);
    field->set = set;
}

void stencil_field_allocate(Field *field)
{
    if (field->store >= 0)
        return;
    const Area *area = &field->extent.area;
    const long width = range_size(area->window);
    const Shape shape = {.pitch = area->rows ? round_up(width, SKEW_UNIT) : area->pitch,
                         .width = width,
                         .skew = (area->base + area->window.lo) & (SKEW_UNIT - 1),
                         .has_rows = area->rows != NULL,
                         .row_bias = -area->window.lo};
    stencil_mesh_flush();
    field->store = stencil_store_create(field->set->share, shape);
}

void stencil_field_evict(Field *field)
{
    release_store(field);
    long position = 0;
    while (fields.items[position] != field)
        position++;
    REMOVE(fields, position);
    stencil_rows_destroy((Rows *)field->extent.area.rows);
    stencil_pool_free(field);
}

// ---- Serial code ----

// Makes home current for the elements that meet `bytes`, and with `modify` their only copy.
static void lend(Field *field, Range bytes, bool modify)
{
    Area wanted = field->extent.area;
    if (!modify)
        wanted.window = field->dirty;
    const long count = field->loaded ? stencil_area_within(&wanted, bytes, NULL) : 0;
    if (count == 0)
        return;
    field->fetch_cost += count + (range_size(field->dirty) ? FETCH_COST : 0);
    if (PARTIAL_SHARE * field->fetch_cost > range_size(wanted.elements)) {
        (modify ? unload : fetch_whole)(field);
        field->fetch_cost = 0;
        return;
    }
    Ints elements = {0};
    stencil_area_within(&wanted, bytes, &elements);
    if (range_size(field->dirty))
        ship(field, true, &elements);
    for (long i = 0; modify && i < elements.count; i++)
        stencil_elements_add(&field->stale, (Element)elements.items[i]);
    stencil_pool_free(elements.items);
}

bool stencil_fields_home(Range bytes, HomeMode mode)
{
    bool evicted = false;
    for (long i = fields.count - 1; i >= 0; i--) {
        Field *field = fields.items[i];
        const bool rows_move = mode != HOME_READ && ranges_meet(table_bytes(&field->extent), bytes);
        if (!rows_move && !ranges_meet(field->bounds, bytes))
            continue;
        if (!rows_move && (mode == HOME_READ || mode == HOME_MODIFY)) {
            lend(field, bytes, mode == HOME_MODIFY);
        } else if (rows_move || stencil_area_within(&field->extent.area, bytes, NULL) > 0) {
            if (mode == HOME_DISCARD && range_covers(bytes, field->bounds))
                field->dirty = (Range){0};
            stencil_field_evict(field);
            evicted = true;
        }
    }
    return evicted;
}

void stencil_fields_discard(const void *const *roots, int count)
{
    for (long i = fields.count - 1; i >= 0; i--) {
        Field *field = fields.items[i];
        bool named = false;
        for (int r = 0; r < count; r++)
            named |= roots[r] == field->extent.root;
        if (named && !field->extent.other_roots) {
            field->dirty = (Range){0};
            stencil_field_evict(field);
        }
    }
}
