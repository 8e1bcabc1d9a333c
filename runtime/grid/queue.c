// Defers launches, and turns them into batches when their results are needed.
#include "grid/queue.h"

#include "base/list.h"
#include "grid/command.h"
#include "grid/depot.h"
#include "grid/layout.h"
#include "grid/residence.h"
#include "grid/schedule/batch.h"
#include "memory/directory.h"
#include <string.h>

enum { VALUE_ALIGNMENT = 16, MOST_VALUE_BYTES = 1 << 22 };

// New rows make fields come home and go out again. That is done a few times in a row, and then only
// after so many launches without a change: rows that change more often are better left at home.
enum { FREE_REFORMS = 8, LAUNCHES_FOR_A_REFORM = 32 };

#define TANGLED "its tables of pointers share, overlap or reorder rows"

typedef struct {
    Nest *nest;
    int values;
} Waiting;

static struct {
    Waiting *launches;
    int count, capacity;
    Nest **nests; // each once
    int nest_count, nest_capacity;
    Range hull; // of their arrays
    char *values;
    size_t value_bytes, value_capacity;
    stencil_schedule schedule;
    int depth;
    unsigned long batch, tenure;
    unsigned long steady; // launches since rows last changed
} queue = {.batch = 1, .tenure = 1};

static void acquire_arrays(const Nest *nest)
{
    for (const Use *use = nest->uses; use < nest->uses + nest->stage->array_count; use++)
        if (!range_empty(use->span))
            stencil_acquire(use->span, OWNER_GRID, HOME_EVICT);
}

// Runs a launch whole on the first rank, where its data must be.
static void run_at_home(const Nest *nest, const void *values, void *const *variables,
                        const char *reason)
{
    const bool reporting = stencil_reporting();
    const double start = reporting ? stencil_seconds() : 0;
    stencil_kernel_run(&nest->home, values, nest->box.lo, nest->box.hi, 0, true);
    stencil_thread_folds_finish(nest->home.folds, false, variables);
    if (!reporting)
        return;
    Tally *tally = stencil_tally(nest->stage);
    tally->points += (uint64_t)nest->points;
    tally->compute_seconds += stencil_seconds() - start;
    stencil_tally_schedule("home", reason, 1);
}

static void bring_home(const Nest *nest)
{
    for (const Use *use = nest->uses; use < nest->uses + nest->stage->array_count; use++)
        for (int id = 0; id < stencil_field_ids(); id++)
            if (stencil_field(id) && stencil_field_meets(stencil_field(id), use->span))
                stencil_residence_home(stencil_field(id), use->span,
                                       use->written ? HOME_MODIFY : HOME_READ);
}

static void warn_once(const stencil_stage *stage)
{
    static const stencil_stage **warned;
    static int count, capacity;
    for (int w = 0; w < count; w++)
        if (warned[w] == stage)
            return;
    *PUSH(warned, count, capacity) = stage;
    stencil_warn("%s:%d: this loop runs on one thread of the first rank: " TANGLED, stage->file,
                 stage->line);
}

// Runs launches that all have steps.
static void run_batch(const Waiting *launches, int count, void *const *variables)
{
    static Entry *entries;
    static int capacity;
    const Tuning *tuning = stencil_tuning();
    BatchHeader header = {
        {queue.schedule, queue.depth, stencil_threads(), tuning->cache[1], tuning->threaded, 0}, 0};
    for (const Waiting *launch = launches; launch < launches + count; launch++)
        for (int s = launch->nest->first_step;
             s < launch->nest->first_step + launch->nest->step_count; s++) {
            stencil_residence_prepare(stencil_step(s));
            *PUSH(entries, header.count, capacity) = (Entry){s, launch->values};
        }
    if (!header.count)
        return;
    stencil_outbox_begin(COMMAND_RUN, 0);
    stencil_outbox_add(&header, sizeof header);
    stencil_outbox_add(entries, header.count * sizeof *entries);
    stencil_outbox_add(queue.values, queue.value_bytes);
    stencil_outbox_send();
    stencil_batch_run(&header, entries, queue.values, variables);
}

static bool awaited(Range addresses)
{
    return stencil_queue_meets(addresses, true);
}

static void each_queued_step(void (*visit)(const Step *step))
{
    for (int n = 0; n < queue.nest_count; n++)
        for (int s = 0; s < queue.nests[n]->step_count; s++)
            visit(stencil_step(queue.nests[n]->first_step + s));
}

