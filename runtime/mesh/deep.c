// Extends each plan of a family over the rings round the tiles.
#include "mesh/deep.h"

#include "mesh/notes.h"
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
    stencil_pool_free(out.items);
    stencil_pool_free(in.items);
    return halo;
}

// ---- Loops through tables ----

typedef struct {
    int key, serial, iteration;
} Turn;

static int compare_serials(const void *left, const void *right)
{
    return ((const Turn *)left)->serial - ((const Turn *)right)->serial;
}

static int compare_turns(const void *left, const void *right)
{
    const Turn *a = left;
    const Turn *b = right;
    return a->key != b->key ? a->key - b->key : compare_serials(a, b);
}

// `turns` are in the serial order. Raises each key to those of the iterations that must precede it.
static void keep_dependences(const Plan *plan, int index, const Records *records, Turn *turns,
                             long count)
{
    const Columns columns = columns_of(records, plan->roles, ANY_GROUP, ORDERING_SLOTS);
    int *latest[plan->group_count];
    for (int g = 0; g < plan->group_count; g++)
        latest[g] =
            stencil_pool_filled(stencil_share_local_count(plan->shares[g], index), sizeof(int), 0);
    VECTOR(int *) touched = {0};
    for (Turn *turn = turns; turn < turns + count; turn++) {
        touched.count = 0;
        EACH_COLUMN (column, columns)
            EACH_ENTRY (at, column, turn->iteration, turn->iteration + 1) {
                const int g = column->role.group;
                int *before =
                    &latest[g][stencil_share_local(plan->shares[g], own_tile(index), *at)];
                turn->key = (int)greatest(turn->key, *before);
                APPEND(touched, before);
            }
        for (long t = 0; t < touched.count; t++)
            *touched.items[t] = turn->key;
    }
    stencil_pool_free(touched.items);
    stencil_pool_free(columns.items);
    for (int g = 0; g < plan->group_count; g++)
        stencil_pool_free(latest[g]);
}

// A tile's iterations start at `first` in the records: its own, and then those of its rings. As far
// as the dependences allow, they keep that order.
static Stretches order_iterations(const Rings *rings, int p, int index, const Records *records,
                                  int first)
{
    const long own = rings->grounds[index].holdings[p].own.count;
    const long count = own + rings->grounds[index].holdings[p].noted;
    int *ring = stencil_pool_take(count, sizeof *ring);
    Turn *turns = stencil_pool_take(count, sizeof *turns);
    for (int i = 0; i < count; i++) {
        const int serial = records->serial[first + i];
        const int number = (int)rings->first_iteration[p] + serial;
        ring[i] = i < own ? 0 : stencil_ring_of(rings, index, element_of(ITERATION, number));
        turns[i] = (Turn){(int)least(i, own) + ring[i], serial, first + i};
    }
    qsort(turns, count, sizeof *turns, compare_serials);
    keep_dependences(rings->plans[p], index, records, turns, count);
    qsort(turns, count, sizeof *turns, compare_turns);
    Stretches hand = {0};
    for (const Turn *turn = turns; turn < turns + count; turn++)
        APPEND(hand, (Stretch){turn->iteration, 1, ring[turn->iteration - first] * TREATMENTS});
    stencil_pool_free(turns);
    stencil_pool_free(ring);
    return hand;
}

// Tile after tile, its own iterations and then those of its rings.
static Records gather_records(const Rings *rings, int p)
{
    Ints words = {0};
    long count = 0;
    for (int index = 0; index < rings->own_tiles; index++) {
        const Holding *holding = &rings->grounds[index].holdings[p];
        for (long i = 0; i < holding->own.count; i++)
            stencil_notes_quote(&words, &holding->own, i);
        for (long w = 0; w < holding->notes.count; w++)
            APPEND(words, holding->notes.items[w]);
        count += holding->own.count + holding->noted;
    }
    const Records records = stencil_notes_read(&words, rings->plans[p]->stage, count);
    stencil_pool_free(words.items);
    return records;
}

static void extend_loop(const Rings *rings, int p, Plan *deep)
{
    Records records = gather_records(rings, p);
    Stretches *hands = stencil_allocate(rings->own_tiles, sizeof *hands);
    for (int index = 0, first = 0; index < rings->own_tiles; first += (int)hands[index++].count)
        hands[index] = order_iterations(rings, p, index, &records, first);
    const Stretches all = stencil_hands_join(hands, rings->own_tiles, 1);
    stencil_pieces_finish(
        deep, stencil_pieces_write(deep, stencil_records_select(&records, &all), hands, 1));
    stencil_pool_free(all.items);
    for (int index = 0; index < rings->own_tiles; index++)
        stencil_pool_free(hands[index].items);
    free(hands);
    stencil_records_clear(&records);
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
    stencil_pool_free(exposed.items);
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
    stencil_pool_free(ghosts.items);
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
        stencil_pool_free(hull->plans.items[p].points);
        stencil_pool_free(hull->plans.items[p].repeated);
    }
    for (long s = 0; s < hull->halos.count; s++)
        stencil_halo_clear(&hull->halos.items[s].halo);
    stencil_pool_free(hull->plans.items);
    stencil_pool_free(hull->halos.items);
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
