// Finds the cells of some iterations by mixed-radix arithmetic, and the reverse by bisection.
#include "grid/geometry/footprint.h"

// Either collects the boxes of a footprint in `cells`, or looks for one that overlaps `target`.
typedef struct {
    const GridField *field;
    BoxSet *cells;
    const Box *target;
} FootprintSink;

static bool carry_from(const FootprintSink *sink, Box box, int axis);

static bool carry_part(const FootprintSink *sink, Box box, int axis, Range kept, Range carried)
{
    if (range_empty(kept) || range_empty(carried))
        return false;
    box_set(&box, axis, kept);
    box_set(&box, axis - 1, range_add(box_range(&box, axis - 1), 1, carried));
    return carry_from(sink, box, axis - 1);
}

// Brings the ranges of `axis` and those before it into bounds. True once the target is hit.
static bool carry_from(const FootprintSink *sink, Box box, int axis)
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
        return boxes_overlap(&box, sink->target);
    stencil_boxes_add(sink->cells, &box);
    return false;
}

static bool walk_footprint(const FootprintSink *sink, const GridAccess *access,
                           const Box *iterations)
{
    const GridField *field = sink->field;
    Box box = UNIT_BOX;
    long rest = access->base - field->origin;
    for (int x = 0; x < field->axes; x++) {
        box.lo[x] = floor_div(rest, field->pitch[x]);
        box.hi[x] = box.lo[x] + (x == field->axes - 1 ? access->size : 1);
        rest -= box.lo[x] * field->pitch[x];
    }
    EACH_TERM (term, access) {
        int x = 0;
        while (term->stride % field->pitch[x])
            x++;
        const Range coordinates = term_range(access, term, iterations);
        box_set(&box, x,
                range_add(box_range(&box, x), term->stride / field->pitch[x], coordinates));
    }
    return carry_from(sink, box, field->axes - 1);
}

void stencil_footprint(const GridField *field, const GridAccess *access, const Box *iterations,
                       BoxSet *cells)
{
    Box common;
    if (box_common(&access->box, iterations, &common))
        walk_footprint(&(FootprintSink){field, cells, NULL}, access, &common);
}

void stencil_footprint_of_bytes(const GridField *field, Range addresses, BoxSet *cells)
{
    const GridAccess access = {
        .base = addresses.lo, .size = range_length(addresses), .box = UNIT_BOX};
    if (!range_empty(addresses))
        stencil_footprint(field, &access, &access.box, cells);
}

bool stencil_footprint_exact(const GridAccess *access, const BoxSet *footprint)
{
    long bytes = access->size * box_volume(&access->box);
    EACH_TERM (term, access) {
        if (term->counter >= 0 && !term_linear(term))
            return false;
        bytes *= term->width;
    }
    return bytes == stencil_boxes_volume(footprint);
}

// The number of values at one end of a counter's range in which the access misses the target.
static long misses(const FootprintSink *sink, const GridAccess *access, const Box *box, int counter,
                   bool low)
{
    long missing = 0, meeting = range_length(box_range(box, counter));
    for (long count = 1; missing + 1 < meeting; count = missing + (meeting - missing) / 2) {
        Box end = *box;
        if (low)
            end.hi[counter] = box->lo[counter] + count;
        else
            end.lo[counter] = box->hi[counter] - count;
        if (walk_footprint(sink, access, &end))
            meeting = count;
        else
            missing = count;
    }
    return missing;
}

bool stencil_preimage(const GridField *field, const GridAccess *access, const Box *cells,
                      Box *iterations)
{
    const FootprintSink sink = {field, NULL, cells};
    *iterations = access->box;
    if (!walk_footprint(&sink, access, iterations))
        return false;
    for (int d = 0; d < DIMS; d++) {
        iterations->lo[d] += misses(&sink, access, iterations, d, true);
        iterations->hi[d] -= misses(&sink, access, iterations, d, false);
    }
    return true;
}

Range stencil_access_within(const GridAccess *access, long origin, long period)
{
    Range range = {access->base - origin, access->base - origin + access->size};
    EACH_TERM (term, access)
        if (!period || term->stride % period)
            range = range_add(range, term->stride, term_range(access, term, &access->box));
    return range;
}
