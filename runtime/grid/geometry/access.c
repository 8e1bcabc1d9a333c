// Follows each subscript map over its counter's range, and splits it into linear segments.
#include "grid/geometry/access.h"

#include <stdlib.h>

typedef struct {
    Range counters;
    AffineTerm term;
    bool gaps; // the access does not happen at some of the counters
} MapSegment;

// What one map does along one counter.
typedef struct {
    int map, counter, count;
    MapSegment segment[MOST_MAP_SEGMENTS];
} SegmentList;

typedef struct {
    const Launch *launch;
    const Box *box;
    AccessList *accesses;
    VECTOR(SegmentList) lists;
} AccessBuilder;

static long coordinate_at(const AccessBuilder *builder, const SegmentList *list, long counter)
{
    return builder->launch->stage->coordinate(list->map, counter, builder->launch->values);
}

// Adds a point to the end of a segment if it lies on its line.
static bool extend(MapSegment *segment, long counter, long coordinate)
{
    const long run = counter - segment->counters.lo, rise = coordinate - segment->term.first;
    if (segment->counters.hi - segment->counters.lo == 1) {
        // A long jump from a single point is an edge that wraps, not a slope.
        if (rise % run || labs(rise / run) > 4)
            return false;
        segment->term.rise = rise / run;
    } else if (rise != segment->term.rise * run) {
        return false;
    }
    segment->gaps |= counter != segment->counters.hi;
    segment->counters.hi = counter + 1;
    return true;
}

// Describes any map, as the narrowest band along the line between its ends.
static void enclose(const AccessBuilder *builder, SegmentList *list)
{
    const MapSegment *start = &list->segment[0];
    MapSegment band = {start->counters, start->term, true};
    band.counters.hi = builder->box->hi[list->counter];
    while (coordinate_at(builder, list, band.counters.hi - 1) == STENCIL_NONE)
        band.counters.hi--;
    const long rise = coordinate_at(builder, list, band.counters.hi - 1) - band.term.first;
    const long run = band.counters.hi - 1 - band.counters.lo;
    band.term.rise = rise / common_divisor(rise, run);
    band.term.run = greatest(1, run / common_divisor(rise, run));
    Range offsets = {0, 0};
    for (long n = 0; n <= run; n++) {
        const long coordinate = coordinate_at(builder, list, band.counters.lo + n);
        if (coordinate == STENCIL_NONE)
            continue;
        const long offset = coordinate - floor_div(n * band.term.rise, band.term.run);
        offsets = range_hull(offsets, (Range){offset, offset + 1});
    }
    band.term.first = offsets.lo;
    band.term.width = offsets.hi - offsets.lo;
    list->segment[0] = band;
    list->count = 1;
}

static void follow(const AccessBuilder *builder, SegmentList *list)
{
    const Range counters = box_range(builder->box, list->counter);
    for (long counter = counters.lo; counter < counters.hi; counter++) {
        const long coordinate = coordinate_at(builder, list, counter);
        if (coordinate == STENCIL_NONE ||
            (list->count && extend(&list->segment[list->count - 1], counter, coordinate)))
            continue;
        if (list->count == MOST_MAP_SEGMENTS) {
            enclose(builder, list);
            return;
        }
        list->segment[list->count++] =
            (MapSegment){{counter, counter + 1}, {list->counter, 0, coordinate, 1, 1, 1}, false};
    }
}

static SegmentList list_of(AccessBuilder *builder, int map, int counter)
{
    EACH (known, builder->lists)
        if (known->map == map && known->counter == counter)
            return *known;
    SegmentList *list = PUSH_BACK(builder->lists);
    *list = (SegmentList){.map = map, .counter = counter};
    follow(builder, list);
    return *list;
}

// The segments of any axis, with or without a map.
static SegmentList axis_list(AccessBuilder *builder, const stencil_access *declared, int axis)
{
    const int counter = builder->launch->stage->arrays[declared->array].counter[axis];
    if (counter >= 0 && declared->map[axis])
        return list_of(builder, declared->map[axis], counter);
    SegmentList list = {.counter = counter, .count = 1};
    if (counter >= 0) {
        const Range counters = box_range(builder->box, counter);
        const AffineTerm term = {counter, 0, counters.lo + declared->shift[axis], 1, 1, 1};
        list.segment[0] = (MapSegment){counters, term, false};
    } else {
        const Binding *binding = &builder->launch->bindings[declared->array];
        const long width = binding->hi[axis] - binding->lo[axis];
        list.segment[0].term = (AffineTerm){-1, 0, binding->lo[axis], 0, 1, width};
        list.count = width > 0;
    }
    return list;
}

