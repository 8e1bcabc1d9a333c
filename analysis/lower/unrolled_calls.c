// Math calls whose operands are constants only in an unrolled loop, as in tanh(0.1 * k).
//
// The real compiler folds them if it unrolls the serial loop too, which nothing here can tell. So
// the launch checks that folding changes no bit, and otherwise leaves the loop to the serial text.
#include "analysis/lower/machine.h"

#include "analysis/kernel/folding.h"

static const char need[] = "math calls that give the same bits whether or not the compiler unrolls "
                           "the short loop around them";

static Expr *hidden_call(void *arena, Expr *expr)
{
    if (!is_inexact_call(expr))
        return NULL;
    Expr copy = *expr;
    copy.operands = (Exprs){0};
    EACH (operand, expr->operands)
        PUSH(arena, copy.operands,
             macro_of(arena, "STENCIL_HIDDEN", rewrite(arena, *operand, hidden_call, arena)));
    return make_expr(arena, copy);
}

// The part of a call on which folding depends, or NULL.
static Expr *foldable_part(const Machine *m, Expr *call)
{
    Arena *arena = m->arena;
    const int fixed = fixed_pow_operand(arena, call);
    if (fixed >= 0)
        return pow_form(arena, m->request.function->unit, call, fixed);
    return variation_of(call) || calls_own_function(arena, call) ? NULL : call;
}

static void require_same_bits(Machine *m, Expr *part)
{
    Arena *arena = m->arena;
    if (!is_inexact_call(part)) {
        require(m, make_unary(arena, OP_NOT, part), need);
        return;
    }
    Expr *same = make_binary(arena, OP_EQUAL, part, hidden_call(arena, part));
    require(m, make_or(arena, same, make_binary(arena, OP_NOT_EQUAL, part, part)), need);
}

static void check_if_unrolled(Machine *m, const Expr *written, Expr *lowered)
{
    Expr *part = m->unrolling ? foldable_part(m, lowered) : NULL;
    if (!part)
        return;
    EACH (seen, m->math_calls)
        if (seen->written == written->span.begin && seen->path == m->call_path) {
            if (!expr_equal(seen->part, part)) {
                require_same_bits(m, seen->part);
                require_same_bits(m, part);
            }
            return;
        }
    PUSH(m->arena, m->math_calls, (MathCall){written->span.begin, m->call_path, part});
}

static Expr *hidden_value(Machine *m, Expr *invariant)
{
    Expr *source = at_call_site(m->arena, invariant);
    return capture(m, macro_of(m->arena, "STENCIL_HIDDEN", source), name_for(m->arena, source));
}

Expr *foldable_call(Machine *m, const Expr *written, Expr *lowered)
{
    if (!is_inexact_call(lowered))
        return lowered;
    for (int i = 0; i < lowered->operands.count; i++) {
        Expr *known = symbolic(m, lowered->operands.items[i]);
        if (variation_of(known) || calls_own_function(m->arena, known))
            continue;
        if (crosses_files(m, written->operands.items[i]))
            known = hidden_value(m, known);
        lowered->operands.items[i] = known;
        if (!has_variables(m->arena, known) && has_variables(m->arena, written->operands.items[i]))
            lowered->integer |= 1 << i;
    }
    check_if_unrolled(m, written, lowered);
    return lowered;
}
