// Pipelines a step whose iterations depend on each other, over threads and over ranks.
//
// Each rank holds a slab of rows. Old values come in the usual exchange, and new ones follow from
// the ranks upstream, chunk of keys by chunk.
//
// A rank waits for the ranks downstream only when it reaches the rows that read their cells. When
// the step repeats, it is run as one chunk, so that each rank works on a different pass.
#include "grid/schedule/plan.h"

#include "base/team.h"
#include "base/wait.h"
#include "grid/geometry/footprint.h"
#include "grid/geometry/pack.h"
#include "grid/geometry/step.h"
#include "grid/schedule/policy.h"
#include <omp.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

// ---- Threads take bands of rows in turn, and each follows the band before it along the keys ----

// Rows number the values of one counter in the order of its loop, and columns those of another.
// An iteration's key is column + skew * row. It depends on none with a later row or a later key.
typedef struct {
    const GridStep *step;
    int row_counter;
    int column_counter; // -1 if there is none: every key is then 0
    long skew;
} SkewedSweep;

typedef struct {
    _Alignas(CACHE_LINE)
        atomic_long keys; // how far a thread has come, counted through all its bands
} BandProgress;

typedef struct {
    const SkewedSweep *sweep;
    const void *values;
    Range rows, keys;
    long height, stride; // rows in a band, and keys between two signals
    BandProgress *progress;
} ThreadPipeline;

// The row counter must be one on which no dependence runs backwards.
static SkewedSweep sweep_create(const GridStep *step, int row_counter)
{
    const int column = row_counter ? 0 : 1;
    if (column >= step->stage->dims || step->order.back[column] == FAR)
        return (SkewedSweep){step, row_counter, -1, 0};
    return (SkewedSweep){step, row_counter, column, step->order.back[column]};
}

// Turns values of a counter into their numbers in the order of its loop.
static Range numbers_of(const GridStep *step, int counter, Range values)
{
    const Range all = box_range(&step->box, counter);
    if (step->stage->flags & (STENCIL_DOWN << counter))
        return (Range){all.hi - values.hi, all.hi - values.lo};
    return (Range){values.lo - all.lo, values.hi - all.lo};
}

static bool narrow(const GridStep *step, int counter, Range numbers, Box *box)
{
    const Range all = box_range(&step->box, counter);
    const Range values = step->stage->flags & (STENCIL_DOWN << counter)
                             ? (Range){all.hi - numbers.hi, all.hi - numbers.lo}
                             : (Range){all.lo + numbers.lo, all.lo + numbers.hi};
    box_set(box, counter, range_common(all, values));
    return box->lo[counter] < box->hi[counter];
}

// The rows of a box of iterations, and the keys in some rows.
static Range sweep_rows(const SkewedSweep *sweep, const Box *iterations)
{
    return numbers_of(sweep->step, sweep->row_counter, box_range(iterations, sweep->row_counter));
}

static Range sweep_keys(const SkewedSweep *sweep, Range rows)
{
    if (sweep->column_counter < 0)
        return (Range){0, 1};
    const long columns = range_length(box_range(&sweep->step->box, sweep->column_counter));
    return range_add((Range){0, columns}, sweep->skew, rows);
}

// A box around the iterations with these rows and keys. False if there are none.
static bool sweep_hull(const SkewedSweep *sweep, Range rows, Range keys, Box *iterations)
{
    *iterations = sweep->step->box;
    return !range_empty(keys) && narrow(sweep->step, sweep->row_counter, rows, iterations) &&
           (sweep->column_counter < 0 || narrow(sweep->step, sweep->column_counter,
                                                range_add(keys, -sweep->skew, rows), iterations));
}

