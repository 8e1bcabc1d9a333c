// Finds, makes and runs rounds.
#include "grid/schedule/round.h"

#include "grid/schedule/ghosts.h"
#include "grid/schedule/swept.h"
#include "grid/schedule/wavefront.h"
#include <stdlib.h>

enum { MOST_ROUNDS = 2048, SOON = 16 };

static int round_count;

static Step *step_of(const Entry *entry)
{
    return stencil_step(entry->step);
}

// Whether the next ordered step is the first one again.
static bool repeats(const Entry *entries, int count)
{
    if (!order_any(&step_of(entries)->order))
        return false;
    for (int e = 1; e < least(count, SOON); e++)
        if (order_any(&step_of(&entries[e])->order))
            return entries[e].step == entries[0].step;
    return false;
}

static bool matches(const Round *round, const Policy *policy, const Entry *entries, int count)
{
    const int length = round->chain.count;
    if (round->schedule != policy->schedule || round->depth != policy->depth || length > count ||
        (round->stopper < 0 && length < count))
        return false;
    for (int l = 1; l < length; l++)
        if (round->chain.links[l].step->id != entries[l].step)
            return false;
    return round->repeats == repeats(entries, count);
}

// How many of the entries make a chain that the policy allows.
static int chain_length(const Policy *policy, const Entry *entries, int count)
{
    Chain chain = {0};
    int length = 0;
    if (stencil_swept_suits_alone(step_of(entries)))
        return 1;
    for (; length < count; length++) {
        Step *step = step_of(&entries[length]);
        if (length && (step->space.id != chain.space->id || stencil_swept_suits_alone(step)))
            break;
        stencil_chain_add(&chain, step);
        if (length && stencil_policy_exceeded(policy, &chain))
            break;
    }
    stencil_chain_free(&chain);
    return length;
}

static void describe(Round *round, const Policy *policy, const char *name, const char *reason)
{
    static const char *const requested[] = {"auto", "halo", "overlap", "swept", "async"};
    round->name = name ? name : requested[policy->schedule];
    round->reason = reason;
}

static void plan_with_ghosts(Round *round, const Policy *policy)
{
    const Chain *chain = &round->chain;
    const Step *last = chain->links[chain->count - 1].step;
    stencil_ghosts_plan(chain, &round->phases[0]);
    bool leans = false, repeated = false;
    for (int d = 0; d < DIMS; d++) {
        leans |= chain->left[d] + chain->right[d] > 0 && chain->left[d] < UNCUT;
        repeated |= step_ordered_along(last, d) && chain->space->parts[d] > 1;
    }
    const bool reduces = last->stage->reduction_count && !leans;
    if (repeated)
        describe(round, policy, "halo", "no pipeline suits its dependences, so ranks repeat work");
    else if (policy->schedule == STENCIL_HALO || policy->schedule == STENCIL_OVERLAP ||
             (policy->schedule == STENCIL_ASYNC && stencil_ranks() > 1 && !reduces))
        describe(round, policy, NULL, "requested");
    else if (reduces)
        describe(round, policy, "halo", "a reduction is needed before the next stage");
    else if (stencil_ranks() == 1)
        describe(round, policy, "tiled", "one rank");
    else if (policy->schedule == STENCIL_SWEPT && leans)
        describe(round, policy, "deep",
                 "a stage writes away from its own cells, or blocks are thin");
    else if (!leans)
        describe(round, policy, "halo", "blocks, latency or the program allow one stage at a time");
    else if (stencil_policy_in_cache(policy, chain))
        describe(round, policy, "deep", "latency costs more than computing ghosts twice");
    else
        describe(round, policy, "deep", "blocks exceed the cache, so stages are tiled together");
}

static void plan(Round *round, const Policy *policy)
{
    round->phase_count = 1;
    if (round->chain.count == 1 && stencil_wavefront_suits(&round->chain)) {
        round->kind = ROUND_WAVEFRONT;
        stencil_wavefront_plan(round);
        describe(round, policy, "wavefront", "iterations depend on each other");
    } else if (stencil_swept_suits_alone(round->chain.links[0].step)) {
        round->kind = ROUND_SWEPT;
        stencil_swept_plan(round);
        describe(round, policy, "halo", "a stage writes far from its own cells, and sends them on");
    } else if (policy->schedule == STENCIL_SWEPT && stencil_swept_suits(&round->chain)) {
        round->kind = ROUND_SWEPT;
        stencil_swept_plan(round);
        describe(round, policy, NULL, "requested");
    } else {
        plan_with_ghosts(round, policy);
    }
}

