// Statements, with spans that reach to their semicolons. `is_exact` leaves here meaning only that
// both ends were found; exactness.c then looks at macros.
#include "frontend/reader.h"

#include <stdint.h>

// Where a statement stands: in `parent`, and wholly before `limit`, where the next one begins.
typedef struct {
    Stmt *parent;
    Span limit;
} Position;

static Stmt *read_stmt(Reader *reader, CXCursor cursor, Position position);

// A statement that ends in a macro may have its semicolon in there, and then one that follows is
// the next statement.
static void take_semicolon(Stmt *stmt, Span limit)
{
    const Tokens *tokens = tokens_of(stmt->span);
    const int next = next_code_token(tokens, stmt->span.end);
    const int last = token_after(tokens, stmt->span.end) - 1;
    const size_t bound = limit.source == stmt->span.source ? limit.begin : SIZE_MAX;
    const bool is_next_free = next < tokens->count && tokens->items[next].begin < bound;
    if (is_next_free && token_is(tokens, next, ";"))
        stmt->span.end = tokens->items[next].end;
    else if (last < 0 || !tokens->items[last].in_macro ||
             (is_next_free && tokens->items[next].in_macro))
        stmt->is_exact = false;
}

// Reads the statement with which `stmt` ends.
static Stmt *read_tail(Reader *reader, Stmt *stmt, CXCursor cursor, Span limit)
{
    Stmt *tail = read_stmt(reader, cursor, (Position){stmt, limit});
    if (tail->span.source == stmt->span.source)
        stmt->span.end = tail->span.end;
    stmt->is_exact &= tail->is_exact;
    return tail;
}

static Span start_of(Reader *reader, CXCursor cursor)
{
    return point_span(reader, clang_getRangeStart(clang_getCursorExtent(cursor)));
}

// The pragma whose questions the statement asks, if it is no statement of the user's.
static Pragma *asking_pragma(Reader *reader, CXCursor cursor)
{
    if (cursor.kind != CXCursor_ForStmt || !reader->insertions.count)
        return NULL;
    const Insertion *insertion = insertion_at(reader, clang_getCursorLocation(cursor));
    return insertion ? insertion->pragma : NULL;
}

static void read_block(Reader *reader, Stmt *stmt, Cursors children)
{
    stmt->kind = STMT_BLOCK;
    for (int i = 0; i < children.count; i++) {
        const Span limit = i + 1 < children.count
                               ? start_of(reader, children.items[i + 1])
                               : (Span){.source = stmt->span.source, .begin = stmt->span.end - 1};
        Stmt *child = read_stmt(reader, children.items[i], (Position){stmt, limit});
        if (child)
            PUSH(reader->arena, stmt->children, child);
    }
}

// The lengths in a typedef are evaluated where it stands.
static void read_typedef(Reader *reader, Stmt *stmt, CXCursor declaration)
{
    if (!has_variable_length(read_type(reader, clang_getTypedefDeclUnderlyingType(declaration))))
        return;
    if (!stmt->expr) {
        stmt->expr = NEW(reader->arena, Expr);
        *stmt->expr = (Expr){.kind = EXPR_OPAQUE,
                             .type = &int_type,
                             .span = stmt->span,
                             .text = "a typedef of variable length"};
    }
    const Cursors lengths = expressions_in(reader, declaration);
    EACH (length, lengths)
        PUSH(reader->arena, stmt->expr->operands, read_expr(reader, *length));
}

static void read_declaration(Reader *reader, Stmt *stmt, Cursors children)
{
    stmt->kind = STMT_DECLARE;
    EACH (child, children)
        if (child->kind == CXCursor_FunctionDecl)
            note_prototype(reader, *child);
        else if (child->kind == CXCursor_TypedefDecl)
            read_typedef(reader, stmt, *child);
        else if (child->kind == CXCursor_VarDecl && !clang_Cursor_hasVarDeclExternalStorage(*child))
            PUSH(reader->arena, stmt->variables, define_variable(reader, *child));
}

static void read_if(Reader *reader, Stmt *stmt, Cursors children, Span limit)
{
    stmt->kind = STMT_IF;
    stmt->expr = read_expr(reader, children.items[0]);
    if (children.count == 2) {
        stmt->body = read_tail(reader, stmt, children.items[1], limit);
        return;
    }
    stmt->body =
        read_stmt(reader, children.items[1], (Position){stmt, start_of(reader, children.items[2])});
    stmt->otherwise = read_tail(reader, stmt, children.items[2], limit);
}

static void read_for(Reader *reader, Stmt *stmt, CXCursor cursor, Cursors children, Span limit)
{
    stmt->kind = STMT_FOR;
    const bool has_all = children.count == 4;
    ForParts parts = {has_all, has_all, has_all};
    if (!has_all && children.count > 1) {
        const ForParts *found = find_for_parts(reader, cursor);
        if (found && found->has_init + found->has_condition + found->has_step == children.count - 1)
            parts = *found;
        else
            diagnose(reader->input->diagnostics, SEVERITY_ERROR, stmt->span,
                     "cannot tell which parts of this 'for' are absent; write it as a 'while'");
    }
    const CXCursor *child = children.items;
    if (parts.has_init) {
        stmt->init = read_stmt(reader, child[0], (Position){stmt, start_of(reader, child[1])});
        child++;
    }
    if (parts.has_condition)
        stmt->expr = read_expr(reader, *child++);
    if (parts.has_step)
        stmt->step = read_expr(reader, *child);
    stmt->body = read_tail(reader, stmt, children.items[children.count - 1], limit);
}

