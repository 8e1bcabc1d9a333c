// Chooses the sets of a loop.
//
// One group is the anchor: its set is already cut into tiles, or is partitioned now. Each iteration
// takes a seat at one of its elements of the anchor, and iterations are sorted by their seats. The
// elements of the other groups follow the first iteration that touches them.
#include "mesh/cut.h"
#include "mesh/draft.h"
#include "mesh/seating.h"

// ---- The anchor ----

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

// Places the group's elements in the leading slots, or in the rest.
static void follow_iterations(const Loop *loop, const Census *census, int group, Draft *shared,
                              bool leading)
{
    Columns columns = {0};
    for (int s = 0; s < loop->stage->slot_count; s++)
        if (loop->roles[s].group == group && leads(loop, census, s) == leading)
            APPEND(columns, column_of(&loop->records, s, loop->roles[s]));
    Draft draft = *shared;
    for (long i = 0; columns.count > 0 && i < loop->records.count; i++)
        EACH_COLUMN (column, columns)
            EACH_ENTRY (at, column, i, i + 1)
                draft_place(&draft, *at - draft.elements.lo, loop->seat[i]);
    *shared = draft;
    stencil_pool_free(columns.items);
}

static void place_followers(Loop *loop, const Census *census, int anchor, bool informed)
{
    const Set *leader = loop->groups[anchor].set;
    for (int g = 0; g < loop->group_count; g++) {
        Group *group = &loop->groups[g];
        if (g == anchor || !needs_new_set(group, &census[g], informed))
            continue;
        Draft draft = stencil_draft_start(census[g].elements, group->set, leader->tiles);
        follow_iterations(loop, census, g, &draft, true);
        follow_iterations(loop, census, g, &draft, false);
        group->set = stencil_draft_finish(&draft, informed);
        group->set->in_ranges = leader->in_ranges;
    }
}

// An informed set keeps its cut. The elements that it lacks go with their iterations.
static Set *extend_anchor(const Loop *loop, int anchor, const Census *census)
{
    const Columns columns = columns_of(&loop->records, loop->roles, anchor, ALL_SLOTS);
    const Set *old = loop->groups[anchor].set;
    Draft draft = stencil_draft_start(census->elements, old, old->tiles);
    int tile = 0;
    for (long i = 0; i < loop->records.count; i++) {
        EACH_COLUMN (column, columns)
            EACH_ENTRY (at, column, i, i + 1)
                if (range_has(old->elements, *at) &&
                    bit_test(old->informed, *at - old->elements.lo))
                    tile = tile_at(old, old->place[*at - old->elements.lo]);
        EACH_COLUMN (column, columns)
            EACH_ENTRY (at, column, i, i + 1)
                draft_place(&draft, *at - draft.elements.lo, tile);
    }
    stencil_pool_free(columns.items);
    Set *set = stencil_draft_finish(&draft, true);
    set->in_ranges = old->in_ranges;
    return set;
}

void stencil_loop_arrange(Loop *loop)
{
    Census *census = stencil_census_take(loop);
    const int anchor = choose_anchor(loop, census);
    Group *group = &loop->groups[anchor];
    const Fitness fitness = fitness_of(loop, anchor, &census[anchor]);
    const bool informed = fitness >= CONNECTED;
    if (needs_new_set(group, &census[anchor], informed))
        group->set = (fitness == INFORMED_SET ? extend_anchor : stencil_cut_group)(loop, anchor,
                                                                                   &census[anchor]);
    loop->in_ranges = group->set->in_ranges;
    stencil_loop_seat(loop, anchor);
    place_followers(loop, census, anchor, informed);
    stencil_census_destroy(census, loop->group_count);

    for (int g = 0; g < loop->group_count; g++)
        loop->tiles = (int)greatest(loop->tiles, loop->groups[g].set->tiles);
    stencil_loop_translate(loop, anchor);
}
