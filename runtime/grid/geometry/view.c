// Gives a field its addresses, joining separately allocated rows, and then its axes.
#include "grid/geometry/view.h"

#include "grid/geometry/footprint.h"
#include <stdlib.h>
#include <string.h>

static const GridAccess *main_access(const Pattern *pattern, int array)
{
    const GridAccess *best = NULL;
    EACH (access, pattern->accesses)
        if (access->array == array &&
            (!best || 2 * box_volume(&access->box) + access_writes(access) >
                          2 * box_volume(&best->box) + access_writes(best)))
            best = access;
    return best;
}

// More dimensions count for most, then more memory, then more iterations.
ArrayView stencil_view_create(Pattern *pattern, int array)
{
    const ArrayUse *use = &pattern->uses.items[array];
    const GridAccess *access = main_access(pattern, array);
    double rating = (double)use->table.rows * (double)range_length(use->bytes);
    rating *= 64 - __builtin_clzl((unsigned long)pattern->points + 1);
    EACH_TERM (term, access)
        if (range_length(term_range(access, term, &access->box)) > 1)
            rating *= term_linear(term) ? 16 : 4;
    return (ArrayView){.pattern = pattern, .array = array, .rating = rating, .placement.field = -1};
}

bool stencil_view_overlaps(const ArrayView *view, const GridField *field)
{
    const ArrayUse *use = view_use(view);
    if (!field->rows.count)
        return stencil_use_overlaps(use, field->span);
    const Range near = stencil_rows_meeting(use->table.sorted, use->table.rows, use->bytes,
                                            stencil_field_hull(field));
    for (long r = near.lo; r < near.hi; r++) {
        const long address = use->table.sorted[r].address;
        if (stencil_field_overlaps(field, range_shifted(use->bytes, address)))
            return true;
    }
    return false;
}

// The one row of a map that overlaps some bytes of a row at `address`, or null.
static const Row *only_row(const Row *sorted, long count, Range theirs, long address, Range bytes)
{
    const Range found = stencil_rows_meeting(sorted, count, theirs, range_shifted(bytes, address));
    return range_length(found) == 1 ? &sorted[found.lo] : NULL;
}

// The field's address for a pointer to a row of a use. False if the row does not lie in the field.
static bool translate(const GridField *field, const ArrayUse *use, long pointer, long *address)
{
    const RowMap *rows = &field->rows;
    *address = pointer;
    if (!rows->count)
        return true;
    const Row *row =
        only_row(rows->sorted, rows->existing, (Range){0, rows->bytes}, pointer, use->bytes);
    if (!row)
        return false;
    *address = row->number * rows->pitch + pointer - row->address;
    return pointer + use->bytes.lo >= row->address &&
           pointer + use->bytes.hi <= row->address + rows->bytes;
}

// The difference in address between the first two neighbours on a level, or 0.
static long stride_on(const GridField *field, const ArrayUse *use, int level)
{
    const TableShape *shape = &use->table.shape;
    const long *pointers = table_addresses(&use->table);
    for (long r = 0; r < use->table.rows && range_length(shape->range[level]) > 1; r++) {
        long subscripts[LEVELS], here, next;
        stencil_table_subscripts(shape, use->table.sorted[r].number, subscripts);
        if (++subscripts[level] == shape->range[level].hi)
            continue;
        const long neighbour = pointers[stencil_table_number(shape, subscripts)];
        if (neighbour && translate(field, use, use->table.sorted[r].address, &here) &&
            translate(field, use, neighbour, &next))
            return next - here;
    }
    return 0;
}

