// Finds the stride of an array's elements, and the subscripts that stay within one.
#include "analysis/stage/split.h"

#include "analysis/tree/tree.h"

#include <assert.h>
#include <stdlib.h>

static bool add_range(Arena *arena, Split *split, Axis axis, Poly index, Poly *rest)
{
    if (split->shape.axis_count == MOST_AXES)
        return false;
    split->shape.axes[split->shape.axis_count++] = axis;
    const Poly part = poly_multiply(arena, index, axis.stride);
    split->within = poly_add(arena, split->within, part, 1);
    *rest = poly_add(arena, *rest, part, -1);
    return true;
}

// Moves an end of a range to `bound`, if that is a constant distance further in `direction`.
static void tighten(Arena *arena, Poly *end, Poly bound, int direction)
{
    long distance = 0;
    if (poly_is_constant(poly_add(arena, bound, *end, -1), &distance) && distance * direction > 0)
        *end = bound;
}

// Narrows a counter's range by counter OP value.
static void narrow_by(Arena *arena, Axis *axis, Operator op, Poly value)
{
    const Poly after = poly_add(arena, value, poly_constant(arena, 1), 1);
    if (op == OP_NOT_EQUAL && poly_equal(value, axis->lo))
        op = OP_GREATER;
    else if (op == OP_NOT_EQUAL && poly_equal(after, axis->hi))
        op = OP_LESS;
    if (op == OP_EQUAL && (poly_equal(value, axis->lo) || poly_equal(after, axis->hi))) {
        axis->lo = value;
        axis->hi = after;
    } else if (op == OP_GREATER || op == OP_GREATER_EQUAL) {
        tighten(arena, &axis->lo, op == OP_GREATER ? after : value, 1);
    } else if (op == OP_LESS || op == OP_LESS_EQUAL) {
        tighten(arena, &axis->hi, op == OP_LESS ? value : after, -1);
    }
}

// Under a guard such as k > 0, a[c][k - 1] stays within its element.
static void narrow_range(Arena *arena, const Guard *guard, const Expr *counter, Axis *axis)
{
    Exprs conjuncts = {0};
    guard_conjuncts(arena, guard, NULL, &conjuncts);
    EACH (conjunct, conjuncts) {
        Expr *test = *conjunct;
        if (test->kind != EXPR_BINARY || !is_comparison(test->op))
            test = make_binary(arena, OP_NOT_EQUAL, test, make_number(arena, 0));
        if (!is_integral(test->a->type) || test->a->type->is_unsigned)
            continue;
        Poly rest;
        long sign = 0;
        const Poly gap = poly_add(arena, poly_of(arena, test->a), poly_of(arena, test->b), -1);
        if (poly_is_constant(poly_factor(arena, gap, counter, &rest), &sign) && labs(sign) == 1 &&
            !poly_variation(rest))
            narrow_by(arena, axis, sign > 0 ? test->op : mirrored(test->op),
                      poly_scale(arena, rest, -sign));
    }
}

// Moves the subscripts that stay within an element from `rest` to range axes.
static bool take_ranges(Arena *arena, const Element *element, Split *split, Poly *rest)
{
    const Address *address = element->address;
    bool fits = true;
    for (int i = 0; i < address->bounds.count; i++) {
        const Bound *bound = &address->bounds.items[i];
        Axis axis = {.counter = RANGE_AXIS, .hi = bound->length};
        if (!poly_divide(arena, bound->scale, poly_constant(arena, address->type->size),
                         &axis.stride))
            return false;
        const Poly left =
            poly_add(arena, *rest, poly_multiply(arena, bound->index, axis.stride), -1);
        const bool is_outermost =
            i == 0 && !address->levels && !(poly_variation(left) & VARIES_BY_BOX);
        if (!is_outermost)
            fits &= add_range(arena, split, axis, bound->index, rest);
    }
    const Exprs atoms = poly_atoms(arena, *rest);
    EACH (atom, atoms) {
        Axis axis = {.counter = RANGE_AXIS, .stride = poly_factor(arena, *rest, *atom, &(Poly){0})};
        if (poly_variation(axis.stride) || !inner_range(arena, *atom, &axis.lo, &axis.hi))
            continue;
        narrow_range(arena, element->guard, *atom, &axis);
        fits &= add_range(arena, split, axis, poly_atom(arena, *atom), rest);
    }
    return fits;
}

