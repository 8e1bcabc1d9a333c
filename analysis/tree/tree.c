#include "analysis/tree/tree.h"

#include <assert.h>
#include <limits.h>
#include <string.h>

bool is_integral(const Type *type)
{
    return type->kind == TYPE_INTEGER || type->kind == TYPE_BOOL;
}

bool is_arithmetic(const Type *type)
{
    return is_integral(type) || type->kind == TYPE_REAL || type->kind == TYPE_COMPLEX;
}

bool is_aggregate(const Type *type)
{
    return type->kind == TYPE_ARRAY || type->kind == TYPE_RECORD;
}

bool equal_types(const Type *a, const Type *b)
{
    if (a->kind != b->kind)
        return false;
    if (a->kind == TYPE_RECORD)
        return a->record == b->record;
    if (a->kind == TYPE_POINTER || a->kind == TYPE_ARRAY)
        return a->size == b->size && equal_types(a->element, b->element);
    return strcmp(a->name, b->name) == 0;
}

const Type *promoted_type(const Type *type)
{
    return is_integral(type) && type->size < int_type.size ? &int_type : type;
}

const Type *common_type(const Type *a, const Type *b)
{
    a = promoted_type(a);
    b = promoted_type(b);
    if (a->kind != b->kind)
        return a->kind > b->kind ? a : b;
    if (a->size != b->size)
        return a->size > b->size ? a : b;
    return b->is_unsigned ? b : a;
}

const Type *pointer_to(Arena *arena, const Type *type)
{
    Type *pointer = NEW(arena, Type);
    *pointer = (Type){.kind = TYPE_POINTER, .size = sizeof(void *), .element = type};
    pointer->name = arena_format(arena, "%s *", type->name);
    return pointer;
}

const Type *uniform_scalar(const Type *type)
{
    if (type->kind == TYPE_ARRAY)
        return uniform_scalar(type->element);
    if (type->kind != TYPE_RECORD)
        return is_arithmetic(type) ? type : NULL;
    const Type *scalar = NULL;
    EACH (member, type->record->members) {
        const Type *own = uniform_scalar(member->type);
        if (!own || member->is_bit_field || (scalar && !equal_types(scalar, own)))
            return NULL;
        scalar = own;
    }
    return scalar;
}

bool holds_pointers(const Type *type)
{
    if (type->kind == TYPE_ARRAY)
        return holds_pointers(type->element);
    if (type->kind == TYPE_RECORD)
        EACH (member, type->record->members)
            if (holds_pointers(member->type))
                return true;
    return type->kind == TYPE_POINTER;
}

Expr *make_expr(Arena *arena, Expr contents)
{
    Expr *expr = NEW(arena, Expr);
    *expr = contents;
    return expr;
}

Expr *make_integer(Arena *arena, long long value, const Type *type)
{
    return make_expr(arena, (Expr){.kind = EXPR_INTEGER, .type = type, .integer = value});
}

Expr *make_number(Arena *arena, long long value)
{
    return make_integer(arena, value, value > INT_MIN && value <= INT_MAX ? &int_type : &long_type);
}

Expr *make_variable(Arena *arena, Variable *variable)
{
    return make_expr(arena,
                     (Expr){.kind = EXPR_VARIABLE, .type = variable->type, .variable = variable});
}

Expr *make_cast(Arena *arena, Expr *a, const Type *type)
{
    assert(a);
    if (equal_types(a->type, type))
        return a;
    return make_expr(arena, (Expr){.kind = EXPR_CAST, .type = type, .a = a, .is_implicit = true});
}

Expr *make_unary(Arena *arena, Operator op, Expr *a)
{
    if (op != OP_NOT)
        a = make_cast(arena, a, promoted_type(a->type));
    const Type *type = op == OP_NOT ? &int_type : a->type;
    return make_expr(arena, (Expr){.kind = EXPR_UNARY, .op = op, .type = type, .a = a});
}

Expr *make_binary(Arena *arena, Operator op, Expr *a, Expr *b)
{
    const bool is_logical = op == OP_AND || op == OP_OR;
    const Type *type = op == OP_COMMA ? b->type : a->type;
    if (op == OP_SHIFT_LEFT || op == OP_SHIFT_RIGHT) {
        type = promoted_type(a->type);
    } else if (!is_logical && op != OP_COMMA && is_arithmetic(a->type) && is_arithmetic(b->type)) {
        type = common_type(a->type, b->type);
        a = make_cast(arena, a, type);
        b = make_cast(arena, b, type);
    } else if (type->kind == TYPE_ARRAY) {
        type = pointer_to(arena, type->element);
    }
    if (is_logical || is_comparison(op))
        type = &int_type;
    return make_expr(arena, (Expr){.kind = EXPR_BINARY, .op = op, .type = type, .a = a, .b = b});
}

