// Finds the scalars and structs that serve as arrays, as `x` does in scale(1, &x): a stage may then
// hold them. Subscripted pointers are followed back through assignments and calls.
#include "analysis/survey.h"
#include "analysis/tree.h"

typedef struct {
    Survey *survey;
    bool has_grown;
} Search;

static void mark(Search *search, const Variable *variable)
{
    bool *is_indexed = &search->survey->usage[variable->id].is_indexed;
    search->has_grown |= !*is_indexed;
    *is_indexed = true;
}

// Marks where the value of a subscripted pointer comes from.
static void trace(Search *search, Expr *pointer)
{
    pointer = without_casts(pointer);
    if (pointer->kind == EXPR_CONDITIONAL) {
        trace(search, pointer->b);
        trace(search, pointer->c);
    } else if (pointer->kind == EXPR_VARIABLE && pointer->type->kind == TYPE_POINTER) {
        mark(search, pointer->variable);
    } else if (pointer->kind == EXPR_ADDRESS && !has_subscript(pointer->a) &&
               named_object(pointer->a) && pointer->a->type->kind != TYPE_POINTER) {
        mark(search, named_object(pointer->a));
    }
}

static void follow(Search *search, const Variable *target, const Expr *value)
{
    if (value && target->type->kind == TYPE_POINTER && search->survey->usage[target->id].is_indexed)
        trace(search, (Expr *)value);
}

static void visit(Search *search, const Expr *expr)
{
    const Function *callee = expr->kind == EXPR_CALL ? called_function(expr) : NULL;
    const bool moves = (expr->op == OP_ADD || expr->op == OP_SUBTRACT) && expr->type->element;
    if (expr->kind == EXPR_INDEX || moves)
        trace(search, expr->a);
    else if (expr->kind == EXPR_ASSIGN && expr->a->kind == EXPR_VARIABLE)
        follow(search, expr->a->variable, expr->b);
    for (int i = 0; callee && i < callee->parameters.count && i < expr->operands.count; i++)
        follow(search, callee->parameters.items[i], expr->operands.items[i]);
}

void find_indexed(Survey *survey)
{
    LIST(Exprs) bodies = {0};
    EACH (function, survey->unit->functions)
        if ((*function)->body)
            PUSH(survey->arena, bodies, all_exprs(survey->arena, (*function)->body));
    for (Search search = {survey, true}; search.has_grown;) {
        search.has_grown = false;
        EACH (body, bodies)
            EACH (node, *body)
                visit(&search, *node);
        EACH (variable, survey->unit->variables)
            follow(&search, *variable, (*variable)->initializer);
    }
}
