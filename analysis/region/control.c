#include "analysis/region/control.h"

#include "analysis/lower/lower.h"
#include "analysis/tree/tree.h"

enum { MOST_COMPONENTS = 32 };

const Variable *loop_counter(const Stmt *loop)
{
    const Expr *step = loop->step;
    while (step && step->op == OP_COMMA)
        step = step->a;
    return step && step->a && step->a->kind == EXPR_VARIABLE ? step->a->variable : NULL;
}

bool runs_over_arrays(const Walk *walk, Stmt *loop)
{
    const Variable *counter = loop_counter(loop);
    const Exprs nodes = all_exprs(walk->plan->arena, loop->body);
    EACH (node, nodes) {
        const bool is_offset = (*node)->op == OP_ADD && (*node)->type->kind == TYPE_POINTER;
        if (counter && ((*node)->kind == EXPR_INDEX || is_offset) && mentions((*node)->b, counter))
            return true;
    }
    return false;
}

// Whether the nests found since edit `from` are the rows of the loop around them.
static bool found_rows(const Walk *walk, const Stmt *loop, int from)
{
    const Variable *counter = loop_counter(loop);
    const Edits edits = walk->current->edits;
    bool is_row = false;
    for (int i = from; counter && i < edits.count; i++) {
        const Stage *stage = edits.items[i].nest ? edits.items[i].nest->whole : NULL;
        for (int a = 0; stage && stage->kernel->dims && !stage->is_mesh && a < stage->arrays.count;
             a++) {
            const Array *array = &stage->arrays.items[a];
            Expr *place =
                at_call_site(walk->plan->arena, poly_expr(walk->plan->arena, array->offset));
            const Exprs terms = poly_atoms(walk->plan->arena, poly_of(walk->plan->arena, place));
            EACH (term, terms)
                is_row |= (*term)->variable == counter;
            is_row |= array->root->kind == EXPR_INDEX &&
                      without_casts(array->root->b)->variable == counter;
        }
    }
    return is_row;
}

// Whether the nests found since edit `from` only fill work arrays for one cell. Those of a time
// loop would read the previous step.
static bool found_work_arrays(const Walk *walk, int from)
{
    const Edits edits = walk->current->edits;
    Exprs filled = {0};
    for (int i = from; i < edits.count; i++) {
        const Stage *stage = edits.items[i].nest ? edits.items[i].nest->whole : NULL;
        if (!stage || !stage->kernel->dims)
            continue;
        EACH (access, stage->accesses) {
            const Array *array = &stage->arrays.items[access->array];
            bool is_filled = false;
            EACH (root, filled)
                is_filled |= expr_equal(*root, array->root);
            if (access->reads && !is_filled && !(array->object && array->type->is_const))
                return false;
        }
        EACH (array, stage->arrays)
            PUSH(walk->plan->arena, filled, array->root);
    }
    return filled.count > 0;
}

bool is_long_nest(const Walk *walk, const Nest *nest)
{
    const long trips = is_loop(nest->stmt) ? constant_trips(walk->plan->survey, nest->stmt) : -1;
    return nest->whole->kernel->dims && (trips < 0 || trips > MOST_COMPONENTS);
}

// Whether some nest found since edit `from` writes a long array, as a time loop's would.
static bool found_long_update(const Walk *walk, int from)
{
    const Edits edits = walk->current->edits;
    for (int i = from; i < edits.count; i++) {
        const Nest *nest = edits.items[i].nest;
        if (nest && is_long_nest(walk, nest) && frame_access(nest->whole)->writes)
            return true;
    }
    return false;
}

// As in u[t % 2] or u[1 - (t & 1)].
static bool is_parity(const Expr *index)
{
    return index && (index->op == OP_REMAINDER || index->op == OP_BIT_AND || is_parity(index->a) ||
                     is_parity(index->b));
}

