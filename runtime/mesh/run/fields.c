// Moves arrays between home and the tiles, whole or a few elements at a time.
#include "mesh/run/run.h"

#include "base/sanitizer.h"
#include "memory/directory.h"
#include "memory/pages.h"

enum { SKEW_UNIT = 16 }; // the alignment that a stored element keeps from home

MeshFields stencil_resident;

// ---- Between home and the tiles ----

// Consecutive elements that one tile owns.
typedef struct {
    int tile, local, count;
} ElementRun;

// The command that moves runs from or to home, wherever they are stored.
typedef struct {
    int store;
    bool to_home;
    Range part; // of the held bytes
    long run_count;
    ElementRun runs[];
} ScatterCommand;

static long snapshot_pitch(const ArrayArea *area)
{
    return area->rows ? range_size(area->window) : area->pitch;
}

static char *in_snapshot(const MeshField *field, long element)
{
    const ArrayArea *area = &field->extent.area;
    return field->snapshot + (element - area->elements.lo) * snapshot_pitch(area);
}

static void take_snapshot(const MeshField *field, Range elements, MappedCache *mapped)
{
    ArrayArea part = field->extent.area;
    part.elements = elements;
    if (!part.rows) {
        const Range bytes = stencil_area_bounds(&part);
        stencil_copy_if_mapped(in_snapshot(field, elements.lo), at_address(bytes.lo),
                               range_size(bytes));
        return;
    }
    for (long element = elements.lo; element < elements.hi; element++) {
        const Range bytes = range_shifted(part.window, area_start(&part, element));
        if (stencil_is_mapped(mapped, bytes))
            stencil_copy_unchecked(in_snapshot(field, element), at_address(bytes.lo),
                                   range_size(bytes));
        else if (area_start(&part, element))
            stencil_copy_if_mapped(in_snapshot(field, element), at_address(bytes.lo),
                                   range_size(bytes));
    }
}

static const int *elements_of(const MeshField *field, ElementRun run)
{
    return &field->set->element[field->set->places[run.tile].lo + run.local];
}

// Fills `data`, where the run's elements lie `pitch` apart, from home. return_run does the reverse.
static void load_run(const MeshField *field, ElementRun run, char *data, long pitch)
{
    const ArrayArea area = field->extent.area;
    const long width = range_size(area.window);
    const long step = snapshot_pitch(&area);
    const long first = field->snapshot ? (long)field->snapshot - area.elements.lo * step
                                       : area.base + area.window.lo;
    const int *elements = elements_of(field, run);
    for (long k = 0; k < run.count; k++, data += pitch) {
        __builtin_prefetch(
            at_address(first + elements[least(k + ELEMENTS_AHEAD, run.count - 1)] * step));
        if (range_has(area.elements, elements[k]))
            copy_element(data, at_address(first + elements[k] * step), width);
        else
            memset(data, 0, width);
    }
}

static void write_changes(char *home, char *snapshot, const char *data, long width)
{
    if (memcmp(snapshot, data, width) == 0)
        return;
    for (long byte = 0; byte < width; byte++)
        if (snapshot[byte] != data[byte])
            home[byte] = snapshot[byte] = data[byte];
}

static void return_run(const MeshField *field, ElementRun run, const char *data, long pitch)
{
    const ArrayArea area = field->extent.area;
    const Range dirty = field->dirty;
    const int *elements = elements_of(field, run);
    for (long k = 0; k < run.count; k++, data += pitch) {
        const int element = elements[k];
        if (!range_has(area.elements, element) ||
            (field->stale.list.count &&
             stencil_elements_find(&field->stale, (Element)element) >= 0))
            continue;
        char *home = at_address(area_start(&area, element) + dirty.lo);
        if (field->snapshot)
            write_changes(home, in_snapshot(field, element) + dirty.lo - area.window.lo, data,
                          range_size(dirty));
        else
            copy_element(home, data, range_size(dirty));
    }
}

// One rank's runs, and the message that carries them.
typedef struct {
    const ScatterCommand *command;
    const MeshField *field; // NULL on the other ranks
    Ints runs;
    VECTOR(long) offsets; // in the message
    char *message;        // NULL for the first rank's own runs
} RankScatter;

