// The value graph of a pass, and what quarkflow makes of it.
//
// A value weighs the bytes that it takes to carry it over a stage boundary. What lies in one of the
// user's arrays is carried for nothing, unless neighbours read it and its ghosts have yet to be
// sent. Each nest ends in one vertex for all its stores, since those stay together.
#include "analysis/flow/flow.h"

#include "analysis/flow/formula.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include "support/text.h"
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    SCALE = 8, // weights are SCALE * bytes, plus 1 for a temporary, so that it loses ties
    TIE_WEIGHT = 1 << 16,
    NONE = -1,
    LONGEST_SKETCH = 18,
    MOST_VERTICES = 20000 // beyond these, further nests enter the graph whole
};

// The vertices for what one store, or the start of the pass, left in a field.
typedef struct {
    int instance; // NONE for the start
    const char *root, *part;
    long member;
    int held, shared; // for its own cell, and for neighbours
    int shared_by;    // the first instance that read its ghosts
} Version;

typedef struct {
    const Formula *formula;
    int *vertex_of; // by value
    int done;
} Entry;

typedef struct {
    Arena *arena;
    Region *region;
    Instances instances;
    Entry *entries;
    LIST(Version) versions;
} Builder;

static int add_vertex(Builder *b, int weight, FlowVertex vertex)
{
    PUSH(b->arena, b->region->graph.weights, weight);
    PUSH(b->arena, b->region->vertices, vertex);
    return b->region->vertices.count - 1;
}

static void add_edge(Builder *b, int from, int to, bool swept)
{
    PUSH(b->arena, b->region->graph.edges, (FlowEdge){from, to, swept});
}

static Version *version_of(Builder *b, int writer, const Field *field, long member)
{
    EACH (known, b->versions)
        if (known->instance == writer && known->member == member &&
            strcmp(known->root, field->root) == 0 && strcmp(known->part, field->part) == 0)
            return known;
    PUSH(b->arena, b->versions,
         (Version){writer, field->root, field->part, member, NONE, NONE, NONE});
    return &b->versions.items[b->versions.count - 1];
}

// The vertex from which instance `reader` takes a field, or NONE for a constant one.
static int field_vertex(Builder *b, int reader, int array, long member, bool by_neighbours)
{
    const Instance *instance = &b->instances.items[reader];
    const Field *field = &instance->fields[array];
    if (field->is_constant)
        return NONE;
    int writer = NONE;
    for (int i = reader - 1; i >= 0 && writer == NONE; i--)
        EACH (write, b->instances.items[i].nest->whole->accesses)
            if (!b->instances.items[i].is_piece &&
                may_feed(&b->instances.items[i], write, instance, array, member))
                writer = i;
    Version *version = version_of(b, writer, field, member);
    if (by_neighbours && version->shared_by == NONE)
        version->shared_by = reader;
    const bool must_send = by_neighbours && version->shared_by == reader;
    int *vertex = must_send ? &version->shared : &version->held;
    if (*vertex == NONE) {
        const int bytes =
            must_send ? (int)instance->nest->whole->arrays.items[array].type->size : 0;
        const bool is_whole = strcmp(field->part, "0") == 0;
        const char *name =
            is_whole ? field->root : arena_format(b->arena, "%s + %s", field->root, field->part);
        *vertex = add_vertex(
            b, SCALE * bytes,
            (FlowVertex){member ? arena_format(b->arena, "%s (%ld)", name, member) : name,
                         .bytes = bytes});
        if (writer != NONE)
            add_edge(b, b->entries[writer].done, *vertex, false);
    }
    return *vertex;
}

static Expr *as_word(Arena *arena, const FlowValue *value, const char *text)
{
    return make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = value->expr->type, .text = text});
}

// The value in the user's words, as 4 * u[+1], with _ for long operands. `sketches` holds those of
// the earlier values.
static Expr *sketch_of(Arena *arena, const Formula *formula, const FlowValue *value,
                       Expr *const *sketches)
{
    const Stage *stage = formula->stage;
    if (value->kind == VALUE_FIXED)
        return value->expr;
    if (value->kind == VALUE_FIELD)
        return as_word(arena, value,
                       stage->arrays.items[stage->references[value->expr->integer].array]
                           .symbol->variable.name);
    if (value->name)
        return as_word(arena, value, value->name);
    Expr copy = *value->expr;
    copy.operands = (Exprs){0};
    EACH (operand, value->operands) {
        const bool is_long = strlen(expr_text(arena, sketches[*operand])) > LONGEST_SKETCH;
        PUSH(arena, copy.operands,
             is_long ? as_word(arena, &formula->values.items[*operand], "_") : sketches[*operand]);
    }
    if (value->kind == VALUE_SHIFT && copy.operands.count) {
        Text text = {.arena = arena};
        text_add(&text, operand_text(arena, copy.operands.items[0]));
        for (int dim = 0; dim < stage->kernel->dims; dim++)
            text_format(&text, value->step[dim] ? "[%+ld]" : "[%ld]", value->step[dim]);
        return as_word(arena, value, text_string(&text));
    }
    Expr **const parts[] = {&copy.a, &copy.b, &copy.c};
    for (int i = 0; copy.kind != EXPR_CALL && i < copy.operands.count; i++)
        *parts[i] = copy.operands.items[i];
    return make_expr(arena, copy);
}