bool stencil_view_locate(ArrayView *view, GridField *field)
{
    const ArrayUse *use = view_use(view);
    const stencil_array *array = &view->pattern->stage->arrays[view->array];
    ArrayPlacement placement = {.field = field->id, .shape = use->table.shape};
    const Binding *binding = &view->pattern->bindings[view->array];
    if (!array->levels) {
        placement.skipped = binding->offset * array->size;
        placement.bounded = !range_empty(binding->object);
    }
    for (int level = 0; level < array->levels; level++)
        placement.stride[level] = stride_on(field, use, level);
    for (long r = 0; r < use->table.rows; r++) {
        long subscripts[LEVELS], base;
        if (!translate(field, use, use->table.sorted[r].address, &base))
            return false;
        stencil_table_subscripts(&placement.shape, use->table.sorted[r].number, subscripts);
        for (int level = 0; level < array->levels; level++)
            base -= placement.stride[level] * subscripts[level];
        if (r && base != placement.base)
            return false;
        placement.base = base;
    }
    view->field = field;
    view->placement = placement;
    return true;
}

static GridAccess in_field(const ArrayView *view, const GridAccess *access)
{
    GridAccess located = *access;
    located.base += view->placement.base;
    for (int level = 0; level < view->placement.shape.levels; level++)
        located.term[level].stride = view->placement.stride[level];
    return located;
}

AccessList stencil_view_accesses(const ArrayView *view)
{
    AccessList located = {0};
    EACH (access, view->pattern->accesses)
        if (access->array == view->array)
            *PUSH_BACK(located) = in_field(view, access);
    return located;
}

GridAccess stencil_view_main_access(const ArrayView *view)
{
    return in_field(view, main_access(view->pattern, view->array));
}

static bool locate_all(ArrayView *const *views, int count, GridField *field)
{
    for (int m = 0; m < count; m++)
        if (!stencil_view_locate(views[m], field))
            return false;
    return true;
}

// How a table lies in the leading one.
typedef struct {
    bool found;
    long subscripts[LEVELS], bytes;
} TableShift;

static TableShift shift_of(const ArrayUse *use, const ArrayUse *leader)
{
    const Table *table = &use->table, *leading = &leader->table;
    if (table->shape.levels != leading->shape.levels)
        return (TableShift){0};
    if (table->pointers[0][0] == leading->pointers[0][0])
        return (TableShift){.found = true};
    for (const Row *row = table->sorted; row < table->sorted + table->rows; row++) {
        const Row *twin =
            only_row(leading->sorted, leading->rows, leader->bytes, row->address, use->bytes);
        if (!twin)
            continue;
        TableShift shift = {.found = true, .bytes = row->address - twin->address};
        long own[LEVELS];
        stencil_table_subscripts(&table->shape, row->number, own);
        stencil_table_subscripts(&leading->shape, twin->number, shift.subscripts);
        for (int level = 0; level < table->shape.levels; level++)
            shift.subscripts[level] -= own[level];
        return shift;
    }
    return (TableShift){0};
}

static void enter_rows(RowMap *rows, const TableShape *shape, const ArrayUse *use,
                       const TableShift *shift)
{
    for (const Row *row = use->table.sorted; row < use->table.sorted + use->table.rows; row++) {
        long subscripts[LEVELS];
        stencil_table_subscripts(&use->table.shape, row->number, subscripts);
        for (int level = 0; level < shape->levels; level++)
            subscripts[level] += shift->subscripts[level];
        rows->home[stencil_table_number(shape, subscripts)] = row->address - shift->bytes;
    }
}

// Fills a map with the pointers of the tables that line up with the leader. Gives the bytes that
// they touch in a row.
static Range merge_tables(RowMap *rows, ArrayView *const *views, int count, const ArrayUse *leader)
{
    TableShape shape = leader->table.shape;
    Range bytes = leader->bytes;
    TableShift *shifts = stencil_allocate((size_t)count, sizeof *shifts);
    for (int m = 0; m < count; m++) {
        const ArrayUse *use = view_use(views[m]);
        shifts[m] = shift_of(use, leader);
        if (!shifts[m].found)
            continue;
        bytes = range_hull(bytes, range_shifted(use->bytes, shifts[m].bytes));
        for (int level = 0; level < shape.levels; level++)
            shape.range[level] =
                range_hull(shape.range[level], range_shifted(use->table.shape.range[level],
                                                             shifts[m].subscripts[level]));
    }
    rows->existing = rows->count = stencil_table_rows(&shape);
    rows->home = stencil_allocate((size_t)rows->count, sizeof *rows->home);
    for (int m = 0; m < count; m++)
        if (shifts[m].found)
            enter_rows(rows, &shape, view_use(views[m]), &shifts[m]);
    rows->sorted = stencil_rows_sort(rows->home, &rows->existing);
    free(shifts);
    return bytes;
}

