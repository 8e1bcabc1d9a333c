// The header of a counted loop, in any of the ways that people write one.
#include "analysis/lower/loop.h"

#include <limits.h>

void add_comma_parts(Arena *arena, Exprs *parts, Expr *expr)
{
    if (expr && expr->kind == EXPR_BINARY && expr->op == OP_COMMA) {
        add_comma_parts(arena, parts, expr->a);
        add_comma_parts(arena, parts, expr->b);
    } else if (expr) {
        PUSH(arena, *parts, expr);
    }
}

static bool read_step(const Expr *part, Header *header)
{
    if ((part->kind != EXPR_STEP && part->kind != EXPR_ASSIGN) || part->a->kind != EXPR_VARIABLE ||
        part->a->type->kind != TYPE_INTEGER)
        return false;
    Operator op = part->op;
    Expr *step = part->b;
    if (op == OP_NONE) {
        const Expr *sum = without_casts(part->b);
        if (sum->kind != EXPR_BINARY || !expr_equal(without_casts(sum->a), part->a))
            return false;
        op = sum->op;
        step = sum->b;
    }
    if ((op != OP_ADD && op != OP_SUBTRACT) || (step && !is_integral(step->type)))
        return false;
    header->counter = part->a;
    header->step = step;
    header->is_subtracted = op == OP_SUBTRACT;
    return true;
}

static bool continues(const Stmt *stmt)
{
    if (!stmt || is_loop(stmt))
        return false;
    bool found = stmt->kind == STMT_CONTINUE || continues(stmt->body) || continues(stmt->otherwise);
    EACH (child, stmt->children)
        found |= continues(*child);
    return found;
}

// while (i < n) { ...; i++; }
static bool read_last_step(Arena *arena, const Stmt *loop, Header *header)
{
    Stmts body = loop->body->children;
    const Stmt *last = body.count ? body.items[--body.count] : NULL;
    if (!last || last->kind != STMT_EXPR || continues(loop->body) ||
        !read_step(last->expr, header) || !mentions(loop->expr, header->counter->variable))
        return false;
    header->body = make_block(arena, body);
    return true;
}

// for (i = n; i-- > 0;) counts like for (i = n - 1; i >= 0; i--), with a counter that can be
// negative.
static bool read_stepping_test(Arena *arena, const Stmt *loop, Header *header)
{
    const Expr *test = loop->expr;
    const bool is_inclusive =
        test->op == OP_GREATER_EQUAL && !test->a->is_postfix && !test->a->type->is_unsigned;
    const bool compares = test->kind == EXPR_BINARY &&
                          (test->op == OP_GREATER || test->op == OP_NOT_EQUAL || is_inclusive);
    const Expr *step = compares ? test->a : test;
    if (step->kind != EXPR_STEP || step->op != OP_SUBTRACT ||
        (compares && has_side_effects(test->b)) || !read_step(step, header))
        return false;
    header->steps_first = true;
    header->test =
        make_binary(arena, step->is_postfix || is_inclusive ? OP_GREATER_EQUAL : OP_GREATER,
                    step->a, compares ? test->b : make_number(arena, 0));
    return true;
}

