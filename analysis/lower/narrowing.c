// A polynomial looks through integer casts. Where the user's cast could change a value, the launch
// checks that it does not, from a bound on the size of its operand over the whole box.
#include "analysis/lower/machine.h"

#include <limits.h>

static Expr *magnitude(Machine *m, Expr *expr);

static Expr *real_number(Arena *arena, double value)
{
    return make_expr(arena, (Expr){.kind = EXPR_REAL,
                                   .type = &double_type,
                                   .text = arena_format(arena, "%.1f", value)});
}

static Expr *invariant_magnitude(Arena *arena, Expr *expr)
{
    long long value = 0;
    if (constant_value(expr, &value))
        return real_number(arena, value < 0 ? -(double)value : (double)value);
    // An unsigned long that stands for a negative number is as small as that.
    Expr *real = make_cast(arena, make_cast(arena, expr, &long_type), &double_type);
    return make_conditional(arena, make_binary(arena, OP_LESS, real, make_number(arena, 0)),
                            make_unary(arena, OP_NEGATE, real), real);
}

static Expr *combined(Machine *m, Operator op, Expr *a, Expr *b)
{
    Expr *left = magnitude(m, a), *right = magnitude(m, b);
    return left && right ? make_binary(m->arena, op, left, right) : NULL;
}

static Expr *counter_magnitude(Machine *m, const Symbol *symbol)
{
    const Counting *counting = symbol->scope ? &symbol->scope->counting : NULL;
    for (int dim = 0; dim < m->kernel->dims; dim++)
        counting = m->kernel->box[dim].counter == symbol ? &m->kernel->box[dim] : counting;
    return counting ? combined(m, OP_ADD, poly_expr(m->arena, counting->first),
                               poly_expr(m->arena, counting->limit))
                    : NULL;
}

// An invariant that is no less than the absolute value, or NULL if there is none.
static Expr *magnitude(Machine *m, Expr *expr)
{
    const Operator op = expr->op;
    long long bits = 0;
    if (expr->kind == EXPR_CAST && is_integral(expr->a->type))
        return magnitude(m, expr->a);
    if (op == OP_ADD || op == OP_SUBTRACT || op == OP_MULTIPLY)
        return combined(m, op == OP_MULTIPLY ? op : OP_ADD, expr->a, expr->b);
    if (!variation_of(expr))
        return invariant_magnitude(m->arena, expr);
    if (symbol_of(expr))
        return counter_magnitude(m, symbol_of(expr));
    if (op == OP_SHIFT_LEFT && constant_value(expr->b, &bits) && bits >= 0 && bits < LONG_WIDTH - 1)
        return combined(m, OP_MULTIPLY, expr->a, make_number(m->arena, 1LL << bits));
    if (op == OP_NEGATE || op == OP_DIVIDE || op == OP_SHIFT_RIGHT)
        return magnitude(m, expr->a);
    if (op == OP_REMAINDER)
        return magnitude(m, expr->b);
    if (is_comparison(op) || op == OP_NOT)
        return real_number(m->arena, 1);
    if (op == OP_BIT_AND || op == OP_BIT_OR || op == OP_BIT_XOR)
        return combined(m, OP_ADD, expr->a, expr->b);
    return expr->kind == EXPR_CONDITIONAL ? combined(m, OP_ADD, expr->b, expr->c) : NULL;
}

// NULL if nothing bounds the operand.
static Expr *keeps_value(Machine *m, const Expr *cast)
{
    Expr *size = magnitude(m, cast->a);
    const double most = cast->type->is_unsigned ? UINT_MAX : INT_MAX;
    return size ? make_binary(m->arena, OP_LESS_EQUAL, size, real_number(m->arena, most)) : NULL;
}

void require_exact_casts(Machine *m, Expr *expr)
{
    if (!is_polynomial_step(expr) || constant_value(expr, &(long long){0}))
        return;
    if (expr->kind == EXPR_CAST && may_change_value(expr)) {
        Expr *holds = keeps_value(m, expr);
        if (!holds)
            give_up(m, (Cause){CAUSE_SUBSCRIPT, expr->span, "this conversion may change the value",
                               .fix = "keep the subscript in a long"});
        require(m, holds, "subscripts and bounds that fit the types they are converted to");
        return;
    }
    require_exact_casts(m, expr->a);
    if (expr->b)
        require_exact_casts(m, expr->b);
}
