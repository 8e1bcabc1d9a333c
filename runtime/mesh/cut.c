// Three ways to cut a mesh. One whose numbering is banded already keeps that order within each
// tile: it is cut into ranges, or for sweeps into strips. Any other is partitioned and renumbered.
#include "mesh/cut.h"

#include "mesh/draft.h"

enum {
    TILE_ELEMENTS = 16384, // with a few fields, this fits a second-level cache
    // Sweeps over a partitioned mesh need many tiles for each thread, to have some ready at every
    // level.
    SWEEP_TILES = 16,
    UPWIND_TILES = 64,
    SMALLEST_SWEEP_TILE = 512,
    // In mean distances between neighbours: the least share of a worker, and the usual range.
    BANDS_IN_SHARE = 8,
    BANDS_IN_RANGE = 32
};

static bool expects_sweeps;

void stencil_cut_for_sweeps(void)
{
    expects_sweeps = true;
}

static bool is_sweep(const Loop *loop)
{
    for (int s = 0; s < loop->stage->slot_count; s++)
        if (loop->roles[s].senses && !loop->roles[s].writes)
            return true;
    return false;
}

static int tiles_of_size(long elements, long size)
{
    return (int)(mesh_workers() * (elements / (mesh_workers() * size) + 1));
}

// Gives each of some parts an equal share of the items, in their order.
static void place_evenly(Draft *draft, const Census *census, Range items, int parts)
{
    for (long part = 0; part < parts; part++) {
        const int tile = tile_for_part(part, parts);
        const long end = items.lo + range_size(items) * (part + 1) / parts;
        for (long item = items.lo + range_size(items) * part / parts; item < end; item++)
            if (bit_test(census->touched, item))
                draft_place(draft, item, tile);
    }
}

// ---- Ranges ----

static Set *cut_ranges(const Loop *loop, int group, const Census *census, long band)
{
    const long count = range_size(census->elements);
    const int tiles = tiles_of_size(count, greatest(TILE_ELEMENTS, BANDS_IN_RANGE * band));
    Draft draft = stencil_draft_start(census->elements, loop->groups[group].set, tiles);
    place_evenly(&draft, census, (Range){0, count}, tiles);
    Set *set = stencil_draft_finish(&draft, true);
    set->in_ranges = mesh_workers() > 1;
    return set;
}

// ---- Strips ----

// A sweep crosses ranges one after another. If the numbering goes plane by plane, every worker gets
// a strip of each plane instead, and they run as a pipeline.

// A plane starts at an element that has no neighbour shortly before it. Gives the starts, then the
// end.
static Ints find_planes(const Earlier *earlier, long count, long band)
{
    Ints starts = {0};
    APPEND(starts, 0);
    for (int item = 1; item < count; item++) {
        const long nearest = earlier[item].highest;
        if (2 * (item - greatest(nearest, starts.items[starts.count - 1])) >= band)
            APPEND(starts, item);
    }
    APPEND(starts, (int)count);
    return starts;
}

// Whether most elements lie in the same strip as their farthest neighbour in the plane before.
static bool strips_line_up(const Ints *starts, const Earlier *earlier, long band)
{
    const long count = starts->items[starts->count - 1];
    int *strip = stencil_pool_take(count, sizeof *strip);
    long astray = 0;
    for (const int *start = starts->items; start + 1 < starts->items + starts->count; start++) {
        const long size = start[1] - start[0];
        for (long item = start[0]; item < start[1]; item++) {
            strip[item] = (int)((item - start[0]) * mesh_workers() / size);
            astray += size > BANDS_IN_SHARE * band || strip[earlier[item].lowest] != strip[item];
        }
    }
    stencil_pool_free(strip);
    return 4 * astray < count;
}

// NULL if the numbering has no planes.
static Set *cut_strips(const Loop *loop, int group, const Census *census, long band)
{
    Earlier *earlier = stencil_census_earlier(loop, group, census);
    const Ints starts = find_planes(earlier, range_size(census->elements), band);
    const bool usable = strips_line_up(&starts, earlier, band);
    stencil_pool_free(earlier);
    Set *set = NULL;
    if (usable) {
        Draft draft =
            stencil_draft_start(census->elements, loop->groups[group].set, mesh_workers());
        for (long plane = 0; plane + 1 < starts.count; plane++)
            place_evenly(&draft, census, (Range){starts.items[plane], starts.items[plane + 1]},
                         mesh_workers());
        set = stencil_draft_finish(&draft, true);
    }
    stencil_pool_free(starts.items);
    return set;
}

// ---- Partitioning ----

static Placement partition_group(const Loop *loop, int group, const Census *census, int tiles)
{
    const Adjacency graph = stencil_census_graph(loop, group, census);
    const Placement parts = stencil_partition(&graph, tiles);
    stencil_pool_free(graph.first);
    stencil_pool_free(graph.neighbour);
    return parts;
}

// A front that crosses the mesh must meet every rank's tiles, so an upwind sweep mixes them.
static void place_parts(Draft *draft, const Loop *loop, const Census *census, Placement parts,
                        int tiles)
{
    int tile = 0;
    for (long i = 0; i < parts.count; i++) {
        if (i == 0 || parts.tile[i] != parts.tile[i - 1])
            tile = loop->settles ? parts.tile[i] : tile_for_part(parts.tile[i], tiles);
        if (bit_test(census->touched, parts.item[i]))
            draft_place(draft, parts.item[i], tile);
    }
    stencil_pool_free(parts.item);
    stencil_pool_free(parts.tile);
}

static int tiles_for_graph(const Loop *loop, long elements)
{
    const long most = loop->settles ? UPWIND_TILES : is_sweep(loop) ? SWEEP_TILES : 0;
    const long each = least(elements / (mesh_workers() * (long)SMALLEST_SWEEP_TILE), most);
    return (int)greatest(tiles_of_size(elements, TILE_ELEMENTS), each * mesh_workers());
}

static Set *cut_by_graph(const Loop *loop, int group, const Census *census)
{
    const int tiles = tiles_for_graph(loop, range_size(census->elements));
    const Placement parts =
        census->edges > 0 ? partition_group(loop, group, census, tiles) : (Placement){0};
    Draft draft = stencil_draft_start(census->elements, loop->groups[group].set, tiles);
    place_parts(&draft, loop, census, parts, tiles);
    return stencil_draft_finish(&draft, census_connected(census));
}

// ---- The choice ----

// The mean distance between neighbours, or 0 if that is too long for the numbering to be of use.
static long band_of(const Loop *loop, const Census *census)
{
    if (loop->settles || !census_connected(census) ||
        2 * census->touched_count < range_size(census->elements))
        return 0;
    const long band = census->span / census->edges;
    return BANDS_IN_SHARE * band * mesh_workers() <= census->touched_count ? band : 0;
}

Set *stencil_cut_group(const Loop *loop, int group, const Census *census)
{
    const long band = band_of(loop, census);
    const bool sweeps = mesh_workers() > 1 && (expects_sweeps || is_sweep(loop));
    // Sweeps often follow a product with a sparse matrix, to which strips are as good as ranges.
    const bool has_rows = mesh_workers() > 1 && loop->records.scopes > 1;
    Set *set = band && (sweeps || has_rows) ? cut_strips(loop, group, census, band) : NULL;
    if (set)
        return set;
    return band && !sweeps ? cut_ranges(loop, group, census, band)
                           : cut_by_graph(loop, group, census);
}
