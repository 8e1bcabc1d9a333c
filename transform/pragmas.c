// Comments out our directives, and the OpenMP and OpenACC pragmas that are switched off.
#include "transform/rewriter.h"

#include "analysis/survey/constructs.h"
#include "analysis/tree/tree.h"

// Turns a pragma into a comment of as many lines.
static void retire_pragma(Rewriter *r, Span span)
{
    select_source(r, span.source);
    const char *text = arena_copy(r->arena, r->source->text + span.begin, span.end - span.begin);
    Text comment = {.arena = r->arena};
    text_format(&comment, "/* %s */", comment_text(r->arena, text));
    for (const char *c = text; *c; c++)
        text_add(&comment, *c == '\n' ? "\n" : "");
    add_splice(r->splicer,
               (Splice){span.begin, span.end - span.begin, INLINE, .text = text_string(&comment)});
}

// With OpenMP, only the teams that the plan names go. Pragmas that start no threads would only be
// in the way of the inserted lines.
static bool is_switched_off(const Rewriter *r, const ForeignPragma *pragma)
{
    const bool is_active = uses_openmp(r->unit) && is_openmp(pragma);
    EACH (edit, r->plan->edits) {
        const Stmt *stmt = edit->stmt;
        if (stmt->span.source != pragma->span.source)
            continue;
        while (!is_active && stmt->parent && !is_region(stmt))
            stmt = stmt->parent;
        if ((!is_active || edit->kind == EDIT_TEAM) &&
            place_before_statement(r, stmt) <= pragma->span.begin &&
            pragma->span.end <= stmt->span.end)
            return true;
    }
    return false;
}

void retire_pragmas(Rewriter *r)
{
    const Unit *unit = r->unit;
    EACH (pragma, unit->foreign_pragmas)
        if (pragma->is_alone && is_switched_off(r, pragma))
            retire_pragma(r, pragma->span);
    EACH (function, unit->functions) {
        const Stmts all = (*function)->body && is_edited(r, (*function)->span.source)
                              ? stmt_nodes(r->arena, (*function)->body)
                              : (Stmts){0};
        EACH (stmt, all) {
            const Directive *directive = (*stmt)->directive;
            if (directive && can_edit(*function, directive->span) &&
                directive->span.end <= (*stmt)->span.begin)
                retire_pragma(r, directive->span);
        }
    }
}
