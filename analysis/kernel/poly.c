#include "analysis/kernel/poly.h"

#include "analysis/kernel/kernel.h"
#include "analysis/tree/tree.h"
#include <limits.h>
#include <stdlib.h>

enum { MOST_TERMS = 64, LONGEST_SHIFT = 31 };

// Coefficients wrap as the 64-bit arithmetic of an address does.
static long times(long a, long b)
{
    return (long)((unsigned long)a * (unsigned long)b);
}

static int compare_atoms(Exprs a, Exprs b)
{
    int result = b.count - a.count;
    for (int i = 0; !result && i < a.count; i++)
        result = expr_compare(a.items[i], b.items[i]);
    return result;
}

Poly poly_term(Arena *arena, Term term)
{
    Poly result = {0};
    if (term.coefficient)
        PUSH(arena, result, term);
    return result;
}

Poly poly_constant(Arena *arena, long value)
{
    return poly_term(arena, (Term){.coefficient = value});
}

Poly poly_atom(Arena *arena, Expr *atom)
{
    Term term = {.coefficient = 1};
    PUSH(arena, term.atoms, atom);
    return poly_term(arena, term);
}

Poly poly_add(Arena *arena, Poly a, Poly b, long scale)
{
    Poly sum = {0};
    for (int i = 0, j = 0; i < a.count || j < b.count;) {
        const int order = i == a.count   ? 1
                          : j == b.count ? -1
                                         : compare_atoms(a.items[i].atoms, b.items[j].atoms);
        Term term = order <= 0 ? a.items[i++] : (Term){0, b.items[j].atoms};
        if (order >= 0)
            term.coefficient = (long)((unsigned long)term.coefficient +
                                      (unsigned long)times(scale, b.items[j++].coefficient));
        if (term.coefficient)
            PUSH(arena, sum, term);
    }
    return sum;
}

Poly poly_scale(Arena *arena, Poly a, long scale)
{
    return poly_add(arena, (Poly){0}, a, scale);
}

static Term multiply_terms(Arena *arena, Term a, Term b)
{
    Term product = {.coefficient = times(a.coefficient, b.coefficient)};
    for (int i = 0, j = 0; i < a.atoms.count || j < b.atoms.count;) {
        const bool from_a =
            j == b.atoms.count ||
            (i < a.atoms.count && expr_compare(a.atoms.items[i], b.atoms.items[j]) <= 0);
        PUSH(arena, product.atoms, from_a ? a.atoms.items[i++] : b.atoms.items[j++]);
    }
    return product;
}

Poly poly_multiply(Arena *arena, Poly a, Poly b)
{
    Poly product = {0};
    EACH (x, a)
        EACH (y, b)
            product = poly_add(arena, product, poly_term(arena, multiply_terms(arena, *x, *y)), 1);
    return product;
}

static bool divide_terms(Arena *arena, Term a, Term b, Term *quotient)
{
    *quotient = (Term){.coefficient = a.coefficient / b.coefficient};
    int used = 0;
    EACH (atom, a.atoms) {
        if (used < b.atoms.count && expr_equal(*atom, b.atoms.items[used]))
            used++;
        else
            PUSH(arena, quotient->atoms, *atom);
    }
    return used == b.atoms.count && a.coefficient % b.coefficient == 0;
}

bool poly_divide(Arena *arena, Poly a, Poly divisor, Poly *quotient)
{
    Poly result = {0};
    while (a.count) {
        Term term;
        if (!divisor.count || !divide_terms(arena, a.items[0], divisor.items[0], &term))
            return false;
        const Poly part = poly_term(arena, term);
        result = poly_add(arena, result, part, 1);
        a = poly_add(arena, a, poly_multiply(arena, part, divisor), -1);
    }
    *quotient = result;
    return true;
}

static bool has_call(const Expr *expr)
{
    return expr &&
           (expr->kind == EXPR_CALL || has_call(expr->a) || has_call(expr->b) || has_call(expr->c));
}

bool may_change_value(const Expr *cast)
{
    const Type *from = cast->a->type, *to = cast->type;
    const bool turns_signed = from->size == to->size && from->is_unsigned && !to->is_unsigned;
    return cast->span.source && to->size < long_type.size &&
           (from->size > to->size || turns_signed);
}

// The launch can check a narrowing cast of counters and invariants, but not one of data.
static bool is_transparent_cast(const Expr *cast)
{
    const bool is_checkable = !(variation_of(cast->a) & VARIES_BY_LOAD) && !has_call(cast->a);
    return is_integral(cast->a->type) && cast->type->kind == TYPE_INTEGER &&
           cast->type->size >= int_type.size && (!may_change_value(cast) || is_checkable);
}

