// A stage at file scope: its values, its functions and the tables that describe it to the runtime.
#include "transform/emit.h"

#include "analysis/stage/calls.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include <string.h>

const char *fold_name(Fold fold)
{
    static const char *const names[] = {"SUM",
                                        "SUM_IN_ORDER",
                                        "PRODUCT",
                                        "BIT_AND",
                                        "BIT_OR",
                                        "BIT_XOR",
                                        "FMAX",
                                        "FMIN",
                                        "ABOVE",
                                        "BELOW",
                                        "AT_LEAST",
                                        "AT_MOST",
                                        "UNLESS_ABOVE",
                                        "UNLESS_BELOW",
                                        "UNLESS_AT_LEAST",
                                        "UNLESS_AT_MOST",
                                        "LAST",
                                        "WITH_EXTREME"};
    return names[fold];
}

static void add_once(Text *list, const char *name)
{
    const char *all = arena_format(list->arena, ", %s,", text_string(list));
    if (!strstr(all, arena_format(list->arena, ", %s,", name)))
        text_format(list, "%s%s", list->length ? ", " : "", name);
}

const char *stage_summary(Arena *arena, const Stage *stage)
{
    Text written = {.arena = arena}, read = {.arena = arena};
    EACH (access, stage->accesses) {
        const char *name = expr_text(arena, stage->arrays.items[access->array].root);
        if (access->writes)
            add_once(&written, name);
        if (access->reads)
            add_once(&read, name);
    }
    EACH (reduction, stage->reductions)
        add_once(&written, expr_text(arena, reduction->symbol->source));
    return arena_format(arena, "%s%s%s", text_string(&written), read.length ? " from " : "",
                        text_string(&read));
}

// Keys are compared as bytes, so each of their members fills 8.
static void write_values(Writer *writer, const StageCode *code)
{
    write_open(writer, "struct %s_values {", code->name);
    for (int i = 0; i < code->values.count; i++) {
        Variable member = code->values.items[i]->variable;
        Type type = *member.type;
        if (i < code->key_count && type.size < long_type.size)
            type = is_integral(&type) ? long_type : double_type;
        type.is_const = false;
        member.type = &type;
        write_line(writer, "%s;", declaration_text(code->arena, &member));
    }
    write_close(writer, "};");
}

static bool reads_values(const Stmt *body)
{
    const Stmt *first = body->children.items[0];
    return first->variables.count &&
           ((const Symbol *)first->variables.items[0])->role == ROLE_CAPTURE;
}

static void write_definition(Writer *writer, const StageCode *code, const char *head,
                             const Stmt *body, bool has_work)
{
    write_line(writer, "%s", head);
    write_open(writer, "{");
    if (has_work)
        write_line(writer, "%sconst stencil_work work = *given;",
                   body == code->inspect ? "" : "STENCIL_STRICT ");
    if (reads_values(body))
        write_line(writer, "const struct %s_values *values = %s;", code->name,
                   has_work ? "work.values" : "given");
    else if (!has_work)
        write_line(writer, "(void)given;");
    write_statements(writer, body);
    write_close(writer, "}");
}

static void write_function(Writer *writer, const StageCode *code, const char *head,
                           const Stmt *body, bool has_work)
{
    if (!body)
        return;
    write_line(writer, "%s", "");
    write_definition(writer, code, head, body, has_work);
}

// It says the same as `run` at twice the length, so text for a reader has it only on request.
static bool writes_wide(const Writer *writer, const StageCode *code)
{
    return code->wide && (writer->is_marked || is_macro(writer->unit, "STENCIL_LANES"));
}

static void write_wide_function(Writer *writer, const StageCode *code)
{
    if (!writes_wide(writer, code))
        return;
    write_line(writer, "%s", "");
    write_line(writer, "#ifdef STENCIL_WIDE_KERNEL");
    write_comment(writer, "The same for whole vectors, with each row loaded once.");
    write_definition(writer, code,
                     arena_format(code->arena,
                                  "STENCIL_WIDE_KERNEL void %s_wide(const stencil_work *given)",
                                  code->name),
                     code->wide, true);
    write_line(writer, "#endif");
}

