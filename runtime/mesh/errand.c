// Decides which loops are errands.
#include "mesh/errand.h"

#include "mesh/inplace.h"

enum {
    MOST_ENTRIES = 1 << 18,
    SPARSE = 8,             // an errand touches less than this part of some array
    ENTRIES_FOR_A_MOVE = 2, // subscripts that one thread runs while an element moves in and out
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

// The size of the grid's array that holds the area, in the area's elements, or 0.
static long size_on_grid(const Area *area, bool *contested)
{
    for (int i = 0; !area->rows && i < GRID_ARRAYS; i++) {
        if (ranges_meet(grid_arrays[i].bytes, stencil_area_bounds(area))) {
            *contested = grid_arrays[i].contested;
            return range_size(grid_arrays[i].bytes) / area->pitch;
        }
    }
    return 0;
}

// For a loop on an array that the grid engine keeps taking back, whose size is given.
static bool beats_moving(const Launch *launch, const Usage *usage, Inspection *inspection,
                         long size)
{
    if (inspection->entries <= ENTRIES_FOR_A_MOVE * size)
        return true;
    if (stencil_ranks() > 1 || inspection->is_dependent)
        return false;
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
        bool contested = false;
        const long size = size_on_grid(&extent->area, &contested);
        if (contested && beats_moving(launch, usage, inspection, size))
            return true;
        sparse |= greatest(range_size(extent->area.elements), size) > SPARSE * inspection->entries;
    }
    return sparse && !resident && inspection->entries <= MOST_ENTRIES;
}
