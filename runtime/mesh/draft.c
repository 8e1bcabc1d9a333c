// Starts and finishes the drafts of sets.
#include "mesh/draft.h"

Draft stencil_draft_start(Range elements, const Set *old, int tiles)
{
    const long count = range_size(elements);
    Draft draft = {.elements = elements,
                   .placed = stencil_pool_filled(count / 64 + 1, sizeof(uint64_t), 0),
                   .placement = {0, stencil_pool_take(count, sizeof(int)),
                                 stencil_pool_take(count, sizeof(int))},
                   .tiles = (int)greatest(tiles, old ? old->tiles : 0)};
    for (int tile = 0; old && tile < old->tiles; tile++)
        for (long at = old->places[tile].lo; at < old->places[tile].hi; at++)
            if (bit_test(old->informed, old->element[at] - old->elements.lo))
                draft_place(&draft, old->element[at] - elements.lo, tile);
    draft.inherited = draft.placement.count;
    return draft;
}

Set *stencil_draft_finish(Draft *draft, bool informed)
{
    const long count = range_size(draft->elements);
    const long placed = draft->placement.count;
    long item = 0;
    for (long part = 0; part < draft->tiles; part++) {
        const int tile = tile_for_part(part, draft->tiles);
        while (draft->placement.count < placed + (count - placed) * (part + 1) / draft->tiles)
            draft_place(draft, item++, tile);
    }
    Set *set = stencil_set_create(draft->elements, draft->tiles, &draft->placement,
                                  informed ? placed : draft->inherited);
    stencil_pool_free(draft->placed);
    stencil_pool_free(draft->placement.item);
    stencil_pool_free(draft->placement.tile);
    *draft = (Draft){0};
    return set;
}

Set *stencil_set_grown(const Set *old, Range elements)
{
    Draft draft = stencil_draft_start(range_hull(old->elements, elements), old, old->tiles);
    Set *set = stencil_draft_finish(&draft, false);
    set->in_ranges = old->in_ranges;
    return set;
}
