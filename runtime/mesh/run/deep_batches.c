// Groups queued loops that can share one ghost exchange, and tells the report what runs and why.
#include "mesh/run/deep.h"

static const MeshPlan *plan_of(const BatchItem *item)
{
    return stencil_plan(item->queued->plan);
}

static bool has_parts(const MeshPlan *plan)
{
    for (int s = 0; s < plan->stage->slot_count; s++)
        if (plan->roles[s].factor > 1)
            return true;
    return plan->is_divided;
}

static bool may_go_deep(const MeshPlan *plan)
{
    return !plan->folds && !plan->carries && plan->levels == 1 && !has_parts(plan);
}

// The most loops in a deep batch. Below 2 there are none.
static int choose_depth(const BatchSchedule *schedule)
{
    const QueuedLaunch *first = schedule->items.items[0].queued;
    if (first->schedule == STENCIL_SWEPT)
        return first->depth > 0 ? (int)least(first->depth, MOST_DEEP_BATCH_LOOPS)
                                : DEEP_BATCH_LOOPS;
    if (first->schedule != STENCIL_AUTO || stencil_ranks() == 1)
        return 0;
    long loops = 0;
    long iterations = 0;
    EACH_ITEM (item, schedule->items) {
        const MeshPlan *plan = plan_of(item);
        if (plan->factor || !may_go_deep(plan))
            continue;
        loops++;
        iterations = greatest(iterations, plan->all_entries / USUAL_ENTRIES / stencil_ranks());
    }
    const bool waits = loops >= AUTO_DEEP_LOOPS && iterations <= AUTO_DEEP_ITERATIONS &&
                       (double)iterations * ITERATION_SECONDS < 2 * stencil_latency();
    return waits ? DEEP_BATCH_LOOPS : 0;
}

// Marks the deep batch that starts at an item, if two loops can share one. Gives its length, or
// else 1.
static long mark_deep_batch(BatchItem *items, long count, int depth)
{
    long length = 0;
    int loops = 0;
    for (; length < count; length++) {
        const MeshPlan *plan = plan_of(&items[length]);
        if (!may_go_deep(plan) || items[length].queued->schedule != items[0].queued->schedule ||
            (plan->factor ? loops == 0 : loops == depth))
            break;
        loops += !plan->factor;
    }
    if (loops < 2)
        return 1;
    items[0].deep_count = (int)length;
    for (long i = 0; i < length; i++)
        items[i].rings = loops -= !plan_of(&items[i])->factor;
    return length;
}

// The deep hull for all the deep batches, or NULL.
static const DeepHull *find_deep_batches(const BatchSchedule *schedule, int depth)
{
    const MeshPlan *plans[MOST_PLANS_IN_HULL];
    int count = 0;
    BatchItem *items = schedule->items.items;
    for (long i = 0, length = 0; i < schedule->items.count; i += length) {
        length = items[i].queued->schedule == items[0].queued->schedule
                     ? mark_deep_batch(&items[i], schedule->items.count - i, depth)
                     : 1;
        for (long member = i; member < i + items[i].deep_count; member++) {
            int known = 0;
            while (known < count && plans[known] != plan_of(&items[member]))
                known++;
            if (known == MOST_PLANS_IN_HULL)
                return NULL;
            plans[known] = plan_of(&items[member]);
            count += known == count;
        }
    }
    return count > 0 ? stencil_deep_hull(plans, count, depth) : NULL;
}

// Whether the exchanges that the deep batches save take longer than the work that they repeat.
static bool deep_batches_pay(const BatchSchedule *schedule)
{
    const BatchItem *items = schedule->items.items;
    long saved = 0;
    long repeated = 0;
    for (long i = 0; i < schedule->items.count; i++) {
        saved += items[i].deep_count ? items[i].rings : 0;
        for (const BatchItem *item = &items[i]; item < &items[i + items[i].deep_count]; item++)
            repeated += stencil_deep_plan(schedule->hull, plan_of(item))->repeated[item->rings];
    }
    return (double)repeated * ITERATION_SECONDS < (double)saved * stencil_latency();
}

static const char *reason_for_overlap(const BatchItem *item)
{
    if (item->queued->schedule == STENCIL_OVERLAP)
        return "asked for";
    if (item->queued->schedule == STENCIL_AUTO)
        return "the default on meshes";
    if (item->queued->schedule == STENCIL_ASYNC)
        return "async runs as overlap on a mesh";
    if (plan_of(item)->folds)
        return "a reduction ends the batch";
    if (has_parts(plan_of(item)))
        return "the loop goes by parts of elements or of iterations";
    return may_go_deep(plan_of(item)) ? "no other mesh loop can share its exchange"
                                      : "the loop reads what it has just written";
}

static void report(const BatchSchedule *schedule)
{
    for (long i = 0; i < schedule->items.count;
         i += greatest(schedule->items.items[i].deep_count, 1)) {
        const BatchItem *item = &schedule->items.items[i];
        if (item->deep_count && item->queued->schedule == STENCIL_AUTO)
            stencil_tally_schedule("swept", "a message takes longer than a mesh loop",
                                   item->deep_count);
        else if (item->deep_count)
            stencil_tally_schedule("swept", "asked for", item->deep_count);
        else if (plan_of(item)->is_upwind)
            stencil_tally_schedule("async", "each cell is solved as soon as it is ready", 1);
        else if (item->queued->schedule == STENCIL_HALO)
            stencil_tally_schedule("halo", "asked for", 1);
        else
            stencil_tally_schedule("overlap", reason_for_overlap(item), 1);
    }
}

BatchSchedule stencil_batch_schedule(const void *batch, size_t bytes)
{
    BatchSchedule schedule = {0};
    size_t at = 0;
    do {
        const QueuedLaunch *queued = (const QueuedLaunch *)((const char *)batch + at);
        APPEND(schedule.items, (BatchItem){.queued = queued});
        at += queued->bytes;
    } while (at < bytes);
    const int depth = choose_depth(&schedule);
    if (depth > 1)
        schedule.hull = find_deep_batches(&schedule, depth);
    if (schedule.hull && schedule.items.items[0].queued->schedule == STENCIL_AUTO &&
        !deep_batches_pay(&schedule))
        schedule.hull = NULL;
    for (long i = 0; !schedule.hull && i < schedule.items.count; i++)
        schedule.items.items[i].deep_count = 0;
    if (stencil_rank() == 0)
        report(&schedule);
    return schedule;
}
