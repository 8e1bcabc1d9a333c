// Executes an inspection's records as they are, in the program's own memory on the first rank.
#include "mesh/run/run.h"

#include "memory/directory.h"
#include "ranks/tally.h"

#include <omp.h>

// ---- Fetching ----
// An array comes home whole if a loop touches much of it. Otherwise its elements come as a list, if
// the grid engine can do that, or else one by one.

// Elements of distributed grids that the loop writes.
typedef VECTOR(ItemList) FetchedLists;

void stencil_each_element(const MeshUse *use, const Records *records, UseVisitor visit,
                          void *context)
{
    const SlotColumn column = column_of(records, use->slot, (SlotRole){0});
    EACH_ENTRY (at, &column, 0, records->count)
        if (range_has(use->area.elements, *at))
            visit(context, use, *at);
}

static HomeMode home_mode_of(const MeshUse *use)
{
    return use_writes(use) ? HOME_MODIFY : HOME_READ;
}

// The grid engine will announce when it next wants the array.
static void bring_whole(const MeshUse *use)
{
    const Range bytes = stencil_area_bounds(&use->area);
    stencil_acquire(bytes, OWNER_MESH, HOME_EVICT);
    stencil_fields_home(bytes, home_mode_of(use));
}

static void bring_element(void *context, const MeshUse *use, long element)
{
    (void)context;
    const long start = area_start(&use->area, element);
    const Range bytes = range_shifted(use->area.window, start);
    if (start) {
        stencil_acquire(bytes, OWNER_MESH, home_mode_of(use));
        stencil_fields_home(bytes, home_mode_of(use));
    }
}

typedef VECTOR(long) Addresses;

static void list_element(void *addresses, const MeshUse *use, long element)
{
    APPEND(*(Addresses *)addresses, area_start(&use->area, element) + use->area.window.lo);
}

static bool bring_list(const MeshUse *use, const Records *records, FetchedLists *fetched)
{
    Addresses addresses = {0};
    if (stencil_ranks() > 1 && !use->area.rows)
        stencil_each_element(use, records, list_element, &addresses);
    const ItemList list = {addresses.items, addresses.count, range_size(use->area.window)};
    const bool brought = stencil_acquire_items(&list, OWNER_MESH);
    if (brought)
        stencil_fields_home(stencil_area_bounds(&use->area), home_mode_of(use));
    if (brought && use_writes(use))
        APPEND(*fetched, list);
    else
        stencil_pool_free(addresses.items);
    return brought;
}

static void bring_use(const MeshUse *use, const Records *records, FetchedLists *fetched)
{
    const RecordBlock *block = &records->blocks[records->stage->slots[use->slot].scope];
    const long count = first_record(block, records->count);
    const long bytes = range_size(stencil_area_bounds(&use->area));
    const bool many = count > FEW_FETCHES;
    if (!(many && bytes <= count * BYTES_FOR_AN_ITEM) && bring_list(use, records, fetched))
        return;
    if (many && bytes <= count * BYTES_FOR_A_FETCH)
        bring_whole(use);
    else
        stencil_each_element(use, records, bring_element, NULL);
}

static FetchedLists fetch_arrays(const Usage *usage, const Inspection *inspection)
{
    FetchedLists fetched = {0};
    EACH_USE (use, usage)
        if (use->bundle >= 0)
            bring_use(use, &inspection->records, &fetched);
    for (long i = 0; i < stencil_inspections.count; i++)
        if (stencil_usage_written_table(usage, &stencil_inspections.items[i]->tables))
            stencil_inspections.items[i]->suspect = true;
    return fetched;
}

// Once the loop has run. Frees the lists.
static void write_back(FetchedLists fetched)
{
    EACH_ITEM (list, fetched) {
        stencil_release_items(list, OWNER_MESH);
        stencil_pool_free(list->addresses);
    }
    stencil_pool_free(fetched.items);
}

// ---- Work ----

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
    EACH_USE (use, usage)
        if (use_writes(use) || stencil_use_rereads(usage, use))
            elements = range_hull(elements, inspection->noted[use->slot]);
    return elements;
}

