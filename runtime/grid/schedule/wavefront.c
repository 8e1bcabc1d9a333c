// Each rank holds a slab of rows. Old values come in the usual exchange, and new ones follow from
// the ranks upstream, chunk of keys by chunk.
//
// A rank waits for the ranks downstream only when it reaches the rows that read their cells. When
// the step repeats, it is run as one chunk, so that each rank works on a different pass.
#include "grid/schedule/wavefront.h"

#include "grid/geometry/footprint.h"
#include "grid/geometry/pack.h"
#include "grid/schedule/ghosts.h"
#include "grid/schedule/sweep.h"
#include <stdlib.h>
#include <string.h>

enum { TAG_WAVE = TAG_GRID + 10, CHUNKS_PER_RANK = 8, POINTS_PER_CHUNK = 1 << 13 };

// The one dimension that is split among ranks: -1 if there is none, and DIMS if there are several.
static int split_dim(const Space *space)
{
    int split = -1;
    for (int d = 0; d < DIMS; d++)
        if (space->parts[d] > 1)
            split = split < 0 ? d : DIMS;
    return split;
}

bool stencil_wavefront_suits(const Chain *chain)
{
    const Step *step = chain->links[0].step;
    const int dim = split_dim(chain->space);
    if (stencil_ranks() > 1)
        return dim >= 0 && dim < DIMS && step_ordered_along(step, dim) &&
               !step->order.back[step->position[dim].counter] &&
               stencil_step_writes_in_place(step, dim);
    for (int d = 0; d < chain->space->dims; d++)
        if (!step_ordered_along(step, d) &&
            range_length(step->positions[d]) >= 4L * stencil_threads())
            return false;
    return order_any(&step->order);
}

static bool own_iterations(const Step *step, Box *own)
{
    const Box block = stencil_space_block(&step->space, stencil_rank());
    return stencil_step_iterations(step, &block, own);
}

void stencil_wavefront_plan(Round *round)
{
    const Step *step = round->chain.links[0].step;
    Needs needs = stencil_needs_create(&round->chain);
    Box own;
    if (stencil_ranks() > 1 && own_iterations(step, &own))
        stencil_needs_add(&needs, step, &own, STENCIL_READ);
    stencil_needs_settle(&needs, &round->phases[0].fetch);
}

typedef struct {
    const Round *round;
    Exchange *exchange;
    Sweep sweep;
    const void *values;
    int downstream; // 1 if higher ranks come later in the sweep, and otherwise -1
    Range rows;     // this rank's
    long tail;      // the first of them that reads a cell from downstream
    double waited;
} Wave;

static bool from_upstream(const Wave *wave, const Route *route)
{
    return (stencil_rank() - route->peer) * wave->downstream > 0;
}

// The hull of this rank's rows in which the step touches a parcel in one of the modes.
static Range rows_at(const Wave *wave, const Parcel *parcel, int modes)
{
    const Step *step = wave->sweep.step;
    Range rows = {0, 0};
    Box iterations;
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++)
        if ((touch->mode & modes) && step_field(step, touch)->id == parcel->field &&
            stencil_preimage(step_field(step, touch), touch, &parcel->cells, &iterations))
            rows = range_hull(
                rows, range_common(wave->rows, stencil_sweep_rows(&wave->sweep, &iterations)));
    return rows;
}

static long tail_of(const Wave *wave)
{
    const Routes *wanted = &wave->exchange->wanted;
    long tail = wave->rows.hi;
    for (const Route *route = wanted->items; route < wanted->items + wanted->count; route++)
        for (int p = 0; p < route->count && !from_upstream(wave, route); p++) {
            const Range rows = rows_at(wave, &route->parcels[p], STENCIL_READ);
            tail = range_empty(rows) ? tail : least(tail, rows.lo);
        }
    return tail;
}

// Appends to a message the cells of a parcel that a chunk may have written, each box after its
// name.
static char *append_news(const Wave *wave, const Parcel *parcel, Range keys, char *message,
                         size_t *bytes)
{
    const Step *step = wave->sweep.step;
    const Field *field = stencil_field(parcel->field);
    const Range rows = rows_at(wave, parcel, STENCIL_WRITE);
    Region written = {0};
    Box iterations;
    if (range_empty(rows) || !stencil_sweep_hull(&wave->sweep, rows, keys, &iterations))
        return message;
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++)
        if (touch_writes(touch) && step_field(step, touch) == field)
            stencil_footprint(field, touch, &iterations, &written);
    for (int b = 0; b < written.count; b++) {
        Parcel news = {.field = parcel->field};
        if (!box_common(&written.boxes[b], &parcel->cells, &news.cells))
            continue;
        const size_t start = *bytes;
        *bytes += sizeof news + (size_t)box_volume(&news.cells);
        message = stencil_resize(message, *bytes, 1);
        memcpy(message + start, &news, sizeof news);
        stencil_pack(field, &news.cells, message + start + sizeof news, PACK, 0);
    }
    stencil_region_free(&written);
    return message;
}

