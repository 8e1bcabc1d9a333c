// Decides which loops are errands.
#include "mesh/errand.h"

#include "mesh/inplace.h"

enum {
    MOST_ENTRIES = 1 << 18,
    SPARSE = 8, // an errand touches less than this part of some array
    // One rank keeps a loop at home if it has at most so many subscripts for each element that
    // would move: on one thread, and on all.
    ENTRIES_ON_ONE_THREAD = 2,
    ENTRIES_ON_THREADS = 64,
    // A loop is homebound after so many upsets, if they came once in so many launches and wasted
    // some tenths of a second. So is one that comes with a new box time after time.
    MOST_UPSETS = 4,
    LAUNCHES_FOR_AN_UPSET = 4,
    MOST_WASTE = 1 << 26,
    MOST_KINDS = 128,
    GRID_ARRAYS = 64
};

// An array that the grid engine or a homebound loop took. The latest ones guide the choice.
typedef struct {
    Range bytes;
    bool contested; // it was once taken from this engine
    long taken;     // when it was last taken in, by `notices`
} GridArray;

static GridArray grid_arrays[GRID_ARRAYS];
static long notices;

static GridArray *grid_array_at(Range bytes)
{
    for (int i = 0; i < GRID_ARRAYS; i++)
        if (ranges_meet(grid_arrays[i].bytes, bytes))
            return &grid_arrays[i];
    return NULL;
}

void stencil_errand_notice(Range bytes, bool contested)
{
    static unsigned next;
    GridArray *known = grid_array_at(bytes);
    *(known ? known : &grid_arrays[next++ % GRID_ARRAYS]) =
        (GridArray){bytes, contested || (known && known->contested), ++notices};
}

// For a loop on a contested array with `size` elements. One that touches much of it runs at home
// only while the grid engine keeps taking the array back.
static bool beats_moving(const Launch *launch, const Usage *usage, Inspection *inspection,
                         const GridArray *array, long size)
{
    if (size > SPARSE * inspection->entries)
        return true;
    if (array->taken <= inspection->last_errand)
        return false;
    inspection->last_errand = notices;
    if (stencil_ranks() == 1 && inspection->entries <= ENTRIES_ON_ONE_THREAD * size)
        return true;
    if (stencil_ranks() > 1 || inspection->is_dependent ||
        inspection->entries > ENTRIES_ON_THREADS * size) {
        note_move(inspection, size);
        return false;
    }
    stencil_inspection_recall(inspection, launch);
    inspection->is_dependent = !stencil_inplace_independent(usage, inspection);
    return !inspection->is_dependent;
}

bool stencil_is_errand(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    if (usage->bundles.count == 0)
        return true;
    bool resident = false;
    bool sparse = false;
    for (long b = 0; b < usage->bundles.count; b++) {
        const Extent *extent = &usage->bundles.items[b].extent;
        if (stencil_field_find(extent)) {
            resident = true;
            continue;
        }
        const GridArray *array =
            extent->area.rows ? NULL : grid_array_at(stencil_area_bounds(&extent->area));
        const long size = array ? range_size(array->bytes) / extent->area.pitch : 0;
        if (array && array->contested && beats_moving(launch, usage, inspection, array, size))
            return true;
        sparse |= greatest(range_size(extent->area.elements), size) > SPARSE * inspection->entries;
    }
    return sparse && !resident && inspection->entries <= MOST_ENTRIES;
}

static void warn_homebound(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    static VECTOR(const stencil_stage *) warned;
    for (long i = 0; i < warned.count; i++)
        if (warned.items[i] == launch->stage)
            return;
    stencil_inspection_recall(inspection, launch);
    if (mesh_workers() == 1 ||
        (stencil_ranks() == 1 && stencil_inplace_independent(usage, inspection)))
        return;
    APPEND(warned, launch->stage);
    stencil_warn("%s:%d: this loop now runs on the first rank alone: its tables or its range keep "
                 "changing, or other loops keep rearranging its arrays",
                 launch->stage->file, launch->stage->line);
}

// Ranges whose tables have changed since, as on a mesh that is refined, do not count.
static bool has_too_many_kinds(const Inspection *inspection)
{
    long planned = 0;
    const Inspections *all = stencil_inspections();
    for (long i = 0; !inspection->was_planned && i < all->count; i++)
        planned += all->items[i]->stage == inspection->stage && !all->items[i]->suspect &&
                   (all->items[i]->was_planned || all->items[i]->is_homebound);
    return planned >= (all->count < MOST_INSPECTIONS ? MOST_KINDS : MOST_KINDS / 4);
}

static bool plans_in_vain(const Inspection *inspection)
{
    return (inspection->upsets >= MOST_UPSETS && inspection->waste > MOST_WASTE &&
            LAUNCHES_FOR_AN_UPSET * inspection->upsets >= inspection->launches) ||
           has_too_many_kinds(inspection);
}

// When this happens depends on the layout. The original loop would round a sum in another way, so
// loops with reductions become homebound instead.
bool stencil_is_fragmented(const stencil_stage *stage, const Inspection *inspection, Refusal *why)
{
    static VECTOR(const stencil_stage *) known;
    bool is = false;
    for (long i = 0; i < known.count; i++)
        is |= known.items[i] == stage;
    if (!is && inspection && !stage->reduction_count && has_too_many_kinds(inspection)) {
        APPEND(known, stage);
        is = true;
    }
    if (is)
        stencil_mesh_refuse(why, "it is launched over too many different ranges");
    return is;
}

bool stencil_is_homebound(const Launch *launch, const Usage *usage, Inspection *inspection)
{
    if (!inspection->is_homebound) {
        if (!plans_in_vain(inspection))
            return false;
        inspection->is_homebound = true;
        warn_homebound(launch, usage, inspection);
    }
    for (long b = 0; b < usage->bundles.count; b++) {
        const Range bytes = stencil_area_bounds(&usage->bundles.items[b].extent.area);
        stencil_errand_notice(bytes, stencil_fields_home(bytes, HOME_EVICT));
    }
    return true;
}