bool is_polynomial_step(const Expr *expr)
{
    const Operator op = expr->op;
    return expr->kind == EXPR_CAST ? is_transparent_cast(expr)
                                   : op == OP_NEGATE || op == OP_ADD || op == OP_SUBTRACT ||
                                         op == OP_MULTIPLY || op == OP_SHIFT_LEFT;
}

Poly poly_of(Arena *arena, Expr *expr)
{
    long long value = 0;
    if (constant_value(expr, &value)) {
        // Unsigned arithmetic subtracts by adding a number near 2^32.
        const bool wraps = expr->type->is_unsigned && expr->type->size == int_type.size;
        return poly_constant(arena, wraps && value > INT_MAX ? (int)value : value);
    }
    if (expr->kind == EXPR_CAST && is_transparent_cast(expr))
        return poly_of(arena, expr->a);
    if (expr->kind == EXPR_UNARY && expr->op == OP_NEGATE)
        return poly_scale(arena, poly_of(arena, expr->a), -1);
    if (expr->kind != EXPR_BINARY)
        return poly_atom(arena, expr);
    if (expr->op == OP_ADD || expr->op == OP_SUBTRACT)
        return poly_add(arena, poly_of(arena, expr->a), poly_of(arena, expr->b),
                        expr->op == OP_ADD ? 1 : -1);
    if (expr->op == OP_SHIFT_LEFT && constant_value(expr->b, &value) && value >= 0 &&
        value < LONGEST_SHIFT)
        return poly_scale(arena, poly_of(arena, expr->a), 1L << value);
    if (expr->op == OP_MULTIPLY) {
        const Poly a = poly_of(arena, expr->a), b = poly_of(arena, expr->b);
        if (a.count * b.count <= MOST_TERMS)
            return poly_multiply(arena, a, b);
    }
    return poly_atom(arena, expr);
}

Poly poly_factor(Arena *arena, Poly a, const Expr *atom, Poly *rest)
{
    Poly factor = {0}, others = {0};
    const Term divisor = poly_atom(arena, (Expr *)atom).items[0];
    EACH (term, a) {
        Term quotient;
        if (divide_terms(arena, *term, divisor, &quotient))
            factor = poly_add(arena, factor, poly_term(arena, quotient), 1);
        else
            PUSH(arena, others, *term);
    }
    *rest = others;
    return factor;
}

long poly_coefficient(Poly a, Exprs atoms)
{
    EACH (term, a)
        if (compare_atoms(term->atoms, atoms) == 0)
            return term->coefficient;
    return 0;
}

Exprs poly_atoms(Arena *arena, Poly a)
{
    Exprs atoms = {0};
    EACH (term, a)
        EACH (atom, term->atoms) {
            bool seen = false;
            EACH (other, atoms)
                seen |= expr_equal(*atom, *other);
            if (!seen)
                PUSH(arena, atoms, *atom);
        }
    return atoms;
}

bool poly_is_constant(Poly a, long *value)
{
    if (a.count && a.items[0].atoms.count)
        return false;
    *value = a.count ? a.items[0].coefficient : 0;
    return true;
}

bool poly_equal(Poly a, Poly b)
{
    bool equal = a.count == b.count;
    for (int i = 0; equal && i < a.count; i++)
        equal = a.items[i].coefficient == b.items[i].coefficient &&
                compare_atoms(a.items[i].atoms, b.items[i].atoms) == 0;
    return equal;
}

static Expr *term_expr(Arena *arena, long coefficient, Exprs atoms)
{
    Expr *product = NULL;
    if (coefficient != 1 || !atoms.count)
        product = atoms.count ? make_integer(arena, coefficient, &long_type)
                              : make_number(arena, coefficient);
    EACH (atom, atoms) {
        const bool widen = (*atom)->type->is_unsigned || (!product && atoms.count > 1);
        Expr *factor = widen ? make_cast(arena, *atom, &long_type) : *atom;
        product = product ? make_binary(arena, OP_MULTIPLY, product, factor) : factor;
    }
    return product;
}

Expr *poly_expr(Arena *arena, Poly a)
{
    Expr *sum = NULL;
    EACH (term, a)
        if (term->coefficient > 0) {
            Expr *part = term_expr(arena, term->coefficient, term->atoms);
            if (sum && term->atoms.count && part->type->size < long_type.size)
                sum = make_cast(arena, sum, &long_type);
            sum = sum ? make_binary(arena, OP_ADD, sum, part) : part;
        }
    EACH (term, a)
        if (term->coefficient < 0) {
            Expr *part = term_expr(arena, times(-1, term->coefficient), term->atoms);
            sum = sum ? make_binary(arena, OP_SUBTRACT, sum, part)
                      : make_unary(arena, OP_NEGATE, part);
        }
    return sum ? sum : make_number(arena, 0);
}