Expr *make_conditional(Arena *arena, Expr *condition, Expr *a, Expr *b)
{
    if (!condition)
        return a;
    const Type *type = a->type;
    if (is_arithmetic(a->type) && is_arithmetic(b->type)) {
        type = common_type(a->type, b->type);
        a = make_cast(arena, a, type);
        b = make_cast(arena, b, type);
    }
    return make_expr(
        arena, (Expr){.kind = EXPR_CONDITIONAL, .type = type, .a = condition, .b = a, .c = b});
}

Expr *make_index(Arena *arena, Expr *array, Expr *index)
{
    return make_expr(
        arena, (Expr){.kind = EXPR_INDEX, .type = array->type->element, .a = array, .b = index});
}

Expr *make_address(Arena *arena, Expr *lvalue)
{
    if (lvalue->kind == EXPR_DEREFERENCE && lvalue->a->type->kind == TYPE_POINTER)
        return lvalue->a;
    const Type *type = pointer_to(arena, lvalue->type);
    return make_expr(arena, (Expr){.kind = EXPR_ADDRESS, .type = type, .a = lvalue});
}

Expr *make_dereference(Arena *arena, Expr *pointer)
{
    if (pointer->kind == EXPR_ADDRESS)
        return pointer->a;
    return make_expr(
        arena, (Expr){.kind = EXPR_DEREFERENCE, .type = pointer->type->element, .a = pointer});
}

Expr *make_assign(Arena *arena, Expr *target, Expr *value)
{
    value = make_cast(arena, value, target->type);
    return make_expr(arena,
                     (Expr){.kind = EXPR_ASSIGN, .type = target->type, .a = target, .b = value});
}

Expr *make_and(Arena *arena, Expr *a, Expr *b)
{
    if (!a || !b)
        return a ? a : b;
    return expr_equal(a, b) ? a : make_binary(arena, OP_AND, a, b);
}

Expr *make_or(Arena *arena, Expr *a, Expr *b)
{
    if (!a || !b)
        return NULL;
    if (expr_equal(a, b) || (a->op == OP_OR && (expr_equal(a->a, b) || expr_equal(a->b, b))))
        return a;
    return make_binary(arena, OP_OR, a, b);
}

Expr *make_not(Arena *arena, Expr *a)
{
    static const Operator opposite[] = {
        [OP_LESS] = OP_GREATER_EQUAL, [OP_LESS_EQUAL] = OP_GREATER, [OP_GREATER] = OP_LESS_EQUAL,
        [OP_GREATER_EQUAL] = OP_LESS, [OP_EQUAL] = OP_NOT_EQUAL,    [OP_NOT_EQUAL] = OP_EQUAL};
    if (a->kind == EXPR_BINARY && is_comparison(a->op) && is_integral(a->a->type))
        return make_binary(arena, opposite[a->op], a->a, a->b);
    return make_unary(arena, OP_NOT, a);
}

void add_conjuncts(Arena *arena, Exprs *conjuncts, Expr *condition, bool holds)
{
    if (condition->kind == EXPR_UNARY && condition->op == OP_NOT) {
        add_conjuncts(arena, conjuncts, condition->a, !holds);
    } else if (condition->kind == EXPR_BINARY && condition->op == (holds ? OP_AND : OP_OR)) {
        add_conjuncts(arena, conjuncts, condition->a, holds);
        add_conjuncts(arena, conjuncts, condition->b, holds);
    } else {
        PUSH(arena, *conjuncts, holds ? condition : make_not(arena, condition));
    }
}

Stmt *make_stmt(Arena *arena, Stmt contents)
{
    Stmt *stmt = NEW(arena, Stmt);
    *stmt = contents;
    return stmt;
}

Stmt *make_block(Arena *arena, Stmts children)
{
    return make_stmt(arena, (Stmt){.kind = STMT_BLOCK, .children = children});
}

bool is_comparison(Operator op)
{
    return op >= OP_LESS && op <= OP_NOT_EQUAL;
}

Operator mirrored(Operator comparison)
{
    static const Operator mirror[] = {[OP_LESS] = OP_GREATER, [OP_LESS_EQUAL] = OP_GREATER_EQUAL,
                                      [OP_GREATER] = OP_LESS, [OP_GREATER_EQUAL] = OP_LESS_EQUAL,
                                      [OP_EQUAL] = OP_EQUAL,  [OP_NOT_EQUAL] = OP_NOT_EQUAL};
    return mirror[comparison];
}

bool is_loop(const Stmt *stmt)
{
    return stmt->kind == STMT_FOR || stmt->kind == STMT_WHILE || stmt->kind == STMT_DO;
}

Expr *without_casts(Expr *expr)
{
    while (expr->kind == EXPR_CAST)
        expr = expr->a;
    return expr;
}

