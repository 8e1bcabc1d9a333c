// Defers launches, and turns them into batches when their results are needed.
#include "grid/queue.h"

#include "grid/coherence.h"
#include "grid/command.h"
#include "grid/layout.h"
#include "grid/schedule/plan.h"
#include "memory/directory.h"
#include <string.h>

#define TANGLED "its tables of pointers share, overlap or reorder rows"

typedef struct {
    Pattern *pattern;
    int values;
} WaitingLaunch;

static struct {
    VECTOR(WaitingLaunch) launches;
    PatternList patterns; // each once
    Range hull;           // of their arrays
    VECTOR(char) values;
    stencil_schedule schedule;
    int depth;
    unsigned long batch, epoch;
    unsigned long steady; // launches since rows last changed
} queue = {.batch = 1, .epoch = 1};

static void acquire_arrays(const Pattern *pattern)
{
    EACH (use, pattern->uses)
        if (!range_empty(use->span))
            stencil_acquire(use->span, OWNER_GRID, HOME_EVICT);
}

// Runs a launch whole on the first rank, where its data must be.
static void run_at_home(const Pattern *pattern, const void *values, void *const *variables,
                        const char *reason)
{
    const bool reporting = stencil_reporting();
    const double start = reporting ? stencil_seconds() : 0;
    stencil_kernel_run(&pattern->home, values, pattern->box.lo, pattern->box.hi, 0, true);
    stencil_thread_folds_finish(pattern->home.folds, false, variables);
    if (!reporting)
        return;
    Tally *tally = stencil_tally(pattern->stage);
    tally->points += (uint64_t)pattern->points;
    tally->compute_seconds += stencil_seconds() - start;
    stencil_tally_schedule("home", reason, 1);
}

static void bring_home(const Pattern *pattern)
{
    EACH (use, pattern->uses)
        EACH_FIELD (field)
            if (stencil_field_overlaps(field, use->span))
                stencil_coherence_home(field, use->span, use->written ? HOME_MODIFY : HOME_READ);
}

static void warn_once(const stencil_stage *stage)
{
    static VECTOR(const stencil_stage *) warned;
    EACH (known, warned)
        if (*known == stage)
            return;
    *PUSH_BACK(warned) = stage;
    stencil_warn("%s:%d: this loop runs on one thread of the first rank: " TANGLED, stage->file,
                 stage->line);
}

// Runs launches that all have steps.
static void run_batch(const WaitingLaunch *launches, int count, void *const *variables)
{
    static VECTOR(BatchEntry) entries;
    entries.count = 0;
    for (const WaitingLaunch *launch = launches; launch < launches + count; launch++)
        for (int s = launch->pattern->first_step;
             s < launch->pattern->first_step + launch->pattern->step_count; s++) {
            stencil_coherence_prepare(stencil_step(s));
            *PUSH_BACK(entries) = (BatchEntry){s, launch->values};
        }
    if (!entries.count)
        return;
    const GridTuning *tuning = stencil_grid_tuning();
    const DepthPolicy policy = {queue.schedule,   queue.depth,      stencil_threads(),
                                tuning->cache[1], tuning->threaded, 0};
    const BatchHeader header = {policy, (int)entries.count};
    stencil_outbox_begin(COMMAND_RUN, 0);
    stencil_outbox_add(&header, sizeof header);
    stencil_outbox_add(entries.items, entries.count * sizeof(BatchEntry));
    stencil_outbox_add(queue.values.items, queue.values.count);
    stencil_outbox_send();
    stencil_batch_run(&header, entries.items, queue.values.items, variables);
}

// Whether a waiting launch writes some of the addresses or, with `reads`, uses them at all.
static bool is_queued(Range addresses, bool reads)
{
    if (!ranges_meet(queue.hull, addresses))
        return false;
    EACH (pattern, queue.patterns)
        EACH (use, (*pattern)->uses)
            if ((reads || use->written) && stencil_use_overlaps(use, addresses))
                return true;
    return false;
}

static bool awaited(Range addresses)
{
    return is_queued(addresses, true);
}

static void each_queued_step(void (*visit)(const GridStep *step))
{
    EACH (pattern, queue.patterns)
        for (int s = 0; s < (*pattern)->step_count; s++)
            visit(stencil_step((*pattern)->first_step + s));
}

static void flush(void *const *variables)
{
    if (!queue.launches.count)
        return;
    stencil_layout_resolve(&queue.patterns, queue.epoch);
    each_queued_step(stencil_coherence_note_bounds);
    each_queued_step(stencil_coherence_detach);
    stencil_spool_deliver(awaited);
    const WaitingLaunch *first = queue.launches.items, *end = first + queue.launches.count;
    for (const WaitingLaunch *launch = first; launch < end; launch++) {
        if (launch->pattern->step_count)
            continue;
        run_batch(first, (int)(launch - first), NULL);
        warn_once(launch->pattern->stage);
        bring_home(launch->pattern);
        run_at_home(launch->pattern, queue.values.items + launch->values, variables, TANGLED);
        first = launch + 1;
    }
    run_batch(first, (int)(end - first), variables);
    queue.launches.count = queue.patterns.count = 0;
    queue.values.count = 0;
    queue.hull = (Range){0, 0};
    queue.batch++;
}

