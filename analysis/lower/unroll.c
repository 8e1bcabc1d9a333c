// Loops of few trips, written out.
#include "analysis/lower/loop.h"

enum { SMALL_WINDOW = 9 };

static _Noreturn void fail_changed_bound(Machine *m, const Loop *loop)
{
    give_up(m, (Cause){CAUSE_INHERENT, loop->stmt->span,
                       "this loop's body changes its counter or its bound",
                       .fix = "write it as a while loop"});
}

void unroll(Machine *m, const Loop *loop)
{
    Stmts *const out = m->out, emitted = {0};
    Target end;
    m->out = &emitted;
    open_target(m, &end, STMT_BREAK, false);
    m->unrolling++;
    for (bool more = true, untested = loop->stmt->kind == STMT_DO; !m->state.is_dead;
         untested = false) {
        if (!untested && !known_truth(m, lower_condition(m, loop->stmt->expr), &more))
            fail_changed_bound(m, loop);
        if (!more)
            break;
        emit(m, make_block(m->arena, lower_body(m, loop->stmt->body)));
        if (loop->stmt->step && !m->state.is_dead)
            lower_effect(m, loop->stmt->step);
    }
    m->unrolling--;
    close_target(m, &end, &emitted);
    m->out = out;
    emit(m, make_block(m->arena, emitted));
}

static void lower_window_place(Machine *m, void *loop, bool is_inside)
{
    if (is_inside)
        emit(m, make_block(m->arena, lower_body(m, ((const Loop *)loop)->stmt->body)));
}

bool unroll_window(Machine *m, Loop *loop, Counting clipped)
{
    Arena *arena = m->arena;
    const Counting whole = whole_window(arena, clipped);
    const long trips = count_trips(arena, &whole);
    if (trips <= 0 || trips > SMALL_WINDOW || clipped.is_downward || !loop->stmt->step ||
        loop->header.extras.count || !poly_equal(clipped.step, poly_constant(arena, 1)) ||
        counter_type(loop)->is_unsigned || count_trips(arena, &clipped) >= 0 ||
        (poly_variation(clipped.first) | poly_variation(clipped.limit)) & ~VARIES_BY_BOX)
        return false;
    Stmts *const out = m->out, emitted = {0};
    Expr *first = poly_expr(arena, clipped.first), *limit = poly_expr(arena, clipped.limit);
    Target end;
    m->out = &emitted;
    open_target(m, &end, STMT_BREAK, false);
    for (long trip = 0; trip < trips; trip++) {
        Expr *at = poly_expr(arena, poly_add(arena, whole.first, poly_constant(arena, trip), 1));
        assign_local(m, loop->variable, (Value){.scalar = at}, loop->stmt->span);
        Expr *before = knowledge(m, loop->variable)->value.scalar;
        Expr *inside = make_and(arena, make_binary(arena, OP_GREATER_EQUAL, at, first),
                                make_binary(arena, OP_LESS, at, limit));
        emit(m, fork_on(m, inside, lower_window_place, loop));
        Counting now;
        if (!expr_equal(knowledge(m, loop->variable)->value.scalar, before) ||
            !measure(m, loop, &now) || !poly_equal(now.limit, clipped.limit))
            fail_changed_bound(m, loop);
    }
    Expr *last = make_conditional(arena, make_binary(arena, OP_LESS, first, limit), limit, first);
    assign_local(m, loop->variable, (Value){.scalar = last}, loop->stmt->span);
    close_target(m, &end, &emitted);
    m->out = out;
    emit(m, make_block(arena, emitted));
    return true;
}
