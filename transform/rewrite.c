// Carries out a plan's edits. Stages go above the function that launches them; everything else is
// inserted around the user's statements, which stay as they are.
#include "transform/transform.h"

#include "analysis/openmp.h"
#include "analysis/print.h"
#include "analysis/region/unread.h"
#include "analysis/tree.h"
#include "transform/assertions.h"
#include "transform/emit.h"
#include "transform/splice.h"
#include <ctype.h>
#include <string.h>

enum { EDIT_KINDS = EDIT_CLEANUP + 1, LONGEST_EXPRESSION = 1 << 20 };
enum { ABOVE_FUNCTION = 0, INLINE = 1 << 28, INNERMOST = 1 << 29 }; // orders of splices

typedef struct {
    const Plan *plan;
    Arena *arena;
    const Source *source;
    Splicer splicer;
    bool is_marked;
    TakenNames stage_names;
    const Function *function; // whose guards are being numbered
    int guards;
    Identifiers clashes; // the user's names that meet the runtime's
} Rewriter;

static Writer writer_at(const Rewriter *r, Span span, bool is_indented)
{
    return (Writer){.text.arena = r->arena,
                    .margin = is_indented ? margin_at(r->arena, r->source, span.begin) : "",
                    .unit = r->plan->unit,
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
        const char *pop = length && isalpha((unsigned char)*c) && is_macro(r->plan->unit, word)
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

static void add_lines(Rewriter *r, size_t at, int order, const Writer *writer)
{
    if (writer->text.length)
        add_splice(&r->splicer,
                   (Splice){at, 0, order, hushed(r, shielded(r, text_string(&writer->text))),
                            .is_lines = true});
}

static void add_inline(Rewriter *r, size_t at, int order, const char *text)
{
    add_splice(&r->splicer, (Splice){at, 0, order, .text = text});
}

static int nesting_of(const Edit *edit)
{
    int depth = 1;
    for (const Stmt *stmt = edit->stmt; stmt->parent; stmt = stmt->parent)
        depth++;
    return depth * EDIT_KINDS + (int)edit->kind;
}

// Above the OpenMP pragmas that govern the statement, but below a barrier before it.
static size_t place_before_statement(const Rewriter *r, const Stmt *stmt)
{
    size_t before = place_before(r->source, stmt->span.begin), least = 0;
    EACH (pragma, r->plan->unit->foreign_pragmas) {
        if (pragma->stmt != stmt || !r->plan->survey->uses_openmp)
            continue;
        const size_t place = is_standalone(pragma) ? place_after(r->source, pragma->span.end)
                                                   : place_before(r->source, pragma->span.begin);
        least = is_standalone(pragma) && place > least ? place : least;
        before = !is_standalone(pragma) && place < before ? place : before;
    }
    return before > least ? before : least;
}

// Puts two texts around a statement, in braces of their own unless it stands in a block.
static void surround(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing,
                     bool is_braced)
{
    const Stmt *stmt = edit->stmt;
    const size_t before = place_before_statement(r, stmt),
                 after = place_after(r->source, stmt->span.end);
    if (is_braced || stmt->parent->kind != STMT_BLOCK) {
        add_splice(&r->splicer,
                   (Splice){before, 0, nesting_of(edit),
                            arena_format(r->arena, "%s{\n", opening->margin), .is_lines = true});
        add_lines(r, after, -nesting_of(edit), closing);
        add_splice(&r->splicer,
                   (Splice){after, 0, -nesting_of(edit),
                            arena_format(r->arena, "%s}\n", opening->margin), .is_lines = true});
    } else {
        add_lines(r, after, -nesting_of(edit), closing);
    }
    add_lines(r, before, nesting_of(edit), opening);
}

static bool is_users_name(const Rewriter *r, const char *name)
{
    bool is_taken = is_macro(r->plan->unit, name);
    EACH (variable, r->plan->unit->variables)
        is_taken |= strcmp((*variable)->name, name) == 0;
    EACH (function, r->plan->unit->functions)
        is_taken |= strcmp((*function)->name, name) == 0;
    return is_taken;
}

// After its function and its first result, so that editing other loops does not rename it.
static const char *stage_name(Rewriter *r, const Nest *nest, const Stage *stage)
{
    const Access *first = frame_access(stage);
    const Symbol *result = first->writes || !stage->reductions.count
                               ? stage->arrays.items[first->array].symbol
                               : stage->reductions.items[0].symbol;
    const char *own =
        result->variable.name +
        (strncmp(result->variable.name, "stencil_", strlen("stencil_")) ? 0 : strlen("stencil_"));
    const char *name = arena_format(r->arena, "stage_%s_%s", nest->function->name, own);
    do
        name = take_name(r->arena, &r->stage_names, name);
    while (is_users_name(r, name));
    return name;
}

static void edit_nest(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing)
{
    const Nest *nest = edit->nest;
    StageCode **codes = NEW_ARRAY(r->arena, StageCode *, nest->stages.count);
    Writer above = writer_at(r, nest->stmt->span, false);
    for (int i = 0; i < nest->stages.count; i++) {
        codes[i] =
            stage_code(r->plan, nest->stages.items[i], stage_name(r, nest, nest->stages.items[i]));
        write_stage(&above, nest, codes[i]);
    }
    add_lines(r, place_above_comment(r->source, nest->function->span.begin), ABOVE_FUNCTION,
              &above);
    write_launch(opening, r->plan, nest, codes);
    write_launch_end(closing, nest);
    surround(r, edit, opening, closing, nest->whole->kernel->stop != NULL);
}

static void edit_region(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing)
{
    static const char *const schedules[] = {"AUTO", "HALO", "OVERLAP", "SWEPT", "ASYNC"};
    const Directive *directive = edit->stmt->directive;
    int depth = 1;
    for (const Stmt *outer = edit->stmt->parent; outer; outer = outer->parent)
        depth += outer->directive && outer->directive->kind == DIRECTIVE_REGION;
    write_line(opening, "STENCIL_REGION(stencil_region_%d, %d, STENCIL_%s, %d);", depth,
               EMITTED_INTERFACE, schedules[directive->schedule], directive->depth);
    EACH (array, directive->scratch) {
        const Variable *object = named_object(*array);
        const bool may_move = (*array)->type->kind == TYPE_POINTER &&
                              (object ? !object->is_register : (*array)->kind == EXPR_MEMBER);
        write_line(opening, "stencil_scratch%s(%s);", may_move ? "_at" : "",
                   expr_text(r->arena, may_move ? make_address(r->arena, *array) : *array));
    }
    const Variables unread = unread_blocks(r->plan->survey, edit->function, edit->stmt);
    EACH (pointer, unread) {
        bool is_named = false;
        EACH (array, directive->scratch)
            is_named |= (*array)->variable == *pointer;
        if (!is_named)
            write_line(opening, "stencil_scratch(%s);", (*pointer)->name);
    }
    surround(r, edit, opening, closing, true);
}

static const char *notice_list(const Rewriter *r, Notices notices)
{
    Text list = {.arena = r->arena};
    EACH (notice, notices)
        text_format(&list, "%s%s", list.length ? ", " : "", notice_text(r->arena, notice));
    return text_string(&list);
}

static void write_notices(Writer *writer, Notices notices)
{
    EACH (notice, notices)
        write_line(writer, "%s;", notice_text(writer->text.arena, notice));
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
        add_lines(r, place_after(r->source, stmt->span.begin + 1), 1, &writer);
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
        enclose(r, edit, arena_format(r->arena, "(%s, ", notice_list(r, edit->notices)));
    else if (edit->kind == EDIT_AT)
        enclose(r, edit,
                arena_format(r->arena, "STENCIL_%s(%s, ",
                             notice->kind == NOTICE_TEXT ? "TEXT" : "AT", notice_function(notice)));
    else if (edit->kind == EDIT_SHALLOW)
        enclose(r, edit,
                arena_format(r->arena, "STENCIL_SHALLOW(\"%s\", ",
                             expr_text(r->arena, notice->address)));
    else if (edit->kind == EDIT_STREAM)
        add_inline(r, name, INNERMOST, "stencil_");
    else
        add_splice(&r->splicer, (Splice){expr->span.begin, expr->span.end - expr->span.begin,
                                         INNERMOST, .text = "omp_get_max_threads"});
}

static void apply_edit(Rewriter *r, const Edit *edit)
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
    case EDIT_BEFORE:
    case EDIT_AFTER:
        write_notices(edit->kind == EDIT_BEFORE ? &opening : &closing, edit->notices);
        surround(r, edit, &opening, &closing, false);
        return;
    case EDIT_LITERAL:
        write_line(&opening, "STENCIL_LIFE(stencil_guard_%d);", next_guard(r, edit));
        surround(r, edit, &opening, &closing, !is_simple(edit->stmt));
        enclose(r, edit, arena_format(r->arena, "STENCIL_LITERAL(stencil_guard_%d, ", r->guards));
        return;
    case EDIT_REGION:
        edit_region(r, edit, &opening, &closing);
        return;
    case EDIT_NEST:
        edit_nest(r, edit, &opening, &closing);
        return;
    case EDIT_WITHIN:
    case EDIT_AT:
    case EDIT_SHALLOW:
    case EDIT_STREAM:
    case EDIT_TEAM_SIZE:
        edit_expression(r, edit);
        return;
    case EDIT_TEAM:
        return;
    case EDIT_LOCAL:
        edit_local(r, edit);
        return;
    }
}

