// The value of an integer expression, as C computes it.
#include "analysis/tree/tree.h"

#include <limits.h>

typedef unsigned long long Bits;

static long long wrapped(Bits bits, const Type *type)
{
    if (type->kind == TYPE_BOOL)
        return bits != 0;
    const int spare = (int)((long)sizeof bits - type->size) * CHAR_BIT;
    return type->is_unsigned ? (long long)(bits << spare >> spare)
                             : (long long)(bits << spare) >> spare;
}

static bool compare(Operator op, long long a, long long b, bool is_unsigned)
{
    const bool less = is_unsigned ? (Bits)a < (Bits)b : a < b;
    if (op == OP_EQUAL || op == OP_NOT_EQUAL)
        return (a == b) == (op == OP_EQUAL);
    if (op == OP_LESS || op == OP_GREATER_EQUAL)
        return less == (op == OP_LESS);
    return (less || a == b) == (op == OP_LESS_EQUAL);
}

static bool divide(Operator op, long long a, long long b, bool is_unsigned, Bits *result)
{
    if (b == 0 || (!is_unsigned && a == LLONG_MIN && b == -1))
        return false;
    if (is_unsigned)
        *result = op == OP_DIVIDE ? (Bits)a / (Bits)b : (Bits)a % (Bits)b;
    else
        *result = (Bits)(op == OP_DIVIDE ? a / b : a % b);
    return true;
}

static bool apply(const Expr *expr, long long a, long long b, Bits *result)
{
    const bool is_unsigned = promoted_type(expr->a->type)->is_unsigned;
    const Operator op = expr->op;
    if (op == OP_DIVIDE || op == OP_REMAINDER)
        return divide(op, a, b, is_unsigned, result);
    if (op == OP_SHIFT_LEFT || op == OP_SHIFT_RIGHT) {
        if (b < 0 || b >= expr->type->size * CHAR_BIT)
            return false;
        *result = op == OP_SHIFT_LEFT ? (Bits)a << b : is_unsigned ? (Bits)a >> b : (Bits)(a >> b);
        return true;
    }
    *result = is_comparison(op)             ? compare(op, a, b, is_unsigned)
              : op == OP_ADD                ? (Bits)a + (Bits)b
              : op == OP_SUBTRACT           ? (Bits)a - (Bits)b
              : op == OP_MULTIPLY           ? (Bits)a * (Bits)b
              : op == OP_BIT_AND            ? (Bits)(a & b)
              : op == OP_BIT_OR             ? (Bits)(a | b)
              : op == OP_BIT_XOR            ? (Bits)(a ^ b)
              : op == OP_AND || op == OP_OR ? b != 0
                                            : (Bits)b;
    return true;
}

static bool evaluate_operation(const Expr *expr, ValueLookup lookup, const void *context,
                               Bits *result)
{
    long long a = 0, b = 0;
    if (!evaluate(expr->a, lookup, context, &a))
        return false;
    if (expr->kind == EXPR_CONDITIONAL) {
        const bool known = evaluate(a ? expr->b : expr->c, lookup, context, &b);
        *result = (Bits)b;
        return known;
    }
    if (expr->kind != EXPR_BINARY) {
        *result = expr->op == OP_NEGATE       ? -(Bits)a
                  : expr->op == OP_NOT        ? !a
                  : expr->op == OP_COMPLEMENT ? ~(Bits)a
                                              : (Bits)a;
        return expr->op != OP_IMAGINARY_PART;
    }
    if ((expr->op == OP_AND && !a) || (expr->op == OP_OR && a)) {
        *result = a != 0;
        return true;
    }
    return evaluate(expr->b, lookup, context, &b) && apply(expr, a, b, result);
}

bool evaluate(const Expr *expr, ValueLookup lookup, const void *context, long long *value)
{
    if (!is_integral(expr->type) || expr->type->size > (long)sizeof *value)
        return false;
    if (expr->kind == EXPR_INTEGER) {
        *value = expr->integer;
        return true;
    }
    if (expr->kind == EXPR_VARIABLE)
        return lookup && lookup(context, expr->variable, value);
    Bits result = 0;
    const bool is_operation = expr->kind == EXPR_UNARY || expr->kind == EXPR_BINARY ||
                              expr->kind == EXPR_CONDITIONAL || expr->kind == EXPR_CAST;
    if (!is_operation || !evaluate_operation(expr, lookup, context, &result))
        return false;
    *value = wrapped(result, expr->type);
    return true;
}

bool constant_value(const Expr *expr, long long *value)
{
    return evaluate(expr, NULL, NULL, value);
}
