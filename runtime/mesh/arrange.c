// Chooses the sets of a loop and the order of its iterations.
//
// One group is the anchor: its set is already cut into tiles, or is partitioned now. Each iteration
// takes a seat at one of its elements of the anchor, and iterations are sorted by their seats. The
// elements of the other groups follow the first iteration that touches them.
#include "mesh/census.h"

enum {
    TILE_ELEMENTS = 16384, // with a few fields, this fits a second-level cache
    // Ordered sweeps need many tiles for each thread, to have some ready at every level.
    SWEEP_TILES = 16,
    SMALLEST_SWEEP_TILE = 256,
    SEAT_BLOCK = 64,
    CHUNK = 1 << 16,
    AHEAD = 48 // entries between a prefetch and its use
};

// A set in the making.
typedef struct {
    Range elements;
    uint64_t *placed; // NULL if the group keeps its set
    Placement placement;
    long inherited; // from the old set
    int tiles;
} Draft;

static inline void place(Draft *draft, long item, int tile)
{
    if (!bit_claim(draft->placed, item))
        return;
    draft->placement.item[draft->placement.count] = (int)item;
    draft->placement.tile[draft->placement.count++] = tile;
}

// The informed elements of the old set stay where they are.
static Draft start_draft(Range elements, const Set *old, int tiles)
{
    const long count = range_size(elements);
    Draft draft = {.elements = elements,
                   .placed = stencil_allocate(count / 64 + 1, sizeof(uint64_t)),
                   .placement = {0, stencil_mesh_block(count, sizeof(int)),
                                 stencil_mesh_block(count, sizeof(int))},
                   .tiles = (int)greatest(tiles, old ? old->tiles : 0)};
    for (int tile = 0; old && tile < old->tiles; tile++)
        for (long at = old->places[tile].lo; at < old->places[tile].hi; at++)
            if (bit_test(old->informed, old->element[at] - old->elements.lo))
                place(&draft, old->element[at] - elements.lo, tile);
    draft.inherited = draft.placement.count;
    return draft;
}

// The tile for one of `tiles` parts of a mesh, such that neighbouring parts share a rank.
static int tile_for_part(long part, int tiles)
{
    const long each = greatest(tiles / stencil_ranks(), 1);
    return (int)(part % each * stencil_ranks() + part / each);
}

// The elements that nothing has placed are cut into equal ranges.
static Set *finish_draft(Draft *draft, bool informed)
{
    const long count = range_size(draft->elements);
    const long placed = draft->placement.count;
    for (long item = 0; draft->placement.count < count; item++) {
        const long part = (draft->placement.count - placed) * draft->tiles / (count - placed);
        place(draft, item, tile_for_part(part, draft->tiles));
    }
    Set *set = stencil_set_create(draft->elements, draft->tiles, &draft->placement,
                                  informed ? placed : draft->inherited);
    free(draft->placed);
    free(draft->placement.item);
    free(draft->placement.tile);
    *draft = (Draft){0};
    return set;
}

Set *stencil_set_grown(const Set *old, Range elements)
{
    Draft draft = start_draft(range_hull(old->elements, elements), old, old->tiles);
    return finish_draft(&draft, false);
}

// ---- The anchor ----

static bool is_sweep(const Loop *loop)
{
    for (int s = 0; s < loop->stage->slot_count; s++)
        if (loop->roles[s].senses && !loop->roles[s].writes)
            return true;
    return false;
}

static int tiles_for(const Loop *loop, long elements)
{
    const long workers = (long)stencil_ranks() * stencil_threads();
    long each = elements / (workers * TILE_ELEMENTS) + 1;
    if (is_sweep(loop))
        each = greatest(each, least(elements / (workers * SMALLEST_SWEEP_TILE), SWEEP_TILES));
    return (int)(workers * each);
}

