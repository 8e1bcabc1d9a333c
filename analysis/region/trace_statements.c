// Executes statements symbolically: those of macros, of functions in headers and of serial loops.
#include "analysis/region/tracer.h"

#include "analysis/region/residence.h"
#include "analysis/survey/constructs.h"
#include "analysis/tree/tree.h"

enum { MOST_STEPS = 20000 };

static Span span_of(const Tracer *t, const Stmt *stmt)
{
    return t->call ? t->call->span : stmt->span;
}

static Flow trace_declaration(Tracer *t, const Stmt *stmt)
{
    if (stmt->expr)
        trace_value(t, stmt->expr);
    EACH (item, stmt->variables) {
        Variable *variable = *item;
        PUSH(t->arena, t->declared, variable);
        if (variable->storage != STORAGE_AUTOMATIC)
            continue;
        for (const Type *type = variable->type; type; type = type->element)
            if (type->is_variable && type->length_expr)
                trace_value(t, (Expr *)type->length_expr);
        Expr *value = variable->initializer ? trace_value(t, (Expr *)variable->initializer) : NULL;
        const bool is_followed = is_private(t->survey, variable) && !is_aggregate(variable->type);
        bind_variable(t, variable, is_followed ? value : NULL);
        t->lends_local |= t->depth > 1 && t->survey->usage[variable->id].is_shared;
        if (variable->has_cleanup && t->depth > 1)
            abandon(t, span_of(t, stmt), "a clean-up function");
    }
    return FLOW_CONTINUES;
}

static Flow trace_block(Tracer *t, const Stmt *block)
{
    Flow flow = FLOW_CONTINUES;
    EACH (child, block->children) {
        const Flow own = trace_statement(t, *child);
        flow = own > flow ? own : flow;
        t->path.is_partial |= own == FLOW_JUMPS;
    }
    return flow;
}

static Flow trace_branch(Tracer *t, Expr *condition, bool holds, Stmt *branch)
{
    const Path path = t->path;
    const int bound = t->bindings.count;
    add_condition(t, condition, holds);
    const Flow flow = branch ? trace_statement(t, branch) : FLOW_CONTINUES;
    forget_bindings(t, bound);
    follow_path(t, path, false);
    return flow;
}

// What follows `if (c) return;` runs under !c.
static Flow trace_if(Tracer *t, const Stmt *stmt)
{
    Expr *condition = trace_value(t, stmt->expr);
    const Flow then = trace_branch(t, condition, true, stmt->body);
    const Flow otherwise = trace_branch(t, condition, false, stmt->otherwise);
    if (then == otherwise && then != FLOW_MAY_JUMP)
        return then;
    if (then == FLOW_MAY_JUMP || otherwise == FLOW_MAY_JUMP)
        t->path.is_partial = true;
    else
        add_condition(t, condition, otherwise == FLOW_JUMPS);
    return FLOW_MAY_JUMP;
}

static bool holds_kind(const Tracer *t, Stmt *stmt, StmtKind kind)
{
    const Stmts inside = stmt_nodes(t->arena, stmt);
    EACH (inner, inside)
        if ((*inner)->kind == kind)
            return true;
    return false;
}

// Ends a loop or a switch, which a break only leaves.
static Flow leave(Tracer *t, Stmt *stmt, Path path, int bound)
{
    const bool may_jump = holds_kind(t, stmt, STMT_RETURN) || holds_kind(t, stmt, STMT_GOTO) ||
                          (stmt->kind == STMT_SWITCH && holds_kind(t, stmt, STMT_CONTINUE));
    forget_bindings(t, bound);
    follow_path(t, path, may_jump);
    return may_jump ? FLOW_MAY_JUMP : FLOW_CONTINUES;
}

static void trace_trip(Tracer *t, const Stmt *loop)
{
    const Path path = t->path;
    const int bound = t->bindings.count;
    if (loop->expr && loop->kind != STMT_DO)
        trace_value(t, loop->expr);
    t->path.is_partial = true;
    trace_statement(t, loop->body);
    forget_bindings(t, bound);
    follow_path(t, path, true);
    if (loop->kind == STMT_DO)
        trace_value(t, loop->expr);
    if (loop->step)
        trace_value(t, loop->step);
    forget_bindings(t, bound);
    follow_path(t, path, false);
}

// A rehearsal finds what a trip changes. After that, one trip stands for all.
static Flow trace_loop(Tracer *t, Stmt *loop)
{
    if (loop->init)
        trace_statement(t, loop->init);
    const Path path = t->path;
    const int bound = t->bindings.count;
    long long repeats = 1;
    if (loop->kind == STMT_DO && constant_value(loop->expr, &repeats) && !repeats) {
        trace_statement(t, loop->body);
        return leave(t, loop, path, bound);
    }
    t->rehearsals++;
    trace_trip(t, loop);
    if (t->rehearsals == 1)
        trace_trip(t, loop);
    if (--t->rehearsals == 0)
        trace_trip(t, loop);
    return leave(t, loop, path, bound);
}

static Flow trace_switch(Tracer *t, Stmt *stmt)
{
    trace_value(t, stmt->expr);
    const Path path = t->path;
    const int bound = t->bindings.count;
    const Stmts arms = stmt->body->children;
    for (int i = 0; i < (arms.count ? arms.count : 1); i++) {
        Stmt *arm = arms.count ? arms.items[i] : stmt->body;
        while (arm->kind == STMT_CASE)
            arm = arm->body;
        follow_path(t, path, true);
        trace_statement(t, arm);
        forget_bindings(t, bound);
    }
    return leave(t, stmt, path, bound);
}

static Flow trace_kind(Tracer *t, Stmt *stmt)
{
    switch (stmt->kind) {
    case STMT_EMPTY:
        break;
    case STMT_EXPR:
    case STMT_RETURN:
        if (stmt->expr)
            trace_value(t, stmt->expr);
        return stmt->kind == STMT_RETURN ? FLOW_JUMPS : FLOW_CONTINUES;
    case STMT_DECLARE:
        return trace_declaration(t, stmt);
    case STMT_BLOCK:
        return trace_block(t, stmt);
    case STMT_IF:
        return trace_if(t, stmt);
    case STMT_FOR:
    case STMT_WHILE:
    case STMT_DO:
        return trace_loop(t, stmt);
    case STMT_SWITCH:
        return trace_switch(t, stmt);
    case STMT_GOTO:
    case STMT_BREAK:
    case STMT_CONTINUE:
        return FLOW_JUMPS;
    case STMT_CASE:
    case STMT_LABEL:
        abandon(t, span_of(t, stmt), "a label in code that runs as written");
        trace_statement(t, stmt->body);
        return FLOW_MAY_JUMP;
    case STMT_OPAQUE:
        abandon(t, span_of(t, stmt), stmt->label);
        return FLOW_MAY_JUMP;
    }
    return FLOW_CONTINUES;
}

Flow trace_statement(Tracer *t, Stmt *stmt)
{
    if (++t->steps > MOST_STEPS || (is_region(stmt) && t->depth)) {
        abandon(t, span_of(t, stmt),
                is_region(stmt) ? "a region in code that runs as written" : "long serial code");
        return FLOW_MAY_JUMP;
    }
    if (construct_of(t->survey, stmt).starts_team) // its callees' own notices would do nothing
        need_everything(t, NULL, span_of(t, stmt), "the program's own OpenMP construct");
    t->depth++;
    const Flow flow = trace_kind(t, stmt);
    t->depth--;
    return flow;
}