// Completes an access in every way that the segments of its remaining axes allow.
static void branch(AccessBuilder *builder, const stencil_access *declared,
                   const GridAccess *partial)
{
    const stencil_array *array = &builder->launch->stage->arrays[declared->array];
    const int axis = partial->terms;
    if (axis == array->axes) {
        *PUSH_BACK(*builder->accesses) = *partial;
        return;
    }
    const SegmentList list = axis_list(builder, declared, axis);
    for (const MapSegment *segment = list.segment; segment < list.segment + list.count; segment++) {
        GridAccess access = *partial;
        access.term[access.terms++] = segment->term;
        if (axis >= array->levels)
            access.term[axis].stride =
                builder->launch->bindings[declared->array].stride[axis] * array->size;
        if (list.counter >= 0)
            box_set(&access.box, list.counter, segment->counters);
        if (segment->gaps)
            access.mode |= STENCIL_MAYBE;
        branch(builder, declared, &access);
    }
}

static Range longer(Range a, Range b)
{
    return range_length(a) > range_length(b) ? a : b;
}

// The longest run of counters in which an axis has its usual coordinate, or none at all.
static Range usual_run(AccessBuilder *builder, const stencil_access *declared, int axis)
{
    const SegmentList list = axis_list(builder, declared, axis);
    Range longest = {0, 0}, run = box_range(builder->box, list.counter);
    for (const MapSegment *segment = list.segment; segment < list.segment + list.count; segment++)
        if (!term_linear(&segment->term) || segment->term.rise != 1 ||
            segment->term.first != segment->counters.lo + declared->shift[axis]) {
            longest = longer(longest, (Range){run.lo, segment->counters.lo});
            run.lo = segment->counters.hi;
        }
    return longer(longest, run);
}

void stencil_accesses_list(AccessList *accesses, const Launch *launch, const Box *box, Range *plain)
{
    const stencil_stage *stage = launch->stage;
    AccessBuilder builder = {.launch = launch, .box = box, .accesses = accesses};
    *plain = stage->interior && stage->dims ? box_range(box, stage->dims - 1) : (Range){0, 0};
    for (int a = 0; a < stage->access_count; a++) {
        const stencil_access *declared = &stage->accesses[a];
        const stencil_array *array = &stage->arrays[declared->array];
        const Binding *binding = &launch->bindings[declared->array];
        for (int axis = 0; axis < array->axes; axis++)
            if (!range_empty(*plain) && declared->map[axis] &&
                array->counter[axis] == stage->dims - 1)
                *plain = range_common(*plain, usual_run(&builder, declared, axis));
        if (!binding->root)
            continue;
        const int mode = declared->mode | (stage->flags & STENCIL_SPARSE ? STENCIL_MAYBE : 0);
        const long base = (binding->offset + declared->member) * array->size;
        branch(&builder, declared,
               &(GridAccess){declared->array, mode, 0, base, array->size, *box, {{0}}});
    }
    free(builder.lists.items);
}

bool stencil_access_restrict(GridAccess *access, const Box *box)
{
    Box common;
    if (!box_common(&access->box, box, &common))
        return false;
    for (AffineTerm *term = access->term; term < access->term + access->terms; term++) {
        if (term->counter < 0)
            continue;
        const long risen = term->rise * (common.lo[term->counter] - access->box.lo[term->counter]);
        term->first += floor_div(risen, term->run);
        term->width += risen % term->run != 0;
    }
    access->box = common;
    return true;
}

Range stencil_access_core(const GridAccess *access)
{
    enum { LAYERS = 8 };
    long margin = GUARD_MARGIN;
    EACH_TERM (term, access)
        margin = greatest(margin, LAYERS * labs(term->stride));
    const Range span = access_span(access);
    return (Range){span.lo + margin, span.hi - margin};
}