Variable *named_object(const Expr *lvalue)
{
    const bool through_array = (lvalue->kind == EXPR_INDEX || lvalue->kind == EXPR_DEREFERENCE) &&
                               lvalue->a->type->kind == TYPE_ARRAY;
    if (lvalue->kind == EXPR_MEMBER || through_array)
        return named_object(lvalue->a);
    return lvalue->kind == EXPR_VARIABLE ? lvalue->variable : NULL;
}

Function *called_function(const Expr *call)
{
    const Expr *callee = call->a;
    while (callee->kind == EXPR_DEREFERENCE || callee->kind == EXPR_ADDRESS)
        callee = callee->a;
    return callee->kind == EXPR_FUNCTION ? callee->function : NULL;
}

static int order(long long a, long long b)
{
    return (a > b) - (a < b);
}

static int compare_heads(const Expr *a, const Expr *b)
{
    int result = order(a->kind, b->kind);
    if (!result)
        result = order(a->op, b->op);
    if (!result)
        result = order(a->integer, b->integer);
    if (!result)
        result = order(a->operands.count, b->operands.count);
    if (result)
        return result;
    if (a->kind == EXPR_VARIABLE)
        return order(a->variable->id, b->variable->id);
    if (a->kind == EXPR_FUNCTION)
        return order(a->function->id, b->function->id);
    if (a->kind == EXPR_MEMBER)
        result = strcmp(a->member->name, b->member->name);
    if (a->kind == EXPR_REAL)
        result = strcmp(a->text, b->text);
    if (a->kind == EXPR_STRING || a->kind == EXPR_OPAQUE)
        result = order((long long)a->span.begin, (long long)b->span.begin);
    if (result || !is_arithmetic(a->type) || !is_arithmetic(b->type))
        return result ? result : order(a->type->kind, b->type->kind);
    return strcmp(a->type->name, b->type->name);
}

int expr_compare(const Expr *a, const Expr *b)
{
    if (a == b || !a || !b)
        return order(a != NULL, b != NULL);
    int result = compare_heads(a, b);
    if (!result)
        result = expr_compare(a->a, b->a);
    if (!result)
        result = expr_compare(a->b, b->b);
    if (!result)
        result = expr_compare(a->c, b->c);
    for (int i = 0; !result && i < a->operands.count; i++)
        result = expr_compare(a->operands.items[i], b->operands.items[i]);
    if (!result && a->kind == EXPR_CAST && !equal_types(a->type, b->type))
        result = strcmp(a->type->name, b->type->name);
    return result;
}

bool expr_equal(const Expr *a, const Expr *b)
{
    return expr_compare(a, b) == 0;
}

bool mentions(const Expr *expr, const Variable *variable)
{
    if (!expr)
        return false;
    if (expr->kind == EXPR_VARIABLE)
        return expr->variable == variable;
    EACH (operand, expr->operands)
        if (mentions(*operand, variable))
            return true;
    return mentions(expr->a, variable) || mentions(expr->b, variable) ||
           mentions(expr->c, variable);
}

bool has_side_effects(const Expr *expr)
{
    if (!expr)
        return false;
    if (expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP || expr->kind == EXPR_CALL ||
        expr->kind == EXPR_OPAQUE)
        return true;
    EACH (operand, expr->operands)
        if (has_side_effects(*operand))
            return true;
    return has_side_effects(expr->a) || has_side_effects(expr->b) || has_side_effects(expr->c);
}

Expr *rewrite(Arena *arena, Expr *expr, Replacer replace, void *context)
{
    if (!expr)
        return NULL;
    Expr *replacement = replace(context, expr);
    if (replacement)
        return replacement;
    Expr copy = *expr;
    copy.a = rewrite(arena, expr->a, replace, context);
    copy.b = rewrite(arena, expr->b, replace, context);
    copy.c = rewrite(arena, expr->c, replace, context);
    bool changed = copy.a != expr->a || copy.b != expr->b || copy.c != expr->c;
    copy.operands = (Exprs){0};
    EACH (operand, expr->operands) {
        Expr *rewritten = rewrite(arena, *operand, replace, context);
        changed |= rewritten != *operand;
        PUSH(arena, copy.operands, rewritten);
    }
    return changed ? make_expr(arena, copy) : expr;
}

typedef struct {
    Arena *arena;
    const Variable *variable;
    Expr *value;
} Substitution;

static Expr *substituted(void *context, Expr *expr)
{
    const Substitution *s = context;
    if (expr->kind != EXPR_VARIABLE || expr->variable != s->variable)
        return NULL;
    return is_arithmetic(expr->type) ? make_cast(s->arena, s->value, expr->type) : s->value;
}

Expr *substitute(Arena *arena, Expr *expr, const Variable *variable, Expr *value)
{
    return rewrite(arena, expr, substituted, &(Substitution){arena, variable, value});
}
