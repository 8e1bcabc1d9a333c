// Slices a kernel down to its error exits. Stores go to locals, from which later reads take them.
#include "analysis/stage/exits.h"

#include "analysis/tree/tree.h"

enum { NEVER_USED = -1 }; // as the time of a load whose value does not matter

// What the iteration has stored at an address, and whether it has.
typedef struct {
    Symbol *value, *is_set;
} Forward;

typedef struct {
    Arena *arena;
    Stage *stage;
    Stage twin;        // only its kernel and its elements, as they were before the slicing
    Forward *forwards; // by address id, which the two lowerings share
    Symbol *anchor;    // assigned under reads that must outlast the pruning, or NULL
} Slicer;

static Stmt *assignment(Arena *arena, Symbol *symbol, Expr *value)
{
    return make_stmt(arena, (Stmt){.kind = STMT_EXPR,
                                   .expr = make_assign(arena, symbol_expr(arena, symbol), value)});
}

static void drop_assignments(const Kernel *kernel, const Symbol *symbol)
{
    const Stmts all = stmt_nodes(kernel->arena, kernel->body);
    EACH (block, all) {
        Stmts kept = {0};
        EACH (child, (*block)->children)
            if (!symbol || (*child)->kind != STMT_EXPR || symbol_of((*child)->expr->a) != symbol)
                PUSH(kernel->arena, kept, *child);
        (*block)->children = kept;
    }
}

static Expr *load_of(const Slicer *s, const Element *element)
{
    Element load = *element;
    load.reads = true;
    load.writes = false;
    load.update = NULL;
    return &new_element(s->twin.kernel, *element->address, load)->expr;
}

static Expr *forwarded(void *context, Expr *expr)
{
    const Slicer *s = context;
    const Element *read = element_of(expr);
    if (!read || !s->forwards[read->address->id].value)
        return NULL;
    const Forward *forward = &s->forwards[read->address->id];
    Expr *value = symbol_expr(s->arena, forward->value);
    return is_overwritten(&s->twin, read)
               ? value
               : make_conditional(s->arena, symbol_expr(s->arena, forward->is_set), value,
                                  load_of(s, read));
}

static void add_anchors(const Slicer *s, Stmts *out, Expr *expr)
{
    const Exprs nodes = expr_nodes(s->arena, expr);
    EACH (node, nodes) {
        if ((*node)->kind == EXPR_CONDITIONAL || (*node)->op == OP_AND || (*node)->op == OP_OR)
            return;
        if (!element_of(*node))
            continue;
        Expr *load = load_of(s, element_of(*node));
        element_of(load)->time = NEVER_USED;
        Stmts mark = {0};
        PUSH(s->arena, mark, assignment(s->arena, s->anchor, make_number(s->arena, 0)));
        PUSH(s->arena, *out,
             make_stmt(s->arena, (Stmt){.kind = STMT_IF,
                                        .expr = load,
                                        .body = make_block(s->arena, mark),
                                        .otherwise = make_block(s->arena, (Stmts){0})}));
        if (element_of(*node)->writes)
            return;
    }
}

static void add_sliced(Slicer *s, Stmts *out, Stmt *stmt)
{
    Arena *arena = s->arena;
    const Element *store = stmt->kind == STMT_EXPR ? element_of(stmt->expr->a) : NULL;
    if (s->anchor && stmt->kind == STMT_EXPR)
        add_anchors(s, out, stmt->expr);
    if (store) {
        const Forward *forward = &s->forwards[store->address->id];
        if (store->reads)
            PUSH(arena, *out, assignment(arena, forward->value, forwarded(s, stmt->expr->a)));
        stmt->expr = make_expr(arena, *stmt->expr);
        stmt->expr->a = symbol_expr(arena, forward->value);
    }
    stmt->expr = rewrite(arena, stmt->expr, forwarded, s);
    stmt->step = rewrite(arena, stmt->step, forwarded, s);
    PUSH(arena, *out, stmt);
    if (store)
        PUSH(arena, *out,
             assignment(arena, s->forwards[store->address->id].is_set, make_number(arena, 1)));
}