// A front that crosses the mesh must meet every rank's tiles, so an upwind sweep mixes them.
static Set *partition_group(const Loop *loop, int group, const Census *census)
{
    const int tiles = tiles_for(loop, range_size(census->elements));
    Draft draft = start_draft(census->elements, loop->groups[group].set, tiles);
    if (census->edges > 0) {
        const Adjacency graph = stencil_census_graph(loop, group, census->elements);
        const Placement parts = stencil_partition(&graph, tiles);
        int tile = 0;
        for (long i = 0; i < parts.count; i++) {
            if (i == 0 || parts.tile[i] != parts.tile[i - 1])
                tile = loop->settles ? parts.tile[i] : tile_for_part(parts.tile[i], tiles);
            if (bit_test(census->touched, parts.item[i]))
                place(&draft, parts.item[i], tile);
        }
        free(graph.first);
        free(graph.neighbour);
        free(parts.item);
        free(parts.tile);
    }
    return finish_draft(&draft, census_connected(census));
}

typedef enum {
    TOO_SMALL, // to spread the iterations, as a table of materials
    NO_SET,
    BLIND_SET, // its set was cut without knowing the neighbours
    CONNECTED, // the loop shows how to cut it
    INFORMED_SET,
} Fitness;

static Fitness fitness_of(const Loop *loop, int group, const Census *census)
{
    if (16 * census->touched_count < loop->records.count)
        return TOO_SMALL;
    if (2 * census->informed_count > census->touched_count)
        return INFORMED_SET;
    if (census_connected(census))
        return CONNECTED;
    return loop->groups[group].set ? BLIND_SET : NO_SET;
}

// The fittest group. Among equals, the one with the most edges if it is to be cut by them;
// otherwise a written one, then the largest.
static int choose_anchor(const Loop *loop, const Census *census)
{
    int best = 0;
    long best_score = -1;
    for (int g = 0; g < loop->group_count; g++) {
        const Fitness fitness = fitness_of(loop, g, &census[g]);
        const bool preferred = census[g].written && fitness != TOO_SMALL && fitness != CONNECTED;
        const long size = fitness == CONNECTED ? census[g].edges : census[g].touched_count;
        const long score = ((2L * fitness + preferred) << 32) + size;
        if (score > best_score) {
            best = g;
            best_score = score;
        }
    }
    return best;
}

// ---- The order ----

// For one slot, a table with an int for each element. With no elements it takes no part.
typedef struct {
    int *table;
    Range elements;
} Lookup;

// NULL where the entry has none.
static inline int *look_up(const Lookup *by_slot, const Records *records, long entry)
{
    const Lookup *lookup = &by_slot[records->slot[entry]];
    const int element = records->value[entry];
    return range_has(lookup->elements, element) ? &lookup->table[element - lookup->elements.lo]
                                                : NULL;
}

// The same, in a pass over the entries. The tables are too large for any cache.
static inline int *look_ahead(const Lookup *by_slot, const Records *records, long entry, long end)
{
    __builtin_prefetch(look_up(by_slot, records, least(entry + AHEAD, end - 1)));
    return look_up(by_slot, records, entry);
}

// Leads to the places of one group's elements, or of all groups' for NO_GROUP.
static Lookup *place_lookups(const Loop *loop, int group)
{
    Lookup *by_slot = stencil_allocate(loop->stage->slot_count, sizeof *by_slot);
    for (int s = 0; s < loop->stage->slot_count; s++) {
        const int g = loop->roles[s].group;
        if (g != NO_GROUP && (group == NO_GROUP || g == group))
            by_slot[s] = (Lookup){loop->groups[g].set->place, loop->groups[g].set->elements};
    }
    return by_slot;
}

typedef struct {
    const Loop *loop;
    Lookup *places;
    const Set *anchor;
    int *key;
} Pass;

