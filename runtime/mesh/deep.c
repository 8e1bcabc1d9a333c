// Extends each plan of a family over the rings round the tiles.
#include "mesh/deep.h"

#include "mesh/rings.h"

enum { HULLS_KEPT = 8 };

typedef struct {
    const Share *share;
    Halo halo;
} DeepHalo;

struct DeepHull {
    int depth;
    VECTOR(DeepPlan) plans;
    VECTOR(DeepHalo) halos;
};

// One whose plans have been destroyed is never asked for again, and waits here for its turn to go.
static DeepHull kept[HULLS_KEPT];
static unsigned next_kept;

const DeepPlan *stencil_deep_plan(const DeepHull *hull, const Plan *plan)
{
    for (long p = 0; p < hull->plans.count; p++)
        if (hull->plans.items[p].source == plan->serial)
            return &hull->plans.items[p];
    return NULL;
}

const Halo *stencil_deep_halo(const DeepHull *hull, const Share *share)
{
    const DeepHalo *found = hull->halos.items;
    while (found->share != share)
        found++;
    return &found->halo;
}

// ---- Ghosts ----

// In the order of the rings, which keeps the spans of pointwise stages long.
static void add_ghosts(const Rings *rings)
{
    for (long s = 0; s < rings->shares.count; s++)
        stencil_share_extend(rings->shares.items[s], rings->own_tiles);
    for (int index = 0; index < rings->own_tiles; index++) {
        const ElementSet *hull = &rings->hulls[index];
        for (long at = 0; at < hull->list.count; at++) {
            if (kind_of(hull->list.items[at]) != ELEMENT)
                continue;
            const int s = range_with(rings->first_element, number_of(hull->list.items[at]));
            const int place = (int)(number_of(hull->list.items[at]) - rings->first_element[s]);
            if (!range_has(owned_places(rings->shares.items[s], own_tile(index)), place))
                stencil_share_add_ghost(rings->shares.items[s], own_tile(index), place);
        }
    }
    for (long s = 0; s < rings->shares.count; s++)
        stencil_share_fit(rings->shares.items[s]);
}

// Those on one share's elements, with its places.
static Letters letters_on(const Rings *rings, const Letters *all, long share)
{
    Letters some = {0};
    const Range numbers = {rings->first_element[share], rings->first_element[share + 1]};
    for (long i = 0; i < all->count; i++) {
        Letter letter = all->items[i];
        if (!range_has(numbers, number_of(letter.element)))
            continue;
        letter.number = number_of(letter.element);
        letter.element = (Element)(letter.number - numbers.lo);
        APPEND(some, letter);
    }
    return some;
}

static DeepHalo route_share(const Rings *rings, long share)
{
    const Letters out = letters_on(rings, &rings->overlap.exposed, share);
    const Letters in = letters_on(rings, &rings->overlap.copied, share);
    const Share *routed = rings->shares.items[share];
    const DeepHalo halo = {routed,
                           stencil_halo_create(routed, out.items, out.count, in.items, in.count)};
    free(out.items);
    free(in.items);
    return halo;
}

// ---- Loops through tables ----

typedef struct {
    int key, serial, iteration;
} Turn;

static int compare_turns(const void *left, const void *right)
{
    const Turn *a = left;
    const Turn *b = right;
    return a->key != b->key ? a->key - b->key : a->serial - b->serial;
}

