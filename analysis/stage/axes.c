#include "analysis/stage/axes.h"

#include "analysis/tree/tree.h"
#include <stdlib.h>

enum { LARGEST_MEMBER = 4096, LARGE_EXTENT = 1024 };

typedef struct {
    const Symbol *counter;
    long long at;
    const Variable *offset; // taken as 0, where all others are taken as extents
} Sample;

static bool sampled(const void *context, const Variable *variable, long long *value)
{
    const Sample *sample = context;
    *value = variable == &sample->counter->variable ? sample->at
             : variable == sample->offset           ? 0
                                                    : LARGE_EXTENT;
    return true;
}

static bool is_sampled_shift(const Expr *value, const Symbol *counter, const Variable *offset,
                             long *shift)
{
    static const long long places[] = {LARGE_EXTENT / 2, 24, 6, 2};
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        long long results[3] = {0};
        bool is_shift = true;
        for (int step = 0; is_shift && step < 3; step++)
            is_shift = evaluate(value, sampled, &(Sample){counter, places[i] + step, offset},
                                &results[step]) &&
                       results[step] == results[0] + step;
        const long long distance = results[0] - places[i];
        if (is_shift && llabs(distance) <= LONGEST_SHIFT && llabs(distance) <= places[i]) {
            *shift = distance;
            return true;
        }
    }
    return false;
}

// Whether taking one of the variables in `part` as an offset makes a shift.
static bool is_shift_by_variable(const Expr *value, const Expr *part, const Symbol *counter)
{
    return part && ((part->kind == EXPR_VARIABLE &&
                     is_sampled_shift(value, counter, part->variable, &(long){0})) ||
                    is_shift_by_variable(value, part->a, counter) ||
                    is_shift_by_variable(value, part->b, counter) ||
                    is_shift_by_variable(value, part->c, counter));
}

// These only guess: the runtime inspects the true values.
bool usual_shift(const Expr *value, const Symbol *counter, long *shift)
{
    return is_sampled_shift(value, counter, NULL, shift);
}

bool may_be_shift(const Expr *value, const Symbol *counter)
{
    return usual_shift(value, counter, &(long){0}) || is_shift_by_variable(value, value, counter);
}

static bool add_axis(Form *form, Axis axis, Expr *index)
{
    if (form->shape.axis_count == MOST_AXES)
        return false;
    for (int i = 0; i < form->shape.axis_count; i++)
        if (axis.counter != RANGE_AXIS && form->shape.axes[i].counter == axis.counter)
            return false;
    form->index[form->shape.axis_count] = index;
    form->shape.axes[form->shape.axis_count++] = axis;
    return true;
}

static Poly take_terms(Arena *arena, Poly *poly, Variation variation)
{
    Poly taken = {0}, left = {0};
    EACH (term, *poly) {
        Poly *to = poly_variation(poly_term(arena, *term)) == variation ? &taken : &left;
        PUSH(arena, *to, *term);
    }
    *poly = left;
    return taken;
}

// Splits terms into the invariant factor of their first varying atom, if all share it, and the
// rest.
static Poly common_factor(Arena *arena, Poly terms, Poly *quotient)
{
    const Exprs atoms = poly_atoms(arena, terms);
    EACH (atom, atoms) {
        const Poly factor = poly_factor(arena, terms, *atom, &(Poly){0});
        if (variation_of(*atom) && !poly_variation(factor) &&
            poly_divide(arena, terms, factor, quotient))
            return factor;
    }
    *quotient = terms;
    return poly_constant(arena, 1);
}

static bool is_counter(const Kernel *kernel, int dim, Poly poly)
{
    return poly_equal(
        poly, poly_atom(kernel->arena, symbol_expr(kernel->arena, kernel->box[dim].counter)));
}

static bool add_table_axis(const Kernel *kernel, Form *form, Poly index)
{
    Arena *arena = kernel->arena;
    Poly varying = index;
    const Poly fixed = take_terms(arena, &varying, 0), one = poly_constant(arena, 1);
    Axis axis = {.counter = RANGE_AXIS, .lo = fixed, .hi = poly_add(arena, fixed, one, 1)};
    for (int dim = 0; dim < kernel->dims; dim++) {
        if (poly_variation(index) != 1U << dim)
            continue;
        const bool is_shift = is_counter(kernel, dim, varying) &&
                              poly_is_constant(fixed, &form->shift[form->shape.axis_count]);
        return add_axis(form, (Axis){.counter = dim}, is_shift ? NULL : poly_expr(arena, index));
    }
    if (varying.count) {
        Expr *atom = varying.items[0].atoms.items[0];
        if (poly_equal(varying, poly_atom(arena, atom)) &&
            inner_range(arena, atom, &axis.lo, &axis.hi)) {
            axis.lo = poly_add(arena, axis.lo, fixed, 1);
            axis.hi = poly_add(arena, axis.hi, fixed, 1);
        } else if (form->hull_axis < 0) {
            form->hull_axis = form->shape.axis_count;
            form->irregular = index;
        } else {
            return false;
        }
    }
    return add_axis(form, axis, poly_expr(arena, index));
}

