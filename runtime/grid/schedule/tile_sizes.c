// Chooses how work is cut: into trapezoids for the threads, and into tiles for the caches.
#include "grid/schedule/tiles.h"

#include "grid/schedule/policy.h"
#include "transport/transport.h"
#include <math.h>

void stencil_work_add(TiledWork *work, int link, const Box *iterations, bool counted)
{
    const long *lo = iterations->lo, *hi = iterations->hi;
    *PUSH_BACK(work->pieces) =
        (WorkBox){link, counted, {lo[0], lo[1], lo[2]}, {hi[0], hi[1], hi[2]}};
}

// Sets the extents, and gives the number of accesses.
static double measure(TiledWork *work, const Chain *chain)
{
    double accesses = 0;
    for (int d = 0; d < DIMS; d++)
        work->extent[d] = (Range){0, 0};
    EACH (piece, work->pieces) {
        const GridStep *step = chain->links.items[piece->link].step;
        const Box box = piece_box(piece);
        accesses += (double)box_volume(&box) * (double)step->weight;
        for (int d = 0; d < DIMS; d++)
            work->extent[d] =
                range_hull(work->extent[d], stencil_positions(&step->position[d], &box));
    }
    // On a ring, a rank's ghosts may lie at the far end, and say nothing of where its work is.
    const Box block = stencil_domain_block(chain->domain, stencil_rank());
    for (int d = 0; d < DIMS; d++) {
        const Range own = range_common(box_range(&block, d), chain->domain->ring[d]);
        if (chain->wraps[d])
            work->extent[d] = ranges_meet(own, work->extent[d]) ? range_common(own, work->extent[d])
                                                                : chain->domain->ring[d];
    }
    return accesses;
}

// How many trapezoids fit along a dimension. With 0 it cannot be cut at all.
static long room_along(const TiledWork *work, const Chain *chain, int dim)
{
    if (dim >= chain->domain->dims)
        return 0;
    const long lean = chain->left[dim] + chain->right[dim];
    const long room = range_length(work->extent[dim]) / greatest(1, lean);
    if (room || lean >= UNCUT)
        return room;
    return lean <= range_length(chain->domain->ring[dim]);
}

// The dimension after the primary one in which cuts do least harm, or -1.
static int second_dim(const TiledWork *work, const Chain *chain)
{
    int second = -1;
    for (int d = chain->domain->dims - 1; d >= 0; d--)
        if (d != chain->domain->primary && room_along(work, chain, d) > 1 &&
            (second < 0 || range_length(work->extent[d]) >= SHORTEST_CUT_EXTENT))
            second = d;
    return second;
}

static void choose_bands(TiledWork *work, const Chain *chain, int threads)
{
    const int first = chain->domain->primary, second = second_dim(work, chain);
    const long room = greatest(1, room_along(work, chain, first));
    const long more = second < 0 ? 1 : room_along(work, chain, second);
    long bands = least(room, threads);
    while (bands > 1 && threads % bands && more > 1)
        bands--;
    work->bands[first] = (int)bands;
    if (second < 0)
        return;
    work->bands[second] = (int)least(more, threads / bands);
    // A few threads leave too few valleys to go round. If those are wide, they are cut across.
    const long lean = chain->left[first] + chain->right[first];
    if (bands == threads && threads <= 4 && !chain->wraps[first] &&
        second + 1 < chain->domain->dims && 32 * lean > range_length(work->extent[first]) &&
        more >= threads)
        work->bands[second] = threads;
}

static void add_loop(TiledWork *work, const Chain *chain, int dim, double width)
{
    const GridStep *step = chain->links.items[chain->links.count - 1].step;
    const long length = range_length(work->extent[dim]), grain = step->grain[dim];
    if (!room_along(work, chain, dim) || width >= (double)length)
        return;
    const long unit = grain > 1 ? 2 * grain : 1, rounded = greatest(1, (long)width / unit) * unit;
    work->loops[work->loop_count++] =
        (TileLoop){dim, rounded, stencil_step_aligned_position(step, dim)};
}

