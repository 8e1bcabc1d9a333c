// Follows one pass of a region through its calls and pointer swaps, to tell which arrays of its
// nests are the same field. Only the choice of stages rests on this: the runtime goes by addresses.
#include "analysis/flow/flow.h"

#include "analysis/lower/lower.h"
#include "analysis/region/nest.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include <string.h>

enum { MOST_INSTANCES = 2000, MOST_VISITS = 200000, LARGEST_BINDING = 40, MOST_COMPONENTS = 32 };

typedef struct {
    const Variable *variable;
    Expr *value;
} Binding;

typedef struct {
    const Plan *plan;
    Arena *arena;
    Instances instances;
    LIST(Binding) bindings;
    LIST(const char *) changed; // the names of what is written or pointed elsewhere
    Functions open;
    int visits;
} Trace;

static void trace_stmt(Trace *trace, Stmt *stmt, bool is_pass);

static Expr *resolved(Trace *trace, Expr *expr);

static Expr *bound_value(void *context, Expr *expr)
{
    Trace *trace = context;
    if (expr->kind == EXPR_CAST)
        return resolved(trace, expr->a);
    if (expr->kind == EXPR_DEREFERENCE && expr->a->type->element) {
        Expr *pointer = resolved(trace, expr->a);
        return pointer->type->element ? make_dereference(trace->arena, pointer) : expr;
    }
    for (int i = trace->bindings.count - 1; expr->kind == EXPR_VARIABLE && i >= 0; i--)
        if (trace->bindings.items[i].variable == expr->variable)
            return trace->bindings.items[i].value;
    return NULL;
}

static Expr *resolved(Trace *trace, Expr *expr)
{
    return rewrite(trace->arena, expr, bound_value, trace);
}

static void bind(Trace *trace, Variable *variable, Expr *value)
{
    const bool is_plain = value && !has_side_effects(value) &&
                          expr_nodes(trace->arena, value).count <= LARGEST_BINDING;
    PUSH(trace->arena, trace->bindings,
         (Binding){variable, is_plain ? value : make_variable(trace->arena, variable)});
}

// The text of an array without its subscripts and offsets.
static const char *base_name(Arena *arena, const Expr *expr)
{
    while (expr->kind == EXPR_INDEX || expr->kind == EXPR_ADDRESS || expr->kind == EXPR_BINARY)
        expr = expr->a;
    return expr_text(arena, expr);
}

static void note_change(Trace *trace, Expr *lvalue)
{
    PUSH(trace->arena, trace->changed, base_name(trace->arena, resolved(trace, lvalue)));
}

static void add_instance(Trace *trace, Nest *nest)
{
    Arena *arena = trace->arena;
    const Stage *stage = nest->whole;
    Instance instance = {nest, NEW_ARRAY(arena, Field, stage->arrays.count), .extent = ""};
    for (int i = 0; i < stage->arrays.count; i++) {
        const Array *array = &stage->arrays.items[i];
        Expr *root = resolved(trace, array->root);
        const Poly offset =
            poly_of(arena, resolved(trace, at_call_site(arena, poly_expr(arena, array->offset))));
        instance.fields[i] =
            (Field){expr_text(arena, root), .part = expr_text(arena, poly_expr(arena, offset))};
        if (array->is_written)
            note_change(trace, array->root);
    }
    if (stage->kernel->dims) {
        const Counting *outer = &stage->kernel->box[0];
        const Poly limit = outer->is_downward
                               ? poly_add(arena, outer->first, poly_constant(arena, 1), 1)
                               : outer->limit;
        instance.extent =
            expr_text(arena, resolved(trace, at_call_site(arena, poly_expr(arena, limit))));
    }
    PUSH(arena, trace->instances, instance);
}

static void trace_call(Trace *trace, const Expr *call)
{
    Function *function = called_function(call);
    bool follow = function && function->body && function->parameters.count == call->operands.count;
    EACH (open, trace->open)
        follow &= *open != function;
    Exprs arguments = {0};
    EACH (argument, call->operands) {
        PUSH(trace->arena, arguments, resolved(trace, *argument));
        if (!follow && without_casts(*argument)->kind == EXPR_ADDRESS)
            note_change(trace, *argument);
    }
    if (!follow)
        return;
    for (int i = 0; i < arguments.count; i++)
        bind(trace, function->parameters.items[i], arguments.items[i]);
    PUSH(trace->arena, trace->open, function);
    trace_stmt(trace, function->body, false);
    trace->open.count--;
}

static void trace_expr(Trace *trace, Expr *expr)
{
    const Exprs nodes = expr_nodes(trace->arena, expr);
    EACH (node, nodes) {
        const Expr *step = *node;
        if (step->kind == EXPR_CALL)
            trace_call(trace, step);
        if (step->kind != EXPR_ASSIGN || (is_arithmetic(step->type) && !has_subscript(step->a)))
            continue;
        note_change(trace, step->a);
        if (step->a->kind == EXPR_VARIABLE && step->op == OP_NONE)
            bind(trace, step->a->variable, resolved(trace, step->b));
    }
}

