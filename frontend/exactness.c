// Decides which spans are exact. A span widens to the whole use of a macro that it begins or ends
// in, so the macro holds more just when the span then meets a neighbour or its parent's own tokens.
#include "frontend/reader.h"

// Whether text can go directly before and after a node.
typedef struct {
    bool left, right;
} Edges;

// A child of a node: one of `stmt` and `expr`.
typedef struct {
    Span span;
    Stmt *stmt;
    Expr *expr;
} Part;

typedef struct {
    Arena *arena;
    Span span;
    Edges edges;
    Edges shared;     // whether its first and its last token belong to a part
    LIST(Part) parts; // in the order of the text
} Node;

static void mark_stmt(Arena *arena, Stmt *stmt, Edges edges);
static void mark_expr(Arena *arena, Expr *expr, Edges edges);

static bool is_in_macro(Span span, size_t offset)
{
    const Tokens *tokens = tokens_of(span);
    const int at = token_after(tokens, offset);
    return at >= tokens->count || tokens->items[at].in_macro;
}

static bool ends_in_macro(Span span)
{
    return is_in_macro(span, span.end - 1);
}

// An operator or an `else` between two parts must be found between their spans.
static bool are_apart(const Node *node, const Part *first, const Part *second)
{
    if (first->span.source != second->span.source)
        return true;
    const Stmt *parent = second->stmt ? second->stmt->parent : NULL;
    const bool has_else = parent && parent->otherwise == second->stmt;
    if (!(first->expr && second->expr) && !(has_else && !ends_in_macro(first->span)))
        return first->span.end <= second->span.begin;
    const Tokens *tokens = tokens_of(node->span);
    const int between = next_code_token(tokens, first->span.end);
    return between < tokens->count && tokens->items[between].end <= second->span.begin;
}

static bool is_left_free(const Node *node, int index)
{
    const Part *part = &node->parts.items[index];
    if (index == 0 && node->shared.left && part->span.begin == node->span.begin)
        return node->edges.left;
    if (!is_in_macro(part->span, part->span.begin))
        return true;
    return (part->span.source != node->span.source || part->span.begin > node->span.begin) &&
           (index == 0 || are_apart(node, part - 1, part));
}

static bool is_right_free(const Node *node, int index)
{
    const Part *part = &node->parts.items[index];
    const bool is_last = index + 1 == node->parts.count;
    if (is_last && node->shared.right && part->span.end == node->span.end)
        return node->edges.right;
    if (!ends_in_macro(part->span))
        return true;
    return (part->span.source != node->span.source || part->span.end < node->span.end) &&
           (is_last || are_apart(node, part, part + 1));
}

static void mark_parts(const Node *node)
{
    for (int i = 0; i < node->parts.count; i++) {
        const Part *part = &node->parts.items[i];
        const Edges edges = {is_left_free(node, i), is_right_free(node, i)};
        if (part->stmt)
            mark_stmt(node->arena, part->stmt, edges);
        else
            mark_expr(node->arena, part->expr, edges);
    }
}

static void add_expr(Node *node, Expr *expr)
{
    if (expr)
        PUSH(node->arena, node->parts, (Part){.span = expr->span, .expr = expr});
}

static void add_stmt(Node *node, Stmt *stmt)
{
    if (stmt)
        PUSH(node->arena, node->parts, (Part){.span = stmt->span, .stmt = stmt});
}

static bool has_span_of(const Expr *expr, const Expr *operand)
{
    return operand->span.begin == expr->span.begin && operand->span.end == expr->span.end;
}

// The * of p->m and the step into an anonymous member are not in the text.
static bool is_unwritten(const Expr *expr)
{
    if (expr->kind == EXPR_MEMBER)
        return !*expr->member->name;
    return expr->kind == EXPR_DEREFERENCE && has_span_of(expr, expr->a);
}

static Edges shared_edges(const Expr *expr)
{
    const ExprKind kind = expr->kind;
    const bool is_infix =
        kind == EXPR_BINARY || kind == EXPR_ASSIGN || kind == EXPR_CONDITIONAL || expr->is_implicit;
    const bool is_postfix =
        kind == EXPR_INDEX || kind == EXPR_MEMBER || kind == EXPR_CALL || expr->is_postfix;
    const bool is_bracketed = kind == EXPR_LIST || kind == EXPR_OPAQUE;
    return (Edges){is_infix || is_postfix, !is_postfix && !is_bracketed};
}

