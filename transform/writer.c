#include "transform/writer.h"

#include "analysis/kernel/kernel.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { WIDTH = 100, INDENT = 4, TAB = 8, LEAST_ROOM = 40 };

// The best blank at which to break a line of at most `room` bytes: the last in the fewest brackets.
static size_t break_point(const char *line, size_t room, int depth)
{
    size_t best = 0;
    int best_cost = 0;
    bool quoted = false;
    for (size_t at = 0; line[at] && (at <= room || !best); at++) {
        const char c = line[at];
        at += quoted && c == '\\';
        quoted ^= c == '"';
        depth += quoted ? 0 : (strchr("([{", c) != NULL) - (strchr(")]}", c) != NULL);
        if (quoted || c != ' ' || at == 0 || !strchr(",+-*/%=?:&|<>;)", line[at - 1]))
            continue;
        const int cost = 4 * depth + (strchr("*/%<>)", line[at - 1]) ? 2 : line[at - 1] != ',') +
                         (at < room / 2 ? 16 : 0);
        if (!best || cost <= best_cost) {
            best = at;
            best_cost = cost;
        }
    }
    return best;
}

static void write_wrapped(Writer *writer, const char *line)
{
    size_t margin = 0;
    for (const char *c = writer->margin; *c; c++)
        margin = *c == '\t' ? (margin / TAB + 1) * TAB : margin + 1;
    if (writer->is_marked)
        text_format(&writer->text, "#line %d\n",
                    numbered_line(writer->unit, writer->source, writer->line));
    for (int indent = writer->depth * INDENT, first = 1;; first = 0) {
        const size_t used = margin + (size_t)indent,
                     room = used + LEAST_ROOM > WIDTH ? LEAST_ROOM : WIDTH - used;
        const size_t length = strlen(line);
        const size_t cut = length > room && !writer->is_marked ? break_point(line, room, 0) : 0;
        if (length)
            text_format(&writer->text, "%s%*s", writer->margin, indent, "");
        text_format(&writer->text, "%.*s\n", (int)(cut ? cut : length), line);
        if (!cut)
            return;
        line += cut + 1;
        indent += first ? INDENT : 0;
    }
}

static void write_formatted(Writer *writer, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *line = arena_allocate(writer->text.arena, size, 1);
    vsnprintf(line, size, format, again);
    va_end(again);
    write_wrapped(writer, line);
}

void write_line(Writer *writer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_formatted(writer, format, arguments);
    va_end(arguments);
}

void write_open(Writer *writer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    write_formatted(writer, format, arguments);
    va_end(arguments);
    writer->depth++;
}

void write_close(Writer *writer, const char *line)
{
    writer->depth--;
    write_wrapped(writer, line);
}

void write_comment(Writer *writer, const char *text)
{
    write_line(writer, "/* %s */", comment_text(writer->text.arena, text));
}