static Nest *nest_at(const Trace *trace, const Stmt *stmt)
{
    EACH (edit, trace->plan->edits)
        if (edit->nest && edit->stmt == stmt)
            return edit->nest;
    return NULL;
}

static void trace_stmt(Trace *trace, Stmt *stmt, bool is_pass)
{
    if (trace->instances.count >= MOST_INSTANCES || ++trace->visits > MOST_VISITS)
        return;
    Nest *nest = is_loop(stmt) || stmt->kind == STMT_EXPR || stmt->kind == STMT_BLOCK
                     ? nest_at(trace, stmt)
                     : NULL;
    if (nest) {
        add_instance(trace, nest);
        return;
    }
    const Exprs exprs = own_exprs(trace->arena, stmt);
    EACH (expr, exprs)
        trace_expr(trace, *expr);
    EACH (variable, stmt->variables)
        if ((*variable)->initializer && (*variable)->type->kind != TYPE_ARRAY &&
            stmt->parent->init != stmt)
            bind(trace, *variable, resolved(trace, (Expr *)(*variable)->initializer));
    const long trips = is_loop(stmt) && !is_pass ? constant_trips(trace->plan->survey, stmt) : 1;
    const Stmts subs = sub_statements(trace->arena, stmt);
    for (long trip = 0; trip < (trips >= 0 && trips <= SMALL_LOOP ? trips : 1); trip++)
        EACH (sub, subs)
            trace_stmt(trace, *sub, false);
}

// A change of `now` is a change of `now.data` and of `now[1]`.
static bool is_changed(const Trace *trace, const char *root)
{
    root += strspn(root, "&*(");
    EACH (name, trace->changed) {
        const char *plain = *name + strspn(*name, "&*(");
        const size_t length = strlen(plain);
        if (strncmp(root, plain, length) == 0 && strchr(".-[ )", root[length]))
            return true;
    }
    return false;
}

static bool is_written_as(const Trace *trace, const Field *field)
{
    EACH (instance, trace->instances)
        for (int i = 0; i < instance->nest->whole->arrays.count; i++)
            if (instance->nest->whole->arrays.items[i].is_written &&
                strcmp(instance->fields[i].root, field->root) == 0 &&
                strcmp(instance->fields[i].part, field->part) == 0)
                return true;
    return false;
}

static int rank_of(const Stage *stage)
{
    int rank = stage->kernel->dims;
    EACH (array, stage->arrays)
        if (array->is_written && rank && array->axis_count > rank && !stage->is_pointwise)
            rank = array->axis_count < MOST_DIMS ? array->axis_count : MOST_DIMS;
    return rank;
}

// A loop with one counter over a whole grid, as against one along an edge.
static bool runs_over_all_cells(const Instance *instance)
{
    const Stage *stage = instance->nest->whole;
    bool is_flat = stage->is_pointwise;
    for (int i = 0; is_flat && i < stage->arrays.count; i++) {
        const Array *array = &stage->arrays.items[i];
        const Field *field = &instance->fields[i];
        long stride = 0;
        is_flat = !array->levels && array->root->kind != EXPR_INDEX &&
                  poly_is_constant(array->axes[0].stride, &stride) && stride <= MOST_COMPONENTS &&
                  (strcmp(field->root, instance->fields[0].root) != 0 ||
                   strcmp(field->part, instance->fields[0].part) == 0);
    }
    return is_flat;
}

Instances trace_pass(const Plan *plan, const Region *region)
{
    Trace trace = {plan, .arena = plan->arena};
    trace_stmt(&trace, region->stmt, true);
    int rank = 1;
    EACH (instance, trace.instances)
        rank = instance->nest->whole->kernel->dims > rank && !instance->nest->whole->is_mesh
                   ? instance->nest->whole->kernel->dims
                   : rank;
    EACH (instance, trace.instances) {
        const Stage *stage = instance->nest->whole;
        for (int i = 0; i < stage->arrays.count; i++) {
            Field *field = &instance->fields[i];
            field->is_constant = !is_changed(&trace, field->root);
            field->is_respelt = !is_written_as(&trace, field);
        }
        instance->is_piece =
            !stage->is_mesh && rank_of(stage) < rank && !runs_over_all_cells(instance);
    }
    return trace.instances;
}

bool may_feed(const Instance *writer, const Access *write, const Instance *reader, int array,
              long member)
{
    const Field *from = &writer->fields[write->array], *to = &reader->fields[array];
    const Stage *a = writer->nest->whole, *b = reader->nest->whole;
    const bool same_shape =
        a->arrays.items[write->array].axis_count == b->arrays.items[array].axis_count;
    return write->writes && strcmp(from->root, to->root) == 0 &&
           (!same_shape ||
            ((to->is_respelt || strcmp(from->part, to->part) == 0) && write->member == member));
}
