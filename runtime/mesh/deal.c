// Gives each iteration to the tiles that will run it, at a level that keeps the serial order.
//
// Every tile that owns an element which the iteration writes runs it, so a sum into an element sees
// its terms in the serial order and needs no message. An iteration that reads what another tile
// wrote earlier in the loop waits for a later level.
//
// In an upwind sweep a cycle runs whole on one tile. Results that belong to another go to their
// owner after that level, and on to their readers after the next.
#include "mesh/loop.h"

// What has happened to an element so far.
typedef struct {
    int ready;   // the first level at which a tile that did not write it has its value
    int written; // the level of its last write
    int read;    // the highest level that has read it
    int writer;  // the tile that has its value from `written` on
} History;

// Consecutive iterations that a tile treats alike.
typedef struct {
    int first, count, mark;
} Stretch;
typedef VECTOR(Stretch) Stretches;

typedef struct {
    Loop *loop;
    Stretches *dealt;  // by tile
    History **history; // by group and place; all NULL if the loop reads nothing that it writes
    bool ordered;
    Ints runners; // the tiles of the iteration at hand
} Dealer;

static inline int tile_of_entry(const Loop *loop, long entry)
{
    const Set *set = loop->groups[loop->roles[loop->records.slot[entry]].group].set;
    return tile_at(set, loop->records.value[entry]);
}

// Whether all of the iteration's elements belong to its seat, as most do.
static inline bool stays_inside(const Loop *loop, long iteration)
{
    bool inside = true;
    for (long e = loop->records.first[iteration]; e < loop->records.first[iteration + 1]; e++)
        inside &= !holds_element(loop->roles, loop->records.slot[e], loop->records.value[e]) ||
                  tile_of_entry(loop, e) == loop->seat[iteration];
    return inside;
}

static void find_runners(Dealer *dealer, long iteration)
{
    const Loop *loop = dealer->loop;
    Ints *runners = &dealer->runners;
    runners->count = 0;
    for (long e = loop->records.first[iteration]; e < loop->records.first[iteration + 1]; e++) {
        if (loop->records.value[e] == UNUSED || !loop->roles[loop->records.slot[e]].writes)
            continue;
        const int tile = tile_of_entry(loop, e);
        long known = 0;
        while (known < runners->count && runners->items[known] != tile)
            known++;
        if (known == runners->count)
            APPEND(*runners, tile);
    }
    if (runners->count == 0)
        APPEND(*runners, loop->seat[iteration]);
}

static void count_foreign(const Dealer *dealer, Range entries)
{
    Loop *loop = dealer->loop;
    for (long e = entries.lo; e < entries.hi; e++) {
        if (!holds_element(loop->roles, loop->records.slot[e], loop->records.value[e]))
            continue;
        const long foreign =
            dealer->runners.count - (tile_of_entry(loop, e) == dealer->runners.items[0]);
        loop->reaches_out[loop->records.slot[e]] |= foreign > 0;
        loop->foreign += foreign;
    }
}

// NULL for an entry that takes no part in a dependence.
static inline History *history_of(const Dealer *dealer, long entry)
{
    const Records *records = &dealer->loop->records;
    const Role role = dealer->loop->roles[records->slot[entry]];
    const bool matters = records->value[entry] != UNUSED && (role.writes || role.senses);
    return matters ? &dealer->history[role.group][records->value[entry]] : NULL;
}

static int earliest_level(const Dealer *dealer, Range entries)
{
    Loop *loop = dealer->loop;
    long level = 0;
    for (long e = entries.lo; e < entries.hi; e++) {
        const History *history = history_of(dealer, e);
        if (!history)
            continue;
        const Role role = loop->roles[loop->records.slot[e]];
        const bool at_hand =
            dealer->runners.count == 1 && history->writer == dealer->runners.items[0];
        level = greatest(level, role.senses && !at_hand ? history->ready : history->written);
        if (role.writes)
            level = greatest(level, history->read);
        loop->carries |= role.senses && history->ready > 0;
    }
    return (int)level;
}

static void enter_history(const Dealer *dealer, Range entries, int level)
{
    Loop *loop = dealer->loop;
    for (long e = entries.lo; e < entries.hi; e++) {
        History *history = history_of(dealer, e);
        if (!history)
            continue;
        const Role role = loop->roles[loop->records.slot[e]];
        if (role.senses)
            history->read = (int)greatest(history->read, level);
        if (!role.writes)
            continue;
        const int owner = tile_of_entry(loop, e);
        history->writer = loop->settles ? dealer->runners.items[0] : owner;
        history->written = level;
        history->ready = level + (history->writer == owner ? 1 : 2);
        loop->levels = (int)greatest(loop->levels, history->ready);
    }
    loop->levels = (int)greatest(loop->levels, level + 1);
}

static inline void give(Stretches *hand, long iteration, int level, Treatment treatment)
{
    const int mark = level * TREATMENTS + (int)treatment;
    Stretch *last = hand->count ? &hand->items[hand->count - 1] : NULL;
    if (last && last->mark == mark && last->first + last->count == iteration)
        last->count++;
    else
        APPEND(*hand, (Stretch){(int)iteration, 1, mark});
}

static int schedule(const Dealer *dealer, Range iterations)
{
    const int *first = dealer->loop->records.first;
    const Range entries = {first[iterations.lo], first[iterations.hi]};
    count_foreign(dealer, entries);
    if (!dealer->ordered)
        return 0;
    const int level = earliest_level(dealer, entries);
    enter_history(dealer, entries, level);
    return level;
}