// for (k = n; k-- > 0;) body  becomes  for (long down = --k; down >= 0; k = --down) { k = down;
// body }
const Stmt *with_own_counter(Arena *arena, const Stmt *loop, const Header *header)
{
    const Exprs nodes = all_exprs(arena, loop->body);
    EACH (node, nodes)
        if (((*node)->kind == EXPR_ASSIGN || (*node)->kind == EXPR_STEP ||
             (*node)->kind == EXPR_ADDRESS) &&
            expr_equal((*node)->a, header->counter))
            return NULL;
    Expr *first = make_binary(arena, OP_SUBTRACT, make_cast(arena, header->counter, &long_type),
                              make_number(arena, 1));
    Variable *own = NEW(arena, Variable);
    *own = (Variable){"down", &long_type, .initializer = first, .id = INT_MAX};
    Expr *down = make_variable(arena, own), *follow = make_assign(arena, header->counter, down);
    Stmt *declaration = make_stmt(arena, (Stmt){.kind = STMT_DECLARE, .span = loop->span});
    Stmt *following =
        make_stmt(arena, (Stmt){.kind = STMT_EXPR, .span = loop->span, .expr = follow});
    PUSH(arena, declaration->variables, own);
    Stmts init = {0}, body = {0};
    PUSH(arena, init, declaration);
    PUSH(arena, init, following);
    PUSH(arena, body, following);
    PUSH(arena, body, loop->body);
    Expr *step = make_expr(
        arena, (Expr){.kind = EXPR_STEP, .op = OP_SUBTRACT, .type = &long_type, .a = down});
    Expr *test =
        make_binary(arena, header->test->op, down, make_cast(arena, header->test->b, &long_type));
    return make_stmt(arena, (Stmt){.kind = STMT_FOR,
                                   .span = loop->span,
                                   .init = make_block(arena, init),
                                   .expr = test,
                                   .step = make_binary(arena, OP_COMMA, step, follow),
                                   .body = make_block(arena, body)});
}

// while (k < n && more) { body; k++; }  becomes  for (; k < n; k++) { if (!more) break; body }
const Stmt *as_plain_for(Arena *arena, const Stmt *loop, const Header *header)
{
    Exprs tests = {0};
    add_conjuncts(arena, &tests, loop->expr, true);
    const bool has_own_step = header->body != loop->body;
    if (header->steps_first || (tests.count == 1 && !has_own_step) ||
        !mentions(tests.items[0], header->counter->variable))
        return NULL;
    Stmts body = {0};
    for (int i = 1; i < tests.count; i++) {
        Stmt *leave = make_stmt(arena, (Stmt){.kind = STMT_BREAK, .span = loop->expr->span});
        Stmt *stay = make_stmt(arena, (Stmt){.kind = STMT_EMPTY});
        PUSH(arena, body,
             make_stmt(arena, (Stmt){.kind = STMT_IF,
                                     .span = loop->span,
                                     .expr = tests.items[i],
                                     .body = stay,
                                     .otherwise = leave}));
    }
    PUSH(arena, body, (Stmt *)header->body);
    const Stmts written = loop->body->children;
    return make_stmt(
        arena, (Stmt){.kind = STMT_FOR,
                      .span = loop->span,
                      .expr = tests.items[0],
                      .body = make_block(arena, body),
                      .step = has_own_step ? written.items[written.count - 1]->expr : loop->step});
}

bool read_header(Arena *arena, const Stmt *loop, Header *header)
{
    *header = (Header){.test = loop->expr, .body = loop->body};
    if (loop->kind == STMT_DO || !loop->expr)
        return false;
    if (!loop->step)
        return read_stepping_test(arena, loop, header) || read_last_step(arena, loop, header);
    Exprs parts = {0};
    add_comma_parts(arena, &parts, loop->step);
    EACH (part, parts)
        if (header->counter || !(*part)->a || (*part)->a->kind != EXPR_VARIABLE ||
            !mentions(loop->expr, (*part)->a->variable) || !read_step(*part, header))
            PUSH(arena, header->extras, *part);
    return header->counter != NULL;
}

// In i < a && i < b the limit is the lesser of the two.
static bool read_both_tests(Arena *arena, Expr *test, const Expr *counter, Counting *counting)
{
    Counting other = *counting;
    if (counting->is_downward || test->a->op == OP_NOT_EQUAL || test->b->op == OP_NOT_EQUAL ||
        !read_test(arena, test->a, counter, counting) ||
        !read_test(arena, test->b, counter, &other) ||
        test->a->a->type->is_unsigned != counter->type->is_unsigned ||
        test->b->a->type->is_unsigned != counter->type->is_unsigned)
        return false;
    counting->limit = lesser_bound(arena, counting->limit, other.limit);
    return true;
}

