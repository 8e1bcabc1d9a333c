// What the tool made of each region, as text, JSON or a Graphviz graph.
#include "transform/explain.h"

#include "analysis/flow/incidence.h"
#include "analysis/tree/print.h"
#include "transform/emit.h"
#include "transform/transform.h"
#include <string.h>

typedef LIST(const char *) Names;

static void add_name(Arena *arena, Names *names, const char *name)
{
    EACH (known, *names)
        if (strcmp(*known, name) == 0)
            return;
    PUSH(arena, *names, name);
}

// Bytes that are not ASCII go out as Latin-1, which keeps the text valid whatever they were.
static const char *quoted(Arena *arena, const char *text, bool is_json)
{
    Text out = {.arena = arena};
    text_add(&out, "\"");
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        text_format(&out,
                    *c < ' ' || *c > '~' ? (is_json ? "\\u%04x" : "&#%d;")
                    : strchr("\"\\", *c) ? "\\%c"
                                         : "%c",
                    *c);
    text_add(&out, "\"");
    return text_string(&out);
}

static const char *joined(Arena *arena, Names names, bool is_json)
{
    Text out = {.arena = arena};
    EACH (name, names)
        text_format(&out, "%s%s", out.length ? ", " : "",
                    is_json ? quoted(arena, *name, true) : *name);
    return is_json ? arena_format(arena, "[%s]", text_string(&out)) : text_string(&out);
}

typedef enum { ALL_ARRAYS, WRITTEN, READ, EXCHANGED } Selection;

static void add_arrays(Arena *arena, Names *names, const Step *step, Selection selection)
{
    const Stage *stage = step->nest->whole;
    EACH (access, stage->accesses) {
        const bool is_selected[] = {true, access->writes, access->reads,
                                    stage->arrays.items[access->array].is_exchanged};
        if (is_selected[selection])
            add_name(arena, names, step->names.items[access->array]);
    }
}

static Names arrays_of(Arena *arena, const Step *step, Selection selection)
{
    Names names = {0};
    add_arrays(arena, &names, step, selection);
    return names;
}

static Names fields_of(Arena *arena, const Region *region)
{
    Names names = {0};
    EACH (step, region->steps)
        add_arrays(arena, &names, step, ALL_ARRAYS);
    return names;
}

static Names reductions_of(Arena *arena, const Step *step)
{
    Names names = {0};
    EACH (reduction, step->nest->whole->reductions)
        add_name(arena, &names, expr_text(arena, reduction->symbol->source));
    return names;
}

static const char *kind_of(const Step *step)
{
    const Stage *stage = step->nest->whole;
    return step->nest->is_upwind  ? "upwind sweep"
           : stage->is_mesh       ? "mesh loop"
           : !stage->kernel->dims ? "single store"
           : stage->is_ordered    ? "ordered sweep"
           : step->stage          ? "grid loop"
                                  : "boundary loop";
}

static bool is_carried(const Region *region, int vertex)
{
    const Quarks *quarks = &region->stages.quarks[vertex];
    return region->vertices.items[vertex].bytes && quarks->created < quarks->discarded;
}

// "line 12", or "step.c:12" if that is not in the file of the region.
static const char *place_text(Arena *arena, const Region *region, Span span)
{
    return !span.source || span.source == region->stmt->span.source
               ? arena_format(arena, "line %d", span.line)
               : arena_format(arena, "%s:%d", shown_path(arena, span.source), span.line);
}

static const char *json_place(Arena *arena, Span span)
{
    return arena_format(arena, "\"line\": %d, \"file\": %s", span.line,
                        quoted(arena, span.source ? shown_path(arena, span.source) : "", true));
}

static void explain_step(Text *out, const Region *region, const Step *step)
{
    Arena *arena = out->arena;
    const Nest *nest = step->nest;
    const Names written = arrays_of(arena, step, WRITTEN), read = arrays_of(arena, step, READ);
    const Names exchanged = arrays_of(arena, step, EXCHANGED), reduced = reductions_of(arena, step);
    text_format(out,
                "  %-9s %s, %s:", step->stage ? arena_format(arena, "stage %d", step->stage) : "",
                place_text(arena, region, nest->stmt->span), kind_of(step));
    const char *const verbs[] = {"writes", "reduces", "reads", "exchanges"};
    const Names lists[] = {written, reduced, read, exchanged};
    const char *separator = " ";
    for (int i = 0; i < 4; i++)
        if (lists[i].count) {
            text_format(out, "%s%s %s", separator, verbs[i], joined(arena, lists[i], false));
            separator = "; ";
        }
    text_add(out, "\n");
    if (nest->temporaries.count)
        text_format(out, "%12sis cut into %d pieces, which hand on %d value(s) for each cell\n", "",
                    nest->stages.count, nest->temporaries.count);
    if (nest->uncut)
        text_format(out, "%12sreaches %d layers in one exchange, and is not cut, since %s\n", "",
                    stage_reach(nest->whole), nest->uncut);
    if (nest->whole->hulls.count)
        text_format(out, "%12sis preceded by a pass that measures the subscripts of its tables\n",
                    "");
}

static const char *serial_reason(const SerialLoop *loop)
{
    return !loop->cause.what    ? "a directive asks for it"
           : loop->is_requested ? "it does input or output"
                                : loop->cause.what;
}