// Widens the rows for an array that reaches them by another way than their table.
static Range widened(const RowMap *rows, Range bytes, const ArrayUse *use)
{
    for (const Row *own = use->table.sorted; own < use->table.sorted + use->table.rows; own++) {
        const Row *row = only_row(rows->sorted, rows->existing, bytes, own->address, use->bytes);
        if (row)
            bytes = range_hull(bytes, range_shifted(use->bytes, own->address - row->address));
    }
    return bytes;
}

// A multiple of the strides within a row and of a cache line, with room for untouched edges.
static long row_pitch(const ArrayView *leader, long bytes)
{
    const GridAccess *access = main_access(leader->pattern, leader->array);
    long stride = access->size;
    for (int t = 0; t < access->terms; t++)
        stride = greatest(stride, labs(access->term[t].stride));
    const long unit =
        stride < CACHE_LINE ? stride * CACHE_LINE / common_divisor(stride, CACHE_LINE) : stride;
    return round_up(bytes + 2 * stride, unit);
}

static bool assign_rows(ArrayView *const *views, int count, const ArrayView *leader,
                        GridField *field)
{
    RowMap *rows = &field->rows;
    Range bytes = merge_tables(rows, views, count, view_use(leader));
    for (int m = 0; m < count; m++)
        if (view_use(views[m])->table.shape.levels < view_use(leader)->table.shape.levels)
            bytes = widened(rows, bytes, view_use(views[m]));
    rows->bytes = range_length(bytes);
    rows->pitch = row_pitch(leader, rows->bytes);
    for (long r = 0; r < rows->existing; r++) {
        rows->home[rows->sorted[r].number] = rows->sorted[r].address += bytes.lo;
        if (r && rows->sorted[r].address - rows->sorted[r - 1].address < rows->bytes)
            return false;
    }
    field->span = (Range){0, rows->count * rows->pitch};
    return locate_all(views, count, field);
}

static bool assign_flat(ArrayView *const *views, int count, GridField *field)
{
    free(field->rows.home);
    free(field->rows.sorted);
    field->rows = (RowMap){0};
    field->span = (Range){0, 0};
    for (int m = 0; m < count; m++)
        field->span = range_hull(field->span, view_use(views[m])->span);
    return locate_all(views, count, field);
}

bool stencil_views_assign_addresses(ArrayView *const *views, int count, GridField *field)
{
    const ArrayView *leader = NULL;
    for (int m = 0; m < count; m++) {
        const Table *table = &view_use(views[m])->table;
        if (table->rows > (leader ? view_use(leader)->table.rows : 1))
            leader = views[m];
    }
    if (!(leader && assign_rows(views, count, leader, field)) && !assign_flat(views, count, field))
        return false;
    const long slack = greatest(range_length(field->span) / 2, LEAST_GROWTH_BYTES);
    field->growth_limit = (Range){field->span.lo - slack, field->span.hi + slack};
    return true;
}

// ---- Pitches come from the strides of the leading view, and the origin from all of them ----

// The largest stride of the access below `limit` that divides it, or 1. Limit 0 is none.
static long next_pitch(const GridAccess *access, long limit)
{
    long pitch = 1;
    EACH_TERM (term, access) {
        const long stride = labs(term->stride);
        if ((term->counter >= 0 || term->width > 1) && stride > pitch &&
            (!limit || (stride < limit && limit % stride == 0)))
            pitch = stride;
    }
    return pitch;
}

