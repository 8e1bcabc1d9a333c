// Puts generated text beside the user's statements, safe from their macros and warning flags.
#include "transform/rewriter.h"

#include "analysis/survey/constructs.h"
#include <ctype.h>
#include <string.h>

Writer writer_at(const Rewriter *r, Span span, bool is_indented)
{
    return (Writer){.text.arena = r->arena,
                    .margin = is_indented ? margin_at(r->arena, r->source, span.begin) : "",
                    .unit = r->unit,
                    .is_marked = r->is_marked,
                    .source = r->source,
                    .line = span.line};
}

// Generated text is printed from the tree, after expansion, so no macro of the user's may apply.
static const char *shielded(const Rewriter *r, const char *text)
{
    Text before = {.arena = r->arena}, after = {.arena = r->arena};
    for (const char *c = text; *c;) {
        size_t length = 0;
        while (isalnum((unsigned char)c[length]) || c[length] == '_')
            length++;
        const char *word = arena_copy(r->arena, c, length);
        const char *pop = length && isalpha((unsigned char)*c) && is_macro(r->unit, word)
                              ? arena_format(r->arena, "#pragma pop_macro(\"%s\")\n", word)
                              : "";
        if (!strstr(text_string(&after), pop)) {
            text_format(&before, "#pragma push_macro(\"%s\")\n#undef %s\n", word, word);
            text_add(&after, pop);
        }
        const char *comment_end = c[0] == '/' && c[1] == '*' ? strstr(c, "*/") : NULL;
        c = comment_end ? comment_end : c + (length ? length : 1);
    }
    return without_renamings(
        r->arena, r->clashes,
        arena_format(r->arena, "%s%s%s", text_string(&before), text, text_string(&after)));
}

// The user's warning flags judge the user's own loops, which are still there.
static const char *hushed(const Rewriter *r, const char *text)
{
    return r->is_marked ? arena_format(r->arena, "STENCIL_HUSH\n%sSTENCIL_UNHUSH\n", text) : text;
}

void add_lines(Rewriter *r, size_t at, int order, const Writer *writer)
{
    if (writer->text.length)
        add_splice(r->splicer,
                   (Splice){at, 0, order, hushed(r, shielded(r, text_string(&writer->text))),
                            .is_lines = true});
}

void add_inline(Rewriter *r, size_t at, int order, const char *text)
{
    add_splice(r->splicer, (Splice){at, 0, order, .text = text});
}

int nesting_of(const Edit *edit)
{
    int depth = 1;
    for (const Stmt *stmt = edit->stmt; stmt->parent; stmt = stmt->parent)
        depth++;
    return depth * EDIT_KINDS + (int)edit->kind;
}

size_t place_before_statement(const Rewriter *r, const Stmt *stmt)
{
    const Source *source = stmt->span.source;
    size_t before = place_before(source, stmt->span.begin), least = 0;
    EACH (pragma, r->unit->foreign_pragmas) {
        if (pragma->stmt != stmt || !uses_openmp(r->unit))
            continue;
        const size_t place = is_standalone(pragma) ? place_after(source, pragma->span.end)
                                                   : place_before(source, pragma->span.begin);
        least = is_standalone(pragma) && place > least ? place : least;
        before = !is_standalone(pragma) && place < before ? place : before;
    }
    return before > least ? before : least;
}

void surround(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing, bool is_braced)
{
    const Stmt *stmt = edit->stmt;
    const size_t before = place_before_statement(r, stmt),
                 after = place_after(r->source, stmt->span.end);
    if (is_braced || (stmt->parent->kind != STMT_BLOCK && stmt->kind != STMT_DECLARE)) {
        add_splice(r->splicer,
                   (Splice){before, 0, nesting_of(edit),
                            arena_format(r->arena, "%s{\n", opening->margin), .is_lines = true});
        add_lines(r, after, -nesting_of(edit), closing);
        add_splice(r->splicer,
                   (Splice){after, 0, -nesting_of(edit),
                            arena_format(r->arena, "%s}\n", opening->margin), .is_lines = true});
    } else {
        add_lines(r, after, -nesting_of(edit), closing);
    }
    add_lines(r, before, nesting_of(edit), opening);
}