Round *stencil_round_find(const Policy *policy, const Entry *entries, int count)
{
    Step *first = step_of(entries);
    for (Round *round = first->rounds; round; round = round->next)
        if (matches(round, policy, entries, count) &&
            (round->chain.count == count || entries[round->chain.count].step == round->stopper))
            return round;
    const int length = chain_length(policy, entries, count);
    for (Round *round = first->rounds; round; round = round->next)
        if (round->chain.count == length && matches(round, policy, entries, count))
            return round;
    Round *round = stencil_allocate(1, sizeof *round);
    *round = (Round){.next = first->rounds,
                     .schedule = policy->schedule,
                     .depth = policy->depth,
                     .stopper = length < count ? entries[length].step : -1,
                     .repeats = repeats(entries, count)};
    first->rounds = round;
    round_count++;
    stencil_chain_add(&round->chain, first);
    for (int l = 1; l < length; l++)
        stencil_chain_add(&round->chain, step_of(&entries[l]));
    plan(round, policy);
    return round;
}

Tally *stencil_round_tally(const Round *round)
{
    return stencil_reporting() ? stencil_tally(round->chain.links[0].step->stage) : NULL;
}

void stencil_round_begin(const Round *round, Exchange *exchange)
{
    if (exchange->wanted.count || exchange->owed.count)
        stencil_exchange_begin(exchange, stencil_round_tally(round));
}

void stencil_round_wait(const Round *round, Exchange *exchange)
{
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    stencil_exchange_finish(exchange);
    if (stencil_reporting())
        stencil_round_tally(round)->wait_seconds += stencil_seconds() - start;
}

// Tiles mix the stages, so the time is shared out by their accesses.
static void report_work(const Chain *chain, const Work *work, double seconds)
{
    double total = 0;
    for (int pass = 0; pass < 2; pass++)
        for (const Piece *piece = work->pieces; piece < work->pieces + work->count; piece++) {
            const Step *step = chain->links[piece->link].step;
            const Box box = piece_box(piece);
            const double accesses = (double)box_volume(&box) * (double)step->weight;
            if (!pass) {
                total += accesses;
                continue;
            }
            Tally *tally = stencil_tally(step->stage);
            tally->points += (uint64_t)box_volume(&box);
            tally->compute_seconds += seconds * accesses / total;
        }
}

void stencil_round_work(const Round *round, const Work *work, Launches launches)
{
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    stencil_work_run(work, &round->chain, launches);
    if (stencil_reporting())
        report_work(&round->chain, work, stencil_seconds() - start);
}

void stencil_round_end(const Round *round)
{
    for (int t = 0; t < round->chain.trail_count; t++)
        if (round->chain.trails[t].written)
            round->chain.trails[t].field->shared_count = 0;
}

void stencil_round_run(Round *round, Launches launches)
{
    if (round->kind == ROUND_WAVEFRONT) {
        stencil_wavefront_run(round, launches);
        return;
    }
    for (Phase *phase = round->phases; phase < round->phases + round->phase_count; phase++) {
        stencil_round_begin(round, &phase->fetch);
        stencil_round_wait(round, &phase->fetch);
        stencil_round_work(round, &phase->work, launches);
        stencil_round_begin(round, &phase->results);
        stencil_round_wait(round, &phase->results);
        stencil_round_end(round);
    }
}

static void destroy(Round *round)
{
    for (Phase *phase = round->phases; phase < round->phases + round->phase_count; phase++) {
        stencil_exchange_free(&phase->fetch);
        stencil_exchange_free(&phase->results);
        free(phase->work.pieces);
    }
    stencil_chain_free(&round->chain);
    free(round);
}

void stencil_rounds_forget(void)
{
    for (int s = 0; s < stencil_step_count(); s++)
        for (Step *step = stencil_step(s); step->rounds;) {
            Round *round = step->rounds;
            step->rounds = round->next;
            destroy(round);
        }
    round_count = 0;
}

void stencil_rounds_trim(void)
{
    if (round_count > MOST_ROUNDS)
        stencil_rounds_forget();
}
