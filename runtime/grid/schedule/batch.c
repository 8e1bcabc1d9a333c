// Runs the queued launches chain by chain: in turn or, for overlap, async and auto on a network,
// several at once.
//
// While the oldest plan waits for its messages, later plans run as far as this rank's own data
// allows, and pile up into a pyramid. When the messages come, only the rim of that plan is left,
// so the next ones leave at once. A late neighbour holds up only the cells that depend on it.
//
// Three guards keep this safe. A plan's trapezoid stands inside the top of the one before. It
// reads no cell that an exchange is still to bring. It writes no cell that one is still to send.
#include "grid/schedule/plan.h"

#include "ranks/repeats.h"
#include <stdlib.h>

// A plan in a batch, and how much of it has run.
typedef struct {
    ChainPlan *plan;
    BatchSlice launches;
    bool has_inside;
    Box inside; // the base of the largest trapezoid that needs nothing from its exchange
    Box done;   // the base of the trapezoid that has run; all zeros at first
} PendingPlan;

static bool follows_split(const GridField *field, const Domain *domain)
{
    for (int d = 0; d < DIMS; d++)
        if (domain->parts[d] > 1 && !field_follows(field, domain, d))
            return false;
    return true;
}

static bool within_ring(const HaloMessages *messages, const Domain *domain, int dim)
{
    EACH (message, *messages)
        EACH (halo, message->halos) {
            const GridField *field = stencil_field(halo->field);
            if (field_follows(field, domain, dim) &&
                !range_contains(domain->ring[dim], field_positions(field, &halo->cells, dim)))
                return false;
        }
    return true;
}

// Whether positions tell which iterations the plan's exchange and its neighbours concern.
static bool regular(const ChainPlan *plan)
{
    const Chain *chain = &plan->chain;
    EACH (slope, chain->slopes)
        if (slope->written && !follows_split(slope->field, chain->domain))
            return false;
    const HaloExchange *fetch = &plan->phases[0].fetch;
    for (int d = 0; d < DIMS; d++) {
        if (!chain->wraps[d] || chain->domain->parts[d] == 1)
            continue;
        if (!within_ring(&fetch->wanted, chain->domain, d) ||
            !within_ring(&fetch->offered, chain->domain, d))
            return false;
        for (int l = 0; l < chain->links.count; l++)
            if (!range_contains(chain->domain->ring[d], chain->links.items[l].step->positions[d]))
                return false;
    }
    return plan->kind == PLAN_GHOSTS;
}

