// The mesh engine's entries. A launch is worked out once; while nothing changes, its repeats cost a
// comparison and a place in the queue.
#include "memory/pages.h"
#include "mesh/borrow.h"
#include "mesh/coarsen.h"
#include "mesh/errand.h"
#include "mesh/inplace.h"
#include "mesh/planner.h"
#include "mesh/pointwise.h"

enum {
    MOST_ROUTINES = 256,
    // One rank solves an upwind sweep at home until its graph has lasted for more launches.
    TRIAL_SWEEPS = 2
};

// A launch that has been worked out.
typedef struct {
    const stencil_stage *stage;
    Bounds box;
    bool settles;
    Binding *bindings;
    Inspection *inspection; // NULL for a pointwise stage

    Usage usage;
    int plan;
    Argument *arguments;
    Inspections spoiled; // those whose tables it writes
} Routine;

static VECTOR(Routine) routines;
static long routines_epoch;

// ---- Routines ----

static void release_routine(Routine *routine)
{
    stencil_usage_clear(&routine->usage);
    stencil_pool_free(routine->bindings);
    stencil_pool_free(routine->arguments);
    stencil_pool_free(routine->spoiled.items);
}

static void drop_outdated_routines(void)
{
    if (routines_epoch == stencil_mesh_epoch && routines.count < MOST_ROUTINES)
        return;
    while (routines.count > 0)
        release_routine(&routines.items[--routines.count]);
    routines_epoch = stencil_mesh_epoch;
}

static bool repeats(const Routine *routine, const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    const Inspection *inspection = routine->inspection;
    const Bounds box = bounds_of(launch);
    return routine->stage == stage && routine->settles == (launch->cap > 0) &&
           memcmp(&routine->box, &box, sizeof box) == 0 &&
           memcmp(routine->bindings, launch->bindings, stage->array_count * sizeof(Binding)) == 0 &&
           (!inspection ||
            (!inspection->suspect &&
             (!stage->key_size || memcmp(inspection->key, launch->values, stage->key_size) == 0)));
}

static const Routine *find_routine(const Launch *launch)
{
    drop_outdated_routines();
    for (long i = 0; i < routines.count; i++)
        if (repeats(&routines.items[i], launch))
            return &routines.items[i];
    return NULL;
}

// Takes over a routine whose plan is made.
static const Routine *keep_routine(Routine routine, const Launch *launch)
{
    const size_t bytes = launch->stage->array_count * sizeof(Binding);
    routine.stage = launch->stage;
    routine.box = bounds_of(launch);
    routine.settles = launch->cap > 0;
    routine.bindings = memcpy(stencil_allocate(bytes, 1), launch->bindings, bytes);
    const Inspections *inspections = stencil_inspections();
    for (long i = 0; i < inspections->count; i++)
        if (stencil_usage_spoils(&routine.usage, &inspections->items[i]->tables))
            APPEND(routine.spoiled, inspections->items[i]);
    drop_outdated_routines();
    APPEND(routines, routine);
    return &routines.items[routines.count - 1];
}

static void launch_routine(const Routine *routine, const Launch *launch)
{
    for (long b = 0; b < routine->usage.bundles.count; b++) {
        const Bundle *bundle = &routine->usage.bundles.items[b];
        const long shift = bundle->extent.area.base - bundle->field->extent.area.base;
        stencil_field_use(bundle->field, range_shifted(bundle->written, shift));
    }
    for (long i = 0; i < routine->spoiled.count; i++)
        routine->spoiled.items[i]->suspect = true;
    if (routine->inspection)
        routine->inspection->launches++;
    stencil_mesh_enqueue(launch, routine->plan, routine->arguments);
}

// ---- New launches ----

// Inspects the launch and locates its arrays. The usage must be cleared in either case.
static Inspection *examine(const Launch *launch, Usage *usage, Refusal *why)
{
    if (!stencil_usage_read(usage, launch, PLAIN_FRAME, why))
        return NULL;
    Inspection *inspection = stencil_inspect(launch, usage);
    if (!inspection) {
        stencil_mesh_refuse(why, "it has subscripts, or a number of them, beyond %d", INT_MAX);
        return NULL;
    }
    stencil_usage_locate(usage, launch, inspection->noted);
    stencil_inspection_suit(inspection, launch, usage);
    return inspection;
}