// `turns` are in the serial order. Raises each key to those of the iterations that must precede it.
static void keep_dependences(const Plan *plan, int index, const Records *records, Turn *turns)
{
    int *latest[plan->group_count];
    for (int g = 0; g < plan->group_count; g++)
        latest[g] =
            stencil_allocate(stencil_share_local_count(plan->shares[g], index), sizeof(int));
    VECTOR(int *) touched = {0};
    for (Turn *turn = turns; turn < turns + records->count; turn++) {
        const Range entries = entries_of(records, turn->iteration);
        touched.count = 0;
        for (long e = entries.lo; e < entries.hi; e++) {
            const Role role = plan->roles[records->slot[e]];
            if (records->value[e] == UNUSED || !(role.writes || role.senses))
                continue;
            const int local =
                stencil_share_local(plan->shares[role.group], own_tile(index), records->value[e]);
            turn->key = (int)greatest(turn->key, latest[role.group][local]);
            APPEND(touched, &latest[role.group][local]);
        }
        for (long t = 0; t < touched.count; t++)
            *touched.items[t] = turn->key;
    }
    free(touched.items);
    for (int g = 0; g < plan->group_count; g++)
        free(latest[g]);
}

// As far as the dependences allow, the tile's own iterations keep their order and the rings follow.
// The marks lie in the same block as the iterations.
static Hand order_iterations(const Rings *rings, int p, int index, const Records *records)
{
    const Plan *plan = rings->plans[p];
    const long count = records->count;
    const long own = index < plan->own_tiles ? plan->pieces[index].count : 0;
    int *ring = stencil_allocate(count, sizeof *ring);
    Turn *turns = stencil_allocate(count, sizeof *turns);
    for (int i = 0; i < count; i++) {
        const int number = (int)rings->first_iteration[p] + records->serial[i];
        ring[i] = i < own ? 0 : stencil_ring_of(rings, index, element_of(ITERATION, number));
        turns[i] = (Turn){0, records->serial[i], i};
    }
    qsort(turns, count, sizeof *turns, compare_turns);
    for (Turn *turn = turns; turn < turns + count; turn++)
        turn->key = (int)least(turn->iteration, own) + ring[turn->iteration];
    keep_dependences(plan, index, records, turns);
    qsort(turns, count, sizeof *turns, compare_turns);
    int *block = stencil_allocate(2 * count, sizeof *block);
    for (long i = 0; i < count; i++) {
        block[i] = turns[i].iteration;
        block[count + i] = ring[turns[i].iteration] * TREATMENTS + COUNTED;
    }
    free(turns);
    free(ring);
    return (Hand){count, block, block + count};
}

static void extend_loop(const Rings *rings, int p, Plan *deep)
{
    Records *records = stencil_allocate(rings->own_tiles, sizeof *records);
    Part *parts = stencil_allocate(rings->own_tiles, sizeof *parts);
    for (int index = 0; index < rings->own_tiles; index++) {
        records[index] = stencil_notes_records(&rings->grounds[index].notes[p]);
        parts[index] =
            (Part){&records[index], .hand = order_iterations(rings, p, index, &records[index])};
    }
    stencil_pieces_write(deep, parts);
    stencil_pieces_finish(deep, parts);
    for (int index = 0; index < rings->own_tiles; index++)
        free((void *)parts[index].hand.iterations);
    free(parts);
    free(records);
}

// ---- Pointwise loops ----

static bool piece_covers(const Piece *piece, long position)
{
    const long s = FIRST_FROM(piece->spans, hi, position + 1);
    return s < piece->spans.count && piece->spans.items[s].lo <= position;
}

// Only its owner knows whether an element lies in the loop's range. Gives the ghosts that do, with
// their local numbers as elements and their rings as numbers.
static Letters ghosts_in_range(const Rings *rings, const Plan *plan)
{
    const Share *share = plan->shares[0];
    long position = 0;
    while (rings->shares.items[position] != share)
        position++;
    Letters exposed = letters_on(rings, &rings->overlap.exposed, position);
    for (long i = exposed.count - 1; i >= 0; i--) {
        const Letter letter = exposed.items[i];
        const int local = stencil_share_local(share, letter.tile, number_of(letter.element));
        if (!piece_covers(&plan->pieces[own_index(letter.tile)], local * plan->factor))
            REMOVE(exposed, i);
    }
    Letters ghosts = stencil_letters_deliver(&exposed);
    for (Letter *ghost = ghosts.items; ghost < ghosts.items + ghosts.count; ghost++)
        *ghost =
            (Letter){.tile = ghost->tile,
                     .number = stencil_ring_of(rings, own_index(ghost->tile),
                                               element_of(ELEMENT, ghost->number)),
                     .element = stencil_share_local(share, ghost->tile, number_of(ghost->element))};
    stencil_letters_sort(&ghosts);
    free(exposed.items);
    return ghosts;
}