static void add_formula(Builder *b, int number)
{
    Entry *entry = &b->entries[number];
    const Formula *formula = entry->formula;
    entry->vertex_of = NEW_ARRAY(b->arena, int, formula->values.count);
    Expr **sketches = NEW_ARRAY(b->arena, Expr *, formula->values.count);
    for (int v = 0; v < formula->values.count; v++) {
        const FlowValue *value = &formula->values.items[v];
        sketches[v] = sketch_of(b->arena, formula, value, sketches);
        int *vertex = &entry->vertex_of[v];
        *vertex = NONE;
        if (value->kind == VALUE_FIELD) {
            const Reference *reference = &formula->stage->references[value->expr->integer];
            *vertex =
                field_vertex(b, number, reference->array, reference->member, value->is_shifted);
        }
        EACH (operand, value->operands) {
            const int from = entry->vertex_of[*operand], bytes = (int)value->expr->type->size;
            if (from != NONE && *vertex == NONE)
                *vertex =
                    add_vertex(b, SCALE * bytes + 1,
                               (FlowVertex){expr_text(b->arena, sketches[v]), .bytes = bytes});
            if (from != NONE)
                add_edge(b, from, *vertex, value->kind == VALUE_SHIFT);
        }
    }
    EACH (result, formula->results)
        if (entry->vertex_of[result->value] != NONE)
            add_edge(b, entry->vertex_of[result->value], entry->done, false);
}

static long layers_of(const Builder *b, const Stage *stage, const Access *access)
{
    long distance[MOST_DIMS], reach = 0;
    relative_shift(stage, access->array, access->shift, distance);
    for (int dim = 0; dim < MOST_DIMS; dim++)
        reach = labs(distance[dim]) > reach ? labs(distance[dim]) : reach;
    return (reach + b->region->halo - 1) / b->region->halo;
}

// A nest that cannot be cut: each of its reads leads straight to its stores.
static void add_whole(Builder *b, int number, const bool *is_hop)
{
    const Stage *stage = b->instances.items[number].nest->whole;
    for (int a = 0; a < stage->accesses.count; a++) {
        const Access *access = &stage->accesses.items[a];
        long layers = is_hop && stage->is_mesh ? is_hop[a] : layers_of(b, stage, access);
        int from = access->reads
                       ? field_vertex(b, number, access->array, access->member, layers > 0)
                       : NONE;
        for (; from != NONE && layers > 1; layers--) {
            const int further = add_vertex(b, 0, (FlowVertex){"shift", .is_helper = true});
            add_edge(b, from, further, true);
            from = further;
        }
        if (from != NONE)
            add_edge(b, from, b->entries[number].done, layers > 0);
    }
}

static void add_instance(Builder *b, int number, const bool *is_hop)
{
    const Instance *instance = &b->instances.items[number];
    Nest *nest = instance->nest;
    Entry *entry = &b->entries[number];
    const char *why_not = "the region is too large";
    if (b->region->vertices.count < MOST_VERTICES)
        entry->formula = formula_of(nest->whole, b->region->halo, &why_not);
    if (!nest->whole->is_mesh && stage_reach(nest->whole) > b->region->halo)
        nest->uncut = why_not;
    const char *name = arena_format(b->arena, "line %d", nest->stmt->span.line);
    entry->done = add_vertex(b, TIE_WEIGHT, (FlowVertex){name, .is_helper = true});
    add_edge(b, entry->done, add_vertex(b, 0, (FlowVertex){"", .is_helper = true}), false);
    if (entry->formula)
        add_formula(b, number);
    else
        add_whole(b, number, is_hop);
}

static void apply_solution(Builder *b)
{
    Region *region = b->region;
    const Quarks *quarks = region->stages.quarks;
    for (int i = 0; i < b->instances.count; i++) {
        const Instance *instance = &b->instances.items[i];
        const Entry *entry = &b->entries[i];
        Step step = {instance->nest, .stage = instance->is_piece ? 0 : quarks[entry->done].created};
        for (int a = 0; a < instance->nest->whole->arrays.count; a++)
            PUSH(b->arena, step.names, instance->fields[a].root);
        PUSH(b->arena, region->steps, step);
        if (!entry->formula || instance->nest->stages.count > 1)
            continue;
        int *stage_of = NEW_ARRAY(b->arena, int, entry->formula->values.count);
        for (int v = 0; v < entry->formula->values.count; v++)
            stage_of[v] = entry->vertex_of[v] == NONE ? 0 : quarks[entry->vertex_of[v]].created;
        cut_nest(instance->nest, entry->formula, stage_of, step.stage);
    }
}

const char *choose_stages(const Plan *plan, Region *region)
{
    Arena *arena = plan->arena;
    const Directive *directive = region->stmt->directive;
    Builder b = {arena, region, .instances = trace_pass(plan, region)};
    b.entries = NEW_ARRAY(arena, Entry, b.instances.count);
    bool has_mesh = false;
    region->halo = directive->halo ? directive->halo : 1;
    EACH (instance, b.instances) {
        const Stage *stage = instance->nest->whole;
        has_mesh |= stage->is_mesh;
        if (!directive->halo && !stage->is_mesh && !instance->is_piece &&
            stage_reach(stage) > region->halo)
            region->halo = stage_reach(stage);
    }
    const MeshStencil mesh =
        has_mesh ? mesh_stencil(arena, directive, b.instances) : (MeshStencil){.stencil = "C"};
    region->stencil = strlen(mesh.stencil) > 1 ? mesh.stencil : grid_stencil(arena, b.instances);
    for (int i = 0; i < b.instances.count; i++)
        if (!b.instances.items[i].is_piece)
            add_instance(&b, i, has_mesh ? mesh.is_hop[i] : NULL);
    region->graph.stage_weight = INT_MAX;
    region->stages.stages = 1;
    const char *problem =
        region->vertices.count ? quarkflow_solve(arena, &region->graph, &region->stages) : NULL;
    if (!problem)
        apply_solution(&b);
    return problem;
}
