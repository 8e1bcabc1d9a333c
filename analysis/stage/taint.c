// Follows values through a kernel's assignments and tests, without regard to their order.
#include "analysis/stage/taint.h"

#include "analysis/tree/tree.h"

#include <string.h>

typedef struct {
    const Stage *stage;
    Arena *arena;
    const Address *source; // NULL for every address that the stage writes
    bool *symbols;         // by index: whether the value has reached it
    bool has_grown;
} Taint;

static bool is_stored(const Stage *stage, const Address *address)
{
    EACH (store, stage->elements)
        if ((*store)->writes && (*store)->address == address)
            return true;
    return false;
}

static bool is_source(const Taint *taint, const Element *read)
{
    return read && read->reads &&
           (taint->source ? read->address == taint->source
                          : is_stored(taint->stage, read->address));
}

static bool is_tainted(const Taint *taint, const Expr *expr)
{
    if (!expr)
        return false;
    if (element_of(expr))
        return is_source(taint, element_of(expr));
    if (symbol_of(expr))
        return taint->symbols[symbol_of(expr)->index];
    EACH (operand, expr->operands)
        if (is_tainted(taint, *operand))
            return true;
    return is_tainted(taint, expr->a) || is_tainted(taint, expr->b) || is_tainted(taint, expr->c);
}

static bool is_harmless_call(const Expr *call)
{
    static const char *const names[] = {"fmax", "fmaxf", "fmin", "fminf", "fabs", "fabsf"};
    const Function *function = called_function(call);
    for (size_t i = 0; function && i < sizeof names / sizeof *names; i++)
        if (strcmp(function->name, names[i]) == 0)
            return true;
    return false;
}

// Whether a wrong value could make the expression fault. Under a tainted test all its parts count.
static bool is_fragile(const Taint *taint, const Expr *expr, bool under_taint)
{
    if (!expr || element_of(expr))
        return false;
    const bool divides =
        (expr->op == OP_DIVIDE || expr->op == OP_REMAINDER) && is_integral(expr->type);
    const bool calls = expr->kind == EXPR_CALL && !is_harmless_call(expr);
    if ((divides || calls) && (under_taint || is_tainted(taint, expr)))
        return true;
    if (expr->kind == EXPR_INDEX && is_tainted(taint, expr->b))
        return true;
    EACH (operand, expr->operands)
        if (is_fragile(taint, *operand, under_taint))
            return true;
    const bool chooses = expr->kind == EXPR_CONDITIONAL || expr->op == OP_AND || expr->op == OP_OR;
    const bool chosen = under_taint || (chooses && is_tainted(taint, expr->a));
    return is_fragile(taint, expr->a, under_taint) || is_fragile(taint, expr->b, chosen) ||
           is_fragile(taint, expr->c, chosen);
}

// Gives whether the assignment lets the value out.
static bool assign(Taint *taint, const Expr *assignment, bool under_taint)
{
    if (!under_taint && !is_tainted(taint, assignment->op == OP_NONE ? assignment->b : assignment))
        return false;
    const Expr *target = assignment->a->kind == EXPR_INDEX ? assignment->a->a : assignment->a;
    const Symbol *symbol = symbol_of(target);
    if (!symbol)
        return !element_of(target) || element_of(target)->address != taint->source;
    taint->has_grown |= !taint->symbols[symbol->index];
    taint->symbols[symbol->index] = true;
    return taint->source && (symbol->source || symbol == taint->stage->kernel->stop);
}

// Gives whether the statement lets the value out.
static bool spread(Taint *taint, const Stmt *stmt, bool under_taint)
{
    if (taint->source && is_fragile(taint, stmt->expr, under_taint))
        return true;
    if (stmt->kind == STMT_EXPR)
        return assign(taint, stmt->expr, under_taint);
    bool escapes = under_taint && (stmt->kind == STMT_GOTO || stmt->kind == STMT_BREAK);
    under_taint |= is_tainted(taint, stmt->expr);
    escapes |= taint->source && under_taint && is_loop(stmt);
    if (stmt->step)
        escapes |= assign(taint, stmt->step, under_taint);
    const Stmts subs = sub_statements(taint->arena, stmt);
    EACH (sub, subs)
        escapes |= spread(taint, *sub, under_taint);
    return escapes;
}

static bool escapes(const Stage *stage, const Address *source)
{
    const Kernel *kernel = stage->kernel;
    Taint taint = {stage, kernel->arena, source,
                   NEW_ARRAY(kernel->arena, bool, kernel->symbols.count), true};
    while (taint.has_grown) {
        taint.has_grown = false;
        if (spread(&taint, kernel->body, false))
            return true;
    }
    return false;
}

bool stores_old_values(const Stage *stage)
{
    return escapes(stage, NULL);
}

bool only_updates_itself(const Stage *stage, const Address *address)
{
    bool is_read = false, is_plain = true;
    EACH (element, stage->elements)
        if ((*element)->address == address && (*element)->reads) {
            is_read = true;
            is_plain &= (*element)->update != NULL;
        }
    return is_read && is_stored(stage, address) && (is_plain || !escapes(stage, address));
}
