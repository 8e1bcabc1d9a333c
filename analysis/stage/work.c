// Gives each iteration its own copy of a work array, such as the coefficients of a tridiagonal
// solve.
//
// That is right if an iteration reads only what it has itself written, which is shown by following
// the intervals that its stores cover. The last iteration also stores to the user's array.
#include "analysis/stage/stage.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

#include <stdlib.h>

enum { MOST_BYTES = 1 << 19 }; // the copy lies on a thread's stack

typedef struct {
    Poly lo, hi;
} Interval;

// An element as index = counter + shift, or an invariant index where `counter` is NULL.
typedef struct {
    Element *element;
    Poly index, shift;
    const Symbol *counter;
    Interval range;
} Use;

typedef struct {
    Kernel *kernel;
    Arena *arena;
    LIST(Use) uses; // in the order of execution
    Symbol *copy;
    Poly length;
    bool is_live;
} Work;

static bool read_use(Arena *arena, Element *element, Use *use)
{
    const Address *address = element->address;
    *use = (Use){.element = element};
    if (address->levels || !poly_divide(arena, address->offset,
                                        poly_constant(arena, address->type->size), &use->index))
        return false;
    use->shift = use->index;
    use->range.hi = poly_constant(arena, 1);
    const Exprs atoms = poly_atoms(arena, use->index);
    EACH (atom, atoms)
        if (!use->counter && inner_range(arena, *atom, &use->range.lo, &use->range.hi)) {
            use->counter = symbol_of(*atom);
            use->shift = poly_add(arena, use->index, poly_atom(arena, *atom), -1);
        }
    use->range = (Interval){poly_add(arena, use->range.lo, use->shift, 1),
                            poly_add(arena, use->range.hi, use->shift, 1)};
    return !poly_variation(use->shift);
}

static int compare_times(const void *a, const void *b)
{
    return ((const Use *)a)->element->time - ((const Use *)b)->element->time;
}

// Whether a - b is a constant of at least `least`.
static bool exceeds(Arena *arena, Poly a, Poly b, long least)
{
    long difference = 0;
    return poly_is_constant(poly_add(arena, a, b, -1), &difference) && difference >= least;
}

static void need_at_most(const Work *work, Poly a, Poly b, const char *what)
{
    if (!exceeds(work->arena, b, a, 0))
        PUSH(work->arena, work->kernel->requirements,
             (Requirement){make_binary(work->arena, OP_LESS_EQUAL, poly_expr(work->arena, a),
                                       poly_expr(work->arena, b)),
                           what});
}

// Whether the store happens for its whole range whenever `read` happens.
static bool is_sure(const Use *store, const Use *read)
{
    const Scope *loop = store->element->scope;
    const Guard *guard = store->element->guard;
    long step = 0;
    if (loop &&
        (loop->parent || loop->exits.count || !store->counter || guard->parent != loop->guard ||
         !poly_is_constant(loop->counting.step, &step) || step != 1))
        return false;
    const Guard *needed = loop ? loop->guard : guard, *path = read->element->guard;
    while (path && path != needed)
        path = path->parent;
    return store->element->writes && path == needed;
}

static const Scope *outermost_loop(const Scope *scope)
{
    return scope && scope->parent ? outermost_loop(scope->parent) : scope;
}

// What a read needs from before its own loop, given the stores that run along with it.
static Interval needed_before(const Work *work, const Use *read)
{
    Arena *arena = work->arena;
    EACH (store, work->uses) {
        if (!read->counter || store->counter != read->counter || !is_sure(store, read))
            continue;
        const bool down = read->counter->scope->counting.is_downward;
        const long lead = store->element->time < read->element->time ? 0 : 1;
        if (!down && exceeds(arena, store->shift, read->shift, lead))
            return (Interval){read->range.lo, store->range.lo};
        if (down && exceeds(arena, read->shift, store->shift, lead))
            return (Interval){store->range.hi, read->range.hi};
    }
    return read->range;
}

static bool is_covered(const Work *work, const Use *read)
{
    Arena *arena = work->arena;
    const Interval whole = needed_before(work, read);
    Interval need = whole;
    const Scope *own = outermost_loop(read->element->scope);
    for (int round = 0; round < work->uses.count; round++)
        for (const Use *store = work->uses.items; store < read; store++) {
            if (exceeds(arena, need.lo, need.hi, 0))
                return true;
            if (!is_sure(store, read) || (own && store->element->scope == own) ||
                !exceeds(arena, need.lo, store->range.lo, 0) ||
                exceeds(arena, need.lo, store->range.hi, 0))
                continue;
            need.lo = store->range.hi;
        }
    if (exceeds(arena, need.lo, need.hi, 0))
        return true;
    // The ends may differ by more than a constant, as in w[0] after a loop up to n.
    for (const Use *store = work->uses.items; store < read; store++)
        if (store->counter && exceeds(arena, whole.hi, whole.lo, 0) && is_sure(store, read) &&
            store->element->scope != own &&
            (exceeds(arena, whole.lo, store->range.lo, 0) ||
             exceeds(arena, store->range.hi, whole.hi, 0))) {
            need_at_most(work, store->range.lo, whole.lo,
                         "work arrays that are written before they are read");
            need_at_most(work, whole.hi, store->range.hi,
                         "work arrays that are written before they are read");
            return true;
        }
    return false;
}

