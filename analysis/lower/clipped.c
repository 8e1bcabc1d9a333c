// Bounds that are clipped at an edge, as in i < MIN(centre + r, n).
#include "analysis/lower/loop.h"

#include <string.h>

// The two operands if this is the lesser of them, or with `sign` -1 the greater, by ?: or a call.
static bool read_extreme(Arena *arena, Expr *atom, long sign, Poly operands[2])
{
    const Expr *choice = without_casts(atom);
    const Function *callee = choice->kind == EXPR_CALL ? called_function(choice) : NULL;
    if (callee && callee->is_system && strcmp(callee->name, sign > 0 ? "fmin" : "fmax") == 0) {
        for (int i = 0; i < 2; i++) {
            const Expr *operand = choice->operands.items[i];
            if (operand->kind != EXPR_CAST || !is_integral(operand->a->type))
                return false;
            operands[i] = poly_of(arena, operand->a);
        }
        return atom->type->size >= int_type.size;
    }
    if (atom->kind != EXPR_CONDITIONAL || atom->a->op < OP_LESS || atom->a->op > OP_GREATER_EQUAL ||
        !is_integral(atom->a->a->type))
        return false;
    operands[0] = poly_of(arena, atom->b);
    operands[1] = poly_of(arena, atom->c);
    const Poly excess = poly_add(arena, poly_of(arena, atom->a->a), poly_of(arena, atom->a->b), -1);
    const Operator op = atom->a->op;
    long slack = 0; // where the operands are equal, the test may go either way
    return poly_is_constant(
               poly_add(arena,
                        poly_scale(arena, poly_add(arena, operands[0], operands[1], -1),
                                   op <= OP_LESS_EQUAL ? sign : -sign),
                        excess, -1),
               &slack) &&
           (slack == 0 || slack == (op == OP_GREATER || op == OP_LESS_EQUAL ? -1 : 1));
}

void add_limits(Arena *arena, Limits *limits, Poly limit, long sign)
{
    const Exprs atoms = poly_atoms(arena, limit);
    EACH (atom, atoms) {
        Poly rest, operands[2];
        long factor = 0;
        if (variation_of(*atom) &&
            poly_is_constant(poly_factor(arena, limit, *atom, &rest), &factor) && factor == 1 &&
            read_extreme(arena, *atom, sign, operands)) {
            for (int i = 0; i < 2; i++)
                add_limits(arena, limits, poly_add(arena, rest, operands[i], 1), sign);
            return;
        }
    }
    PUSH(arena, *limits, limit);
}

Poly lesser_bound(Arena *arena, Poly a, Poly b)
{
    Expr *x = poly_expr(arena, a), *y = poly_expr(arena, b);
    return poly_atom(arena, make_conditional(arena, make_binary(arena, OP_LESS, x, y), x, y));
}

// The one that varies, of the bounds that this one is the extreme of.
static Poly unclipped(Arena *arena, Poly bound, long sign)
{
    Limits limits = {0};
    add_limits(arena, &limits, bound, sign);
    EACH (limit, limits)
        if (poly_variation(*limit))
            return *limit;
    return bound;
}

Counting whole_window(Arena *arena, Counting clipped)
{
    clipped.first = unclipped(arena, clipped.first, -1);
    clipped.limit = unclipped(arena, clipped.limit, 1);
    return clipped;
}
