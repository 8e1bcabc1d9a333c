// Finds what the tiles of an ordered loop send each other between its levels.
#include "mesh/piece.h"

// The group's elements that this rank's tiles write, each with its level as the topic and its owner
// as the peer. Those of their own are listed only if `exposed` has them.
static Letters list_writes(const Plan *plan, const Part *parts, int group,
                           const ElementSet *exposed)
{
    const Share *share = plan->shares[group];
    Letters writes = {0};
    for (int i = 0; i < plan->own_tiles; i++) {
        const Part *part = &parts[i];
        const Records *records = part->records;
        const Range owned = owned_places(share, own_tile(i));
        for (long p = 0; p < part->hand.count; p++) {
            const Range entries = entries_of(records, part->hand.iterations[p]);
            for (long e = entries.lo; e < entries.hi; e++) {
                const Role role = plan->roles[records->slot[e]];
                const int place = records->value[e];
                if (!role.writes || role.group != group || place == UNUSED)
                    continue;
                const Element element = element_of(group, place);
                if (range_has(owned, place) ? stencil_elements_find(exposed, element) >= 0
                                            : plan->settles)
                    APPEND(writes, (Letter){part->hand.marks[p] / TREATMENTS, own_tile(i),
                                            stencil_share_owner(share, place), 0, element});
            }
        }
    }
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
    audience.first = stencil_mesh_filled(exposed->count, sizeof(int), -1);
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
static Letters list_sends(const Plan *plan, const Part *parts, int group, const Letters *exposed)
{
    Audience audience = gather_audience(exposed);
    const Letters writes = list_writes(plan, parts, group, &audience.elements);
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
    free(returned.items);
    free(writes.items);
    stencil_elements_clear(&audience.elements);
    free(audience.first);
    free(audience.next);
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

void stencil_route_results(const Plan *plan, const Part *parts, int group, const Letters *exposed)
{
    const Letters sends = list_sends(plan, parts, group, exposed);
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
    free(sends.items);
    free(receives.items);
}
