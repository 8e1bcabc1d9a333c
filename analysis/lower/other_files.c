// What changes when a function of another file is inlined. The serial build compiles it apart,
// under flags of its own, and sees no constant that passes between the two files.
#include "analysis/lower/machine.h"

#include "analysis/survey/library.h"
#include <string.h>

enum { MOST_SOURCES = 200 }; // that are followed for one operand

// Without a prototype, an argument arrives promoted.
static bool fits_parameter(const Type *given, const Variable *parameter)
{
    const Type *wanted = parameter->is_promoted ? &double_type : parameter->type;
    if (!is_arithmetic(given) || !is_arithmetic(wanted))
        return is_arithmetic(given) == is_arithmetic(wanted);
    return given->kind == wanted->kind && promoted_type(given)->size == promoted_type(wanted)->size;
}

static bool fits_definition(const Expr *call, const Function *function)
{
    bool fits = function->result->kind == TYPE_VOID || call->type->kind == TYPE_VOID ||
                (is_arithmetic(call->type) ? equal_types(call->type, function->result)
                                           : call->type->kind == function->result->kind);
    for (int i = 0; i < call->operands.count; i++)
        fits &= fits_parameter(call->operands.items[i]->type, function->parameters.items[i]);
    return fits;
}

// A square root is rounded alike by the compiler and the library.
static bool has_inexact_call(Arena *arena, const Function *function)
{
    const Exprs nodes = all_exprs(arena, function->body);
    EACH (node, nodes)
        if ((*node)->function && may_set_errno((*node)->function) &&
            !strstr((*node)->function->name, "sqrt"))
            return true;
    return false;
}

void check_inlining(Machine *m, const Expr *call, const Function *function)
{
    const Function *caller = running_function(m, m->calls.count);
    if (strcmp(function->unit->folding, m->request.function->unit->folding) != 0 &&
        has_inexact_call(m->arena, function))
        give_up(m, (Cause){CAUSE_INHERENT, call->span,
                           arena_format(m->arena,
                                        "'%s' calls math functions, which its file's flags may "
                                        "round otherwise",
                                        function->name),
                           .fix = "optimise both files, and give -fno-builtin to both or neither"});
    if (function->unit == caller->unit)
        return;
    if (strcmp(function->unit->arithmetic, caller->unit->arithmetic) != 0)
        give_up(m,
                (Cause){CAUSE_INHERENT, call->span,
                        arena_format(m->arena, "'%s' is compiled with other rules of arithmetic",
                                     function->name),
                        .fix = "give both files the same flags, such as -ffast-math or -fwrapv"});
    if (!fits_definition(call, function))
        give_up(m, (Cause){CAUSE_INHERENT, call->span,
                           arena_format(m->arena, "this call of '%s' does not fit its definition",
                                        function->name),
                           "give both files the same prototype", function->span,
                           .other_what = "it is defined here"});
}

typedef struct {
    const Machine *m;
    int budget;
} Search;

static bool crosses(Search *search, const Expr *expr, int depth);

static bool local_crosses(Search *search, const Variable *local, int depth)
{
    const Machine *m = search->m;
    const Function *function = running_function(m, depth);
    for (int i = 0; depth && i < function->parameters.count; i++)
        if (function->parameters.items[i] == local &&
            (running_function(m, depth - 1)->unit != function->unit ||
             crosses(search, m->calls.items[depth - 1].call->operands.items[i], depth - 1)))
            return true;
    if (crosses(search, local->initializer, depth))
        return true;
    const Exprs nodes = m->request.survey->usage[local->id].is_assigned
                            ? all_exprs(m->arena, function->body)
                            : (Exprs){0};
    EACH (node, nodes)
        if ((*node)->kind == EXPR_ASSIGN && named_object((*node)->a) == local &&
            crosses(search, (*node)->b, depth))
            return true;
    return false;
}

// `depth` counts the inlined calls around the expression.
static bool crosses(Search *search, const Expr *expr, int depth)
{
    if (!expr || search->budget-- <= 0)
        return false;
    const Unit *unit = running_function(search->m, depth)->unit;
    const Variable *variable = expr->variable;
    if (variable && variable->unit)
        return variable->storage <= STORAGE_PARAMETER
                   ? local_crosses(search, variable, depth)
                   : variable->initializer && variable->unit != unit;
    if (expr->function)
        return expr->function->body && expr->function->unit != unit;
    EACH (operand, expr->operands)
        if (crosses(search, *operand, depth))
            return true;
    return crosses(search, expr->a, depth) || crosses(search, expr->b, depth) ||
           crosses(search, expr->c, depth);
}

bool crosses_files(const Machine *m, const Expr *written)
{
    return m->request.survey->program->units.count > 1 &&
           crosses(&(Search){m, MOST_SOURCES}, written, m->calls.count);
}
