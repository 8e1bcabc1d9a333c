// Gives elements to tiles, and makes the tables that lead from elements to places and back.
#include "mesh/partition/partition.h"

static void measure_tiles(MeshSet *set, const TileOrder *placement)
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

MeshSet *stencil_set_create(Range elements, int tiles, const TileOrder *placement, long informed)
{
    MeshSet *set = stencil_allocate(1, sizeof *set);
    *set = (MeshSet){.elements = elements, .tiles = tiles, .informed_count = informed};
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

void stencil_set_destroy(MeshSet *set)
{
    stencil_share_destroy(set->share);
    stencil_pool_free(set->places);
    stencil_pool_free(set->place);
    stencil_pool_free(set->element);
    stencil_pool_free(set->tile);
    stencil_pool_free(set->informed);
    stencil_pool_free(set);
}

// ---- Building ----

SetBuilder stencil_set_start(Range elements, const MeshSet *old, int tiles)
{
    const long count = range_size(elements);
    SetBuilder builder = {.elements = elements,
                          .placed = stencil_pool_filled(count / 64 + 1, sizeof(uint64_t), 0),
                          .placement = {0, stencil_pool_take(count, sizeof(int)),
                                        stencil_pool_take(count, sizeof(int))},
                          .tiles = (int)greatest(tiles, old ? old->tiles : 0)};
    for (int tile = 0; old && tile < old->tiles; tile++)
        for (long at = old->places[tile].lo; at < old->places[tile].hi; at++)
            if (bit_test(old->informed, old->element[at] - old->elements.lo))
                place_element(&builder, old->element[at] - elements.lo, tile);
    builder.inherited = builder.placement.count;
    return builder;
}

MeshSet *stencil_set_finish(SetBuilder *builder, bool informed)
{
    const long count = range_size(builder->elements);
    const long placed = builder->placement.count;
    long item = 0;
    for (long part = 0; part < builder->tiles; part++) {
        const int tile = tile_for_part(part, builder->tiles);
        while (builder->placement.count < placed + (count - placed) * (part + 1) / builder->tiles)
            place_element(builder, item++, tile);
    }
    MeshSet *set = stencil_set_create(builder->elements, builder->tiles, &builder->placement,
                                      informed ? placed : builder->inherited);
    stencil_pool_free(builder->placed);
    stencil_pool_free(builder->placement.item);
    stencil_pool_free(builder->placement.tile);
    *builder = (SetBuilder){0};
    return set;
}

MeshSet *stencil_set_grown(const MeshSet *old, Range elements)
{
    SetBuilder builder = stencil_set_start(range_hull(old->elements, elements), old, old->tiles);
    MeshSet *set = stencil_set_finish(&builder, false);
    set->in_ranges = old->in_ranges;
    return set;
}
