// Cuts launches into chains, picks a schedule for each, caches the outcome, and runs its phases.
#include "grid/schedule/plan.h"

#include <stdlib.h>

static int plan_count;

static GridStep *step_of(const BatchEntry *entry)
{
    return stencil_step(entry->step);
}

// Whether the next ordered step is the first one again.
static bool repeats(const BatchEntry *entries, int count)
{
    if (!has_dependences(&step_of(entries)->order))
        return false;
    for (int e = 1; e < least(count, SWEEP_LOOKAHEAD); e++)
        if (has_dependences(&step_of(&entries[e])->order))
            return entries[e].step == entries[0].step;
    return false;
}

static bool matches(const ChainPlan *plan, const DepthPolicy *policy, const BatchEntry *entries,
                    int count)
{
    const long length = plan->chain.links.count;
    if (plan->schedule != policy->schedule || plan->depth != policy->depth || length > count ||
        (plan->next_step < 0 && length < count))
        return false;
    for (int l = 1; l < length; l++)
        if (plan->chain.links.items[l].step->id != entries[l].step)
            return false;
    return plan->repeats == repeats(entries, count);
}

// How many of the entries make a chain that the policy allows.
static int chain_length(const DepthPolicy *policy, const BatchEntry *entries, int count)
{
    Chain chain = {0};
    int length = 0;
    if (stencil_swept_suits_alone(step_of(entries)))
        return 1;
    for (; length < count; length++) {
        GridStep *step = step_of(&entries[length]);
        if (length && (step->domain.id != chain.domain->id || stencil_swept_suits_alone(step)))
            break;
        stencil_chain_add(&chain, step);
        if (length && stencil_policy_exceeded(policy, &chain))
            break;
    }
    stencil_chain_free(&chain);
    return length;
}

static void describe(ChainPlan *plan, const DepthPolicy *policy, const char *name,
                     const char *reason)
{
    static const char *const requested[] = {"auto", "halo", "overlap", "swept", "async"};
    plan->name = name ? name : requested[policy->schedule];
    plan->reason = reason;
}

static void plan_with_ghosts(ChainPlan *plan, const DepthPolicy *policy)
{
    const Chain *chain = &plan->chain;
    const GridStep *last = chain->links.items[chain->links.count - 1].step;
    stencil_ghosts_plan(chain, &plan->phases[0]);
    if (stencil_rank() == 0 && stencil_ranks() > 1)
        EACH (link, plan->chain.links)
            link->repeated = stencil_ghosts_repeated(link->step);
    bool leans = false, repeated = false;
    for (int d = 0; d < DIMS; d++) {
        leans |= chain->left[d] + chain->right[d] > 0 && chain->left[d] < UNCUT;
        repeated |= step_ordered_along(last, d) && chain->domain->parts[d] > 1;
    }
    const bool reduces = last->stage->reduction_count && !leans;
    if (repeated)
        describe(plan, policy, "halo", "no pipeline suits its dependences, so ranks repeat work");
    else if (policy->schedule == STENCIL_HALO || policy->schedule == STENCIL_OVERLAP ||
             (policy->schedule == STENCIL_ASYNC && stencil_ranks() > 1 && !reduces))
        describe(plan, policy, NULL, "requested");
    else if (reduces)
        describe(plan, policy, "halo", "a reduction is needed before the next stage");
    else if (stencil_ranks() == 1)
        describe(plan, policy, "tiled", "one rank");
    else if (policy->schedule == STENCIL_SWEPT && leans)
        describe(plan, policy, "deep",
                 "a stage writes away from its own cells, or blocks are thin");
    else if (!leans)
        describe(plan, policy, "halo", "blocks, latency or the program allow one stage at a time");
    else if (stencil_policy_in_cache(policy, chain))
        describe(plan, policy, "deep", "latency costs more than computing ghosts twice");
    else
        describe(plan, policy, "deep", "blocks exceed the cache, so stages are tiled together");
}

static void make_plan(ChainPlan *plan, const DepthPolicy *policy)
{
    plan->phase_count = 1;
    if (plan->chain.links.count == 1 && stencil_wavefront_suits(&plan->chain)) {
        plan->kind = PLAN_WAVEFRONT;
        stencil_wavefront_plan(plan);
        describe(plan, policy, "wavefront", "iterations depend on each other");
    } else if (stencil_swept_suits_alone(plan->chain.links.items[0].step)) {
        plan->kind = PLAN_SWEPT;
        stencil_swept_plan(plan);
        describe(plan, policy, "halo", "a stage writes far from its own cells, and sends them on");
    } else if (policy->schedule == STENCIL_SWEPT && stencil_swept_suits(&plan->chain)) {
        plan->kind = PLAN_SWEPT;
        stencil_swept_plan(plan);
        describe(plan, policy, NULL, "requested");
    } else {
        plan_with_ghosts(plan, policy);
    }
}