static void read_do(Reader *reader, Stmt *stmt, Cursors children, Span limit)
{
    stmt->kind = STMT_DO;
    stmt->body =
        read_stmt(reader, children.items[0], (Position){stmt, start_of(reader, children.items[1])});
    stmt->expr = read_expr(reader, children.items[1]);
    take_semicolon(stmt, limit);
}

// The children are no value for `default`, one for a case or two for a range, and then the body.
static void read_case(Reader *reader, Stmt *stmt, Cursors children, Span limit)
{
    Stmt *body = read_tail(reader, stmt, children.items[children.count - 1], limit);
    if (children.count > 2) {
        stmt->kind = STMT_OPAQUE;
        stmt->label = "a case range";
        PUSH(reader->arena, stmt->children, body);
        return;
    }
    stmt->kind = STMT_CASE;
    stmt->body = body;
    if (children.count == 2) {
        stmt->expr = new_expr(reader, EXPR_INTEGER, children.items[0]);
        evaluate_integer(children.items[0], &stmt->expr->integer);
    }
}

static void read_opaque_stmt(Reader *reader, Stmt *stmt, Cursors children, const char *what)
{
    stmt->kind = STMT_OPAQUE;
    stmt->label = what;
    EACH (child, children)
        if (clang_isExpression(child->kind) || clang_isStatement(child->kind))
            PUSH(reader->arena, stmt->children,
                 read_stmt(reader, *child, (Position){stmt, stmt->span}));
}

// The kinds that end in a semicolon of their own, which libclang leaves out.
static void read_simple(Reader *reader, Stmt *stmt, CXCursor cursor, Cursors children)
{
    switch (cursor.kind) {
    case CXCursor_BreakStmt:
        stmt->kind = STMT_BREAK;
        break;
    case CXCursor_ContinueStmt:
        stmt->kind = STMT_CONTINUE;
        break;
    case CXCursor_GotoStmt:
        stmt->kind = STMT_GOTO;
        stmt->label = cursor_name(reader, children.items[0]);
        break;
    case CXCursor_ReturnStmt:
        stmt->kind = STMT_RETURN;
        stmt->expr = children.count ? read_expr(reader, children.items[0]) : NULL;
        break;
    case CXCursor_IndirectGotoStmt:
        read_opaque_stmt(reader, stmt, children, "a computed goto");
        break;
    case CXCursor_GCCAsmStmt:
        read_opaque_stmt(reader, stmt, children, "inline assembly");
        break;
    default:
        if (clang_isExpression(cursor.kind)) {
            stmt->kind = STMT_EXPR;
            stmt->expr = read_expr(reader, cursor);
        } else {
            read_opaque_stmt(reader, stmt, children, "an extension of C");
        }
    }
}

static void fill_stmt(Reader *reader, Stmt *stmt, CXCursor cursor, Cursors children, Span limit)
{
    switch (cursor.kind) {
    case CXCursor_NullStmt:
        stmt->kind = STMT_EMPTY;
        break;
    case CXCursor_CompoundStmt:
        read_block(reader, stmt, children);
        break;
    case CXCursor_DeclStmt:
        read_declaration(reader, stmt, children);
        break;
    case CXCursor_IfStmt:
        read_if(reader, stmt, children, limit);
        break;
    case CXCursor_ForStmt:
        read_for(reader, stmt, cursor, children, limit);
        break;
    case CXCursor_WhileStmt:
    case CXCursor_SwitchStmt:
        stmt->kind = cursor.kind == CXCursor_WhileStmt ? STMT_WHILE : STMT_SWITCH;
        stmt->expr = read_expr(reader, children.items[0]);
        stmt->body = read_tail(reader, stmt, children.items[1], limit);
        break;
    case CXCursor_DoStmt:
        read_do(reader, stmt, children, limit);
        break;
    case CXCursor_CaseStmt:
    case CXCursor_DefaultStmt:
        read_case(reader, stmt, children, limit);
        break;
    case CXCursor_LabelStmt:
        stmt->kind = STMT_LABEL;
        stmt->label = cursor_name(reader, cursor);
        stmt->body = read_tail(reader, stmt, children.items[0], limit);
        break;
    default:
        read_simple(reader, stmt, cursor, children);
        take_semicolon(stmt, limit);
    }
}

// NULL only for the questions that were put at the top of a function's body.
static Stmt *read_stmt(Reader *reader, CXCursor cursor, Position position)
{
    const Cursors children = children_of(reader, cursor);
    Pragma *pragma = asking_pragma(reader, cursor);
    if (pragma) {
        answer_questions(reader, pragma, children.items[0]);
        const CXCursor body = children.items[1];
        return body.kind == CXCursor_NullStmt ? NULL : read_stmt(reader, body, position);
    }
    if (cursor.kind == CXCursor_UnexposedStmt && children.count == 1) // attributes or loop hints
        return read_stmt(reader, children.items[0], position);

    Stmt *stmt = NEW(reader->arena, Stmt);
    stmt->parent = position.parent;
    if (!descend(reader, cursor))
        return stmt;
    stmt->span = cursor_span(reader, cursor);
    stmt->is_exact = stmt->span.end > stmt->span.begin;
    PUSH(reader->arena, reader->statements, stmt);
    fill_stmt(reader, stmt, cursor, children, position.limit);
    reader->depth--;
    return stmt;
}

Stmt *read_body(Reader *reader, CXCursor block)
{
    return read_stmt(reader, block, (Position){0});
}