// The largest factor of a varying atom that divides all the varying terms.
static Poly element_stride(Arena *arena, Poly rest)
{
    Poly varying = {0};
    EACH (term, rest)
        if (poly_variation(poly_term(arena, *term)))
            PUSH(arena, varying, *term);
    const Exprs atoms = poly_atoms(arena, varying);
    EACH (atom, atoms) {
        const Poly factor = poly_factor(arena, varying, *atom, &(Poly){0});
        if (variation_of(*atom) && !poly_variation(factor) && factor.items[0].coefficient > 0 &&
            poly_divide(arena, varying, factor, &(Poly){0}))
            return factor;
    }
    return poly_constant(arena, 1);
}

static bool ranges_fit(Arena *arena, const Array *shape)
{
    for (int i = 1; i < shape->axis_count; i++) {
        Poly ratio;
        long value = 0, stride = 0, step = 0;
        const bool both_constant = poly_is_constant(shape->axes[0].stride, &stride) &&
                                   poly_is_constant(shape->axes[i].stride, &step);
        if (both_constant
                ? stride <= step
                : !poly_divide(arena, shape->axes[0].stride, shape->axes[i].stride, &ratio) ||
                      (poly_is_constant(ratio, &value) && value == 1))
            return false;
    }
    return true;
}

// Shares out the terms of `rest` between the index, the member and the array's offset.
static void share_out(Arena *arena, Split *split, Poly rest)
{
    const Poly stride = split->shape.axes[0].stride;
    Poly varying = {0}, fixed = {0};
    EACH (term, rest) {
        Poly *to = poly_variation(poly_term(arena, *term)) ? &varying : &fixed;
        PUSH(arena, *to, *term);
    }
    poly_divide(arena, varying, stride, &split->index);
    long width = 0, constant = 0;
    Poly whole;
    const long plain = poly_coefficient(fixed, (Exprs){0});
    if (poly_is_constant(stride, &width)) {
        split->member = (plain % width + width) % width;
    } else {
        assert(stride.count);
        const long lead =
            poly_coefficient(fixed, stride.items[0].atoms) / stride.items[0].coefficient;
        split->member = plain - lead * poly_coefficient(stride, (Exprs){0});
        split->member = split->member < 0 ? 0 : split->member;
    }
    fixed = poly_add(arena, fixed, poly_constant(arena, split->member), -1);
    const bool has_rows = split->index.count > 1;
    if (poly_divide(arena, fixed, stride, &whole) &&
        (has_rows || (poly_is_constant(whole, &constant) && labs(constant) <= LONGEST_SHIFT)))
        split->index = poly_add(arena, split->index, whole, 1);
    else
        split->shape.offset = fixed;
}

// A table that inner counters alone subscript, such as a small dense matrix, is one element.
static bool take_whole(Arena *arena, Split *split, Poly rest)
{
    Poly size = {0};
    for (int i = 1; i < split->shape.axis_count; i++) {
        const Axis *axis = &split->shape.axes[i];
        EACH (term, axis->stride)
            if (term->coefficient < 0)
                return false;
        const Poly length = poly_add(arena, axis->hi, axis->lo, -1);
        size = poly_add(arena, size, poly_multiply(arena, length, axis->stride), 1);
    }
    split->shape.axes[0].stride = size;
    split->shape.offset = rest;
    return size.count > 0;
}

bool split_element(Arena *arena, const Element *element, bool is_read_only, Split *split)
{
    const Address *address = element->address;
    const Split empty = {.shape = {.levels = address->levels, .axis_count = 1}};
    Poly offset;
    if (address->levels > 1 ||
        !poly_divide(arena, address->offset, poly_constant(arena, address->type->size), &offset))
        return false;
    *split = empty;
    Poly rest = offset;
    const bool has_ranges = take_ranges(arena, element, split, &rest);
    if (address->levels) {
        split->index = address->table[0];
        return has_ranges && poly_is_constant(rest, &split->member);
    }
    if (is_read_only && has_ranges && !poly_variation(rest) &&
        poly_variation(split->within) == VARIES_BY_INNER && take_whole(arena, split, rest))
        return true;
    split->shape.axes[0].stride = element_stride(arena, rest);
    if (!has_ranges || !poly_variation(rest) || !ranges_fit(arena, &split->shape)) {
        *split = empty;
        rest = offset;
        split->shape.axes[0].stride = element_stride(arena, rest);
    }
    share_out(arena, split, rest);
    return true;
}
