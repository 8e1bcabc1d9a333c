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
#include "mesh/partition/partition.h"

// What has happened to an element so far.
typedef struct {
    int ready;   // the first level at which a tile that did not write it has its value
    int written; // the level of its last write
    int read;    // the highest level that has read it
    int writer;  // the tile that has its value from `written` on
} ElementHistory;

// The entries that a tile runs at each level.
typedef struct {
    Ints at_level;
    int open; // the levels before it are full
} Workload;

typedef struct {
    MeshLoop *loop;
    SlotColumns all, writing, ordering;
    bool *crosses; // by iteration: some of its elements do not belong to its owner
    ElementHistory *
        *history; // by group and place; all NULL if the loop reads nothing that it writes
    bool ordered;
    long capacity;   // of a tile at a level, in entries; 0 for no limit
    Workload *loads; // by tile
    Ints executors;  // the tiles of the current iteration
} Assigner;

static inline int owner_of(const MeshLoop *loop, const SlotColumn *column, int place)
{
    return tile_at(loop->groups[column->role.group].set, place);
}

static void find_crossings(void *context, long chunk, int thread)
{
    (void)thread;
    const Assigner *assigner = context;
    const Range iterations = loop_chunk(assigner->loop, chunk);
    const int *owner = assigner->loop->owner;
    bool *crosses = assigner->crosses;
    EACH_ITEM (listed, assigner->all) {
        const SlotColumn column = *listed;
        const MeshSet set = *assigner->loop->groups[column.role.group].set;
        for (long i = iterations.lo; i < iterations.hi; i++) {
            bool outside = crosses[i];
            EACH_ENTRY (at, &column, i, i + 1)
                outside |= tile_at(&set, *at) != owner[i];
            crosses[i] = outside;
        }
    }
}

static void add_executor(Ints *executors, int tile)
{
    EACH_ITEM (known, *executors)
        if (*known == tile)
            return;
    APPEND(*executors, tile);
}

static void find_executors(Assigner *assigner, long iteration)
{
    const MeshLoop *loop = assigner->loop;
    assigner->executors.count = 0;
    if (assigner->crosses[iteration])
        EACH_ITEM (column, assigner->writing)
            EACH_ENTRY (at, column, iteration, iteration + 1)
                add_executor(&assigner->executors, owner_of(loop, column, *at));
    if (assigner->executors.count == 0)
        add_executor(&assigner->executors, loop->owner[iteration]);
}

static void count_ghost_uses(const Assigner *assigner, Range iterations)
{
    MeshLoop *loop = assigner->loop;
    EACH_ITEM (column, assigner->all)
        EACH_ENTRY (at, column, iterations.lo, iterations.hi) {
            const long ghost_uses = assigner->executors.count -
                                    (owner_of(loop, column, *at) == assigner->executors.items[0]);
            loop->reaches_out[column->slot] |= ghost_uses > 0;
            loop->ghost_uses += ghost_uses;
        }
}

static int earliest_level(const Assigner *assigner, Range iterations)
{
    const int sole_executor = assigner->executors.count == 1 ? assigner->executors.items[0] : -1;
    long level = 0;
    bool carries = false;
    EACH_ITEM (column, assigner->ordering) {
        const SlotRole role = column->role;
        const ElementHistory *histories = assigner->history[role.group];
        EACH_ENTRY (at, column, iterations.lo, iterations.hi) {
            const ElementHistory history = histories[*at];
            const bool waits = role.rereads && history.writer != sole_executor;
            level = greatest(level, waits ? history.ready : history.written);
            level = greatest(level, role.writes ? history.read : 0);
            carries |= role.rereads && history.ready > 0;
        }
    }
    assigner->loop->carries |= carries;
    return (int)level;
}

static void enter_history(const Assigner *assigner, Range iterations, int level)
{
    MeshLoop *loop = assigner->loop;
    EACH_ITEM (column, assigner->ordering) {
        const SlotRole role = column->role;
        ElementHistory *histories = assigner->history[role.group];
        EACH_ENTRY (at, column, iterations.lo, iterations.hi) {
            ElementHistory *history = &histories[*at];
            if (role.rereads)
                history->read = (int)greatest(history->read, level);
            if (!role.writes)
                continue;
            history->writer =
                loop->is_upwind ? assigner->executors.items[0] : owner_of(loop, column, *at);
            history->written = level;
            history->ready = level + 1;
        }
    }
    loop->levels = (int)greatest(loop->levels, level + 1);
}

