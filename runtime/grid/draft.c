// Builds steps. A flat loop over an array of several components becomes one step for each.
#include "grid/draft.h"

#include "grid/command.h"
#include "transport/transport.h"
#include <stdlib.h>

enum { MOST_PARTS = 64, NEAR = 8 };

// A nest that writes nothing and follows no field is divided by its own counters.
static void use_own_space(Step *step)
{
    step->space = stencil_space_new();
    step->space.dims = step->stage->dims;
    for (int d = 0; d < DIMS; d++) {
        step->position[d] = (Position){d, 1, 0, 1};
        step->space.extent[d] = step->space.ring[d] = box_range(&step->box, d);
    }
    stencil_space_split(&step->space, stencil_ranks());
}

static void add_touches(Step *step, const Member *member)
{
    const Touches *touches = &member->nest->touches;
    step->placements[member->array] = member->placement;
    for (const Touch *touch = touches->items; touch < touches->items + touches->count; touch++) {
        Touch part = stencil_member_touch(member, touch);
        if (touch->array == member->array && stencil_touch_restrict(&part, &step->box))
            step->touches[step->touch_count++] = part;
    }
}

static bool writes_any(const Step *step)
{
    for (int t = 0; t < step->touch_count; t++)
        if (touch_writes(&step->touches[t]))
            return true;
    return false;
}

static void set_positions(Step *step, const Member *anchor)
{
    int driven = 0;
    if (anchor) {
        const Touch whole = stencil_member_main_touch(anchor);
        Touch part = whole;
        step->space = anchor->field->space;
        driven = stencil_touch_positions(anchor->field,
                                         stencil_touch_restrict(&part, &step->box) ? &part : &whole,
                                         step->position);
    }
    if (!anchor || (!driven && !writes_any(step) && box_volume(&step->box) > NEAR))
        use_own_space(step);
}

static Step *draft(const Roster *roster, const Member *anchor, const Box *box)
{
    const Nest *nest = roster->nest;
    Step *step = stencil_allocate(1, sizeof *step);
    step->stage = nest->stage;
    step->box = *box;
    step->whole = nest->box;
    step->shortcuts = nest->home.shortcuts;
    step->order = nest->order;
    step->placements = stencil_allocate((size_t)nest->stage->array_count + 1, sizeof(Placement));
    step->touches = stencil_allocate((size_t)nest->touches.count + 1, sizeof(Touch));
    for (int a = 0; a < nest->stage->array_count; a++)
        step->placements[a].field = -1;
    for (int m = 0; m < roster->count; m++)
        add_touches(step, &roster->members[m]);
    set_positions(step, anchor);
    stencil_step_analyse(step);
    return step;
}

// The box of the step that starts at counter `start`: the rest of the nest, or of a component.
static Box part_from(const Nest *nest, const Member *anchor, long start)
{
    Box box = nest->box;
    box.lo[0] = start;
    if (!anchor || nest->stage->dims != 1 || order_any(&nest->order))
        return box;
    const Field *field = anchor->field;
    const int axis = field->axis[field->space.primary];
    if (axis < 1)
        return box;
    Touch touch = stencil_member_main_touch(anchor);
    const long period = field->pitch[axis - 1];
    long slope = 0;
    for (const Term *term = touch.term; term < touch.term + touch.terms; term++)
        if (term_linear(term))
            slope = term->stride * term->rise;
    if (slope <= 0 || slope > field->pitch[axis] || nest->points * slope > MOST_PARTS * period ||
        !stencil_touch_restrict(&touch, &box))
        return box;
    const long within = floor_mod(touch_span(&touch).lo - field->origin, period);
    box.hi[0] = least(box.hi[0], touch.box.lo[0] + ceil_div(period - within, slope));
    return box;
}

static bool reaches_far(const Step *step, const Effect *effect, int dim)
{
    const Range reach = range_hull(effect->read[dim], effect->write[dim]);
    const long near = greatest(NEAR, range_length(step->space.extent[dim]) / 4);
    const Field *field = effect->field;
    const long bytes =
        stencil_region_volume(&effect->input) + stencil_region_volume(&effect->output);
    return (effect->writes || field_follows(field, &step->space, dim)) &&
           16 * bytes > range_length(field->span) && greatest(-reach.lo, reach.hi - 1) > near;
}

int stencil_roster_hindrance(const Roster *roster, Hindrance *hindrance)
{
    const Member *anchor = stencil_roster_anchor(roster);
    const Box box = part_from(roster->nest, anchor, roster->nest->box.lo[0]);
    Step *step = draft(roster, anchor, &box);
    for (int d = 0; d < step->space.dims; d++) {
        for (int e = 0; e < step->effect_count; e++)
            hindrance->far[d] |= reaches_far(step, &step->effects[e], d);
        if (step_ordered_along(step, d)) {
            hindrance->ordered[d] = true;
            hindrance->far[d] |= step->order.back[step->position[d].counter] > 0;
        }
    }
    const int id = step->space.id;
    stencil_step_destroy(step);
    return id;
}

void stencil_roster_install(const Roster *roster)
{
    Nest *nest = roster->nest;
    const Member *anchor = stencil_roster_anchor(roster);
    nest->first_step = stencil_step_count();
    nest->step_count = 0;
    for (long start = nest->box.lo[0]; start < nest->box.hi[0]; nest->step_count++) {
        const Box box = part_from(nest, anchor, start);
        Step *step = draft(roster, anchor, &box);
        stencil_step_install(step, &nest->home);
        if (stencil_ranks() > 1)
            step->stage_id = stencil_stage_id(nest->stage);
        stencil_outbox_begin(COMMAND_STEP, 0);
        stencil_outbox_add(step, STEP_COMMON_BYTES);
        stencil_outbox_add(step->placements, nest->stage->array_count * sizeof(Placement));
        stencil_outbox_add(step->touches, step->touch_count * sizeof(Touch));
        start = box.hi[0];
    }
}