static void extend_pointwise(const Rings *rings, const Plan *plan, Plan *deep)
{
    deep->points = plan->points;
    for (int index = 0; index < plan->own_tiles; index++)
        for (long s = 0; s < plan->pieces[index].spans.count; s++)
            APPEND(deep->pieces[index].spans, plan->pieces[index].spans.items[s]);
    const Letters ghosts = ghosts_in_range(rings, plan);
    for (const Letter *ghost = ghosts.items; ghost < ghosts.items + ghosts.count; ghost++) {
        const long first = number_of(ghost->element) * plan->factor;
        piece_extend(&deep->pieces[own_index(ghost->tile)], (Range){first, first + plan->factor},
                     ghost->number, COUNTED);
    }
    free(ghosts.items);
}

// ---- Hulls ----

static DeepPlan extend_plan(const Rings *rings, int p)
{
    const Plan *plan = rings->plans[p];
    Plan *deep =
        stencil_plan_open(plan->stage, plan->box, rings->own_tiles, plan->group_count, plan->roles);
    memcpy(deep->shares, plan->shares, plan->group_count * sizeof *deep->shares);
    if (plan->factor)
        extend_pointwise(rings, plan, deep);
    else
        extend_loop(rings, p, deep);
    long *points = stencil_allocate(rings->depth + 1L, sizeof *points);
    for (const Piece *piece = deep->pieces; piece < deep->pieces + deep->own_tiles; piece++)
        for (long s = 0; s < piece->spans.count; s++)
            points[piece->spans.items[s].level] +=
                piece->spans.items[s].hi - piece->spans.items[s].lo;
    for (int ring = 0; ring < rings->depth; ring++)
        points[ring + 1] += points[ring];
    long *repeated = stencil_allocate(rings->depth + 1L, sizeof *repeated);
    for (int ring = 0; ring <= rings->depth; ring++)
        repeated[ring] = points[ring] - points[0];
    stencil_all_max(repeated, rings->depth + 1);
    return (DeepPlan){plan->serial, deep, points, repeated};
}

static void release_hull(DeepHull *hull)
{
    for (long p = 0; p < hull->plans.count; p++) {
        stencil_plan_release(hull->plans.items[p].plan);
        free(hull->plans.items[p].points);
        free(hull->plans.items[p].repeated);
    }
    for (long s = 0; s < hull->halos.count; s++)
        stencil_halo_clear(&hull->halos.items[s].halo);
    free(hull->plans.items);
    free(hull->halos.items);
    *hull = (DeepHull){0};
}

static const DeepHull *build_hull(Rings *rings)
{
    DeepHull *hull = &kept[next_kept++ % HULLS_KEPT];
    release_hull(hull);
    hull->depth = rings->depth;
    add_ghosts(rings);
    stencil_rings_fetch(rings);
    for (long s = 0; s < rings->shares.count; s++)
        APPEND(hull->halos, route_share(rings, s));
    for (int p = 0; p < rings->plan_count; p++)
        APPEND(hull->plans, extend_plan(rings, p));
    return hull;
}

const DeepHull *stencil_deep_hull(const Plan *const *plans, int count, int depth)
{
    for (const DeepHull *hull = kept; hull < kept + HULLS_KEPT; hull++) {
        int held = 0;
        while (held < count && stencil_deep_plan(hull, plans[held]))
            held++;
        if (held == count && hull->depth == depth)
            return hull;
    }
    Rings rings;
    const DeepHull *hull =
        stencil_rings_find(&rings, plans, count, depth) ? build_hull(&rings) : NULL;
    stencil_rings_clear(&rings);
    return hull;
}