static Expr *written_object(Expr *object)
{
    while (is_unwritten(object) && !is_in_macro(object->span, object->span.begin))
        object = object->a;
    return object;
}

static void mark_expr(Arena *arena, Expr *expr, Edges edges)
{
    expr->is_exact = edges.left && edges.right && expr->span.end > expr->span.begin &&
                     !(expr->a && is_unwritten(expr) && expr->kind == EXPR_MEMBER);
    Node node = {.arena = arena, .span = expr->span, .edges = edges, .shared = shared_edges(expr)};
    if (expr->kind == EXPR_MEMBER) {
        Expr *object = written_object(expr->a);
        // In a macro, (*p).m and p->m look alike: neither *p nor p is known to be the text.
        if (is_unwritten(object))
            node.edges.left = false;
        add_expr(&node, object);
    } else {
        add_expr(&node, expr->a);
    }
    add_expr(&node, expr->b);
    add_expr(&node, expr->c);
    EACH (operand, expr->operands) // a list may have elements whose braces were left out
        if (*operand && (expr->kind != EXPR_LIST || !has_span_of(expr, *operand)))
            add_expr(&node, *operand);
    add_stmt(&node, expr->body);
    mark_parts(&node);
}

// The last of the statements from `first` on that macros tie together, if a block could hold them.
static int tied_until(const Node *block, int first)
{
    if (!is_left_free(block, first))
        return first;
    for (int last = first; last < block->parts.count; last++) {
        const Stmt *stmt = block->parts.items[last].stmt;
        if (stmt->kind == STMT_DECLARE || stmt->kind == STMT_CASE || stmt->kind == STMT_LABEL ||
            stmt->span.source != block->span.source)
            break;
        if (is_right_free(block, last))
            return stmt->is_exact ? last : first;
    }
    return first;
}

static Stmt *make_group(Arena *arena, Stmt *block, int first, int last)
{
    Stmt *group = NEW(arena, Stmt);
    *group = (Stmt){.kind = STMT_BLOCK,
                    .span = block->children.items[first]->span,
                    .is_exact = true,
                    .parent = block};
    group->span.end = block->children.items[last]->span.end;
    for (int i = first; i <= last; i++) {
        block->children.items[i]->parent = group;
        PUSH(arena, group->children, block->children.items[i]);
    }
    return group;
}

// No text can go between the statements of `t = a; a = b; b = t` from one macro, but it can go
// around them all. They become one block, without braces, that is exact.
static void group_tied_statements(const Node *node, Stmt *block, const int *ends)
{
    Stmts children = {0};
    for (int i = 0; i < block->children.count; i = ends[i] + 1)
        PUSH(node->arena, children,
             ends[i] > i ? make_group(node->arena, block, i, ends[i]) : block->children.items[i]);
    block->children = children;
}

static void mark_block(const Node *node, Stmt *block)
{
    int *ends = NEW_ARRAY(node->arena, int, node->parts.count);
    for (int i = 0; i < node->parts.count; i++)
        ends[i] = tied_until(node, i);
    mark_parts(node);
    group_tied_statements(node, block, ends);
}

static void mark_stmt(Arena *arena, Stmt *stmt, Edges edges)
{
    stmt->is_exact &= edges.left && edges.right;
    const bool ends_in_body = stmt->body ? stmt->kind != STMT_DO : false;
    Node node = {.arena = arena,
                 .span = stmt->span,
                 .edges = edges,
                 .shared = {stmt->kind == STMT_EXPR, ends_in_body}};
    if (stmt->kind == STMT_DO)
        add_stmt(&node, stmt->body);
    add_stmt(&node, stmt->init);
    add_expr(&node, stmt->expr);
    add_expr(&node, stmt->step);
    if (ends_in_body)
        add_stmt(&node, stmt->body);
    add_stmt(&node, stmt->otherwise);
    EACH (child, stmt->children)
        add_stmt(&node, *child);
    EACH (variable, stmt->variables) // the tree is still this folder's to change
        add_expr(&node, (Expr *)(*variable)->initializer);
    if (stmt->kind == STMT_BLOCK)
        mark_block(&node, stmt);
    else
        mark_parts(&node);
}

void mark_exact(Arena *arena, Stmt *body)
{
    const Tokens *tokens = tokens_of(body->span);
    const bool is_written = token_is(tokens, token_after(tokens, body->span.begin), "{");
    mark_stmt(arena, body, (Edges){is_written, true});
}
