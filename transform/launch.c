// What goes in front of a nest. See stencil.h for the pattern.
#include "transform/prelude.h"

#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

typedef struct {
    Writer *writer;
    Arena *arena;
    const Nest *nest;
    Prelude prelude; // of the expressions printed so far
} Launch;

static const char *site_text(Launch *launch, Expr *expr)
{
    return expr_text(launch->arena, prepared(&launch->prelude, expr));
}

// For what the launch evaluates just where the serial program does.
static const char *plain_text(Spot spot, Expr *expr)
{
    return expr_text(spot.imports->arena, localised(spot, expr));
}

// A bound may stand beside a comparison.
static const char *compared_text(Launch *launch, Expr *expr)
{
    const Expr *top = without_casts(expr);
    const bool is_loose =
        top->kind == EXPR_CONDITIONAL || (top->kind == EXPR_BINARY && top->op > OP_SHIFT_RIGHT);
    return arena_format(launch->arena, is_loose ? "(%s)" : "%s", site_text(launch, expr));
}

static const char *poly_text(Launch *launch, Poly poly)
{
    long long value = 0;
    Expr *expr = at_call_site(launch->arena, poly_expr(launch->arena, poly));
    return compared_text(launch,
                         constant_value(expr, &value) ? make_number(launch->arena, value) : expr);
}

// lo and hi of a counter that goes by ones.
static const char *range_text(Launch *launch, const Counting *counting, const char *between)
{
    const Poly turn = poly_constant(launch->arena, counting->is_downward);
    const Poly lo = counting->is_downward ? counting->limit : counting->first,
               hi = counting->is_downward ? counting->first : counting->limit;
    const char *low = poly_text(launch, poly_add(launch->arena, lo, turn, 1));
    return arena_format(launch->arena, "%s%s%s", low, between,
                        poly_text(launch, poly_add(launch->arena, hi, turn, 1)));
}

static const char *box_text(Launch *launch, const Kernel *kernel, const char *within,
                            const char *between)
{
    Text text = {.arena = launch->arena};
    for (int dim = 0; dim < kernel->dims; dim++)
        text_format(&text, "%s%s", dim ? between : "",
                    range_text(launch, &kernel->box[dim], within));
    return text_string(&text);
}

static const char *bound_text(Launch *launch, const Kernel *kernel, Poly bound)
{
    Arena *arena = launch->arena;
    Expr *expr = poly_expr(arena, bound);
    for (int dim = 0; dim < kernel->dims; dim++)
        expr = substitute(arena, expr, &kernel->box[dim].counter->variable,
                          raw(arena, &long_type, arena_format(arena, "stencil_at[%d]", dim)));
    return compared_text(launch, expr);
}

// The box around loops that take steps or follow each other is found by running their headers.
static void write_hull(Launch *launch, Writer *writer, const Kernel *kernel)
{
    const int depth = writer->depth;
    for (int dim = 0; dim < kernel->dims; dim++) {
        const Counting *counting = &kernel->box[dim];
        const char *first = bound_text(launch, kernel, counting->first),
                   *limit = bound_text(launch, kernel, counting->limit);
        const char *step = poly_text(
            launch, poly_scale(launch->arena, counting->step, counting->is_downward ? -1 : 1));
        write_line(writer, "stencil_widen(stencil_box + %d, %s, %s, %s);", 2 * dim, first, limit,
                   step);
        Variation followed = 0;
        for (int inner = dim + 1; inner < kernel->dims; inner++)
            followed |=
                poly_variation(kernel->box[inner].first) | poly_variation(kernel->box[inner].limit);
        if (followed & 1U << dim)
            write_open(writer,
                       "for (stencil_at[%d] = %s; stencil_at[%d] %c %s; stencil_at[%d] += %s) {",
                       dim, first, dim, counting->is_downward ? '>' : '<', limit, dim, step);
    }
    while (writer->depth > depth)
        write_close(writer, "}");
}