// Moves the side of `inside` that loses least, so that no iteration in it touches the cells.
static void avoid(Box *inside, const Chain *chain, const GridField *field, const Box *cells)
{
    long least_loss = FAR;
    Box best = EMPTY_BOX;
    for (int d = 0; d < DIMS; d++) {
        if (chain->domain->parts[d] == 1)
            continue;
        const Range spread = {-chain->reach[d], chain->reach[d] + 1};
        const Range near = range_add(field_positions(field, cells, d), 1, spread);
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

static Box inside_of(const ChainPlan *plan)
{
    const Chain *chain = &plan->chain;
    const Domain *domain = chain->domain;
    Box inside = stencil_domain_block(domain, stencil_rank());
    if (!regular(plan) || !domain_is_split(domain))
        return EMPTY_BOX;
    for (int d = 0; d < DIMS; d++) {
        if (domain->parts[d] == 1)
            continue;
        if (chain->wraps[d])
            box_set(&inside, d, range_common(box_range(&inside, d), domain->ring[d]));
        inside.lo[d] += chain->reach[d];
        inside.hi[d] -= chain->reach[d];
    }
    EACH (message, plan->phases[0].fetch.offered)
        EACH (halo, message->halos)
            if (follows_split(stencil_field(halo->field), domain))
                avoid(&inside, chain, stencil_field(halo->field), &halo->cells);
    return inside;
}

// Whether the plan has the tables and other fields that any iteration may read.
static bool has_tables(const ChainPlan *plan, bool under_way)
{
    EACH (message, plan->phases[0].fetch.wanted)
        EACH (halo, message->halos)
            if (!follows_split(stencil_field(halo->field), plan->chain.domain) &&
                (under_way ? halo->due && message->transfer
                           : !stencil_halo_is_valid(halo, message->peer)))
                return false;
    return true;
}

// The base of the largest trapezoid that a plan may have now. `before` is null for the oldest.
static Box allowed(PendingPlan *current, const PendingPlan *before)
{
    if (!current->has_inside)
        current->inside = inside_of(current->plan);
    current->has_inside = true;
    Box base = current->inside;
    if (!before)
        return base;
    const Chain *chain = &current->plan->chain, *earlier = &before->plan->chain;
    if (chain->domain->id != earlier->domain->id)
        return EMPTY_BOX;
    for (int d = 0; d < DIMS; d++) {
        if (chain->domain->parts[d] == 1)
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
        if (chain->domain->parts[d] > 1) {
            base.lo[d] += chain->links.items[link].right[d];
            base.hi[d] -= chain->links.items[link].left[d];
        }
    return stencil_step_iterations(chain->links.items[link].step, &base, &iterations) ? iterations
                                                                                      : EMPTY_BOX;
}

// Runs what lies in the trapezoid on `base`, or anywhere if that is null, and has not yet run.
static void run_up_to(PendingPlan *current, const Box *base)
{
    static TiledWork work;
    const ChainPlan *plan = current->plan;
    work.pieces.count = 0;
    EACH (piece, plan->phases[0].work.pieces) {
        Box box = piece_box(piece), rest[2 * AXES];
        if (base) {
            const Box wanted = iterations_in(&plan->chain, piece->link, *base);
            if (!box_common(&box, &wanted, &box))
                continue;
        }
        const Box done = iterations_in(&plan->chain, piece->link, current->done);
        for (int r = stencil_box_subtract(&box, &done, rest) - 1; r >= 0; r--)
            stencil_work_add(&work, piece->link, &rest[r], piece->counted);
    }
    stencil_work_arrange(&work, &plan->chain);
    stencil_plan_work(plan, &work, current->launches);
}

// Grows the earliest trapezoid from plan `*next` on that can grow. False if none can.
static bool advance(PendingPlan *pending, int count, int *next)
{
    for (; *next < count; ++*next) {
        PendingPlan *current = &pending[*next];
        const Box base = allowed(current, *next ? current - 1 : NULL);
        if (box_empty(&base) || !has_tables(current->plan, *next == 0))
            return false;
        if (!box_empty(&current->done) && box_contains(&current->done, &base))
            continue;
        run_up_to(current, &base);
        current->done = base;
        return true;
    }
    return false;
}

static void finish_plan(PendingPlan *pending, int window)
{
    ChainPlan *plan = pending->plan;
    HaloExchange *exchange = &plan->phases[0].fetch;
    stencil_plan_begin(plan, exchange);
    for (int next = 0; !stencil_halo_poll(exchange);)
        if (!advance(pending, window, &next))
            stencil_plan_wait(plan, exchange);
    if (!box_empty(&pending->done))
        run_up_to(pending, NULL);
    else
        stencil_plan_work(plan, &plan->phases[0].work, pending->launches);
    stencil_plan_end(plan);
}

static void tally_plan(const ChainPlan *plan)
{
    if (stencil_reporting())
        stencil_tally_schedule(plan->name, plan->reason, (uint64_t)plan->chain.links.count);
    EACH (link, plan->chain.links)
        if (link->repeated)
            stencil_repeats_add(link->step->stage, link->repeated);
}

void stencil_batch_run(const BatchHeader *header, const BatchEntry *entries, const char *values,
                       void *const *variables)
{
    static VECTOR(PendingPlan) pending;
    DepthPolicy policy = header->policy;
    policy.latency = stencil_ranks() > 1 ? stencil_latency() : 0;
    stencil_plans_trim();
    pending.count = 0;
    for (int e = 0; e < header->count;) {
        ChainPlan *plan = stencil_plan_find(&policy, entries + e, header->count - e);
        *PUSH_BACK(pending) = (PendingPlan){.plan = plan, .launches = {entries + e, values}};
        e += (int)plan->chain.links.count;
        if (!stencil_rank())
            tally_plan(plan);
    }
    const int window = stencil_policy_window(&policy);
    EACH (current, pending)
        if (window && current->plan->kind == PLAN_GHOSTS)
            finish_plan(current, (int)least(window, pending.items + pending.count - current));
        else
            stencil_plan_run(current->plan, current->launches);
    stencil_thread_folds_finish(stencil_step(entries[header->count - 1].step)->kernel.folds,
                                stencil_ranks() > 1, variables);
}
