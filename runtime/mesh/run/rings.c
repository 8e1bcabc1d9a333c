// Presents a family of plans to DISTRIBUTEDHULL, and fetches the iterations that it finds.
#include "mesh/run/deep.h"

static int share_position(const Rings *rings, const SetShare *share)
{
    int position = 0;
    while (position < rings->shares.count && rings->shares.items[position] != share)
        position++;
    return position;
}

static bool number_through(Rings *rings)
{
    rings->first_iteration = stencil_allocate(rings->plan_count + 1L, sizeof(long));
    for (int p = 0; p < rings->plan_count; p++) {
        const MeshPlan *plan = rings->plans[p];
        rings->own_tiles = (int)greatest(rings->own_tiles, plan->own_tiles);
        rings->first_iteration[p + 1] =
            rings->first_iteration[p] + (plan->factor ? 0 : mesh_box_volume(&plan->box));
        for (int g = 0; g < plan->group_count; g++)
            if (share_position(rings, plan->shares[g]) == rings->shares.count)
                APPEND(rings->shares, plan->shares[g]);
    }
    rings->first_element = stencil_allocate(rings->shares.count + 1, sizeof(long));
    for (long s = 0; s < rings->shares.count; s++) {
        const SetShare *share = rings->shares.items[s];
        rings->first_element[s + 1] = rings->first_element[s] + share->places[share->tiles - 1].hi;
    }
    return rings->first_element[rings->shares.count] < INT_MAX &&
           rings->first_iteration[rings->plan_count] < INT_MAX;
}

// ---- The mesh ----

static int owner_of(void *context, Element element)
{
    const Rings *rings = context;
    const int s = range_with(rings->first_element, number_of(element));
    return stencil_share_owner(rings->shares.items[s],
                               (int)(number_of(element) - rings->first_element[s]));
}

// One of a tile's own iterations.
typedef struct {
    const MeshPlan *plan;
    const LoopView *loop;
    long iteration;
} OwnIteration;

static OwnIteration own_iteration(const Rings *rings, const TileView *view, long position)
{
    int p = 0;
    for (; position >= view->loops[p].own.count; p++)
        position -= view->loops[p].own.count;
    return (OwnIteration){rings->plans[p], &view->loops[p], position};
}

static int element_at(const Rings *rings, const OwnIteration *own, const SlotColumn *column,
                      int place)
{
    const SetShare *share = own->plan->shares[column->role.group];
    return (int)rings->first_element[share_position(rings, share)] + place;
}

// The first link of one of the tile's elements, or -1.
static long first_writer(const TileView *view, Element element)
{
    const int position = stencil_elements_find(&view->written, element);
    return position < 0 ? -1 : view->latest.items[position];
}

static bool incident(void *context, int tile, Element element, int kind, Ints *numbers)
{
    const Rings *rings = context;
    const TileView *view = &rings->views[own_index(tile)];
    if (kind == ITERATION) {
        for (long link = first_writer(view, element); link >= 0; link = view->links.items[link].hi)
            APPEND(*numbers, number_of(view->iterations.list.items[view->links.items[link].lo]));
        return owner_of(context, element) == tile;
    }
    const int position = stencil_elements_find(&view->iterations, element);
    if (position < 0)
        return false;
    const OwnIteration own = own_iteration(rings, view, position);
    EACH_ITEM (column, own.loop->columns)
        EACH_ENTRY (at, column, own.iteration, own.iteration + 1)
            APPEND(*numbers, element_at(rings, &own, column, *at));
    return true;
}

static void add_writer(TileView *view, int element, int position)
{
    const int at = stencil_elements_add(&view->written, element_of(ELEMENT, element));
    if (at == view->latest.count)
        APPEND(view->latest, -1);
    APPEND(view->links, (Range){position, view->latest.items[at]});
    view->latest.items[at] = (int)view->links.count - 1;
}

// Links the iteration to the tile's elements that it writes. If it reaches out, it joins the germ.
static void index_iteration(Rings *rings, int index, int position)
{
    TileView *view = &rings->views[index];
    const OwnIteration own = own_iteration(rings, view, position);
    EACH_ITEM (column, own.loop->columns) {
        const Range owned = owned_places(own.plan->shares[column->role.group], own_tile(index));
        EACH_ENTRY (at, column, own.iteration, own.iteration + 1) {
            if (!range_has(owned, *at))
                stencil_elements_add(&rings->hulls[index], view->iterations.list.items[position]);
            else if (column->role.writes)
                add_writer(view, element_at(rings, &own, column, *at), position);
        }
    }
}

static void survey(void *context, long index, int thread)
{
    (void)thread;
    Rings *rings = context;
    TileView *view = &rings->views[index];
    view->loops = stencil_allocate(rings->plan_count, sizeof(LoopView));
    for (int p = 0; p < rings->plan_count; p++) {
        LoopView *loop = &view->loops[p];
        if (rings->plans[p]->factor)
            continue;
        loop->own = stencil_piece_read(rings->plans[p], (int)index);
        loop->columns = columns_of(&loop->own, rings->plans[p]->roles, ANY_GROUP, ALL_SLOTS);
        for (long i = 0; i < loop->own.count; i++)
            stencil_elements_add(
                &view->iterations,
                element_of(ITERATION, (int)rings->first_iteration[p] + loop->own.serial[i]));
    }
    for (int position = 0; position < view->iterations.list.count; position++)
        index_iteration(rings, (int)index, position);
}