static void write_functions(Writer *writer, const StageCode *code)
{
    Arena *arena = code->arena;
    const char *name = code->name,
               *kernel = "STENCIL_KERNEL%s void %s_%s(const stencil_work *given)";
    const char *kind = multiplies_complex(code->stage) ? "_COMPLEX"
                       : rounds_by_form(code->stage)   ? "_CALLING"
                                                       : "";
    write_function(writer, code, arena_format(arena, kernel, kind, name, "run"), code->run, true);
    write_function(writer, code, arena_format(arena, kernel, kind, name, "interior"),
                   code->interior, true);
    write_wide_function(writer, code);
    write_function(
        writer, code,
        arena_format(arena, "static long %s_coordinate(int map, long counter, const void *given)",
                     name),
        code->coordinate, false);
    write_function(
        writer, code,
        arena_format(
            arena, "static void %s_inspect(const stencil_work *given, stencil_trace *trace)", name),
        code->inspect, true);
    write_function(writer, code,
                   arena_format(arena,
                                "static int %s_unsettled(const void *reached, const void *given)",
                                name),
                   code->unsettled, false);
}

static void add_flag(Text *flags, bool is_set, const char *name)
{
    if (is_set)
        text_format(flags, "%sSTENCIL_%s", flags->length ? " | " : "", name);
}

static const char *numbers(Arena *arena, const long *values, int count)
{
    Text list = {.arena = arena};
    for (int i = 0; i < count || i == 0; i++)
        text_format(&list, "%s%ld", i ? ", " : "", i < count ? values[i] : 0);
    return text_string(&list);
}

static const char *number_name(const Type *type)
{
    if (is_integral(type))
        return type->is_unsigned || type->kind == TYPE_BOOL ? "UNSIGNED" : "SIGNED";
    return type->kind == TYPE_REAL ? "REAL" : "COMPLEX";
}

static void write_arrays(Writer *writer, const StageCode *code)
{
    Arena *arena = code->arena;
    write_open(writer, "static const stencil_array %s_arrays[] = {", code->name);
    EACH (array, code->stage->arrays) {
        Text axes = {.arena = arena};
        for (int i = 0; i < array->axis_count; i++)
            text_format(&axes, array->axes[i].counter == RANGE_AXIS ? "%sSTENCIL_RANGE" : "%s%d",
                        i ? ", " : "", array->axes[i].counter);
        write_line(writer, "{%s, sizeof(%s), %d, %d, {%s}, STENCIL_%s},",
                   string_literal(arena, expr_text(arena, array->root)), array->type->name,
                   array->levels, array->axis_count, axes.length ? text_string(&axes) : "0",
                   number_name(array->type));
    }
    write_close(writer, "};");
}

static void write_accesses(Writer *writer, const StageCode *code)
{
    Arena *arena = code->arena;
    write_open(writer, "static const stencil_access %s_accesses[] = {", code->name);
    EACH (access, code->stage->accesses) {
        Text mode = {.arena = arena};
        add_flag(&mode, access->reads, "READ");
        add_flag(&mode, access->writes, "WRITE");
        add_flag(&mode, access->is_maybe, "MAYBE");
        add_flag(&mode, access->is_strided, "STRIDED");
        add_flag(&mode, access->is_apart, "APART");
        add_flag(&mode, access->accumulates, "ACCUMULATE");
        long maps[MOST_AXES];
        int mapped = 0;
        for (int i = 0; i < MOST_AXES; i++) {
            maps[i] = access->map[i];
            mapped = maps[i] ? code->stage->arrays.items[access->array].axis_count : mapped;
        }
        write_line(
            writer, "{%d, %s, {%s}, %ld, {%s}},", access->array, text_string(&mode),
            numbers(arena, access->shift, code->stage->arrays.items[access->array].axis_count),
            access->member, numbers(arena, maps, mapped));
    }
    write_close(writer, "};");
}

static void write_reductions(Writer *writer, const StageCode *code)
{
    write_open(writer, "static const stencil_reduction %s_reductions[] = {", code->name);
    EACH (reduction, code->stage->reductions) {
        const Type *type = reduction->symbol->variable.type;
        write_line(writer, "{%s, STENCIL_%s, STENCIL_%s, sizeof(%s)},",
                   string_literal(code->arena, expr_text(code->arena, reduction->symbol->source)),
                   fold_name(reduction->fold), number_name(type), type->name);
    }
    write_close(writer, "};");
}

