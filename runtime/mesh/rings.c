// Presents a family of plans to DISTRIBUTEDHULL, and fetches the iterations that it finds.
#include "mesh/rings.h"

#include "mesh/notes.h"

static int share_position(const Rings *rings, const Share *share)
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
        const Plan *plan = rings->plans[p];
        rings->own_tiles = (int)greatest(rings->own_tiles, plan->own_tiles);
        rings->first_iteration[p + 1] =
            rings->first_iteration[p] + (plan->factor ? 0 : box_volume(&plan->box));
        for (int g = 0; g < plan->group_count; g++)
            if (share_position(rings, plan->shares[g]) == rings->shares.count)
                APPEND(rings->shares, plan->shares[g]);
    }
    rings->first_element = stencil_allocate(rings->shares.count + 1, sizeof(long));
    for (long s = 0; s < rings->shares.count; s++) {
        const Share *share = rings->shares.items[s];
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
    const Plan *plan;
    const Holding *holding;
    long iteration;
} Own;

static Own own_iteration(const Rings *rings, const Ground *ground, long position)
{
    int p = 0;
    for (; position >= ground->holdings[p].own.count; p++)
        position -= ground->holdings[p].own.count;
    return (Own){rings->plans[p], &ground->holdings[p], position};
}

static int element_at(const Rings *rings, const Own *own, const Column *column, int place)
{
    const Share *share = own->plan->shares[column->role.group];
    return (int)rings->first_element[share_position(rings, share)] + place;
}

// The first link of one of the tile's elements, or -1.
static long first_writer(const Ground *ground, Element element)
{
    const int position = stencil_elements_find(&ground->written, element);
    return position < 0 ? -1 : ground->latest.items[position];
}

static bool incident(void *context, int tile, Element element, int kind, Ints *numbers)
{
    const Rings *rings = context;
    const Ground *ground = &rings->grounds[own_index(tile)];
    if (kind == ITERATION) {
        for (long link = first_writer(ground, element); link >= 0;
             link = ground->links.items[link].hi)
            APPEND(*numbers,
                   number_of(ground->iterations.list.items[ground->links.items[link].lo]));
        return owner_of(context, element) == tile;
    }
    const int position = stencil_elements_find(&ground->iterations, element);
    if (position < 0)
        return false;
    const Own own = own_iteration(rings, ground, position);
    EACH_COLUMN (column, own.holding->columns)
        EACH_ENTRY (at, column, own.iteration, own.iteration + 1)
            APPEND(*numbers, element_at(rings, &own, column, *at));
    return true;
}

static void add_writer(Ground *ground, int element, int position)
{
    const int at = stencil_elements_add(&ground->written, element_of(ELEMENT, element));
    if (at == ground->latest.count)
        APPEND(ground->latest, -1);
    APPEND(ground->links, (Range){position, ground->latest.items[at]});
    ground->latest.items[at] = (int)ground->links.count - 1;
}

// Links the iteration to the tile's elements that it writes. If it reaches out, it joins the germ.
static void index_iteration(Rings *rings, int index, int position)
{
    Ground *ground = &rings->grounds[index];
    const Own own = own_iteration(rings, ground, position);
    EACH_COLUMN (column, own.holding->columns) {
        const Range owned = owned_places(own.plan->shares[column->role.group], own_tile(index));
        EACH_ENTRY (at, column, own.iteration, own.iteration + 1) {
            if (!range_has(owned, *at))
                stencil_elements_add(&rings->hulls[index], ground->iterations.list.items[position]);
            else if (column->role.writes)
                add_writer(ground, element_at(rings, &own, column, *at), position);
        }
    }
}

static void survey(void *context, long index, int thread)
{
    (void)thread;
    Rings *rings = context;
    Ground *ground = &rings->grounds[index];
    ground->holdings = stencil_allocate(rings->plan_count, sizeof(Holding));
    for (int p = 0; p < rings->plan_count; p++) {
        Holding *holding = &ground->holdings[p];
        if (rings->plans[p]->factor)
            continue;
        holding->own = stencil_piece_read(rings->plans[p], (int)index);
        holding->columns = columns_of(&holding->own, rings->plans[p]->roles, ANY_GROUP, ALL_SLOTS);
        for (long i = 0; i < holding->own.count; i++)
            stencil_elements_add(
                &ground->iterations,
                element_of(ITERATION, (int)rings->first_iteration[p] + holding->own.serial[i]));
    }
    for (int position = 0; position < ground->iterations.list.count; position++)
        index_iteration(rings, (int)index, position);
}

