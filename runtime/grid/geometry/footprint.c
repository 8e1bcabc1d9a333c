// Footprints by mixed-radix arithmetic on ranges, and their inverses by bisection.
#include "grid/geometry/footprint.h"

// Either collects the boxes of a footprint in `cells`, or looks for one that meets `target`.
typedef struct {
    const Field *field;
    Region *cells;
    const Box *target;
} Sink;

static bool carry_from(const Sink *sink, Box box, int axis);

static bool carry_part(const Sink *sink, Box box, int axis, Range kept, Range carried)
{
    if (range_empty(kept) || range_empty(carried))
        return false;
    box_set(&box, axis, kept);
    box_set(&box, axis - 1, range_add(box_range(&box, axis - 1), 1, carried));
    return carry_from(sink, box, axis - 1);
}

// Brings the ranges of `axis` and those before it into bounds. True once the target is met.
static bool carry_from(const Sink *sink, Box box, int axis)
{
    for (; axis > 0; axis--) {
        const long extent = sink->field->pitch[axis - 1] / sink->field->pitch[axis];
        if (box.lo[axis] >= 0 && box.hi[axis] <= extent)
            continue;
        const long first = floor_div(box.lo[axis], extent), last = floor_div(box.hi[axis], extent);
        const long head = box.lo[axis] - first * extent, tail = box.hi[axis] - last * extent;
        if (first == last)
            return carry_part(sink, box, axis, (Range){head, tail}, (Range){first, first + 1});
        return carry_part(sink, box, axis, (Range){0, extent}, (Range){first + (head > 0), last}) ||
               carry_part(sink, box, axis, (Range){head, head ? extent : 0},
                          (Range){first, first + 1}) ||
               carry_part(sink, box, axis, (Range){0, tail}, (Range){last, last + 1});
    }
    if (sink->target)
        return boxes_meet(&box, sink->target);
    stencil_region_add(sink->cells, &box);
    return false;
}

static bool pour(const Sink *sink, const Touch *touch, const Box *iterations)
{
    const Field *field = sink->field;
    Box box = UNIT_BOX;
    long rest = touch->base - field->origin;
    for (int x = 0; x < field->axes; x++) {
        box.lo[x] = floor_div(rest, field->pitch[x]);
        box.hi[x] = box.lo[x] + (x == field->axes - 1 ? touch->size : 1);
        rest -= box.lo[x] * field->pitch[x];
    }
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++) {
        int x = 0;
        while (term->stride % field->pitch[x])
            x++;
        const Range coordinates = term_range(touch, term, iterations);
        box_set(&box, x,
                range_add(box_range(&box, x), term->stride / field->pitch[x], coordinates));
    }
    return carry_from(sink, box, field->axes - 1);
}

void stencil_footprint(const Field *field, const Touch *touch, const Box *iterations, Region *cells)
{
    Box common;
    if (box_common(&touch->box, iterations, &common))
        pour(&(Sink){field, cells, NULL}, touch, &common);
}

void stencil_footprint_of_bytes(const Field *field, Range addresses, Region *cells)
{
    const Touch touch = {.base = addresses.lo, .size = range_length(addresses), .box = UNIT_BOX};
    if (!range_empty(addresses))
        stencil_footprint(field, &touch, &touch.box, cells);
}

bool stencil_footprint_exact(const Touch *touch, const Region *footprint)
{
    long bytes = touch->size * box_volume(&touch->box);
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++) {
        if (term->counter >= 0 && !term_linear(term))
            return false;
        bytes *= term->width;
    }
    return bytes == stencil_region_volume(footprint);
}

// The number of values at one end of a counter's range in which the touch misses the target.
static long misses(const Sink *sink, const Touch *touch, const Box *box, int counter, bool low)
{
    long missing = 0, meeting = range_length(box_range(box, counter));
    for (long count = 1; missing + 1 < meeting; count = missing + (meeting - missing) / 2) {
        Box end = *box;
        if (low)
            end.hi[counter] = box->lo[counter] + count;
        else
            end.lo[counter] = box->hi[counter] - count;
        if (pour(sink, touch, &end))
            meeting = count;
        else
            missing = count;
    }
    return missing;
}

bool stencil_preimage(const Field *field, const Touch *touch, const Box *cells, Box *iterations)
{
    const Sink sink = {field, NULL, cells};
    *iterations = touch->box;
    if (!pour(&sink, touch, iterations))
        return false;
    for (int d = 0; d < DIMS; d++) {
        iterations->lo[d] += misses(&sink, touch, iterations, d, true);
        iterations->hi[d] -= misses(&sink, touch, iterations, d, false);
    }
    return true;
}

Range stencil_touch_within(const Touch *touch, long origin, long period)
{
    Range range = {touch->base - origin, touch->base - origin + touch->size};
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
        if (!period || term->stride % period)
            range = range_add(range, term->stride, term_range(touch, term, &touch->box));
    return range;
}