void explain_text(Text *out, const Region *region)
{
    Arena *arena = out->arena;
    text_format(out, "%s:%d: region in %s: %d stage(s), stencil %s, halo %d\n",
                shown_path(arena, region->stmt->span.source), region->stmt->directive->span.line,
                region->function->name, region->stages.stages,
                incidence_text(arena, region->stencil), region->halo);
    if (region->steps.count)
        text_format(out, "  %-9s %s\n", "fields", joined(arena, fields_of(arena, region), false));
    EACH (step, region->steps)
        explain_step(out, region, step);
    for (int v = 0; v < region->vertices.count; v++)
        if (is_carried(region, v))
            text_format(out, "  %-9s %s, %d bytes a cell, from stage %d to %d\n", "carried",
                        region->vertices.items[v].name, region->vertices.items[v].bytes,
                        region->stages.quarks[v].created, region->stages.quarks[v].discarded);
    EACH (loop, region->serial_loops)
        text_format(out, "  %-9s %s: %s\n", "serial", place_text(arena, region, loop->stmt->span),
                    serial_reason(loop));
    EACH (notice, region->homings)
        text_format(out, "  %-9s %s: all data comes home for %s\n", "home",
                    place_text(arena, region, notice->span), notice->cause);
}

static void add_json_steps(Text *out, const Region *region)
{
    Arena *arena = out->arena;
    text_add(out, "      \"steps\": [");
    EACH (step, region->steps)
        text_format(out,
                    "%s\n        {%s, \"kind\": \"%s\", \"stage\": %d, \"pieces\": %d, "
                    "\"writes\": %s, \"reads\": %s, \"exchanges\": %s, \"reduces\": %s}",
                    step == region->steps.items ? "" : ",",
                    json_place(arena, step->nest->stmt->span), kind_of(step), step->stage,
                    step->nest->stages.count, joined(arena, arrays_of(arena, step, WRITTEN), true),
                    joined(arena, arrays_of(arena, step, READ), true),
                    joined(arena, arrays_of(arena, step, EXCHANGED), true),
                    joined(arena, reductions_of(arena, step), true));
    text_add(out, "],\n");
}

static void add_json_region(Text *out, const Region *region)
{
    Arena *arena = out->arena;
    text_format(out,
                "    {\n      %s, \"function\": %s, \"stages\": %d, \"stencil\": \"%s\", "
                "\"halo\": %d,\n      \"fields\": %s,\n",
                json_place(arena, region->stmt->directive->span),
                quoted(arena, region->function->name, true), region->stages.stages,
                incidence_text(arena, region->stencil), region->halo,
                joined(arena, fields_of(arena, region), true));
    add_json_steps(out, region);
    text_add(out, "      \"carried\": [");
    for (int v = 0, count = 0; v < region->vertices.count; v++)
        if (is_carried(region, v))
            text_format(out, "%s{\"value\": %s, \"bytes\": %d, \"from\": %d, \"to\": %d}",
                        count++ ? ", " : "", quoted(arena, region->vertices.items[v].name, true),
                        region->vertices.items[v].bytes, region->stages.quarks[v].created,
                        region->stages.quarks[v].discarded);
    text_add(out, "],\n      \"serial\": [");
    EACH (loop, region->serial_loops)
        text_format(out, "%s{%s, \"reason\": %s}", loop == region->serial_loops.items ? "" : ", ",
                    json_place(arena, loop->stmt->span), quoted(arena, serial_reason(loop), true));
    text_add(out, "],\n      \"home\": [");
    EACH (notice, region->homings)
        text_format(out, "%s{%s, \"reason\": %s}", notice == region->homings.items ? "" : ", ",
                    json_place(arena, notice->span), quoted(arena, notice->cause, true));
    text_add(out, "]\n    }");
}

// Colours are stages, double borders are carried values, heavy edges are swept.
void explain_dot(Text *out, const Region *region)
{
    enum { COLOURS = 12 };
    text_format(out,
                "digraph region_%d {\n  node [style=filled, colorscheme=set312, "
                "fontname=\"sans-serif\"];\n",
                region->stmt->directive->span.line);
    for (int v = 0; v < region->vertices.count; v++) {
        const FlowVertex *vertex = &region->vertices.items[v];
        if (*vertex->name)
            text_format(out, "  v%d [label=%s, fillcolor=%d%s%s];\n", v,
                        quoted(out->arena, vertex->name, false),
                        (region->stages.quarks[v].created - 1) % COLOURS + 1,
                        vertex->is_helper ? ", shape=box" : "",
                        is_carried(region, v) ? ", peripheries=2" : "");
    }
    EACH (edge, region->graph.edges)
        if (*region->vertices.items[edge->to].name)
            text_format(out, "  v%d -> v%d%s;\n", edge->from, edge->to,
                        edge->swept ? " [penwidth=3, color=\"#b2182b\"]" : "");
    text_add(out, "}\n");
}

void transform_explain(Text *out, const Plan *plan, ExplainFormat format)
{
    switch (format) {
    case EXPLAIN_TEXT:
        EACH (region, plan->regions)
            explain_text(out, *region);
        return;
    case EXPLAIN_JSON:
        text_add(out, "{\n  \"regions\": [");
        EACH (region, plan->regions) {
            text_add(out, region == plan->regions.items ? "\n" : ",\n");
            add_json_region(out, *region);
        }
        text_add(out, "\n  ]\n}\n");
        return;
    case EXPLAIN_DOT:
        EACH (region, plan->regions)
            explain_dot(out, *region);
        return;
    }
}
