// Finds the stride of an array's elements, and the subscripts that stay within one.
#include "analysis/stage/split.h"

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

// Moves the subscripts that stay within an element from `rest` to range axes.
static bool take_ranges(Arena *arena, const Address *address, Split *split, Poly *rest)
{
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
        if (!poly_variation(axis.stride) && inner_range(arena, *atom, &axis.lo, &axis.hi))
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

bool split_element(Arena *arena, const Address *address, Split *split)
{
    const Split empty = {.shape = {.levels = address->levels, .axis_count = 1}};
    Poly offset;
    if (address->levels > 1 ||
        !poly_divide(arena, address->offset, poly_constant(arena, address->type->size), &offset))
        return false;
    *split = empty;
    Poly rest = offset;
    const bool has_ranges = take_ranges(arena, address, split, &rest);
    if (address->levels) {
        split->index = address->table[0];
        return has_ranges && poly_is_constant(rest, &split->member);
    }
    split->shape.axes[0].stride = element_stride(arena, rest);
    if (!has_ranges || !poly_variation(rest) || !ranges_fit(arena, &split->shape)) {
        *split = empty;
        rest = offset;
        split->shape.axes[0].stride = element_stride(arena, rest);
    }
    share_out(arena, split, rest);
    return true;
}
