// The inner loop must hold all the effects, and hand nothing from one iteration to the next.
#include "analysis/stage/divisible.h"

#include "analysis/tree/tree.h"

static int mentions_in(Arena *arena, Stmt *stmt, const Symbol *symbol)
{
    int count = 0;
    const Exprs nodes = all_exprs(arena, stmt);
    EACH (node, nodes)
        count += symbol_of(*node) == symbol;
    return count;
}

static bool surely_assigns(const Stmt *stmt, const Symbol *symbol)
{
    if (stmt->kind == STMT_EXPR)
        return symbol_of(stmt->expr->a) == symbol;
    if (stmt->kind == STMT_IF)
        return stmt->otherwise && surely_assigns(stmt->body, symbol) &&
               surely_assigns(stmt->otherwise, symbol);
    bool assigns = false;
    EACH (child, stmt->children)
        assigns = (*child)->kind != STMT_LABEL && (assigns || surely_assigns(*child, symbol));
    return assigns;
}

// Whether the statement's first mention of a scalar assigns it, on every path to all the others.
static bool starts_afresh(Arena *arena, Stmt *stmt, const Symbol *symbol)
{
    if (stmt->kind == STMT_EXPR)
        return stmt->expr->kind == EXPR_ASSIGN && stmt->expr->op == OP_NONE &&
               symbol_of(stmt->expr->a) == symbol && mentions_in(arena, stmt, symbol) == 1;
    const Stmts subs = sub_statements(arena, stmt);
    int inside = 0;
    EACH (sub, subs)
        inside += mentions_in(arena, *sub, symbol);
    if (inside < mentions_in(arena, stmt, symbol))
        return false;
    bool is_assigned = false;
    EACH (sub, subs) {
        is_assigned &= (*sub)->kind != STMT_LABEL;
        if (is_assigned || !mentions_in(arena, *sub, symbol))
            continue;
        if (!starts_afresh(arena, *sub, symbol))
            return false;
        is_assigned = stmt->kind == STMT_BLOCK && surely_assigns(*sub, symbol);
    }
    return true;
}

// The local that an assignment changes, or a part of; NULL for an element.
static const Symbol *target_of(const Expr *assignment)
{
    const Expr *target = assignment->a;
    while (!symbol_of(target) && !element_of(target) && target->a)
        target = target->a;
    return symbol_of(target);
}

static bool is_assignment(const Expr *expr)
{
    return expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP;
}

// A symbol that the box's iterations carry is a reduction, and may be carried by this loop too.
static bool carries_nothing(const Kernel *kernel, Stmt *loop)
{
    Arena *arena = kernel->arena;
    const Exprs nodes = all_exprs(arena, loop->body);
    EACH (node, nodes) {
        const Symbol *symbol = is_assignment(*node) ? target_of(*node) : NULL;
        if (!symbol || symbol->is_exposed)
            continue;
        if (!starts_afresh(arena, loop->body, symbol))
            return false;
    }
    EACH (symbol, kernel->symbols)
        if ((*symbol)->is_exposed &&
            mentions_in(arena, kernel->body, *symbol) > mentions_in(arena, loop->body, *symbol))
            return false;
    return true;
}

// Whether the loop is the last thing that an iteration does.
static bool ends_with(const Stmt *stmt, const Stmt *loop)
{
    if (stmt->kind == STMT_IF)
        return ends_with(stmt->body, loop) || (stmt->otherwise && ends_with(stmt->otherwise, loop));
    return stmt == loop || (stmt->kind == STMT_BLOCK && stmt->children.count &&
                            ends_with(stmt->children.items[stmt->children.count - 1], loop));
}

static bool lies_in(const Scope *scope, const Scope *loop)
{
    while (scope && scope != loop)
        scope = scope->parent;
    return scope == loop;
}

static bool holds_all_stores(const Stage *stage, const Scope *loop)
{
    EACH (element, stage->elements)
        if ((*element)->writes && !lies_in((*element)->scope, loop))
            return false;
    EACH (access, stage->accesses)
        if (access->writes && stage->slots.items[access->map[0]].scope == 0)
            return false;
    for (int scope = 2; scope < stage->scopes.count; scope++)
        if (stage->scopes.items[scope].parent == 0)
            return false;
    return true;
}

bool is_divisible(const Stage *stage)
{
    const Kernel *kernel = stage->kernel;
    if (kernel->dims != 1 || stage->scopes.count < 2 || kernel->stop)
        return false;
    const Scope *loop = stage->scopes.items[1].loop;
    Stmt *stmt = loop->counting.stmt;
    long step = 0;
    return !loop->exits.count && stmt->expr && stmt->step && symbol_of(stmt->step->a) &&
           poly_is_constant(loop->counting.step, &step) && step == 1 &&
           ends_with(innermost_body(kernel), stmt) && holds_all_stores(stage, loop) &&
           !mentions_in(kernel->arena, innermost_body(kernel), kernel->box[0].counter) &&
           carries_nothing(kernel, stmt);
}
