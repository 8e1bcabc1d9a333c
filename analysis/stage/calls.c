// A call of sqrt, fmax or fmin keeps its loop scalar: sqrt may set errno, and no instruction treats
// NaN as the other two do. stencil.h has forms without those troubles.
//
// Given 0.0 and -0.0, fmax and fmin may return either, and which depends on the library and on how
// the compiler has ordered the operands. So the library's own call stays wherever the two zeros
// could meet in variables. Where one is a literal, the launch asks the library once.
#include "analysis/stage/calls.h"

#include "analysis/tree/tree.h"
#include <stdlib.h>
#include <string.h>

enum { MOST_LOCALS = 64 }; // that are followed for one call

// What is known of a value that is no NaN. Each implies those before it.
typedef enum { ANY_SIGN, NOT_BELOW_ZERO, PLUS_SIGN } Sign;

typedef struct {
    const Kernel *kernel;
    int budget;
    const Symbol *running; // an extreme whose terms are being judged
} Search;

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
static Sign sign_of_assignments(Search *search, const Symbol *symbol);

static Sign sign_of_local(Search *search, const Symbol *symbol)
{
    if (symbol == search->running)
        return PLUS_SIGN;
    if (symbol->role != ROLE_LOCAL || symbol->is_exposed || search->budget-- <= 0)
        return ANY_SIGN;
    return sign_of_assignments(search, symbol);
}

static Sign sign_of_assignments(Search *search, const Symbol *symbol)
{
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

// Gives false for anything but a literal, with or without a sign.
static bool literal_size(Expr *expr, double *size)
{
    const Expr *bare = without_casts(expr);
    if (bare->kind == EXPR_UNARY && bare->op == OP_NEGATE)
        return literal_size(bare->a, size);
    if (bare->kind == EXPR_REAL)
        *size = strtod(bare->text, NULL);
    else
        *size = (double)bare->integer;
    return bare->kind == EXPR_INTEGER ||
           (bare->kind == EXPR_REAL && strchr("0123456789.", bare->text[0]));
}

int zero_operand(const Expr *call)
{
    for (int i = 0; is_extreme(call) && i < 2; i++) {
        double size = 1;
        if (without_casts(call->operands.items[i])->kind != EXPR_UNARY &&
            literal_size(call->operands.items[i], &size) && size == 0)
            return i;
    }
    return -1;
}

// A reduction starts each iteration as NaN, so zeros meet only if it takes several signed terms.
static bool is_untied_extreme(const Stage *stage, const Symbol *symbol)
{
    bool is_running = false;
    EACH (reduction, stage->reductions)
        is_running |= reduction->symbol == symbol &&
                      (reduction->fold == FOLD_FMAX || reduction->fold == FOLD_FMIN);
    if (!is_running)
        return false;
    int terms = 0;
    const Exprs nodes = all_exprs(stage->kernel->arena, stage->kernel->body);
    EACH (node, nodes)
        terms += (*node)->kind == EXPR_ASSIGN && symbol_of((*node)->a) == symbol;
    return (terms == 1 && has_plain_body(stage)) ||
           sign_of_assignments(&(Search){stage->kernel, MOST_LOCALS, symbol}, symbol) == PLUS_SIGN;
}

static bool has_one_result(const Stage *stage, const Expr *call)
{
    Search search = {stage->kernel, MOST_LOCALS, NULL};
    EACH (operand, call->operands) {
        double size = 0;
        if ((literal_size(*operand, &size) && (float)size != 0) ||
            is_untied_extreme(stage, symbol_of(*operand)))
            return true;
    }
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
    return calls(call, "fabs") || calls(call, "copysign") || inline_form(stage, call) ||
           zero_operand(call) >= 0 || (is_inexact_call(call) && !variation_of(call));
}

bool rounds_by_form(const Stage *stage)
{
    const Exprs nodes = all_exprs(stage->kernel->arena, stage->kernel->body);
    EACH (node, nodes)
        if (is_inexact_call(*node) && variation_of(*node))
            return true;
    return false;
}

bool multiplies_complex(const Stage *stage)
{
    const Exprs nodes = all_exprs(stage->kernel->arena, stage->kernel->body);
    EACH (node, nodes)
        if (((*node)->op == OP_MULTIPLY || (*node)->op == OP_DIVIDE) &&
            (*node)->b->type->kind == TYPE_COMPLEX)
            return true;
    return false;
}

bool stores_neighbouring_members(const Stage *stage)
{
    EACH (a, stage->accesses)
        EACH (b, stage->accesses)
            if (a->writes && b->writes && a->array == b->array && a->member + 1 == b->member)
                return !stage->components.count;
    return false;
}
