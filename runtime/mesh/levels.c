// Finds what the tiles of an ordered loop send each other between its levels.
#include "mesh/piece.h"

// The tiles that copy each of one tile's elements.
typedef struct {
    const Letter *letters;
    int *first; // by local number: a letter, or -1
    int *next;  // by letter: another on the same element, or -1
} Audience;

static Audience gather_audience(const Share *share, int tile, const Letters *exposed)
{
    const Range own = {FIRST_FROM(*exposed, tile, tile), FIRST_FROM(*exposed, tile, tile + 1)};
    const Audience audience = {
        exposed->items + own.lo,
        stencil_pool_filled(stencil_share_local_count(share, own_index(tile)), sizeof(int), -1),
        stencil_pool_take(range_size(own), sizeof(int))};
    for (int i = 0; i < range_size(own); i++) {
        const int local = stencil_share_local(share, tile, number_of(audience.letters[i].element));
        audience.next[i] = audience.first[local];
        audience.first[local] = i;
    }
    return audience;
}

static void announce_writes(const Audience *audience, const Column *column, const Span *span,
                            Letters *sends)
{
    EACH_ENTRY (at, column, span->lo, span->hi) {
        const int local = column->role.factor > 1 ? *at / column->role.factor : *at;
        for (int i = *at == DUMMY ? -1 : audience->first[local]; i >= 0; i = audience->next[i]) {
            Letter send = audience->letters[i];
            send.topic = span->level;
            APPEND(*sends, send);
        }
    }
}

// What each tile wrote of its own at each level, to the tiles that copy it. The topic is the level.
static Letters list_sends(const Plan *plan, int group, const Letters *exposed)
{
    const Columns columns = columns_of(&plan->records, plan->roles, group, WRITING_SLOTS);
    Letters sends = {0};
    for (int i = 0; columns.count > 0 && i < plan->own_tiles; i++) {
        const Audience audience = gather_audience(plan->shares[group], own_tile(i), exposed);
        EACH_COLUMN (column, columns)
            for (long s = 0; s < plan->pieces[i].spans.count; s++)
                announce_writes(&audience, column, &plan->pieces[i].spans.items[s], &sends);
        stencil_pool_free(audience.first);
        stencil_pool_free(audience.next);
    }
    stencil_pool_free(columns.items);
    stencil_letters_sort(&sends);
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
