// While the oldest round waits for its messages, later rounds run as far as this rank's own data
// allows, and pile up into a pyramid. When the messages come, only the rim of that round is left,
// so the next ones leave at once. A late neighbour holds up only the cells that depend on it.
//
// Three guards keep this safe. A round's trapezoid stands inside the top of the one before. It
// reads no cell that an exchange is still to bring. It writes no cell that one is still to send.
#include "grid/schedule/ahead.h"

#include <stdlib.h>

static const Box NOTHING = {{0}, {0}};

static bool follows_split(const Field *field, const Space *space)
{
    for (int d = 0; d < DIMS; d++)
        if (space->parts[d] > 1 && !field_follows(field, space, d))
            return false;
    return true;
}

static bool within_ring(const Routes *routes, const Space *space, int dim)
{
    for (const Route *route = routes->items; route < routes->items + routes->count; route++)
        for (const Parcel *parcel = route->parcels; parcel < route->parcels + route->count;
             parcel++) {
            const Field *field = stencil_field(parcel->field);
            const Range offset = {field->offset[dim], field->offset[dim] + 1};
            if (field_follows(field, space, dim) &&
                !range_contains(space->ring[dim],
                                range_add(box_range(&parcel->cells, field->axis[dim]), 1, offset)))
                return false;
        }
    return true;
}

// Whether positions tell which iterations the round's exchange and its neighbours concern.
static bool regular(const Round *round)
{
    const Chain *chain = &round->chain;
    for (const Trail *trail = chain->trails; trail < chain->trails + chain->trail_count; trail++)
        if (trail->written && !follows_split(trail->field, chain->space))
            return false;
    const Exchange *fetch = &round->phases[0].fetch;
    for (int d = 0; d < DIMS; d++) {
        if (!chain->wraps[d] || chain->space->parts[d] == 1)
            continue;
        if (!within_ring(&fetch->wanted, chain->space, d) ||
            !within_ring(&fetch->owed, chain->space, d))
            return false;
        for (int l = 0; l < chain->count; l++)
            if (!range_contains(chain->space->ring[d], chain->links[l].step->positions[d]))
                return false;
    }
    return round->kind == ROUND_GHOSTS;
}

// Moves the side of `inside` that loses least, so that no iteration in it touches the cells.
static void avoid(Box *inside, const Chain *chain, const Field *field, const Box *cells)
{
    long least_loss = FAR;
    Box best = NOTHING;
    for (int d = 0; d < DIMS; d++) {
        if (chain->space->parts[d] == 1)
            continue;
        const Range spread = {field->offset[d] - chain->reach[d],
                              field->offset[d] + chain->reach[d] + 1};
        const Range near = range_add(box_range(cells, field->axis[d]), 1, spread);
        const long from_below = near.hi - inside->lo[d], from_above = inside->hi[d] - near.lo;
        if (least(from_below, from_above) <= 0)
            return;
        if (least(from_below, from_above) >= least_loss)
            continue;
        least_loss = least(from_below, from_above);
        best = *inside;
        box_set(&best, d,
                from_below < from_above ? (Range){near.hi, inside->hi[d]}
                                        : (Range){inside->lo[d], near.lo});
    }
    *inside = best;
}

static Box inside_of(const Round *round)
{
    const Chain *chain = &round->chain;
    const Space *space = chain->space;
    Box inside = stencil_space_block(space, stencil_rank());
    if (!regular(round) || space->parts[0] * space->parts[1] * space->parts[2] == 1)
        return NOTHING;
    for (int d = 0; d < DIMS; d++) {
        if (space->parts[d] == 1)
            continue;
        if (chain->wraps[d])
            box_set(&inside, d, range_common(box_range(&inside, d), space->ring[d]));
        inside.lo[d] += chain->reach[d];
        inside.hi[d] -= chain->reach[d];
    }
    const Routes *owed = &round->phases[0].fetch.owed;
    for (const Route *route = owed->items; route < owed->items + owed->count; route++)
        for (const Parcel *parcel = route->parcels; parcel < route->parcels + route->count;
             parcel++)
            if (follows_split(stencil_field(parcel->field), space))
                avoid(&inside, chain, stencil_field(parcel->field), &parcel->cells);
    return inside;
}