static void move_run(void *context, long index, int thread)
{
    (void)thread;
    const RankScatter *scatter = context;
    const ScatterCommand *command = scatter->command;
    const ElementRun run = command->runs[scatter->runs.items[index]];
    const MeshStore *store = stencil_store(command->store);
    const long width = range_size(command->part);
    const long pitch = store->shape.pitch;
    char *packed = scatter->message ? scatter->message + scatter->offsets.items[index] : NULL;
    char *stored = scatter->field && packed
                       ? NULL
                       : stored_element(store, own_index(run.tile), run.local) + command->part.lo;
    if (scatter->field && command->to_home)
        return_run(scatter->field, run, packed ? packed : stored, packed ? width : pitch);
    else if (scatter->field)
        load_run(scatter->field, run, packed ? packed : stored, packed ? width : pitch);
    else if (packed)
        for (long k = 0; k < run.count; k++, packed += width, stored += pitch)
            copy_element(command->to_home ? packed : stored, command->to_home ? stored : packed,
                         width);
}

// Carries out this rank's side of the traffic between home and `rank`.
static void scatter_with(const ScatterCommand *command, int rank, const MeshField *field)
{
    RankScatter scatter = {.command = command, .field = field};
    long elements = 0;
    for (int r = 0; r < command->run_count; r++) {
        if (rank_of_tile(command->runs[r].tile) != rank)
            continue;
        APPEND(scatter.runs, r);
        APPEND(scatter.offsets, elements * range_size(command->part));
        elements += command->runs[r].count;
    }
    const long bytes = elements * range_size(command->part);
    const bool receiving = command->to_home == (stencil_rank() == 0);
    const int partner = stencil_rank() == 0 ? rank : 0;
    SCOPED char *message = scatter.message =
        rank > 0 && bytes > 0 ? stencil_pool_take(bytes, 1) : NULL;
    if (message && receiving)
        stencil_receive(partner, TAG_FIELD, message, bytes);
    if (bytes > 0)
        stencil_mesh_parallel(move_run, &scatter, scatter.runs.count, elements);
    if (message && !receiving)
        stencil_send(partner, TAG_FIELD, message, bytes);
    if (!command->to_home)
        stencil_store(command->store)->fresh.count = 0;
    free(scatter.runs.items);
    free(scatter.offsets.items);
}

static void serve_scatter(const void *data, size_t bytes)
{
    (void)bytes;
    scatter_with(data, stencil_rank(), NULL);
}

// Moves the listed elements, or all if there is no list.
static void scatter_elements(MeshField *field, bool to_home, const Ints *elements)
{
    const MeshSet *set = field->set;
    const Range window = field->extent.area.window;
    const long count = elements ? elements->count : set->tiles;
    const size_t bytes = sizeof(ScatterCommand) + count * sizeof(ElementRun);
    SCOPED ScatterCommand *command = stencil_allocate(1, bytes);
    ElementRun *runs = command->runs;
    for (int r = 0; r < count; r++) {
        const int place = elements ? set->place[elements->items[r] - set->elements.lo] : 0;
        const int tile = elements ? tile_at(set, place) : r;
        runs[r] = elements ? (ElementRun){tile, (int)(place - set->places[tile].lo), 1}
                           : (ElementRun){tile, 0, (int)range_size(set->places[tile])};
    }
    const Range part = range_shifted(to_home ? field->dirty : window, -window.lo);
    *command = (ScatterCommand){field->store, to_home, part, count};
    stencil_mesh_flush();
    stencil_delegate(serve_scatter, command, bytes);
    // The first rank's own share keeps no other rank waiting: first on the way home, last on the
    // way out.
    for (int turn = 0; turn < stencil_ranks(); turn++)
        scatter_with(command, (turn + !to_home) % stencil_ranks(), field);
    if (to_home)
        stencil_tally_home((elements ? count : range_size(field->extent.area.elements)) *
                           range_size(part));
}

static void fetch_whole(MeshField *field)
{
    if (range_size(field->dirty))
        scatter_elements(field, true, NULL);
    field->dirty = (Range){0};
}

// Leaves home as the only copy.
static void unload(MeshField *field)
{
    fetch_whole(field);
    field->loaded = false;
    stencil_elements_clear(&field->stale);
    stencil_pool_free(field->snapshot);
    field->snapshot = NULL;
}

static void load_whole(MeshField *field)
{
    const ArrayArea *area = &field->extent.area;
    if (!range_covers(field->extent.sure, field->bounds)) {
        MappedCache mapped;
        stencil_forget_mapped(&mapped);
        field->snapshot = stencil_pool_filled(range_size(area->elements), snapshot_pitch(area), 0);
        take_snapshot(field, area->elements, &mapped);
    }
    scatter_elements(field, false, NULL);
    field->loaded = true;
}

static void load_stale(MeshField *field)
{
    MappedCache mapped;
    stencil_forget_mapped(&mapped);
    SCOPED Ints elements = {0};
    EACH_ITEM (member, field->stale.list) {
        const int element = number_of(*member);
        APPEND(elements, element);
        if (field->snapshot)
            take_snapshot(field, (Range){element, element + 1L}, &mapped);
    }
    scatter_elements(field, false, &elements);
    stencil_elements_clear(&field->stale);
}

