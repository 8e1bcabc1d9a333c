// Turns a placement into the tables that lead from elements to places and back.
#include "mesh/set.h"

#include "mesh/store.h"

#include <limits.h>

static void measure_tiles(Set *set, const Placement *placement)
{
    set->places = stencil_allocate(set->tiles, sizeof *set->places);
    for (long i = 0; i < placement->count; i++)
        set->places[placement->tile[i]].hi++;
    for (int tile = 0; tile < set->tiles; tile++) {
        set->places[tile] = range_shifted(set->places[tile], set->place_count);
        set->place_count = round_up(set->places[tile].hi, PLACE_BLOCK);
    }
    if (set->place_count > INT_MAX)
        stencil_fatal("a mesh has more than %d elements of one kind", INT_MAX);
    set->tile = stencil_allocate(set->place_count / PLACE_BLOCK, sizeof *set->tile);
    for (int tile = 0; tile < set->tiles; tile++)
        for (long place = set->places[tile].lo; place < set->places[tile].hi; place += PLACE_BLOCK)
            set->tile[place / PLACE_BLOCK] = tile;
}

Set *stencil_set_create(Range elements, int tiles, const Placement *placement, long informed)
{
    Set *set = stencil_allocate(1, sizeof *set);
    *set = (Set){.elements = elements, .tiles = tiles, .informed_count = informed};
    measure_tiles(set, placement);
    set->place = stencil_pool_take(placement->count, sizeof(int));
    set->element = stencil_pool_take(set->place_count, sizeof(int));
    int *next = stencil_allocate(tiles, sizeof *next);
    for (int tile = 0; tile < tiles; tile++)
        next[tile] = (int)set->places[tile].lo;
    for (long i = 0; i < placement->count; i++) {
        const int place = next[placement->tile[i]]++;
        set->place[placement->item[i]] = place;
        set->element[place] = (int)(elements.lo + placement->item[i]);
    }
    stencil_pool_free(next);
    set->informed = stencil_pool_filled(placement->count / 64 + 1, sizeof(uint64_t), -1);
    for (long i = informed; i < placement->count; i++)
        set->informed[placement->item[i] / 64] &= ~(UINT64_C(1) << placement->item[i] % 64);
    set->share = stencil_share_create(tiles, set->places);
    return set;
}

void stencil_set_destroy(Set *set)
{
    stencil_share_destroy(set->share);
    stencil_pool_free(set->places);
    stencil_pool_free(set->place);
    stencil_pool_free(set->element);
    stencil_pool_free(set->tile);
    stencil_pool_free(set->informed);
    stencil_pool_free(set);
}
