// Works out how far a step reaches and what it touches, and keeps the table of steps.
#include "grid/geometry/step.h"

#include "base/list.h"
#include "base/tuning.h"
#include "grid/geometry/footprint.h"
#include "transport/transport.h"
#include <stdlib.h>

static struct {
    Step **by_id;
    int count, capacity;
} steps;

Range stencil_positions(const Position *position, const Box *iterations)
{
    if (position->counter < 0)
        return (Range){position->addend, position->addend + 1};
    const long first = position_at(position, iterations->lo[position->counter]);
    const long last = position_at(position, iterations->hi[position->counter] - 1);
    return (Range){least(first, last), greatest(first, last) + 1};
}

static long wide_floor_div(__int128 a, __int128 b)
{
    return (long)(a / b - (a % b < 0));
}

// The distance in the iterations at one end of the position's counter. Between the two ends it
// changes linearly, but for rounding.
static Range distance_at(const Field *field, int axis, long start, const Touch *touch,
                         const Position *position, long counter)
{
    const long period = axis ? field->pitch[axis - 1] : 0, pitch = field->pitch[axis];
    Box slice = touch->box;
    if (position->counter >= 0)
        box_set(&slice, position->counter, (Range){counter, counter + 1});
    Range bytes = {touch->base - start, touch->base - start + touch->size};
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++) {
        const Range range = term_range(touch, term, &slice);
        const long rounding = term->run > 1;
        if (!period || term->stride % period)
            bytes =
                range_add(bytes, term->stride, (Range){range.lo - rounding, range.hi + rounding});
    }
    const __int128 divisor = position->divisor;
    const __int128 scaled = (__int128)(position->factor * counter + position->addend) * pitch;
    return (Range){
        wide_floor_div(bytes.lo * divisor - scaled, pitch * divisor),
        wide_floor_div((bytes.hi - 1) * divisor - scaled + (divisor - 1) * pitch, pitch * divisor) +
            1};
}

Range stencil_distance(const Field *field, int axis, long offset, const Touch *touch,
                       const Position *position)
{
    const Range positions = stencil_positions(position, &touch->box), shift = {offset, offset + 1};
    if (axis < 0)
        return range_add((Range){0, 1}, -1, positions);
    long start = field->origin;
    if (axis > 0) {
        const long period = field->pitch[axis - 1];
        const Range within = stencil_touch_within(touch, field->origin, period);
        if (floor_div(within.lo, period) != floor_div(within.hi - 1, period))
            return range_add((Range){offset, offset + period / field->pitch[axis]}, -1, positions);
        start += floor_div(within.lo, period) * period;
    }
    const Range counters =
        position->counter < 0 ? (Range){0, 1} : box_range(&touch->box, position->counter);
    const Range first = distance_at(field, axis, start, touch, position, counters.lo);
    const Range last = distance_at(field, axis, start, touch, position, counters.hi - 1);
    return range_add(range_hull(first, last), 1, shift);
}

bool stencil_step_iterations(const Step *step, const Box *positions, Box *iterations)
{
    *iterations = step->box;
    for (int d = 0; d < DIMS; d++) {
        const Position *position = &step->position[d];
        const Range range = range_common(step->positions[d], box_range(positions, d));
        if (range_empty(range))
            return false;
        if (position->counter >= 0)
            box_set(iterations, position->counter,
                    range_common(box_range(iterations, position->counter),
                                 position_counters(position, range)));
    }
    return boxes_meet(iterations, iterations);
}

// The distance of a step's writes to a field along one of its axes.
static Range write_distance(const Step *step, const Field *field, int axis, int dim)
{
    Range distance = {0, 0};
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++)
        if (touch_writes(touch) && step_field(step, touch) == field)
            distance = range_hull(distance, stencil_distance(field, axis, field->offset[dim], touch,
                                                             &step->position[dim]));
    return distance;
}

bool stencil_step_writes_in_place(const Step *step, int dim)
{
    for (const Effect *effect = step->effects; effect < step->effects + step->effect_count;
         effect++) {
        if (!effect->writes)
            continue;
        if (!field_follows(effect->field, &step->space, dim))
            return false;
        const Range distance = write_distance(step, effect->field, effect->field->axis[dim], dim);
        if (distance.lo != 0 || distance.hi != 1)
            return false;
    }
    return true;
}

bool stencil_step_writes_apart(const Step *step, int dim)
{
    for (const Effect *effect = step->effects; effect < step->effects + step->effect_count;
         effect++) {
        bool apart = !effect->writes;
        for (int axis = 0; axis < effect->field->axes && !apart; axis++)
            apart = range_length(write_distance(step, effect->field, axis, dim)) == 1;
        if (!apart)
            return false;
    }
    return true;
}

static Effect *effect_on(Step *step, Field *field)
{
    for (int e = 0; e < step->effect_count; e++)
        if (step->effects[e].field == field)
            return &step->effects[e];
    step->effects[step->effect_count] = (Effect){.field = field};
    return &step->effects[step->effect_count++];
}

static void add_distance(Step *step, Effect *effect, const Touch *touch, int dim)
{
    const Field *field = effect->field;
    const bool follows = field_follows(field, &step->space, dim);
    Range distance = stencil_distance(field, follows ? field->axis[dim] : -1, field->offset[dim],
                                      touch, &step->position[dim]);
    const long period = range_length(step->space.ring[dim]);
    const long turns = distance.lo > period / 2 ? -1 : distance.hi <= -period / 2;
    if (follows && turns) {
        distance = range_add(distance, turns, (Range){period, period + 1});
        step->wraps[dim] = true;
    }
    if (touch->mode & STENCIL_READ)
        effect->read[dim] = range_hull(effect->read[dim], distance);
    if (touch_writes(touch))
        effect->write[dim] = range_hull(effect->write[dim], distance);
}