// Turns a pragma into a comment of as many lines.
static void retire_pragma(Rewriter *r, Span span)
{
    const char *text = arena_copy(r->arena, r->source->text + span.begin, span.end - span.begin);
    Text comment = {.arena = r->arena};
    text_format(&comment, "/* %s */", comment_text(r->arena, text));
    for (const char *c = text; *c; c++)
        text_add(&comment, *c == '\n' ? "\n" : "");
    add_splice(&r->splicer,
               (Splice){span.begin, span.end - span.begin, INLINE, .text = text_string(&comment)});
}

// With OpenMP, only the teams that the plan names go. Pragmas that start no threads would only be
// in the way of the inserted lines.
static bool is_switched_off(const Rewriter *r, const ForeignPragma *pragma)
{
    const bool is_active = r->plan->survey->uses_openmp && is_openmp(pragma);
    EACH (edit, r->plan->edits) {
        const Stmt *stmt = edit->stmt;
        while (!is_active && stmt->parent &&
               !(stmt->directive && stmt->directive->kind == DIRECTIVE_REGION))
            stmt = stmt->parent;
        if ((!is_active || edit->kind == EDIT_TEAM) &&
            place_before_statement(r, stmt) <= pragma->span.begin &&
            pragma->span.end <= stmt->span.end)
            return true;
    }
    return false;
}