static void send_news(const Wave *wave, const Route *route, Range keys)
{
    char *message = NULL;
    size_t bytes = 0;
    for (int p = 0; p < route->count; p++)
        message = append_news(wave, &route->parcels[p], keys, message, &bytes);
    stencil_post(route->peer, TAG_WAVE, message, bytes);
    free(message);
    Tally *tally = stencil_round_tally(wave->round);
    if (tally) {
        tally->messages++;
        tally->bytes += bytes;
    }
}

static void receive_news(Route *route)
{
    size_t bytes;
    stencil_exchange_await(route);
    char *message = stencil_take(&route->peer, TAG_WAVE, &bytes, true);
    for (size_t at = 0; at < bytes;) {
        Parcel news;
        memcpy(&news, message + at, sizeof news);
        stencil_pack(stencil_field(news.field), &news.cells, message + at + sizeof news, UNPACK, 0);
        at += sizeof news + (size_t)box_volume(&news.cells);
    }
    free(message);
}

static void wait_for(Wave *wave, bool upstream)
{
    const Routes *wanted = &wave->exchange->wanted;
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    for (Route *route = wanted->items; route < wanted->items + wanted->count; route++)
        if (from_upstream(wave, route) == upstream)
            (upstream ? receive_news : stencil_exchange_await)(route);
    wave->waited += stencil_reporting() ? stencil_seconds() - start : 0;
}

static void run_chunk(Wave *wave, Range keys)
{
    const Range body = {wave->rows.lo, wave->tail}, tail = {wave->tail, wave->rows.hi};
    const Routes *owed = &wave->exchange->owed;
    wait_for(wave, true);
    if (!range_empty(body))
        stencil_sweep_run(&wave->sweep, body, keys, wave->values);
    if (!range_empty(tail) && ranges_meet(keys, stencil_sweep_keys(&wave->sweep, tail))) {
        wait_for(wave, false);
        stencil_sweep_run(&wave->sweep, tail, keys, wave->values);
    }
    for (const Route *route = owed->items; route < owed->items + owed->count; route++)
        if (!from_upstream(wave, route))
            send_news(wave, route, keys);
}

static long chunks_for(const Round *round, Range keys)
{
    const long ranks = stencil_ranks(), points = box_volume(&round->chain.links[0].step->box);
    if (ranks == 1 || round->repeats)
        return 1;
    const long affordable =
        points / ranks / least(POINTS_PER_CHUNK, stencil_tuning()->threaded + 1);
    return greatest(1, least(least(CHUNKS_PER_RANK * ranks, affordable), range_length(keys)));
}

void stencil_wavefront_run(Round *round, Launches launches)
{
    const Step *step = round->chain.links[0].step;
    const int dim = split_dim(&step->space), counter = dim < 0 ? 0 : step->position[dim].counter;
    const bool descends = step->stage->flags & (STENCIL_DOWN << counter);
    const double start = stencil_reporting() ? stencil_seconds() : 0;
    Wave wave = {.round = round,
                 .exchange = &round->phases[0].fetch,
                 .sweep = stencil_sweep_create(step, counter),
                 .values = launches.values + launches.entries[0].values,
                 .downstream = dim >= 0 && (step->position[dim].factor < 0) != descends ? -1 : 1};
    Box own;
    if (own_iterations(step, &own))
        wave.rows = stencil_sweep_rows(&wave.sweep, &own);
    wave.tail = tail_of(&wave);
    const Range keys = stencil_sweep_keys(&wave.sweep, stencil_sweep_rows(&wave.sweep, &step->box));
    const long chunks = chunks_for(round, keys);
    stencil_round_begin(round, wave.exchange);
    for (long chunk = 0; chunk < chunks; chunk++)
        run_chunk(&wave, (Range){range_length(keys) * chunk / chunks,
                                 range_length(keys) * (chunk + 1) / chunks});
    Tally *tally = stencil_round_tally(round);
    if (tally) {
        tally->points += range_empty(wave.rows) ? 0 : (uint64_t)box_volume(&own);
        tally->wait_seconds += wave.waited;
        tally->compute_seconds += stencil_seconds() - start - wave.waited;
    }
    stencil_round_wait(round, wave.exchange);
    if (stencil_ranks() > 1)
        stencil_flush_posts();
    stencil_round_end(round);
}
