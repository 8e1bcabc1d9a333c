// Walks the trapezoids, the valleys between them, and the leaning tiles inside both.
#include "grid/schedule/tiles.h"

#include <omp.h>

typedef struct {
    const Work *work;
    const Chain *chain;
    Launches launches;
    int thread;
    Band band[DIMS];
    Range tile[DIMS]; // both ends lean left
    const Piece *piece;
} Walker;

static void run_box(void *context, const long *lo, const long *hi)
{
    const Walker *walker = context;
    const int link = walker->piece->link;
    stencil_kernel_run(&walker->chain->links[link].step->kernel,
                       walker->launches.values + walker->launches.entries[link].values, lo, hi,
                       walker->thread, walker->piece->counted);
}

static void run_tile(Walker *walker)
{
    const Work *work = walker->work;
    const int dims = walker->chain->space->dims;
    for (const Piece *piece = work->pieces; piece < work->pieces + work->count; piece++) {
        const Link *link = &walker->chain->links[piece->link];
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
static Range tiles_across(const Walker *walker, int dim)
{
    const Band band = walker->band[dim];
    const Range extent = walker->work->extent[dim];
    const long left = walker->chain->left[dim], right = walker->chain->right[dim];
    return (Range){band.lo.lean == UPRIGHT ? extent.lo : band.lo.at,
                   band.hi.lean == UPRIGHT      ? extent.hi + left
                   : band.hi.lean == LEANS_LEFT ? band.hi.at
                                                : band.hi.at + left + right};
}

static void run_tiles(Walker *walker, int depth)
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
static int blocks_along(const Work *work, int dim)
{
    return 2 * work->bands[dim] - !work->period[dim];
}

static void run_block(Walker *walker, int block)
{
    const Work *work = walker->work;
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
static int phase_of(const Work *work, int block)
{
    int phase = 0;
    for (int d = 0; d < DIMS; block /= blocks_along(work, d++))
        phase += block % blocks_along(work, d) >= work->bands[d];
    return phase;
}

// Blocks go to threads in turn, so that a thread finds the same cells in its cache next time.
static void run_share(const Work *work, const Chain *chain, Launches launches, int thread, int team)
{
    Walker walker = {.work = work, .chain = chain, .launches = launches, .thread = thread};
    const int blocks = blocks_along(work, 0) * blocks_along(work, 1) * blocks_along(work, 2);
    int phases = 1;
    for (int d = 0; d < DIMS; d++)
        phases += blocks_along(work, d) > 1 && chain->left[d] + chain->right[d] > 0;
    for (int phase = 0; phase < phases; phase++) {
        if (phase && team > 1) {
#pragma omp barrier
        }
        for (int block = 0, turn = 0; block < blocks; block++)
            if (phase_of(work, block) == phase && turn++ % team == thread)
                run_block(&walker, block);
    }
}

void stencil_work_run(const Work *work, const Chain *chain, Launches launches)
{
    if (work->threaded) {
#pragma omp parallel num_threads(stencil_threads())
        run_share(work, chain, launches, omp_get_thread_num(), omp_get_num_threads());
    } else if (work->loop_count) {
        run_share(work, chain, launches, 0, 1);
    } else {
        for (const Piece *piece = work->pieces; piece < work->pieces + work->count; piece++)
            stencil_kernel_run(&chain->links[piece->link].step->kernel,
                               launches.values + launches.entries[piece->link].values, piece->lo,
                               piece->hi, 0, piece->counted);
    }
}
