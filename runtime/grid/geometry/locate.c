// Gives addresses to fields, joining separately allocated rows, and places arrays in them.
#include "grid/geometry/locate.h"

#include "base/tuning.h"

#include <stdlib.h>

enum { LEAST_SLACK = 1 << 16 };

static const Touch *main_touch(const Nest *nest, int array)
{
    const Touch *best = NULL;
    for (const Touch *touch = nest->touches.items;
         touch < nest->touches.items + nest->touches.count; touch++)
        if (touch->array == array && (!best || 2 * box_volume(&touch->box) + touch_writes(touch) >
                                                   2 * box_volume(&best->box) + touch_writes(best)))
            best = touch;
    return best;
}

// More dimensions count for most, then more memory, then more iterations.
Member stencil_member(Nest *nest, int array)
{
    const Use *use = &nest->uses[array];
    const Touch *touch = main_touch(nest, array);
    double rating = (double)use->table.rows * (double)range_length(use->bytes);
    rating *= 64 - __builtin_clzl((unsigned long)nest->points + 1);
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
        if (range_length(term_range(touch, term, &touch->box)) > 1)
            rating *= term_linear(term) ? 16 : 4;
    return (Member){.nest = nest, .array = array, .rating = rating, .placement.field = -1};
}

bool stencil_member_meets(const Member *member, const Field *field)
{
    const Use *use = member_use(member);
    if (!field->rows.count)
        return stencil_use_meets(use, field->span);
    const Range near = stencil_rows_meeting(use->table.sorted, use->table.rows, use->bytes,
                                            stencil_field_hull(field));
    for (long r = near.lo; r < near.hi; r++) {
        const long address = use->table.sorted[r].address;
        if (stencil_field_meets(field, (Range){address + use->bytes.lo, address + use->bytes.hi}))
            return true;
    }
    return false;
}

// The one row of a map that meets some bytes of a row at `address`, or null.
static const Row *only_row(const Row *sorted, long count, Range theirs, long address, Range bytes)
{
    const Range found = stencil_rows_meeting(sorted, count, theirs,
                                             (Range){address + bytes.lo, address + bytes.hi});
    return range_length(found) == 1 ? &sorted[found.lo] : NULL;
}

// The field's address for a pointer to a row of a use. False if the row does not lie in the field.
static bool translate(const Field *field, const Use *use, long pointer, long *address)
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
static long stride_on(const Field *field, const Use *use, int level)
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

