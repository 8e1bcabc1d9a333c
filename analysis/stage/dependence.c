// Dependences between the iterations of a grid stage, as far as they show in the text. The runtime
// tests the rest, since only it knows which arrays share memory.
#include "analysis/stage/stage.h"
#include "analysis/tree/tree.h"

#include <stdlib.h>

// Bit d is set where counter d is part of a sum whose parity is the same in all iterations.
typedef LIST(unsigned) Parities;

// The operand of x % 2 or x & 1, or NULL.
static Expr *parity_operand(Expr *expr)
{
    expr = without_casts(expr);
    long long right = 0;
    const bool is_parity =
        expr->kind == EXPR_BINARY && constant_value(expr->b, &right) &&
        ((expr->op == OP_REMAINDER && right == 2) || (expr->op == OP_BIT_AND && right == 1));
    return is_parity ? expr->a : NULL;
}

// Finds the counters whose sum has the parity of `poly`, but for an invariant.
static bool parity_of(Arena *arena, Poly poly, unsigned *counters)
{
    EACH (term, poly) {
        if (term->coefficient % 2 == 0 || !poly_variation(poly_term(arena, *term)))
            continue;
        if (term->atoms.count != 1)
            return false;
        Expr *atom = term->atoms.items[0];
        const Symbol *symbol = symbol_of(atom);
        if (symbol && symbol->role == ROLE_COUNTER) {
            *counters ^= symbol->variation;
        } else if (atom->kind == EXPR_BINARY && atom->op == OP_BIT_XOR) {
            if (!parity_of(arena,
                           poly_add(arena, poly_of(arena, atom->a), poly_of(arena, atom->b), 1),
                           counters))
                return false;
        } else if (!parity_operand(atom) ||
                   !parity_of(arena, poly_of(arena, parity_operand(atom)), counters)) {
            return false;
        }
    }
    return true;
}

static void add_guard_parity(Arena *arena, Parities *parities, Expr *test)
{
    long long right = 1;
    Poly fixed = {0};
    if (test->kind == EXPR_UNARY && test->op == OP_NOT)
        test = test->a;
    if (test->kind == EXPR_BINARY && test->op == OP_EQUAL && is_integral(test->a->type))
        fixed = poly_add(arena, poly_of(arena, test->a), poly_of(arena, test->b), 1);
    else if (test->kind == EXPR_BINARY && test->op == OP_NOT_EQUAL && parity_operand(test->a) &&
             constant_value(test->b, &right) && right == 0)
        fixed = poly_of(arena, test->a);
    else if (parity_operand(test))
        fixed = poly_of(arena, test);
    unsigned counters = 0;
    if (parity_of(arena, fixed, &counters) && counters)
        PUSH(arena, *parities, counters);
}

// The parities that hold for every store of the stage and every read of the arrays stored to.
static Parities find_parities(const Stage *stage)
{
    const Kernel *kernel = stage->kernel;
    Arena *arena = kernel->arena;
    Parities parities = {0};
    for (int dim = 0; dim < kernel->dims; dim++) {
        long step = 1;
        unsigned counters = 1U << dim;
        if (poly_is_constant(kernel->box[dim].step, &step) && step % 2 == 0 &&
            parity_of(arena, kernel->box[dim].first, &counters))
            PUSH(arena, parities, counters);
    }
    const Guard *common = stage->elements.items[0]->guard;
    EACH (element, stage->elements) {
        if (!stage->arrays.items[stage->references[(*element)->address->id].array].is_written)
            continue;
        for (const Guard *own = (*element)->guard; own != common;)
            if (own && (!common || own->depth >= common->depth))
                own = own->parent;
            else
                common = common->parent;
    }
    Exprs conjuncts = {0};
    guard_conjuncts(arena, common, NULL, &conjuncts);
    EACH (conjunct, conjuncts)
        add_guard_parity(arena, &parities, *conjunct);
    return parities;
}

typedef enum { MEETS_NEVER, MEETS_UNLESS_PARITY, MEETS } Meeting;