// Whether the round has the tables and other fields that any iteration may read.
static bool has_tables(const Round *round, bool under_way)
{
    const Routes *wanted = &round->phases[0].fetch.wanted;
    for (const Route *route = wanted->items; route < wanted->items + wanted->count; route++)
        for (const Parcel *parcel = route->parcels; parcel < route->parcels + route->count;
             parcel++)
            if (!follows_split(stencil_field(parcel->field), round->chain.space) &&
                (under_way ? parcel->due && route->transfer
                           : !stencil_exchange_fresh(parcel, route->peer)))
                return false;
    return true;
}

// The base of the largest trapezoid that a turn may have now. `before` is null for the oldest.
static Box allowed(Turn *turn, const Turn *before)
{
    if (!turn->surveyed)
        turn->inside = inside_of(turn->round);
    turn->surveyed = true;
    Box base = turn->inside;
    if (!before)
        return base;
    const Chain *chain = &turn->round->chain, *earlier = &before->round->chain;
    if (chain->space->id != earlier->space->id)
        return NOTHING;
    for (int d = 0; d < DIMS; d++) {
        if (chain->space->parts[d] == 1)
            continue;
        const long reach = chain->reach[d] + earlier->reach[d];
        base.lo[d] = greatest(base.lo[d], before->done.lo[d] + earlier->right[d] + reach);
        base.hi[d] = least(base.hi[d], before->done.hi[d] - earlier->left[d] - reach);
    }
    return base;
}

// A link's iterations in the trapezoid on a base; none if the base is empty.
static Box iterations_in(const Chain *chain, int link, Box base)
{
    Box iterations;
    for (int d = 0; d < DIMS; d++)
        if (chain->space->parts[d] > 1) {
            base.lo[d] += chain->links[link].right[d];
            base.hi[d] -= chain->links[link].left[d];
        }
    return stencil_step_iterations(chain->links[link].step, &base, &iterations) ? iterations
                                                                                : NOTHING;
}

// Runs what lies in the trapezoid on `base`, or anywhere if that is null, and has not yet run.
static void run_up_to(Turn *turn, const Box *base)
{
    static Work work;
    const Round *round = turn->round;
    const Work *all = &round->phases[0].work;
    work.count = 0;
    for (const Piece *piece = all->pieces; piece < all->pieces + all->count; piece++) {
        Box box = piece_box(piece), rest[2 * AXES];
        if (base) {
            const Box wanted = iterations_in(&round->chain, piece->link, *base);
            if (!box_common(&box, &wanted, &box))
                continue;
        }
        const Box done = iterations_in(&round->chain, piece->link, turn->done);
        for (int r = stencil_box_subtract(&box, &done, rest) - 1; r >= 0; r--)
            stencil_work_add(&work, piece->link, &rest[r], piece->counted);
    }
    stencil_work_arrange(&work, &round->chain);
    stencil_round_work(round, &work, turn->launches);
}

// Grows the earliest trapezoid from turn `*next` on that can grow. False if none can.
static bool advance(Turn *turns, int count, int *next)
{
    for (; *next < count; ++*next) {
        Turn *turn = &turns[*next];
        const Box base = allowed(turn, *next ? turn - 1 : NULL);
        if (!boxes_meet(&base, &base) || !has_tables(turn->round, *next == 0))
            return false;
        if (boxes_meet(&turn->done, &turn->done) && box_contains(&turn->done, &base))
            continue;
        run_up_to(turn, &base);
        turn->done = base;
        return true;
    }
    return false;
}

static void finish_turn(Turn *turns, int window)
{
    Round *round = turns->round;
    Exchange *exchange = &round->phases[0].fetch;
    stencil_round_begin(round, exchange);
    for (int next = 0; !stencil_exchange_poll(exchange);)
        if (!advance(turns, window, &next))
            stencil_round_wait(round, exchange);
    if (boxes_meet(&turns->done, &turns->done))
        run_up_to(turns, NULL);
    else
        stencil_round_work(round, &round->phases[0].work, turns->launches);
    stencil_round_end(round);
}

void stencil_ahead_run(Turn *turns, int count, int window)
{
    for (int t = 0; t < count; t++)
        if (window && turns[t].round->kind == ROUND_GHOSTS)
            finish_turn(&turns[t], (int)least(window, count - t));
        else
            stencil_round_run(turns[t].round, turns[t].launches);
}
