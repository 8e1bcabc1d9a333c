// Runs an inspection's records as they are.
#include "mesh/inplace.h"

#include "mesh/borrow.h"
#include "mesh/settle.h"
#include "order/order.h"
#include "ranks/tally.h"

#include <omp.h>

enum {
    CHUNK = 2048,              // iterations that a thread takes at a time
    ELEMENTS_FOR_AN_ENTRY = 64 // a sparser loop is not searched for dependences
};

// `arrays` has room for the stage's.
static stencil_work work_at_home(const Launch *launch, Inspection *inspection, void **arrays)
{
    const stencil_stage *stage = launch->stage;
    if (!inspection->layout.slots) {
        inspection->layout.slots = stencil_records_slots(&inspection->records);
        inspection->layout.ids = stencil_records_ids(&inspection->records, &inspection->box);
    }
    for (int a = 0; a < stage->array_count; a++) {
        const long offset = stage->arrays[a].levels ? 0 : launch->bindings[a].offset;
        arrays[a] = at_address((long)launch->bindings[a].root + offset * stage->arrays[a].size);
    }
    return (stencil_work){.hi = {inspection->records.count, 1, 1},
                          .array = arrays,
                          .values = launch->values,
                          .slots = inspection->layout.slots,
                          .ids = inspection->layout.ids};
}

// ---- Dependences ----

// The elements in the slots through which iterations may depend on each other.
static Range elements_at_stake(const Usage *usage, const Inspection *inspection)
{
    Range elements = {0};
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++)
        if (use_writes(use) || stencil_use_senses(usage, use))
            elements = range_hull(elements, inspection->noted[use->slot]);
    return elements;
}

// Makes the layout's graph that of the usage, in which all that is written counts as one set.
static void find_dependences(const Usage *usage, Inspection *inspection)
{
    Layout *layout = &inspection->layout;
    const Range values = elements_at_stake(usage, inspection);
    Role *roles = stencil_allocate(usage->slot_count, sizeof *roles);
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++) {
        roles[use->slot].writes |= use_writes(use);
        roles[use->slot].senses |= stencil_use_senses(usage, use);
    }
    if (!layout->roles || memcmp(layout->roles, roles, usage->slot_count * sizeof *roles) != 0) {
        const Loop loop = {.stage = usage->stage,
                           .roles = roles,
                           .group_count = 1,
                           .records = inspection->records};
        stencil_sweep_graph_clear(&layout->graph);
        layout->graph = stencil_sweep_graph(&loop, &values);
    }
    free(layout->roles);
    layout->roles = roles;
}

bool stencil_inplace_independent(const Usage *usage, Inspection *inspection)
{
    if (range_size(elements_at_stake(usage, inspection)) >
            ELEMENTS_FOR_AN_ENTRY * inspection->entries ||
        !stencil_usage_separable(usage, &(Refusal){0}))
        return false;
    find_dependences(usage, inspection);
    const long *first = inspection->layout.graph.first;
    return first && first[inspection->records.count] == 0;
}

// ---- Running ----

typedef struct {
    const Launch *launch;
    const Bounds *box;
    stencil_work work;
    Loans loans;
    Folds *folds;
    Settling settling;
    long chunk;
} Outing;

static double start_outing(Outing *outing, const Usage *usage, Inspection *inspection,
                           void **arrays)
{
    outing->loans = stencil_borrow(usage, inspection);
    outing->box = &inspection->box;
    outing->work = work_at_home(outing->launch, inspection, arrays);
    outing->folds = stencil_folds_create(usage->stage);
    outing->settling = stencil_settling_of(outing->launch);
    return stencil_seconds();
}

static void finish_outing(const Outing *outing, double start, const char *reason)
{
    const Launch *launch = outing->launch;
    const long passes = stencil_folds_merge(outing->folds);
    if (outing->folds)
        stencil_fold_apply(outing->folds[0].total, launch->variables);
    if (launch->passes)
        *launch->passes = passes;
    stencil_folds_destroy(outing->folds);
    stencil_repay(outing->loans);
    stencil_tally(launch->stage)->points += outing->work.hi[0];
    stencil_tally(launch->stage)->compute_seconds += stencil_seconds() - start;
    stencil_tally_schedule("home", reason, 1);
}

static void run_chunk(void *context, long index, int thread)
{
    const Outing *outing = context;
    const Launch *launch = outing->launch;
    stencil_work work = outing->work;
    work.lo[0] = index * outing->chunk;
    work.hi[0] = least(work.lo[0] + outing->chunk, work.hi[0]);
    if (outing->folds)
        stencil_fold_run(outing->folds[thread].total, launch->stage->run, &work, launch->lo,
                         launch->hi, true);
    else
        launch->stage->run(&work);
}

void stencil_inplace_run(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    const long count = inspection->records.count;
    const bool shared =
        count > CHUNK && stencil_threads() > 1 && stencil_inplace_independent(usage, inspection);
    void *arrays[launch->stage->array_count + 1];
    Outing outing = {.launch = launch, .chunk = shared ? CHUNK : count};
    const double start = start_outing(&outing, usage, inspection, arrays);
    stencil_mesh_parallel(run_chunk, &outing, (count + outing.chunk - 1) / outing.chunk, count);
    finish_outing(&outing, start, "a list loop costs less than moving its arrays");
}

// ---- Upwind sweeps ----

static void solve_cells(void *context, const int *list, int count, bool cycle)
{
    const Outing *outing = context;
    Folds *folds = &outing->folds[omp_get_thread_num()];
    stencil_work work = outing->work;
    Cells cells = {outing->launch->stage, outing->box, &work, list};
    const bool relaxed = cells.stage->flags & STENCIL_RELAXED;
    work.hi[0] = relaxed && !cycle ? 1 : count;
    if (!cycle && !relaxed)
        stencil_settle_lone(&cells, folds);
    else
        for (; cells.list < list + count; cells.list += work.hi[0])
            stencil_settle_cycle(&cells, &outing->settling, folds);
}

bool stencil_inplace_settle(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    find_dependences(usage, inspection);
    const CellGraph graph = inspection->layout.graph;
    if (!graph.first)
        return false;
    const long count = inspection->records.count;
    void *arrays[launch->stage->array_count + 1];
    Outing outing = {.launch = launch};
    const double start = start_outing(&outing, usage, inspection, arrays);
    stencil_order_solve(count, graph.first, graph.upstream, solve_cells, &outing);
    finish_outing(&outing, start, "each cell is solved as soon as it is ready");
    return true;
}
