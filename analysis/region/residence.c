#include "analysis/region/residence.h"

#include "analysis/tree.h"

bool holds_array(const Type *type)
{
    if (type->kind == TYPE_RECORD)
        EACH (member, type->record->members)
            if (holds_array(member->type))
                return true;
    return type->kind == TYPE_ARRAY && (type->element->kind != TYPE_POINTER);
}

const Type *innermost_type(const Type *type)
{
    return type->kind == TYPE_ARRAY ? innermost_type(type->element) : type;
}

bool serves_as_array(const Plan *plan, const Variable *variable)
{
    if (variable->id >= plan->unit->variables.count || variable->type->kind == TYPE_POINTER)
        return false;
    const Usage usage = plan->survey->usage[variable->id];
    return usage.is_indexed || usage.is_lost;
}

bool may_be_resident(const Plan *plan, const Variable *variable)
{
    if (serves_as_array(plan, variable))
        return true;
    if (variable->id >= plan->unit->variables.count || !holds_array(variable->type) ||
        innermost_type(variable->type)->kind == TYPE_POINTER)
        return false;
    return plan->is_field[variable->id] || plan->survey->usage[variable->id].is_shared ||
           variable->is_external;
}

bool is_descriptor(const Plan *plan, const Type *type)
{
    return type->kind == TYPE_RECORD && holds_pointers(type) &&
           !is_subscripted(plan->survey, type->record);
}

bool may_be_distributed(const Plan *plan, const Expr *lvalue)
{
    const Variable *object = named_object(lvalue);
    if (lvalue->type->kind == TYPE_POINTER || (object && innermost_type(object->type)->is_const))
        return false;
    const bool has_elements = has_subscript(lvalue) || holds_array(lvalue->type);
    if (object)
        return (has_elements || serves_as_array(plan, object)) && may_be_resident(plan, object);
    while (lvalue->kind == EXPR_MEMBER && !is_descriptor(plan, lvalue->type))
        lvalue = lvalue->a;
    const Expr *pointer = lvalue->kind == EXPR_DEREFERENCE || lvalue->kind == EXPR_INDEX
                              ? without_casts(lvalue->a)
                              : NULL;
    if (pointer && pointer->kind == EXPR_DEREFERENCE)
        pointer = pointer->a;
    const Function *maker = pointer && pointer->kind == EXPR_CALL ? called_function(pointer) : NULL;
    if (pointer &&
        (pointer->kind == EXPR_STRING || (maker && maker->is_system && maker->name[0] == '_')))
        return false; // a literal, errno or a table of ctype.h
    return has_elements || !is_descriptor(plan, lvalue->type);
}