void stencil_field_use(MeshField *field, Range written)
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

static Range table_bytes(const FieldExtent *extent)
{
    return row_table_bytes(extent->root, extent->area.rows ? extent->area.elements : (Range){0});
}

static void release_store(MeshField *field)
{
    unload(field);
    stencil_mesh_flush();
    if (field->store >= 0)
        stencil_store_destroy(field->store);
    field->store = NO_STORE;
    stencil_mesh_epoch++;
}

MeshField *stencil_field_find(const FieldExtent *extent)
{
    for (long i = 0; i < stencil_resident.count; i++)
        if (stencil_extents_match(&stencil_resident.items[i]->extent, extent))
            return stencil_resident.items[i];
    return NULL;
}

MeshField *stencil_field_obtain(const FieldExtent *extent)
{
    MeshField *field = stencil_field_find(extent);
    if (!field) {
        field = stencil_allocate(1, sizeof *field);
        *field = (MeshField){.extent = *extent, .store = NO_STORE};
        if (extent->area.rows)
            field->extent.area.rows = stencil_rows_create(extent->root, extent->area.elements);
        APPEND(stencil_resident, field);
    }
    const ArrayArea *held = &field->extent.area;
    const bool grows = !range_size(field->bounds) ||
                       !range_covers(held->elements, extent->area.elements) ||
                       !range_covers(held->window, window_from(held, &extent->area));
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

void stencil_field_assign(MeshField *field, MeshSet *set)
{
    if (field->set != set)
        release_store(field);
    field->set = set;
}

void stencil_field_allocate(MeshField *field)
{
    if (field->store >= 0)
        return;
    const ArrayArea *area = &field->extent.area;
    const long width = range_size(area->window);
    const StoreShape shape = {.pitch = area->rows ? round_up(width, SKEW_UNIT) : area->pitch,
                              .width = width,
                              .skew = (area->base + area->window.lo) & (SKEW_UNIT - 1),
                              .has_rows = area->rows != NULL,
                              .row_bias = -area->window.lo};
    stencil_mesh_flush();
    field->store = stencil_store_create(field->set->share, shape);
}

void stencil_field_evict(MeshField *field)
{
    release_store(field);
    long position = 0;
    while (stencil_resident.items[position] != field)
        position++;
    REMOVE(stencil_resident, position);
    stencil_rows_destroy(field->extent.area.rows);
    stencil_pool_free(field);
}

// ---- Serial code ----

// Makes home current for the elements that meet `bytes`, and with `modify` their only copy.
static void fetch_elements(MeshField *field, Range bytes, bool modify)
{
    ArrayArea wanted = field->extent.area;
    if (!modify)
        wanted.window = field->dirty;
    const long count = field->loaded ? stencil_area_within(&wanted, bytes, NULL) : 0;
    if (count == 0)
        return;
    field->fetch_cost += count + (range_size(field->dirty) ? ELEMENT_FETCH_COST : 0);
    if (WHOLE_FETCH_SHARE * field->fetch_cost > range_size(wanted.elements)) {
        (modify ? unload : fetch_whole)(field);
        field->fetch_cost = 0;
        return;
    }
    SCOPED Ints elements = {0};
    stencil_area_within(&wanted, bytes, &elements);
    if (range_size(field->dirty))
        scatter_elements(field, true, &elements);
    for (long i = 0; modify && i < elements.count; i++)
        stencil_elements_add(&field->stale, (Element)elements.items[i]);
}

bool stencil_fields_home(Range bytes, HomeMode mode)
{
    bool evicted = false;
    for (long i = stencil_resident.count - 1; i >= 0; i--) {
        MeshField *field = stencil_resident.items[i];
        const bool rows_move = mode != HOME_READ && ranges_meet(table_bytes(&field->extent), bytes);
        if (!rows_move && !ranges_meet(field->bounds, bytes))
            continue;
        if (!rows_move && (mode == HOME_READ || mode == HOME_MODIFY)) {
            fetch_elements(field, bytes, mode == HOME_MODIFY);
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
    for (long i = stencil_resident.count - 1; i >= 0; i--) {
        MeshField *field = stencil_resident.items[i];
        bool named = false;
        for (int r = 0; r < count; r++)
            named |= roots[r] == field->extent.root;
        if (named && !field->extent.other_roots) {
            field->dirty = (Range){0};
            stencil_field_evict(field);
        }
    }
}