static void forward_stores(Slicer *s)
{
    Kernel *kernel = s->twin.kernel;
    Stmts start = {0};
    EACH (store, s->twin.elements) {
        Forward *forward = &s->forwards[(*store)->address->id];
        if (!(*store)->writes || forward->value)
            continue;
        *forward = (Forward){new_symbol(kernel, ROLE_LOCAL, "stored", (*store)->address->type),
                             new_symbol(kernel, ROLE_LOCAL, "has_stored", &int_type)};
        PUSH(s->arena, start, assignment(s->arena, forward->value, make_number(s->arena, 0)));
        PUSH(s->arena, start, assignment(s->arena, forward->is_set, make_number(s->arena, 0)));
    }
    const Stmts all = stmt_nodes(s->arena, kernel->body);
    EACH (block, all) {
        Stmts sliced = *block == innermost_body(kernel) ? start : (Stmts){0};
        EACH (child, (*block)->children)
            add_sliced(s, &sliced, *child);
        (*block)->children = sliced;
    }
}

static Variation subscript_variation(const Address *address)
{
    Variation variation = poly_variation(address->offset);
    for (int level = 0; level < address->levels; level++)
        variation |= poly_variation(address->table[level]);
    return variation;
}

// Whether two addresses lie in one array of the stage. The runtime keeps different arrays apart.
static bool share_array(const Stage *stage, const Address *a, const Address *b)
{
    if (stage->is_mesh) {
        bool is_updated = false;
        EACH (read, stage->accesses)
            EACH (write, stage->accesses)
                is_updated |= read->reads && write->writes && read->array == write->array &&
                              read->member == write->member &&
                              expr_equal(stage->arrays.items[read->array].root, a->root);
        return is_updated && expr_equal(a->root, b->root);
    }
    const Reference *x = &stage->references[a->id], *y = &stage->references[b->id];
    const Array *array = &stage->arrays.items[x->array];
    const bool ends_in_range =
        array->axis_count && array->axes[array->axis_count - 1].counter == RANGE_AXIS;
    return x->array == y->array && (x->member == y->member || ends_in_range);
}

// Whether two addresses in one array differ at any one moment.
static bool differ(const Stage *stage, const Address *a, const Address *b)
{
    long distance = 0;
    if (poly_is_constant(poly_add(stage->kernel->arena, a->offset, b->offset, -1), &distance) &&
        distance)
        return true;
    for (int i = 0; !stage->is_mesh && i < MOST_AXES; i++) {
        const Reference *x = &stage->references[a->id], *y = &stage->references[b->id];
        if (!x->coordinate[i] && !y->coordinate[i] && x->shift[i] != y->shift[i])
            return true;
    }
    return false;
}

// Whether each iteration of a mesh loop has this address to itself.
static bool is_own_element(const Slicer *s, const Address *address)
{
    Poly rest = {0};
    long stride = 0;
    const Poly factor = poly_factor(s->arena, address->offset,
                                    symbol_expr(s->arena, s->twin.kernel->box[0].counter), &rest);
    return s->twin.kernel->dims == 1 && !address->levels && poly_is_constant(factor, &stride) &&
           stride && !poly_variation(rest);
}

// Whether a load in the slice gives what the serial loop reads, if no store was forwarded to it.
static bool is_fresh(const Slicer *s, const Address *load)
{
    const Stage *stage = s->stage;
    EACH (store, s->twin.elements) {
        const Address *stored = (*store)->address;
        if (!(*store)->writes || !share_array(stage, load, stored))
            continue;
        const bool are_fixed = !((subscript_variation(load) | subscript_variation(stored)) &
                                 (VARIES_BY_INNER | VARIES_UNSTABLY));
        const bool is_own =
            stage->is_mesh ? load == stored && is_own_element(s, load) : !stage->is_ordered;
        if (!are_fixed || !is_own || (load != stored && !differ(stage, load, stored)))
            return false;
    }
    return true;
}

