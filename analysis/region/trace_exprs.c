// Executes expressions symbolically: their loads, their stores and the order of their parts.
#include "analysis/region/tracer.h"

#include "analysis/region/lifetime.h"
#include "analysis/region/residence.h"
#include "analysis/tree/tree.h"
#include <string.h>

void bind_variable(Tracer *t, const Variable *variable, Expr *value)
{
    PUSH(t->arena, t->bindings, (Binding){variable, value});
}

void forget_bindings(Tracer *t, int from)
{
    for (int i = from; i < t->bindings.count; i++)
        t->bindings.items[i].value = NULL;
}

static const Binding *binding_of(const Tracer *t, const Variable *variable)
{
    for (int i = t->bindings.count - 1; i >= 0; i--)
        if (t->bindings.items[i].variable == variable)
            return &t->bindings.items[i];
    return NULL;
}

static bool is_in_union(const Expr *place)
{
    return place->kind == EXPR_MEMBER &&
           (place->a->type->record->is_union || is_in_union(place->a));
}

// Two places are apart if they lie in different variables, or are different scalar members, or one
// holds a real number and the other does not. A scalar variable is no member either.
static bool may_alias(const Tracer *t, const Expr *store, const Expr *load)
{
    const Expr *stored = enclosing_object(store), *loaded = enclosing_object(load);
    if (stored && loaded)
        return stored->variable == loaded->variable;
    const Variable *named = stored ? stored->variable : loaded ? loaded->variable : NULL;
    if (named && !named->is_external && !t->survey->usage[named->id].is_shared)
        return false;
    const Type *from = store->type, *to = load->type;
    if (is_aggregate(from) || is_aggregate(to) || is_in_union(store) || is_in_union(load))
        return true;
    if (from->kind == TYPE_REAL && (to->kind == TYPE_POINTER || (is_integral(to) && to->size > 1)))
        return false;
    if (store->kind == EXPR_MEMBER && load->kind == EXPR_MEMBER)
        return store->member == load->member;
    return !(store->kind == EXPR_MEMBER && load->kind == EXPR_VARIABLE) &&
           !(load->kind == EXPR_MEMBER && store->kind == EXPR_VARIABLE);
}

// Whether it still holds what it held at the start.
static bool is_unchanged(const Tracer *t, const Expr *place)
{
    const Expr *object = enclosing_object(place);
    const Variable *variable = object ? object->variable : NULL;
    if (place->type->is_volatile || place->type->kind == TYPE_OTHER)
        return false;
    if (variable && is_constant_object(variable))
        return true;
    if (t->is_clobbered && !(variable && is_private(t->survey, variable)))
        return false;
    EACH (store, t->stores)
        if (may_alias(t, *store, place))
            return false;
    return true;
}

static bool is_declared_within(const Tracer *t, const Expr *object)
{
    EACH (variable, t->declared)
        if (object && object->variable == *variable && (*variable)->storage <= STORAGE_PARAMETER)
            return true;
    return false;
}

// Gives whether the place can be read at the start, once its notice has been given.
static bool trace_access(Tracer *t, Expr *place, const Expr *site, bool is_write)
{
    const Expr *object = enclosing_object(place);
    if (!needs_notice(t->setting->plan, object) ||
        (is_declared_within(t, object) && !t->is_after_launch && !t->is_after_stream))
        return true;
    Notice notice = access_notice(t->arena, place, is_write);
    notice.span = t->call ? t->call->span : site->span;
    return add_need(t, notice, site);
}

static Expr *content_of(const Tracer *t, Expr *place, bool is_announced)
{
    const Binding *binding = place->kind == EXPR_VARIABLE ? binding_of(t, place->variable) : NULL;
    if (binding)
        return binding->value ? binding->value : unknown_value(t, place->type);
    const Variable *holder = named_object(place);
    return is_announced && is_unchanged(t, place) && is_known(t, place) &&
                   !(holder && binding_of(t, holder))
               ? place
               : unknown_value(t, place->type);
}

Expr *trace_load(Tracer *t, Expr *place, const Expr *site)
{
    return content_of(t, place, trace_access(t, place, site, false));
}

static Expr *with_parts(const Tracer *t, Expr *expr, Expr *a, Expr *b)
{
    Expr copy = *expr;
    copy.a = a;
    copy.b = b;
    return a == expr->a && b == expr->b ? expr : make_expr(t->arena, copy);
}

static Exprs trace_pair(Tracer *t, Expr *a, Expr *b)
{
    Exprs pair = {0};
    PUSH(t->arena, pair, a);
    PUSH(t->arena, pair, b);
    return trace_operands(t, pair);
}

