// Chooses the sets of a loop, turns its subscripts into places, and sorts its iterations.
//
// One group is the anchor: its set is already cut into tiles, or is partitioned now. Each iteration
// goes with one of its elements of the anchor, whose tile is its owner, and iterations are sorted
// by those elements. The elements of the other groups follow the first iteration that touches them.
#include "mesh/partition/partition.h"

#include "mesh/inspect/inspect.h"

#include <stdatomic.h>

// ---- Iterations ----

enum { NO_PLACE = -1 };

typedef struct {
    const MeshLoop *loop;
    SlotColumns columns;
    const MeshSet *anchor;
    int *key;
    atomic_long jumps;
} RenumberPass;

static void run_pass(RenumberPass *pass, ParallelJob job)
{
    each_chunk(pass->loop, job, pass);
    stencil_pool_free(pass->columns.items);
}

// The tables are too large for any cache. `table` has the value `lo` at its start.
static inline void prefetch_for(const SlotColumn *column, const int *at, const int *end,
                                const int *table, long lo)
{
    if (end - at > ELEMENTS_AHEAD * column->width)
        __builtin_prefetch(at_address((long)table + (at[ELEMENTS_AHEAD * column->width] - lo) * 4));
}

static void translate_chunk(void *context, long chunk, int thread)
{
    (void)thread;
    const RenumberPass *pass = context;
    const Range iterations = loop_chunk(pass->loop, chunk);
    EACH_ITEM (listed, pass->columns) {
        const SlotColumn column = *listed;
        const MeshSet set = *pass->loop->groups[column.role.group].set;
        EACH_ENTRY (at, &column, iterations.lo, iterations.hi) {
            prefetch_for(&column, at, at_end, set.place, set.elements.lo);
            *at = set.place[*at - set.elements.lo];
        }
    }
}

// Turns the elements of the other groups into places, once they have their sets.
static void translate_followers(MeshLoop *loop, int anchor)
{
    RenumberPass pass = {loop,
                         .columns = columns_of(&loop->records, loop->roles, ANY_GROUP, ALL_SLOTS)};
    for (long c = pass.columns.count - 1; c >= 0; c--)
        if (pass.columns.items[c].role.group == anchor)
            REMOVE(pass.columns, c);
    run_pass(&pass, translate_chunk);
}

// An iteration goes with the last of its written places in the anchor, or else its first.
static void choose_places(const RenumberPass *pass, Range iterations, int *place)
{
    for (long i = iterations.lo; i < iterations.hi; i++)
        place[i] = NO_PLACE;
    for (int writing = 1; writing >= 0; writing--) {
        EACH_ITEM (listed, pass->columns) {
            const SlotColumn column = *listed;
            for (long i = iterations.lo; column.role.writes == writing && i < iterations.hi; i++)
                if (writing || place[i] == NO_PLACE)
                    EACH_ENTRY (at, &column, i, i + 1)
                        place[i] = writing || place[i] == NO_PLACE ? (int)greatest(place[i], *at)
                                                                   : place[i];
        }
    }
}

static void find_owners(void *context, long chunk, int thread)
{
    RenumberPass *pass = context;
    const MeshSet anchor = *pass->anchor;
    const Range iterations = loop_chunk(pass->loop, chunk);
    int *owner = pass->loop->owner;
    translate_chunk(pass, chunk, thread);
    choose_places(pass, iterations, owner); // each becomes its tile below
    int recent[RECENT_BLOCKS] = {0};
    long jumps = 0;
    for (long i = iterations.lo; i < iterations.hi; i++) {
        const unsigned place =
            owner[i] == NO_PLACE ? i * anchor.place_count / pass->loop->records.count : owner[i];
        const int block = pass->key[i] = (int)(place / SORT_BLOCK);
        owner[i] = tile_at(&anchor, place);
        jumps += recent[block % RECENT_BLOCKS] != block;
        recent[block % RECENT_BLOCKS] = block;
    }
    pass->jumps += jumps;
}

// Raises each key to those of the iterations that must precede it. `latest` is by group and value.
static void raise_keys(const SlotColumns *columns, long count, int *const *latest,
                       const Range *values, int *key)
{
    for (long i = 0; i < count; i++) {
        long raised = key[i];
        EACH_ITEM (column, *columns) {
            const int *table = latest[column->role.group];
            const long lo = values[column->role.group].lo;
            EACH_ENTRY (at, column, i, i + 1) {
                prefetch_for(column, at, column_at(column, count), table, lo);
                raised = greatest(raised, table[*at - lo]);
            }
        }
        EACH_ITEM (column, *columns)
            EACH_ENTRY (at, column, i, i + 1)
                latest[column->role.group][*at - values[column->role.group].lo] = (int)raised;
        key[i] = (int)raised;
    }
}

