// An upwind region: one in-place sweep, repeated until its residual is small.
#include "analysis/region/nest.h"
#include "analysis/stage/taint.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

// What one pass does between its sweep and the next, in order.
typedef struct {
    Expr *test;   // the loop goes on only if this holds; or
    Expr *effect; // a statement's expression
} Event;

typedef struct {
    Site site;
    Arena *arena;
    Diagnostics *diagnostics;
    Stmt *sweep;
    LIST(Event) events;
    Stage *stage;
    Symbol *residual;
    bool is_sound; // cleared where the test reads something else that the loop changes
} Upwind;

static Nest *reject(const Upwind *u, Span span, const char *why)
{
    diagnose(u->diagnostics, SEVERITY_ERROR, u->site.stmt->directive->span,
             "'upwind' needs a fixed-point iteration: one in-place sweep, repeated until a "
             "residual is small");
    diagnose(u->diagnostics, SEVERITY_NOTE, span, "%s", why);
    return NULL;
}

static bool is_exit(const Stmt *stmt)
{
    if (stmt->kind == STMT_BLOCK && stmt->children.count)
        return is_exit(stmt->children.items[stmt->children.count - 1]);
    return stmt->kind == STMT_BREAK || stmt->kind == STMT_RETURN || stmt->kind == STMT_GOTO;
}

static void add_tests(Upwind *u, Expr *condition, bool holds)
{
    Exprs conjuncts = {0};
    add_conjuncts(u->arena, &conjuncts, condition, holds);
    EACH (conjunct, conjuncts)
        PUSH(u->arena, u->events, (Event){.test = *conjunct});
}

static void add_events(Upwind *u, const Stmt *stmt)
{
    if (stmt->kind == STMT_IF && is_exit(stmt->body))
        add_tests(u, stmt->expr, false);
    if (stmt->kind == STMT_EXPR)
        PUSH(u->arena, u->events, (Event){.effect = stmt->expr});
    EACH (variable, stmt->variables)
        if ((*variable)->initializer && is_arithmetic((*variable)->type))
            PUSH(u->arena, u->events,
                 (Event){.effect = make_assign(u->arena, make_variable(u->arena, *variable),
                                               (Expr *)(*variable)->initializer)});
}

static bool find_sweep(Upwind *u)
{
    const Stmt *loop = u->site.stmt;
    Stmts parts = loop->body->children;
    if (loop->body->kind != STMT_BLOCK)
        PUSH(u->arena, parts, loop->body);
    int at = -1;
    for (int i = 0; i < parts.count; i++) {
        const Effects effects = stmt_effects(u->site.survey, parts.items[i]);
        if (parts.items[i]->kind == STMT_FOR && at < 0)
            at = i;
        else if (effects.has_subscripts && (effects.writes_memory || effects.is_intricate))
            return reject(u, parts.items[i]->span,
                          at < 0 ? "this touches arrays; the sweep must be the only such "
                                   "statement, and a for loop that stands here"
                                 : "this touches arrays too, so a pass is more than its sweep");
    }
    if (at < 0)
        return reject(u, loop->span, "this loop holds no sweep");
    u->sweep = parts.items[at];
    for (int i = at + 1; i < parts.count; i++)
        add_events(u, parts.items[i]);
    if (loop->step)
        PUSH(u->arena, u->events, (Event){.effect = loop->step});
    if (loop->expr)
        add_tests(u, loop->expr, true);
    for (int i = 0; i < at; i++)
        add_events(u, parts.items[i]);
    return true;
}

static bool is_changed_by_loop(const Upwind *u, Expr *expr)
{
    const Exprs nodes = all_exprs(u->arena, u->site.stmt->body),
                step = expr_nodes(u->arena, u->site.stmt->step);
    const Exprs lists[] = {nodes, step, expr_nodes(u->arena, u->site.stmt->expr)};
    for (int i = 0; i < 3; i++)
        EACH (node, lists[i]) {
            const bool assigns = (*node)->kind == EXPR_ASSIGN || (*node)->kind == EXPR_STEP;
            if (assigns && named_object((*node)->a) && !has_subscript((*node)->a) &&
                mentions(expr, named_object((*node)->a)))
                return true;
        }
    return false;
}

