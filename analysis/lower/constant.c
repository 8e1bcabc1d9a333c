// Outside variables whose values are known when the file is compiled.
#include "analysis/lower/machine.h"
#include "analysis/tree/print.h"

enum { LARGEST_TABLE = 4096 };

bool is_nameable(Machine *m, const Variable *variable)
{
    return can_name_variable(m->arena, m->request.function, m->request.stmt, variable);
}

static bool is_literal(const Expr *expr)
{
    if (!expr)
        return true;
    const bool is_operation = expr->kind == EXPR_UNARY || expr->kind == EXPR_BINARY ||
                              expr->kind == EXPR_CAST || expr->kind == EXPR_CONDITIONAL;
    return is_arithmetic(expr->type) &&
           (expr->kind == EXPR_INTEGER || expr->kind == EXPR_REAL ||
            (is_operation && is_literal(expr->a) && is_literal(expr->b) && is_literal(expr->c)));
}

// What an initializer of `type` gives the scalar of type `wanted` at `offset`; NULL if unknown.
static Expr *initial_value(Arena *arena, const Expr *initializer, const Type *type, long offset,
                           const Type *wanted)
{
    if (offset < 0 || offset >= type->size)
        return NULL;
    if (!initializer)
        return make_cast(arena, make_number(arena, 0), wanted);
    if (!is_aggregate(type))
        return offset == 0 && equal_types(type, wanted) && is_literal(initializer)
                   ? make_cast(arena, (Expr *)initializer, wanted)
                   : NULL;
    if (initializer->kind != EXPR_LIST || (type->kind == TYPE_RECORD && type->record->is_union))
        return NULL;
    long at = 0, start = 0;
    const Type *part = type->element;
    if (type->kind == TYPE_ARRAY) {
        at = offset / part->size;
        start = at * part->size;
    } else {
        const Member *members = type->record->members.items;
        while (at + 1 < type->record->members.count && members[at + 1].offset <= offset)
            at++;
        start = members[at].offset;
        part = members[at].type;
    }
    const Expr *inner = at < initializer->operands.count ? initializer->operands.items[at] : NULL;
    return initial_value(arena, inner, part, offset - start, wanted);
}

static bool is_unwritten(const Machine *m, const Variable *variable)
{
    const Usage usage = m->request.survey->usage[variable->id];
    return variable->initializer && !variable->is_replaceable && !variable->type->is_volatile &&
           (variable->type->is_const || (!usage.is_assigned && !usage.escapes));
}

Symbol *constant_table(Machine *m, const Variable *variable)
{
    const Type *scalar = uniform_scalar(variable->type);
    if (!scalar || !is_unwritten(m, variable) ||
        (variable->is_external && !variable->type->is_const) ||
        variable->type->size / scalar->size > LARGEST_TABLE)
        return NULL;
    Exprs contents = {0};
    for (long offset = 0; offset < variable->type->size; offset += scalar->size) {
        Expr *value =
            initial_value(m->arena, variable->initializer, variable->type, offset, scalar);
        if (!value)
            return NULL;
        PUSH(m->arena, contents, value);
    }
    Type *type = NEW(m->arena, Type);
    *type = (Type){.kind = TYPE_ARRAY, .name = "", .size = -1, .length = -1, .element = scalar};
    Symbol *table = new_local(m, variable->name, type);
    table->contents = contents;
    return table;
}

// Integers are folded, since they shape loops and subscripts: constants, and tables that nothing
// writes. Reals keep their names where they can.
Expr *constant_at(Machine *m, const Place *place)
{
    const Variable *variable = place->named;
    long offset = 0;
    if (!variable || !is_arithmetic(place->type) || !is_unwritten(m, variable) ||
        !poly_is_constant(place->offset, &offset))
        return NULL;
    const bool is_table = variable->type->kind == TYPE_ARRAY;
    const bool shapes = is_integral(place->type) && (is_table || variable->type->is_const);
    const bool may_change = variable->is_external && !variable->type->is_const;
    const bool nameable = is_nameable(m, variable);
    if (nameable ? !shapes || (may_change && !place->source) : may_change)
        return NULL;
    Expr *value =
        initial_value(m->arena, variable->initializer, variable->type, offset, place->type);
    if (value && may_change)
        require(m, make_binary(m->arena, OP_EQUAL, place->source, value),
                arena_format(m->arena, "'%s' to keep its initial values", variable->name));
    return value ? symbolic(m, value) : NULL;
}
