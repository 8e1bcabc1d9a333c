// A call of sqrt, fmax or fmin keeps its loop scalar: sqrt may set errno, and no instruction treats
// NaN as the other two do. stencil.h has forms without those troubles.
//
// Given 0.0 and -0.0, fmax and fmin may return either, and which depends on how the compiler has
// ordered the operands. The library's own call is the likeliest to agree with the serial build, so
// it stays wherever the two zeros could meet in variables.
#include "analysis/stage/calls.h"

#include "analysis/tree.h"
#include <string.h>

enum { MOST_LOCALS = 64 }; // that are followed for one call

// What is known of a value that is no NaN. Each implies those before it.
typedef enum { ANY_SIGN, NOT_BELOW_ZERO, PLUS_SIGN } Sign;

typedef struct {
    const Kernel *kernel;
    int budget;
} Search;

// Without the prefix of a builtin; "" for anything but a call of the library.
static const char *library_name(const Expr *call)
{
    static const char prefix[] = "__builtin_";
    const Function *callee = call->kind == EXPR_CALL ? called_function(call) : NULL;
    if (!callee || !callee->is_system)
        return "";
    return callee->name + (strncmp(callee->name, prefix, strlen(prefix)) ? 0 : strlen(prefix));
}

// For doubles or for floats.
static bool calls(const Expr *call, const char *base)
{
    const char *name = library_name(call), *suffix = name + strnlen(name, strlen(base));
    return strncmp(name, base, strlen(base)) == 0 && (!*suffix || strcmp(suffix, "f") == 0);
}

static bool is_extreme(const Expr *call)
{
    return (calls(call, "fmax") || calls(call, "fmin")) && call->operands.count == 2;
}

static Sign weaker(Sign a, Sign b)
{
    return a < b ? a : b;
}

static Sign sign_of(Search *search, const Expr *expr);

static Sign sign_of_local(Search *search, const Symbol *symbol)
{
    if (symbol->role != ROLE_LOCAL || symbol->is_exposed || search->budget-- <= 0)
        return ANY_SIGN;
    Sign sign = PLUS_SIGN;
    const Exprs nodes = all_exprs(search->kernel->arena, search->kernel->body);
    EACH (node, nodes)
        if (sign && ((*node)->kind == EXPR_ASSIGN || (*node)->kind == EXPR_STEP) &&
            symbol_of((*node)->a) == symbol)
            sign = (*node)->op == OP_NONE ? weaker(sign, sign_of(search, (*node)->b)) : ANY_SIGN;
    return sign;
}

static Sign sign_of_operation(Search *search, const Expr *expr)
{
    if (expr->op == OP_MULTIPLY && expr_equal(expr->a, expr->b))
        return PLUS_SIGN;
    if (expr->op != OP_ADD && expr->op != OP_MULTIPLY && expr->op != OP_DIVIDE)
        return ANY_SIGN;
    const Sign a = sign_of(search, expr->a), b = a ? sign_of(search, expr->b) : ANY_SIGN;
    if (expr->op == OP_ADD && a && b)
        return a > b ? a : b;
    return expr->op == OP_DIVIDE && b != PLUS_SIGN ? ANY_SIGN : weaker(a, b);
}

static Sign sign_of(Search *search, const Expr *expr)
{
    if (expr->kind == EXPR_INTEGER)
        return expr->integer >= 0 ? PLUS_SIGN : ANY_SIGN;
    if (expr->type->kind != TYPE_REAL)
        return ANY_SIGN;
    if (expr->kind == EXPR_REAL)
        return strchr("0123456789.", expr->text[0]) ? PLUS_SIGN : ANY_SIGN;
    if (symbol_of(expr))
        return sign_of_local(search, symbol_of(expr));
    if (expr->kind == EXPR_CAST)
        return sign_of(search, expr->a);
    if (expr->kind == EXPR_BINARY)
        return sign_of_operation(search, expr);
    if (is_extreme(expr))
        return weaker(sign_of(search, expr->operands.items[0]),
                      sign_of(search, expr->operands.items[1]));
    return calls(expr, "fabs") ? PLUS_SIGN : calls(expr, "sqrt") ? NOT_BELOW_ZERO : ANY_SIGN;
}

static bool is_literal(Expr *expr)
{
    const Expr *bare = without_casts(expr);
    return bare->kind == EXPR_REAL || bare->kind == EXPR_INTEGER ||
           (bare->kind == EXPR_UNARY && bare->op == OP_NEGATE && is_literal(bare->a));
}

// A reduction may end on either zero already.
static bool is_running_extreme(const Stage *stage, const Expr *expr)
{
    EACH (reduction, stage->reductions)
        if (reduction->symbol == symbol_of(expr))
            return true;
    return false;
}

static bool has_one_result(const Stage *stage, const Expr *call)
{
    Search search = {stage->kernel, MOST_LOCALS};
    EACH (operand, call->operands)
        if (is_literal(*operand) || is_running_extreme(stage, *operand))
            return true;
    return sign_of(&search, call) == PLUS_SIGN;
}

const char *inline_form(const Stage *stage, const Expr *call)
{
    if (calls(call, "sqrt") || (is_extreme(call) && has_one_result(stage, call)))
        return arena_format(stage->kernel->arena, "stencil_%s", library_name(call));
    return NULL;
}

bool is_vector_call(const Stage *stage, const Expr *call)
{
    return calls(call, "fabs") || calls(call, "copysign") || inline_form(stage, call);
}
