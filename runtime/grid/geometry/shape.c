// Takes a field's pitches from the strides of its leading use, and its origin from all of them.
#include "grid/geometry/shape.h"

#include "base/list.h"
#include "grid/geometry/footprint.h"
#include <stdlib.h>
#include <string.h>

// Enough touches to judge a shape by.
enum { MOST_WITNESSES = 256 };

// The largest stride of the touch below `limit` that divides it, or 1. Limit 0 is none.
static long next_pitch(const Touch *touch, long limit)
{
    long pitch = 1;
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++) {
        const long stride = labs(term->stride);
        if ((term->counter >= 0 || term->width > 1) && stride > pitch &&
            (!limit || (stride < limit && limit % stride == 0)))
            pitch = stride;
    }
    return pitch;
}

static Touches witnesses_of(Member *const *members, int count)
{
    Touches witnesses = {0};
    for (int m = 0; m < count; m++) {
        const Touches *touches = &members[m]->nest->touches;
        for (int t = 0; t < touches->count && witnesses.count < MOST_WITNESSES; t++)
            if (touches->items[t].array == members[m]->array)
                *PUSH(witnesses.items, witnesses.count, witnesses.capacity) =
                    stencil_member_touch(members[m], &touches->items[t]);
    }
    return witnesses;
}

// The hull of the spans that are like `model` and start near it. `next` receives the nearest such
// span that starts further away.
static Range cluster_at(const Touches *witnesses, Range model, Range *next)
{
    Range cluster = model;
    *next = (Range){0, 0};
    for (int w = 0; w < witnesses->count; w++) {
        const Range span = touch_span(&witnesses->items[w]);
        if (labs(range_length(span) - range_length(model)) > range_length(model) / 4)
            continue;
        if (labs(span.lo - model.lo) <= range_length(model) / 2)
            cluster = range_hull(cluster, span);
        else if (range_empty(*next) || labs(span.lo - model.lo) < labs(next->lo - model.lo))
            *next = span;
    }
    return cluster;
}

// Adds an outer axis if the field holds several arrays like the leading one, one after another.
static void add_components(Field *field, const Touch *leading, const Touches *witnesses)
{
    Range next, ignored;
    const Range first = cluster_at(witnesses, touch_span(leading), &next);
    if (range_empty(next) || field->axes == AXES)
        return;
    const Range second = cluster_at(witnesses, next, &ignored);
    const long apart = labs(second.lo + second.hi - first.lo - first.hi) / 2;
    const long pitch = (apart + field->pitch[0] / 2) / field->pitch[0] * field->pitch[0];
    if (pitch < range_length(touch_span(leading)) || pitch == field->pitch[0])
        return;
    memmove(field->pitch + 1, field->pitch, field->axes++ * sizeof *field->pitch);
    field->pitch[0] = pitch;
}

static int count_straddlers(const Range *extents, int count, long start, long period)
{
    int straddlers = 0;
    for (int e = 0; e < count; e++)
        straddlers += floor_div(extents[e].lo - start, period) !=
                      floor_div(extents[e].hi - 1 - start, period);
    return straddlers;
}

// Moves the origin along an axis so that as few touches as possible run over the axis's end.
static void align_axis(Field *field, int axis, const Touches *witnesses)
{
    const long period = field->pitch[axis - 1];
    Range extents[MOST_WITNESSES];
    for (int w = 0; w < witnesses->count; w++)
        extents[w] = stencil_touch_within(&witnesses->items[w], field->origin, period);
    long best = 0;
    int fewest = count_straddlers(extents, witnesses->count, 0, period);
    for (int w = 0; w < witnesses->count && fewest; w++) {
        const long start = floor_div(extents[w].lo, field->pitch[axis]) * field->pitch[axis];
        const int straddlers = count_straddlers(extents, witnesses->count, start, period);
        if (straddlers < fewest) {
            fewest = straddlers;
            best = floor_mod(start + period / 2, period) - period / 2;
        }
    }
    field->origin += best;
}

void stencil_field_shape(Field *field, Member *const *members, int count)
{
    const Touch leading = stencil_member_main_touch(members[0]);
    field->rating = members[0]->rating;
    field->root = members[0]->nest->bindings[members[0]->array].root;
    field->origin = members[0]->placement.base;
    field->axes = 0;
    for (long pitch = 0; pitch != 1;)
        field->pitch[field->axes++] = pitch = next_pitch(&leading, pitch);
    Touches witnesses = witnesses_of(members, count);
    add_components(field, &leading, &witnesses);
    for (int axis = field->axes - 1; axis > 0; axis--)
        align_axis(field, axis, &witnesses);
    free(witnesses.items);
}