static Meeting meeting_of(const Stage *stage, const Reference *write, const Reference *other,
                          Parities parities)
{
    const Array *array = &stage->arrays.items[write->array];
    if (write->array != other->array)
        return MEETS_NEVER;
    bool differs = false, is_plain = true, has_range = false;
    unsigned odd = 0;
    for (int i = 0; i < array->axis_count; i++) {
        const int dim = array->axes[i].counter;
        has_range |= dim == RANGE_AXIS;
        if (dim == RANGE_AXIS)
            continue;
        const Counting *counting = &stage->kernel->box[dim];
        const long distance = write->shift[i] - other->shift[i];
        const bool is_mapped = write->coordinate[i] || other->coordinate[i];
        long length = 0;
        if (!is_mapped && distance && array->axis_count == 1 &&
            poly_is_constant(poly_add(stage->kernel->arena, counting->limit, counting->first, -1),
                             &length) &&
            labs(distance) >= labs(length))
            return MEETS_NEVER;
        differs |= distance || !expr_equal(write->coordinate[i], other->coordinate[i]);
        is_plain &= !is_mapped;
        odd |= distance % 2 ? 1U << dim : 0;
    }
    if (!differs || (write->member != other->member && !has_range))
        return MEETS_NEVER;
    EACH (parity, parities)
        if (is_plain && !has_range && __builtin_parity(*parity & odd))
            return MEETS_UNLESS_PARITY;
    return MEETS;
}

static const Expr *whole_array(const Expr *root)
{
    return root->kind == EXPR_INDEX ? whole_array(root->a) : root;
}

// As u and u[0] do, unlike u[0] and u[1].
static bool lie_in_one_array(const Expr *a, const Expr *b)
{
    return expr_equal(a, b) || expr_equal(whole_array(a), b) || expr_equal(a, whole_array(b));
}

// Whether each counter that one array follows takes the other along the same axis.
static bool move_together(const Array *a, const Array *b)
{
    for (int i = 0; i < a->axis_count; i++) {
        bool is_matched = a->axes[i].counter == RANGE_AXIS;
        for (int j = 0; j < b->axis_count; j++)
            is_matched |=
                a->axes[i].counter == b->axes[j].counter &&
                (i < a->levels ? i == j : poly_equal(a->axes[i].stride, b->axes[j].stride));
        if (!is_matched)
            return false;
    }
    return true;
}

// A loop that goes two ways through one array may meet itself: along four edges, in a
// transposition, or where edge cells copy a fixed row. The runtime finds out whether it does.
static bool has_crossing_lines(const Stage *stage)
{
    EACH (written, stage->arrays)
        EACH (other, stage->arrays) {
            const bool are_lines =
                stage->kernel->dims == 1 && written->axis_count == 1 && other->axis_count == 1;
            if (written->is_written &&
                (are_lines ? expr_equal(whole_array(written->root), whole_array(other->root)) &&
                                 !same_axes(written, other)
                           : lie_in_one_array(written->root, other->root) &&
                                 !move_together(written, other)))
                return true;
        }
    return false;
}

// Where a loop's direction is a variable, its neighbours on either side look like other arrays.
static bool sweeps_either_way(const Stage *stage)
{
    bool is_signed = false;
    for (int dim = 0; dim < stage->kernel->dims; dim++)
        is_signed |= stage->kernel->written[dim].is_signed;
    EACH (written, stage->arrays)
        EACH (other, stage->arrays)
            if (is_signed && written->is_written && other != written &&
                expr_equal(written->root, other->root))
                return true;
    return false;
}

void find_dependences(Stage *stage)
{
    stage->is_ordered |= has_crossing_lines(stage) || sweeps_either_way(stage);
    const Parities parities = find_parities(stage);
    bool *needs_parity = NEW_ARRAY(stage->kernel->arena, bool, stage->arrays.count);
    EACH (store, stage->elements) {
        const Reference *write = &stage->references[(*store)->address->id];
        for (int i = 0; (*store)->writes && i < stage->elements.count; i++) {
            const Reference *other = &stage->references[stage->elements.items[i]->address->id];
            const Meeting meeting = meeting_of(stage, write, other, parities);
            stage->is_ordered |= meeting == MEETS;
            needs_parity[write->array] |= meeting == MEETS_UNLESS_PARITY;
        }
    }
    EACH (access, stage->accesses)
        access->is_apart = !stage->is_ordered && needs_parity[access->array];
}