ChainPlan *stencil_plan_find(const DepthPolicy *policy, const BatchEntry *entries, int count)
{
    GridStep *first = step_of(entries);
    for (ChainPlan *plan = first->plans; plan; plan = plan->next)
        if (matches(plan, policy, entries, count) &&
            (plan->chain.links.count == count ||
             entries[plan->chain.links.count].step == plan->next_step))
            return plan;
    const int length = chain_length(policy, entries, count);
    for (ChainPlan *plan = first->plans; plan; plan = plan->next)
        if (plan->chain.links.count == length && matches(plan, policy, entries, count))
            return plan;
    ChainPlan *plan = stencil_allocate(1, sizeof *plan);
    *plan = (ChainPlan){.next = first->plans,
                        .schedule = policy->schedule,
                        .depth = policy->depth,
                        .next_step = length < count ? entries[length].step : -1,
                        .repeats = repeats(entries, count)};
    first->plans = plan;
    plan_count++;
    stencil_chain_add(&plan->chain, first);
    for (int l = 1; l < length; l++)
        stencil_chain_add(&plan->chain, step_of(&entries[l]));
    make_plan(plan, policy);
    for (const PlanPhase *phase = plan->phases; phase < plan->phases + plan->phase_count; phase++)
        EACH (piece, phase->work.pieces) {
            const Box box = piece_box(piece);
            stencil_step_map_footprint(plan->chain.links.items[piece->link].step, &box);
        }
    return plan;
}

Tally *stencil_plan_tally(const ChainPlan *plan)
{
    return stencil_reporting() ? stencil_tally(plan->chain.links.items[0].step->stage) : NULL;
}

void stencil_plan_begin(const ChainPlan *plan, HaloExchange *exchange)
{
    if (exchange->wanted.count || exchange->offered.count)
        stencil_halo_begin(exchange, stencil_plan_tally(plan));
}

void stencil_plan_wait(const ChainPlan *plan, HaloExchange *exchange)
{
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    stencil_halo_finish(exchange);
    if (stencil_reporting())
        stencil_plan_tally(plan)->wait_seconds += stencil_seconds() - start;
}

// Tiles mix the stages, so the time is shared out by their accesses.
static void report_work(const Chain *chain, const TiledWork *work, double seconds)
{
    double total = 0;
    for (int pass = 0; pass < 2; pass++)
        EACH (piece, work->pieces) {
            const GridStep *step = chain->links.items[piece->link].step;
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

void stencil_plan_work(const ChainPlan *plan, const TiledWork *work, BatchSlice launches)
{
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    stencil_work_run(work, &plan->chain, launches);
    if (stencil_reporting())
        report_work(&plan->chain, work, stencil_seconds() - start);
}

void stencil_plan_end(const ChainPlan *plan)
{
    EACH (slope, plan->chain.slopes)
        if (slope->written)
            slope->field->valid_ghosts.count = 0;
}

void stencil_plan_run(ChainPlan *plan, BatchSlice launches)
{
    if (plan->kind == PLAN_WAVEFRONT) {
        stencil_wavefront_run(plan, launches);
        return;
    }
    for (PlanPhase *phase = plan->phases; phase < plan->phases + plan->phase_count; phase++) {
        stencil_plan_begin(plan, &phase->fetch);
        stencil_plan_wait(plan, &phase->fetch);
        stencil_plan_work(plan, &phase->work, launches);
        stencil_plan_begin(plan, &phase->results);
        stencil_plan_wait(plan, &phase->results);
        stencil_plan_end(plan);
    }
}

static void destroy(ChainPlan *plan)
{
    for (PlanPhase *phase = plan->phases; phase < plan->phases + plan->phase_count; phase++) {
        stencil_halo_free(&phase->fetch);
        stencil_halo_free(&phase->results);
        free(phase->work.pieces.items);
    }
    stencil_chain_free(&plan->chain);
    free(plan);
}

void stencil_plans_forget(void)
{
    for (int s = 0; s < stencil_step_count(); s++)
        for (GridStep *step = stencil_step(s); step->plans;) {
            ChainPlan *plan = step->plans;
            step->plans = plan->next;
            destroy(plan);
        }
    plan_count = 0;
}

void stencil_plans_trim(void)
{
    if (plan_count > MOST_CHAIN_PLANS)
        stencil_plans_forget();
}