static void keep_dependences(const MeshLoop *loop, const Range *values, int *key)
{
    SCOPED const SlotColumns columns =
        columns_of(&loop->records, loop->roles, ANY_GROUP, ORDERING_SLOTS);
    SCOPED int **latest = stencil_allocate(loop->group_count, sizeof *latest);
    EACH_ITEM (column, columns)
        if (!latest[column->role.group])
            latest[column->role.group] =
                stencil_pool_filled(range_size(values[column->role.group]), sizeof(int), 0);
    raise_keys(&columns, loop->records.count, latest, values, key);
    for (int g = 0; g < loop->group_count; g++)
        stencil_pool_free(latest[g]);
}

// A stable sort by keys below `limit`. Frees the keys.
static void sort_iterations(MeshLoop *loop, int *key, long limit)
{
    const long count = loop->records.count;
    int *next = stencil_pool_filled(limit + 1, sizeof *next, 0);
    int *order = stencil_pool_take(count, sizeof *order);
    for (long i = 0; i < count; i++)
        next[key[i] + 1]++;
    for (long k = 0; k < limit; k++)
        next[k + 1] += next[k];
    for (long i = 0; i < count; i++)
        order[next[key[i]]++] = (int)i;
    int *owner = key;
    for (long at = 0; at < count; at++)
        owner[at] = loop->owner[order[at]];
    for (int k = 0, at = 0; loop->is_upwind && k < limit; k++)
        while (at < next[k])
            loop->owner[at++] = k;
    loop->component = loop->is_upwind ? loop->owner : NULL;
    stencil_pool_free(loop->is_upwind ? NULL : loop->owner);
    stencil_pool_free(next);
    loop->owner = owner;
    stencil_records_permute(&loop->records, order);
}

static void serve_ordering(const void *data, size_t bytes)
{
    (void)data;
    (void)bytes;
    stencil_order_components(NULL, NULL, NULL);
}

// Numbers an upwind sweep's strongly connected components upstream first, and gives each
// iteration's.
static int *find_components(const MeshLoop *loop, const Range *values)
{
    const long count = loop->records.count;
    Graph graph = stencil_sweep_graph(
        &(SweepRecords){&loop->records, loop->roles, values, loop->group_count});
    SCOPED int *rank_of = stencil_pool_take(count, sizeof *rank_of);
    for (long i = 0; i < count; i++)
        rank_of[i] = rank_of_tile(loop->owner[i]);
    int *component = stencil_pool_take(count, sizeof *component);
    stencil_delegate(serve_ordering, NULL, 0);
    stencil_order_components(&graph, rank_of, component);
    stencil_sweep_graph_clear(&graph);
    return component;
}

// By group, what its entries may hold while only the anchor's are places.
static Range *value_ranges(const MeshLoop *loop, int anchor)
{
    Range *values = stencil_allocate(loop->group_count, sizeof *values);
    for (int g = 0; g < loop->group_count; g++)
        values[g] = loop->groups[g].elements;
    values[anchor] = (Range){0, loop->groups[anchor].set->place_count};
    return values;
}

// The anchor has its set. Turns its elements into places, gives each iteration an owner, and sorts
// the iterations for locality in a way that keeps each dependence.
static void order_iterations(MeshLoop *loop, int anchor)
{
    const long count = loop->records.count;
    RenumberPass pass = {loop, columns_of(&loop->records, loop->roles, anchor, ALL_SLOTS),
                         loop->groups[anchor].set, .key = stencil_pool_take(count, sizeof(int))};
    loop->owner = stencil_pool_take(count, sizeof(int));
    run_pass(&pass, find_owners);
    SCOPED Range *values = value_ranges(loop, anchor);
    if (loop->is_upwind) {
        stencil_pool_free(pass.key);
        sort_iterations(loop, find_components(loop, values), count);
    } else if (ITERATIONS_FOR_A_JUMP * pass.jumps > count) {
        keep_dependences(loop, values, pass.key);
        sort_iterations(loop, pass.key, pass.anchor->place_count / SORT_BLOCK + 1);
    } else {
        stencil_pool_free(pass.key);
    }
}

// ---- The choice of sets ----

typedef enum {
    TOO_SMALL, // to spread the iterations, as a table of materials
    NO_SET,
    BLIND_SET, // its set was cut without knowing the neighbours
    CONNECTED, // the loop shows how to cut it
    INFORMED_SET,
} Fitness;

static Fitness fitness_of(const MeshLoop *loop, int group, const GroupStats *stats)
{
    if (16 * stats->touched_count < loop->records.count)
        return TOO_SMALL;
    if (2 * stats->informed_count > stats->touched_count)
        return INFORMED_SET;
    if (group_connected(stats))
        return CONNECTED;
    return loop->groups[group].set ? BLIND_SET : NO_SET;
}

