// Finds the loops that run on the first rank: short ones such as sources and receivers, and those
// for which planning never pays.
#include "mesh/mesh.h"

// An array that the grid engine or a pinned loop took. The latest ones guide the choice.
typedef struct {
    Range bytes;
    bool contested; // it was once taken from this engine
    long taken;     // when it was last taken in, by `arrivals`
} GridArray;

static GridArray grid_arrays[GRID_ARRAYS_KEPT];
static long arrivals;

static GridArray *grid_array_at(Range bytes)
{
    for (int i = 0; i < GRID_ARRAYS_KEPT; i++)
        if (ranges_meet(grid_arrays[i].bytes, bytes))
            return &grid_arrays[i];
    return NULL;
}

void stencil_note_grid_array(Range bytes, bool contested)
{
    static unsigned next;
    GridArray *known = grid_array_at(bytes);
    *(known ? known : &grid_arrays[next++ % GRID_ARRAYS_KEPT]) =
        (GridArray){bytes, contested || (known && known->contested), ++arrivals};
}

// For a loop on a contested array with `size` elements. One that touches much of it runs at home
// only while the grid engine keeps taking the array back.
static bool beats_moving(const Launch *launch, const Usage *usage, Inspection *inspection,
                         const GridArray *array, long size)
{
    if (size > LIST_SPARSITY * inspection->entries)
        return true;
    if (array->taken <= inspection->last_at_home)
        return false;
    inspection->last_at_home = arrivals;
    if (stencil_ranks() == 1 && inspection->entries <= HOME_ENTRIES_SERIAL * size)
        return true;
    if (stencil_ranks() > 1 || inspection->is_dependent ||
        inspection->entries > HOME_ENTRIES_THREADED * size) {
        note_move(inspection, size);
        return false;
    }
    stencil_inspection_restore(inspection, launch);
    inspection->is_dependent = !stencil_is_independent(usage, inspection);
    return !inspection->is_dependent;
}

bool stencil_is_index_list(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    if (usage->bundles.count == 0)
        return true;
    bool resident = false;
    bool sparse = false;
    EACH_ITEM (bundle, usage->bundles) {
        const FieldExtent *extent = &bundle->extent;
        if (stencil_field_find(extent)) {
            resident = true;
            continue;
        }
        const GridArray *array =
            extent->area.rows ? NULL : grid_array_at(stencil_area_bounds(&extent->area));
        const long size = array ? range_size(array->bytes) / extent->area.pitch : 0;
        if (array && array->contested && beats_moving(launch, usage, inspection, array, size))
            return true;
        sparse |=
            greatest(range_size(extent->area.elements), size) > LIST_SPARSITY * inspection->entries;
    }
    return sparse && !resident && inspection->entries <= MOST_LIST_ENTRIES;
}

typedef VECTOR(const stencil_stage *) StageList;

static bool has_stage(const StageList *list, const stencil_stage *stage)
{
    EACH_ITEM (member, *list)
        if (*member == stage)
            return true;
    return false;
}

static void warn_pinned(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    static StageList warned;
    if (has_stage(&warned, launch->stage))
        return;
    stencil_inspection_restore(inspection, launch);
    if (mesh_workers() == 1 || (stencil_ranks() == 1 && stencil_is_independent(usage, inspection)))
        return;
    APPEND(warned, launch->stage);
    stencil_warn("%s:%d: this loop now runs on the first rank alone: its tables or its range keep "
                 "changing, or other loops keep rearranging its arrays",
                 launch->stage->file, launch->stage->line);
}

// Ranges whose tables have changed since, as on a mesh that is refined, do not count.
static bool has_too_many_ranges(const Inspection *inspection)
{
    if (inspection->was_planned)
        return false;
    long planned = 0;
    EACH_ITEM (listed, stencil_inspections) {
        const Inspection *other = *listed;
        planned += other->stage == inspection->stage && !other->suspect &&
                   (other->was_planned || other->is_pinned);
    }
    return planned >= MOST_PLANNED_RANGES / (stencil_inspections.count < MOST_INSPECTIONS ? 1 : 4);
}

static bool plans_in_vain(const Inspection *inspection)
{
    return (inspection->replans >= MOST_REPLANS && inspection->waste > MOST_REPLAN_WASTE &&
            LAUNCHES_FOR_A_REPLAN * inspection->replans >= inspection->launches) ||
           has_too_many_ranges(inspection);
}

// When this happens depends on the layout. The original loop would round a sum in another way, so
// loops with reductions become pinned instead.
bool stencil_is_fragmented(const stencil_stage *stage, const Inspection *inspection, Refusal *why)
{
    static StageList known;
    if (!has_stage(&known, stage)) {
        if (!inspection || stage->reduction_count || !has_too_many_ranges(inspection))
            return false;
        APPEND(known, stage);
    }
    stencil_mesh_refuse(why, "it is launched over too many different ranges");
    return true;
}

bool stencil_is_pinned(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    if (!inspection->is_pinned) {
        if (!plans_in_vain(inspection))
            return false;
        inspection->is_pinned = true;
        warn_pinned(launch, usage, inspection);
    }
    EACH_ITEM (bundle, usage->bundles) {
        const Range bytes = stencil_area_bounds(&bundle->extent.area);
        stencil_note_grid_array(bytes, stencil_fields_home(bytes, HOME_EVICT));
    }
    return true;
}
