// Splits arrays of structs by component, a strip of cells at a time. Compilers vectorise loops over
// wide structs badly or not at all, and a loop over copies of their components well.
#include "analysis/kernel/folding.h"
#include "analysis/stage/stage.h"
#include "analysis/tree/tree.h"

enum {
    WIDEST_NATIVE = 4, // compilers shuffle up to this many components by themselves
    WIDEST_STRUCT = 64,
    MOST_STRANDS = 128,
    LEAST_OPERATIONS = 3 // for each copied scalar, or the copies cost more than they save
};

// The scalars from one cell of a row to the next, if that is a wide struct's worth; otherwise 0.
static long struct_width(const Stage *stage, const Array *array)
{
    for (int i = array->levels; i < array->axis_count; i++) {
        long stride = 0;
        if (array->axes[i].counter == stage->kernel->dims - 1 &&
            poly_is_constant(array->axes[i].stride, &stride))
            return stride > WIDEST_NATIVE && stride <= WIDEST_STRUCT ? stride : 0;
    }
    return 0;
}

static bool is_strided(const Stage *stage, const Array *array)
{
    return struct_width(stage, array) > 0;
}

// Whether evaluating `expr` is sure to touch some member of the struct that `cell` lies in.
static bool evaluates_cell(const Stage *stage, const Expr *expr, const Reference *cell)
{
    if (!expr)
        return false;
    if (element_of(expr))
        return in_line(stage, &stage->references[expr->integer], cell, -1);
    bool touches = evaluates_cell(stage, expr->a, cell);
    EACH (operand, expr->operands)
        touches |= evaluates_cell(stage, *operand, cell);
    if (expr->kind == EXPR_CONDITIONAL)
        return touches ||
               (evaluates_cell(stage, expr->b, cell) && evaluates_cell(stage, expr->c, cell));
    return touches ||
           (expr->op != OP_AND && expr->op != OP_OR && evaluates_cell(stage, expr->b, cell));
}

// A component is copied in every iteration, so its struct must be there whatever the guards say.
static bool always_touches(const Stage *stage, const Stmt *stmt, const Reference *cell)
{
    bool touches = evaluates_cell(stage, stmt->expr, cell);
    if (stmt->kind == STMT_IF)
        return touches || (always_touches(stage, stmt->body, cell) &&
                           always_touches(stage, stmt->otherwise, cell));
    EACH (child, stmt->children)
        touches = touches || always_touches(stage, *child, cell);
    return touches;
}

static bool is_always_valid(const Stage *stage, const Element *element)
{
    return !element->guard || always_touches(stage, innermost_body(stage->kernel),
                                             &stage->references[element->address->id]);
}

// The iteration's own cell under tests of data, as in a fluid with obstacles, is most likely there.
static bool is_likely_valid(const Stage *stage, const Element *element)
{
    const Reference *cell = &stage->references[element->address->id];
    const Array *array = &stage->arrays.items[cell->array];
    Exprs conjuncts = {0};
    long distance[MOST_DIMS];
    guard_conjuncts(stage->kernel->arena, element->guard, NULL, &conjuncts);
    relative_shift(stage, cell->array, cell->shift, distance);
    bool is_likely = !array->levels && !(distance[0] || distance[1] || distance[2]);
    EACH (conjunct, conjuncts)
        is_likely &= (variation_of(*conjunct) & VARIES_BY_LOAD) != 0;
    for (int i = 0; i < array->axis_count; i++)
        is_likely &= array->axes[i].counter != RANGE_AXIS && !cell->coordinate[i];
    return is_likely;
}

// The launch checks that the box's first and last cells can be read.
static void require_cells(const Stage *stage, const Reference *cell)
{
    Kernel *kernel = stage->kernel;
    Arena *arena = kernel->arena;
    const Array *array = &stage->arrays.items[cell->array];
    for (int is_last = 0; is_last < 2; is_last++) {
        Poly index = array->offset;
        for (int i = 0; i < array->axis_count; i++) {
            const Counting *counting = &kernel->box[array->axes[i].counter];
            const long back = !is_last ? 0 : counting->is_downward ? 1 : -1;
            const Poly at = poly_add(arena, is_last ? counting->limit : counting->first,
                                     poly_constant(arena, cell->shift[i] + back), 1);
            index = poly_add(arena, index, poly_multiply(arena, at, array->axes[i].stride), 1);
        }
        Expr *root = make_cast(arena, array->root, pointer_to(arena, array->type));
        Expr *holds = macro_of(arena, "STENCIL_READABLE",
                               make_binary(arena, OP_ADD, root, poly_expr(arena, index)));
        holds->type = &int_type;
        bool is_known = false;
        EACH (known, kernel->requirements)
            is_known |= expr_equal(known->holds, holds);
        if (!is_known)
            PUSH(arena, kernel->requirements,
                 (Requirement){holds, "arrays of structs that have a struct for every cell"});
    }
}

