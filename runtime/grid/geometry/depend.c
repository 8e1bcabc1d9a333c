// Tests the accesses of a nest against each other and against their objects, by address alone.
#include "grid/geometry/depend.h"

#include "grid/geometry/meet.h"
#include <stdio.h>
#include <stdlib.h>

// A dependence that reaches further back than this counts as unbounded.
enum { FURTHEST_BACK = 16 };

static const char *name_of(const Nest *nest, const Touch *touch)
{
    return nest->stage->arrays[touch->array].name;
}

// The part of a touch that lies in one row of its table, at its true address. False if none does.
static bool in_row(const Use *use, const Touch *touch, const Row *row, Touch *part)
{
    long subscripts[LEVELS];
    stencil_table_subscripts(&use->table.shape, row->number, subscripts);
    *part = *touch;
    part->base += row->address;
    for (int level = 0; level < use->table.shape.levels; level++) {
        const Term *term = &touch->term[level];
        const long subscript = subscripts[level];
        if (!ranges_meet(term_range(touch, term, &touch->box), (Range){subscript, subscript + 1}))
            return false;
        if (term_linear(term) && term->rise) {
            if ((subscript - term->first) % term->rise)
                return false;
            const long at = touch->box.lo[term->counter] + (subscript - term->first) / term->rise;
            Box slice = part->box;
            box_set(&slice, term->counter, (Range){at, at + 1});
            stencil_touch_restrict(part, &slice);
        }
    }
    return true;
}

static bool meet_row_by_row(const Nest *nest, const Touch *a, const Touch *b,
                            const Distance *distance)
{
    const Use *left = &nest->uses[a->array], *right = &nest->uses[b->array];
    const Range bytes = range_common(touch_span(a), left->bytes);
    for (const Row *row = left->table.sorted; row < left->table.sorted + left->table.rows; row++) {
        const Range addresses = {row->address + bytes.lo, row->address + bytes.hi};
        const Range others =
            stencil_rows_meeting(right->table.sorted, right->table.rows, right->bytes, addresses);
        Touch part_a, part_b;
        if (range_empty(others) || !in_row(left, a, row, &part_a))
            continue;
        for (long other = others.lo; other < others.hi; other++)
            if (in_row(right, b, &right->table.sorted[other], &part_b) &&
                stencil_touches_meet(&part_a, &part_b, distance))
                return true;
    }
    return false;
}

// A touch as it would be if the rows of its table lay evenly one after another.
static Touch evenly_spaced(const Use *use, const Touch *touch)
{
    const TableShape *shape = &use->table.shape;
    Touch spaced = *touch;
    long stride = use->bytes.hi - use->bytes.lo;
    for (int level = shape->levels - 1; level >= 0; level--) {
        spaced.term[level].stride = stride;
        stride *= shape->range[level].hi - shape->range[level].lo;
    }
    return spaced;
}

static bool meet(const Nest *nest, const Touch *a, const Touch *b, const Distance *distance)
{
    const Use *use = &nest->uses[a->array];
    if (a->array != b->array || use->table.gap < use->bytes.hi - use->bytes.lo)
        return meet_row_by_row(nest, a, b, distance);
    const Touch spaced_a = evenly_spaced(use, a), spaced_b = evenly_spaced(use, b);
    return stencil_touches_meet(&spaced_a, &spaced_b, distance);
}

// The distances of at least `amount` along a counter's direction, or against it if that is
// negative.
static Range along(const Nest *nest, int counter, long amount)
{
    if (nest->stage->flags & (STENCIL_DOWN << counter))
        amount = -amount;
    return amount > 0 ? (Range){amount, FAR} : (Range){-FAR, amount + 1};
}

// Adds the dependences of `later` on `earlier` that the loop of counter `carrier` carries.
static void add_carried(const Nest *nest, const Touch *earlier, const Touch *later, int carrier,
                        Order *order)
{
    Distance carried = ANY_DISTANCE;
    for (int d = 0; d < carrier; d++)
        carried.of[d] = (Range){0, 1};
    carried.of[carrier] = along(nest, carrier, 1);
    if (!meet(nest, earlier, later, &carried))
        return;
    order->moves[carrier] = true;
    for (int d = carrier + 1; d < nest->stage->dims; d++) {
        Distance distance = carried;
        while (order->back[d] < FAR) {
            distance.of[d] = along(nest, d, -order->back[d] - 1);
            if (!meet(nest, earlier, later, &distance))
                break;
            order->back[d] = order->back[d] < FURTHEST_BACK ? order->back[d] + 1 : FAR;
        }
        distance.of[d] = along(nest, d, 1);
        order->moves[d] =
            order->moves[d] || order->back[d] || meet(nest, earlier, later, &distance);
    }
}

