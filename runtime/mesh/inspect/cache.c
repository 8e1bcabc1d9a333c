// Remembers what inspectors found in recent launches. An inspection whose tables may have changed
// is repeated; if its hash stays the same, so do the plans that were made from it.
#include "mesh/inspect/inspect.h"

Inspections stencil_inspections;
static long uses;

void stencil_inspections_suspect(Range bytes)
{
    EACH_ITEM (known, stencil_inspections)
        if (!(*known)->suspect && stencil_watch_meets(&(*known)->tables, bytes))
            (*known)->suspect = true;
}

static bool is_alike(const Inspection *inspection, const Launch *launch)
{
    const MeshBox box = launch_box(launch);
    return inspection->stage == launch->stage && memcmp(&inspection->box, &box, sizeof box) == 0;
}

static bool answers(const Inspection *inspection, const Launch *launch, const SlotLimit *limits)
{
    const stencil_stage *stage = launch->stage;
    if (!is_alike(inspection, launch) ||
        (stage->key_size > 0 && memcmp(inspection->key, launch->values, stage->key_size) != 0))
        return false;
    for (int s = 0; s < stage->slot_count; s++)
        if (memcmp(&inspection->limits[s].elements, &limits[s].elements, sizeof(Range)) != 0)
            return false;
    return true;
}

void stencil_inspection_drop_records(Inspection *inspection)
{
    HomeLayout *layout = &inspection->layout;
    stencil_pool_free(layout->slots);
    stencil_pool_free(layout->ids);
    stencil_pool_free(layout->roles);
    stencil_sweep_graph_clear(&layout->graph);
    *layout = (HomeLayout){0};
    stencil_records_clear(&inspection->records);
}

static void forget(long position)
{
    Inspection *inspection = stencil_inspections.items[position];
    stencil_watch_clear(&inspection->tables);
    stencil_inspection_drop_records(inspection);
    stencil_pool_free(inspection->key);
    stencil_pool_free(inspection->limits);
    stencil_pool_free(inspection->noted);
    stencil_pool_free(inspection);
    REMOVE(stencil_inspections, position);
}

// Forgets the least recently used, if there are too many like this launch's or too many in all.
static void make_room(const Launch *launch)
{
    long oldest[2] = {-1, -1}; // of all, and of those alike
    long alike_count = 0;
    for (long i = 0; i < stencil_inspections.count; i++) {
        const bool alike = is_alike(stencil_inspections.items[i], launch);
        alike_count += alike;
        for (int kind = 0; kind <= alike; kind++)
            if (oldest[kind] < 0 || stencil_inspections.items[i]->last_use <
                                        stencil_inspections.items[oldest[kind]]->last_use)
                oldest[kind] = i;
    }
    if (alike_count >= MOST_ALIKE || stencil_inspections.count >= MOST_INSPECTIONS)
        forget(oldest[alike_count >= MOST_ALIKE]);
}

// Takes over `limits`.
static Inspection *find_or_add(const Launch *launch, SlotLimit *limits)
{
    const stencil_stage *stage = launch->stage;
    EACH_ITEM (known, stencil_inspections)
        if (answers(*known, launch, limits)) {
            stencil_pool_free(limits);
            return *known;
        }
    make_room(launch);
    Inspection *inspection = stencil_allocate(1, sizeof *inspection);
    *inspection = (Inspection){.stage = stage,
                               .box = launch_box(launch),
                               .key = stencil_duplicate(launch->values, stage->key_size, 1),
                               .limits = limits,
                               .suspect = true,
                               .noted = stencil_allocate(stage->slot_count, sizeof(Range))};
    APPEND(stencil_inspections, inspection);
    return inspection;
}

static bool trace(Inspection *inspection, const Launch *launch)
{
    stencil_mesh_epoch++;
    stencil_watch_clear(&inspection->tables);
    stencil_inspection_drop_records(inspection);
    if (!stencil_trace_launch(launch, inspection->limits, &inspection->records, &inspection->tables,
                              inspection->noted))
        return false;
    stencil_watch_arm(&inspection->tables);
    const Records *records = &inspection->records;
    const uint64_t hash = stencil_records_hash(records);
    inspection->inner_count = records->scopes > 1 ? records->blocks[1].first[records->count] : 0;
    if (hash != inspection->hash) {
        inspection->earlier_hash = inspection->hash;
        inspection->sweeps = 0;
    }
    inspection->hash = hash;
    if (inspection->is_divided && inspection->inner_count + records->count < INT_MAX)
        stencil_divide_records(&inspection->records);
    inspection->entries = records_entries(records, (Range){0, records->count});
    inspection->suspect = false;
    return true;
}

Inspection *stencil_inspect(const Launch *launch, const Usage *usage)
{
    SlotLimit *limits = stencil_allocate(usage->slot_count, sizeof *limits);
    stencil_usage_limits(usage, launch, limits);
    Inspection *inspection = find_or_add(launch, limits);
    inspection->last_use = ++uses;
    return !inspection->suspect || trace(inspection, launch) ? inspection : NULL;
}

void stencil_inspection_divide(Inspection *inspection, const Launch *launch, const Usage *usage)
{
    const bool divides =
        launch->cap == 0 &&
        stencil_divide_suits(usage, mesh_box_volume(&inspection->box), inspection->inner_count);
    if (divides == inspection->is_divided)
        return;
    inspection->is_divided = divides;
    stencil_mesh_epoch++;
    Records *records = &inspection->records;
    if (!divides || !records->blocks || inspection->layout.slots || inspection->layout.roles) {
        trace(inspection, launch);
        return;
    }
    stencil_divide_records(records);
    inspection->entries = records_entries(records, (Range){0, records->count});
}

void stencil_inspection_restore(Inspection *inspection, const Launch *launch)
{
    if (!inspection->records.blocks)
        trace(inspection, launch);
}