bool stencil_member_locate(Member *member, Field *field)
{
    const Use *use = member_use(member);
    const stencil_array *array = &member->nest->stage->arrays[member->array];
    Placement placement = {.field = field->id, .shape = use->table.shape};
    const Binding *binding = &member->nest->bindings[member->array];
    if (!array->levels) {
        placement.skipped = binding->offset * array->size;
        placement.bounded = binding->object.lo < binding->object.hi;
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
    member->field = field;
    member->placement = placement;
    return true;
}

Touch stencil_member_touch(const Member *member, const Touch *touch)
{
    Touch located = *touch;
    located.base += member->placement.base;
    for (int level = 0; level < member->placement.shape.levels; level++)
        located.term[level].stride = member->placement.stride[level];
    return located;
}

Touch stencil_member_main_touch(const Member *member)
{
    return stencil_member_touch(member, main_touch(member->nest, member->array));
}

static bool locate_all(Member *const *members, int count, Field *field)
{
    for (int m = 0; m < count; m++)
        if (!stencil_member_locate(members[m], field))
            return false;
    return true;
}

// How a table lies in the leading one.
typedef struct {
    bool found;
    long subscripts[LEVELS], bytes;
} Shift;

static Shift shift_of(const Use *use, const Use *leader)
{
    const Table *table = &use->table, *leading = &leader->table;
    if (table->shape.levels != leading->shape.levels)
        return (Shift){0};
    if (table->pointers[0][0] == leading->pointers[0][0])
        return (Shift){.found = true};
    for (const Row *row = table->sorted; row < table->sorted + table->rows; row++) {
        const Row *twin =
            only_row(leading->sorted, leading->rows, leader->bytes, row->address, use->bytes);
        if (!twin)
            continue;
        Shift shift = {.found = true, .bytes = row->address - twin->address};
        long own[LEVELS];
        stencil_table_subscripts(&table->shape, row->number, own);
        stencil_table_subscripts(&leading->shape, twin->number, shift.subscripts);
        for (int level = 0; level < table->shape.levels; level++)
            shift.subscripts[level] -= own[level];
        return shift;
    }
    return (Shift){0};
}

static Range moved(Range range, long by)
{
    return (Range){range.lo + by, range.hi + by};
}

static void enter_rows(RowMap *rows, const TableShape *shape, const Use *use, const Shift *shift)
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
static Range merge_tables(RowMap *rows, Member *const *members, int count, const Use *leader)
{
    TableShape shape = leader->table.shape;
    Range bytes = leader->bytes;
    Shift *shifts = stencil_allocate((size_t)count, sizeof *shifts);
    for (int m = 0; m < count; m++) {
        const Use *use = member_use(members[m]);
        shifts[m] = shift_of(use, leader);
        if (!shifts[m].found)
            continue;
        bytes = range_hull(bytes, moved(use->bytes, shifts[m].bytes));
        for (int level = 0; level < shape.levels; level++)
            shape.range[level] = range_hull(shape.range[level], moved(use->table.shape.range[level],
                                                                      shifts[m].subscripts[level]));
    }
    rows->existing = rows->count = stencil_table_rows(&shape);
    rows->home = stencil_allocate((size_t)rows->count, sizeof *rows->home);
    for (int m = 0; m < count; m++)
        if (shifts[m].found)
            enter_rows(rows, &shape, member_use(members[m]), &shifts[m]);
    rows->sorted = stencil_rows_sort(rows->home, &rows->existing);
    free(shifts);
    return bytes;
}

// Widens the rows for an array that reaches them by another way than their table.
static Range widened(const RowMap *rows, Range bytes, const Use *use)
{
    for (const Row *own = use->table.sorted; own < use->table.sorted + use->table.rows; own++) {
        const Row *row = only_row(rows->sorted, rows->existing, bytes, own->address, use->bytes);
        if (row)
            bytes = range_hull(bytes, moved(use->bytes, own->address - row->address));
    }
    return bytes;
}

// A multiple of the strides within a row and of a cache line, with room for untouched edges.
static long row_pitch(const Member *leader, long bytes)
{
    const Touch *touch = main_touch(leader->nest, leader->array);
    long stride = touch->size;
    for (int t = 0; t < touch->terms; t++)
        stride = greatest(stride, labs(touch->term[t].stride));
    const long unit =
        stride < CACHE_LINE ? stride * CACHE_LINE / common_divisor(stride, CACHE_LINE) : stride;
    return ceil_div(bytes + 2 * stride, unit) * unit;
}

static bool house_in_rows(Member *const *members, int count, const Member *leader, Field *field)
{
    RowMap *rows = &field->rows;
    Range bytes = merge_tables(rows, members, count, member_use(leader));
    for (int m = 0; m < count; m++)
        if (member_use(members[m])->table.shape.levels < member_use(leader)->table.shape.levels)
            bytes = widened(rows, bytes, member_use(members[m]));
    rows->bytes = range_length(bytes);
    rows->pitch = row_pitch(leader, rows->bytes);
    for (long r = 0; r < rows->existing; r++) {
        rows->home[rows->sorted[r].number] = rows->sorted[r].address += bytes.lo;
        if (r && rows->sorted[r].address - rows->sorted[r - 1].address < rows->bytes)
            return false;
    }
    field->span = (Range){0, rows->count * rows->pitch};
    return locate_all(members, count, field);
}

static bool house_flat(Member *const *members, int count, Field *field)
{
    free(field->rows.home);
    free(field->rows.sorted);
    field->rows = (RowMap){0};
    field->span = (Range){0, 0};
    for (int m = 0; m < count; m++)
        field->span = range_hull(field->span, member_use(members[m])->span);
    return locate_all(members, count, field);
}

bool stencil_members_house(Member *const *members, int count, Field *field)
{
    const Member *leader = NULL;
    for (int m = 0; m < count; m++) {
        const Table *table = &member_use(members[m])->table;
        if (table->rows > (leader ? member_use(leader)->table.rows : 1))
            leader = members[m];
    }
    if (!(leader && house_in_rows(members, count, leader, field)) &&
        !house_flat(members, count, field))
        return false;
    const long slack = greatest(range_length(field->span) / 2, LEAST_SLACK);
    field->reserved = (Range){field->span.lo - slack, field->span.hi + slack};
    return true;
}
