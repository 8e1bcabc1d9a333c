// Takes each launch through inspection, planning and the queue. A launch is worked out once; while
// nothing changes, its repeats cost a comparison and a place in the queue.
#include "mesh/mesh.h"

#include "memory/pages.h"

// A launch that has been worked out.
typedef struct {
    const stencil_stage *stage;
    MeshBox box;
    bool is_upwind;
    Binding *bindings;
    Inspection *inspection; // NULL for a pointwise stage

    Usage usage;
    int plan;
    MeshArgument *arguments;
    Inspections outdates; // those whose tables it writes
} PreparedLaunch;

static VECTOR(PreparedLaunch) remembered;
static long remembered_epoch;

// ---- Prepared launches ----

static void release_prepared(PreparedLaunch *prepared)
{
    stencil_usage_clear(&prepared->usage);
    stencil_pool_free(prepared->bindings);
    stencil_pool_free(prepared->arguments);
    stencil_pool_free(prepared->outdates.items);
}

static void drop_outdated(void)
{
    if (remembered_epoch == stencil_mesh_epoch && remembered.count < MOST_PREPARED_LAUNCHES)
        return;
    while (remembered.count > 0)
        release_prepared(&remembered.items[--remembered.count]);
    remembered_epoch = stencil_mesh_epoch;
}

static bool repeats(const PreparedLaunch *prepared, const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    const Inspection *inspection = prepared->inspection;
    const MeshBox box = launch_box(launch);
    return prepared->stage == stage && prepared->is_upwind == (launch->cap > 0) &&
           memcmp(&prepared->box, &box, sizeof box) == 0 &&
           memcmp(prepared->bindings, launch->bindings, stage->array_count * sizeof(Binding)) ==
               0 &&
           (!inspection ||
            (!inspection->suspect &&
             (!stage->key_size || memcmp(inspection->key, launch->values, stage->key_size) == 0)));
}

static const PreparedLaunch *find_prepared(const Launch *launch)
{
    drop_outdated();
    EACH_ITEM (known, remembered)
        if (repeats(known, launch))
            return known;
    return NULL;
}

// Takes over a launch whose plan is made.
static const PreparedLaunch *keep_prepared(PreparedLaunch prepared, const Launch *launch)
{
    prepared.stage = launch->stage;
    prepared.box = launch_box(launch);
    prepared.is_upwind = launch->cap > 0;
    prepared.bindings =
        stencil_duplicate(launch->bindings, launch->stage->array_count, sizeof(Binding));
    for (long i = 0; i < stencil_inspections.count; i++)
        if (stencil_usage_written_table(&prepared.usage, &stencil_inspections.items[i]->tables))
            APPEND(prepared.outdates, stencil_inspections.items[i]);
    drop_outdated();
    APPEND(remembered, prepared);
    return &remembered.items[remembered.count - 1];
}

static void launch_prepared(const PreparedLaunch *prepared, const Launch *launch)
{
    EACH_ITEM (bundle, prepared->usage.bundles) {
        const long shift = bundle->extent.area.base - bundle->field->extent.area.base;
        stencil_field_use(bundle->field, range_shifted(bundle->written, shift));
    }
    for (long i = 0; i < prepared->outdates.count; i++)
        prepared->outdates.items[i]->suspect = true;
    if (prepared->inspection)
        prepared->inspection->launches++;
    stencil_mesh_enqueue(launch, prepared->plan, prepared->arguments);
}

// ---- New launches ----

// Inspects the launch and locates its arrays. The usage must be cleared in either case.
static Inspection *examine(const Launch *launch, Usage *usage, Refusal *why)
{
    if (!stencil_usage_read(usage, launch, IDENTITY_MAP, why))
        return NULL;
    Inspection *inspection = stencil_inspect(launch, usage);
    if (!inspection) {
        stencil_mesh_refuse(why, "it has subscripts, or a number of them, beyond %d", INT_MAX);
        return NULL;
    }
    stencil_usage_locate(usage, launch, inspection->noted);
    stencil_inspection_divide(inspection, launch, usage);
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
    EACH_USE (use, usage)
        if (use_writes(use) && use->slot != 0)
            return stencil_mesh_refuse(why, "the upwind sweep writes cells other than its own");
    return (usage->stage->reduction_count == 1 && usage->stage->unsettled) ||
           stencil_mesh_refuse(why, "the upwind sweep has no residual");
}

static bool writes_anything(const Usage *usage)
{
    EACH_ITEM (bundle, usage->bundles)
        if (range_size(bundle->written))
            return true;
    return false;
}

typedef enum { REFUSED, PLANNED, DONE } PlanOutcome;

static PlanOutcome plan_loop(const Launch *launch, PreparedLaunch *prepared)
{
    stencil_mesh_flush();
    prepared->plan =
        stencil_plan_loop(launch, &prepared->usage, prepared->inspection, prepared->arguments);
    stencil_inspection_drop_records(prepared->inspection);
    return prepared->plan < 0 ? REFUSED : PLANNED;
}

static bool can_be_stored(const PreparedLaunch *prepared, Refusal *why)
{
    return has_plausible_subscripts(prepared->inspection, why) &&
           stencil_usage_separable(&prepared->usage, why);
}

static PlanOutcome prepare_sweep(const Launch *launch, PreparedLaunch *prepared, Refusal *why)
{
    if (!is_sweep(&prepared->usage, why) || !can_be_stored(prepared, why))
        return REFUSED;
    stencil_mesh_refuse(why, "two iterations of the upwind sweep write the same element");
    if (writes_anything(&prepared->usage) &&
        (stencil_ranks() > 1 || ++prepared->inspection->sweeps > TRIAL_SWEEPS))
        return plan_loop(launch, prepared);
    stencil_inspection_restore(prepared->inspection, launch);
    return stencil_sweep_at_home(launch, &prepared->usage, prepared->inspection) ? DONE : REFUSED;
}