static void add_copy(Work *work, const Expr *root)
{
    Arena *arena = work->arena;
    const Type *scalar = work->uses.items[0].element->address->type;
    Expr *length = NULL;
    EACH (use, work->uses) {
        bool is_longest = true;
        EACH (other, work->uses)
            is_longest &= !exceeds(arena, other->range.hi, use->range.hi, other < use ? 0 : 1);
        Expr *hi = poly_expr(arena, use->range.hi);
        if (is_longest)
            length = length ? make_conditional(arena, make_binary(arena, OP_GREATER, hi, length),
                                               hi, length)
                            : hi;
        need_at_most(work, (Poly){0}, use->range.lo, "work arrays that start at 0");
    }
    work->length = poly_of(arena, length);
    need_at_most(work, work->length, poly_constant(arena, MOST_BYTES / scalar->size),
                 "shorter work arrays");
    need_at_most(work, poly_constant(arena, 1), work->length, "work arrays that are not empty");
    Type *type = NEW(arena, Type);
    *type = (Type){.kind = TYPE_ARRAY,
                   .name = "",
                   .size = -1,
                   .length = -1,
                   .element = scalar,
                   .length_expr = length};
    work->copy = new_symbol(work->kernel, ROLE_LOCAL, name_for(arena, root), type);
    work->copy->level = work->kernel->dims;
}

static const Use *use_of(const Work *work, const Expr *expr)
{
    EACH (use, work->uses)
        if (&use->element->expr == expr)
            return use;
    return NULL;
}

static Expr *in_copy(void *context, Expr *expr)
{
    const Work *work = context;
    const Use *use = use_of(work, expr);
    return use ? make_index(work->arena, symbol_expr(work->arena, work->copy),
                            poly_expr(work->arena, use->index))
               : NULL;
}

// The user's array is the last row of one that has a row for each iteration; no other row exists.
static Stmt *final_store(Work *work, const Use *use)
{
    Arena *arena = work->arena;
    Element element = *use->element;
    Address address = *element.address;
    Poly stride = poly_scale(arena, work->length, address.type->size);
    Expr *is_last = NULL;
    for (int dim = work->kernel->dims - 1; dim >= 0; dim--) {
        const Counting *counting = &work->kernel->box[dim];
        Expr *counter = symbol_expr(arena, counting->counter);
        const Poly last =
            poly_add(arena, counting->limit, counting->step, counting->is_downward ? 1 : -1);
        is_last =
            make_and(arena, is_last, make_binary(arena, OP_EQUAL, counter, poly_expr(arena, last)));
        address.offset = poly_add(
            arena, address.offset,
            poly_multiply(arena, stride, poly_add(arena, poly_atom(arena, counter), last, -1)), 1);
        address.variation |= 1U << dim;
        stride =
            poly_multiply(arena, stride, poly_add(arena, counting->limit, counting->first, -1));
    }
    Guard *guard = NEW(arena, Guard);
    *guard = (Guard){element.guard, is_last, true, element.guard ? element.guard->depth + 1 : 1};
    element.guard = guard;
    element.reads = false;
    element.update = NULL;
    Stmts store = {0};
    Expr *assignment = make_assign(arena, &new_element(work->kernel, address, element)->expr,
                                   in_copy(work, &use->element->expr));
    PUSH(arena, store, make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = assignment}));
    return make_stmt(arena, (Stmt){.kind = STMT_IF,
                                   .expr = is_last,
                                   .body = make_block(arena, store),
                                   .otherwise = make_block(arena, (Stmts){0})});
}

static void use_copy(Work *work, Stmt *block)
{
    Stmts out = {0};
    EACH (child, block->children) {
        Stmt *stmt = *child;
        const Use *stored = stmt->kind == STMT_EXPR ? use_of(work, stmt->expr->a) : NULL;
        stmt->expr = rewrite(work->arena, stmt->expr, in_copy, work);
        stmt->step = rewrite(work->arena, stmt->step, in_copy, work);
        if (stmt->body)
            use_copy(work, stmt->body);
        if (stmt->otherwise)
            use_copy(work, stmt->otherwise);
        PUSH(work->arena, out, stmt);
        if (stored && work->is_live)
            PUSH(work->arena, out, final_store(work, stored));
    }
    block->children = out;
}

static bool happens_in_every_iteration(Arena *arena, const Element *element)
{
    Exprs conjuncts = {0};
    bool is_same = guard_conjuncts(arena, element->guard, NULL, &conjuncts);
    EACH (conjunct, conjuncts)
        is_same &= !(variation_of(*conjunct) & ~(Variation)VARIES_BY_INNER);
    for (const Scope *loop = element->scope; loop; loop = loop->parent)
        is_same &= !loop->exits.count && loop->counting.counter &&
                   loop->counting.counter->variation == VARIES_BY_INNER;
    return is_same;
}

bool privatise(Kernel *kernel, const Expr *root, bool is_live, Cause *cause)
{
    Arena *arena = kernel->arena;
    Work work = {kernel, arena, .is_live = is_live};
    const Elements elements = body_elements(kernel, true);
    const Element *culprit = NULL;
    EACH (element, elements) {
        Use use;
        if (!expr_equal((*element)->address->root, root))
            continue;
        const bool is_plain =
            read_use(arena, *element, &use) &&
            (!work.uses.count ||
             equal_types((*element)->expr.type, work.uses.items[0].element->expr.type));
        if (!is_plain ||
            (is_live && (*element)->writes &&
             (!is_rectangular(kernel) || !happens_in_every_iteration(arena, *element))))
            culprit = *element;
        PUSH(arena, work.uses, use);
    }
    if (!work.uses.count)
        return true;
    qsort(work.uses.items, (size_t)work.uses.count, sizeof(Use), compare_times);
    EACH (use, work.uses)
        if (!culprit && use->element->reads && !is_covered(&work, use))
            culprit = use->element;
    if (culprit) {
        *cause = (Cause){CAUSE_SHAPE, culprit->expr.span,
                         .what = "this may use what an earlier iteration left in a work array"};
        return false;
    }
    add_copy(&work, root);
    use_copy(&work, kernel->body);
    return true;
}
