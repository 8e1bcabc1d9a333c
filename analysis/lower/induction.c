// Running indices and pointers in terms of the counters:
//
//     for (i = 0; i < n; i++) v[k++] = ...;    ->    for (i = 0; i < n; i++) v[k + i] = ...;
//
// A candidate first runs through the body as an unknown. If it comes out as that unknown plus an
// invariant, the invariant is its step.
#include "analysis/lower/loop.h"

#include <assert.h>

static Value moved(Machine *m, const Induction *induction, Poly distance)
{
    Arena *arena = m->arena;
    const Value entry = induction->entry;
    if (entry.scalar) {
        Expr *sum = poly_expr(arena, poly_add(arena, poly_of(arena, entry.scalar), distance, 1));
        return (Value){.scalar = make_cast(arena, sum, induction->symbol->variable.type)};
    }
    assert(entry.place);
    Place *place = (Place *)retyped(m, entry.place, entry.place->type);
    place->offset = poly_add(arena, place->offset, distance, 1);
    place->source = NULL;
    place->length = (Poly){0};
    place->is_element = true;
    return (Value){.place = place};
}

static void add_candidate(Machine *m, Loop *loop, Symbol *symbol, bool is_carried, State before)
{
    const Type *type = symbol->variable.type;
    const bool is_index = type->kind == TYPE_INTEGER && type->size >= int_type.size && is_carried;
    if (symbol == loop->variable || (!is_index && type->kind != TYPE_POINTER))
        return;
    EACH (known, loop->inductions)
        if (known->symbol == symbol)
            return;
    const Knowledge known =
        symbol->index < before.locals.count ? before.locals.items[symbol->index] : (Knowledge){0};
    const bool is_from_outside = m->level == 1 && symbol->source && !known.is_assigned;
    const Value entry = is_from_outside ? value_before_nest(m, symbol) : known.value;
    if (entry.scalar || entry.place)
        PUSH(m->arena, loop->inductions, (Induction){symbol, .entry = entry});
}

static bool declares(Arena *arena, const Stmt *body, const Variable *variable)
{
    const Stmts inside = stmt_nodes(arena, (Stmt *)body);
    EACH (stmt, inside)
        EACH (declared, (*stmt)->variables)
            if (*declared == variable)
                return true;
    return false;
}

// A body that ends in row += n or in colour = 1 - colour names a candidate before any trial, which
// could fail for not knowing where an inner loop starts.
static void add_written_steps(Machine *m, Loop *loop, State before)
{
    const Stmts body = loop->header.body->children;
    const Stmt *last = body.count && m->level < m->request.dims ? body.items[body.count - 1] : NULL;
    const Expr *step =
        last && last->kind == STMT_EXPR && last->expr->kind == EXPR_ASSIGN ? last->expr : NULL;
    const Variable *variable = step && is_integral(step->type) ? step->a->variable : NULL;
    if (!variable || (step->op == OP_NONE && !mentions(step->b, variable)) ||
        declares(m->arena, loop->header.body, variable) || m->request.joins_tiles)
        return;
    Symbol *symbol = local_at(m, lower_place(m, step->a), last->span);
    if (symbol)
        add_candidate(m, loop, symbol, true, before);
}

// The iterations before this one; with `counter` NULL, all of them.
static Poly trips_before(Machine *m, const Counting *counting, Symbol *counter)
{
    const Poly end =
        counter ? poly_atom(m->arena, symbol_expr(m->arena, counter)) : counting->limit;
    return poly_scale(m->arena, poly_add(m->arena, end, counting->first, -1),
                      counting->is_downward ? -1 : 1);
}

static Poly advance(Machine *m, const Induction *induction, Poly trips)
{
    Arena *arena = m->arena;
    if (induction->alternates)
        trips = poly_atom(
            arena, make_binary(arena, OP_BIT_AND, poly_expr(arena, trips), make_number(arena, 1)));
    return poly_multiply(arena, induction->step, trips);
}

// Gives whether the local has come out as an invariant less its start.
static bool learn_alternation(Machine *m, Induction *induction, Poly start, Poly end)
{
    const Poly sum = poly_add(m->arena, end, start, 1);
    induction->alternates = !poly_variation(sum);
    if (induction->alternates)
        induction->step = poly_add(m->arena, sum, poly_of(m->arena, induction->entry.scalar), -2);
    return induction->alternates;
}

void start_inductions(Machine *m, Loop *loop, const Counting *counting, State before)
{
    long step = 0;
    if (m->request.decode || m->request.dense || poly_variation(trips_before(m, counting, NULL)) ||
        !poly_is_constant(counting->step, &step) || step != 1)
        return;
    EACH (symbol, loop->changed)
        add_candidate(m, loop, *symbol, (*symbol)->is_exposed, before);
    add_written_steps(m, loop, before);
    EACH (induction, loop->inductions) {
        Poly distance = advance(m, induction, trips_before(m, counting, counting->counter));
        if (!induction->is_settled) {
            Symbol *probe = new_symbol(m->kernel, ROLE_PLAIN, "", &long_type);
            probe->variation = counting->counter->variation;
            induction->probe = symbol_expr(m->arena, probe);
            const Poly unit = induction->entry.place
                                  ? size_of(m, induction->entry.place->type, loop->stmt->span)
                                  : poly_constant(m->arena, 1);
            distance = poly_multiply(m->arena, poly_atom(m->arena, induction->probe), unit);
            induction->step = distance;
        } else if (!induction->is_linear) {
            continue;
        }
        induction->symbol->is_exposed = false;
        assign_local(m, induction->symbol, moved(m, induction, distance), induction->symbol->span);
    }
}

bool learn_inductions(Machine *m, Loop *loop)
{
    bool has_learnt = false;
    EACH (induction, loop->inductions) {
        if (induction->is_settled)
            continue;
        const Value start = moved(m, induction, induction->step),
                    end = knowledge(m, induction->symbol)->value;
        induction->is_settled = has_learnt = true;
        if (end.scalar && start.scalar) {
            const Poly from = poly_of(m->arena, start.scalar), to = poly_of(m->arena, end.scalar);
            if (!learn_alternation(m, induction, from, to))
                induction->step = poly_add(m->arena, to, from, -1);
        } else if (end.place && start.place && is_same_array(end.place, start.place)) {
            induction->step = poly_add(m->arena, end.place->offset, start.place->offset, -1);
        }
        induction->is_linear = !poly_variation(induction->step);
    }
    int exposed = 0;
    EACH (symbol, loop->changed)
        exposed += (*symbol)->is_exposed && is_integral((*symbol)->variable.type);
    has_learnt |= exposed > loop->most_exposed;
    loop->most_exposed = exposed > loop->most_exposed ? exposed : loop->most_exposed;
    return has_learnt;
}

void end_inductions(Machine *m, const Loop *loop, const Counting *counting)
{
    EACH (induction, loop->inductions) {
        if (!induction->is_linear)
            continue;
        const Value end =
            moved(m, induction, advance(m, induction, trips_before(m, counting, NULL)));
        *knowledge(m, induction->symbol) = (Knowledge){0};
        if (m->level > 0)
            assign_local(m, induction->symbol, end, induction->symbol->span);
        else
            induction->symbol->final = end.scalar;
    }
}