static void flush(void *const *variables)
{
    if (!queue.count)
        return;
    stencil_layout_resolve(queue.nests, queue.nest_count, queue.tenure);
    each_queued_step(stencil_residence_vouch);
    each_queued_step(stencil_residence_protect);
    stencil_depot_deliver(awaited);
    const Waiting *first = queue.launches, *end = first + queue.count;
    for (const Waiting *launch = first; launch < end; launch++) {
        if (launch->nest->step_count)
            continue;
        run_batch(first, (int)(launch - first), NULL);
        warn_once(launch->nest->stage);
        bring_home(launch->nest);
        run_at_home(launch->nest, queue.values + launch->values, variables, TANGLED);
        first = launch + 1;
    }
    run_batch(first, (int)(end - first), variables);
    queue.count = queue.nest_count = 0;
    queue.value_bytes = 0;
    queue.hull = (Range){0, 0};
    queue.batch++;
}

void stencil_queue_flush(void)
{
    flush(NULL);
}

bool stencil_queue_meets(Range addresses, bool reads)
{
    if (!ranges_meet(queue.hull, addresses))
        return false;
    for (int n = 0; n < queue.nest_count; n++) {
        const Nest *nest = queue.nests[n];
        for (const Use *use = nest->uses; use < nest->uses + nest->stage->array_count; use++)
            if ((reads || use->written) && stencil_use_meets(use, addresses))
                return true;
    }
    return false;
}

static bool is_resident(const Use *use)
{
    for (int id = 0; id < stencil_field_ids(); id++)
        if (stencil_field(id) && stencil_field(id)->loaded.count &&
            stencil_field_meets(stencil_field(id), use->span))
            return true;
    return stencil_queue_meets(use->span, use->written);
}

// Why a launch should run at once, or null.
static const char *reason_for_haste(const Nest *nest)
{
    const Tuning *tuning = stencil_tuning();
    if (!queue.count && stencil_ranks() == 1 && nest->bytes <= tuning->cache[1] / 4 &&
        (stencil_threads() == 1 || nest->points * nest->touches.count <= tuning->threaded / 4))
        return "one rank, and the data fits in cache";
    if (nest->points > tuning->tiny || nest->bytes > 128 * tuning->tiny ||
        nest->batch == queue.batch)
        return NULL;
    for (const Use *use = nest->uses; use < nest->uses + nest->stage->array_count; use++)
        if (is_resident(use))
            return NULL;
    return "a few iterations on data that is at home";
}

// Launches of one nest usually have the same values, which are then kept once.
static int store_values(Nest *nest, const void *values)
{
    const size_t bytes = nest->stage->values_size, start = queue.value_bytes;
    if (!bytes)
        return 0;
    if (nest->batch == queue.batch && !memcmp(queue.values + nest->values, values, bytes))
        return nest->values;
    queue.value_bytes += (bytes + VALUE_ALIGNMENT - 1) / VALUE_ALIGNMENT * VALUE_ALIGNMENT;
    RESERVE(queue.values, queue.value_capacity, queue.value_bytes);
    memcpy(queue.values + start, values, bytes);
    return nest->values = (int)start;
}

static void enrol(Nest *nest)
{
    acquire_arrays(nest);
    nest->batch = queue.batch;
    nest->tenure = queue.tenure;
    *PUSH(queue.nests, queue.nest_count, queue.nest_capacity) = nest;
    for (const Use *use = nest->uses; use < nest->uses + nest->stage->array_count; use++) {
        queue.hull = range_hull(queue.hull, use->span);
        stencil_hold(use->span);
    }
}

void stencil_queue_add(Nest *nest, const Launch *launch)
{
    queue.steady++;
    const char *reason = reason_for_haste(nest);
    if (reason) {
        acquire_arrays(nest);
        for (int a = 0; stencil_ranks() > 1 && a < nest->stage->array_count; a++)
            stencil_depot_home(nest->uses[a].span, false);
        run_at_home(nest, launch->values, launch->variables, reason);
        return;
    }
    if (launch->schedule != queue.schedule || launch->depth != queue.depth)
        flush(NULL);
    queue.schedule = launch->schedule;
    queue.depth = launch->depth;
    const int values = store_values(nest, launch->values);
    *PUSH(queue.launches, queue.count, queue.capacity) = (Waiting){nest, values};
    if (nest->batch != queue.batch)
        enrol(nest);
    if (nest->stage->reduction_count || queue.count >= stencil_tuning()->batch ||
        queue.value_bytes > MOST_VALUE_BYTES)
        flush(launch->variables);
}

void stencil_queue_end_tenure(void)
{
    queue.tenure++;
}

bool stencil_queue_in_tenure(const Nest *nest)
{
    return nest->tenure == queue.tenure;
}

void stencil_queue_supersede(unsigned long tenure)
{
    static int reforms;
    if (tenure != queue.tenure)
        return;
    if (queue.steady >= LAUNCHES_FOR_A_REFORM)
        reforms = 0;
    queue.steady = 0;
    if (reforms == FREE_REFORMS)
        return;
    reforms++;
    flush(NULL);
    stencil_queue_end_tenure();
}