static PlanOutcome prepare_loop(const Launch *launch, PreparedLaunch *prepared, Refusal *why)
{
    if (stencil_is_fragmented(launch->stage, NULL, why))
        return REFUSED;
    Usage *usage = &prepared->usage;
    Inspection *inspection = prepared->inspection = examine(launch, usage, why);
    if (!inspection || !stencil_usage_spares_tables(usage, &inspection->tables, why) ||
        !stencil_usage_spares_scalars(usage, launch, why))
        return REFUSED;
    if (launch->cap > 0)
        return prepare_sweep(launch, prepared, why);
    if (stencil_is_fragmented(launch->stage, inspection, why))
        return REFUSED;
    if (stencil_is_pinned(launch, usage, inspection) ||
        (!stencil_usage_coarsen(usage, launch, inspection->noted) &&
         stencil_is_index_list(launch, usage, inspection))) {
        stencil_inspection_restore(inspection, launch);
        stencil_run_at_home(launch, usage, inspection);
        return DONE;
    }
    return can_be_stored(prepared, why) ? plan_loop(launch, prepared) : REFUSED;
}

static PlanOutcome prepare_pointwise(const Launch *launch, PreparedLaunch *prepared, Refusal *why)
{
    PointwiseLoop pointwise;
    if (!stencil_pointwise_read(launch, &pointwise, &prepared->usage)) {
        stencil_mesh_refuse(why, "its arrays belong to no mesh");
        return REFUSED;
    }
    if (!stencil_usage_spares_scalars(&prepared->usage, launch, why))
        return REFUSED;
    stencil_mesh_flush();
    prepared->plan = stencil_plan_elements(&pointwise, &prepared->usage, prepared->arguments);
    return PLANNED;
}

static bool submit(const Launch *launch, Refusal *why)
{
    const PreparedLaunch *known = find_prepared(launch);
    if (known && !stencil_usage_spares_scalars(&known->usage, launch, why))
        return false;
    if (known) {
        launch_prepared(known, launch);
        return true;
    }
    PreparedLaunch prepared = {
        .arguments = stencil_allocate(launch->stage->array_count, sizeof(MeshArgument))};
    const PlanOutcome outcome =
        (launch->stage->inspect ? prepare_loop : prepare_pointwise)(launch, &prepared, why);
    if (outcome == PLANNED)
        launch_prepared(keep_prepared(prepared, launch), launch);
    else
        release_prepared(&prepared);
    return outcome != REFUSED;
}

static bool claims(const Launch *launch)
{
    if (find_prepared(launch))
        return true;
    PointwiseLoop pointwise;
    Usage usage = {0};
    const bool claimed = stencil_pointwise_read(launch, &pointwise, &usage);
    stencil_usage_clear(&usage);
    return claimed;
}

// ---- Serial code ----

static void home(Range range, HomeMode mode)
{
    if (mode != HOME_READ)
        stencil_inspections_suspect(range);
    const bool evicted = stencil_fields_home(range, mode);
    if (mode == HOME_EVICT && range.lo > 0)
        stencil_note_grid_array(range, evicted);
}

// ---- STENCIL_CHECK ----

typedef struct {
    const Launch *launch;
    ScalarVisitor visit;
    void *context;
    MappedCache mapped;
} CheckVisit;

static void visit_scalars(void *context, const MeshUse *use, long element)
{
    CheckVisit *check = context;
    const long size = check->launch->stage->arrays[use->array].size;
    const long start = area_start(&use->area, element);
    const Range bytes = range_shifted(use->area.window, start);
    if (!use_writes(use) || !(use->sure || stencil_is_mapped(&check->mapped, bytes)))
        return;
    const long root = (long)check->launch->bindings[use->array].root;
    for (long address = bytes.lo; address < bytes.hi; address += size)
        check->visit(check->context, use->array, at_address(address),
                     use->area.rows ? element : (address - root) / size);
}

static void each_written(const Launch *launch, ScalarVisitor visit, void *context)
{
    CheckVisit check = {.launch = launch, .visit = visit, .context = context};
    Usage usage = {0};
    Refusal ignored;
    Inspection *inspection = launch->stage->inspect ? examine(launch, &usage, &ignored) : NULL;
    if (inspection) {
        stencil_inspection_restore(inspection, launch);
        EACH_USE (use, &usage)
            stencil_each_element(use, &inspection->records, visit_scalars, &check);
    } else if (!launch->stage->inspect &&
               stencil_usage_read(&usage, launch, IDENTITY_MAP, &ignored)) {
        stencil_usage_locate(&usage, launch, &(Range){launch->lo[0], launch->hi[0]});
        EACH_USE (use, &usage)
            for (long element = use->area.elements.lo; element < use->area.elements.hi; element++)
                visit_scalars(&check, use, element);
    }
    stencil_usage_clear(&usage);
}

// ---- Entries ----

// Every inspector calls this, and nothing else makes a program link the mesh engine.
void stencil_record(stencil_trace *trace, int scope)
{
    stencil_trace_record(trace, scope);
}

// The first rank holds tables of a mesh's full size anyway, so streams go through home.
const Engine stencil_mesh_engine = {.submit = submit,
                                    .claims = claims,
                                    .home = home,
                                    .flush = stencil_mesh_flush,
                                    .discard_roots = stencil_fields_discard,
                                    .each_written = each_written};
