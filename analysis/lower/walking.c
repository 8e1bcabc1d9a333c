// A loop that walks a pointer or an index up to a bound gets a counter of its own:
//
//     while (p < end) *q++ = *p++;   ->   for (long trip = 0, trips = end - p; trip < trips;
//     trip++)
//                                             *q++ = *p++;
//
// The walkers then become inductions.
#include "analysis/lower/loop.h"

#include <limits.h>

static bool has_choice(Arena *arena, Expr *expr)
{
    const Exprs nodes = expr_nodes(arena, expr);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_CONDITIONAL || (*node)->kind == EXPR_OPAQUE ||
            (*node)->op == OP_AND || (*node)->op == OP_OR)
            return true;
    return false;
}

static bool changes(const Expr *node, const Variable *variable)
{
    return (node->kind == EXPR_ASSIGN || node->kind == EXPR_STEP) &&
           named_object(node->a) == variable;
}

// Whether every iteration evaluates the node: in the third clause, or in a plain statement of a
// body that never skips one.
static bool is_sure(Arena *arena, const Stmt *loop, const Expr *node)
{
    const Stmts inside = stmt_nodes(arena, loop->body);
    bool skips = false;
    EACH (stmt, inside)
        skips |= (*stmt)->kind == STMT_CONTINUE || (*stmt)->kind == STMT_GOTO;
    Exprs sure = {0};
    PUSH(arena, sure, loop->step);
    EACH (stmt, inside)
        if (!skips && (*stmt)->kind == STMT_EXPR &&
            (*stmt == loop->body ||
             ((*stmt)->parent == loop->body && loop->body->kind == STMT_BLOCK)))
            PUSH(arena, sure, (*stmt)->expr);
    EACH (expr, sure) {
        const Exprs nodes = has_choice(arena, *expr) ? (Exprs){0} : expr_nodes(arena, *expr);
        EACH (other, nodes)
            if (*other == node)
                return true;
    }
    return false;
}

// The nodes that change the variable after the loop has started.
static Exprs changes_of(Arena *arena, const Stmt *loop, const Variable *variable)
{
    const Exprs nodes =
        all_exprs(arena, &(Stmt){.expr = loop->expr, .step = loop->step, .body = loop->body});
    Exprs found = {0};
    EACH (node, nodes)
        if (changes(*node, variable))
            PUSH(arena, found, *node);
    return found;
}

static bool is_private(const Machine *m, const Variable *variable)
{
    return variable->storage <= STORAGE_PARAMETER &&
           !m->request.survey->usage[variable->id].escapes;
}

// What each iteration adds to the variable, or 0 if that is no constant.
static long stride_of(const Machine *m, const Stmt *loop, const Expr *walker)
{
    if (walker->kind != EXPR_VARIABLE || !is_private(m, walker->variable) ||
        walker->type->size < int_type.size)
        return 0;
    const Exprs steps = changes_of(m->arena, loop, walker->variable);
    const Expr *step = steps.count == 1 ? steps.items[0] : NULL;
    long long amount = 1;
    if (!step || (step->op != OP_ADD && step->op != OP_SUBTRACT) ||
        (step->b && !constant_value(step->b, &amount)) || !is_sure(m->arena, loop, step))
        return 0;
    return step->op == OP_ADD ? amount : -amount;
}

// Whether nothing in the nest assigns the lvalue, so that it is captured or read from a table.
static bool is_unassigned(Machine *m, const Expr *lvalue)
{
    const Place *place = lower_place(m, lvalue);
    if (place->local)
        return false;
    const Value value = load(m, place, lvalue->span);
    bool is_promoted = false;
    EACH (outsider, m->promoted)
        is_promoted |=
            expr_equal(outsider->base, place->base) && poly_equal(outsider->offset, place->offset);
    return !is_promoted && !(variation_of(value.scalar) & VARIES_UNSTABLY);
}