// An iteration's seat is the last of its written places in the anchor, or else its first.
static void seat_chunk(void *context, long chunk, int thread)
{
    (void)thread;
    const Pass pass = *(const Pass *)context;
    const Records records = pass.loop->records;
    const Role *roles = pass.loop->roles;
    const long end = records.first[records.count];
    for (long i = chunk * CHUNK; i < least((chunk + 1) * CHUNK, records.count); i++) {
        long first = -1;
        long written = -1;
        for (long e = records.first[i]; e < records.first[i + 1]; e++) {
            const int *place = look_ahead(pass.places, &records, e, end);
            if (place && roles[records.slot[e]].writes)
                written = greatest(written, *place);
            else if (place && first < 0)
                first = *place;
        }
        long seat = written >= 0 ? written : first;
        if (seat < 0)
            seat = i * pass.anchor->place_count / records.count;
        pass.loop->seat[i] = tile_at(pass.anchor, seat);
        pass.key[i] = (int)(seat / SEAT_BLOCK);
    }
}

// Raises each key to those of the iterations that must precede it.
static void keep_dependences(const Loop *loop, const Census *census, int *key)
{
    const Records records = loop->records;
    int **latest = stencil_allocate(loop->group_count, sizeof *latest);
    Lookup *by_slot = stencil_allocate(loop->stage->slot_count, sizeof *by_slot);
    for (int s = 0; s < loop->stage->slot_count; s++) {
        const int g = loop->roles[s].group;
        if (!loop->roles[s].writes && !loop->roles[s].senses)
            continue;
        if (!latest[g])
            latest[g] = stencil_mesh_filled(range_size(census[g].elements), sizeof(int), 0);
        by_slot[s] = (Lookup){latest[g], census[g].elements};
    }
    const long end = records.first[records.count];
    for (long i = 0; i < records.count; i++) {
        const Range entries = {records.first[i], records.first[i + 1]};
        long raised = key[i];
        for (long e = entries.lo; e < entries.hi; e++) {
            const int *before = look_ahead(by_slot, &records, e, end);
            raised = before ? greatest(raised, *before) : raised;
        }
        for (long e = entries.lo; e < entries.hi; e++) {
            int *before = look_up(by_slot, &records, e);
            if (before)
                *before = (int)raised;
        }
        key[i] = (int)raised;
    }
    for (int g = 0; g < loop->group_count; g++)
        free(latest[g]);
    free(latest);
    free(by_slot);
}

static int *permuted(const int *values, const int *order, long count)
{
    int *result = stencil_mesh_block(count, sizeof *result);
    for (long i = 0; i < count; i++)
        result[i] = values[order[i]];
    return result;
}

// A stable sort by keys below `limit`. Frees the keys.
static void sort_iterations(Loop *loop, int *key, long limit)
{
    const long count = loop->records.count;
    int *next = stencil_allocate(limit + 1, sizeof *next);
    int *order = stencil_mesh_block(count, sizeof *order);
    for (long i = 0; i < count; i++)
        next[key[i] + 1]++;
    for (long k = 0; k < limit; k++)
        next[k + 1] += next[k];
    for (long i = 0; i < count; i++)
        order[next[key[i]]++] = (int)i;
    if (loop->settles)
        loop->component = permuted(key, order, count);
    free(key);
    free(next);
    int *seat = permuted(loop->seat, order, count);
    free(loop->seat);
    loop->seat = seat;
    stencil_records_permute(&loop->records, order);
}

static void order_iterations(Loop *loop, int anchor, const Census *census)
{
    const long count = loop->records.count;
    Pass seating = {loop, place_lookups(loop, anchor), loop->groups[anchor].set,
                    stencil_mesh_block(count, sizeof(int))};
    loop->seat = stencil_mesh_block(count, sizeof(int));
    stencil_mesh_parallel(seat_chunk, &seating, (count + CHUNK - 1) / CHUNK, count);
    if (loop->settles) {
        free(seating.key);
        seating.key = stencil_loop_components(loop);
        sort_iterations(loop, seating.key, count);
    } else {
        keep_dependences(loop, census, seating.key);
        sort_iterations(loop, seating.key, loop->groups[anchor].set->place_count / SEAT_BLOCK + 1);
    }
    free(seating.places);
}

// ---- The other groups ----