static void run_piece(const ThreadPipeline *pipeline, Range rows, Range keys, int thread)
{
    const SkewedSweep *sweep = pipeline->sweep;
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

static void await(const BandProgress *progress, long keys)
{
    for (Patience patience = {0};
         atomic_load_explicit(&progress->keys, memory_order_acquire) < keys;)
        stencil_back_off(&patience, true);
}

static void run_band(const ThreadPipeline *pipeline, long band, int thread, int team)
{
    const long first = pipeline->rows.lo + band * pipeline->height,
               all = range_length(pipeline->keys);
    const Range rows = {first, least(first + pipeline->height, pipeline->rows.hi)};
    const Range keys = range_common(pipeline->keys, sweep_keys(pipeline->sweep, rows));
    const BandProgress *ahead = &pipeline->progress[(thread + team - 1) % team];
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

static void run_bands(const ThreadPipeline *pipeline, int thread, int team)
{
    for (long band = thread; band * pipeline->height < range_length(pipeline->rows); band += team)
        run_band(pipeline, band, thread, team);
}

// Bands and strides are small enough to give every thread several, and else as large as is useful.
static void choose_grain(ThreadPipeline *pipeline, const Box *hull, int team)
{
    const long rows = range_length(pipeline->rows);
    const long columns = range_length(box_range(hull, pipeline->sweep->column_counter));
    const long points_per_key = box_volume(hull) / rows / columns;
    pipeline->height = greatest(1, least(WAVEFRONT_BAND_ROWS, rows / (4L * team)));
    pipeline->stride =
        greatest(1, least(WAVEFRONT_SIGNAL_POINTS / (pipeline->height * points_per_key),
                          columns / (2L * team)));
}

static void sweep_run(const SkewedSweep *sweep, Range rows, Range keys, const void *values)
{
    ThreadPipeline pipeline = {.sweep = sweep, .values = values, .rows = rows, .keys = keys};
    Box hull;
    if (!sweep_hull(sweep, rows, keys, &hull))
        return;
    const bool small = box_volume(&hull) * sweep->step->weight < stencil_grid_tuning()->threaded;
    const int team = small || sweep->column_counter < 0 ? 1 : stencil_next_team_size();
    if (team == 1) {
        run_piece(&pipeline, rows, keys, 0);
        return;
    }
    choose_grain(&pipeline, &hull, team);
    BandProgress progress[team];
    for (int thread = 0; thread < team; thread++)
        atomic_init(&progress[thread].keys, 0);
    pipeline.progress = progress;
#pragma omp parallel num_threads(team)
    run_bands(&pipeline, omp_get_thread_num(), omp_get_num_threads());
}

// ---- Ranks ----

enum { TAG_WAVE = TAG_GRID + 10 };

// The one dimension that is split among ranks: -1 if there is none, and DIMS if there are several.
static int split_dim(const Domain *domain)
{
    int split = -1;
    for (int d = 0; d < DIMS; d++)
        if (domain->parts[d] > 1)
            split = split < 0 ? d : DIMS;
    return split;
}

bool stencil_wavefront_suits(const Chain *chain)
{
    const GridStep *step = chain->links.items[0].step;
    const int dim = split_dim(chain->domain);
    if (stencil_ranks() > 1)
        return dim >= 0 && dim < DIMS && step_ordered_along(step, dim) &&
               !step->order.back[step->position[dim].counter] &&
               stencil_step_writes_in_place(step, dim);
    for (int d = 0; d < chain->domain->dims; d++)
        if (!step_ordered_along(step, d) &&
            range_length(step->positions[d]) >= 4L * stencil_threads())
            return false;
    return has_dependences(&step->order);
}

static bool own_iterations(const GridStep *step, Box *own)
{
    const Box block = stencil_domain_block(&step->domain, stencil_rank());
    return stencil_step_iterations(step, &block, own);
}

void stencil_wavefront_plan(ChainPlan *plan)
{
    const GridStep *step = plan->chain.links.items[0].step;
    GhostCells ghosts = stencil_ghosts_create(&plan->chain);
    Box own;
    if (stencil_ranks() > 1 && own_iterations(step, &own)) {
        stencil_ghosts_add(&ghosts, step, &own, STENCIL_READ);
        stencil_work_add(&plan->phases[0].work, 0, &own, true);
    }
    stencil_ghosts_request(&ghosts, &plan->phases[0].fetch);
}

typedef struct {
    const ChainPlan *plan;
    HaloExchange *exchange;
    SkewedSweep sweep;
    const void *values;
    int downstream; // 1 if higher ranks come later in the sweep, and otherwise -1
    Range rows;     // this rank's
    long tail;      // the first of them that reads a cell from downstream
    double waited;
} Wavefront;

static bool from_upstream(const Wavefront *wave, const HaloMessage *message)
{
    return (stencil_rank() - message->peer) * wave->downstream > 0;
}

// The hull of this rank's rows in which the step touches a halo box in one of the modes.
static Range rows_at(const Wavefront *wave, const HaloBox *halo, int modes)
{
    const GridStep *step = wave->sweep.step;
    Range rows = {0, 0};
    Box iterations;
    EACH (access, step->accesses)
        if ((access->mode & modes) && step_field(step, access)->id == halo->field &&
            stencil_preimage(step_field(step, access), access, &halo->cells, &iterations))
            rows =
                range_hull(rows, range_common(wave->rows, sweep_rows(&wave->sweep, &iterations)));
    return rows;
}

static long tail_of(const Wavefront *wave)
{
    long tail = wave->rows.hi;
    EACH (message, wave->exchange->wanted)
        for (int p = 0; p < message->halos.count && !from_upstream(wave, message); p++) {
            const Range rows = rows_at(wave, &message->halos.items[p], STENCIL_READ);
            tail = range_empty(rows) ? tail : least(tail, rows.lo);
        }
    return tail;
}

// Appends to a message the cells of a halo box that a chunk may have written, each box after its
// name.
static char *append_update(const Wavefront *wave, const HaloBox *halo, Range keys, char *buffer,
                           size_t *bytes)
{
    const GridStep *step = wave->sweep.step;
    const GridField *field = stencil_field(halo->field);
    const Range rows = rows_at(wave, halo, STENCIL_WRITE);
    BoxSet written = {0};
    Box iterations;
    if (range_empty(rows) || !sweep_hull(&wave->sweep, rows, keys, &iterations))
        return buffer;
    EACH (access, step->accesses)
        if (access_writes(access) && step_field(step, access) == field)
            stencil_footprint(field, access, &iterations, &written);
    for (int b = 0; b < written.count; b++) {
        HaloBox update = {.field = halo->field};
        if (!box_common(&written.items[b], &halo->cells, &update.cells))
            continue;
        const size_t start = *bytes;
        *bytes += sizeof update + (size_t)box_volume(&update.cells);
        buffer = stencil_resize(buffer, *bytes, 1);
        memcpy(buffer + start, &update, sizeof update);
        stencil_pack(field, &update.cells, buffer + start + sizeof update, PACK, 0);
    }
    stencil_boxes_free(&written);
    return buffer;
}

static void send_update(const Wavefront *wave, const HaloMessage *message, Range keys)
{
    char *buffer = NULL;
    size_t bytes = 0;
    for (int p = 0; p < message->halos.count; p++)
        buffer = append_update(wave, &message->halos.items[p], keys, buffer, &bytes);
    stencil_post(message->peer, TAG_WAVE, buffer, bytes);
    free(buffer);
    Tally *tally = stencil_plan_tally(wave->plan);
    if (tally) {
        tally->messages++;
        tally->bytes += bytes;
    }
}

static void receive_update(HaloMessage *message)
{
    size_t bytes;
    stencil_halo_await(message);
    char *buffer = stencil_take(&message->peer, TAG_WAVE, &bytes, true);
    for (size_t at = 0; at < bytes;) {
        HaloBox update;
        memcpy(&update, buffer + at, sizeof update);
        stencil_pack(stencil_field(update.field), &update.cells, buffer + at + sizeof update,
                     UNPACK, 0);
        at += sizeof update + (size_t)box_volume(&update.cells);
    }
    free(buffer);
}

static void wait_for(Wavefront *wave, bool upstream)
{
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    EACH (message, wave->exchange->wanted)
        if (from_upstream(wave, message) == upstream)
            (upstream ? receive_update : stencil_halo_await)(message);
    wave->waited += stencil_reporting() ? stencil_seconds() - start : 0;
}

static void run_chunk(Wavefront *wave, Range keys)
{
    const Range body = {wave->rows.lo, wave->tail}, tail = {wave->tail, wave->rows.hi};
    wait_for(wave, true);
    if (!range_empty(body))
        sweep_run(&wave->sweep, body, keys, wave->values);
    if (!range_empty(tail) && ranges_meet(keys, sweep_keys(&wave->sweep, tail))) {
        wait_for(wave, false);
        sweep_run(&wave->sweep, tail, keys, wave->values);
    }
    EACH (message, wave->exchange->offered)
        if (!from_upstream(wave, message))
            send_update(wave, message, keys);
}

static long chunks_for(const ChainPlan *plan, Range keys)
{
    const long ranks = stencil_ranks(), points = box_volume(&plan->chain.links.items[0].step->box);
    if (ranks == 1 || plan->repeats)
        return 1;
    const long affordable =
        points / ranks / least(WAVEFRONT_CHUNK_POINTS, stencil_grid_tuning()->threaded + 1);
    return greatest(
        1, least(least(WAVEFRONT_CHUNKS_PER_RANK * ranks, affordable), range_length(keys)));
}

void stencil_wavefront_run(ChainPlan *plan, BatchSlice launches)
{
    const GridStep *step = plan->chain.links.items[0].step;
    const int dim = split_dim(&step->domain), counter = dim < 0 ? 0 : step->position[dim].counter;
    const bool descends = step->stage->flags & (STENCIL_DOWN << counter);
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    Wavefront wave = {.plan = plan,
                      .exchange = &plan->phases[0].fetch,
                      .sweep = sweep_create(step, counter),
                      .values = launches.values + launches.entries[0].values,
                      .downstream =
                          dim >= 0 && (step->position[dim].factor < 0) != descends ? -1 : 1};
    Box own;
    if (own_iterations(step, &own))
        wave.rows = sweep_rows(&wave.sweep, &own);
    wave.tail = tail_of(&wave);
    const Range keys = sweep_keys(&wave.sweep, sweep_rows(&wave.sweep, &step->box));
    const long chunks = chunks_for(plan, keys);
    stencil_plan_begin(plan, wave.exchange);
    for (long chunk = 0; chunk < chunks; chunk++)
        run_chunk(&wave, (Range){range_length(keys) * chunk / chunks,
                                 range_length(keys) * (chunk + 1) / chunks});
    Tally *tally = stencil_plan_tally(plan);
    if (tally) {
        tally->points += range_empty(wave.rows) ? 0 : (uint64_t)box_volume(&own);
        tally->wait_seconds += wave.waited;
        tally->compute_seconds += stencil_seconds() - start - wave.waited;
    }
    stencil_plan_wait(plan, wave.exchange);
    if (stencil_ranks() > 1)
        stencil_flush_posts();
    stencil_plan_end(plan);
}
