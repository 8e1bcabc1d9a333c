// Lets each tile repeat its neighbours' iterations round its border, for a family of loops.
#include "mesh/run/deep.h"

typedef struct {
    const SetShare *share;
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

const DeepPlan *stencil_deep_plan(const DeepHull *hull, const MeshPlan *plan)
{
    for (long p = 0; p < hull->plans.count; p++)
        if (hull->plans.items[p].source == plan->serial)
            return &hull->plans.items[p];
    return NULL;
}

const Halo *stencil_deep_halo(const DeepHull *hull, const SetShare *share)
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
    EACH_ITEM (listed, rings->shares)
        stencil_share_extend(*listed, rings->own_tiles);
    for (int index = 0; index < rings->own_tiles; index++) {
        const ElementSet *hull = &rings->hulls[index];
        EACH_ITEM (member, hull->list) {
            if (kind_of(*member) != ELEMENT)
                continue;
            const int s = range_with(rings->first_element, number_of(*member));
            const int place = (int)(number_of(*member) - rings->first_element[s]);
            if (!range_has(owned_places(rings->shares.items[s], own_tile(index)), place))
                stencil_share_add_ghost(rings->shares.items[s], own_tile(index), place);
        }
    }
    EACH_ITEM (listed, rings->shares)
        stencil_share_fit(*listed);
}

// Those on one share's elements, with its places.
static TileMessages messages_on(const Rings *rings, const TileMessages *all, long share)
{
    TileMessages some = {0};
    const Range numbers = {rings->first_element[share], rings->first_element[share + 1]};
    for (long i = 0; i < all->count; i++) {
        TileMessage message = all->items[i];
        if (!range_has(numbers, number_of(message.element)))
            continue;
        message.number = number_of(message.element);
        message.element = (Element)(message.number - numbers.lo);
        APPEND(some, message);
    }
    return some;
}

static DeepHalo route_share(const Rings *rings, long share)
{
    SCOPED const TileMessages out = messages_on(rings, &rings->overlap.exposed, share);
    SCOPED const TileMessages in = messages_on(rings, &rings->overlap.copied, share);
    const SetShare *routed = rings->shares.items[share];
    const DeepHalo halo = {routed,
                           stencil_halo_create(routed, out.items, out.count, in.items, in.count)};
    return halo;
}

// ---- Loops through tables ----

typedef struct {
    int key, serial, iteration;
} RingIteration;

static int compare_serials(const void *left, const void *right)
{
    return ((const RingIteration *)left)->serial - ((const RingIteration *)right)->serial;
}

static int compare_keys(const void *left, const void *right)
{
    const RingIteration *a = left;
    const RingIteration *b = right;
    return a->key != b->key ? a->key - b->key : compare_serials(a, b);
}

// `items` are in the serial order. Raises each key to those of the iterations that must precede it.
static void keep_dependences(const MeshPlan *plan, int index, const Records *records,
                             RingIteration *items, long count)
{
    const SlotColumns columns = columns_of(records, plan->roles, ANY_GROUP, ORDERING_SLOTS);
    int *latest[plan->group_count];
    for (int g = 0; g < plan->group_count; g++)
        latest[g] =
            stencil_pool_filled(stencil_share_local_count(plan->shares[g], index), sizeof(int), 0);
    VECTOR(int *) touched = {0};
    for (RingIteration *item = items; item < items + count; item++) {
        touched.count = 0;
        EACH_ITEM (column, columns)
            EACH_ENTRY (at, column, item->iteration, item->iteration + 1) {
                const int g = column->role.group;
                int *before =
                    &latest[g][stencil_share_local(plan->shares[g], own_tile(index), *at)];
                item->key = (int)greatest(item->key, *before);
                APPEND(touched, before);
            }
        EACH_ITEM (last, touched)
            **last = item->key;
    }
    stencil_pool_free(touched.items);
    stencil_pool_free(columns.items);
    for (int g = 0; g < plan->group_count; g++)
        stencil_pool_free(latest[g]);
}

// A tile's iterations start at `first` in the records: its own, and then those of its rings. As far
// as the dependences allow, they keep that order.
static IterationRuns order_iterations(const Rings *rings, int p, int index, const Records *records,
                                      int first)
{
    const long own = rings->views[index].loops[p].own.count;
    const long count = own + rings->views[index].loops[p].packed_count;
    SCOPED int *ring = stencil_pool_take(count, sizeof *ring);
    SCOPED RingIteration *items = stencil_pool_take(count, sizeof *items);
    for (int i = 0; i < count; i++) {
        const int serial = records->serial[first + i];
        const int number = (int)rings->first_iteration[p] + serial;
        ring[i] = i < own ? 0 : stencil_ring_of(rings, index, element_of(ITERATION, number));
        items[i] = (RingIteration){(int)least(i, own) + ring[i], serial, first + i};
    }
    qsort(items, count, sizeof *items, compare_serials);
    keep_dependences(rings->plans[p], index, records, items, count);
    qsort(items, count, sizeof *items, compare_keys);
    IterationRuns worklist = {0};
    for (const RingIteration *item = items; item < items + count; item++)
        APPEND(worklist,
               (IterationRun){item->iteration, 1, ring[item->iteration - first] * TREATMENTS});
    return worklist;
}