// Replacing a set costs every plan on it, so a few uninformed elements are let be.
static bool needs_new_set(const Group *group, const Census *census, bool informed)
{
    if (!group->set || !range_covers(group->set->elements, group->elements))
        return true;
    const long uninformed = census->touched_count - census->informed_count;
    return informed && 8 * uninformed > range_size(group->set->elements);
}

// The slots that have the first say on their group: those that write it, or else the iteration's
// own element. Otherwise element i + 1 would follow iteration i, for reading start[i + 1].
static bool leads(const Loop *loop, const Census *census, int slot)
{
    const Role role = loop->roles[slot];
    if (census[role.group].written)
        return role.writes;
    return slot == 0 || loop->roles[0].group != role.group;
}

// Places the elements in the leading slots, or in the rest.
static void follow_iterations(const Loop *loop, const Census *census, Draft *drafts, bool leading)
{
    const Records records = loop->records;
    Draft **by_slot = stencil_allocate(loop->stage->slot_count, sizeof *by_slot);
    bool any = false;
    for (int s = 0; s < loop->stage->slot_count; s++) {
        const int g = loop->roles[s].group;
        if (g != NO_GROUP && drafts[g].placed && leads(loop, census, s) == leading) {
            by_slot[s] = &drafts[g];
            any = true;
        }
    }
    for (long i = 0; any && i < records.count; i++) {
        for (long e = records.first[i]; e < records.first[i + 1]; e++) {
            Draft *draft = by_slot[records.slot[e]];
            if (draft && records.value[e] != UNUSED)
                place(draft, records.value[e] - draft->elements.lo, loop->seat[i]);
        }
    }
    free(by_slot);
}

// `settled` is a group whose set is new already, or NO_GROUP.
static void place_followers(Loop *loop, const Census *census, int tiles, int settled, bool informed)
{
    Draft *drafts = stencil_allocate(loop->group_count, sizeof *drafts);
    for (int g = 0; g < loop->group_count; g++)
        if (g != settled && needs_new_set(&loop->groups[g], &census[g], informed))
            drafts[g] = start_draft(census[g].elements, loop->groups[g].set, tiles);
    follow_iterations(loop, census, drafts, true);
    follow_iterations(loop, census, drafts, false);
    for (int g = 0; g < loop->group_count; g++)
        if (drafts[g].placed)
            loop->groups[g].set = finish_draft(&drafts[g], informed);
    free(drafts);
}

static void translate_chunk(void *context, long chunk, int thread)
{
    (void)thread;
    const Pass pass = *(const Pass *)context;
    const Records records = pass.loop->records;
    const long end = least((chunk + 1) * CHUNK, records.first[records.count]);
    for (long e = chunk * CHUNK; e < end; e++) {
        const int *place = look_ahead(pass.places, &records, e, end);
        if (place)
            records.value[e] = *place;
    }
}

void stencil_loop_arrange(Loop *loop)
{
    Census *census = stencil_census_take(loop);
    const int anchor = choose_anchor(loop, census);
    Group *group = &loop->groups[anchor];
    const Fitness fitness = fitness_of(loop, anchor, &census[anchor]);
    const bool informed = fitness >= CONNECTED;
    const bool cut =
        !group->set || (fitness != INFORMED_SET && needs_new_set(group, &census[anchor], informed));
    if (cut)
        group->set = partition_group(loop, anchor, &census[anchor]);
    order_iterations(loop, anchor, census);
    place_followers(loop, census, group->set->tiles, cut ? anchor : NO_GROUP, informed);
    stencil_census_destroy(census, loop->group_count);

    for (int g = 0; g < loop->group_count; g++)
        loop->tiles = (int)greatest(loop->tiles, loop->groups[g].set->tiles);
    const long entries = loop->records.first[loop->records.count];
    Pass translation = {.loop = loop, .places = place_lookups(loop, NO_GROUP)};
    stencil_mesh_parallel(translate_chunk, &translation, (entries + CHUNK - 1) / CHUNK, entries);
    free(translation.places);
}