static inline void give(IterationRuns *worklist, long iteration, int level, Treatment treatment)
{
    const int mark = level * TREATMENTS + (int)treatment;
    IterationRun *runs = worklist->items;
    const long last = worklist->count - 1;
    if (last >= 0 && runs[last].mark == mark && runs[last].first + runs[last].count == iteration)
        runs[last].count++;
    else
        APPEND(*worklist, (IterationRun){(int)iteration, 1, mark});
}

// Books the entries at the first level from `level` on at which their tile has room.
static int level_with_room(const Assigner *assigner, Range iterations, int level)
{
    Workload *load = &assigner->loads[assigner->executors.items[0]];
    for (level = (int)greatest(level, load->open);; level++) {
        while (load->at_level.count <= level)
            APPEND(load->at_level, 0);
        if (load->at_level.items[level] < assigner->capacity)
            break;
        load->open += load->open == level;
    }
    load->at_level.items[level] += (int)records_entries(&assigner->loop->records, iterations);
    return level;
}

static int choose_level(const Assigner *assigner, Range iterations)
{
    if (range_size(iterations) > 1 || assigner->crosses[iterations.lo])
        count_ghost_uses(assigner, iterations);
    if (!assigner->ordered)
        return 0;
    int level = earliest_level(assigner, iterations);
    if (assigner->capacity)
        level = level_with_room(assigner, iterations, level);
    enter_history(assigner, iterations, level);
    return level;
}

static void assign_iterations(Assigner *assigner)
{
    const MeshLoop *loop = assigner->loop;
    const Treatment others = loop->stage->reduction_count > 0 ? SHARED : COUNTED;
    for (long i = 0; i < loop->records.count; i++) {
        if (!assigner->ordered && !assigner->crosses[i]) {
            give(&loop->worklists[loop->owner[i]], i, 0, COUNTED);
            continue;
        }
        find_executors(assigner, i);
        const int level = choose_level(assigner, (Range){i, i + 1});
        for (long r = 0; r < assigner->executors.count; r++)
            give(&loop->worklists[assigner->executors.items[r]], i, level,
                 r == 0 ? COUNTED : others);
    }
}

// Whether an iteration reads what it writes, other than through the very slot that it writes.
static bool feeds_itself(const Assigner *assigner, long iteration)
{
    EACH_ITEM (writing, assigner->writing)
        EACH_ENTRY (written, writing, iteration, iteration + 1)
            EACH_ITEM (reading, assigner->ordering)
                EACH_ENTRY (read, reading, iteration, iteration + 1)
                    if (*read == *written && !reading->role.writes &&
                        reading->role.group == writing->role.group)
                        return true;
    return false;
}

static void assign_components(Assigner *assigner)
{
    const MeshLoop *loop = assigner->loop;
    for (Range unit = {0, 0}; unit.hi < loop->records.count;) {
        unit = (Range){unit.hi, unit.hi + 1};
        while (unit.hi < loop->records.count &&
               loop->component[unit.hi] == loop->component[unit.lo])
            unit.hi++;
        find_executors(assigner, unit.lo);
        assigner->executors.count = 1;
        const int level = choose_level(assigner, unit);
        const bool cyclic = range_size(unit) > 1 || (loop->stage->flags & STENCIL_RELAXED) ||
                            feeds_itself(assigner, unit.lo);
        IterationRuns *worklist = &loop->worklists[assigner->executors.items[0]];
        give(worklist, unit.lo, level, cyclic ? CYCLE_START : COUNTED);
        for (long i = unit.lo + 1; i < unit.hi; i++)
            give(worklist, i, level, CYCLE_REST);
    }
}

// A tile runs its iterations level by level, and within a level in the order of the records.
static int compare_runs(const void *left, const void *right)
{
    const IterationRun *a = left;
    const IterationRun *b = right;
    const int by_level = a->mark / TREATMENTS - b->mark / TREATMENTS;
    return by_level ? by_level : a->first - b->first;
}

static void sort_worklist(void *context, long tile, int thread)
{
    (void)thread;
    const IterationRuns *worklist = &((const MeshLoop *)context)->worklists[tile];
    if (worklist->count > 0)
        qsort(worklist->items, worklist->count, sizeof(IterationRun), compare_runs);
}