// Tile after tile, its own iterations and then those of its rings.
static Records gather_records(const Rings *rings, int p)
{
    SCOPED Ints words = {0};
    long count = 0;
    for (int index = 0; index < rings->own_tiles; index++) {
        const LoopView *loop = &rings->views[index].loops[p];
        for (long i = 0; i < loop->own.count; i++)
            stencil_records_pack(&words, &loop->own, i);
        EACH_ITEM (word, loop->packed)
            APPEND(words, *word);
        count += loop->own.count + loop->packed_count;
    }
    const Records records = stencil_records_unpack(&words, rings->plans[p]->stage, count);
    return records;
}

static void extend_loop(const Rings *rings, int p, MeshPlan *deep)
{
    Records records = gather_records(rings, p);
    SCOPED IterationRuns *worklists = stencil_allocate(rings->own_tiles, sizeof *worklists);
    for (int index = 0, first = 0; index < rings->own_tiles; first += (int)worklists[index++].count)
        worklists[index] = order_iterations(rings, p, index, &records, first);
    const IterationRuns all = stencil_worklists_join(worklists, rings->own_tiles, 1);
    stencil_pieces_finish(
        deep, stencil_pieces_write(deep, stencil_records_select(&records, &all), worklists, 1));
    stencil_pool_free(all.items);
    for (int index = 0; index < rings->own_tiles; index++)
        stencil_pool_free(worklists[index].items);
    stencil_records_clear(&records);
}

// ---- Pointwise loops ----

static bool piece_covers(const TilePlan *piece, long position)
{
    const long s = FIRST_FROM(piece->spans, hi, position + 1);
    return s < piece->spans.count && piece->spans.items[s].lo <= position;
}

// Only its owner knows whether an element lies in the loop's range. Gives the ghosts that do, with
// their local numbers as elements and their rings as numbers.
static TileMessages ghosts_in_range(const Rings *rings, const MeshPlan *plan)
{
    const SetShare *share = plan->shares[0];
    long position = 0;
    while (rings->shares.items[position] != share)
        position++;
    SCOPED TileMessages exposed = messages_on(rings, &rings->overlap.exposed, position);
    for (long i = exposed.count - 1; i >= 0; i--) {
        const TileMessage message = exposed.items[i];
        const int local = stencil_share_local(share, message.tile, number_of(message.element));
        if (!piece_covers(&plan->pieces[own_index(message.tile)], local * plan->factor))
            REMOVE(exposed, i);
    }
    TileMessages ghosts = stencil_messages_deliver(&exposed);
    EACH_ITEM (ghost, ghosts)
        *ghost = (TileMessage){
            .tile = ghost->tile,
            .number =
                stencil_ring_of(rings, own_index(ghost->tile), element_of(ELEMENT, ghost->number)),
            .element = stencil_share_local(share, ghost->tile, number_of(ghost->element))};
    stencil_messages_sort(&ghosts);
    return ghosts;
}

static void extend_pointwise(const Rings *rings, const MeshPlan *plan, MeshPlan *deep)
{
    deep->points = plan->points;
    for (int index = 0; index < plan->own_tiles; index++)
        EACH_ITEM (span, plan->pieces[index].spans)
            APPEND(deep->pieces[index].spans, *span);
    SCOPED const TileMessages ghosts = ghosts_in_range(rings, plan);
    EACH_ITEM (ghost, ghosts) {
        const long first = number_of(ghost->element) * plan->factor;
        piece_extend(&deep->pieces[own_index(ghost->tile)], (Range){first, first + plan->factor},
                     ghost->number, COUNTED);
    }
}

// ---- Hulls ----

static DeepPlan extend_plan(const Rings *rings, int p)
{
    const MeshPlan *plan = rings->plans[p];
    MeshPlan *deep =
        stencil_plan_open(plan->stage, plan->box, rings->own_tiles, plan->group_count, plan->roles);
    memcpy(deep->shares, plan->shares, plan->group_count * sizeof *deep->shares);
    if (plan->factor)
        extend_pointwise(rings, plan, deep);
    else
        extend_loop(rings, p, deep);
    long *points = stencil_allocate(rings->depth + 1L, sizeof *points);
    for (const TilePlan *piece = deep->pieces; piece < deep->pieces + deep->own_tiles; piece++)
        EACH_ITEM (span, piece->spans)
            points[span->level] += span->hi - span->lo;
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
    EACH_ITEM (plan, hull->plans) {
        stencil_plan_release(plan->plan);
        stencil_pool_free(plan->points);
        stencil_pool_free(plan->repeated);
    }
    EACH_ITEM (halo, hull->halos)
        stencil_halo_clear(&halo->halo);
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

const DeepHull *stencil_deep_hull(const MeshPlan *const *plans, int count, int depth)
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