static void deal_iterations(Dealer *dealer)
{
    const Loop *loop = dealer->loop;
    const Treatment others = loop->stage->reduction_count > 0 ? SHARED : COUNTED;
    for (long i = 0; i < loop->records.count; i++) {
        if (!dealer->ordered && stays_inside(loop, i)) {
            give(&dealer->dealt[loop->seat[i]], i, 0, COUNTED);
            continue;
        }
        find_runners(dealer, i);
        const int level = schedule(dealer, (Range){i, i + 1});
        for (long r = 0; r < dealer->runners.count; r++)
            give(&dealer->dealt[dealer->runners.items[r]], i, level, r == 0 ? COUNTED : others);
    }
}

// Whether an iteration reads what it writes, other than through the very slot that it writes.
static bool feeds_itself(const Loop *loop, long iteration)
{
    const Records *records = &loop->records;
    const Range entries = {records->first[iteration], records->first[iteration + 1]};
    for (long w = entries.lo; w < entries.hi; w++) {
        const Role writing = loop->roles[records->slot[w]];
        for (long r = entries.lo; writing.writes && r < entries.hi; r++) {
            const Role reading = loop->roles[records->slot[r]];
            if (reading.senses && !reading.writes && reading.group == writing.group &&
                records->value[r] == records->value[w] && records->value[r] != UNUSED)
                return true;
        }
    }
    return false;
}

static void deal_components(Dealer *dealer)
{
    const Loop *loop = dealer->loop;
    for (Range unit = {0, 0}; unit.hi < loop->records.count;) {
        unit = (Range){unit.hi, unit.hi + 1};
        while (unit.hi < loop->records.count &&
               loop->component[unit.hi] == loop->component[unit.lo])
            unit.hi++;
        find_runners(dealer, unit.lo);
        dealer->runners.count = 1;
        const int level = schedule(dealer, unit);
        const bool cyclic = range_size(unit) > 1 || (loop->stage->flags & STENCIL_RELAXED) ||
                            feeds_itself(loop, unit.lo);
        Stretches *hand = &dealer->dealt[dealer->runners.items[0]];
        give(hand, unit.lo, level, cyclic ? CYCLE_START : COUNTED);
        for (long i = unit.lo + 1; i < unit.hi; i++)
            give(hand, i, level, CYCLE_REST);
    }
}

// A tile runs its iterations level by level, and within a level in the order of the records.
static int compare_stretches(const void *left, const void *right)
{
    const Stretch *a = left;
    const Stretch *b = right;
    const int by_level = a->mark / TREATMENTS - b->mark / TREATMENTS;
    return by_level ? by_level : a->first - b->first;
}

static void write_hand(void *context, long tile, int thread)
{
    (void)thread;
    const Dealer *dealer = context;
    const Stretches *dealt = &dealer->dealt[tile];
    int *iterations = (int *)dealer->loop->hands[tile].iterations;
    int *marks = (int *)dealer->loop->hands[tile].marks;
    if (dealer->loop->levels > 1 && dealt->count > 0)
        qsort(dealt->items, dealt->count, sizeof(Stretch), compare_stretches);
    for (long s = 0; s < dealt->count; s++) {
        const Stretch stretch = dealt->items[s];
        for (int k = 0; k < stretch.count; k++) {
            *iterations++ = stretch.first + k;
            *marks++ = stretch.mark;
        }
    }
    free(dealt->items);
}

static void write_hands(Dealer *dealer)
{
    Loop *loop = dealer->loop;
    long total = 0;
    loop->hands = stencil_allocate(loop->tiles, sizeof *loop->hands);
    for (int tile = 0; tile < loop->tiles; tile++) {
        for (long s = 0; s < dealer->dealt[tile].count; s++)
            loop->hands[tile].count += dealer->dealt[tile].items[s].count;
        total += loop->hands[tile].count;
    }
    const int *next = loop->hand_block = stencil_mesh_block(2 * total, sizeof(int));
    for (int tile = 0; tile < loop->tiles; tile++) {
        loop->hands[tile].iterations = next;
        loop->hands[tile].marks = next + total;
        next += loop->hands[tile].count;
    }
    stencil_mesh_parallel(write_hand, dealer, loop->tiles, total);
}

void stencil_loop_deal(Loop *loop)
{
    loop->levels = 1;
    loop->reaches_out = stencil_allocate(loop->stage->slot_count, sizeof(bool));
    Dealer dealer = {.loop = loop,
                     .dealt = stencil_allocate(loop->tiles, sizeof(Stretches)),
                     .history = stencil_allocate(loop->group_count, sizeof(History *)),
                     .ordered = loop->settles};
    for (int s = 0; s < loop->stage->slot_count; s++)
        dealer.ordered |= loop->roles[s].senses;
    for (int s = 0; dealer.ordered && s < loop->stage->slot_count; s++) {
        const Role role = loop->roles[s];
        if ((role.writes || role.senses) && !dealer.history[role.group])
            dealer.history[role.group] =
                stencil_mesh_filled(loop->groups[role.group].set->place_count, sizeof(History), 0);
    }
    (loop->settles ? deal_components : deal_iterations)(&dealer);
    free(loop->seat);
    loop->seat = NULL;
    write_hands(&dealer);
    free(dealer.dealt);
    for (int g = 0; g < loop->group_count; g++)
        free(dealer.history[g]);
    free(dealer.history);
    free(dealer.runners.items);
}

void stencil_loop_clear(Loop *loop)
{
    free(loop->hand_block);
    free(loop->hands);
    free(loop->reaches_out);
    free(loop->seat);
    free(loop->component);
    stencil_records_clear(&loop->records);
}