// Takes the varying terms out of `rest`.
static bool add_strided_axes(const Kernel *kernel, Form *form, Poly *rest)
{
    Arena *arena = kernel->arena;
    bool fits = true;
    for (int dim = 0; dim < kernel->dims; dim++) {
        Poly index;
        const Poly terms = take_terms(arena, rest, 1U << dim);
        const Axis axis = {.counter = dim, .stride = common_factor(arena, terms, &index)};
        if (terms.count)
            fits &= add_axis(form, axis,
                             is_counter(kernel, dim, index) ? NULL : poly_expr(arena, index));
    }
    const Exprs atoms = poly_atoms(arena, *rest);
    EACH (atom, atoms) {
        Poly others;
        Axis axis = {.counter = RANGE_AXIS, .stride = poly_factor(arena, *rest, *atom, &others)};
        if (!poly_variation(axis.stride) && inner_range(arena, *atom, &axis.lo, &axis.hi)) {
            fits &= add_axis(form, axis, *atom);
            *rest = others;
        }
    }
    Poly irregular = *rest;
    *rest = take_terms(arena, &irregular, 0);
    if (!irregular.count)
        return fits;
    fits &= form->hull_axis < 0;
    form->hull_axis = form->shape.axis_count;
    const Axis axis = {.counter = RANGE_AXIS,
                       .stride = common_factor(arena, irregular, &form->irregular)};
    return fits && add_axis(form, axis, poly_expr(arena, form->irregular));
}

static bool is_wider(Poly a, Poly b)
{
    if (!a.count || !b.count)
        return a.count > b.count;
    const Term x = a.items[0], y = b.items[0];
    return x.atoms.count != y.atoms.count ? x.atoms.count > y.atoms.count
                                          : labs(x.coefficient) > labs(y.coefficient);
}

// Into memory order, the slowest first.
static void sort_axes(Form *form)
{
    Axis *axes = form->shape.axes;
    for (int next = form->shape.levels + 1; next < form->shape.axis_count; next++)
        for (int i = next; i > form->shape.levels && is_wider(axes[i].stride, axes[i - 1].stride);
             i--) {
            const Axis axis = axes[i];
            Expr *const index = form->index[i];
            axes[i] = axes[i - 1];
            form->index[i] = form->index[i - 1];
            axes[i - 1] = axis;
            form->index[i - 1] = index;
            if (form->hull_axis == i || form->hull_axis == i - 1)
                form->hull_axis = 2 * i - 1 - form->hull_axis;
        }
}

static long floor_quotient(long a, long b)
{
    return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

// Explains what it can of `rest` as small shifts and a member, and gives what is left.
static Poly take_shifts(Arena *arena, Form *form, Poly rest)
{
    const Array *shape = &form->shape;
    for (int i = shape->levels; i < shape->axis_count; i++) {
        const Poly stride = shape->axes[i].stride;
        form->shift[i] = 0;
        if (shape->axes[i].counter == RANGE_AXIS)
            continue;
        const Term lead = stride.items[0];
        const long amount = poly_coefficient(rest, lead.atoms), unit = lead.coefficient;
        const bool is_last = i == shape->axis_count - 1 && unit > 0;
        const long shift = lead.atoms.count
                               ? (amount % unit ? 0 : amount / unit)
                               : floor_quotient(amount + (is_last ? 0 : unit / 2), unit);
        form->shift[i] = labs(shift) <= LONGEST_SHIFT ? shift : 0;
        rest = poly_add(arena, rest, stride, -form->shift[i]);
    }
    const long member = poly_coefficient(rest, (Exprs){0});
    const Axis *last = shape->axis_count ? &shape->axes[shape->axis_count - 1] : NULL;
    long room = LARGEST_MEMBER;
    if (last && shape->axis_count > shape->levels)
        poly_is_constant(last->stride, &room);
    const bool fits = last && ((member >= 0 && member < room) ||
                               (last->counter == RANGE_AXIS && labs(member) <= LONGEST_SHIFT));
    form->member = fits ? member : 0;
    return poly_add(arena, rest, poly_constant(arena, form->member), -1);
}

static void choose_offset(const Stage *stage, Form *form, Poly rest)
{
    Arena *arena = stage->kernel->arena;
    if (!take_shifts(arena, form, rest).count)
        return;
    EACH (array, stage->arrays) {
        form->shape.offset = array->offset;
        if (!take_shifts(arena, form, poly_add(arena, rest, array->offset, -1)).count)
            return;
    }
    form->shape.offset = take_shifts(arena, form, rest);
}

bool split_address(const Stage *stage, const Address *address, Form *form)
{
    const Kernel *kernel = stage->kernel;
    Arena *arena = kernel->arena;
    *form = (Form){.shape.levels = address->levels, .hull_axis = -1};
    const Poly size = poly_constant(arena, address->type->size);
    Poly rest = {0};
    bool fits = poly_divide(arena, address->offset, size, &rest);
    for (int level = 0; fits && level < address->levels; level++)
        fits = add_table_axis(kernel, form, address->table[level]);
    EACH (bound, address->bounds) {
        Axis axis = {.counter = RANGE_AXIS, .hi = bound->length};
        fits = fits && poly_divide(arena, bound->scale, size, &axis.stride) &&
               add_axis(form, axis, poly_expr(arena, bound->index));
        rest = poly_add(arena, rest, poly_multiply(arena, bound->index, axis.stride), -1);
    }
    if (!fits || !add_strided_axes(kernel, form, &rest))
        return false;
    sort_axes(form);
    choose_offset(stage, form, rest);
    for (int i = address->levels; i < form->shape.axis_count; i++)
        if (form->index[i] && form->shift[i])
            form->index[i] = sum_of(arena, form->index[i], make_number(arena, form->shift[i]));
    return true;
}