const char *string_literal(Arena *arena, const char *text)
{
    Text literal = {.arena = arena};
    text_add(&literal, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        text_format(&literal,
                    *c < ' ' || *c > '~'  ? "\\%03o"
                    : strchr("\"\\?", *c) ? "\\%c"
                                          : "%c",
                    *c);
    text_add(&literal, "\"");
    return text_string(&literal);
}

const char *comment_text(Arena *arena, const char *text)
{
    Text safe = {.arena = arena};
    for (const char *c = text; *c; c++) {
        const bool is_blank = (unsigned char)*c <= ' ' || *c == '\\';
        if (!is_blank)
            text_append(&safe, c, 1);
        const bool splits =
            (*c == '*' && c[1] == '/') || (*c == '/' && c[1] == '*') || (*c == '?' && c[1] == '?');
        if (splits || (is_blank && safe.length && safe.bytes[safe.length - 1] != ' '))
            text_add(&safe, " ");
    }
    return text_string(&safe);
}

static const char *type_text(Arena *arena, const Type *type)
{
    if (type->kind == TYPE_POINTER)
        return arena_format(arena, "%s*%s", type_text(arena, type->element),
                            type->is_const ? "const " : "");
    return arena_format(arena, "%s%s ", type->is_const ? "const " : "", type->name);
}

const char *declaration_text(Arena *arena, const Variable *variable)
{
    const Type *type = variable->type;
    if (type->kind != TYPE_ARRAY)
        return arena_format(arena, "%s%s", type_text(arena, type), variable->name);
    Text lengths = {.arena = arena};
    for (; type->kind == TYPE_ARRAY; type = type->element)
        text_format(&lengths, "[%s]", type->length_expr ? expr_text(arena, type->length_expr) : "");
    return arena_format(arena, "%s %s%s", type->name, variable->name, text_string(&lengths));
}

static void write_declaration(Writer *writer, const Stmt *stmt)
{
    Arena *arena = writer->text.arena;
    const Variable *variable = stmt->variables.items[0];
    const Exprs contents = ((const Symbol *)variable)->contents;
    Text value = {.arena = arena};
    for (int i = 0; i < contents.count; i++)
        text_format(&value, "%s%s%s", i ? ", " : " = {", converted_text(arena, contents.items[i]),
                    i + 1 < contents.count ? "" : "}");
    if (stmt->expr)
        text_format(&value, " = %s", converted_text(arena, stmt->expr));
    write_line(writer, "%s%s%s;", contents.count ? "static const " : "",
               declaration_text(arena, variable), text_string(&value));
}

static const char *test_text(Arena *arena, const Expr *test)
{
    const bool may_mislead =
        test->kind == EXPR_BINARY && (test->op == OP_MULTIPLY || test->op == OP_SHIFT_LEFT);
    return may_mislead ? arena_format(arena, "%s != 0", operand_text(arena, test))
                       : expr_text(arena, test);
}

static void write_if(Writer *writer, const Stmt *stmt, const char *lead)
{
    Arena *arena = writer->text.arena;
    const bool is_inverted = !stmt->body->children.count && stmt->otherwise;
    const Stmt *otherwise = is_inverted ? NULL : stmt->otherwise;
    write_open(writer, "%sif (%s) {", lead,
               test_text(arena, is_inverted ? make_not(arena, stmt->expr) : stmt->expr));
    write_statements(writer, is_inverted ? stmt->otherwise : stmt->body);
    if (otherwise && otherwise->children.count == 1 &&
        otherwise->children.items[0]->kind == STMT_IF) {
        writer->depth--;
        write_if(writer, otherwise->children.items[0], "} else ");
        return;
    }
    if (otherwise && otherwise->children.count) {
        write_close(writer, "} else {");
        writer->depth++;
        write_statements(writer, otherwise);
    }
    write_close(writer, "}");
}

static const char *clause_text(Arena *arena, const Expr *expr)
{
    if (expr && expr->op == OP_COMMA)
        return arena_format(arena, "%s, %s", clause_text(arena, expr->a),
                            clause_text(arena, expr->b));
    return expr ? expr_text(arena, expr) : "";
}

static bool ends_in_jump(const Stmt *stmt)
{
    return stmt->kind == STMT_BREAK || stmt->kind == STMT_GOTO || stmt->kind == STMT_RETURN;
}

static void write_label(Writer *writer, const Stmt *stmt, const Stmt *before)
{
    Arena *arena = writer->text.arena;
    if (stmt->kind == STMT_CASE && before && before->kind != STMT_CASE && !ends_in_jump(before))
        write_line(writer, "__attribute__((fallthrough));");
    writer->depth--;
    if (stmt->kind == STMT_LABEL)
        write_line(writer, "%s:;", stmt->label);
    else
        write_line(writer, stmt->expr ? "case %s:" : "default:%s",
                   stmt->expr ? converted_text(arena, stmt->expr) : "");
    writer->depth++;
}

static void write_statement(Writer *writer, const Stmt *stmt, const Stmt *before)
{
    Arena *arena = writer->text.arena;
    switch (stmt->kind) {
    case STMT_EXPR:
        write_line(writer, "%s;", expr_text(arena, stmt->expr));
        return;
    case STMT_DECLARE:
        write_declaration(writer, stmt);
        return;
    case STMT_IF:
        write_if(writer, stmt, "");
        return;
    case STMT_FOR:
        write_open(writer, "for (%s; %s; %s) {",
                   clause_text(arena, stmt->init ? stmt->init->expr : NULL),
                   stmt->expr ? test_text(arena, stmt->expr) : "", clause_text(arena, stmt->step));
        break;
    case STMT_SWITCH:
        write_open(writer, "switch (%s) {", expr_text(arena, stmt->expr));
        break;
    case STMT_CASE:
    case STMT_LABEL:
        write_label(writer, stmt, before);
        return;
    case STMT_GOTO:
        write_line(writer, "goto %s;", stmt->label);
        return;
    case STMT_BREAK:
        write_line(writer, "break;");
        return;
    case STMT_RETURN:
        write_line(writer, "return %s;", converted_text(arena, stmt->expr));
        return;
    case STMT_OPAQUE:
        write_line(writer, "%s", stmt->label);
        return;
    case STMT_BLOCK:
        write_statements(writer, stmt);
        return;
    case STMT_EMPTY:
    case STMT_WHILE:
    case STMT_DO:
    case STMT_CONTINUE:
        return; // lowering leaves none
    }
    write_statements(writer, stmt->body);
    const Stmts inside = stmt->body->children;
    if (stmt->kind == STMT_SWITCH &&
        (!inside.count || !ends_in_jump(inside.items[inside.count - 1])))
        write_line(writer, "break;");
    write_close(writer, "}");
}

void write_statements(Writer *writer, const Stmt *block)
{
    const int line = writer->line;
    for (int i = 0; i < block->children.count; i++) {
        const Stmt *stmt = block->children.items[i];
        writer->line =
            stmt->span.source && stmt->span.source == writer->source ? stmt->span.line : line;
        write_statement(writer, stmt, i ? block->children.items[i - 1] : NULL);
    }
    writer->line = line;
}
