// Statements and expressions from which a stage's functions are put together.
#include "transform/translation.h"

#include "analysis/tree/tree.h"

Expr *raw(Arena *arena, const Type *type, const char *text)
{
    return make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = type, .text = text});
}

Expr *call_of(Arena *arena, const char *name, const Type *result, int count, Expr *const *arguments)
{
    Expr call = {.kind = EXPR_CALL, .type = result, .a = raw(arena, result, name)};
    for (int i = 0; i < count; i++)
        PUSH(arena, call.operands, arguments[i]);
    return make_expr(arena, call);
}

void add_effect(Arena *arena, Stmts *list, Expr *expr)
{
    PUSH(arena, *list, make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = expr}));
}

void add_raw(Arena *arena, Stmts *list, const char *line)
{
    PUSH(arena, *list, make_stmt(arena, (Stmt){.kind = STMT_OPAQUE, .label = line}));
}

void add_declaration(Arena *arena, Stmts *list, Symbol *symbol, Expr *value)
{
    Stmt *stmt = make_stmt(arena, (Stmt){.kind = STMT_DECLARE});
    stmt->expr = value && is_arithmetic(value->type)
                     ? make_cast(arena, value, symbol->variable.type)
                     : value;
    PUSH(arena, stmt->variables, &symbol->variable);
    PUSH(arena, *list, stmt);
}

const Type *with_const(Arena *arena, const Type *type, bool is_const)
{
    Type *copy = NEW(arena, Type);
    *copy = *type;
    copy->is_const = is_const;
    return copy;
}

const Type *constant_type(Arena *arena, const Type *type)
{
    return with_const(arena, type, true);
}

Expr *stepped(Arena *arena, Expr *variable, Expr *step, bool is_downward)
{
    long long one = 0;
    const bool is_unit = constant_value(step, &one) && one == 1;
    return make_expr(arena, (Expr){.kind = is_unit ? EXPR_STEP : EXPR_ASSIGN,
                                   .op = is_downward ? OP_SUBTRACT : OP_ADD,
                                   .type = variable->type,
                                   .a = variable,
                                   .b = is_unit ? NULL : step});
}

Expr *narrowed(Arena *arena, Expr *value, const Type *type)
{
    return value->type->size > type->size
               ? make_expr(arena, (Expr){.kind = EXPR_CAST, .type = type, .a = value})
               : make_cast(arena, value, type);
}

Stmt *counting_loop(Arena *arena, Expr *counter, Expr *first, Expr *limit, Poly step,
                    bool is_downward, Stmts body)
{
    Expr *start = narrowed(arena, first, counter->type),
         *end = make_cast(arena, limit, counter->type);
    Stmt *init =
        make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = make_assign(arena, counter, start)});
    return make_stmt(
        arena, (Stmt){.kind = STMT_FOR,
                      .init = init,
                      .expr = make_binary(arena, is_downward ? OP_GREATER : OP_LESS, counter, end),
                      .step = stepped(arena, counter,
                                      make_cast(arena, poly_expr(arena, step), counter->type),
                                      is_downward),
                      .body = make_block(arena, body)});
}

// Independent iterations run upwards, whatever the user's direction.
bool runs_downward(const Stage *stage, int dim)
{
    return stage->kernel->box[dim].is_downward &&
           (stage->is_ordered || stage->is_mesh || stage->is_sparse || stage->reductions.count);
}

Expr *box_end(Arena *arena, const char *end, int dim, long plus)
{
    return sum_of(arena, raw(arena, &long_type, arena_format(arena, "work.%s[%d]", end, dim)),
                  make_number(arena, plus));
}

Stmt *box_loop(const StageCode *code, int dim, Stmts body)
{
    Arena *arena = code->arena;
    const Counting *counting = &code->stage->kernel->box[dim];
    const bool down = runs_downward(code->stage, dim);
    Expr *first = box_end(arena, down ? "hi" : "lo", dim, -down),
         *limit = box_end(arena, down ? "lo" : "hi", dim, -down);
    long step = 0;
    if (poly_variation(counting->first) || !poly_is_constant(counting->step, &step) || step != 1)
        first = call_of(
            arena, "stencil_first_from", &long_type, 3,
            (Expr *[]){poly_expr(arena, counting->first),
                       poly_expr(arena, poly_scale(arena, counting->step, down ? -1 : 1)), first});
    if (poly_variation(counting->limit))
        limit = call_of(arena, down ? "stencil_greater" : "stencil_lesser", &long_type, 2,
                        (Expr *[]){limit, poly_expr(arena, counting->limit)});
    return counting_loop(arena, symbol_expr(arena, counting->counter), first, limit, counting->step,
                         down, body);
}

Expr *checked_division(Arena *arena, Operator op, Expr *dividend, Expr *divisor)
{
    Expr *result = make_binary(arena, op, dividend, divisor);
    Expr *zero = make_integer(arena, 0, result->type);
    Expr *is_safe = make_binary(arena, OP_NOT_EQUAL, divisor, zero);
    const Type *type = result->type;
    // The least value over -1 traps too.
    if (!type->is_unsigned && !without_casts(divisor)->type->is_unsigned &&
        without_casts(dividend)->type->size == type->size && dividend->kind != EXPR_INTEGER) {
        Expr *most =
            make_integer(arena, type->size == int_type.size ? __INT_MAX__ : __LONG_MAX__, type);
        is_safe = make_and(
            arena, is_safe,
            make_or(arena, make_binary(arena, OP_NOT_EQUAL, divisor, make_number(arena, -1)),
                    make_binary(arena, OP_GREATER_EQUAL, dividend,
                                make_unary(arena, OP_NEGATE, most))));
    }
    return make_conditional(arena, is_safe, result, zero);
}

static Expr *checked(void *arena, Expr *expr)
{
    return may_trap(expr) ? checked_division(arena, expr->op, trapless(arena, expr->a),
                                             trapless(arena, expr->b))
                          : NULL;
}

Expr *trapless(Arena *arena, Expr *expr)
{
    return rewrite(arena, expr, checked, arena);
}
