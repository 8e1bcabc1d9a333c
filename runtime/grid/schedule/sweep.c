// Threads take bands of rows in turn, and each follows the band before it along the keys.
#include "grid/schedule/sweep.h"

#include "grid/schedule/policy.h"
#include <omp.h>
#include <sched.h>
#include <stdatomic.h>

enum { BAND_ROWS = 32, POINTS_PER_SIGNAL = 16384, SPINS = 1 << 10 };

typedef struct {
    _Alignas(64) atomic_long keys; // how far a thread has come, counted through all its bands
} Progress;

typedef struct {
    const Sweep *sweep;
    const void *values;
    Range rows, keys;
    long height, stride; // rows in a band, and keys between two signals
    Progress *progress;
} Pipeline;

Sweep stencil_sweep_create(const Step *step, int row_counter)
{
    const int column = row_counter ? 0 : 1;
    if (column >= step->stage->dims || step->order.back[column] == FAR)
        return (Sweep){step, row_counter, -1, 0};
    return (Sweep){step, row_counter, column, step->order.back[column]};
}

// Turns values of a counter into their numbers in the order of its loop.
static Range numbers_of(const Step *step, int counter, Range values)
{
    const Range all = box_range(&step->box, counter);
    if (step->stage->flags & (STENCIL_DOWN << counter))
        return (Range){all.hi - values.hi, all.hi - values.lo};
    return (Range){values.lo - all.lo, values.hi - all.lo};
}

static bool narrow(const Step *step, int counter, Range numbers, Box *box)
{
    const Range all = box_range(&step->box, counter);
    const Range values = step->stage->flags & (STENCIL_DOWN << counter)
                             ? (Range){all.hi - numbers.hi, all.hi - numbers.lo}
                             : (Range){all.lo + numbers.lo, all.lo + numbers.hi};
    box_set(box, counter, range_common(all, values));
    return box->lo[counter] < box->hi[counter];
}

Range stencil_sweep_rows(const Sweep *sweep, const Box *iterations)
{
    return numbers_of(sweep->step, sweep->row_counter, box_range(iterations, sweep->row_counter));
}

Range stencil_sweep_keys(const Sweep *sweep, Range rows)
{
    if (sweep->column_counter < 0)
        return (Range){0, 1};
    const long columns = range_length(box_range(&sweep->step->box, sweep->column_counter));
    return range_add((Range){0, columns}, sweep->skew, rows);
}

bool stencil_sweep_hull(const Sweep *sweep, Range rows, Range keys, Box *iterations)
{
    *iterations = sweep->step->box;
    return !range_empty(keys) && narrow(sweep->step, sweep->row_counter, rows, iterations) &&
           (sweep->column_counter < 0 || narrow(sweep->step, sweep->column_counter,
                                                range_add(keys, -sweep->skew, rows), iterations));
}

static void run_piece(const Pipeline *pipeline, Range rows, Range keys, int thread)
{
    const Sweep *sweep = pipeline->sweep;
    const long height = sweep->skew ? 1 : range_length(rows);
    Box box = sweep->step->box;
    for (long row = rows.lo; row < rows.hi; row += height) {
        const Range columns = {keys.lo - sweep->skew * row, keys.hi - sweep->skew * row};
        narrow(sweep->step, sweep->row_counter, (Range){row, row + height}, &box);
        if (sweep->column_counter < 0 || narrow(sweep->step, sweep->column_counter, columns, &box))
            stencil_kernel_run(&sweep->step->kernel, pipeline->values, box.lo, box.hi, thread,
                               true);
    }
}

static void await(const Progress *progress, long keys)
{
    for (long spins = 0; atomic_load_explicit(&progress->keys, memory_order_acquire) < keys;
         spins++)
        if (spins > SPINS)
            sched_yield();
}

static void run_band(const Pipeline *pipeline, long band, int thread, int team)
{
    const long first = pipeline->rows.lo + band * pipeline->height,
               all = range_length(pipeline->keys);
    const Range rows = {first, least(first + pipeline->height, pipeline->rows.hi)};
    const Range keys = range_common(pipeline->keys, stencil_sweep_keys(pipeline->sweep, rows));
    const Progress *ahead = &pipeline->progress[(thread + team - 1) % team];
    const long base = band * all - pipeline->keys.lo;
    for (long lo = keys.lo; lo < keys.hi; lo += pipeline->stride) {
        const long hi = least(lo + pipeline->stride, keys.hi);
        if (band)
            await(ahead, base - all + hi);
        run_piece(pipeline, rows, (Range){lo, hi}, thread);
        atomic_store_explicit(&pipeline->progress[thread].keys, base + hi, memory_order_release);
    }
    // The next band waits on this one alone, so this one must not claim more than those before it.
    if (band)
        await(ahead, band * all);
    atomic_store_explicit(&pipeline->progress[thread].keys, (band + 1) * all, memory_order_release);
}

static void run_bands(const Pipeline *pipeline, int thread, int team)
{
    for (long band = thread; band * pipeline->height < range_length(pipeline->rows); band += team)
        run_band(pipeline, band, thread, team);
}

// Bands and strides are small enough to give every thread several, and else as large as is useful.
static void choose_grain(Pipeline *pipeline, const Box *hull, int team)
{
    const long rows = range_length(pipeline->rows);
    const long columns = range_length(box_range(hull, pipeline->sweep->column_counter));
    const long points_per_key = box_volume(hull) / rows / columns;
    pipeline->height = greatest(1, least(BAND_ROWS, rows / (4L * team)));
    pipeline->stride = greatest(
        1, least(POINTS_PER_SIGNAL / (pipeline->height * points_per_key), columns / (2L * team)));
}

void stencil_sweep_run(const Sweep *sweep, Range rows, Range keys, const void *values)
{
    const int team = stencil_threads();
    Pipeline pipeline = {.sweep = sweep, .values = values, .rows = rows, .keys = keys};
    Box hull;
    if (!stencil_sweep_hull(sweep, rows, keys, &hull))
        return;
    if (team == 1 || sweep->column_counter < 0 ||
        box_volume(&hull) * sweep->step->weight < stencil_tuning()->threaded) {
        run_piece(&pipeline, rows, keys, 0);
        return;
    }
    choose_grain(&pipeline, &hull, team);
    Progress progress[team];
    for (int thread = 0; thread < team; thread++)
        atomic_init(&progress[thread].keys, 0);
    pipeline.progress = progress;
#pragma omp parallel num_threads(team)
    run_bands(&pipeline, omp_get_thread_num(), omp_get_num_threads());
}
