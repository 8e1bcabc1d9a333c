// Queues launches on the first rank, and runs each batch of them on every rank.
//
// A step is one level of one launch. The steps between two exchanges form a phase, in which a tile
// needs nothing from the others. So each tile in turn unpacks its ghosts, runs all the steps while
// its data is in cache, and packs for the next exchange. Tiles that are exposed to other ranks go
// first, and their messages travel while the private tiles are computed.
#include "mesh/run/deep.h"

typedef struct {
    const QueuedLaunch *queued;
    const MeshPlan *plan;
    int level;
    bool deep; // it runs all the levels up to its own, which are rings
} MeshStep;

typedef struct {
    VECTOR(MeshStep) steps;
    GhostExchange *before, *after;
    int own_tiles;
    bool overlaps;
    Ints order;  // of the tiles, by own index
    long next;   // in `order`: where the threads start
    long passes; // of the batch's upwind sweep
} MeshPhase;

// Their buffers are kept from batch to batch.
static GhostExchange exchanges[2];

// Every other phase takes the tiles backwards, and so starts with those that are still in cache.
static bool backwards;

// ---- One tile ----

static void run_span(const MeshStep *step, const stencil_work *work, Treatment treatment,
                     int thread)
{
    const MeshPlan *plan = step->plan;
    if (plan->folds)
        stencil_fold_run(plan->folds[thread], plan->stage->run, work, plan->box.lo, plan->box.hi,
                         treatment == COUNTED);
    else
        plan->stage->run(work);
}

static void run_step(const MeshStep *step, long index, int thread)
{
    const MeshPlan *plan = step->plan;
    const TilePlan *piece = &plan->pieces[index];
    void *arrays[plan->stage->array_count + 1];
    stencil_work work = work_in_tile(step->queued, plan, index, arrays);
    const TileSpan *end = piece->spans.items + piece->spans.count;
    const TileSpan *span =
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
    const MeshPhase *phase = context;
    const long index = phase->order.items[phase->next + turn];
    stencil_ghosts_unpack(phase->before, own_tile(index));
    EACH_ITEM (step, phase->steps)
        if (index < step->plan->own_tiles && step->plan->pieces[index].spans.count > 0)
            run_step(step, index, thread);
    stencil_ghosts_pack(phase->after, own_tile(index));
}

// ---- One phase ----

// Lists the tiles that go before the messages, then the rest. Gives how many go before.
static long order_tiles(MeshPhase *phase)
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
static long step_points(const MeshStep *step)
{
    return greatest(step->plan->points, step->plan->entries / USUAL_ENTRIES) / step->plan->levels +
           1;
}

static void run_tiles(MeshPhase *phase, Range turns)
{
    long points = 0;
    EACH_ITEM (step, phase->steps)
        points += step_points(step);
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    phase->next = turns.lo;
    stencil_mesh_parallel(run_tile, phase, range_size(turns), points);
    const double seconds = stencil_reporting() ? stencil_seconds() - start : 0;
    for (long s = 0; seconds > 0 && s < phase->steps.count; s++)
        stencil_tally(phase->steps.items[s].plan->stage)->compute_seconds +=
            seconds * (double)step_points(&phase->steps.items[s]) / (double)points;
}

// Runs the phase, and starts the next with no steps.
static void run_phase(MeshPhase *phase)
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
    GhostExchange *spare = phase->before;
    phase->before = phase->after;
    phase->after = spare;
    phase->steps.count = 0;
}

// ---- The batch ----

// Tells whether the store's ghosts in this halo were stale.
static bool mark_fresh(MeshStore *store, const Halo *halo)
{
    EACH_ITEM (serial, store->fresh)
        if (*serial == halo->serial)
            return false;
    if (store->fresh.count == MOST_FRESH_HALOS)
        REMOVE(store->fresh, 0);
    APPEND(store->fresh, halo->serial);
    return true;
}

static void add_load(GhostExchange *exchange, HaloField load)
{
    for (long l = 0; l < exchange->loads.count; l++)
        if (exchange->loads.items[l].store == load.store)
            return;
    APPEND(exchange->loads, load);
}

static void list_loads(GhostExchange *exchange, const MeshStep *step)
{
    const MeshPlan *plan = step->plan;
    for (int a = 0; a < plan->stage->array_count; a++) {
        const MeshArgument *argument = &step->queued->arguments[a];
        if (step->level > 0 ? !argument->written : !argument->needs_ghosts)
            continue;
        MeshStore *store = stencil_store(argument->store);
        const Halo *halo =
            step->level > 0
                ? &plan->results[(step->level - 1L) * plan->group_count + argument->group]
                : &plan->ghosts[argument->group];
        if (step->level > 0 || mark_fresh(store, halo))
            add_load(exchange, (HaloField){halo, store});
    }
}

// Ends the phase if an exchange has been listed.
static void add_step(MeshPhase *phase, MeshStep step)
{
    phase->own_tiles = (int)greatest(phase->own_tiles, step.plan->own_tiles);
    phase->overlaps = step.queued->schedule != STENCIL_HALO;
    phase->after->tally = stencil_tally(step.plan->stage);
    if (phase->after->loads.count > 0)
        run_phase(phase);
    APPEND(phase->steps, step);
}