// Only the file that defines an array need know its length.
static void write_extent(const Launch *launch, Writer *writer, Variable *object)
{
    Arena *arena = launch->arena;
    Expr *whole = localised(launch->prelude.spot, make_variable(arena, object));
    const char *address = expr_text(arena, make_address(arena, whole));
    const bool is_shared = object->is_external && launch->prelude.plan->program->units.count > 1;
    if (object->type->size < 0 && object->storage == STORAGE_GLOBAL)
        return;
    if (is_shared)
        write_line(writer, "stencil_within(%s, %ld);", address, object->type->size);
    else
        write_line(writer, "stencil_within(%s, sizeof %s);", address, operand_text(arena, whole));
}

static void write_binding(Launch *launch, Writer *writer, const Array *array)
{
    Arena *arena = launch->arena;
    Text shape = {.arena = arena};
    for (int i = 0; i < array->axis_count; i++) {
        const Axis *axis = &array->axes[i];
        text_format(&shape, "%s%s", i ? ", " : "STENCIL_LIST(", poly_text(launch, axis->stride));
        if (axis->counter == RANGE_AXIS) {
            text_format(&shape, ", %s", poly_text(launch, axis->lo));
            text_format(&shape, ", %s", poly_text(launch, axis->hi));
        }
    }
    text_add(&shape, array->axis_count ? ")" : "0");
    const char *root =
        site_text(launch, make_conditional(arena, array->when, array->root, make_number(arena, 0)));
    write_line(writer, "stencil_%s(%s, %s, %s);", array->is_exchanged ? "exchange" : "bind", root,
               poly_text(launch, array->offset), text_string(&shape));
    if (array->object && !array->levels)
        write_extent(launch, writer, array->object);
}

static void write_run(Launch *launch, Writer *writer, const StageCode *code)
{
    Arena *arena = launch->arena;
    const Nest *nest = launch->nest;
    Text values = {.arena = arena};
    EACH (value, code->values)
        text_format(&values, "%s%s", values.length ? ", " : "",
                    site_text(launch, (*value)->source));
    const char *given = values.length ? arena_format(arena, "STENCIL_VALUES(%s, %s)", code->name,
                                                     text_string(&values))
                                      : "0";
    const char *settle = arena_format(arena, "stencil_settle(%s, %s)", given,
                                      nest->cap ? site_text(launch, nest->cap) : "__LONG_MAX__");
    if (!nest->is_upwind)
        write_line(writer, "stencil_run(%s);", given);
    else if (nest->pass_counter)
        write_line(writer, "%s += (%s)(%s - 1);",
                   plain_text(launch->prelude.spot, nest->pass_counter),
                   nest->pass_counter->type->name, settle);
    else
        write_line(writer, "%s;", settle);
}

static Writer scratch_copy(const Writer *writer)
{
    Writer copy = *writer;
    copy.text = (Text){.arena = writer->text.arena};
    return copy;
}

// The calls are written aside first, since what they read must be captured ahead of them.
static void write_stage_launch(Launch *launch, const StageCode *code)
{
    const Stage *stage = code->stage;
    const Kernel *kernel = stage->kernel;
    launch->prelude.has_begun = false;
    const char *box = !kernel->dims            ? "0"
                      : is_rectangular(kernel) ? arena_format(launch->arena, "STENCIL_LIST(%s)",
                                                              box_text(launch, kernel, ", ", ", "))
                                               : "stencil_box";
    write_open(launch->writer, "if (stencil_begin(&%s, %s)) {", code->name, box);
    const int outer_tries = launch->prelude.tried.count,
              outer_notices = launch->prelude.notices.count;
    Writer calls = scratch_copy(launch->writer);
    begin_prelude(&launch->prelude, calls);
    EACH (requirement, kernel->requirements)
        write_line(&calls, "stencil_require(%s, %s);", site_text(launch, requirement->holds),
                   string_literal(launch->arena, requirement->what));
    EACH (array, stage->arrays)
        write_binding(launch, &calls, array);
    EACH (reduction, stage->reductions)
        write_line(&calls, "stencil_reduce(%s);",
                   reduced_address(&launch->prelude, reduction->symbol->source));
    write_run(launch, &calls, code);
    text_add(&launch->writer->text, text_string(&launch->prelude.lines.text));
    launch->prelude.tried.count = outer_tries; // the others go out of scope
    launch->prelude.notices.count = outer_notices;
    text_add(&launch->writer->text, text_string(&calls.text));
    write_close(launch->writer, "}");
}

