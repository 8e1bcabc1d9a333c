#include "analysis/region/residence.h"

#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"

static bool is_library_storage(const Expr *pointer)
{
    return pointer->kind == EXPR_CALL && library_kind(called_function(pointer)) == LIBRARY_OWN;
}

const Expr *pointed_object(const Expr *pointer)
{
    if (pointer->type->kind == TYPE_ARRAY)
        return enclosing_object(pointer);
    if (pointer->kind == EXPR_ADDRESS)
        return enclosing_object(pointer->a);
    if (pointer->kind == EXPR_CAST && pointer->a->type->element)
        return pointed_object(pointer->a);
    if (pointer->kind == EXPR_BINARY && (pointer->op == OP_ADD || pointer->op == OP_SUBTRACT))
        return pointed_object(pointer->a->type->element ? pointer->a : pointer->b);
    if (pointer->kind == EXPR_DEREFERENCE && is_library_storage(pointer->a))
        return pointer->a;
    return is_library_storage(pointer) ? pointer : NULL;
}

const Expr *enclosing_object(const Expr *lvalue)
{
    if (lvalue->kind == EXPR_MEMBER)
        return enclosing_object(lvalue->a);
    if (lvalue->kind == EXPR_INDEX || lvalue->kind == EXPR_DEREFERENCE)
        return pointed_object(lvalue->a);
    return lvalue->kind == EXPR_OPAQUE ? NULL : lvalue;
}

static bool is_users(const Survey *survey, const Variable *variable)
{
    return variable->id < survey->program->variables.count &&
           survey->program->variables.items[variable->id] == variable;
}

bool is_private(const Survey *survey, const Variable *variable)
{
    return variable->storage <= STORAGE_PARAMETER &&
           !(is_users(survey, variable) && survey->usage[variable->id].escapes);
}

bool may_be_resident(const Plan *plan, const Variable *variable)
{
    return is_users(plan->survey, variable) && plan->is_resident[variable->id];
}

// Another file may declare the same variable without const.
bool is_constant_object(const Variable *variable)
{
    return variable->type->is_const && (!variable->is_external || variable->initializer);
}

// Nothing writes a constant, so its home is always up to date. An object without a name is used
// where it is made, before any stage can have it.
bool needs_notice(const Plan *plan, const Expr *object)
{
    if (!object || object->kind != EXPR_VARIABLE)
        return !object;
    return !is_constant_object(object->variable) && may_be_resident(plan, object->variable);
}
