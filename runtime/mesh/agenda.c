// Finds the leaps in a batch, and tells the report what runs and why.
#include "mesh/agenda.h"

enum {
    USUAL_DEPTH = 8,
    MOST_DEPTH = 64,
    MOST_PLANS = 64, // in one deep hull
    // `auto` builds a deep hull only for a batch this long, of loops this small on each rank.
    AUTO_LOOPS = 32,
    AUTO_ITERATIONS = 50000
};
static const double ITERATION_SECONDS = 1e-9;

static const Plan *plan_of(const Item *item)
{
    return stencil_plan(item->call->plan);
}

static bool has_parts(const Plan *plan)
{
    for (int s = 0; s < plan->stage->slot_count; s++)
        if (plan->roles[s].factor > 1)
            return true;
    return plan->is_divided;
}

static bool may_leap(const Plan *plan)
{
    return !plan->folds && !plan->carries && plan->levels == 1 && !has_parts(plan);
}

// The most loops in a leap. Below 2 there are none.
static int choose_depth(const Agenda *agenda)
{
    const Call *first = agenda->items.items[0].call;
    if (first->schedule == STENCIL_SWEPT)
        return first->depth > 0 ? (int)least(first->depth, MOST_DEPTH) : USUAL_DEPTH;
    if (first->schedule != STENCIL_AUTO || stencil_ranks() == 1)
        return 0;
    long loops = 0;
    long iterations = 0;
    for (long i = 0; i < agenda->items.count; i++) {
        const Plan *plan = plan_of(&agenda->items.items[i]);
        if (plan->factor || !may_leap(plan))
            continue;
        loops++;
        iterations = greatest(iterations, plan->all_entries / USUAL_ENTRIES / stencil_ranks());
    }
    const bool waits = loops >= AUTO_LOOPS && iterations <= AUTO_ITERATIONS &&
                       (double)iterations * ITERATION_SECONDS < 2 * stencil_latency();
    return waits ? USUAL_DEPTH : 0;
}

// Marks the leap that starts at an item, if two loops can share one. Gives its length, or else 1.
static long mark_leap(Item *items, long count, int depth)
{
    long length = 0;
    int loops = 0;
    for (; length < count; length++) {
        const Plan *plan = plan_of(&items[length]);
        if (!may_leap(plan) || items[length].call->schedule != items[0].call->schedule ||
            (plan->factor ? loops == 0 : loops == depth))
            break;
        loops += !plan->factor;
    }
    if (loops < 2)
        return 1;
    items[0].leap = (int)length;
    for (long i = 0; i < length; i++)
        items[i].rings = loops -= !plan_of(&items[i])->factor;
    return length;
}

// The deep hull for all the leaps, or NULL.
static const DeepHull *find_leaps(const Agenda *agenda, int depth)
{
    const Plan *plans[MOST_PLANS];
    int count = 0;
    Item *items = agenda->items.items;
    for (long i = 0, length = 0; i < agenda->items.count; i += length) {
        length = items[i].call->schedule == items[0].call->schedule
                     ? mark_leap(&items[i], agenda->items.count - i, depth)
                     : 1;
        for (long member = i; member < i + items[i].leap; member++) {
            int known = 0;
            while (known < count && plans[known] != plan_of(&items[member]))
                known++;
            if (known == MOST_PLANS)
                return NULL;
            plans[known] = plan_of(&items[member]);
            count += known == count;
        }
    }
    return count > 0 ? stencil_deep_hull(plans, count, depth) : NULL;
}

// Whether the exchanges that the leaps save take longer than the work that they repeat.
static bool leaps_pay(const Agenda *agenda)
{
    const Item *items = agenda->items.items;
    long saved = 0;
    long repeated = 0;
    for (long i = 0; i < agenda->items.count; i++) {
        saved += items[i].leap ? items[i].rings : 0;
        for (const Item *item = &items[i]; item < &items[i + items[i].leap]; item++)
            repeated += stencil_deep_plan(agenda->hull, plan_of(item))->repeated[item->rings];
    }
    return (double)repeated * ITERATION_SECONDS < (double)saved * stencil_latency();
}

static const char *reason_for_overlap(const Item *item)
{
    if (item->call->schedule == STENCIL_OVERLAP)
        return "asked for";
    if (item->call->schedule == STENCIL_AUTO)
        return "the default on meshes";
    if (item->call->schedule == STENCIL_ASYNC)
        return "async runs as overlap on a mesh";
    if (plan_of(item)->folds)
        return "a reduction ends the batch";
    if (has_parts(plan_of(item)))
        return "the loop goes by parts of elements or of iterations";
    return may_leap(plan_of(item)) ? "no other mesh loop can share its exchange"
                                   : "the loop reads what it has just written";
}

static void report(const Agenda *agenda)
{
    for (long i = 0; i < agenda->items.count; i += greatest(agenda->items.items[i].leap, 1)) {
        const Item *item = &agenda->items.items[i];
        if (item->leap && item->call->schedule == STENCIL_AUTO)
            stencil_tally_schedule("swept", "a message takes longer than a mesh loop", item->leap);
        else if (item->leap)
            stencil_tally_schedule("swept", "asked for", item->leap);
        else if (plan_of(item)->settles)
            stencil_tally_schedule("async", "each cell is solved as soon as it is ready", 1);
        else if (item->call->schedule == STENCIL_HALO)
            stencil_tally_schedule("halo", "asked for", 1);
        else
            stencil_tally_schedule("overlap", reason_for_overlap(item), 1);
    }
}

Agenda stencil_agenda_draw_up(const void *batch, size_t bytes)
{
    Agenda agenda = {0};
    size_t at = 0;
    do {
        const Call *call = (const Call *)((const char *)batch + at);
        APPEND(agenda.items, (Item){.call = call});
        at += call->bytes;
    } while (at < bytes);
    const int depth = choose_depth(&agenda);
    if (depth > 1)
        agenda.hull = find_leaps(&agenda, depth);
    if (agenda.hull && agenda.items.items[0].call->schedule == STENCIL_AUTO && !leaps_pay(&agenda))
        agenda.hull = NULL;
    for (long i = 0; !agenda.hull && i < agenda.items.count; i++)
        agenda.items.items[i].leap = 0;
    if (stencil_rank() == 0)
        report(&agenda);
    return agenda;
}
