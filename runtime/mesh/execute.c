// Runs a batch of calls on one rank.
//
// A step is one level of one call. The steps between two exchanges form a phase, in which a tile
// needs nothing from the others. So each tile in turn unpacks its ghosts, runs all the steps while
// its data is in cache, and packs for the next exchange. Tiles that are exposed to other ranks go
// first, and their messages travel while the private tiles are computed.
#include "mesh/agenda.h"
#include "mesh/cascade.h"

enum { MOST_FRESH = 16 }; // halos that a field remembers

typedef struct {
    const Call *call;
    const Plan *plan;
    int level;
    bool deep; // it runs all the levels up to its own, which are rings
} Step;

typedef struct {
    VECTOR(Step) steps;
    Exchange *before, *after;
    int own_tiles;
    bool overlaps;
    Ints order; // of the tiles, by own index
    long next;  // in `order`: where the threads start
} Phase;

// Their buffers are kept from batch to batch.
static Exchange exchanges[2];

// Every other phase takes the tiles backwards, and so starts with those that are still in cache.
static bool backwards;

// ---- One tile ----

static void run_span(const Step *step, const stencil_work *work, Treatment treatment, int thread)
{
    const Plan *plan = step->plan;
    if (plan->folds)
        stencil_fold_run(plan->folds[thread].total, plan->stage->run, work, plan->box.lo,
                         plan->box.hi, treatment == COUNTED);
    else
        plan->stage->run(work);
}

static void run_step(const Step *step, long index, int thread)
{
    const Plan *plan = step->plan;
    const Piece *piece = &plan->pieces[index];
    void *arrays[plan->stage->array_count + 1];
    stencil_work work = work_in_tile(step->call, plan, index, arrays);
    const Span *end = piece->spans.items + piece->spans.count;
    const Span *span =
        piece->spans.items + (step->deep ? 0 : FIRST_FROM(piece->spans, level, step->level));
    for (; span < end && (step->deep || span->level == step->level); span++) {
        if (span->level > step->level)
            continue;
        work.lo[0] = span->lo;
        while (step->deep && span + 1 < end && span[1].lo == span->hi &&
               span[1].level <= step->level)
            span++;
        work.hi[0] = span->hi;
        run_span(step, &work, span->treatment, thread);
    }
}

static void run_tile(void *context, long turn, int thread)
{
    const Phase *phase = context;
    const long index = phase->order.items[phase->next + turn];
    stencil_ghosts_unpack(phase->before, own_tile(index));
    for (long s = 0; s < phase->steps.count; s++)
        if (index < phase->steps.items[s].plan->own_tiles &&
            phase->steps.items[s].plan->pieces[index].spans.count > 0)
            run_step(&phase->steps.items[s], index, thread);
    stencil_ghosts_pack(phase->after, own_tile(index));
}

// ---- One phase ----

// Lists the tiles that go before the messages, then the rest. Gives how many go before.
static long order_tiles(Phase *phase)
{
    const bool splits = phase->overlaps && stencil_ranks() > 1;
    const bool reversed = backwards && phase->own_tiles > 2 * stencil_threads();
    backwards = !backwards;
    long exposed = 0;
    phase->order.count = 0;
    for (int late = 0; late <= splits; late++) {
        exposed = phase->order.count;
        for (int turn = 0; turn < phase->own_tiles; turn++) {
            const int index = reversed ? phase->own_tiles - 1 - turn : turn;
            if (!splits || stencil_ghosts_exposes(phase->after, own_tile(index)) != late)
                APPEND(phase->order, index);
        }
    }
    return splits ? least(round_up(exposed, stencil_threads()), phase->own_tiles)
                  : phase->own_tiles;
}

// A measure of its work, in iterations of a simple loop.
static long step_points(const Step *step)
{
    return greatest(step->plan->points, step->plan->entries / USUAL_ENTRIES) / step->plan->levels +
           1;
}

static void run_tiles(Phase *phase, Range turns)
{
    long points = 0;
    for (long s = 0; s < phase->steps.count; s++)
        points += step_points(&phase->steps.items[s]);
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    phase->next = turns.lo;
    stencil_mesh_parallel(run_tile, phase, range_size(turns), points);
    const double seconds = stencil_reporting() ? stencil_seconds() - start : 0;
    for (long s = 0; seconds > 0 && s < phase->steps.count; s++)
        stencil_tally(phase->steps.items[s].plan->stage)->compute_seconds +=
            seconds * (double)step_points(&phase->steps.items[s]) / (double)points;
}

// Runs the phase, and starts the next with no steps.
static void run_phase(Phase *phase)
{
    const bool sends = phase->after->loads.count > 0;
    if (sends)
        stencil_ghosts_open(phase->after);
    stencil_ghosts_await(phase->before);
    const long early = order_tiles(phase);
    run_tiles(phase, (Range){0, early});
    if (sends)
        stencil_ghosts_send(phase->after);
    run_tiles(phase, (Range){early, phase->own_tiles});
    stencil_ghosts_close(phase->before);
    Exchange *spare = phase->before;
    phase->before = phase->after;
    phase->after = spare;
    phase->steps.count = 0;
}