static void mark_stale(const QueuedLaunch *queued)
{
    for (int a = 0; a < stencil_plan(queued->plan)->stage->array_count; a++)
        if (queued->arguments[a].written)
            stencil_store(queued->arguments[a].store)->fresh.count = 0;
}

// An upwind sweep runs on its own, once all before it has run and its ghosts are unpacked.
static void run_sweep(MeshPhase *phase, const QueuedLaunch *queued)
{
    const MeshStep step = {queued, stencil_plan(queued->plan), 0, false};
    list_loads(phase->after, &step);
    add_step(phase, step);
    phase->steps.count--;
    run_phase(phase);
    phase->passes = stencil_run_tasks(queued);
}

static void add_launch(MeshPhase *phase, const QueuedLaunch *queued)
{
    const MeshPlan *plan = stencil_plan(queued->plan);
    if (plan->is_upwind)
        run_sweep(phase, queued);
    for (int level = 0; !plan->is_upwind && level < plan->levels; level++) {
        const MeshStep step = {queued, plan, level, false};
        list_loads(phase->after, &step);
        add_step(phase, step);
    }
    stencil_tally(plan->stage)->points += plan->points;
    mark_stale(queued);
}

// One exchange serves the whole deep batch. Each of its loops then works one ring less far out.
static void add_deep_batch(MeshPhase *phase, const DeepHull *hull, const BatchItem *items,
                           long count)
{
    for (long i = 0; i < count; i++) {
        const QueuedLaunch *queued = items[i].queued;
        for (int a = 0; a < stencil_plan(queued->plan)->stage->array_count; a++) {
            const MeshArgument *argument = &queued->arguments[a];
            if (argument->store == NO_STORE || (items[i].rings == 0 && !argument->needs_ghosts))
                continue;
            MeshStore *store = stencil_store(argument->store);
            const Halo *halo = stencil_deep_halo(hull, store->share);
            if (mark_fresh(store, halo))
                add_load(phase->after, (HaloField){halo, store});
        }
    }
    for (long i = 0; i < count; i++) {
        const DeepPlan *deep = stencil_deep_plan(hull, stencil_plan(items[i].queued->plan));
        add_step(phase, (MeshStep){items[i].queued, deep->plan, items[i].rings, true});
        stencil_tally(deep->plan->stage)->points += deep->points[items[i].rings];
        mark_stale(items[i].queued);
    }
}

// Runs a batch on every rank. On the first, `last` takes the results of the final reductions.
static void execute(const void *batch, size_t bytes, const Launch *last)
{
    MeshPhase phase = {.before = &exchanges[0], .after = &exchanges[1]};
    const BatchSchedule schedule = stencil_batch_schedule(batch, bytes);
    for (long i = 0; i < schedule.items.count;
         i += greatest(schedule.items.items[i].deep_count, 1)) {
        const BatchItem *item = &schedule.items.items[i];
        if (item->deep_count)
            add_deep_batch(&phase, schedule.hull, item, item->deep_count);
        else
            add_launch(&phase, item->queued);
    }
    run_phase(&phase);
    const MeshPlan *final =
        stencil_plan(schedule.items.items[schedule.items.count - 1].queued->plan);
    stencil_thread_folds_finish(final->folds, true, last ? last->variables : NULL);
    if (final->is_upwind)
        stencil_all_max(&phase.passes, 1);
    if (last && last->passes)
        *last->passes = phase.passes;
    stencil_pool_free(schedule.items.items);
    stencil_pool_free(phase.steps.items);
    stencil_pool_free(phase.order.items);
}

// ---- The first rank's queue ----

static VECTOR(char) batch;

static void serve(const void *command, size_t bytes)
{
    execute(command, bytes, NULL);
}

static void run_batch(const Launch *last)
{
    if (batch.count == 0)
        return;
    stencil_delegate(serve, batch.items, batch.count);
    execute(batch.items, batch.count, last);
    batch.count = 0;
}

void stencil_mesh_flush(void)
{
    run_batch(NULL);
}

void stencil_mesh_enqueue(const Launch *launch, int plan, const MeshArgument *arguments)
{
    const stencil_stage *stage = launch->stage;
    const long argument_bytes = stage->array_count * (long)sizeof(MeshArgument);
    const long values_at =
        round_up((long)sizeof(QueuedLaunch) + argument_bytes, _Alignof(QueuedLaunch));
    const long bytes = round_up(values_at + (long)stage->values_size, _Alignof(QueuedLaunch));
    RESERVE(batch.items, batch.capacity, batch.count + bytes);
    QueuedLaunch *queued = memset(batch.items + batch.count, 0, bytes);
    batch.count += bytes;
    queued->plan = plan;
    queued->bytes = (int)bytes;
    queued->values_at = (int)values_at;
    queued->schedule = launch->schedule;
    queued->depth = launch->depth;
    queued->limit = stencil_cycle_limit(launch);
    memcpy(queued->arguments, arguments, argument_bytes);
    if (stage->values_size > 0)
        memcpy((char *)queued + values_at, launch->values, stage->values_size);

    if (stage->reduction_count > 0 || batch.count >= MESH_QUEUE_BYTES)
        run_batch(launch);
}
