// What grid and mesh stages have in common.
#include "analysis/stage/stage.h"

#include "analysis/tree/tree.h"
#include <stdlib.h>
#include <string.h>

bool is_overwritten(const Stage *stage, const Element *read)
{
    EACH (element, stage->elements) {
        const Element *store = *element;
        if (!store->writes)
            break;
        const Guard *guard = read->guard;
        while (guard && guard != store->guard)
            guard = guard->parent;
        if (store->address == read->address && store->time && store->time < read->time &&
            guard == store->guard && store->scope == read->scope)
            return true;
    }
    return false;
}

bool has_invariant_bounds(const Kernel *kernel)
{
    for (int dim = 0; dim < kernel->dims; dim++) {
        const Counting *counting = &kernel->box[dim];
        if (poly_variation(counting->first) || poly_variation(counting->limit) ||
            poly_variation(counting->step))
            return false;
    }
    return true;
}

bool is_rectangular(const Kernel *kernel)
{
    for (int dim = 0; dim < kernel->dims; dim++) {
        long step = 0;
        if (!poly_is_constant(kernel->box[dim].step, &step) || step != 1)
            return false;
    }
    return has_invariant_bounds(kernel);
}

bool inner_range(Arena *arena, const Expr *atom, Poly *lo, Poly *hi)
{
    const Symbol *symbol = symbol_of(atom);
    if (!symbol || symbol->role != ROLE_INNER || symbol->variation != VARIES_BY_INNER)
        return false;
    const Counting *counting = &symbol->scope->counting;
    if (poly_variation(counting->first) || poly_variation(counting->limit))
        return false;
    const Poly one = poly_constant(arena, 1);
    *lo = counting->is_downward ? poly_add(arena, counting->limit, one, 1) : counting->first;
    *hi = counting->is_downward ? poly_add(arena, counting->first, one, 1) : counting->limit;
    return true;
}

bool same_axes(const Array *a, const Array *b)
{
    bool same = a->levels == b->levels && a->axis_count == b->axis_count;
    for (int i = 0; same && i < a->axis_count; i++) {
        const Axis *x = &a->axes[i], *y = &b->axes[i];
        same = x->counter == y->counter && poly_equal(x->stride, y->stride) &&
               poly_equal(x->lo, y->lo) && poly_equal(x->hi, y->hi);
    }
    return same;
}

// A cut's temporary goes without the prefix that it has in the launch.
static const char *array_name(Arena *arena, const Expr *root)
{
    const bool is_temporary = root->kind == EXPR_VARIABLE && !root->variable->span.source &&
                              strncmp(root->variable->name, "stencil_", strlen("stencil_")) == 0;
    return name_for(arena, root) + (is_temporary ? strlen("stencil_") : 0);
}

int intern_array(Stage *stage, const Address *address, Array shape)
{
    Arena *arena = stage->kernel->arena;
    EACH (array, stage->arrays)
        if (expr_equal(array->root, address->root) && equal_types(array->type, address->type) &&
            poly_equal(array->offset, shape.offset) && same_axes(array, &shape))
            return (int)(array - stage->arrays.items);
    const Type *type = address->type;
    for (int level = 0; level <= shape.levels; level++)
        type = pointer_to(arena, type);
    shape.symbol = new_symbol(stage->kernel, ROLE_PLAIN, array_name(arena, address->root), type);
    shape.root = address->root;
    shape.object = address->object;
    shape.type = address->type;
    shape.when = make_number(arena, 0);
    PUSH(arena, stage->arrays, shape);
    return stage->arrays.count - 1;
}

void note_touch(Stage *stage, int array, const Element *element)
{
    Arena *arena = stage->kernel->arena;
    Array *touched = &stage->arrays.items[array];
    Expr *when = invariant_guard(arena, element->guard);
    const bool is_first =
        touched->when && touched->when->kind == EXPR_INTEGER && !touched->when->integer;
    touched->when = is_first ? when : make_or(arena, touched->when, when);
    touched->is_written |= element->writes;
}

void add_access(Stage *stage, Access access)
{
    EACH (known, stage->accesses) {
        if (known->array != access.array || known->member != access.member ||
            known->writes != access.writes ||
            memcmp(known->shift, access.shift, sizeof access.shift) != 0 ||
            memcmp(known->map, access.map, sizeof access.map) != 0)
            continue;
        known->reads |= access.reads;
        known->is_maybe &= access.is_maybe;
        known->is_strided = known->is_maybe && (known->is_strided || access.is_strided);
        return;
    }
    PUSH(stage->kernel->arena, stage->accesses, access);
}

Expr *scaled(Arena *arena, Expr *index, Poly stride)
{
    long constant = 0;
    if (poly_is_constant(stride, &constant))
        return constant == 1 ? index
                             : make_binary(arena, OP_MULTIPLY, index,
                                           make_integer(arena, constant, &long_type));
    Expr *factor = poly_expr(arena, stride);
    if (factor->type->size < long_type.size)
        index = make_cast(arena, index, &long_type);
    return make_binary(arena, OP_MULTIPLY, index, factor);
}

