// Whether a variable's value may still be read: a backward walk over the structured tree.
#include "analysis/survey/constructs.h"
#include "analysis/tree/tree.h"

typedef struct {
    Arena *arena;
    const Variable *variable;
    const Stmt *target;
    bool live_after_target;
    bool resumes;        // the target may go on from the value that its last run left
    bool is_scouting;    // in the first pass over some loop
    bool live_at_labels; // all labels count as one
} Query;

// Liveness at the places where jumps lead. `at_case` collects it from a switch's labels.
typedef struct {
    bool at_break, at_continue;
    bool *at_case;
} Jumps;

static bool live_before(Query *query, const Stmt *stmt, bool after, Jumps jumps);

static bool live_before_expr(const Query *query, Expr *expr, bool after)
{
    if (!expr)
        return after;
    if (expr->kind == EXPR_BINARY && expr->op == OP_COMMA)
        return live_before_expr(query, expr->a, live_before_expr(query, expr->b, after));
    if (expr->kind == EXPR_ASSIGN && expr->op == OP_NONE && expr->a->kind == EXPR_VARIABLE)
        return live_before_expr(query, expr->b, after && expr->a->variable != query->variable);
    const Exprs nodes = expr_nodes(query->arena, expr);
    EACH (node, nodes)
        after |= (*node)->kind == EXPR_VARIABLE && (*node)->variable == query->variable;
    return after;
}

// One pass finds whether the body's start is live, since going round again adds no new read. A
// second lets the statements inside see that, but need not be made for each loop around this one.
static bool live_before_loop(Query *query, const Stmt *loop, bool after, Jumps jumps)
{
    const bool was_scouting = query->is_scouting;
    bool at_body = false, at_test = false;
    for (int pass = 0; pass < (was_scouting ? 1 : 2); pass++) {
        query->is_scouting = pass == 0;
        at_test = live_before_expr(query, loop->expr, at_body || (loop->expr && after));
        const bool at_step = live_before_expr(query, loop->step, at_test);
        at_body = live_before(query, loop->body, at_step, (Jumps){after, at_step, jumps.at_case});
    }
    query->is_scouting = was_scouting;
    at_test |= live_before_expr(query, loop->expr, at_body);
    return loop->kind == STMT_DO ? at_body : live_before(query, loop->init, at_test, jumps);
}

static bool live_before_declaration(const Query *query, const Stmt *stmt, bool after)
{
    EACH (variable, stmt->variables)
        after &= *variable != query->variable;
    const Exprs exprs = own_exprs(query->arena, stmt);
    for (int i = exprs.count - 1; i >= 0; i--)
        after = live_before_expr(query, exprs.items[i], after);
    return after;
}

static bool live_before(Query *query, const Stmt *stmt, bool after, Jumps jumps)
{
    if (stmt == query->target)
        query->live_after_target |= after;
    if (!stmt || (stmt == query->target && !query->resumes))
        return after;
    bool live = after;
    switch (stmt->kind) {
    case STMT_EMPTY:
    case STMT_EXPR:
        return live_before_expr(query, stmt->expr, after);
    case STMT_DECLARE:
        return live_before_declaration(query, stmt, after);
    case STMT_BLOCK:
        for (int i = stmt->children.count - 1; i >= 0; i--)
            live = live_before(query, stmt->children.items[i], live, jumps);
        return live;
    case STMT_IF:
        live = live_before(query, stmt->body, after, jumps);
        live |= live_before(query, stmt->otherwise, after, jumps);
        return live_before_expr(query, stmt->expr, live);
    case STMT_FOR:
    case STMT_WHILE:
    case STMT_DO:
        return live_before_loop(query, stmt, after, jumps);
    case STMT_SWITCH:
        live_before(query, stmt->body, after, (Jumps){after, jumps.at_continue, &live});
        return live_before_expr(query, stmt->expr, live);
    case STMT_CASE:
    case STMT_LABEL:
        live = live_before(query, stmt->body, after, jumps);
        *(stmt->kind == STMT_CASE ? jumps.at_case : &query->live_at_labels) |= live;
        return live;
    case STMT_GOTO:
        return query->live_at_labels;
    case STMT_BREAK:
        return jumps.at_break;
    case STMT_CONTINUE:
        return jumps.at_continue;
    case STMT_RETURN:
        return live_before_expr(query, stmt->expr, false);
    case STMT_OPAQUE:
        EACH (child, stmt->children)
            live_before(query, *child, true, jumps);
        break;
    }
    return true;
}

bool is_live_without_pragmas(const Survey *survey, const Function *function, const Stmt *stmt,
                             const Variable *variable)
{
    if (variable->storage >= STORAGE_STATIC)
        return true;
    const bool escapes = survey->usage[variable->id].escapes;
    const Variables escaping =
        escapes ? escaping_variables(survey->arena, function->body, stmt) : (Variables){0};
    EACH (other, escaping)
        if (*other == variable)
            return true;
    Query query = {.arena = survey->arena, .variable = variable, .target = stmt};
    query.resumes = is_integral(variable->type) || variable->type->kind == TYPE_POINTER;
    const Variables lent = escaping_variables(survey->arena, (Stmt *)stmt, NULL);
    EACH (other, lent)
        query.resumes &= *other != variable;
    bool at_case = false;
    // The next statement often settles it, which spares a long function a walk for each nest.
    const Stmts siblings = stmt->parent ? stmt->parent->children : (Stmts){0};
    for (int i = 0; i + 1 < siblings.count; i++) {
        Query local = {.arena = survey->arena, .variable = variable, .live_at_labels = true};
        if (siblings.items[i] == stmt &&
            !live_before(&local, siblings.items[i + 1], true, (Jumps){true, true, &at_case}))
            return false;
    }
    for (int pass = 0; pass < 2 && (pass == 0 || query.live_at_labels); pass++)
        live_before(&query, function->body, false, (Jumps){.at_case = &at_case});
    return query.live_after_target;
}

bool is_live_after(const Survey *survey, const Function *function, const Stmt *stmt,
                   const Variable *variable)
{
    const Construct construct = construct_of(survey, stmt);
    EACH (copied, construct.privates)
        if (*copied == variable)
            return false;
    return is_live_without_pragmas(survey, function, stmt, variable);
}

bool is_read_first(const Survey *survey, const Stmt *stmt, const Variable *variable)
{
    Query query = {.arena = survey->arena, .variable = variable, .live_at_labels = true};
    bool at_case = false;
    return live_before(&query, stmt, false, (Jumps){.at_case = &at_case});
}

bool is_live_within(const Survey *survey, const Stmt *scope, const Stmt *stmt,
                    const Variable *variable)
{
    Query query = {survey->arena, variable, stmt, .resumes = true, .live_at_labels = true};
    bool at_case = false;
    live_before(&query, scope, false, (Jumps){.at_case = &at_case});
    return query.live_after_target;
}