// The lvalue in terms of the values at the start.
static Expr *trace_place(Tracer *t, Expr *lvalue)
{
    if (lvalue->kind == EXPR_VARIABLE)
        return lvalue;
    if (lvalue->kind == EXPR_MEMBER)
        return with_parts(t, lvalue, trace_place(t, lvalue->a), NULL);
    if (lvalue->kind == EXPR_INDEX) {
        const Exprs parts = trace_pair(t, lvalue->a, lvalue->b);
        return with_parts(t, lvalue, parts.items[0], parts.items[1]);
    }
    if (lvalue->kind == EXPR_DEREFERENCE) {
        Expr *pointer = trace_value(t, lvalue->a);
        return pointer->kind == EXPR_ADDRESS && equal_types(pointer->a->type, lvalue->type)
                   ? pointer->a
                   : with_parts(t, lvalue, pointer, NULL);
    }
    trace_value(t, lvalue);
    return make_expr(t->arena, (Expr){.kind = EXPR_LIST, .type = lvalue->type});
}

Exprs trace_operands(Tracer *t, Exprs operands)
{
    Exprs values = {0};
    for (int i = 0; i < operands.count; i++) {
        Tracer ahead = *t;
        for (int later = i + 1;
             later < operands.count && operands.items[i] &&
             operands.items[i]->kind != EXPR_INTEGER && operands.items[i]->kind != EXPR_REAL;
             later++)
            foresee_calls(&ahead, operands.items[later]);
        const bool only_ahead = ahead.is_clobbered && !t->is_clobbered;
        const bool launch_ahead = ahead.is_after_launch && !t->is_after_launch;
        t->is_clobbered |= only_ahead;
        t->is_after_launch |= launch_ahead;
        PUSH(t->arena, values, operands.items[i] ? trace_value(t, operands.items[i]) : NULL);
        t->is_clobbered &= !only_ahead;
        t->is_after_launch &= !launch_ahead;
        if (only_ahead || launch_ahead)
            foresee_calls(t, operands.items[i]);
    }
    return values;
}

static bool is_atomic(const Type *type)
{
    return type->kind == TYPE_OTHER && strstr(type->name, "_Atomic");
}

static void note_store(Tracer *t, Expr *place, Expr *value)
{
    if (place->kind == EXPR_VARIABLE && is_private(t->survey, place->variable))
        bind_variable(t, place->variable, value);
    else
        PUSH(t->arena, t->stores, place);
}

// The whole of which __real__ z is a part.
static Expr *stored_whole(Expr *target)
{
    while (target->kind == EXPR_UNARY)
        target = target->a;
    return target;
}

static Expr *updated(const Tracer *t, const Expr *store, Expr *old, Expr *operand)
{
    if (store->op == OP_NONE)
        return operand;
    const bool is_plain = is_integral(old->type) || old->type->kind == TYPE_POINTER;
    return is_plain && is_integral(operand->type)
               ? make_cast(t->arena, make_binary(t->arena, store->op, old, operand), store->type)
               : unknown_value(t, store->type);
}

// An atomic store may hand data to another thread.
static Expr *trace_store(Tracer *t, Expr *store)
{
    Expr *target = stored_whole(store->a);
    Expr *operand = store->b ? NULL : make_number(t->arena, 1);
    const bool value_first = has_side_effects(store->b) || !has_side_effects(target);
    if (value_first && has_side_effects(target))
        foresee_calls(t, target);
    if (value_first && store->b)
        operand = trace_value(t, store->b);
    Expr *place = trace_place(t, target);
    if (!operand)
        operand = trace_value(t, store->b);
    if (is_atomic(target->type))
        need_everything(t, store, store->span, "an atomic store");
    Expr *old = content_of(t, place, trace_access(t, place, target, true));
    const bool is_whole =
        target == store->a && !(place->kind == EXPR_MEMBER && place->member->is_bit_field);
    Expr *value = is_whole ? updated(t, store, old, operand) : unknown_value(t, store->type);
    note_store(t, place, value);
    return store->is_postfix ? old : value;
}

// Runs `expr` only if `condition` is true, or false.
static Expr *trace_branch(Tracer *t, Expr *condition, bool holds, Expr *expr)
{
    const Path path = t->path;
    const int bound = t->bindings.count;
    add_condition(t, condition, holds);
    Expr *value = trace_value(t, expr);
    forget_bindings(t, bound);
    follow_path(t, path, false);
    return value;
}