static void retire_pragmas(Rewriter *r)
{
    const Unit *unit = r->plan->unit;
    EACH (pragma, unit->foreign_pragmas)
        if (pragma->is_alone && is_switched_off(r, pragma))
            retire_pragma(r, pragma->span);
    EACH (function, unit->functions) {
        const Stmts all = (*function)->body ? stmt_nodes(r->arena, (*function)->body) : (Stmts){0};
        EACH (stmt, all) {
            const Directive *directive = (*stmt)->directive;
            if (directive && directive->span.source == r->source &&
                directive->span.end <= (*stmt)->span.begin)
                retire_pragma(r, directive->span);
        }
    }
}

static void write_marker(Writer *writer, const Function *function)
{
    write_comment(writer,
                  arena_format(writer->text.arena,
                               "Regions in other files may call %s with their data on the ranks.",
                               function->name));
    write_line(writer, "STENCIL_MARKER(%s);", function->name);
    write_line(writer, "int stencil_managed_%s(void) { return 1; }", function->name);
}

static void add_preamble(Rewriter *r)
{
    Writer top = {.text.arena = r->arena, .margin = ""};
    write_line(&top, "#include <stencil.h>");
    if (r->is_marked)
        write_line(&top, "#pragma GCC diagnostic ignored \"-Wdeclaration-after-statement\"");
    EACH (function, r->plan->asked)
        write_line(&top, "STENCIL_MARKER(%s);", (*function)->name);
    EACH (marker, r->plan->markers)
        write_marker(&top, *marker);
    write_renamings(&top, r->clashes);
    add_splice(&r->splicer, (Splice){place_of_first_code(r->source), 0, -INLINE,
                                     text_string(&top.text), .is_lines = true});
}

void transform_rewrite(Text *out, const Plan *plan, RewriteStyle style)
{
    const Source *source = plan->unit->source;
    Rewriter r = {plan,
                  plan->arena,
                  source,
                  {.arena = plan->arena, .source = source},
                  .is_marked = style == REWRITE_FOR_COMPILING};
    r.clashes = rename_clashes(plan);
    add_preamble(&r);
    EACH (edit, plan->edits)
        apply_edit(&r, edit);
    retire_pragmas(&r);
    add_assertions(&r.splicer, plan);
    r.splicer.unit = plan->unit;
    write_spliced(out, &r.splicer, r.is_marked);
}