static bool reads_residual(const Upwind *u, Expr *expr)
{
    const Exprs nodes = expr_nodes(u->arena, expr);
    EACH (node, nodes)
        if (expr_equal(*node, u->residual->source))
            return true;
    return false;
}

static Expr *in_stage_terms(void *context, Expr *expr)
{
    Upwind *u = context;
    if (expr_equal(expr, u->residual->source))
        return symbol_expr(u->arena, u->residual);
    if (expr->kind == EXPR_CALL && !is_const_function(u->site.survey, called_function(expr)))
        u->is_sound = false;
    if (reads_residual(u, expr) || !is_arithmetic(expr->type) ||
        !expr->a == (expr->kind != EXPR_VARIABLE))
        return NULL;
    u->is_sound &= is_printable(expr) && !is_changed_by_loop(u, expr);
    Symbol *symbol =
        new_symbol(u->stage->kernel, ROLE_CAPTURE, name_for(u->arena, expr), expr->type);
    symbol->source = expr;
    return symbol_expr(u->arena, symbol);
}

// The tests on the residual, with the assignments since the sweep put in.
static Expr *residual_test(const Upwind *u)
{
    Expr *whole = NULL;
    for (int i = 0; i < u->events.count; i++) {
        Expr *test = u->events.items[i].test;
        for (int before = i - 1; test && before >= 0; before--) {
            const Expr *effect = u->events.items[before].effect;
            if (!effect || effect->kind != EXPR_ASSIGN || effect->a->kind != EXPR_VARIABLE ||
                !reads_residual(u, (Expr *)effect))
                continue;
            Expr *value = effect->op == OP_NONE
                              ? effect->b
                              : make_binary(u->arena, effect->op, effect->a, effect->b);
            test = substitute(u->arena, test, effect->a->variable, value);
        }
        if (test && reads_residual(u, test))
            whole = make_and(u->arena, whole, test);
    }
    return whole;
}

// The variable that this adds 1 to, or NULL.
static Expr *incremented(Expr *expr)
{
    long long step = 1;
    const bool adds =
        expr && expr->op == OP_ADD &&
        (expr->kind == EXPR_STEP || (expr->kind == EXPR_ASSIGN && constant_value(expr->b, &step)));
    if (adds && step == 1 && is_integral(expr->type))
        return expr->a;
    const Expr *sum = expr && expr->kind == EXPR_ASSIGN && expr->op == OP_NONE ? expr->b : NULL;
    return sum && sum->op == OP_ADD && expr_equal(sum->a, expr->a) &&
                   constant_value(sum->b, &step) && step == 1
               ? expr->a
               : NULL;
}

// Finds the counter of passes, and from a test such as passes < most, how many are left.
static void find_cap(const Upwind *u, Nest *nest)
{
    Arena *arena = u->arena;
    long counted = 0; // increments between the sweep and this event
    EACH (event, u->events)
        if (incremented(event->effect) && !nest->pass_counter)
            nest->pass_counter = incremented(event->effect);
    EACH (event, u->events) {
        counted += nest->pass_counter && expr_equal(incremented(event->effect), nest->pass_counter);
        const Expr *test = event->test;
        if (!test || test->kind != EXPR_BINARY || !is_comparison(test->op) ||
            !is_integral(test->a->type))
            continue;
        const bool is_left =
            test->op == OP_LESS || test->op == OP_LESS_EQUAL || test->op == OP_NOT_EQUAL;
        Expr *low = without_casts(is_left ? test->a : test->b), *high = is_left ? test->b : test->a;
        if (incremented(low)) {
            counted += !low->is_postfix;
            low = nest->pass_counter = incremented(low);
        }
        if (test->op == OP_EQUAL || !expr_equal(low, nest->pass_counter) ||
            has_side_effects(high) || !is_printable(high))
            continue;
        const long slack =
            1 - counted + (test->op == OP_LESS_EQUAL || test->op == OP_GREATER_EQUAL);
        Expr *left = make_binary(arena, OP_SUBTRACT, make_cast(arena, high, &long_type),
                                 make_cast(arena, low, &long_type));
        nest->cap = sum_of(arena, left, make_number(arena, slack));
    }
}