static void write_declarations(Launch *launch, const StageCode *first)
{
    const Nest *nest = launch->nest;
    const Kernel *kernel = nest->whole->kernel;
    bool follows = false;
    for (int dim = 0; dim < kernel->dims; dim++)
        follows |= poly_variation(kernel->box[dim].first) || poly_variation(kernel->box[dim].limit);
    if (!is_rectangular(kernel))
        write_line(launch->writer, "long stencil_box[%d] = {0}%s;", 2 * kernel->dims,
                   follows ? ", stencil_at[2]" : "");
    int hulls = 0;
    EACH (stage, nest->stages)
        hulls = (*stage)->hulls.count > hulls ? (*stage)->hulls.count : hulls;
    if (hulls)
        write_line(launch->writer, "long stencil_ends[%d] = {0};", 2 * hulls);
    for (int i = 0; i < nest->temporaries.count; i++) {
        const Temporary *temporary = &nest->temporaries.items[i];
        Expr *count =
            localised(launch->prelude.spot, at_call_site(launch->arena, temporary->count));
        write_line(launch->writer,
                   "%s *const %s = stencil_temporary(&%s_keys[%d], sizeof(%s) * (stencil_size)%s);",
                   temporary->type->name, temporary->name, first->name, i, temporary->type->name,
                   operand_text(launch->arena, count));
    }
}

// The stages after a test for error exits run only if it found none.
static void write_stage_launches(Launch *launch, StageCode *const *codes)
{
    const Nest *nest = launch->nest;
    bool is_tested = false;
    for (int i = 0; i < nest->stages.count; i++) {
        const Stage *stage = codes[i]->stage;
        write_stage_launch(launch, codes[i]);
        if (!stage->is_partial || !stage->kernel->stop)
            continue;
        is_tested = true;
        write_open(launch->writer, "if (!stencil_stops) {");
        if (stage->hulls.count)
            write_line(launch->writer, "__builtin_memset(stencil_ends, 0, sizeof stencil_ends);");
    }
    if (is_tested)
        write_close(launch->writer, "}");
}

void write_launch(Writer *writer, const Plan *plan, Spot spot, const Nest *nest,
                  StageCode *const *codes)
{
    Launch launch = {writer, plan->arena, nest, {plan, spot, nest, .lines = scratch_copy(writer)}};
    const Kernel *kernel = nest->whole->kernel;
    if (kernel->stop)
        write_line(writer, "int stencil_stops = 0;");
    EACH (assignment, nest->setup)
        write_line(writer, "%s;", plain_text(spot, *assignment));
    const bool has_locals = nest->stages.count > 1 || !is_rectangular(kernel);
    Writer hull = scratch_copy(writer);
    hull.depth++;
    const char *is_filled =
        is_rectangular(kernel) ? box_text(&launch, kernel, " < ", " && ") : NULL;
    if (!is_filled)
        write_hull(&launch, &hull, kernel);
    const bool has_tries = launch.prelude.tried.count > 0;
    if (has_tries)
        write_line(writer, "{");
    text_add(&writer->text, text_string(&launch.prelude.lines.text));
    if (nest->temporaries.count)
        write_open(writer, "if (%s) {", is_filled);
    else if (has_locals)
        write_open(writer, "{");
    write_declarations(&launch, codes[0]);
    text_add(&writer->text, text_string(&hull.text));
    write_stage_launches(&launch, codes);
    if (has_locals)
        write_close(writer, "}");
    if (has_tries)
        write_line(writer, "}");
    if (kernel->stop) {
        write_line(writer, "if (stencil_stops)");
        write_line(writer, "    stencil_call(0);");
    }
    write_line(writer, "if (stencil_serial()%s) {", kernel->stop ? " || stencil_stops" : "");
}

void write_launch_end(Writer *writer, Spot spot, const Nest *nest)
{
    write_line(writer, "stencil_resume();");
    if (nest->finals.count)
        write_line(writer, "} else {");
    writer->depth++;
    for (int i = nest->finals.count - 1; i >= 0; i--)
        write_line(writer, "%s;", plain_text(spot, nest->finals.items[i]));
    write_close(writer, "}");
}