// A stage that only reads structs may do without components, and then without the array too.
static bool are_components_there(const Stage *stage)
{
    bool stores = false, is_sure = true, is_likely = true;
    EACH (component, stage->components) {
        stores |= component->is_stored;
        is_sure &= component->is_valid;
        is_likely &= component->is_valid || component->is_likely;
    }
    if (!stores || !is_likely)
        return is_sure;
    EACH (component, stage->components)
        if (!component->is_valid)
            require_cells(stage, &stage->references[component->address->id]);
    return true;
}

static bool always_writes(const Stmt *stmt, const Address *address)
{
    if (stmt->kind == STMT_EXPR)
        return element_of(stmt->expr->a) && element_of(stmt->expr->a)->address == address;
    if (stmt->kind == STMT_IF)
        return always_writes(stmt->body, address) && always_writes(stmt->otherwise, address);
    bool writes = false;
    EACH (child, stmt->children)
        writes |= always_writes(*child, address);
    return writes;
}

bool has_plain_body(const Stage *stage)
{
    const Stmts all = stmt_nodes(stage->kernel->arena, innermost_body(stage->kernel));
    EACH (stmt, all)
        if ((*stmt)->kind != STMT_EXPR && (*stmt)->kind != STMT_IF && (*stmt)->kind != STMT_BLOCK)
            return false;
    return true;
}

int real_operations(const Stage *stage)
{
    int operations = 0;
    const Exprs nodes = all_exprs(stage->kernel->arena, innermost_body(stage->kernel));
    EACH (node, nodes)
        operations += (*node)->kind == EXPR_BINARY && (*node)->type->kind == TYPE_REAL;
    return operations;
}

// Reads move ahead of all stores and stores behind all reads, so arrays that may be one and the
// same must already be read first.
static bool keeps_order(const Stage *stage)
{
    EACH (store, stage->elements)
        for (int i = 0; (*store)->writes && i < stage->elements.count; i++) {
            const Element *other = stage->elements.items[i];
            const int a = stage->references[(*store)->address->id].array,
                      b = stage->references[other->address->id].array;
            if (a != b && is_strided(stage, &stage->arrays.items[a]) &&
                is_strided(stage, &stage->arrays.items[b]) &&
                (other->writes || other->time > (*store)->time))
                return false;
        }
    return true;
}

static Component *component_for(Stage *stage, const Address *address)
{
    EACH (component, stage->components)
        if (component->address == address)
            return component;
    PUSH(stage->kernel->arena, stage->components, (Component){.address = address});
    return &stage->components.items[stage->components.count - 1];
}

// Whether a reference moves by one cell in each iteration, and has no subscript of another kind.
static bool is_regular(const Stage *stage, const Reference *reference)
{
    const Array *array = &stage->arrays.items[reference->array];
    for (int i = 0; i < array->axis_count; i++)
        if (array->axes[i].counter == RANGE_AXIS ||
            (array->axes[i].counter == stage->kernel->dims - 1 && reference->coordinate[i]))
            return false;
    return true;
}

static bool belongs_with(const Stage *stage, const Component *first, const Component *component,
                         long width)
{
    const Reference *a = &stage->references[first->address->id],
                    *b = &stage->references[component->address->id];
    return !component->leader && in_line(stage, a, b, -1) && b->member >= a->member &&
           b->member < a->member + width;
}

static void find_whole_structs(Stage *stage)
{
    EACH (first, stage->components) {
        const Reference *reference = &stage->references[first->address->id];
        const long width = struct_width(stage, &stage->arrays.items[reference->array]);
        long members = 0;
        EACH (component, stage->components)
            members += belongs_with(stage, first, component, width);
        if (first->leader || members != width || !is_regular(stage, reference))
            continue;
        first->width = (int)width;
        EACH (component, stage->components)
            if (belongs_with(stage, first, component, width))
                component->leader = first;
    }
}

void find_components(Stage *stage)
{
    const Kernel *kernel = stage->kernel;
    if (!kernel->dims || kernel->box[kernel->dims - 1].is_downward || stage->is_ordered ||
        stage->is_sparse || stage->is_distinct || !keeps_order(stage))
        return;
    EACH (access, stage->accesses)
        if (access->is_apart)
            return;
    bool fits = true;
    EACH (item, stage->elements) {
        const Element *element = *item;
        const Array *array = &stage->arrays.items[stage->references[element->address->id].array];
        if (!is_strided(stage, array))
            continue;
        Component *component = component_for(stage, element->address);
        const bool is_replaced =
            element->writes && always_writes(innermost_body(kernel), element->address);
        component->is_stored |= element->writes;
        component->is_loaded |= (element->reads && !is_overwritten(stage, element)) ||
                                (element->writes && !is_replaced);
        component->is_valid = component->is_valid || is_replaced || is_always_valid(stage, element);
        component->is_likely |= is_likely_valid(stage, element);
        fits &= !(element->address->variation & VARIES_BY_INNER) && !element->address->bounds.count;
    }
    if (!fits || stage->components.count > MOST_STRANDS || !has_plain_body(stage) ||
        real_operations(stage) < LEAST_OPERATIONS * stage->components.count ||
        !are_components_there(stage))
        stage->components.count = 0;
    find_whole_structs(stage);
}