bool stencil_rings_find(Rings *rings, const MeshPlan *const *plans, int count, int depth)
{
    *rings = (Rings){.plans = plans, .plan_count = count, .depth = depth};
    if (!number_through(rings))
        return false;
    rings->views = stencil_allocate(rings->own_tiles, sizeof *rings->views);
    rings->hulls = stencil_allocate(rings->own_tiles, sizeof *rings->hulls);
    rings->layer_ends = stencil_allocate(2L * depth * rings->own_tiles, sizeof(long));
    stencil_mesh_parallel(survey, rings, rings->own_tiles, rings->first_iteration[count]);
    int kinds[2 * depth];
    for (int k = 0; k < 2 * depth; k++)
        kinds[k] = k % 2 ? ELEMENT : ITERATION;
    rings->overlap = stencil_distributed_hull(&(Incidence){rings, incident, owner_of},
                                              (KindSequence){kinds, 2 * depth}, rings->hulls,
                                              rings->own_tiles, rings->layer_ends);
    return true;
}

int stencil_ring_of(const Rings *rings, int index, Element element)
{
    const int position = stencil_elements_find(&rings->hulls[index], element);
    const long *ends = &rings->layer_ends[2L * rings->depth * index];
    int layer = 0;
    while (ends[layer] <= position)
        layer++;
    return (layer + 1) / 2;
}

void stencil_rings_clear(Rings *rings)
{
    for (int index = 0; rings->views && index < rings->own_tiles; index++) {
        TileView *view = &rings->views[index];
        for (int p = 0; p < rings->plan_count; p++) {
            stencil_records_clear(&view->loops[p].own);
            stencil_pool_free(view->loops[p].columns.items);
            stencil_pool_free(view->loops[p].packed.items);
        }
        free(view->loops);
        stencil_elements_clear(&view->iterations);
        stencil_elements_clear(&view->written);
        stencil_pool_free(view->latest.items);
        stencil_pool_free(view->links.items);
        stencil_elements_clear(&rings->hulls[index]);
    }
    stencil_pool_free(rings->views);
    stencil_pool_free(rings->hulls);
    stencil_pool_free(rings->layer_ends);
    stencil_pool_free(rings->shares.items);
    stencil_pool_free(rings->first_element);
    stencil_pool_free(rings->first_iteration);
    stencil_pool_free(rings->overlap.copied.items);
    stencil_pool_free(rings->overlap.exposed.items);
}

// ---- Fetching records ----

// A word of an iteration's packed records travels as a message whose element is the iteration and
// the word's position. `sent` has the iterations that this peer has been sent.
static void pack_writers(const Rings *rings, TileMessage request, ElementSet *sent,
                         TileMessages *replies)
{
    const TileView *view = &rings->views[own_index(request.tile)];
    Ints words = {0};
    for (long link = first_writer(view, request.element); link >= 0;
         link = view->links.items[link].hi) {
        const long position = view->links.items[link].lo;
        const OwnIteration own = own_iteration(rings, view, position);
        const int iteration = number_of(view->iterations.list.items[position]);
        const long sent_before = sent->list.count;
        if (stencil_elements_add(sent, iteration) < sent_before)
            continue;
        words.count = 0;
        stencil_records_pack(&words, &own.loop->own, own.iteration);
        for (int w = 0; w < words.count; w++)
            APPEND(*replies, (TileMessage){0, request.tile, request.peer, words.items[w],
                                           element_of(iteration, w)});
    }
    stencil_pool_free(words.items);
}

static int compare_words(const void *left, const void *right)
{
    const TileMessage *a = left;
    const TileMessage *b = right;
    if (a->tile != b->tile)
        return a->tile - b->tile;
    return (a->element > b->element) - (a->element < b->element);
}

static void keep_words(Rings *rings, const TileMessages *replies)
{
    if (replies->count > 0)
        qsort(replies->items, replies->count, sizeof(TileMessage), compare_words);
    for (long i = 0; i < replies->count; i++) {
        const TileMessage *word = &replies->items[i];
        const int iteration = kind_of(word->element);
        TileView *view = &rings->views[own_index(word->tile)];
        if ((i > 0 && compare_words(word, word - 1) == 0) ||
            stencil_elements_find(&view->iterations, element_of(ITERATION, iteration)) >= 0)
            continue;
        LoopView *loop = &view->loops[range_with(rings->first_iteration, iteration)];
        loop->packed_count += number_of(word->element) == 0;
        APPEND(loop->packed, word->number);
    }
}

void stencil_rings_fetch(Rings *rings)
{
    SCOPED TileMessages requests = {0};
    EACH_ITEM (copy, rings->overlap.copied)
        if (stencil_ring_of(rings, own_index(copy->tile), copy->element) < rings->depth)
            APPEND(requests, *copy);
    SCOPED const TileMessages requested = stencil_messages_deliver(&requests);
    SCOPED TileMessages replies = {0};
    ElementSet sent = {0};
    for (long i = 0; i < requested.count; i++) {
        pack_writers(rings, requested.items[i], &sent, &replies);
        if (ends_pair(&requested, i))
            stencil_elements_clear(&sent);
    }
    SCOPED const TileMessages received = stencil_messages_deliver(&replies);
    keep_words(rings, &received);
}
