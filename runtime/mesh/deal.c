// Gives each iteration to the tiles that will run it, at a level that keeps the serial order.
//
// Every tile that owns an element which the iteration writes runs it, so a sum into an element sees
// its terms in the serial order and needs no message. An iteration that reads what another tile
// wrote earlier in the loop waits for a later level.
//
// Levels that are as early as can be would let neighbouring tiles run in turns. So where each
// thread has one tile, a tile takes only so much work at a level, and leaves the rest for later
// ones.
//
// In an upwind sweep a cycle runs whole on one tile, and the levels only say which cells are
// urgent.
#include "mesh/loop.h"

enum {
    CHUNK = 1 << 13,
    SAMPLE = 8,           // this part of a loop shows how many levels it needs
    LEAST_AT_LEVEL = 4096 // entries that are worth an exchange
};

// What has happened to an element so far.
typedef struct {
    int ready;   // the first level at which a tile that did not write it has its value
    int written; // the level of its last write
    int read;    // the highest level that has read it
    int writer;  // the tile that has its value from `written` on
} History;

// The entries that a tile runs at each level.
typedef struct {
    Ints at_level;
    int open; // the levels before it are full
} Workload;

typedef struct {
    Loop *loop;
    Columns all, writing, ordering;
    bool *strays;      // by iteration: some of its elements do not belong to its seat
    History **history; // by group and place; all NULL if the loop reads nothing that it writes
    bool ordered;
    long capacity;   // of a tile at a level, in entries; 0 for no limit
    Workload *loads; // by tile
    Ints runners;    // the tiles of the iteration at hand
} Dealer;

static inline int owner_of(const Loop *loop, const Column *column, int place)
{
    return tile_at(loop->groups[column->role.group].set, place);
}

static void find_strays(void *context, long chunk, int thread)
{
    (void)thread;
    const Dealer *dealer = context;
    const Range iterations = {chunk * CHUNK,
                              least((chunk + 1) * CHUNK, dealer->loop->records.count)};
    const int *seat = dealer->loop->seat;
    bool *strays = dealer->strays;
    EACH_COLUMN (listed, dealer->all) {
        const Column column = *listed;
        const Set set = *dealer->loop->groups[column.role.group].set;
        for (long i = iterations.lo; i < iterations.hi; i++) {
            bool outside = strays[i];
            EACH_ENTRY (at, &column, i, i + 1)
                outside |= tile_at(&set, *at) != seat[i];
            strays[i] = outside;
        }
    }
}

static void add_runner(Ints *runners, int tile)
{
    for (long known = 0; known < runners->count; known++)
        if (runners->items[known] == tile)
            return;
    APPEND(*runners, tile);
}

static void find_runners(Dealer *dealer, long iteration)
{
    const Loop *loop = dealer->loop;
    dealer->runners.count = 0;
    if (dealer->strays[iteration])
        EACH_COLUMN (column, dealer->writing)
            EACH_ENTRY (at, column, iteration, iteration + 1)
                add_runner(&dealer->runners, owner_of(loop, column, *at));
    if (dealer->runners.count == 0)
        add_runner(&dealer->runners, loop->seat[iteration]);
}

static void count_foreign(const Dealer *dealer, Range iterations)
{
    Loop *loop = dealer->loop;
    EACH_COLUMN (column, dealer->all)
        EACH_ENTRY (at, column, iterations.lo, iterations.hi) {
            const long foreign =
                dealer->runners.count - (owner_of(loop, column, *at) == dealer->runners.items[0]);
            loop->reaches_out[column->slot] |= foreign > 0;
            loop->foreign += foreign;
        }
}

