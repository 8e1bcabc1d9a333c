// Carries out a plan's edits. Stages go above the function that launches them; everything else is
// inserted around the user's statements, which stay as they are.
#include "transform/transform.h"

#include "analysis/region/unread.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include "transform/assertions.h"
#include "transform/rewriter.h"
#include <string.h>

static bool is_users_name(const Rewriter *r, const char *name)
{
    bool is_taken = is_macro(r->unit, name);
    EACH (variable, r->unit->variables)
        is_taken |= strcmp((*variable)->name, name) == 0;
    EACH (function, r->unit->functions)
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
    const Spot spot = {r->imports, nest->function, nest->stmt};
    r->has_stages = true;
    StageCode **codes = NEW_ARRAY(r->arena, StageCode *, nest->stages.count);
    Writer above = writer_at(r, nest->stmt->span, false);
    for (int i = 0; i < nest->stages.count; i++) {
        codes[i] =
            stage_code(spot, nest->stages.items[i], stage_name(r, nest, nest->stages.items[i]));
        write_stage(&above, nest, codes[i]);
    }
    add_lines(r, place_above_comment(r->source, nest->function->span.begin), ABOVE_FUNCTION,
              &above);
    write_launch(opening, r->plan, spot, nest, codes);
    write_launch_end(closing, spot, nest);
    surround(r, edit, opening, closing, nest->whole->kernel->stop != NULL);
}

// The stencilcc link replaces an object that awaits it. If another linker has kept the object, the
// run says so, unless markers make up for it.
static void write_program_facts(const Rewriter *r, Writer *writer, const Region *region)
{
    if (region->ends_program)
        write_line(writer, "stencil_scratch_all();");
    if (r->plan->program->extent != EXTENT_OBJECT || !(region->needs_link || region->asked.count))
        return;
    Text test = {.arena = r->arena};
    for (int i = 0; !region->needs_link && i < region->asked.count; i++)
        text_format(&test, "%s!STENCIL_MANAGED(%s)%s", i ? " || " : "if (",
                    region->asked.items[i]->name, i + 1 < region->asked.count ? "" : ") ");
    write_line(writer, "%sstencil_unlinked(__FILE__, __LINE__);", text_string(&test));
}

static void edit_region(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing)
{
    static const char *const schedules[] = {"AUTO", "HALO", "OVERLAP", "SWEPT", "ASYNC"};
    const Directive *directive = edit->stmt->directive;
    int depth = 1;
    for (const Stmt *outer = edit->stmt->parent; outer; outer = outer->parent)
        depth += is_region(outer);
    write_line(opening, "STENCIL_REGION(stencil_region_%d, %d, STENCIL_%s, %d);", depth,
               EMITTED_INTERFACE, schedules[directive->schedule], directive->depth);
    EACH (region, r->plan->regions)
        if ((*region)->stmt == edit->stmt)
            write_program_facts(r, opening, *region);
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

static void apply_edit(Rewriter *r, const Edit *edit)
{
    select_source(r, edit->function->span.source);
    Writer opening = writer_at(r, edit->stmt->span, true), closing = opening;
    if (edit->kind == EDIT_REGION)
        edit_region(r, edit, &opening, &closing);
    else if (edit->kind == EDIT_NEST)
        edit_nest(r, edit, &opening, &closing);
    else
        edit_serial_code(r, edit);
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
    Writer top = {.text.arena = r->arena, .margin = ""}, imports = top;
    write_line(&top, "#include <stencil.h>");
    if (r->is_marked)
        write_line(&top, "#pragma GCC diagnostic ignored \"-Wdeclaration-after-statement\"");
    EACH (asking, r->plan->asked)
        if (asking->unit == r->unit)
            write_line(&top, "STENCIL_MARKER(%s);", asking->function->name);
    EACH (marker, r->plan->markers)
        if ((*marker)->unit == r->unit)
            write_marker(&top, *marker);
    write_renamings(&top, r->clashes);
    const size_t place = place_of_first_code(r->source);
    add_splice(r->splicer, (Splice){place, 0, -INLINE, text_string(&top.text), .is_lines = true});
    write_imports(&imports, r->imports, r->unit);
    add_lines(r, place, -INLINE, &imports);
}

static bool has_markers(const Rewriter *r)
{
    EACH (marker, r->plan->markers)
        if ((*marker)->unit == r->unit)
            return true;
    return false;
}

// Gives false if the file stays as it is.
static bool finish_unit(Text *out, Rewriter *r)
{
    Writer exports = {.text.arena = r->arena, .margin = ""};
    write_exports(&exports, r->imports, r->unit);
    if (!r->splicers.count && !exports.text.length && !has_markers(r))
        return false;
    select_source(r, r->unit->source);
    add_preamble(r);
    if (exports.text.length) // The last line may end in a backslash.
        add_splice(r->splicer, (Splice){r->source->length, 0, INNERMOST, "\n", .is_lines = true});
    add_lines(r, r->source->length, INNERMOST, &exports);
    add_assertions(r->splicer, r->plan);
    retire_pragmas(r);
    write_unit(out, r);
    return true;
}

// One file's edits may make another export an address, so all are made before any file is written.
Rewrites transform_rewrite(const Plan *plan, RewriteStyle style)
{
    Arena *arena = plan->arena;
    const Units units = plan->program->units;
    const Identifiers clashes = rename_clashes(arena, units);
    Imports imports = {.arena = arena};
    Rewriter *rewriters = NEW_ARRAY(arena, Rewriter, units.count);
    for (int i = 0; i < units.count; i++) {
        rewriters[i] = (Rewriter){plan,
                                  arena,
                                  units.items[i],
                                  &imports,
                                  .is_marked = style == REWRITE_FOR_COMPILING,
                                  .clashes = clashes};
        EACH (edit, plan->edits)
            if (edit->function->unit == units.items[i])
                apply_edit(&rewriters[i], edit);
    }
    Rewrites rewrites = {0};
    for (int i = 0; i < units.count; i++) {
        Text text = {.arena = arena};
        if (finish_unit(&text, &rewriters[i]))
            PUSH(arena, rewrites, (Rewrite){units.items[i], text, rewriters[i].has_stages});
    }
    return rewrites;
}