// A subscript that may not be used, such as a huge sentinel, must not decide the size of a set.
static bool has_plausible_subscripts(const Inspection *inspection, Refusal *why)
{
    const stencil_stage *stage = inspection->stage;
    for (int s = 0; s < stage->slot_count; s++) {
        const Range noted = inspection->noted[s];
        if (stage->slots[s].maybe && range_size(noted) > 64 * inspection->entries + (1 << 24))
            return stencil_mesh_refuse(why,
                                       "the subscript '%s' ranges from %ld to %ld, and a guard "
                                       "that depends on data decides which values are used",
                                       stage->slots[s].text, noted.lo, noted.hi - 1);
    }
    return true;
}

static bool is_sweep(const Usage *usage, Refusal *why)
{
    for (const Use *use = usage->uses; use < usage->uses + usage->stage->access_count; use++)
        if (use_writes(use) && use->slot != 0)
            return stencil_mesh_refuse(why, "the upwind sweep writes cells other than its own");
    return (usage->stage->reduction_count == 1 && usage->stage->unsettled) ||
           stencil_mesh_refuse(why, "the upwind sweep has no residual");
}

static bool writes_anything(const Usage *usage)
{
    for (long b = 0; b < usage->bundles.count; b++)
        if (range_size(usage->bundles.items[b].written))
            return true;
    return false;
}

typedef enum { REFUSED, PLANNED, DONE } Outcome;

static Outcome plan_loop(const Launch *launch, Routine *routine)
{
    stencil_mesh_flush();
    routine->plan =
        stencil_plan_loop(launch, &routine->usage, routine->inspection, routine->arguments);
    stencil_inspection_lighten(routine->inspection);
    return routine->plan < 0 ? REFUSED : PLANNED;
}

static bool can_be_stored(const Routine *routine, Refusal *why)
{
    return has_plausible_subscripts(routine->inspection, why) &&
           stencil_usage_separable(&routine->usage, why);
}

static Outcome prepare_sweep(const Launch *launch, Routine *routine, Refusal *why)
{
    if (!is_sweep(&routine->usage, why) || !can_be_stored(routine, why))
        return REFUSED;
    stencil_mesh_refuse(why, "two iterations of the upwind sweep write the same element");
    if (writes_anything(&routine->usage) &&
        (stencil_ranks() > 1 || ++routine->inspection->sweeps > TRIAL_SWEEPS))
        return plan_loop(launch, routine);
    stencil_inspection_recall(routine->inspection, launch);
    return stencil_inplace_settle(launch, &routine->usage, routine->inspection) ? DONE : REFUSED;
}

static Outcome prepare_loop(const Launch *launch, Routine *routine, Refusal *why)
{
    if (stencil_is_fragmented(launch->stage, NULL, why))
        return REFUSED;
    Usage *usage = &routine->usage;
    Inspection *inspection = routine->inspection = examine(launch, usage, why);
    if (!inspection || !stencil_usage_spares_tables(usage, &inspection->tables, why) ||
        !stencil_usage_spares_scalars(usage, launch, why))
        return REFUSED;
    if (launch->cap > 0)
        return prepare_sweep(launch, routine, why);
    if (stencil_is_fragmented(launch->stage, inspection, why))
        return REFUSED;
    if (stencil_is_homebound(launch, usage, inspection) ||
        (!stencil_usage_coarsen(usage, launch, inspection->noted) &&
         stencil_is_errand(launch, usage, inspection))) {
        stencil_inspection_recall(inspection, launch);
        stencil_inplace_run(launch, usage, inspection);
        return DONE;
    }
    return can_be_stored(routine, why) ? plan_loop(launch, routine) : REFUSED;
}

