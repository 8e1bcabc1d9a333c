// Presents a family of plans to DISTRIBUTEDHULL, and fetches the iterations that it finds.
#include "mesh/rings.h"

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
    const Notes *notes;
    Range entries;
} Own;

static Own own_iteration(const Rings *rings, const Ground *ground, long position)
{
    int p = 0;
    for (; position >= ground->notes[p].serial.count; p++)
        position -= ground->notes[p].serial.count;
    const int *first = &ground->notes[p].first.items[position];
    return (Own){rings->plans[p], &ground->notes[p], {first[0], first[1]}};
}

// -1 for an entry with no element.
static int element_at(const Rings *rings, const Own *own, long entry)
{
    const int place = own->notes->value.items[entry];
    if (!holds_element(own->plan->roles, own->notes->slot.items[entry], place))
        return -1;
    const Share *share = own->plan->shares[own->plan->roles[own->notes->slot.items[entry]].group];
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
    const Own own = position < 0 ? (Own){0} : own_iteration(rings, ground, position);
    for (long e = own.entries.lo; e < own.entries.hi; e++)
        if (element_at(rings, &own, e) >= 0)
            APPEND(*numbers, element_at(rings, &own, e));
    return position >= 0;
}

// Links the iteration to the tile's elements that it writes. If it reaches out, it joins the germ.
static void index_iteration(Rings *rings, int index, int position)
{
    Ground *ground = &rings->grounds[index];
    const Own own = own_iteration(rings, ground, position);
    for (long e = own.entries.lo; e < own.entries.hi; e++) {
        const Role role = own.plan->roles[own.notes->slot.items[e]];
        const int place = own.notes->value.items[e];
        if (!holds_element(own.plan->roles, own.notes->slot.items[e], place))
            continue;
        if (!range_has(owned_places(own.plan->shares[role.group], own_tile(index)), place)) {
            stencil_elements_add(&rings->hulls[index], ground->iterations.list.items[position]);
        } else if (role.writes) {
            const int at = stencil_elements_add(&ground->written,
                                                element_of(ELEMENT, element_at(rings, &own, e)));
            if (at == ground->latest.count)
                APPEND(ground->latest, -1);
            APPEND(ground->links, (Range){position, ground->latest.items[at]});
            ground->latest.items[at] = (int)ground->links.count - 1;
        }
    }
}

static void survey(void *context, long index, int thread)
{
    (void)thread;
    Rings *rings = context;
    Ground *ground = &rings->grounds[index];
    ground->notes = stencil_allocate(rings->plan_count, sizeof(Notes));
    for (int p = 0; p < rings->plan_count; p++) {
        const Notes notes = ground->notes[p] = stencil_piece_read(rings->plans[p], (int)index);
        for (long i = 0; i < notes.serial.count; i++)
            stencil_elements_add(
                &ground->iterations,
                element_of(ITERATION, (int)rings->first_iteration[p] + notes.serial.items[i]));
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
            Records records = stencil_notes_records(&ground->notes[p]);
            stencil_records_clear(&records);
        }
        free(ground->notes);
        stencil_elements_clear(&ground->iterations);
        stencil_elements_clear(&ground->written);
        free(ground->latest.items);
        free(ground->links.items);
        stencil_elements_clear(&rings->hulls[index]);
    }
    free(rings->grounds);
    free(rings->hulls);
    free(rings->layer_ends);
    free(rings->shares.items);
    free(rings->first_element);
    free(rings->first_iteration);
    free(rings->overlap.copied.items);
    free(rings->overlap.exposed.items);
}

// ---- Fetching records ----

// An entry travels as a letter whose element is its iteration and its position there, whose topic
// is its slot, and whose number is its value.
static void quote_writers(const Rings *rings, Letter request, Letters *quotes)
{
    const Ground *ground = &rings->grounds[own_index(request.tile)];
    for (long link = first_writer(ground, request.element); link >= 0;
         link = ground->links.items[link].hi) {
        const long position = ground->links.items[link].lo;
        const Own own = own_iteration(rings, ground, position);
        const int iteration = number_of(ground->iterations.list.items[position]);
        for (long e = own.entries.lo; e < own.entries.hi; e++)
            APPEND(*quotes, (Letter){own.notes->slot.items[e], request.tile, request.peer,
                                     own.notes->value.items[e],
                                     element_of(iteration, (int)(e - own.entries.lo))});
    }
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
        const int p = range_with(rings->first_iteration, iteration);
        if (number_of(quote->element) == 0)
            stencil_notes_start(&ground->notes[p], (int)(iteration - rings->first_iteration[p]));
        notes_add(&ground->notes[p], quote->topic, quote->number);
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
    for (long i = 0; i < requested.count; i++)
        quote_writers(rings, requested.items[i], &quotes);
    const Letters quoted = stencil_letters_deliver(&quotes);
    take_down(rings, &quoted);
    free(requests.items);
    free(requested.items);
    free(quotes.items);
    free(quoted.items);
}
