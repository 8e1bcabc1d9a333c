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

static void add_candidate(Machine *m, Loop *loop, Symbol *symbol, State before)
{
    const Type *type = symbol->variable.type;
    const bool is_index =
        type->kind == TYPE_INTEGER && type->size >= int_type.size && symbol->is_exposed;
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

// The iterations before this one; with `counter` NULL, all of them.
static Poly trips_before(Machine *m, const Counting *counting, Symbol *counter)
{
    const Poly end =
        counter ? poly_atom(m->arena, symbol_expr(m->arena, counter)) : counting->limit;
    return poly_scale(m->arena, poly_add(m->arena, end, counting->first, -1),
                      counting->is_downward ? -1 : 1);
}

void start_inductions(Machine *m, Loop *loop, const Counting *counting, State before)
{
    long step = 0;
    if (m->request.decode || m->request.dense || poly_variation(trips_before(m, counting, NULL)) ||
        !poly_is_constant(counting->step, &step) || step != 1)
        return;
    EACH (symbol, loop->changed)
        add_candidate(m, loop, *symbol, before);
    EACH (induction, loop->inductions) {
        Poly distance =
            poly_multiply(m->arena, induction->step, trips_before(m, counting, counting->counter));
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
        if (end.scalar && start.scalar)
            induction->step = poly_add(m->arena, poly_of(m->arena, end.scalar),
                                       poly_of(m->arena, start.scalar), -1);
        else if (end.place && start.place && is_same_array(end.place, start.place))
            induction->step = poly_add(m->arena, end.place->offset, start.place->offset, -1);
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
            moved(m, induction,
                  poly_multiply(m->arena, induction->step, trips_before(m, counting, NULL)));
        *knowledge(m, induction->symbol) = (Knowledge){0};
        if (m->level > 0)
            assign_local(m, induction->symbol, end, induction->symbol->span);
        else
            induction->symbol->final = end.scalar;
    }
}
