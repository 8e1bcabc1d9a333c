// Memory that an iteration allocates for itself, as a local array:
//
//     double *c = malloc(n * sizeof *c); ... free(c);    ->    double c[n]; ...
//
// Its address cannot outlive the iteration, since a stage stores no pointers.
#include "analysis/lower/machine.h"

#include <limits.h>
#include <string.h>

enum { LARGEST_BLOCK = 256 << 10 };

static bool calls(const Expr *expr, const char *name, int operands)
{
    const Function *function = expr->kind == EXPR_CALL ? called_function(expr) : NULL;
    return function && function->is_system && expr->operands.count == operands &&
           strcmp(function->name, name) == 0;
}

static void clear(Machine *m, const Variable *array, Span span)
{
    static const Type void_type = {.kind = TYPE_VOID, .name = "void", .size = -1};
    static Function memset_function = {.name = "memset", .is_system = true};
    Arena *arena = m->arena;
    Expr *name = make_variable(arena, (Variable *)array);
    Expr call = {.kind = EXPR_CALL,
                 .type = &void_type,
                 .span = span,
                 .a = make_expr(arena, (Expr){.kind = EXPR_FUNCTION,
                                              .type = &void_type,
                                              .function = &memset_function})};
    PUSH(arena, call.operands, name);
    PUSH(arena, call.operands, make_number(arena, 0));
    PUSH(arena, call.operands, poly_expr(arena, size_of(m, array->type, span)));
    lower_call(m, make_expr(arena, call));
}

const Place *allocated_place(Machine *m, const Expr *call, const Type *element)
{
    Arena *arena = m->arena;
    const bool is_cleared = calls(call, "calloc", 2);
    if ((!is_cleared && !calls(call, "malloc", 1)) || !m->level || m->level < m->request.dims ||
        !uniform_scalar(element) || element->size <= 0)
        return NULL;
    Poly bytes = poly_constant(arena, 1), length;
    EACH (operand, call->operands)
        bytes = poly_multiply(arena, bytes, poly_of(arena, symbolic(m, lower_scalar(m, *operand))));
    if (poly_variation(bytes) ||
        !poly_divide(arena, bytes, poly_constant(arena, element->size), &length))
        unsupported(m, call->span, "an allocation whose size varies");
    Expr *size = poly_expr(arena, bytes);
    require(m,
            make_and(arena, make_binary(arena, OP_GREATER, size, make_number(arena, 0)),
                     make_binary(arena, OP_LESS_EQUAL, size, make_number(arena, LARGEST_BLOCK))),
            "blocks of at most 256 KiB from malloc");
    Type *type = NEW(arena, Type);
    *type = (Type){TYPE_ARRAY,         "",           -1,
                   .element = element, .length = -1, .length_expr = poly_expr(arena, length)};
    Variable *variable = NEW(arena, Variable);
    *variable = (Variable){"block", type, .span = call->span, .id = INT_MAX};
    PUSH(arena, m->indexed, variable);
    Object *object = declare(m, variable, type);
    *object_slot(m, variable) = object;
    if (is_cleared)
        clear(m, variable, call->span);
    return first_element(m, object_place(m, object));
}

bool frees_own_block(Machine *m, const Expr *call)
{
    const Place *place =
        m->level && calls(call, "free", 1) ? lower_value(m, call->operands.items[0]).place : NULL;
    return place && place->local;
}