static bool check_pair(const Nest *nest, const Touch *write, const Touch *other, Order *order,
                       Refusal *why)
{
    const int flags = nest->stage->flags;
    const bool same = write->array == other->array;
    if (same && (other->mode & STENCIL_APART))
        return true;
    if (!same && (flags & STENCIL_DISTINCT) && (other->mode & STENCIL_READ) &&
        meet(nest, write, other, &ANY_DISTANCE)) {
        snprintf(why->text, sizeof why->text, "'%s' overlaps '%s'", name_of(nest, write),
                 name_of(nest, other));
        return false;
    }
    for (int carrier = 0; carrier < nest->stage->dims; carrier++) {
        add_carried(nest, write, other, carrier, order);
        add_carried(nest, other, write, carrier, order);
    }
    if (!order_any(order) || (flags & STENCIL_ORDERED))
        return true;
    if (same)
        snprintf(why->text, sizeof why->text,
                 "one iteration writes an element of '%s' that another uses", name_of(nest, write));
    else
        snprintf(why->text, sizeof why->text,
                 "'%s' overlaps '%s', so that one iteration writes what another uses",
                 name_of(nest, write), name_of(nest, other));
    return false;
}

static bool check_arrays(const Nest *nest, int written, int other, Order *order, Refusal *why)
{
    const Touch *begin = nest->touches.items, *end = begin + nest->touches.count;
    for (const Touch *write = begin; write < end; write++)
        if (write->array == written && touch_writes(write))
            for (const Touch *touch = begin; touch < end; touch++)
                if (touch->array == other && !check_pair(nest, write, touch, order, why))
                    return false;
    return true;
}

static bool check_bounds(const Nest *nest, Refusal *why)
{
    for (int t = 0; t < nest->touches.count; t++) {
        const Touch *touch = &nest->touches.items[t];
        if (!(touch->mode & STENCIL_MAYBE) &&
            !range_contains(nest->uses[touch->array].bytes, touch_span(touch))) {
            snprintf(why->text, sizeof why->text, "the loop goes outside the bounds of '%s'",
                     name_of(nest, touch));
            return false;
        }
    }
    return true;
}

bool stencil_nest_check(const Nest *nest, Order *order, Refusal *why)
{
    if (!check_bounds(nest, why))
        return false;
    for (int a = 0; a < nest->stage->array_count; a++)
        for (int b = 0; nest->uses[a].written && b < nest->stage->array_count; b++)
            if (stencil_uses_meet(&nest->uses[a], &nest->uses[b]) &&
                !check_arrays(nest, a, b, order, why))
                return false;
    return true;
}

// The first touch of an array, in one of the modes, that may cover any of the addresses.
static const Touch *touch_at(const Nest *nest, int array, int modes, Range addresses)
{
    const Use *use = &nest->uses[array];
    const Range rows =
        stencil_rows_meeting(use->table.sorted, use->table.rows, use->bytes, addresses);
    const Touch scalar = {
        .base = addresses.lo, .size = addresses.hi - addresses.lo, .box = UNIT_BOX};
    for (long row = rows.lo; row < rows.hi; row++)
        for (int t = 0; t < nest->touches.count; t++) {
            const Touch *touch = &nest->touches.items[t];
            Touch part;
            if (touch->array == array && (touch->mode & modes) &&
                in_row(use, touch, &use->table.sorted[row], &part) &&
                stencil_touches_meet(&part, &scalar, &ANY_DISTANCE))
                return touch;
        }
    return NULL;
}

static bool check_scalar(const Nest *nest, Range addresses, int modes, Refusal *why)
{
    for (int a = 0; a < nest->stage->array_count; a++) {
        if (!ranges_meet(nest->uses[a].span, addresses))
            continue;
        const Touch *touch = touch_at(nest, a, modes, addresses);
        if (touch) {
            snprintf(why->text, sizeof why->text, "'%s' overlaps a value that the loop %s",
                     name_of(nest, touch), modes & STENCIL_READ ? "reduces" : "takes as constant");
            return false;
        }
    }
    return true;
}

bool stencil_scalars_check(const Nest *nest, const Launch *launch, Refusal *why)
{
    for (int r = 0; r < nest->stage->reduction_count; r++) {
        const long address = (long)launch->variables[r];
        const Range bytes = {address, address + nest->stage->reductions[r].size};
        if (!check_scalar(nest, bytes, STENCIL_READ | STENCIL_WRITE, why))
            return false;
    }
    for (int c = 0; c < launch->captured_count; c++) {
        const Range bytes = {(long)launch->captured[c].lo, (long)launch->captured[c].hi};
        if (!check_scalar(nest, bytes, STENCIL_WRITE, why))
            return false;
    }
    return true;
}
