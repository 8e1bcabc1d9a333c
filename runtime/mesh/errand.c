// Decides which loops are errands, and runs them.
#include "mesh/errand.h"

#include "core/fold.h"

enum {
    MOST_ENTRIES = 1 << 18,
    SPARSE = 8, // an errand touches less than this part of some array
    GRID_ARRAYS = 64
};

// The latest arrays that the grid engine took in. They only guide the choice.
static struct {
    Range bytes;
    bool contested;
} grid_arrays[GRID_ARRAYS];
static unsigned next_grid_array;

void stencil_errand_notice(Range bytes, bool contested)
{
    for (int i = 0; i < GRID_ARRAYS; i++) {
        if (ranges_meet(grid_arrays[i].bytes, bytes)) {
            grid_arrays[i].contested =
                contested || (grid_arrays[i].contested && grid_arrays[i].bytes.lo == bytes.lo);
            grid_arrays[i].bytes = bytes;
            return;
        }
    }
    grid_arrays[next_grid_array].bytes = bytes;
    grid_arrays[next_grid_array].contested = contested;
    next_grid_array = (next_grid_array + 1) % GRID_ARRAYS;
}

bool stencil_is_errand(const Launch *launch, const Usage *usage, const Inspection *inspection)
{
    if (usage->bundles.count == 0)
        return true;
    if (inspection->entries > MOST_ENTRIES || launch->cap > 0)
        return false;
    const long sparse_size = SPARSE * inspection->entries;
    bool resident = false;
    bool sparse = false;
    for (long b = 0; b < usage->bundles.count; b++) {
        const Extent *extent = &usage->bundles.items[b].extent;
        const Area *area = &extent->area;
        if (stencil_field_find(extent)) {
            resident = true;
            continue;
        }
        sparse |= range_size(area->elements) > sparse_size;
        for (int i = 0; !area->rows && i < GRID_ARRAYS; i++) {
            if (!ranges_meet(grid_arrays[i].bytes, stencil_area_bounds(area)) ||
                range_size(grid_arrays[i].bytes) <= sparse_size * area->pitch)
                continue;
            if (grid_arrays[i].contested)
                return true;
            sparse = true;
        }
    }
    return sparse && !resident;
}

void stencil_each_use(const Usage *usage, const Records *records, UseVisitor visit, void *context)
{
    const Use *end = usage->uses + usage->stage->access_count;
    for (long e = 0; e < records->first[records->count]; e++)
        for (const Use *use = usage->uses; use < end; use++)
            if (use->slot == records->slot[e] && range_has(use->area.elements, records->value[e]))
                visit(context, use, records->value[e]);
}

static void bring_home(void *context, const Use *use, long element)
{
    (void)context;
    const long start = area_start(&use->area, element);
    const Bytes bytes = bytes_of_range(range_shifted(use->area.window, start));
    const HomeMode mode = use_writes(use) ? HOME_MODIFY : HOME_READ;
    if (start) {
        stencil_grid_engine.home(bytes, mode);
        stencil_mesh_engine.home(bytes, mode);
    }
}

static void run_at_home(const Launch *launch, const stencil_work *work)
{
    if (launch->stage->reduction_count == 0) {
        launch->stage->run(work);
        return;
    }
    Fold *fold = stencil_fold_create(launch->stage);
    stencil_fold_run(fold, launch->stage->run, work, launch->lo, launch->hi, true);
    stencil_fold_apply(fold, launch->variables);
    stencil_fold_destroy(fold);
}

void stencil_errand_run(const Launch *launch, const Usage *usage, const Inspection *inspection)
{
    const stencil_stage *stage = launch->stage;
    const Records *records = &inspection->records;
    stencil_each_use(usage, records, bring_home, NULL);

    Format format = stencil_format_create(stage);
    int *storage = stencil_mesh_block(inspection->entries, sizeof *storage);
    int *starts[format.scopes];
    int *next[format.scopes];
    stencil_format_divide(&format, records, NULL, records->count, storage, starts);
    memcpy(next, starts, sizeof next);
    for (long e = 0; e < inspection->entries; e++) {
        const bool unused = records->value[e] == UNUSED && !stage->slots[records->slot[e]].link;
        format_put(&format, starts, next, records->slot[e], unused ? 0 : records->value[e]);
    }
    long *ids = stencil_mesh_block(records->count, sizeof *ids);
    for (long i = 0; i < records->count; i++)
        ids[i] = stencil_row_major(stage, &inspection->box, i);
    void *arrays[stage->array_count + 1];
    for (int a = 0; a < stage->array_count; a++) {
        const long offset = stage->arrays[a].levels ? 0 : launch->bindings[a].offset;
        arrays[a] = at_address((long)launch->bindings[a].root + offset * stage->arrays[a].size);
    }
    run_at_home(launch, &(stencil_work){.hi = {records->count, 1, 1},
                                        .array = arrays,
                                        .values = launch->values,
                                        .slots = (const int *const *)starts,
                                        .ids = ids});
    stencil_tally(stage)->points += records->count;
    stencil_tally_schedule("home", "a short list loop touches few elements of its arrays", 1);
    free(ids);
    free(storage);
    stencil_format_clear(&format);
}