// The bytes at one position of `dim`, over the whole of the dimensions after it.
static double bytes_across(const TiledWork *work, const Chain *chain, int dim)
{
    double bytes = fmax(1, chain->bytes);
    for (int d = dim + 1; d < chain->domain->dims; d++)
        bytes *= (double)range_length(work->extent[d]);
    return bytes;
}

// Slices of one dimension, each of which passes through all the links while it is in cache.
static void tile_line(TiledWork *work, const Chain *chain, int dim)
{
    const long *cache = stencil_grid_tuning()->cache;
    const double bytes = bytes_across(work, chain, dim);
    const double budget = (double)cache[bytes * 16 > (double)cache[0]] / 2;
    add_loop(work, chain, dim, fmax(2, budget / bytes));
}

// Tiles that fit the second cache, taken row by row within strips whose wake fits the last one.
// Their rows are long, because short ones defeat the prefetchers by more than the first cache
// gains.
static void tile_plane(TiledWork *work, const Chain *chain, int rows, int columns)
{
    const long *cache = stencil_grid_tuning()->cache;
    const double bytes = bytes_across(work, chain, columns),
                 halo = 2.0 * (double)chain->reach[rows];
    const double room = (double)cache[1] / 3 / bytes;
    const double width =
        fmin(fmax(room / (36 + 2 * halo), sqrt(room)), (double)range_length(work->extent[columns]));
    const double height = fmax(2, room / width - halo);
    add_loop(work, chain, columns,
             fmax(width, (double)cache[2] / bytes / (height + (double)chain->left[rows])));
    add_loop(work, chain, rows, height);
    add_loop(work, chain, columns, width);
}

// The same in three dimensions, where rows are cut only if too few would fit.
static void tile_volume(TiledWork *work, const Chain *chain)
{
    const long *cache = stencil_grid_tuning()->cache;
    const double whole_row = bytes_across(work, chain, 1);
    const bool cut = room_along(work, chain, 2) && !chain->wraps[2] &&
                     whole_row * FEWEST_TILE_ROWS > (double)cache[1];
    const double row = cut ? (double)cache[1] / FEWEST_TILE_ROWS : whole_row;
    const double side = sqrt(0.6 * (double)cache[1] / row);
    const double planes = fmax(2, 0.8 * side - 2), lines = fmax(4, 1.25 * side - 2);
    if (cut)
        add_loop(work, chain, 2, row / bytes_across(work, chain, 2));
    add_loop(work, chain, 1,
             fmax(lines, (double)cache[2] / row / (planes + (double)chain->left[0])));
    add_loop(work, chain, 0, planes);
    add_loop(work, chain, 1, lines);
}

static void choose_tiles(TiledWork *work, const Chain *chain)
{
    int dims[DIMS], count = 0;
    for (int d = chain->domain->primary; d < chain->domain->dims; d++)
        if (room_along(work, chain, d) && range_length(work->extent[d]) >= SHORTEST_CUT_EXTENT)
            dims[count++] = d;
    const double bytes = bytes_across(work, chain, -1) / (work->threaded ? stencil_threads() : 1);
    if (!count || bytes <= (double)stencil_grid_tuning()->cache[1] * 0.75)
        return;
    if (count == 1 || (chain->links.count == 1 && chain->domain->dims < 3))
        tile_line(work, chain, dims[0]);
    else if (chain->domain->dims == 3 && dims[0] == 0 && dims[1] == 1)
        tile_volume(work, chain);
    else
        tile_plane(work, chain, dims[0], dims[1]);
}

void stencil_work_arrange(TiledWork *work, const Chain *chain)
{
    const double accesses = measure(work, chain);
    work->loop_count = 0;
    work->bands[0] = work->bands[1] = work->bands[2] = 1;
    if (stencil_threads() > 1 && accesses >= (double)stencil_grid_tuning()->threaded)
        choose_bands(work, chain, stencil_threads());
    work->threaded = work->bands[0] * work->bands[1] * work->bands[2] > 1;
    choose_tiles(work, chain);
    for (int d = 0; d < DIMS; d++) {
        bool cut = work->bands[d] > 1;
        for (int l = 0; l < work->loop_count; l++)
            cut |= work->loops[l].dim == d;
        work->period[d] = cut && chain->wraps[d] ? range_length(chain->domain->ring[d]) : 0;
    }
}