Expr *sum_of(Arena *arena, Expr *sum, Expr *term)
{
    long long value = 1;
    if (!sum)
        return term;
    if (constant_value(term, &value) && value <= 0)
        return value ? make_binary(arena, OP_SUBTRACT, sum, make_number(arena, -value)) : sum;
    const bool is_shifted = term->kind == EXPR_BINARY && term->b->kind == EXPR_INTEGER &&
                            (term->op == OP_ADD || term->op == OP_SUBTRACT);
    if (is_shifted)
        return make_binary(arena, term->op, make_binary(arena, OP_ADD, sum, term->a), term->b);
    return make_binary(arena, OP_ADD, sum, term);
}

static void by_counter(const Array *array, const long *shift, long *out, bool *has)
{
    for (int axis = 0; axis < array->axis_count; axis++)
        if (array->axes[axis].counter != RANGE_AXIS) {
            out[array->axes[axis].counter] = shift[axis];
            has[array->axes[axis].counter] = true;
        }
}

static bool is_mapped(const Access *access)
{
    return memcmp(access->map, (int[MOST_AXES]){0}, sizeof access->map) != 0;
}

const Access *frame_access(const Stage *stage)
{
    EACH (access, stage->accesses)
        if (access->writes && !is_mapped(access))
            return access;
    return &stage->accesses.items[0];
}

void relative_shift(const Stage *stage, int array, const long *shift, long distance[MOST_DIMS])
{
    long centre[MOST_DIMS] = {0}, own[MOST_DIMS] = {0};
    bool has[MOST_DIMS] = {false};
    const Access *first = frame_access(stage);
    if (first->writes)
        by_counter(&stage->arrays.items[first->array], first->shift, centre,
                   (bool[MOST_DIMS]){false});
    by_counter(&stage->arrays.items[array], shift, own, has);
    for (int dim = 0; dim < MOST_DIMS; dim++)
        distance[dim] = has[dim] ? own[dim] - centre[dim] : 0;
}

int stage_reach(const Stage *stage)
{
    long reach = 0, distance[MOST_DIMS];
    EACH (access, stage->accesses) {
        relative_shift(stage, access->array, access->shift, distance);
        for (int dim = 0; dim < MOST_DIMS && (access->reads || !is_mapped(access)); dim++)
            reach = labs(distance[dim]) > reach ? labs(distance[dim]) : reach;
    }
    return (int)reach;
}

Kernel *kernel_with_body(const Kernel *kernel, Stmts body)
{
    Arena *arena = kernel->arena;
    Kernel *copy = NEW(arena, Kernel);
    *copy = (Kernel){.arena = arena, .dims = kernel->dims};
    EACH (symbol, kernel->symbols)
        PUSH(arena, copy->symbols, *symbol);
    EACH (address, kernel->addresses)
        PUSH(arena, copy->addresses, *address);
    EACH (requirement, kernel->requirements)
        PUSH(arena, copy->requirements, *requirement);
    for (int dim = kernel->dims - 1; dim >= 0; dim--) {
        copy->box[dim] = kernel->box[dim];
        copy->box[dim].stmt =
            make_stmt(arena, (Stmt){.kind = STMT_FOR, .body = make_block(arena, body)});
        body = (Stmts){0};
        PUSH(arena, body, copy->box[dim].stmt);
    }
    copy->body = make_block(arena, body);
    return copy;
}

Stage *measuring_stage(const Stage *stage)
{
    Arena *arena = stage->kernel->arena;
    Kernel *kernel = kernel_with_body(stage->kernel, (Stmts){0});
    Reductions reductions = {0};
    EACH (hull, stage->hulls) {
        Stmts updates = {0};
        for (int end = 0; end < 2; end++) {
            Symbol *symbol = new_symbol(kernel, ROLE_LOCAL, end ? "limit" : "least", &long_type);
            symbol->source = symbol_of(hull->ends[end])->source;
            PUSH(arena, reductions, (Reduction){symbol, end ? FOLD_ABOVE : FOLD_BELOW, NULL});
            Expr *best = symbol_expr(arena, symbol);
            Expr *index =
                poly_expr(arena, poly_add(arena, hull->index, poly_constant(arena, end), 1));
            Expr *better = make_binary(arena, end ? OP_GREATER : OP_LESS, index, best);
            Expr *update = make_assign(arena, best, make_conditional(arena, better, index, best));
            PUSH(arena, updates, make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = update}));
        }
        PUSH(arena, innermost_body(kernel)->children,
             make_stmt(arena, (Stmt){.kind = STMT_IF,
                                     .expr = hull->when ? hull->when : make_number(arena, 1),
                                     .body = make_block(arena, updates),
                                     .otherwise = make_block(arena, (Stmts){0})}));
    }
    Stage *measuring = grid_stage(kernel, &(Cause){0});
    if (!measuring || measuring->hulls.count)
        return NULL;
    measuring->reductions = reductions;
    measuring->is_partial = true;
    return measuring;
}
