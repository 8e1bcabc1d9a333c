// The nodes of a tree as lists, so that passes can be plain loops.
#include "analysis/tree/tree.h"

static void add_statement_exprs(Arena *arena, Exprs *nodes, Stmt *stmt);

static void add_expr_nodes(Arena *arena, Exprs *nodes, Expr *expr)
{
    if (!expr)
        return;
    PUSH(arena, *nodes, expr);
    add_expr_nodes(arena, nodes, expr->a);
    add_expr_nodes(arena, nodes, expr->b);
    add_expr_nodes(arena, nodes, expr->c);
    EACH (operand, expr->operands)
        add_expr_nodes(arena, nodes, *operand);
    if (expr->body)
        add_statement_exprs(arena, nodes, expr->body);
}

Exprs expr_nodes(Arena *arena, Expr *expr)
{
    Exprs nodes = {0};
    add_expr_nodes(arena, &nodes, expr);
    return nodes;
}

Stmts sub_statements(Arena *arena, const Stmt *stmt)
{
    Stmts subs = {0};
    Stmt *const parts[] = {stmt->init, stmt->body, stmt->otherwise};
    for (int i = 0; i < 3; i++)
        if (parts[i])
            PUSH(arena, subs, parts[i]);
    EACH (child, stmt->children)
        PUSH(arena, subs, *child);
    return subs;
}

static void add_stmt_nodes(Arena *arena, Stmts *nodes, Stmt *stmt)
{
    PUSH(arena, *nodes, stmt);
    const Stmts subs = sub_statements(arena, stmt);
    EACH (sub, subs)
        add_stmt_nodes(arena, nodes, *sub);
}

Stmts stmt_nodes(Arena *arena, Stmt *stmt)
{
    Stmts nodes = {0};
    add_stmt_nodes(arena, &nodes, stmt);
    return nodes;
}

Exprs own_exprs(Arena *arena, const Stmt *stmt)
{
    Exprs exprs = {0};
    EACH (variable, stmt->variables) {
        for (const Type *type = (*variable)->type; type; type = type->element)
            if (type->is_variable && type->length_expr)
                PUSH(arena, exprs, (Expr *)type->length_expr);
        if ((*variable)->initializer && (*variable)->storage == STORAGE_AUTOMATIC)
            PUSH(arena, exprs, (Expr *)(*variable)->initializer);
    }
    if (stmt->expr)
        PUSH(arena, exprs, stmt->expr);
    if (stmt->step)
        PUSH(arena, exprs, stmt->step);
    return exprs;
}

static void add_statement_exprs(Arena *arena, Exprs *nodes, Stmt *stmt)
{
    const Stmts statements = stmt_nodes(arena, stmt);
    EACH (statement, statements) {
        const Exprs exprs = own_exprs(arena, *statement);
        EACH (expr, exprs)
            add_expr_nodes(arena, nodes, *expr);
    }
}

Exprs all_exprs(Arena *arena, Stmt *stmt)
{
    Exprs nodes = {0};
    add_statement_exprs(arena, &nodes, stmt);
    return nodes;
}
