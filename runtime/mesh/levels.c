// Finds what the tiles of an ordered loop send each other between its levels.
#include "mesh/piece.h"

// By local number: whether a tile's write must be sent. It must for the elements that it exposes,
// and in an upwind sweep for its ghosts.
static bool *find_wanted(const Plan *plan, const Share *share, int index, const Letters *exposed)
{
    const Range owned = owned_places(share, own_tile(index));
    bool *wanted = stencil_pool_filled(stencil_share_local_count(share, index), 1, plan->settles);
    memset(wanted, false, range_size(owned));
    for (long i = FIRST_FROM(*exposed, tile, own_tile(index));
         i < exposed->count && exposed->items[i].tile == own_tile(index); i++)
        wanted[number_of(exposed->items[i].element) - owned.lo] = true;
    return wanted;
}

static void list_span_writes(const Plan *plan, const Column *column, int tile, const Span *span,
                             const bool *wanted, Letters *writes)
{
    const Share *share = plan->shares[column->role.group];
    EACH_ENTRY (at, column, span->lo, span->hi) {
        const int local = column->role.factor > 1 ? *at / column->role.factor : *at;
        if (*at == DUMMY || !wanted[local])
            continue;
        const int place = stencil_share_place(share, tile, local);
        APPEND(*writes, (Letter){span->level, tile, stencil_share_owner(share, place), 0,
                                 element_of(column->role.group, place)});
    }
}

// The writes to the group that must be sent, each with its level as the topic and the element's
// owner as the peer.
static Letters list_writes(const Plan *plan, int group, const Letters *exposed)
{
    const Columns columns = columns_of(&plan->records, plan->roles, group, WRITING_SLOTS);
    Letters writes = {0};
    for (int i = 0; columns.count > 0 && i < plan->own_tiles; i++) {
        bool *wanted = find_wanted(plan, plan->shares[group], i, exposed);
        EACH_COLUMN (column, columns)
            for (long s = 0; s < plan->pieces[i].spans.count; s++)
                list_span_writes(plan, column, own_tile(i), &plan->pieces[i].spans.items[s], wanted,
                                 &writes);
        stencil_pool_free(wanted);
    }
    stencil_pool_free(columns.items);
    return writes;
}

// The exposed elements, each with the tiles that copy it.
typedef struct {
    const Letters *letters;
    ElementSet elements;
    int *first; // by position in `elements`: a letter
    int *next;  // by letter: another on the same element, or -1
} Audience;

static Audience gather_audience(const Letters *exposed)
{
    Audience audience = {.letters = exposed, .next = stencil_allocate(exposed->count, sizeof(int))};
    audience.first = stencil_pool_filled(exposed->count, sizeof(int), -1);
    for (int i = 0; i < exposed->count; i++) {
        const int position = stencil_elements_add(&audience.elements, exposed->items[i].element);
        audience.next[i] = audience.first[position];
        audience.first[position] = i;
    }
    return audience;
}

static void announce(const Audience *audience, Element element, int level, Letters *sends)
{
    const int position = stencil_elements_find(&audience->elements, element);
    for (int i = audience->first[position]; i >= 0; i = audience->next[i]) {
        Letter send = audience->letters->items[i];
        send.topic = level;
        APPEND(*sends, send);
    }
}

// What each tile sends after each level: what it wrote of its own, to the tiles that copy it; and
// what it wrote for another, to the owner, who passes it on after the next level.
static Letters list_sends(const Plan *plan, int group, const Letters *exposed)
{
    Audience audience = gather_audience(exposed);
    const Letters writes = list_writes(plan, group, exposed);
    Letters sends = {0};
    for (long i = 0; i < writes.count; i++)
        if (writes.items[i].peer != writes.items[i].tile)
            APPEND(sends, writes.items[i]);
    const Letters returned = plan->settles ? stencil_letters_deliver(&sends) : (Letters){0};
    for (long i = 0; i < returned.count; i++)
        announce(&audience, returned.items[i].element, returned.items[i].topic + 1, &sends);
    for (long i = 0; i < writes.count; i++)
        if (writes.items[i].peer == writes.items[i].tile)
            announce(&audience, writes.items[i].element, writes.items[i].topic, &sends);
    stencil_letters_sort(&sends);
    stencil_pool_free(returned.items);
    stencil_pool_free(writes.items);
    stencil_elements_clear(&audience.elements);
    stencil_pool_free(audience.first);
    stencil_pool_free(audience.next);
    return sends;
}

// The letters on this topic, which follow `before`.
static Range next_topic(const Letters *letters, Range before, int topic)
{
    Range found = {before.hi, before.hi};
    while (found.hi < letters->count && letters->items[found.hi].topic == topic)
        found.hi++;
    return found;
}

void stencil_route_results(const Plan *plan, int group, const Letters *exposed)
{
    const Letters sends = list_sends(plan, group, exposed);
    const Letters receives = stencil_letters_deliver(&sends);
    Range out = {0};
    Range in = {0};
    for (int level = 0; level < plan->levels - 1; level++) {
        out = next_topic(&sends, out, level);
        in = next_topic(&receives, in, level);
        plan->results[(long)level * plan->group_count + group] =
            stencil_halo_create(plan->shares[group], sends.items + out.lo, range_size(out),
                                receives.items + in.lo, range_size(in));
    }
    stencil_pool_free(sends.items);
    stencil_pool_free(receives.items);
}