static AccessList samples_of(ArrayView *const *views, int count)
{
    AccessList samples = {0};
    for (int m = 0; m < count; m++) {
        const AccessList accesses = stencil_view_accesses(views[m]);
        for (int t = 0; t < accesses.count && samples.count < SHAPE_SAMPLE_ACCESSES; t++)
            *PUSH_BACK(samples) = accesses.items[t];
        free(accesses.items);
    }
    return samples;
}

// The hull of the spans that are like `model` and start near it. `next` receives the nearest such
// span that starts further away.
static Range cluster_at(const AccessList *samples, Range model, Range *next)
{
    Range cluster = model;
    *next = (Range){0, 0};
    for (int w = 0; w < samples->count; w++) {
        const Range span = access_span(&samples->items[w]);
        if (labs(range_length(span) - range_length(model)) > range_length(model) / 4)
            continue;
        if (labs(span.lo - model.lo) <= range_length(model) / 2)
            cluster = range_hull(cluster, span);
        else if (range_empty(*next) || labs(span.lo - model.lo) < labs(next->lo - model.lo))
            *next = span;
    }
    return cluster;
}

// Adds an outer axis if the field holds several arrays like the leading one, one after another.
static void add_components(GridField *field, const GridAccess *leading, const AccessList *samples)
{
    Range next, ignored;
    const Range first = cluster_at(samples, access_span(leading), &next);
    if (range_empty(next) || field->axes == AXES)
        return;
    const Range second = cluster_at(samples, next, &ignored);
    const long apart = labs(second.lo + second.hi - first.lo - first.hi) / 2;
    const long pitch = (apart + field->pitch[0] / 2) / field->pitch[0] * field->pitch[0];
    if (pitch < range_length(access_span(leading)) || pitch == field->pitch[0])
        return;
    memmove(field->pitch + 1, field->pitch, field->axes++ * sizeof *field->pitch);
    field->pitch[0] = pitch;
}

static int count_straddlers(const Range *extents, long count, long start, long period)
{
    int straddlers = 0;
    for (int e = 0; e < count; e++)
        straddlers += floor_div(extents[e].lo - start, period) !=
                      floor_div(extents[e].hi - 1 - start, period);
    return straddlers;
}

// Moves the origin along an axis so that as few accesses as possible run over the axis's end.
static void align_axis(GridField *field, int axis, const AccessList *samples)
{
    const long period = field->pitch[axis - 1];
    Range extents[SHAPE_SAMPLE_ACCESSES];
    for (int w = 0; w < samples->count; w++)
        extents[w] = stencil_access_within(&samples->items[w], field->origin, period);
    long best = 0;
    int fewest = count_straddlers(extents, samples->count, 0, period);
    for (int w = 0; w < samples->count && fewest; w++) {
        const long start = floor_div(extents[w].lo, field->pitch[axis]) * field->pitch[axis];
        const int straddlers = count_straddlers(extents, samples->count, start, period);
        if (straddlers < fewest) {
            fewest = straddlers;
            best = floor_mod(start + period / 2, period) - period / 2;
        }
    }
    field->origin += best;
}

void stencil_field_shape(GridField *field, ArrayView *const *views, int count)
{
    const GridAccess leading = stencil_view_main_access(views[0]);
    field->rating = views[0]->rating;
    field->root = views[0]->pattern->bindings[views[0]->array].root;
    field->origin = views[0]->placement.base;
    field->axes = 0;
    for (long pitch = 0; pitch != 1;)
        field->pitch[field->axes++] = pitch = next_pitch(&leading, pitch);
    AccessList samples = samples_of(views, count);
    add_components(field, &leading, &samples);
    for (int axis = field->axes - 1; axis > 0; axis--)
        align_axis(field, axis, &samples);
    free(samples.items);
}
