// Inserts the notices and guards of serial code.
#include "transform/rewriter.h"

#include "analysis/tree/print.h"
#include <string.h>

// A call through a pointer is compared with functions that its file may be unable to name.
static const char *text_of(const Rewriter *r, const Edit *edit, Notice notice)
{
    const Spot spot = {r->imports, edit->function, edit->stmt};
    notice.managed = with_local_functions(spot, notice.managed);
    notice.when = with_local_functions(spot, notice.when);
    const char *text = notice_text(r->arena, &notice);
    return edit->is_requested ? arena_format(r->arena, "STENCIL_MEANT(%s)", text) : text;
}

// The casts in the compiled text keep clang's -Wcomma quiet.
static const char *notice_list(const Rewriter *r, const Edit *edit)
{
    Text list = {.arena = r->arena};
    EACH (notice, edit->notices)
        text_format(&list, r->is_marked ? "%s(void)(%s)" : "%s%s", list.length ? ", " : "",
                    text_of(r, edit, *notice));
    return text_string(&list);
}

static void write_notices(const Rewriter *r, Writer *writer, const Edit *edit)
{
    EACH (notice, edit->notices)
        write_line(writer, "%s;", text_of(r, edit, *notice));
}

// Of the edits that start at one place, the longest is outermost. All end in a bracket.
static void enclose(Rewriter *r, const Edit *edit, const char *opening)
{
    const Span span = edit->expr->span;
    const int length = span.end - span.begin < LONGEST_EXPRESSION ? (int)(span.end - span.begin)
                                                                  : LONGEST_EXPRESSION;
    add_inline(r, span.begin, INLINE + (LONGEST_EXPRESSION - length) * EDIT_KINDS + (int)edit->kind,
               opening);
    add_inline(r, span.end, -INLINE, ")");
}

static int next_guard(Rewriter *r, const Edit *edit)
{
    r->guards = r->function == edit->function ? r->guards : 0;
    r->function = edit->function;
    return ++r->guards;
}

// A line that opens a block, or follows a declaration.
static void add_guard(Rewriter *r, const Edit *edit, bool opens_block, const char *line)
{
    const Stmt *stmt = edit->stmt;
    Writer writer = writer_at(r, opens_block ? stmt->children.items[0]->span : stmt->span, true);
    write_line(&writer, "%s", line);
    if (opens_block)
        add_lines(r, place_in_block(r->source, stmt->span.begin), 1, &writer);
    else
        add_lines(r, place_after(r->source, stmt->span.end), -nesting_of(edit), &writer);
}

static void edit_local(Rewriter *r, const Edit *edit)
{
    const Stmt *stmt = edit->stmt;
    const char *name = edit->variable->name;
    if (stmt->parent && stmt->parent->init == stmt)
        add_inline(r, stmt->span.end - 1, INLINE,
                   arena_format(r->arena, ", STENCIL_LOOP_LOCAL(%s)", name));
    else
        add_guard(r, edit, !stmt->parent, arena_format(r->arena, "STENCIL_LOCAL(%s);", name));
}

// Inside a block's braces if it has some, so that it acts before the block's objects die.
static void edit_exit(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing)
{
    const Stmt *stmt = edit->stmt;
    const char *guard =
        arena_format(r->arena, "STENCIL_HOME_AT_EXIT(stencil_guard_%d);", next_guard(r, edit));
    if (edit->kind == EDIT_CLEANUP ||
        (stmt->kind == STMT_BLOCK && r->source->text[stmt->span.begin] == '{')) {
        add_guard(r, edit, edit->kind == EDIT_EXIT, guard);
        return;
    }
    write_line(opening, "%s", guard);
    surround(r, edit, opening, closing, true);
}

static bool is_simple(const Stmt *stmt)
{
    return stmt->kind == STMT_EXPR || stmt->kind == STMT_DECLARE || stmt->kind == STMT_RETURN;
}

static void edit_expression(Rewriter *r, const Edit *edit)
{
    const Expr *expr = edit->expr;
    const Notice *notice = edit->notices.items;
    const size_t name = expr->span.begin + strspn(r->source->text + expr->span.begin, "( ");
    if (edit->kind == EDIT_WITHIN)
        enclose(r, edit, arena_format(r->arena, "(%s, ", notice_list(r, edit)));
    else if (edit->kind == EDIT_AT)
        enclose(r, edit,
                arena_format(r->arena, "STENCIL_%s(%s, ",
                             notice->kind == NOTICE_TEXT ? "TEXT" : "AT", notice_function(notice)));
    else if (edit->kind == EDIT_ADDRESS)
        enclose(r, edit, arena_format(r->arena, "STENCIL_AFTER((%s), ", notice_list(r, edit)));
    else if (edit->kind == EDIT_SHALLOW)
        enclose(r, edit,
                arena_format(r->arena, "STENCIL_SHALLOW(\"%s\", ",
                             expr_text(r->arena, notice->address)));
    else if (edit->kind == EDIT_STREAM)
        add_inline(r, name, INNERMOST, "stencil_");
    else
        add_splice(r->splicer, (Splice){expr->span.begin, expr->span.end - expr->span.begin,
                                        INNERMOST, .text = "stencil_team_size"});
}

void edit_serial_code(Rewriter *r, const Edit *edit)
{
    Writer opening = writer_at(r, edit->stmt->span, true), closing = opening;
    switch (edit->kind) {
    case EDIT_JOIN:
        add_guard(r, edit, true, "STENCIL_JOIN;");
        return;
    case EDIT_PRIVATE:
        EACH (variable, edit->privates) {
            write_line(&opening, "STENCIL_SAVE(%s);", (*variable)->name);
            write_line(&closing, "STENCIL_RESTORE(%s);", (*variable)->name);
        }
        surround(r, edit, &opening, &closing, true);
        return;
    case EDIT_EXIT:
    case EDIT_CLEANUP:
        edit_exit(r, edit, &opening, &closing);
        return;
    case EDIT_ENTER:
    case EDIT_BEFORE:
    case EDIT_AFTER:
        write_notices(r, edit->kind == EDIT_AFTER ? &closing : &opening, edit);
        surround(r, edit, &opening, &closing, false);
        return;
    case EDIT_LITERAL:
        write_line(&opening, "STENCIL_LIFE(stencil_guard_%d);", next_guard(r, edit));
        surround(r, edit, &opening, &closing, !is_simple(edit->stmt));
        enclose(r, edit, arena_format(r->arena, "STENCIL_LITERAL(stencil_guard_%d, ", r->guards));
        return;
    case EDIT_WITHIN:
    case EDIT_AT:
    case EDIT_ADDRESS:
    case EDIT_SHALLOW:
    case EDIT_STREAM:
    case EDIT_TEAM_SIZE:
        edit_expression(r, edit);
        return;
    case EDIT_REGION:
    case EDIT_NEST:
    case EDIT_TEAM:
        return;
    case EDIT_LOCAL:
        edit_local(r, edit);
        return;
    }
}