static bool is_fixed(Machine *m, const Stmt *loop, Expr *bound)
{
    if (has_side_effects(bound))
        return false;
    Touches touches = {0};
    add_touches(m->arena, &touches, bound);
    EACH (touch, touches) {
        const Variable *name = touch->lvalue->variable;
        if (name && is_private(m, name)
                ? changes_of(m->arena, loop, name).count > 0
                : touch->conditions.count || !is_unassigned(m, touch->lvalue))
            return false;
    }
    return true;
}

static Expr *distance(Arena *arena, Expr *from, Expr *to)
{
    if (from->type->element)
        return make_expr(
            arena,
            (Expr){.kind = EXPR_BINARY, .op = OP_SUBTRACT, .type = &long_type, .a = to, .b = from});
    return make_binary(arena, OP_SUBTRACT, make_cast(arena, to, &long_type),
                       make_cast(arena, from, &long_type));
}

// NULL unless the test stops a walk of this stride.
static Expr *trips_until(Arena *arena, const Expr *test, long stride)
{
    const Operator op = stride > 0 ? test->op : mirrored(test->op);
    const long length = stride > 0 ? stride : -stride;
    if (op != OP_LESS && op != OP_LESS_EQUAL && (op != OP_NOT_EQUAL || length != 1))
        return NULL;
    Expr *ahead =
        stride > 0 ? distance(arena, test->a, test->b) : distance(arena, test->b, test->a);
    ahead = make_binary(arena, OP_ADD, ahead, make_number(arena, length - (op != OP_LESS_EQUAL)));
    return length == 1 ? ahead : make_binary(arena, OP_DIVIDE, ahead, make_number(arena, length));
}

// do body while (++i < n) as for (; i < n; ++i) body, which differs only if it has no trips.
static const Stmt *tested_first(Arena *arena, const Stmt *loop)
{
    Expr *test = make_expr(arena, *loop->expr), *step = NULL;
    if (test->a && test->a->kind == EXPR_STEP && !test->a->is_postfix) {
        step = test->a;
        test->a = step->a;
    }
    return make_stmt(
        arena,
        (Stmt){
            .kind = STMT_FOR, .span = loop->span, .expr = test, .step = step, .body = loop->body});
}

const Stmt *with_trip_counter(Machine *m, const Stmt *loop)
{
    Arena *arena = m->arena;
    const bool runs_once = loop->kind == STMT_DO;
    loop = runs_once ? tested_first(arena, loop) : loop;
    const Expr *test = loop->expr;
    if (!test || test->kind != EXPR_BINARY || !is_comparison(test->op) ||
        (!test->a->type->element && !is_integral(test->a->type)) || !is_fixed(m, loop, test->b))
        return NULL;
    const long stride = stride_of(m, loop, test->a);
    Expr *count = stride ? trips_until(arena, test, stride) : NULL;
    if (!count)
        return NULL;
    Expr *one = make_number(arena, 1);
    if (runs_once)
        count = make_conditional(arena, make_binary(arena, OP_GREATER, count, one), count, one);
    Variable *own = NEW_ARRAY(arena, Variable, 2);
    own[0] = (Variable){"trip", &long_type, .initializer = make_number(arena, 0), .id = INT_MAX};
    own[1] = (Variable){"trips", &long_type, .initializer = count, .id = INT_MAX};
    Stmt *init = make_stmt(arena, (Stmt){.kind = STMT_DECLARE, .span = loop->span});
    for (int i = 0; i < 2; i++)
        PUSH(arena, init->variables, &own[i]);
    Expr *trip = make_variable(arena, &own[0]);
    Expr *step =
        make_expr(arena, (Expr){.kind = EXPR_STEP, .op = OP_ADD, .type = &long_type, .a = trip});
    return make_stmt(
        arena, (Stmt){.kind = STMT_FOR,
                      .span = loop->span,
                      .init = init,
                      .expr = make_binary(arena, OP_LESS, trip, make_variable(arena, &own[1])),
                      .step = loop->step ? make_binary(arena, OP_COMMA, step, loop->step) : step,
                      .body = loop->body});
}
