// Chooses the tiles of a new set. A mesh whose numbering is banded already keeps that order within
// each tile: it is cut into ranges, or for sweeps into strips. Any other is partitioned.
#include "mesh/partition/partition.h"

static bool expects_sweeps;

void stencil_cut_for_sweeps(void)
{
    expects_sweeps = true;
}

static bool is_sweep(const MeshLoop *loop)
{
    for (int s = 0; s < loop->stage->slot_count; s++)
        if (loop->roles[s].rereads && !loop->roles[s].writes)
            return true;
    return false;
}

static int tiles_of_size(long elements, long size)
{
    return (int)(mesh_workers() * (elements / (mesh_workers() * size) + 1));
}

// Gives each of some parts an equal share of the items, in their order.
static void place_evenly(SetBuilder *builder, const GroupStats *stats, Range items, int parts)
{
    for (long part = 0; part < parts; part++) {
        const int tile = tile_for_part(part, parts);
        const long end = items.lo + range_size(items) * (part + 1) / parts;
        for (long item = items.lo + range_size(items) * part / parts; item < end; item++)
            if (bit_test(stats->touched, item))
                place_element(builder, item, tile);
    }
}

// ---- Ranges ----

static MeshSet *cut_ranges(const MeshLoop *loop, int group, const GroupStats *stats, long band)
{
    const long count = range_size(stats->elements);
    const int tiles = tiles_of_size(count, greatest(MESH_TILE_ELEMENTS, BANDS_IN_RANGE * band));
    SetBuilder builder = stencil_set_start(stats->elements, loop->groups[group].set, tiles);
    place_evenly(&builder, stats, (Range){0, count}, tiles);
    MeshSet *set = stencil_set_finish(&builder, true);
    set->in_ranges = mesh_workers() > 1;
    return set;
}

// ---- Strips ----

// A sweep crosses ranges one after another. If the numbering goes plane by plane, every worker gets
// a strip of each plane instead, and they run as a pipeline.

// A plane starts at an element that has no neighbour shortly before it. Gives the starts, then the
// end.
static Ints find_planes(const LowerNeighbours *earlier, long count, long band)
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
static bool strips_line_up(const Ints *starts, const LowerNeighbours *earlier, long band)
{
    const long count = starts->items[starts->count - 1];
    SCOPED int *strip = stencil_pool_take(count, sizeof *strip);
    long astray = 0;
    for (const int *start = starts->items; start + 1 < starts->items + starts->count; start++) {
        const long size = start[1] - start[0];
        for (long item = start[0]; item < start[1]; item++) {
            strip[item] = (int)((item - start[0]) * mesh_workers() / size);
            astray += size > BANDS_IN_SHARE * band || strip[earlier[item].lowest] != strip[item];
        }
    }
    return 4 * astray < count;
}

// NULL if the numbering has no planes.
static MeshSet *cut_strips(const MeshLoop *loop, int group, const GroupStats *stats, long band)
{
    LowerNeighbours *earlier = stencil_group_earlier(loop, group, stats);
    SCOPED const Ints starts = find_planes(earlier, range_size(stats->elements), band);
    const bool usable = strips_line_up(&starts, earlier, band);
    stencil_pool_free(earlier);
    MeshSet *set = NULL;
    if (usable) {
        SetBuilder builder =
            stencil_set_start(stats->elements, loop->groups[group].set, mesh_workers());
        for (long plane = 0; plane + 1 < starts.count; plane++)
            place_evenly(&builder, stats, (Range){starts.items[plane], starts.items[plane + 1]},
                         mesh_workers());
        set = stencil_set_finish(&builder, true);
    }
    return set;
}

// ---- Partitioning ----

static TileOrder partition_group(const MeshLoop *loop, int group, const GroupStats *stats,
                                 int tiles)
{
    const Adjacency graph = stencil_group_graph(loop, group, stats);
    const TileOrder parts = stencil_partition(&graph, tiles);
    stencil_pool_free(graph.first);
    stencil_pool_free(graph.neighbour);
    return parts;
}

// A front that crosses the mesh must meet every rank's tiles, so an upwind sweep mixes them.
static void place_parts(SetBuilder *builder, const MeshLoop *loop, const GroupStats *stats,
                        TileOrder parts, int tiles)
{
    int tile = 0;
    for (long i = 0; i < parts.count; i++) {
        if (i == 0 || parts.tile[i] != parts.tile[i - 1])
            tile = loop->is_upwind ? parts.tile[i] : tile_for_part(parts.tile[i], tiles);
        if (bit_test(stats->touched, parts.item[i]))
            place_element(builder, parts.item[i], tile);
    }
    stencil_pool_free(parts.item);
    stencil_pool_free(parts.tile);
}

static int tiles_for_graph(const MeshLoop *loop, long elements)
{
    const long most = loop->is_upwind ? UPWIND_TILES : is_sweep(loop) ? IN_PLACE_TILES : 0;
    const long each = least(elements / (mesh_workers() * (long)SMALLEST_SWEEP_TILE), most);
    return (int)greatest(tiles_of_size(elements, MESH_TILE_ELEMENTS), each * mesh_workers());
}

static MeshSet *cut_by_graph(const MeshLoop *loop, int group, const GroupStats *stats)
{
    const int tiles = tiles_for_graph(loop, range_size(stats->elements));
    const TileOrder parts =
        stats->edges > 0 ? partition_group(loop, group, stats, tiles) : (TileOrder){0};
    SetBuilder builder = stencil_set_start(stats->elements, loop->groups[group].set, tiles);
    place_parts(&builder, loop, stats, parts, tiles);
    return stencil_set_finish(&builder, group_connected(stats));
}

// ---- The choice ----

// The mean distance between neighbours, or 0 if that is too long for the numbering to be of use.
static long band_of(const MeshLoop *loop, const GroupStats *stats)
{
    if (loop->is_upwind || !group_connected(stats) ||
        2 * stats->touched_count < range_size(stats->elements))
        return 0;
    const long band = stats->span / stats->edges;
    return BANDS_IN_SHARE * band * mesh_workers() <= stats->touched_count ? band : 0;
}

MeshSet *stencil_cut_group(const MeshLoop *loop, int group, const GroupStats *stats)
{
    const long band = band_of(loop, stats);
    const bool sweeps = mesh_workers() > 1 && (expects_sweeps || is_sweep(loop));
    // Sweeps often follow a product with a sparse matrix, to which strips are as good as ranges.
    const bool has_rows = mesh_workers() > 1 && loop->records.scopes > 1;
    MeshSet *set = band && (sweeps || has_rows) ? cut_strips(loop, group, stats, band) : NULL;
    if (set)
        return set;
    return band && !sweeps ? cut_ranges(loop, group, stats, band)
                           : cut_by_graph(loop, group, stats);
}