void stencil_queue_flush(void)
{
    flush(NULL);
}

// An array's span, cut down to what the launch touches if it has wide gaps.
static Range dense_span(const Pattern *pattern, const ArrayUse *use)
{
    return range_common(use->span, (Range){use->span.lo, use->span.lo + pattern->bytes});
}

// Ranges that overlap count once.
static long queued_bytes(Range addresses, bool reads)
{
    static ByteSet used;
    used.count = 0;
    EACH (pattern, queue.patterns)
        EACH (use, (*pattern)->uses)
            if (reads || use->written)
                stencil_set_add(&used, range_common(dense_span(*pattern, use), addresses));
    long bytes = 0;
    EACH (range, used)
        bytes += range_length(*range);
    return bytes;
}

// What waiting launches write at some addresses, if later launches could have found it in cache
// only by being tiled with them.
static long spilled_bytes(Range addresses)
{
    const bool tiles = queue.depth
                           ? queue.depth > 1
                           : queue.schedule != STENCIL_HALO && queue.schedule != STENCIL_OVERLAP;
    const long cached = SPILL_CACHES * stencil_grid_tuning()->cache[2];
    if (!tiles || range_length(queue.hull) <= cached || queued_bytes(ALL_BYTES, true) <= cached)
        return 0;
    return queued_bytes(addresses, false);
}

void stencil_queue_finish(Range addresses, bool reads)
{
    if (!is_queued(addresses, reads))
        return;
    if (stencil_ranks() == 1)
        stencil_tally_spill((uint64_t)spilled_bytes(addresses));
    flush(NULL);
}

static bool is_resident(const ArrayUse *use)
{
    EACH_FIELD (field)
        if (field->loaded.count && stencil_field_overlaps(field, use->span))
            return true;
    return is_queued(use->span, use->written);
}

// Why a launch should run at once, or null.
static const char *reason_to_run_now(const Pattern *pattern)
{
    const GridTuning *tuning = stencil_grid_tuning();
    if (!queue.launches.count && stencil_ranks() == 1 && pattern->bytes <= tuning->cache[1] / 4 &&
        (stencil_threads() == 1 ||
         pattern->points * pattern->accesses.count <= tuning->threaded / 4))
        return "one rank, and the data fits in cache";
    if (pattern->points > tuning->tiny || pattern->bytes > 128 * tuning->tiny ||
        pattern->batch == queue.batch)
        return NULL;
    EACH (use, pattern->uses)
        if (is_resident(use))
            return NULL;
    return "a few iterations on data that is at home";
}

// Launches of one pattern usually have the same values, which are then kept once.
static int store_values(Pattern *pattern, const void *values)
{
    const size_t bytes = pattern->stage->values_size, start = queue.values.count;
    if (!bytes)
        return 0;
    if (pattern->batch == queue.batch &&
        !memcmp(queue.values.items + pattern->values, values, bytes))
        return pattern->values;
    queue.values.count += round_up((long)bytes, COMMAND_ALIGNMENT);
    RESERVE(queue.values.items, queue.values.capacity, queue.values.count);
    memcpy(queue.values.items + start, values, bytes);
    return pattern->values = (int)start;
}

static void register_pattern(Pattern *pattern)
{
    acquire_arrays(pattern);
    pattern->batch = queue.batch;
    pattern->epoch = queue.epoch;
    *PUSH_BACK(queue.patterns) = pattern;
    EACH (use, pattern->uses) {
        queue.hull = range_hull(queue.hull, use->span);
        stencil_hold(use->span);
    }
}

void stencil_queue_add(Pattern *pattern, const Launch *launch)
{
    queue.steady++;
    const char *reason = reason_to_run_now(pattern);
    if (reason) {
        acquire_arrays(pattern);
        for (int a = 0; stencil_ranks() > 1 && a < pattern->stage->array_count; a++)
            stencil_spool_home(pattern->uses.items[a].span, false);
        run_at_home(pattern, launch->values, launch->variables, reason);
        return;
    }
    if (launch->schedule != queue.schedule || launch->depth != queue.depth)
        flush(NULL);
    queue.schedule = launch->schedule;
    queue.depth = launch->depth;
    const int values = store_values(pattern, launch->values);
    *PUSH_BACK(queue.launches) = (WaitingLaunch){pattern, values};
    if (pattern->batch != queue.batch)
        register_pattern(pattern);
    if (pattern->stage->reduction_count || queue.launches.count >= stencil_grid_tuning()->batch ||
        queue.values.count > MOST_BATCH_VALUE_BYTES)
        flush(launch->variables);
}

void stencil_queue_end_epoch(void)
{
    queue.epoch++;
}

bool stencil_queue_in_epoch(const Pattern *pattern)
{
    return pattern->epoch == queue.epoch;
}

void stencil_queue_supersede(unsigned long epoch)
{
    static int row_changes;
    if (epoch != queue.epoch)
        return;
    if (queue.steady >= LAUNCHES_PER_ROW_CHANGE)
        row_changes = 0;
    queue.steady = 0;
    if (row_changes == FREE_ROW_CHANGES)
        return;
    row_changes++;
    flush(NULL);
    stencil_queue_end_epoch();
}
