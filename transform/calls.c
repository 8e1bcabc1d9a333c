// Math calls in stage functions, written so that they give the serial build's bits.
//
// A compiler folds tanh(b), or turns pow(x, e) into x * x, where it sees a constant. The stage sees
// none, but the launch stands beside the serial loop and sees what that does. So the launch makes
// the invariant calls, and tells the stage which form of pow to use.
#include "transform/translation.h"

#include "analysis/stage/calls.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include <string.h>

// The stage's name for a value in the user's terms.
static Expr *from_launch(const Translation *t, const char *name, Expr *source)
{
    Kernel *kernel = t->stage->kernel;
    const char *text = expr_text(t->arena, source);
    EACH (symbol, kernel->symbols)
        if ((*symbol)->role == ROLE_CAPTURE && (*symbol)->source->kind == EXPR_CALL &&
            strcmp(expr_text(t->arena, (*symbol)->source), text) == 0)
            return symbol_expr(t->arena, *symbol);
    Symbol *symbol = new_symbol(kernel, ROLE_CAPTURE, name, source->type);
    symbol->source = source;
    return symbol_expr(t->arena, symbol);
}

// Constants that lowering has drawn out of variables go back into one.
static Expr *with_variables(void *arena, Expr *expr)
{
    if (!is_inexact_call(expr))
        return NULL;
    Expr copy = *expr;
    copy.operands = (Exprs){0};
    for (int i = 0; i < expr->operands.count; i++) {
        Expr *operand = rewrite(arena, expr->operands.items[i], with_variables, arena);
        PUSH(arena, copy.operands,
             was_variable(expr, i) ? macro_of(arena, "STENCIL_VARIABLE", operand) : operand);
    }
    return make_expr(arena, copy);
}

static Expr *invariant_call(const Translation *t, Expr *call)
{
    Expr *source = at_call_site(t->arena, rewrite(t->arena, call, with_variables, t->arena));
    return from_launch(t, name_for(t->arena, at_call_site(t->arena, call)), source);
}

static Expr *varying_call(const Translation *t, const Expr *call)
{
    Arena *arena = t->arena;
    Expr copy = *call;
    copy.operands = (Exprs){0};
    for (int i = 0; i < call->operands.count; i++) {
        Expr *operand = translated(t, call->operands.items[i]);
        PUSH(arena, copy.operands,
             was_variable(call, i) ? macro_of(arena, "STENCIL_VARIABLE", operand) : operand);
    }
    const int fixed = fixed_pow_operand(arena, call);
    if (fixed < 0 || copy.operands.count != 2 || !has_variables(arena, call->operands.items[fixed]))
        return make_expr(arena, copy);
    Expr *form = from_launch(t, "pow_form",
                             at_call_site(arena, pow_form(arena, t->code->unit, call, fixed)));
    return call_of(arena, fixed ? "STENCIL_POW_BY_EXPONENT" : "STENCIL_POW_BY_BASE", call->type, 4,
                   (Expr *[]){call->a, copy.operands.items[0], copy.operands.items[1], form});
}

// The launch asks the library what it makes of -0.0 and 0.0.
static Expr *extreme_with_zero(const Translation *t, const Expr *call, int zero)
{
    Arena *arena = t->arena;
    Expr tie = *call;
    tie.operands = (Exprs){0};
    Expr *other =
        macro_of(arena, "STENCIL_HIDDEN",
                 raw(arena, call->type, call->type->size == sizeof(float) ? "-0.0f" : "-0.0"));
    for (int i = 0; i < 2; i++)
        PUSH(arena, tie.operands, i == zero ? call->operands.items[i] : other);
    Expr *const operands[] = {translated(t, call->operands.items[!zero]),
                              from_launch(t, "zero", make_expr(arena, tie))};
    return call_of(arena, arena_format(arena, "stencil_%s_zero", library_name(call)), call->type, 2,
                   operands);
}

Expr *translated_call(const Translation *t, Expr *call)
{
    Arena *arena = t->arena;
    if (is_inexact_call(call))
        return variation_of(call) || calls_own_function(arena, call) ? varying_call(t, call)
                                                                     : invariant_call(t, call);
    if (zero_operand(call) >= 0)
        return extreme_with_zero(t, call, zero_operand(call));
    const char *name = inline_form(t->stage, call);
    Exprs operands = {0};
    for (int i = 0; name && i < call->operands.count; i++)
        PUSH(arena, operands, translated(t, call->operands.items[i]));
    return name ? call_of(arena, name, call->type, operands.count, operands.items) : NULL;
}