// Makes the layout's graph that of the usage, in which all that is written counts as one set.
static void find_dependences(const Usage *usage, Inspection *inspection)
{
    HomeLayout *layout = &inspection->layout;
    const Range values = elements_at_stake(usage, inspection);
    SlotRole *roles = stencil_allocate(usage->slot_count, sizeof *roles);
    EACH_USE (use, usage) {
        roles[use->slot].writes |= use_writes(use);
        roles[use->slot].rereads |= stencil_use_rereads(usage, use);
    }
    if (!layout->roles || memcmp(layout->roles, roles, usage->slot_count * sizeof *roles) != 0) {
        stencil_sweep_graph_clear(&layout->graph);
        layout->graph =
            stencil_sweep_graph(&(SweepRecords){&inspection->records, roles, &values, 1});
    }
    free(layout->roles);
    layout->roles = roles;
}

bool stencil_is_independent(const Usage *usage, Inspection *inspection)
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
    const MeshBox *box;
    stencil_work work;
    FetchedLists fetched;
    Fold *const *folds;
    SweepFolds *sweep_folds;
    CycleLimit limit;
    long chunk;
} HomeLaunch;

static double start_at_home(HomeLaunch *home, const Usage *usage, Inspection *inspection,
                            void **arrays)
{
    home->fetched = fetch_arrays(usage, inspection);
    home->box = &inspection->box;
    home->work = work_at_home(home->launch, inspection, arrays);
    home->folds = stencil_thread_folds(usage->stage);
    return stencil_seconds();
}

static void finish_at_home(const HomeLaunch *home, double start, const char *reason)
{
    const Launch *launch = home->launch;
    stencil_thread_folds_finish(home->folds, false, launch->variables);
    write_back(home->fetched);
    stencil_tally(launch->stage)->points += home->work.hi[0];
    stencil_tally(launch->stage)->compute_seconds += stencil_seconds() - start;
    stencil_tally_schedule("home", reason, 1);
}

static void run_chunk(void *context, long index, int thread)
{
    const HomeLaunch *home = context;
    const Launch *launch = home->launch;
    stencil_work work = home->work;
    work.lo[0] = index * home->chunk;
    work.hi[0] = least(work.lo[0] + home->chunk, work.hi[0]);
    if (home->folds)
        stencil_fold_run(home->folds[thread], launch->stage->run, &work, launch->lo, launch->hi,
                         true);
    else
        launch->stage->run(&work);
}

void stencil_run_at_home(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    const long count = inspection->records.count;
    const bool shared =
        count > HOME_CHUNK && stencil_threads() > 1 && stencil_is_independent(usage, inspection);
    void *arrays[launch->stage->array_count + 1];
    HomeLaunch home = {.launch = launch, .chunk = shared ? HOME_CHUNK : count};
    const double start = start_at_home(&home, usage, inspection, arrays);
    stencil_mesh_parallel(run_chunk, &home, ceil_div(count, home.chunk), count);
    finish_at_home(&home, start, "a list loop costs less than moving its arrays");
}

// ---- Upwind sweeps ----

static void solve_cells(void *context, const int *list, int count, bool cycle)
{
    const HomeLaunch *home = context;
    SweepFolds *folds = &home->sweep_folds[omp_get_thread_num()];
    stencil_work work = home->work;
    SweepCells cells = {home->launch->stage, home->box, &work, list};
    const bool relaxed = cells.stage->flags & STENCIL_RELAXED;
    work.hi[0] = relaxed && !cycle ? 1 : count;
    if (!cycle && !relaxed)
        stencil_solve_acyclic(&cells, folds);
    else
        for (; cells.list < list + count; cells.list += work.hi[0])
            stencil_solve_cycle(&cells, &home->limit, folds);
}

bool stencil_sweep_at_home(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    find_dependences(usage, inspection);
    const Graph graph = inspection->layout.graph;
    if (!graph.first)
        return false;
    void *arrays[launch->stage->array_count + 1];
    HomeLaunch home = {.launch = launch,
                       .limit = stencil_cycle_limit(launch),
                       .sweep_folds = stencil_sweep_folds_create(launch->stage)};
    const double start = start_at_home(&home, usage, inspection, arrays);
    stencil_order_solve(&graph, solve_cells, &home);
    const long passes = stencil_sweep_folds_destroy(home.sweep_folds);
    if (launch->passes)
        *launch->passes = passes;
    finish_at_home(&home, start, "each cell is solved as soon as it is ready");
    return true;
}