// ---- The batch ----

// Tells whether the store's ghosts in this halo were stale.
static bool mark_fresh(Store *store, const Halo *halo)
{
    for (long i = 0; i < store->fresh.count; i++)
        if (store->fresh.items[i] == halo->serial)
            return false;
    if (store->fresh.count == MOST_FRESH)
        REMOVE(store->fresh, 0);
    APPEND(store->fresh, halo->serial);
    return true;
}

static void add_load(Exchange *exchange, Load load)
{
    for (long l = 0; l < exchange->loads.count; l++)
        if (exchange->loads.items[l].store == load.store)
            return;
    APPEND(exchange->loads, load);
}

static void list_loads(Exchange *exchange, const Step *step)
{
    const Plan *plan = step->plan;
    for (int a = 0; a < plan->stage->array_count; a++) {
        const Argument *argument = &step->call->arguments[a];
        if (step->level > 0 ? !argument->written : !argument->needs_ghosts)
            continue;
        Store *store = stencil_store(argument->store);
        const Halo *halo =
            step->level > 0
                ? &plan->results[(step->level - 1L) * plan->group_count + argument->group]
                : &plan->ghosts[argument->group];
        if (step->level > 0 || mark_fresh(store, halo))
            add_load(exchange, (Load){halo, store});
    }
}

// Ends the phase if an exchange has been listed.
static void add_step(Phase *phase, Step step)
{
    phase->own_tiles = (int)greatest(phase->own_tiles, step.plan->own_tiles);
    phase->overlaps = step.call->schedule != STENCIL_HALO;
    phase->after->tally = stencil_tally(step.plan->stage);
    if (phase->after->loads.count > 0)
        run_phase(phase);
    APPEND(phase->steps, step);
}

static void mark_stale(const Call *call)
{
    for (int a = 0; a < stencil_plan(call->plan)->stage->array_count; a++)
        if (call->arguments[a].written)
            stencil_store(call->arguments[a].store)->fresh.count = 0;
}

// An upwind sweep runs on its own, once all before it has run and its ghosts are unpacked.
static void run_sweep(Phase *phase, const Call *call)
{
    const Step step = {call, stencil_plan(call->plan), 0, false};
    list_loads(phase->after, &step);
    add_step(phase, step);
    phase->steps.count--;
    run_phase(phase);
    stencil_cascade(call);
}

static void add_call(Phase *phase, const Call *call)
{
    const Plan *plan = stencil_plan(call->plan);
    if (plan->settles)
        run_sweep(phase, call);
    for (int level = 0; !plan->settles && level < plan->levels; level++) {
        const Step step = {call, plan, level, false};
        list_loads(phase->after, &step);
        add_step(phase, step);
    }
    stencil_tally(plan->stage)->points += plan->points;
    mark_stale(call);
}

// One exchange serves the whole leap. Each of its loops then works one ring less far out.
static void add_leap(Phase *phase, const DeepHull *hull, const Item *items, long count)
{
    for (long i = 0; i < count; i++) {
        const Call *call = items[i].call;
        for (int a = 0; a < stencil_plan(call->plan)->stage->array_count; a++) {
            const Argument *argument = &call->arguments[a];
            if (argument->store == NO_STORE || (items[i].rings == 0 && !argument->needs_ghosts))
                continue;
            Store *store = stencil_store(argument->store);
            const Halo *halo = stencil_deep_halo(hull, store->share);
            if (mark_fresh(store, halo))
                add_load(phase->after, (Load){halo, store});
        }
    }
    for (long i = 0; i < count; i++) {
        const DeepPlan *deep = stencil_deep_plan(hull, stencil_plan(items[i].call->plan));
        add_step(phase, (Step){items[i].call, deep->plan, items[i].rings, true});
        stencil_tally(deep->plan->stage)->points += deep->points[items[i].rings];
        mark_stale(items[i].call);
    }
}

static void finish_reductions(const Call *call, const Launch *launch)
{
    const Plan *plan = stencil_plan(call->plan);
    if (!plan->folds)
        return;
    long passes = stencil_folds_merge(plan->folds);
    stencil_fold_gather(plan->folds[0].total);
    if (call->settling.cap > 0)
        stencil_all_max(&passes, 1);
    if (launch)
        stencil_fold_apply(plan->folds[0].total, launch->variables);
    if (launch && launch->passes)
        *launch->passes = passes;
}

void stencil_mesh_execute(const void *batch, size_t bytes, const Launch *last)
{
    Phase phase = {.before = &exchanges[0], .after = &exchanges[1]};
    const Agenda agenda = stencil_agenda_draw_up(batch, bytes);
    for (long i = 0; i < agenda.items.count; i += greatest(agenda.items.items[i].leap, 1)) {
        const Item *item = &agenda.items.items[i];
        if (item->leap)
            add_leap(&phase, agenda.hull, item, item->leap);
        else
            add_call(&phase, item->call);
    }
    run_phase(&phase);
    finish_reductions(agenda.items.items[agenda.items.count - 1].call, last);
    stencil_pool_free(agenda.items.items);
    stencil_pool_free(phase.steps.items);
    stencil_pool_free(phase.order.items);
}