static bool passes_rows(const Walk *walk, const Stmt *loop)
{
    const Exprs nodes = all_exprs(walk->plan->arena, loop->body);
    EACH (node, nodes)
        EACH (argument, (*node)->operands) {
            const Expr *row = without_casts(*argument);
            row = row->kind == EXPR_ADDRESS ? row->a : row;
            if ((row->kind == EXPR_INDEX || row->op == OP_ADD) &&
                !is_arithmetic((*argument)->type) && mentions(row, loop_counter(loop)) &&
                !is_parity(row->b))
                return true;
        }
    return false;
}

// Whether the nests found since `before` only sum over a window for each cell of two or more loops.
static bool found_windows(const Walk *walk, Stmt *loop, const Finding *before)
{
    const Finding *now = walk->current;
    if (now->updates > before->updates || loop == now->stmt || !runs_over_arrays(walk, loop))
        return false;
    const Stmts inside = stmt_nodes(walk->plan->arena, loop->body);
    EACH (inner, inside) {
        bool is_around =
            is_loop(*inner) && runs_over_arrays(walk, *inner) && has_inner_loop(walk, *inner);
        for (int i = before->edits.count; is_around && i < now->edits.count; i++) {
            const Span nest = now->edits.items[i].stmt->span;
            is_around = !now->edits.items[i].nest || (*inner)->span.begin < nest.begin ||
                        (*inner)->span.begin >= nest.end;
        }
        if (is_around)
            return true;
    }
    return false;
}

bool holds_parts_of_one_nest(const Walk *walk, Stmt *loop, const Finding *before)
{
    const Finding *now = walk->current;
    const int from = before->edits.count;
    if (stmt_effects(walk->plan->survey, loop).does_io)
        return now->long_nests == before->long_nests && now->grids == before->grids &&
               loop != now->stmt && runs_over_arrays(walk, loop);
    if (now->grids > before->grids)
        return found_windows(walk, loop, before);
    if (found_rows(walk, loop, from))
        return true;
    if (loop == now->stmt || !runs_over_arrays(walk, loop))
        return false;
    int own = 0;
    for (int i = from; i < now->edits.count; i++)
        own += now->edits.items[i].nest && now->edits.items[i].nest->whole->kernel->dims;
    if (now->nests - before->nests > own)
        return passes_rows(walk, loop);
    return !found_long_update(walk, from) || found_work_arrays(walk, from);
}

bool has_inner_loop(const Walk *walk, const Stmt *loop)
{
    return stmt_effects(walk->plan->survey, loop->body).is_intricate;
}

bool has_long_inner_loop(const Walk *walk, const Stmt *loop)
{
    const Stmts inside = stmt_nodes(walk->plan->arena, loop->body);
    bool has_own = false;
    EACH (inner, inside) {
        const long trips = is_loop(*inner) ? constant_trips(walk->plan->survey, *inner) : 0;
        has_own |= is_loop(*inner);
        if (trips < 0 || trips > SMALL_LOOP)
            return true;
    }
    return !has_own && has_inner_loop(walk, loop);
}

static bool is_long(const Walk *walk, const Stmt *loop)
{
    const long trips = is_loop(loop) ? constant_trips(walk->plan->survey, loop) : 0;
    return (trips < 0 || trips > SMALL_LOOP) && loop_counter(loop);
}

bool calls_for_each_cell(const Walk *walk, Stmt *loop)
{
    const Stmt *inner =
        loop->body->children.count == 1 ? loop->body->children.items[0] : loop->body;
    if (loop == walk->current->stmt || !is_long(walk, loop) || !is_long(walk, inner))
        return false;
    const Exprs nodes = all_exprs(walk->plan->arena, inner->body);
    EACH (node, nodes) {
        const Function *callee = (*node)->kind == EXPR_CALL ? called_function(*node) : NULL;
        const bool is_unseen = callee ? !callee->body && !callee->is_system && !callee->is_shallow
                                      : (*node)->kind == EXPR_CALL;
        if (is_unseen && mentions(*node, loop_counter(loop)) &&
            mentions(*node, loop_counter(inner)))
            return true;
    }
    return false;
}