static void clear_history(const Assigner *assigner)
{
    MeshLoop *loop = assigner->loop;
    for (int g = 0; g < loop->group_count; g++)
        if (assigner->history[g])
            memset(assigner->history[g], 0,
                   loop->groups[g].set->place_count * sizeof(ElementHistory));
    loop->levels = 1;
    loop->ghost_uses = 0;
}

// Spreads a tile's work evenly over the levels that the dependences force.
static long choose_capacity(Assigner *assigner)
{
    const MeshLoop *loop = assigner->loop;
    for (long i = 0; i < loop->records.count / LEVEL_SAMPLE; i++) {
        find_executors(assigner, i);
        choose_level(assigner, (Range){i, i + 1});
    }
    const long levels = (long)LEVEL_SAMPLE * loop->levels;
    const long share =
        records_entries(&loop->records, (Range){0, loop->records.count}) / loop->tiles;
    const bool is_pipeline = loop->levels > 1;
    clear_history(assigner);
    return is_pipeline ? greatest(share / levels, LEAST_ENTRIES_AT_LEVEL) : 0;
}

static Assigner start_assigner(MeshLoop *loop)
{
    const Records *records = &loop->records;
    Assigner assigner = {.loop = loop,
                         .all = columns_of(records, loop->roles, ANY_GROUP, ALL_SLOTS),
                         .writing = columns_of(records, loop->roles, ANY_GROUP, WRITING_SLOTS),
                         .ordering = columns_of(records, loop->roles, ANY_GROUP, ORDERING_SLOTS),
                         .crosses = stencil_pool_filled(records->count, sizeof(bool), false),
                         .history = stencil_allocate(loop->group_count, sizeof(ElementHistory *)),
                         .loads = stencil_allocate(loop->tiles, sizeof(Workload)),
                         .ordered = loop->is_upwind};
    for (int s = 0; s < loop->stage->slot_count; s++)
        assigner.ordered |= loop->roles[s].rereads;
    for (int s = 0; assigner.ordered && s < loop->stage->slot_count; s++) {
        const SlotRole role = loop->roles[s];
        if ((role.writes || role.rereads) && !assigner.history[role.group])
            assigner.history[role.group] = stencil_pool_take(
                loop->groups[role.group].set->place_count, sizeof(ElementHistory));
    }
    clear_history(&assigner);
    each_chunk(loop, find_crossings, &assigner);
    return assigner;
}

static void release_assigner(const Assigner *assigner)
{
    for (int g = 0; g < assigner->loop->group_count; g++)
        stencil_pool_free(assigner->history[g]);
    for (int tile = 0; tile < assigner->loop->tiles; tile++)
        stencil_pool_free(assigner->loads[tile].at_level.items);
    stencil_pool_free(assigner->executors.items);
    stencil_pool_free(assigner->all.items);
    stencil_pool_free(assigner->writing.items);
    stencil_pool_free(assigner->ordering.items);
    stencil_pool_free(assigner->crosses);
    free(assigner->history);
    free(assigner->loads);
}

void stencil_loop_assign(MeshLoop *loop)
{
    loop->reaches_out = stencil_allocate(loop->stage->slot_count, sizeof(bool));
    loop->worklists = stencil_allocate(loop->tiles, sizeof *loop->worklists);
    Assigner assigner = start_assigner(loop);
    if (assigner.ordered && !loop->is_upwind && loop->tiles > 1 && loop->tiles <= mesh_workers())
        assigner.capacity = choose_capacity(&assigner);
    (loop->is_upwind ? assign_components : assign_iterations)(&assigner);
    stencil_pool_free(loop->owner);
    loop->owner = NULL;
    if (loop->levels > 1)
        stencil_mesh_parallel(sort_worklist, loop, loop->tiles, loop->records.count);
    release_assigner(&assigner);
}

void stencil_loop_clear(MeshLoop *loop)
{
    for (int tile = 0; loop->worklists && tile < loop->tiles; tile++)
        stencil_pool_free(loop->worklists[tile].items);
    stencil_pool_free(loop->worklists);
    stencil_pool_free(loop->reaches_out);
    stencil_pool_free(loop->owner);
    stencil_pool_free(loop->component);
    stencil_records_clear(&loop->records);
}
