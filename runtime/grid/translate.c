// Builds the steps of a launch whose arrays have fields, and judges how they suit a decomposition.
// A flat loop over an array of several components becomes one step for each.
#include "grid/layout.h"

#include "grid/command.h"
#include "transport/transport.h"
#include <stdlib.h>

// A pattern that writes nothing and follows no field is divided by its own counters.
static void use_own_domain(GridStep *step)
{
    step->domain = stencil_domain_new();
    step->domain.dims = step->stage->dims;
    for (int d = 0; d < DIMS; d++) {
        step->position[d] = (PositionMap){d, 1, 0, 1};
        step->domain.extent[d] = step->domain.ring[d] = box_range(&step->box, d);
    }
    stencil_domain_split(&step->domain, stencil_ranks());
}

static void add_accesses(GridStep *step, const ArrayView *view)
{
    const AccessList accesses = stencil_view_accesses(view);
    step->placements[view->array] = view->placement;
    EACH (access, accesses)
        if (stencil_access_restrict(access, &step->box))
            *PUSH_BACK(step->accesses) = *access;
    free(accesses.items);
}

static bool writes_any(const GridStep *step)
{
    EACH (access, step->accesses)
        if (access_writes(access))
            return true;
    return false;
}

static void set_positions(GridStep *step, const ArrayView *anchor)
{
    int driven = 0;
    if (anchor) {
        const GridAccess whole = stencil_view_main_access(anchor);
        GridAccess part = whole;
        step->domain = anchor->field->domain;
        driven = stencil_access_positions(
            anchor->field, stencil_access_restrict(&part, &step->box) ? &part : &whole,
            step->position);
    }
    if (!anchor || (!driven && !writes_any(step) && box_volume(&step->box) > NEAR_CELLS))
        use_own_domain(step);
}

static GridStep *build_step(const LoopViews *loop, const ArrayView *anchor, const Box *box)
{
    const Pattern *pattern = loop->pattern;
    GridStep *step = stencil_allocate(1, sizeof *step);
    step->stage = pattern->stage;
    step->box = *box;
    step->whole = pattern->box;
    step->fast = pattern->home.fast;
    step->order = pattern->order;
    step->placements =
        stencil_allocate((size_t)pattern->stage->array_count + 1, sizeof(ArrayPlacement));
    for (int a = 0; a < pattern->stage->array_count; a++)
        step->placements[a].field = -1;
    EACH (view, *loop)
        add_accesses(step, view);
    set_positions(step, anchor);
    stencil_step_analyse(step);
    return step;
}

// The box of the step that starts at counter `start`: the rest of the pattern, or of a component.
static Box part_from(const Pattern *pattern, const ArrayView *anchor, long start)
{
    Box box = pattern->box;
    box.lo[0] = start;
    if (!anchor || pattern->stage->dims != 1 || has_dependences(&pattern->order))
        return box;
    const GridField *field = anchor->field;
    const int axis = field->axis[field->domain.primary];
    if (axis < 1)
        return box;
    GridAccess access = stencil_view_main_access(anchor);
    const long period = field->pitch[axis - 1];
    long slope = 0;
    EACH_TERM (term, &access)
        if (term_linear(term))
            slope = term->stride * term->rise;
    if (slope <= 0 || slope > field->pitch[axis] ||
        pattern->points * slope > MOST_COMPONENT_STEPS * period ||
        !stencil_access_restrict(&access, &box))
        return box;
    const long within = floor_mod(access_span(&access).lo - field->origin, period);
    box.hi[0] = least(box.hi[0], access.box.lo[0] + ceil_div(period - within, slope));
    return box;
}

static bool reaches_far(const GridStep *step, const FieldEffect *effect, int dim)
{
    const Range reach = range_hull(effect->read[dim], effect->write[dim]);
    const long near = greatest(NEAR_CELLS, range_length(step->domain.extent[dim]) / 4);
    const GridField *field = effect->field;
    const long bytes = stencil_boxes_volume(&effect->input) + stencil_boxes_volume(&effect->output);
    return (effect->writes || field_follows(field, &step->domain, dim)) &&
           16 * bytes > range_length(field->span) && greatest(-reach.lo, reach.hi - 1) > near;
}

int stencil_loop_split_limits(const LoopViews *loop, SplitLimits *limits)
{
    const ArrayView *anchor = stencil_loop_anchor(loop);
    const Box box = part_from(loop->pattern, anchor, loop->pattern->box.lo[0]);
    GridStep *step = build_step(loop, anchor, &box);
    for (int d = 0; d < step->domain.dims; d++) {
        EACH (effect, step->effects)
            limits->far[d] |= reaches_far(step, effect, d);
        if (step_ordered_along(step, d)) {
            limits->ordered[d] = true;
            limits->far[d] |= step->order.back[step->position[d].counter] > 0;
        }
    }
    const int id = step->domain.id;
    stencil_step_destroy(step);
    return id;
}

void stencil_loop_install_steps(const LoopViews *loop)
{
    Pattern *pattern = loop->pattern;
    const ArrayView *anchor = stencil_loop_anchor(loop);
    pattern->first_step = stencil_step_count();
    pattern->step_count = 0;
    for (long start = pattern->box.lo[0]; start < pattern->box.hi[0]; pattern->step_count++) {
        const Box box = part_from(pattern, anchor, start);
        GridStep *step = build_step(loop, anchor, &box);
        stencil_step_install(step, &pattern->home);
        if (stencil_ranks() > 1)
            step->stage_id = stencil_stage_id(pattern->stage);
        stencil_outbox_begin(COMMAND_STEP, (int)step->accesses.count);
        stencil_outbox_add(step, STEP_COMMON_BYTES);
        stencil_outbox_add(step->placements, pattern->stage->array_count * sizeof(ArrayPlacement));
        stencil_outbox_add(step->accesses.items, step->accesses.count * sizeof(GridAccess));
        start = box.hi[0];
    }
}