// Whether no other store can replace a forwarded one before `read`. Where that depends on aliases,
// the stage declares the read, so that the runtime looks for them.
static bool can_forward(const Slicer *s, const Element *read)
{
    Stage *stage = s->stage;
    const Address *address = read->address;
    int since = read->time;
    EACH (store, s->twin.elements)
        if ((*store)->writes && (*store)->address == address && (*store)->time < since)
            since = (*store)->time;
    EACH (store, s->twin.elements) {
        const Address *other = (*store)->address;
        if (!(*store)->writes || other == address || (*store)->time < since ||
            (*store)->time > read->time)
            continue;
        if (share_array(stage, address, other) && !differ(stage, address, other))
            return false;
        EACH (access, stage->accesses)
            access->reads |= !stage->is_mesh && !expr_equal(address->root, other->root) &&
                             !(address->object && other->object) &&
                             access->array == stage->references[address->id].array;
    }
    return !(subscript_variation(address) & VARIES_UNSTABLY);
}

static bool is_exact(const Slicer *s, Reductions reductions)
{
    const Kernel *kernel = s->twin.kernel;
    bool *is_used = NEW_ARRAY(s->arena, bool, kernel->symbols.count);
    const Exprs nodes = all_exprs(s->arena, kernel->body);
    EACH (node, nodes)
        if (symbol_of(*node))
            is_used[symbol_of(*node)->index] = true;
    EACH (reduction, reductions)
        if (reduction->symbol != kernel->stop && is_used[reduction->symbol->index])
            return false;
    EACH (read, s->twin.elements) {
        const Symbol *value = s->forwards[(*read)->address->id].value;
        if ((*read)->reads && value && is_used[value->index] && !can_forward(s, *read))
            return false;
    }
    const Elements loads = body_elements(kernel, true);
    EACH (load, loads)
        if ((*load)->writes || ((*load)->time != NEVER_USED && !is_fresh(s, (*load)->address)))
            return false;
    return true;
}

Stage *exit_test_stage(Stage *stage, Kernel *twin, Reductions reductions, bool keeps_frame)
{
    Arena *arena = twin->arena;
    Slicer s = {arena,
                stage,
                {.kernel = twin, .elements = body_elements(twin, true)},
                NEW_ARRAY(arena, Forward, twin->addresses.count),
                keeps_frame ? new_symbol(twin, ROLE_LOCAL, "anchor", &int_type) : NULL};
    forward_stores(&s);
    Symbols wanted = {0};
    PUSH(arena, wanted, twin->stop);
    Reductions flag = {0};
    EACH (reduction, reductions)
        if (reduction->symbol == twin->stop)
            PUSH(arena, flag, *reduction);
    if (flag.count && flag.items[0].state)
        PUSH(arena, wanted, flag.items[0].state);
    if (s.anchor)
        PUSH(arena, wanted, s.anchor);
    prune_body(twin, wanted);
    drop_assignments(twin, s.anchor);
    if (!is_exact(&s, reductions))
        return NULL;
    Stage *test =
        stage->is_mesh ? mesh_stage(twin, false, &(Cause){0}) : grid_stage(twin, &(Cause){0});
    if (test) {
        test->reductions = flag;
        test->is_partial = true;
    }
    return test;
}

void drop_stop_flag(Stage *stage)
{
    Reductions others = {0};
    EACH (reduction, stage->reductions)
        if (reduction->symbol == stage->kernel->stop) {
            drop_assignments(stage->kernel, reduction->symbol);
            drop_assignments(stage->kernel, reduction->state);
        } else {
            PUSH(stage->kernel->arena, others, *reduction);
        }
    stage->reductions = others;
}