static const char *sweep_problem(const Upwind *u)
{
    const Stage *stage = u->stage;
    bool is_in_place = false;
    EACH (access, stage->accesses) {
        if (access->writes && access->map[0] != 0)
            return "the sweep writes cells other than its own";
        is_in_place |=
            access->reads && access->map[0] != 0 && stage->arrays.items[access->array].is_written;
    }
    if (!is_in_place)
        return "the sweep reads no neighbour's value that it also writes, so it is not in place";
    if (stage->reductions.count != 1)
        return "the sweep must compute exactly one residual, such as the largest change";
    Exprs nodes = {0};
    const Exprs shallow = all_exprs(u->arena, stage->kernel->body);
    EACH (node, shallow)
        if (symbol_of(*node) || element_of(*node))
            add_deep_nodes(u->arena, &nodes, *node);
    EACH (node, nodes) {
        const Symbol *symbol = symbol_of(*node);
        Expr *source = symbol && symbol->role == ROLE_CAPTURE ? symbol->source : NULL;
        if (element_of(*node) && !element_of(*node)->address->object)
            source = element_of(*node)->address->root;
        if (source && is_changed_by_loop(u, source))
            return arena_format(u->arena, "the sweep reads '%s', which changes from pass to pass",
                                expr_text(u->arena, source));
    }
    return NULL;
}

static bool is_reset(const Upwind *u)
{
    EACH (event, u->events)
        if (event->effect && event->effect->kind == EXPR_ASSIGN && event->effect->op == OP_NONE &&
            expr_equal(event->effect->a, u->residual->source) &&
            !reads_residual(u, event->effect->b))
            return true;
    return false;
}

Nest *plan_upwind(Site site, Diagnostics *diagnostics)
{
    Upwind u = {site, site.survey->arena, diagnostics, .is_sound = true};
    if (!is_loop(site.stmt))
        return reject(&u, site.stmt->span, "this is no loop");
    if (!find_sweep(&u))
        return NULL;
    Cause cause = {0};
    Nest *nest = plan_sweep((Site){site.survey, site.function, u.sweep}, &cause);
    if (!nest)
        return reject(&u, cause.span, cause.what);
    u.stage = nest->stages.items[0];
    const char *problem = sweep_problem(&u);
    if (problem)
        return reject(&u, u.sweep->span, problem);
    u.residual = u.stage->reductions.items[0].symbol;
    const char *name = expr_text(u.arena, u.residual->source);
    Expr *test = residual_test(&u);
    if (!test)
        return reject(&u, site.stmt->span,
                      arena_format(u.arena, "the loop does not end on a test of '%s'", name));
    if (!is_reset(&u) && !nest->setup.count)
        return reject(&u, u.sweep->span,
                      arena_format(u.arena, "'%s' does not start afresh in each pass", name));
    u.stage->unsettled = rewrite(u.arena, test, in_stage_terms, &u);
    if (!u.is_sound)
        return reject(
            &u, site.stmt->span,
            arena_format(
                u.arena,
                "the test of '%s' also depends on something that changes from pass to pass", name));
    u.stage->is_relaxed = stores_old_values(u.stage);
    nest->is_upwind = true;
    find_cap(&u, nest);
    return nest;
}
