#include "analysis/kernel/folding.h"

#include "analysis/tree/tree.h"
#include <string.h>

const char *library_name(const Expr *call)
{
    static const char prefix[] = "__builtin_";
    const Function *callee = call->kind == EXPR_CALL ? called_function(call) : NULL;
    if (!callee || !callee->is_system)
        return "";
    return callee->name + (strncmp(callee->name, prefix, strlen(prefix)) ? 0 : strlen(prefix));
}

// In any precision.
static bool is_named(const char *name, const char *base)
{
    const size_t length = strlen(base);
    return strncmp(name, base, length) == 0 &&
           (!name[length] || (strchr("fl", name[length]) && !name[length + 1]));
}

bool is_inexact_call(const Expr *call)
{
    static const char *const exact[] = {
        "sqrt",  "fabs",      "fmax",     "fmin",      "fdim",  "fma",   "floor",  "ceil",
        "trunc", "round",     "rint",     "nearbyint", "fmod",  "ldexp", "scalbn", "scalbln",
        "logb",  "remainder", "copysign", "nextafter", "creal", "cimag", "conj",   "complex"};
    const char *name = library_name(call);
    for (size_t i = 0; *name && i < sizeof exact / sizeof *exact; i++)
        if (is_named(name, exact[i]))
            return false;
    return *name && call->operands.count && !is_integral(call->type);
}

bool has_variables(Arena *arena, Expr *expr)
{
    const Exprs nodes = expr_nodes(arena, expr);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_VARIABLE || (*node)->kind == EXPR_ELEMENT)
            return true;
    return calls_own_function(arena, expr);
}

bool was_variable(const Expr *call, int operand)
{
    return call->integer >> operand & 1;
}

int fixed_pow_operand(Arena *arena, const Expr *call)
{
    if (!is_inexact_call(call) || !is_named(called_function(call)->name, "pow") ||
        call->operands.count != 2 || !variation_of(call))
        return -1;
    for (int i = 0; i < 2; i++)
        if (!variation_of(call->operands.items[i]) &&
            !calls_own_function(arena, call->operands.items[i]))
            return i;
    return -1;
}

static Expr *raw_text(Arena *arena, const Type *type, const char *text)
{
    return make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = type, .text = text});
}

Expr *macro_of(Arena *arena, const char *name, Expr *operand)
{
    Expr call = {
        .kind = EXPR_CALL, .type = operand->type, .a = raw_text(arena, operand->type, name)};
    PUSH(arena, call.operands, operand);
    return make_expr(arena, call);
}

// The innermost statement around a call, to any of whose lines a compiler may credit it.
static Span statement_around(Arena *arena, const Unit *unit, Span call)
{
    Span found = {0};
    EACH (function, unit->functions) {
        const Span whole = (*function)->span;
        const bool holds = (*function)->body && (*function)->unit == unit &&
                           whole.source == call.source && whole.begin <= call.begin &&
                           call.end <= whole.end;
        const Stmts all = holds ? stmt_nodes(arena, (*function)->body) : (Stmts){0};
        EACH (stmt, all)
            if ((*stmt)->is_exact && (*stmt)->span.source == call.source &&
                (*stmt)->span.begin <= call.begin && call.end <= (*stmt)->span.end)
                found = (*stmt)->span;
    }
    return found;
}

static const char *calls_pow_text(Arena *arena, const Unit *unit, const Expr *call)
{
    const Span span = statement_around(arena, unit, call->span);
    if (!span.source || unit->line_marks.count)
        return "1";
    int last = span.line;
    for (size_t at = span.begin; at < span.end; at++)
        last += span.source->text[at] == '\n' ||
                (span.source->text[at] == '\r' && span.source->text[at + 1] != '\n');
    return arena_format(arena, "STENCIL_CALLS_POW(%d, %d)", span.line, last);
}

Expr *pow_form(Arena *arena, const Unit *unit, const Expr *call, int operand)
{
    Expr *form =
        macro_of(arena, "STENCIL_FORM",
                 raw_text(arena, &int_type, operand ? "STENCIL_EXPONENTS" : "STENCIL_BASES"));
    PUSH(arena, form->operands, call->operands.items[operand]);
    PUSH(arena, form->operands, raw_text(arena, &int_type, calls_pow_text(arena, unit, call)));
    return form;
}
