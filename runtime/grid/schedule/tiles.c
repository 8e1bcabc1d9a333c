// Walks the trapezoids, the valleys between them, and the leaning tiles inside both.
#include "grid/schedule/tiles.h"

#include "base/team.h"
#include "base/wait.h"
#include <omp.h>
#include <stdatomic.h>

typedef struct {
    const TiledWork *work;
    const Chain *chain;
    BatchSlice launches;
    int thread;
    TileBand band[DIMS];
    Range tile[DIMS]; // both ends lean left
    const WorkBox *piece;
} TileWalker;

static void run_box(void *context, const long *lo, const long *hi)
{
    const TileWalker *walker = context;
    const int link = walker->piece->link;
    stencil_kernel_run(&walker->chain->links.items[link].step->kernel,
                       walker->launches.values + walker->launches.entries[link].values, lo, hi,
                       walker->thread, walker->piece->counted);
}

static void run_tile(TileWalker *walker)
{
    const TiledWork *work = walker->work;
    const int dims = walker->chain->domain->dims;
    EACH (piece, work->pieces) {
        const ChainLink *link = &walker->chain->links.items[piece->link];
        Range window[DIMS];
        bool any = true;
        for (int d = 0; d < dims; d++) {
            window[d].lo =
                greatest(cut_at(walker->band[d].lo, link, d), walker->tile[d].lo - link->left[d]);
            window[d].hi =
                least(cut_at(walker->band[d].hi, link, d), walker->tile[d].hi - link->left[d]);
            any &= !range_empty(window[d]);
        }
        walker->piece = piece;
        if (any)
            stencil_window_clip(link->step, window, work->period, piece->lo, piece->hi, run_box,
                                walker);
    }
}

// Where the left-leaning cuts that cross a band stand in the first link.
static Range tiles_across(const TileWalker *walker, int dim)
{
    const TileBand band = walker->band[dim];
    const Range extent = walker->work->extent[dim];
    const long left = walker->chain->left[dim], right = walker->chain->right[dim];
    return (Range){band.lo.lean == UPRIGHT ? extent.lo : band.lo.at,
                   band.hi.lean == UPRIGHT      ? extent.hi + left
                   : band.hi.lean == LEANS_LEFT ? band.hi.at
                                                : band.hi.at + left + right};
}

static void run_tiles(TileWalker *walker, int depth)
{
    if (depth == walker->work->loop_count) {
        run_tile(walker);
        return;
    }
    const TileLoop *loop = &walker->work->loops[depth];
    const Range outer = walker->tile[loop->dim];
    const Range all = range_common(outer, tiles_across(walker, loop->dim));
    for (long lo = all.lo - floor_mod(all.lo - loop->phase, loop->width); lo < all.hi;
         lo += loop->width) {
        walker->tile[loop->dim] = range_common(all, (Range){lo, lo + loop->width});
        run_tiles(walker, depth + 1);
    }
    walker->tile[loop->dim] = outer;
}

// Blocks are numbered by their band along each dimension, trapezoids first and then valleys.
static int blocks_along(const TiledWork *work, int dim)
{
    return 2 * work->bands[dim] - !work->period[dim];
}

static void run_block(TileWalker *walker, int block)
{
    const TiledWork *work = walker->work;
    for (int d = 0; d < DIMS; d++) {
        const int number = block % blocks_along(work, d);
        const bool valley = number >= work->bands[d];
        walker->band[d] = stencil_band(work->extent[d], work->bands[d], work->period[d],
                                       number % work->bands[d], valley);
        walker->tile[d] = (Range){-FAR, FAR};
        block /= blocks_along(work, d);
    }
    run_tiles(walker, 0);
}

// A block runs after those that are valleys in fewer dimensions.
static int phase_of(const TiledWork *work, int block)
{
    int phase = 0;
    for (int d = 0; d < DIMS; block /= blocks_along(work, d++))
        phase += block % blocks_along(work, d) >= work->bands[d];
    return phase;
}

// A barrier that gives way on a busy machine. `arrivals` counts through all the phases.
static void await_team(atomic_int *arrivals, int expected)
{
    atomic_fetch_add(arrivals, 1);
    for (Patience patience = {0}; atomic_load(arrivals) < expected;)
        stencil_back_off(&patience, true);
}

// Blocks go to threads in turn, so that a thread finds the same cells in its cache next time.
static void run_share(const TiledWork *work, const Chain *chain, BatchSlice launches, int thread,
                      int team, atomic_int *arrivals)
{
    TileWalker walker = {.work = work, .chain = chain, .launches = launches, .thread = thread};
    const int blocks = blocks_along(work, 0) * blocks_along(work, 1) * blocks_along(work, 2);
    int phases = 1;
    for (int d = 0; d < DIMS; d++)
        phases += blocks_along(work, d) > 1 && chain->left[d] + chain->right[d] > 0;
    for (int phase = 0; phase < phases; phase++) {
        if (phase && team > 1)
            await_team(arrivals, phase * team);
        for (int block = 0, turn = 0; block < blocks; block++)
            if (phase_of(work, block) == phase && turn++ % team == thread)
                run_block(&walker, block);
    }
}

void stencil_work_run(const TiledWork *work, const Chain *chain, BatchSlice launches)
{
    if (work->threaded) {
        atomic_int arrivals = 0;
#pragma omp parallel num_threads(stencil_next_team_size())
        run_share(work, chain, launches, omp_get_thread_num(), omp_get_num_threads(), &arrivals);
    } else if (work->loop_count) {
        run_share(work, chain, launches, 0, 1, NULL);
    } else {
        EACH (piece, work->pieces)
            stencil_kernel_run(&chain->links.items[piece->link].step->kernel,
                               launches.values + launches.entries[piece->link].values, piece->lo,
                               piece->hi, 0, piece->counted);
    }
}