static Outcome prepare_pointwise(const Launch *launch, Routine *routine, Refusal *why)
{
    Pointwise pointwise;
    if (!stencil_pointwise_read(launch, &pointwise, &routine->usage)) {
        stencil_mesh_refuse(why, "its arrays belong to no mesh");
        return REFUSED;
    }
    if (!stencil_usage_spares_scalars(&routine->usage, launch, why))
        return REFUSED;
    stencil_mesh_flush();
    routine->plan = stencil_plan_elements(&pointwise, &routine->usage, routine->arguments);
    return PLANNED;
}

static bool submit(const Launch *launch, Refusal *why)
{
    const Routine *known = find_routine(launch);
    if (known && !stencil_usage_spares_scalars(&known->usage, launch, why))
        return false;
    if (known) {
        launch_routine(known, launch);
        return true;
    }
    Routine routine = {.arguments = stencil_allocate(launch->stage->array_count, sizeof(Argument))};
    const Outcome outcome =
        (launch->stage->inspect ? prepare_loop : prepare_pointwise)(launch, &routine, why);
    if (outcome == PLANNED)
        launch_routine(keep_routine(routine, launch), launch);
    else
        release_routine(&routine);
    return outcome != REFUSED;
}

static bool claims(const Launch *launch)
{
    if (find_routine(launch))
        return true;
    Pointwise pointwise;
    Usage usage = {0};
    const bool claimed = stencil_pointwise_read(launch, &pointwise, &usage);
    stencil_usage_clear(&usage);
    return claimed;
}

// ---- Serial code ----

static void home(Range range, HomeMode mode)
{
    if (mode != HOME_READ)
        stencil_inspections_doubt(range);
    const bool evicted = stencil_fields_home(range, mode);
    if (mode == HOME_EVICT && range.lo > 0)
        stencil_errand_notice(range, evicted);
}

// ---- STENCIL_CHECK ----

typedef struct {
    const Launch *launch;
    ScalarVisitor visit;
    void *context;
    MappedCache mapped;
} Tour;

static void visit_scalars(void *context, const Use *use, long element)
{
    Tour *tour = context;
    const long size = tour->launch->stage->arrays[use->array].size;
    const long start = area_start(&use->area, element);
    const Range bytes = range_shifted(use->area.window, start);
    if (!use_writes(use) || !(use->sure || stencil_is_mapped(&tour->mapped, bytes)))
        return;
    const long root = (long)tour->launch->bindings[use->array].root;
    for (long address = bytes.lo; address < bytes.hi; address += size)
        tour->visit(tour->context, use->array, at_address(address),
                    use->area.rows ? element : (address - root) / size);
}

static void each_written(const Launch *launch, ScalarVisitor visit, void *context)
{
    Tour tour = {.launch = launch, .visit = visit, .context = context};
    Usage usage = {0};
    Refusal ignored;
    Inspection *inspection = launch->stage->inspect ? examine(launch, &usage, &ignored) : NULL;
    if (inspection) {
        stencil_inspection_recall(inspection, launch);
        for (const Use *use = usage.uses; use < usage.uses + launch->stage->access_count; use++)
            stencil_each_element(use, &inspection->records, visit_scalars, &tour);
    } else if (!launch->stage->inspect &&
               stencil_usage_read(&usage, launch, PLAIN_FRAME, &ignored)) {
        stencil_usage_locate(&usage, launch, &(Range){launch->lo[0], launch->hi[0]});
        for (const Use *use = usage.uses; use < usage.uses + launch->stage->access_count; use++)
            for (long element = use->area.elements.lo; element < use->area.elements.hi; element++)
                visit_scalars(&tour, use, element);
    }
    stencil_usage_clear(&usage);
}

// The first rank holds tables of a mesh's full size anyway, so streams go through home.
const Engine stencil_mesh_engine = {.submit = submit,
                                    .claims = claims,
                                    .home = home,
                                    .flush = stencil_mesh_flush,
                                    .discard_roots = stencil_fields_discard,
                                    .each_written = each_written};