static void add_effect(Step *step, const Touch *touch)
{
    Field *field = step_field(step, touch);
    Effect *effect = effect_on(step, field);
    effect->reads |= (touch->mode & STENCIL_READ) != 0;
    effect->writes |= touch_writes(touch);
    for (int d = 0; d < step->space.dims; d++)
        add_distance(step, effect, touch, d);
    if (stencil_ranks() == 1)
        return;
    Region footprint = {0};
    stencil_footprint(field, touch, &touch->box, &footprint);
    const bool replaced = touch_writes(touch) && !(touch->mode & STENCIL_MAYBE) &&
                          !order_any(&step->order) && stencil_footprint_exact(touch, &footprint);
    if ((touch->mode & STENCIL_READ) || !replaced)
        stencil_region_add_common(&effect->input, &footprint, &field->cells);
    if (touch_writes(touch))
        stencil_region_add_common(&effect->output, &footprint, &field->cells);
    if (touch_in_bounds(touch) || step->placements[touch->array].bounded)
        stencil_region_add_all(&effect->certain, &footprint);
    if (replaced)
        stencil_region_add_all(&effect->replaced, &footprint);
    stencil_region_free(&footprint);
}

// The first field that the step writes and that follows a dimension, or null.
static const Field *written_along(const Step *step, int dim)
{
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++)
        if (touch_writes(touch) && field_follows(step_field(step, touch), &step->space, dim))
            return step_field(step, touch);
    return NULL;
}

static long grain_along(const Step *step, int dim)
{
    const Field *field = written_along(step, dim);
    if (!field || dim == step->space.primary || step->space.parts[dim] > 1 || step->space.dims != 2)
        return 1;
    const long pitch = field->pitch[field->axis[dim]];
    return CACHE_LINE % pitch ? 1 : CACHE_LINE / pitch;
}

long stencil_step_aligned_position(const Step *step, int dim)
{
    const Field *field = written_along(step, dim);
    if (step->grain[dim] == 1)
        return 0;
    return field->offset[dim] - floor_div(field->origin, field->pitch[field->axis[dim]]);
}

static long weight_of(const Step *step)
{
    double accesses = 0;
    for (const Touch *touch = step->touches; touch < step->touches + step->touch_count; touch++) {
        double count = (double)box_volume(&touch->box);
        for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
            count *= term->counter < 0 ? (double)term->width : 1;
        accesses += count;
    }
    return 1 + (long)(accesses / (double)box_volume(&step->box));
}

void stencil_step_analyse(Step *step)
{
    for (int d = 0; d < DIMS; d++) {
        step->positions[d] = stencil_positions(&step->position[d], &step->box);
        step->grain[d] = grain_along(step, d);
    }
    step->weight = weight_of(step);
    step->effects = stencil_allocate((size_t)step->stage->array_count + 1, sizeof *step->effects);
    for (int t = 0; t < step->touch_count; t++)
        add_effect(step, &step->touches[t]);
}

static void bind_mirror(Step *step, int array)
{
    const Placement *placement = &step->placements[array];
    if (placement->field < 0 || stencil_field_at_home(stencil_field(placement->field)))
        return;
    const long start = stencil_field(placement->field)->mirror + placement->base;
    step->kernel.array[array] = (void *)(start + placement->skipped);
    if (!placement->shape.levels)
        return;
    const long rows = stencil_table_rows(&placement->shape);
    long *addresses = stencil_allocate((size_t)rows, sizeof *addresses);
    for (long row = 0; row < rows; row++) {
        long subscripts[LEVELS];
        stencil_table_subscripts(&placement->shape, row, subscripts);
        addresses[row] = start;
        for (int level = 0; level < placement->shape.levels; level++)
            addresses[row] += placement->stride[level] * subscripts[level];
    }
    free(step->kernel.tables[array]);
    step->kernel.tables[array] =
        stencil_table_build(&placement->shape, addresses, &step->kernel.array[array]);
    free(addresses);
}

void stencil_step_bind_mirrors(Step *step)
{
    for (int a = 0; a < step->stage->array_count; a++)
        bind_mirror(step, a);
}

void stencil_step_install(Step *step, const Kernel *home)
{
    step->id = steps.count;
    *PUSH(steps.by_id, steps.count, steps.capacity) = step;
    stencil_kernel_create(&step->kernel, step->stage, &step->whole, step->shortcuts);
    if (home)
        stencil_kernel_borrow(&step->kernel, home);
    stencil_step_bind_mirrors(step);
}

void stencil_step_destroy(Step *step)
{
    for (int e = 0; e < step->effect_count; e++) {
        stencil_region_free(&step->effects[e].input);
        stencil_region_free(&step->effects[e].output);
        stencil_region_free(&step->effects[e].replaced);
        stencil_region_free(&step->effects[e].certain);
    }
    if (step->kernel.stage)
        stencil_kernel_destroy(&step->kernel);
    free(step->effects);
    free(step->touches);
    free(step->placements);
    free(step);
}

Step *stencil_step(int id)
{
    return steps.by_id[id];
}

int stencil_step_count(void)
{
    return steps.count;
}

void stencil_steps_forget(void)
{
    for (int s = 0; s < steps.count; s++)
        stencil_step_destroy(steps.by_id[s]);
    steps.count = 0;
}