static void write_slots(Writer *writer, const StageCode *code)
{
    Arena *arena = code->arena;
    write_open(writer, "static const stencil_slot %s_slots[] = {", code->name);
    EACH (slot, code->stage->slots) {
        write_line(writer, "{%s, %d, %s, %d},", string_literal(arena, slot_text(arena, slot)),
                   slot->scope,
                   slot->is_datum ? "STENCIL_DATUM" : arena_format(arena, "%d", slot->link),
                   slot->is_maybe);
    }
    write_close(writer, "};");
}

static const char *stage_flags(Arena *arena, const Stage *stage)
{
    Text flags = {.arena = arena};
    add_flag(&flags, stage->is_ordered, "ORDERED");
    add_flag(&flags, stage->is_sparse, "SPARSE");
    add_flag(&flags, stage->is_pointwise, "POINTWISE");
    add_flag(&flags, stage->is_distinct, "DISTINCT");
    add_flag(&flags, stage->is_partial, "PARTIAL");
    add_flag(&flags, stage->is_continued, "CONTINUED");
    add_flag(&flags, stage->is_relaxed, "RELAXED");
    for (int dim = 0; dim < stage->kernel->dims; dim++)
        add_flag(&flags, runs_downward(stage, dim), arena_format(arena, "DOWN << %d", dim));
    return text_string(&flags);
}

static void write_descriptor(Writer *writer, const Nest *nest, const StageCode *code)
{
    const Stage *stage = code->stage;
    const char *name = code->name, *flags = stage_flags(code->arena, stage);
    const int line = writer->line;
    write_open(writer, "static const stencil_stage %s = {", name);
    writer->line = nest->stmt->span.line;
    write_line(writer,
               ".interface = %d, .name = \"%s\", .file = __FILE__, .line = __LINE__, .dims = %d,",
               EMITTED_INTERFACE, name + strlen("stage_"), stage->kernel->dims);
    writer->line = line;
    if (*flags)
        write_line(writer, ".flags = %s,", flags);
    const struct {
        const char *member;
        const Stmt *body;
    } functions[] = {{"run", code->run},
                     {"interior", code->interior},
                     {"coordinate", code->coordinate},
                     {"inspect", code->inspect},
                     {"unsettled", code->unsettled}};
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++)
        if (functions[i].body)
            write_line(writer, ".%s = %s_%s,", functions[i].member, name, functions[i].member);
    if (writes_wide(writer, code))
        write_line(writer, ".wide = STENCIL_IF_LANES(%s_wide), .lanes = %d,", name, stage->lanes);
    if (code->values.count)
        write_line(writer, ".values_size = sizeof(struct %s_values),", name);
    if (code->key_count && code->key_count < code->values.count)
        write_line(writer, ".key_size = __builtin_offsetof(struct %s_values, %s),", name,
                   code->values.items[code->key_count]->variable.name);
    else if (code->key_count)
        write_line(writer, ".key_size = sizeof(struct %s_values),", name);
    const struct {
        const char *count, *table;
        int length;
    } tables[] = {{"array", "arrays", stage->arrays.count},
                  {"access", "accesses", stage->accesses.count},
                  {"reduction", "reductions", stage->reductions.count},
                  {"slot", "slots", stage->slots.count}};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        if (tables[i].length)
            write_line(writer, ".%s_count = %d, .%s = %s_%s,", tables[i].count, tables[i].length,
                       tables[i].table, name, tables[i].table);
    write_close(writer, "};");
}

void write_stage(Writer *writer, const Nest *nest, const StageCode *code)
{
    const Stage *stage = code->stage;
    writer->line = nest->stmt->span.line;
    write_comment(writer, arena_format(code->arena, "A stage of %s: %s.", nest->function->name,
                                       stage_summary(code->arena, stage)));
    if (code->values.count)
        write_values(writer, code);
    if (writer->is_marked) {
        mark_missing_lines(code->arena, nest->stmt, code->run);
        if (code->interior)
            mark_missing_lines(code->arena, nest->stmt, code->interior);
    }
    write_functions(writer, code);
    write_line(writer, "%s", "");
    write_arrays(writer, code);
    write_accesses(writer, code);
    if (stage->reductions.count)
        write_reductions(writer, code);
    if (stage->slots.count)
        write_slots(writer, code);
    write_descriptor(writer, nest, code);
    if (nest->temporaries.count && stage == nest->stages.items[0])
        write_line(writer, "static char %s_keys[%d];", code->name, nest->temporaries.count);
    write_line(writer, "%s", "");
}