static Expr *trace_choice(Tracer *t, Expr *expr)
{
    Expr copy = *expr;
    copy.a = trace_value(t, expr->a);
    copy.b = trace_branch(t, copy.a, expr->op != OP_OR, expr->b);
    copy.c = expr->c ? trace_branch(t, copy.a, false, expr->c) : NULL;
    return make_expr(t->arena, copy);
}

// An extension of C may change the operands that are lvalues, and follow those that are pointers.
// An atomic load does no more than that; anything else with a pointer may.
static void trace_extension_operand(Tracer *t, const Expr *extension, Expr *operand)
{
    const bool is_load = strstr(extension->text, "atomic_load");
    if (!operand->type->element && is_lvalue(operand)) {
        Expr *place = trace_place(t, operand);
        trace_access(t, place, extension, true);
        note_store(t, place, NULL);
        return;
    }
    Expr *value = trace_value(t, operand);
    if (!operand->type->element || operand->type->kind == TYPE_FUNCTION)
        return;
    t->is_clobbered = true;
    if (is_load)
        trace_access(t, make_dereference(t->arena, value), extension, true);
    else if (needs_notice(t->setting->plan, pointed_object(value)) ||
             strstr(extension->text, "atomic"))
        need_everything(t, extension, extension->span, extension->text);
}

static Expr *trace_extension(Tracer *t, Expr *expr)
{
    const Path path = t->path;
    const int bound = t->bindings.count;
    t->path.is_partial |= expr->operands.count > 0;
    EACH (operand, expr->operands)
        foresee_calls(t, *operand);
    EACH (operand, expr->operands)
        trace_extension_operand(t, expr, *operand);
    const Flow flow = expr->body ? trace_statement(t, expr->body) : FLOW_CONTINUES;
    forget_bindings(t, bound);
    follow_path(t, path, flow != FLOW_CONTINUES);
    return unknown_value(t, expr->type);
}

// A conversion that only adds a qualifier is left out.
static Expr *trace_cast(Tracer *t, Expr *cast)
{
    Expr *value = trace_value(t, cast->a);
    const Type *from = value->type->element, *to = cast->type->element;
    return from && to && to->size >= 0 && equal_types(from, to) ? value
                                                                : with_parts(t, cast, value, NULL);
}

// After a call that may not return, a division may be one that the program never makes.
static Expr *trace_arithmetic(Tracer *t, Expr *expr)
{
    const Exprs parts = trace_pair(t, expr->a, expr->b);
    return may_trap(expr) && t->is_clobbered ? unknown_value(t, expr->type)
                                             : with_parts(t, expr, parts.items[0], parts.items[1]);
}

Expr *trace_value(Tracer *t, Expr *expr)
{
    t->steps++;
    const Expr *unnamed = unnamed_object(expr);
    t->lends_local |= unnamed && (t->depth > 1 || t->holds_literals || unnamed->kind != EXPR_LIST);
    switch (expr->kind) {
    case EXPR_INTEGER:
    case EXPR_REAL:
    case EXPR_STRING:
    case EXPR_FUNCTION:
    case EXPR_ELEMENT:
        break;
    case EXPR_SIZEOF:
        return expr->a->kind == EXPR_VARIABLE ? expr : unknown_value(t, expr->type);
    case EXPR_VARIABLE:
    case EXPR_INDEX:
    case EXPR_MEMBER:
    case EXPR_DEREFERENCE:
        return expr->type->kind == TYPE_ARRAY || expr->type->kind == TYPE_FUNCTION
                   ? trace_place(t, expr)
                   : trace_load(t, trace_place(t, expr), expr);
    case EXPR_ADDRESS:
        return with_parts(t, expr, trace_place(t, stored_whole(expr->a)), NULL);
    case EXPR_UNARY:
        return with_parts(t, expr, trace_value(t, expr->a), NULL);
    case EXPR_CAST:
        return trace_cast(t, expr);
    case EXPR_BINARY:
        if (expr->op != OP_COMMA)
            return expr->op == OP_AND || expr->op == OP_OR ? trace_choice(t, expr)
                                                           : trace_arithmetic(t, expr);
        trace_value(t, expr->a);
        return trace_value(t, expr->b);
    case EXPR_CONDITIONAL:
        return trace_choice(t, expr);
    case EXPR_ASSIGN:
    case EXPR_STEP:
        return trace_store(t, expr);
    case EXPR_CALL:
        return trace_call(t, expr);
    case EXPR_LIST:
        trace_operands(t, expr->operands);
        break;
    case EXPR_OPAQUE:
        return trace_extension(t, expr);
    }
    return expr;
}