// Sets the limit and the direction from a test that is linear in `counter`.
bool read_test(Arena *arena, Expr *test, const Expr *counter, Counting *counting)
{
    if (test->op == OP_AND)
        return read_both_tests(arena, test, counter, counting);
    if (test->kind != EXPR_BINARY || !is_comparison(test->op) || !is_integral(test->a->type))
        return false;
    Poly rest;
    long sign = 0;
    const Poly difference = poly_add(arena, poly_of(arena, test->a), poly_of(arena, test->b), -1);
    if (!poly_is_constant(poly_factor(arena, difference, counter, &rest), &sign) ||
        (sign != 1 && sign != -1) || mentions(poly_expr(arena, rest), counter->variable))
        return false;
    const Operator op = sign > 0 ? test->op : mirrored(test->op);
    long step = 0;
    const bool is_unit = poly_is_constant(counting->step, &step) && step == 1;
    counting->is_signed = op == OP_NOT_EQUAL && !poly_is_constant(counting->step, &step);
    const bool fits = op == OP_NOT_EQUAL      ? is_unit || counting->is_signed
                      : counting->is_downward ? op == OP_GREATER || op == OP_GREATER_EQUAL
                                              : op == OP_LESS || op == OP_LESS_EQUAL;
    const long beyond = op == OP_LESS_EQUAL ? 1 : op == OP_GREATER_EQUAL ? -1 : 0;
    counting->limit = poly_add(arena, poly_constant(arena, beyond), rest, -sign);
    return fits;
}

bool set_step(Arena *arena, Counting *counting, Poly step, bool is_subtracted)
{
    long value = 1;
    poly_is_constant(step, &value);
    counting->step = poly_scale(arena, step, value < 0 ? -1 : 1);
    counting->is_downward = is_subtracted != (value < 0);
    return value != 0;
}

long count_trips(Arena *arena, const Counting *counting)
{
    long distance = 0, step = 0;
    if (!poly_is_constant(poly_add(arena, counting->limit, counting->first, -1), &distance) ||
        !poly_is_constant(counting->step, &step))
        return -1;
    distance = counting->is_downward ? -distance : distance;
    return distance <= 0 ? 0 : (distance - 1) / step + 1;
}

Poly trips_of(Arena *arena, const Counting *counting)
{
    const Poly distance = poly_scale(arena, poly_add(arena, counting->limit, counting->first, -1),
                                     counting->is_downward ? -1 : 1);
    Poly trips;
    if (poly_divide(arena, distance, counting->step, &trips))
        return trips;
    const Poly padded =
        poly_add(arena, poly_add(arena, distance, counting->step, 1), poly_constant(arena, 1), -1);
    return poly_atom(arena, make_binary(arena, OP_DIVIDE, poly_expr(arena, padded),
                                        poly_expr(arena, counting->step)));
}

static Expr *constant_variable(void *survey, Expr *expr)
{
    const Variable *variable = expr->kind == EXPR_VARIABLE ? expr->variable : NULL;
    if (!variable || !variable->type->is_const || !variable->initializer ||
        variable->is_replaceable)
        return NULL;
    return rewrite(((const Survey *)survey)->arena, (Expr *)variable->initializer,
                   constant_variable, survey);
}

long constant_trips(const Survey *survey, const Stmt *loop)
{
    Arena *arena = survey->arena;
    Header header;
    if (!read_header(arena, loop, &header) || !loop->init || header.steps_first)
        return -1;
    Expr *first = NULL;
    EACH (variable, loop->init->variables)
        if (*variable == header.counter->variable)
            first = (Expr *)(*variable)->initializer;
    const Expr *init = loop->init->expr;
    if (init && init->kind == EXPR_ASSIGN && expr_equal(init->a, header.counter))
        first = init->b;
    Counting counting = {0};
    Expr *step = header.step ? header.step : make_number(arena, 1);
    if (!first || !set_step(arena, &counting, poly_of(arena, step), header.is_subtracted) ||
        !read_test(arena, rewrite(arena, header.test, constant_variable, (void *)survey),
                   header.counter, &counting))
        return -1;
    counting.first = poly_of(arena, rewrite(arena, first, constant_variable, (void *)survey));
    return count_trips(arena, &counting);
}
