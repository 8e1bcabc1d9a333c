#include "analysis/region/meshes.h"

#include "analysis/tree/tree.h"

// Whether an inner loop moves along the same axis as the first counter.
static bool has_window(const Array *array)
{
    for (int i = array->levels; i < array->axis_count; i++)
        for (int j = array->levels; j < array->axis_count; j++)
            if (array->axes[i].counter == 0 && array->axes[j].counter == RANGE_AXIS &&
                poly_equal(array->axes[i].stride, array->axes[j].stride))
                return true;
    return false;
}

// Whether a nest of several counters reaches along the first, as one over the levels of a mesh's
// columns does not. A neighbour at a distance that is a variable looks like a second array.
static bool is_grid_stencil(const Stage *stage)
{
    if (stage->is_mesh || stage->kernel->dims < 2)
        return false;
    EACH (array, stage->arrays) {
        if (has_window(array))
            return true;
        for (const Array *other = stage->arrays.items; other < array; other++)
            if (expr_equal(array->root, other->root) && !array->is_written && !other->is_written &&
                same_axes(array, other) && !poly_equal(array->offset, other->offset))
                return true;
    }
    EACH (access, stage->accesses) {
        long distance[MOST_DIMS];
        relative_shift(stage, access->array, access->shift, distance);
        if (distance[0])
            return true;
    }
    return false;
}

// Whether a grid stage's first counter picks a plane of some flat array of a mesh, as v does in
// q[v * cells + c].
static bool runs_over_planes(const Walk *walk, const Stage *grid)
{
    EACH (verdict, walk->verdicts)
        EACH (array, grid->arrays)
            if (verdict->nest && !array->levels && array->axis_count > 1 &&
                array->axes[0].counter == 0 &&
                steps_through_planes(verdict->nest->whole, array->axes[0].stride))
                return true;
    return false;
}

// Among mesh stages a loop over elements must follow their numbering, which a grid stage cannot
// unless it is pointwise.
void join_meshes(const Plan *plan, Walk *walk)
{
    bool has_mesh = false, has_grid = false;
    EACH (verdict, walk->verdicts) {
        const Stage *stage = verdict->nest ? verdict->nest->whole : NULL;
        has_mesh |= stage && stage->is_mesh;
        has_grid |= stage && is_grid_stencil(stage);
    }
    EACH (verdict, walk->verdicts) {
        const Nest *nest = verdict->nest;
        const Stage *stage = nest ? nest->whole : NULL;
        if (!has_mesh || has_grid || !stage || stage->is_mesh || stage->is_pointwise ||
            !is_loop(nest->stmt))
            continue;
        const Site site = {plan->survey, nest->function, nest->stmt};
        Nest *inspected = runs_over_planes(walk, stage) ? plan_flattened(site, stage->kernel->dims)
                                                        : plan_inspected(site, &(Cause){0});
        if (inspected) {
            inspected->has_rows = nest->has_rows;
            verdict->nest = inspected;
        }
    }
}
