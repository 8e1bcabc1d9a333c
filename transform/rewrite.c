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

static void apply_edit(Rewriter *r, const Edit *edit)
{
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
