// Works out the stencil's reach and footprint on each field, and binds it to this rank's memory.
#include "grid/geometry/step.h"

#include "grid/geometry/footprint.h"
#include "transport/transport.h"
#include <stdlib.h>

static VECTOR(GridStep *) steps; // by id

Range stencil_positions(const PositionMap *position, const Box *iterations)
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
static Range distance_at(const GridField *field, int axis, long start, const GridAccess *access,
                         const PositionMap *position, long counter)
{
    const long period = axis ? field->pitch[axis - 1] : 0, pitch = field->pitch[axis];
    Box slice = access->box;
    if (position->counter >= 0)
        box_set(&slice, position->counter, (Range){counter, counter + 1});
    Range bytes = {access->base - start, access->base - start + access->size};
    EACH_TERM (term, access) {
        const Range range = term_range(access, term, &slice);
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

Range stencil_distance(const GridField *field, int axis, long offset, const GridAccess *access,
                       const PositionMap *position)
{
    const Range positions = stencil_positions(position, &access->box);
    if (axis < 0)
        return range_add((Range){0, 1}, -1, positions);
    long start = field->origin;
    if (axis > 0) {
        const long period = field->pitch[axis - 1];
        const Range within = stencil_access_within(access, field->origin, period);
        if (floor_div(within.lo, period) != floor_div(within.hi - 1, period))
            return range_add((Range){offset, offset + period / field->pitch[axis]}, -1, positions);
        start += floor_div(within.lo, period) * period;
    }
    const Range counters =
        position->counter < 0 ? (Range){0, 1} : box_range(&access->box, position->counter);
    const Range first = distance_at(field, axis, start, access, position, counters.lo);
    const Range last = distance_at(field, axis, start, access, position, counters.hi - 1);
    return range_shifted(range_hull(first, last), offset);
}

bool stencil_step_iterations(const GridStep *step, const Box *positions, Box *iterations)
{
    *iterations = step->box;
    for (int d = 0; d < DIMS; d++) {
        const PositionMap *position = &step->position[d];
        const Range range = range_common(step->positions[d], box_range(positions, d));
        if (range_empty(range))
            return false;
        if (position->counter >= 0)
            box_set(iterations, position->counter,
                    range_common(box_range(iterations, position->counter),
                                 position_counters(position, range)));
    }
    return !box_empty(iterations);
}

// The distance of a step's writes to a field along one of its axes.
static Range write_distance(const GridStep *step, const GridField *field, int axis, int dim)
{
    Range distance = {0, 0};
    EACH (access, step->accesses)
        if (access_writes(access) && step_field(step, access) == field)
            distance = range_hull(distance, stencil_distance(field, axis, field->offset[dim],
                                                             access, &step->position[dim]));
    return distance;
}

bool stencil_step_writes_in_place(const GridStep *step, int dim)
{
    EACH (effect, step->effects) {
        if (!effect->writes)
            continue;
        if (!field_follows(effect->field, &step->domain, dim))
            return false;
        const Range distance = write_distance(step, effect->field, effect->field->axis[dim], dim);
        if (distance.lo != 0 || distance.hi != 1)
            return false;
    }
    return true;
}

bool stencil_step_writes_apart(const GridStep *step, int dim)
{
    EACH (effect, step->effects) {
        bool apart = !effect->writes;
        for (int axis = 0; axis < effect->field->axes && !apart; axis++)
            apart = range_length(write_distance(step, effect->field, axis, dim)) == 1;
        if (!apart)
            return false;
    }
    return true;
}

static FieldEffect *effect_on(GridStep *step, GridField *field)
{
    EACH (effect, step->effects)
        if (effect->field == field)
            return effect;
    FieldEffect *effect = PUSH_BACK(step->effects);
    *effect = (FieldEffect){.field = field};
    return effect;
}

static void add_distance(GridStep *step, FieldEffect *effect, const GridAccess *access, int dim)
{
    const GridField *field = effect->field;
    const bool follows = field_follows(field, &step->domain, dim);
    Range distance = stencil_distance(field, follows ? field->axis[dim] : -1, field->offset[dim],
                                      access, &step->position[dim]);
    const long period = range_length(step->domain.ring[dim]);
    const long turns = distance.lo > period / 2 ? -1 : distance.hi <= -period / 2;
    if (follows && turns) {
        distance = range_shifted(distance, turns * period);
        step->wraps[dim] = true;
    }
    if (access->mode & STENCIL_READ)
        effect->read[dim] = range_hull(effect->read[dim], distance);
    if (access_writes(access))
        effect->write[dim] = range_hull(effect->write[dim], distance);
}

static void add_effect(GridStep *step, const GridAccess *access)
{
    GridField *field = step_field(step, access);
    FieldEffect *effect = effect_on(step, field);
    effect->reads |= (access->mode & STENCIL_READ) != 0;
    effect->writes |= access_writes(access);
    for (int d = 0; d < step->domain.dims; d++)
        add_distance(step, effect, access, d);
    if (stencil_ranks() == 1)
        return;
    BoxSet footprint = {0};
    stencil_footprint(field, access, &access->box, &footprint);
    const bool replaced = access_writes(access) && !(access->mode & STENCIL_MAYBE) &&
                          !has_dependences(&step->order) &&
                          stencil_footprint_exact(access, &footprint);
    if ((access->mode & STENCIL_READ) || !replaced)
        stencil_boxes_add_common(&effect->input, &footprint, &field->cells);
    if (access_writes(access))
        stencil_boxes_add_common(&effect->output, &footprint, &field->cells);
    if (access_in_bounds(access) || step->placements[access->array].bounded)
        stencil_boxes_add_all(&effect->in_bounds, &footprint);
    if (replaced)
        stencil_boxes_add_all(&effect->replaced, &footprint);
    stencil_boxes_free(&footprint);
}

// The first field that the step writes and that follows a dimension, or null.
static const GridField *written_along(const GridStep *step, int dim)
{
    EACH (access, step->accesses)
        if (access_writes(access) && field_follows(step_field(step, access), &step->domain, dim))
            return step_field(step, access);
    return NULL;
}

static long grain_along(const GridStep *step, int dim)
{
    const GridField *field = written_along(step, dim);
    if (!field || dim == step->domain.primary || step->domain.parts[dim] > 1 ||
        step->domain.dims != 2)
        return 1;
    const long pitch = field->pitch[field->axis[dim]];
    return CACHE_LINE % pitch ? 1 : CACHE_LINE / pitch;
}

long stencil_step_aligned_position(const GridStep *step, int dim)
{
    const GridField *field = written_along(step, dim);
    if (step->grain[dim] == 1)
        return 0;
    return field->offset[dim] - floor_div(field->origin, field->pitch[field->axis[dim]]);
}

static long weight_of(const GridStep *step)
{
    double accesses = 0;
    EACH (access, step->accesses) {
        double count = (double)box_volume(&access->box);
        EACH_TERM (term, access)
            count *= term->counter < 0 ? (double)term->width : 1;
        accesses += count;
    }
    return 1 + (long)(accesses / (double)box_volume(&step->box));
}

void stencil_step_analyse(GridStep *step)
{
    for (int d = 0; d < DIMS; d++) {
        step->positions[d] = stencil_positions(&step->position[d], &step->box);
        step->grain[d] = grain_along(step, d);
    }
    step->weight = weight_of(step);
    EACH (access, step->accesses)
        add_effect(step, access);
}

static void bind_mirror(GridStep *step, int array)
{
    const ArrayPlacement *placement = &step->placements[array];
    if (placement->field < 0 || stencil_field_at_home(stencil_field(placement->field)))
        return;
    const long start = stencil_field(placement->field)->mirror.shift + placement->base;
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

static void bind_mirrors(GridStep *step)
{
    for (int a = 0; a < step->stage->array_count; a++)
        bind_mirror(step, a);
}

void stencil_steps_rebind(void)
{
    EACH (step, steps)
        bind_mirrors(*step);
}

void stencil_step_map_footprint(const GridStep *step, const Box *iterations)
{
    bool moved = false;
    EACH (access, step->accesses) {
        GridField *field = step_field(step, access);
        GridAccess part = *access;
        if (!stencil_field_at_home(field) && stencil_access_restrict(&part, iterations))
            moved |= stencil_mirror_extend(&field->mirror,
                                           range_common(access_span(&part), field->span));
    }
    if (moved)
        stencil_steps_rebind();
}

void stencil_step_install(GridStep *step, const GridKernel *home)
{
    step->id = (int)steps.count;
    *PUSH_BACK(steps) = step;
    stencil_kernel_create(&step->kernel, step->stage, &step->whole, step->fast);
    for (int a = 0; home && a < step->stage->array_count; a++)
        step->kernel.array[a] = home->array[a];
    bind_mirrors(step);
}

void stencil_step_destroy(GridStep *step)
{
    EACH (effect, step->effects) {
        stencil_boxes_free(&effect->input);
        stencil_boxes_free(&effect->output);
        stencil_boxes_free(&effect->replaced);
        stencil_boxes_free(&effect->in_bounds);
    }
    if (step->kernel.stage)
        stencil_kernel_destroy(&step->kernel);
    free(step->effects.items);
    free(step->accesses.items);
    free(step->placements);
    free(step);
}

GridStep *stencil_step(int id)
{
    return steps.items[id];
}

int stencil_step_count(void)
{
    return (int)steps.count;
}

void stencil_steps_forget(void)
{
    EACH (step, steps)
        stencil_step_destroy(*step);
    steps.count = 0;
}