static int earliest_level(const Dealer *dealer, Range iterations)
{
    const int sole_runner = dealer->runners.count == 1 ? dealer->runners.items[0] : -1;
    long level = 0;
    bool carries = false;
    EACH_COLUMN (column, dealer->ordering) {
        const Role role = column->role;
        const History *histories = dealer->history[role.group];
        EACH_ENTRY (at, column, iterations.lo, iterations.hi) {
            const History history = histories[*at];
            const bool waits = role.senses && history.writer != sole_runner;
            level = greatest(level, waits ? history.ready : history.written);
            level = greatest(level, role.writes ? history.read : 0);
            carries |= role.senses && history.ready > 0;
        }
    }
    dealer->loop->carries |= carries;
    return (int)level;
}

static void enter_history(const Dealer *dealer, Range iterations, int level)
{
    Loop *loop = dealer->loop;
    EACH_COLUMN (column, dealer->ordering) {
        const Role role = column->role;
        History *histories = dealer->history[role.group];
        EACH_ENTRY (at, column, iterations.lo, iterations.hi) {
            History *history = &histories[*at];
            if (role.senses)
                history->read = (int)greatest(history->read, level);
            if (!role.writes)
                continue;
            history->writer =
                loop->settles ? dealer->runners.items[0] : owner_of(loop, column, *at);
            history->written = level;
            history->ready = level + 1;
        }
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

// Books the entries at the first level from `level` on at which their tile has room.
static int level_with_room(const Dealer *dealer, Range iterations, int level)
{
    Workload *load = &dealer->loads[dealer->runners.items[0]];
    for (level = (int)greatest(level, load->open);; level++) {
        while (load->at_level.count <= level)
            APPEND(load->at_level, 0);
        if (load->at_level.items[level] < dealer->capacity)
            break;
        load->open += load->open == level;
    }
    load->at_level.items[level] += (int)records_entries(&dealer->loop->records, iterations);
    return level;
}

static int schedule(const Dealer *dealer, Range iterations)
{
    if (range_size(iterations) > 1 || dealer->strays[iterations.lo])
        count_foreign(dealer, iterations);
    if (!dealer->ordered)
        return 0;
    int level = earliest_level(dealer, iterations);
    if (dealer->capacity)
        level = level_with_room(dealer, iterations, level);
    enter_history(dealer, iterations, level);
    return level;
}

static void deal_iterations(Dealer *dealer)
{
    const Loop *loop = dealer->loop;
    const Treatment others = loop->stage->reduction_count > 0 ? SHARED : COUNTED;
    for (long i = 0; i < loop->records.count; i++) {
        if (!dealer->ordered && !dealer->strays[i]) {
            give(&loop->hands[loop->seat[i]], i, 0, COUNTED);
            continue;
        }
        find_runners(dealer, i);
        const int level = schedule(dealer, (Range){i, i + 1});
        for (long r = 0; r < dealer->runners.count; r++)
            give(&loop->hands[dealer->runners.items[r]], i, level, r == 0 ? COUNTED : others);
    }
}

// Whether an iteration reads what it writes, other than through the very slot that it writes.
static bool feeds_itself(const Dealer *dealer, long iteration)
{
    EACH_COLUMN (writing, dealer->writing)
        EACH_ENTRY (written, writing, iteration, iteration + 1)
            EACH_COLUMN (reading, dealer->ordering)
                EACH_ENTRY (read, reading, iteration, iteration + 1)
                    if (*read == *written && !reading->role.writes &&
                        reading->role.group == writing->role.group)
                        return true;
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
                            feeds_itself(dealer, unit.lo);
        Stretches *hand = &loop->hands[dealer->runners.items[0]];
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

static void sort_hand(void *context, long tile, int thread)
{
    (void)thread;
    const Stretches *hand = &((const Loop *)context)->hands[tile];
    if (hand->count > 0)
        qsort(hand->items, hand->count, sizeof(Stretch), compare_stretches);
}

static void clear_history(const Dealer *dealer)
{
    Loop *loop = dealer->loop;
    for (int g = 0; g < loop->group_count; g++)
        if (dealer->history[g])
            memset(dealer->history[g], 0, loop->groups[g].set->place_count * sizeof(History));
    loop->levels = 1;
    loop->foreign = 0;
}

// Spreads a tile's work evenly over the levels that the dependences force.
static long choose_capacity(Dealer *dealer)
{
    const Loop *loop = dealer->loop;
    for (long i = 0; i < loop->records.count / SAMPLE; i++) {
        find_runners(dealer, i);
        schedule(dealer, (Range){i, i + 1});
    }
    const long levels = (long)SAMPLE * loop->levels;
    const long share =
        records_entries(&loop->records, (Range){0, loop->records.count}) / loop->tiles;
    const bool is_pipeline = loop->levels > 1;
    clear_history(dealer);
    return is_pipeline ? greatest(share / levels, LEAST_AT_LEVEL) : 0;
}

static Dealer start_dealer(Loop *loop)
{
    const Records *records = &loop->records;
    Dealer dealer = {.loop = loop,
                     .all = columns_of(records, loop->roles, ANY_GROUP, ALL_SLOTS),
                     .writing = columns_of(records, loop->roles, ANY_GROUP, WRITING_SLOTS),
                     .ordering = columns_of(records, loop->roles, ANY_GROUP, ORDERING_SLOTS),
                     .strays = stencil_pool_filled(records->count, sizeof(bool), false),
                     .history = stencil_allocate(loop->group_count, sizeof(History *)),
                     .loads = stencil_allocate(loop->tiles, sizeof(Workload)),
                     .ordered = loop->settles};
    for (int s = 0; s < loop->stage->slot_count; s++)
        dealer.ordered |= loop->roles[s].senses;
    for (int s = 0; dealer.ordered && s < loop->stage->slot_count; s++) {
        const Role role = loop->roles[s];
        if ((role.writes || role.senses) && !dealer.history[role.group])
            dealer.history[role.group] =
                stencil_pool_take(loop->groups[role.group].set->place_count, sizeof(History));
    }
    clear_history(&dealer);
    stencil_mesh_parallel(find_strays, &dealer, (records->count + CHUNK - 1) / CHUNK,
                          records->count);
    return dealer;
}

static void release_dealer(const Dealer *dealer)
{
    for (int g = 0; g < dealer->loop->group_count; g++)
        stencil_pool_free(dealer->history[g]);
    for (int tile = 0; tile < dealer->loop->tiles; tile++)
        stencil_pool_free(dealer->loads[tile].at_level.items);
    stencil_pool_free(dealer->runners.items);
    stencil_pool_free(dealer->all.items);
    stencil_pool_free(dealer->writing.items);
    stencil_pool_free(dealer->ordering.items);
    stencil_pool_free(dealer->strays);
    free(dealer->history);
    free(dealer->loads);
}

void stencil_loop_deal(Loop *loop)
{
    loop->reaches_out = stencil_allocate(loop->stage->slot_count, sizeof(bool));
    loop->hands = stencil_allocate(loop->tiles, sizeof *loop->hands);
    Dealer dealer = start_dealer(loop);
    if (dealer.ordered && !loop->settles && loop->tiles > 1 && loop->tiles <= mesh_workers())
        dealer.capacity = choose_capacity(&dealer);
    (loop->settles ? deal_components : deal_iterations)(&dealer);
    stencil_pool_free(loop->seat);
    loop->seat = NULL;
    if (loop->levels > 1)
        stencil_mesh_parallel(sort_hand, loop, loop->tiles, loop->records.count);
    release_dealer(&dealer);
}

void stencil_loop_clear(Loop *loop)
{
    for (int tile = 0; loop->hands && tile < loop->tiles; tile++)
        stencil_pool_free(loop->hands[tile].items);
    stencil_pool_free(loop->hands);
    stencil_pool_free(loop->reaches_out);
    stencil_pool_free(loop->seat);
    stencil_pool_free(loop->component);
    stencil_records_clear(&loop->records);
}