// The fittest group. Among equals, the one with the most edges if it is to be cut by them;
// otherwise a written one, then the largest.
static int choose_anchor(const MeshLoop *loop, const GroupStats *stats)
{
    int best = 0;
    long best_score = -1;
    for (int g = 0; g < loop->group_count; g++) {
        const Fitness fitness = fitness_of(loop, g, &stats[g]);
        const bool preferred = stats[g].written && fitness != TOO_SMALL && fitness != CONNECTED;
        const long size = fitness == CONNECTED ? stats[g].edges : stats[g].touched_count;
        const long score = ((2L * fitness + preferred) << 32) + size;
        if (score > best_score) {
            best = g;
            best_score = score;
        }
    }
    return best;
}

// Replacing a set costs every plan on it, so a few uninformed elements are let be.
static bool needs_new_set(const SlotGroup *group, const GroupStats *stats, bool informed)
{
    if (!group->set || !range_covers(group->set->elements, group->elements))
        return true;
    const long uninformed = stats->touched_count - stats->informed_count;
    return informed && 8 * uninformed > range_size(group->set->elements);
}

// The slots that have the first say on their group: those that write it, or else the iteration's
// own element. Otherwise element i + 1 would follow iteration i, for reading start[i + 1].
static bool leads(const MeshLoop *loop, const GroupStats *stats, int slot)
{
    const SlotRole role = loop->roles[slot];
    if (stats[role.group].written)
        return role.writes;
    return slot == 0 || loop->roles[0].group != role.group;
}

// Places the group's elements in the leading slots, or in the rest.
static void follow_iterations(const MeshLoop *loop, const GroupStats *stats, int group,
                              SetBuilder *shared, bool leading)
{
    SCOPED SlotColumns columns = {0};
    for (int s = 0; s < loop->stage->slot_count; s++)
        if (loop->roles[s].group == group && leads(loop, stats, s) == leading)
            APPEND(columns, column_of(&loop->records, s, loop->roles[s]));
    SetBuilder builder = *shared;
    for (long i = 0; columns.count > 0 && i < loop->records.count; i++)
        EACH_ITEM (column, columns)
            EACH_ENTRY (at, column, i, i + 1)
                place_element(&builder, *at - builder.elements.lo, loop->owner[i]);
    *shared = builder;
}

static void place_followers(MeshLoop *loop, const GroupStats *stats, int anchor, bool informed)
{
    const MeshSet *leader = loop->groups[anchor].set;
    for (int g = 0; g < loop->group_count; g++) {
        SlotGroup *group = &loop->groups[g];
        if (g == anchor || !needs_new_set(group, &stats[g], informed))
            continue;
        SetBuilder builder = stencil_set_start(stats[g].elements, group->set, leader->tiles);
        follow_iterations(loop, stats, g, &builder, true);
        follow_iterations(loop, stats, g, &builder, false);
        group->set = stencil_set_finish(&builder, informed);
        group->set->in_ranges = leader->in_ranges;
    }
}

// An informed set keeps its cut. The elements that it lacks go with their iterations.
static MeshSet *extend_anchor(const MeshLoop *loop, int anchor, const GroupStats *stats)
{
    const SlotColumns columns = columns_of(&loop->records, loop->roles, anchor, ALL_SLOTS);
    const MeshSet *old = loop->groups[anchor].set;
    SetBuilder builder = stencil_set_start(stats->elements, old, old->tiles);
    int tile = 0;
    for (long i = 0; i < loop->records.count; i++) {
        EACH_ITEM (column, columns)
            EACH_ENTRY (at, column, i, i + 1)
                if (range_has(old->elements, *at) &&
                    bit_test(old->informed, *at - old->elements.lo))
                    tile = tile_at(old, old->place[*at - old->elements.lo]);
        EACH_ITEM (column, columns)
            EACH_ENTRY (at, column, i, i + 1)
                place_element(&builder, *at - builder.elements.lo, tile);
    }
    stencil_pool_free(columns.items);
    MeshSet *set = stencil_set_finish(&builder, true);
    set->in_ranges = old->in_ranges;
    return set;
}

void stencil_loop_renumber(MeshLoop *loop)
{
    GroupStats *stats = stencil_group_stats(loop);
    const int anchor = choose_anchor(loop, stats);
    SlotGroup *group = &loop->groups[anchor];
    const Fitness fitness = fitness_of(loop, anchor, &stats[anchor]);
    const bool informed = fitness >= CONNECTED;
    if (needs_new_set(group, &stats[anchor], informed))
        group->set = (fitness == INFORMED_SET ? extend_anchor : stencil_cut_group)(loop, anchor,
                                                                                   &stats[anchor]);
    loop->in_ranges = group->set->in_ranges;
    order_iterations(loop, anchor);
    place_followers(loop, stats, anchor, informed);
    stencil_group_stats_destroy(stats, loop->group_count);

    for (int g = 0; g < loop->group_count; g++)
        loop->tiles = (int)greatest(loop->tiles, loop->groups[g].set->tiles);
    translate_followers(loop, anchor);
}