bool stencil_rings_find(Rings *rings, const Plan *const *plans, int count, int depth)
{
    *rings = (Rings){.plans = plans, .plan_count = count, .depth = depth};
    if (!number_through(rings))
        return false;
    rings->grounds = stencil_allocate(rings->own_tiles, sizeof *rings->grounds);
    rings->hulls = stencil_allocate(rings->own_tiles, sizeof *rings->hulls);
    rings->layer_ends = stencil_allocate(2L * depth * rings->own_tiles, sizeof(long));
    stencil_mesh_parallel(survey, rings, rings->own_tiles, rings->first_iteration[count]);
    int kinds[2 * depth];
    for (int k = 0; k < 2 * depth; k++)
        kinds[k] = k % 2 ? ELEMENT : ITERATION;
    rings->overlap = stencil_distributed_hull(&(Incidence){rings, incident, owner_of},
                                              (Sequence){kinds, 2 * depth}, rings->hulls,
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
    for (int index = 0; rings->grounds && index < rings->own_tiles; index++) {
        Ground *ground = &rings->grounds[index];
        for (int p = 0; p < rings->plan_count; p++) {
            stencil_records_clear(&ground->holdings[p].own);
            stencil_pool_free(ground->holdings[p].columns.items);
            stencil_pool_free(ground->holdings[p].notes.items);
        }
        free(ground->holdings);
        stencil_elements_clear(&ground->iterations);
        stencil_elements_clear(&ground->written);
        stencil_pool_free(ground->latest.items);
        stencil_pool_free(ground->links.items);
        stencil_elements_clear(&rings->hulls[index]);
    }
    stencil_pool_free(rings->grounds);
    stencil_pool_free(rings->hulls);
    stencil_pool_free(rings->layer_ends);
    stencil_pool_free(rings->shares.items);
    stencil_pool_free(rings->first_element);
    stencil_pool_free(rings->first_iteration);
    stencil_pool_free(rings->overlap.copied.items);
    stencil_pool_free(rings->overlap.exposed.items);
}

// ---- Fetching records ----

// A word of an iteration's notes travels as a letter whose element is the iteration and the word's
// position. `quoted` has the iterations that this peer has been sent.
static void quote_writers(const Rings *rings, Letter request, ElementSet *quoted, Letters *quotes)
{
    const Ground *ground = &rings->grounds[own_index(request.tile)];
    Ints words = {0};
    for (long link = first_writer(ground, request.element); link >= 0;
         link = ground->links.items[link].hi) {
        const long position = ground->links.items[link].lo;
        const Own own = own_iteration(rings, ground, position);
        const int iteration = number_of(ground->iterations.list.items[position]);
        const long quoted_before = quoted->list.count;
        if (stencil_elements_add(quoted, iteration) < quoted_before)
            continue;
        words.count = 0;
        stencil_notes_quote(&words, &own.holding->own, own.iteration);
        for (int w = 0; w < words.count; w++)
            APPEND(*quotes, (Letter){0, request.tile, request.peer, words.items[w],
                                     element_of(iteration, w)});
    }
    stencil_pool_free(words.items);
}

static int compare_quotes(const void *left, const void *right)
{
    const Letter *a = left;
    const Letter *b = right;
    if (a->tile != b->tile)
        return a->tile - b->tile;
    return (a->element > b->element) - (a->element < b->element);
}

static void take_down(Rings *rings, const Letters *quotes)
{
    if (quotes->count > 0)
        qsort(quotes->items, quotes->count, sizeof(Letter), compare_quotes);
    for (long i = 0; i < quotes->count; i++) {
        const Letter *quote = &quotes->items[i];
        const int iteration = kind_of(quote->element);
        Ground *ground = &rings->grounds[own_index(quote->tile)];
        if ((i > 0 && compare_quotes(quote, quote - 1) == 0) ||
            stencil_elements_find(&ground->iterations, element_of(ITERATION, iteration)) >= 0)
            continue;
        Holding *holding = &ground->holdings[range_with(rings->first_iteration, iteration)];
        holding->noted += number_of(quote->element) == 0;
        APPEND(holding->notes, quote->number);
    }
}

void stencil_rings_fetch(Rings *rings)
{
    Letters requests = {0};
    for (long i = 0; i < rings->overlap.copied.count; i++) {
        const Letter copy = rings->overlap.copied.items[i];
        if (stencil_ring_of(rings, own_index(copy.tile), copy.element) < rings->depth)
            APPEND(requests, copy);
    }
    const Letters requested = stencil_letters_deliver(&requests);
    Letters quotes = {0};
    ElementSet sent = {0};
    for (long i = 0; i < requested.count; i++) {
        quote_writers(rings, requested.items[i], &sent, &quotes);
        if (ends_pair(&requested, i))
            stencil_elements_clear(&sent);
    }
    const Letters quoted = stencil_letters_deliver(&quotes);
    take_down(rings, &quoted);
    stencil_pool_free(requests.items);
    stencil_pool_free(requested.items);
    stencil_pool_free(quotes.items);
    stencil_pool_free(quoted.items);
}
