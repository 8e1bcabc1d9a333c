// Turns a launch's accesses into touches, by following each map over its counter's range.
#include "grid/geometry/touch.h"

#include "base/list.h"

#include <stdlib.h>

// A map with more linear stretches than this is enclosed in one band.
enum { MOST_STRETCHES = 8 };

typedef struct {
    Range counters;
    Term term;
    bool gaps; // the access does not happen at some of the counters
} Stretch;

// What one map does along one counter.
typedef struct {
    int map, counter, count;
    Stretch stretch[MOST_STRETCHES];
} Course;

typedef struct {
    const Launch *launch;
    const Box *box;
    Touches *touches;
    Course *courses;
    int count, capacity;
} Survey;

static long coordinate_at(const Survey *survey, const Course *course, long counter)
{
    return survey->launch->stage->coordinate(course->map, counter, survey->launch->values);
}

// Adds a point to the end of a stretch if it lies on its line.
static bool extend(Stretch *stretch, long counter, long coordinate)
{
    const long run = counter - stretch->counters.lo, rise = coordinate - stretch->term.first;
    if (stretch->counters.hi - stretch->counters.lo == 1) {
        // A long jump from a single point is an edge that wraps, not a slope.
        if (rise % run || labs(rise / run) > 4)
            return false;
        stretch->term.rise = rise / run;
    } else if (rise != stretch->term.rise * run) {
        return false;
    }
    stretch->gaps |= counter != stretch->counters.hi;
    stretch->counters.hi = counter + 1;
    return true;
}

// Describes any map, as the narrowest band along the line between its ends.
static void enclose(const Survey *survey, Course *course)
{
    const Stretch *start = &course->stretch[0];
    Stretch band = {start->counters, start->term, true};
    band.counters.hi = survey->box->hi[course->counter];
    while (coordinate_at(survey, course, band.counters.hi - 1) == STENCIL_NONE)
        band.counters.hi--;
    const long rise = coordinate_at(survey, course, band.counters.hi - 1) - band.term.first;
    const long run = band.counters.hi - 1 - band.counters.lo;
    band.term.rise = rise / common_divisor(rise, run);
    band.term.run = greatest(1, run / common_divisor(rise, run));
    Range offsets = {0, 0};
    for (long n = 0; n <= run; n++) {
        const long coordinate = coordinate_at(survey, course, band.counters.lo + n);
        if (coordinate == STENCIL_NONE)
            continue;
        const long offset = coordinate - floor_div(n * band.term.rise, band.term.run);
        offsets = range_hull(offsets, (Range){offset, offset + 1});
    }
    band.term.first = offsets.lo;
    band.term.width = offsets.hi - offsets.lo;
    course->stretch[0] = band;
    course->count = 1;
}

static void follow(const Survey *survey, Course *course)
{
    const Range counters = box_range(survey->box, course->counter);
    for (long counter = counters.lo; counter < counters.hi; counter++) {
        const long coordinate = coordinate_at(survey, course, counter);
        if (coordinate == STENCIL_NONE ||
            (course->count && extend(&course->stretch[course->count - 1], counter, coordinate)))
            continue;
        if (course->count == MOST_STRETCHES) {
            enclose(survey, course);
            return;
        }
        course->stretch[course->count++] =
            (Stretch){{counter, counter + 1}, {course->counter, 0, coordinate, 1, 1, 1}, false};
    }
}

static Course course_of(Survey *survey, int map, int counter)
{
    for (int c = 0; c < survey->count; c++)
        if (survey->courses[c].map == map && survey->courses[c].counter == counter)
            return survey->courses[c];
    Course *course = PUSH(survey->courses, survey->count, survey->capacity);
    *course = (Course){.map = map, .counter = counter};
    follow(survey, course);
    return *course;
}

// The stretches of any axis, with or without a map.
static Course axis_course(Survey *survey, const stencil_access *access, int axis)
{
    const int counter = survey->launch->stage->arrays[access->array].counter[axis];
    if (counter >= 0 && access->map[axis])
        return course_of(survey, access->map[axis], counter);
    Course course = {.counter = counter, .count = 1};
    if (counter >= 0) {
        const Range counters = box_range(survey->box, counter);
        const Term term = {counter, 0, counters.lo + access->shift[axis], 1, 1, 1};
        course.stretch[0] = (Stretch){counters, term, false};
    } else {
        const Binding *binding = &survey->launch->bindings[access->array];
        const long width = binding->hi[axis] - binding->lo[axis];
        course.stretch[0].term = (Term){-1, 0, binding->lo[axis], 0, 1, width};
        course.count = width > 0;
    }
    return course;
}

// Completes a touch in every way that the stretches of its remaining axes allow.
static void branch(Survey *survey, const stencil_access *access, const Touch *partial)
{
    const stencil_array *array = &survey->launch->stage->arrays[access->array];
    const int axis = partial->terms;
    if (axis == array->axes) {
        Touches *touches = survey->touches;
        *PUSH(touches->items, touches->count, touches->capacity) = *partial;
        return;
    }
    const Course course = axis_course(survey, access, axis);
    for (const Stretch *stretch = course.stretch; stretch < course.stretch + course.count;
         stretch++) {
        Touch touch = *partial;
        touch.term[touch.terms++] = stretch->term;
        if (axis >= array->levels)
            touch.term[axis].stride =
                survey->launch->bindings[access->array].stride[axis] * array->size;
        if (course.counter >= 0)
            box_set(&touch.box, course.counter, stretch->counters);
        if (stretch->gaps)
            touch.mode |= STENCIL_MAYBE;
        branch(survey, access, &touch);
    }
}

static Range longer(Range a, Range b)
{
    return range_length(a) > range_length(b) ? a : b;
}

// The longest run of counters in which an axis has its usual coordinate, or none at all.
static Range usual_run(Survey *survey, const stencil_access *access, int axis)
{
    const Course course = axis_course(survey, access, axis);
    Range longest = {0, 0}, run = box_range(survey->box, course.counter);
    for (const Stretch *stretch = course.stretch; stretch < course.stretch + course.count;
         stretch++)
        if (!term_linear(&stretch->term) || stretch->term.rise != 1 ||
            stretch->term.first != stretch->counters.lo + access->shift[axis]) {
            longest = longer(longest, (Range){run.lo, stretch->counters.lo});
            run.lo = stretch->counters.hi;
        }
    return longer(longest, run);
}

void stencil_touches_list(Touches *touches, const Launch *launch, const Box *box, Range *plain)
{
    const stencil_stage *stage = launch->stage;
    Survey survey = {.launch = launch, .box = box, .touches = touches};
    *plain = stage->interior && stage->dims ? box_range(box, stage->dims - 1) : (Range){0, 0};
    for (int a = 0; a < stage->access_count; a++) {
        const stencil_access *access = &stage->accesses[a];
        const stencil_array *array = &stage->arrays[access->array];
        const Binding *binding = &launch->bindings[access->array];
        for (int axis = 0; axis < array->axes; axis++)
            if (!range_empty(*plain) && access->map[axis] &&
                array->counter[axis] == stage->dims - 1)
                *plain = range_common(*plain, usual_run(&survey, access, axis));
        if (!binding->root)
            continue;
        const int mode = access->mode | (stage->flags & STENCIL_SPARSE ? STENCIL_MAYBE : 0);
        const long base = (binding->offset + access->member) * array->size;
        branch(&survey, access, &(Touch){access->array, mode, 0, base, array->size, *box, {{0}}});
    }
    free(survey.courses);
}

bool stencil_touch_restrict(Touch *touch, const Box *box)
{
    Box common;
    if (!box_common(&touch->box, box, &common))
        return false;
    for (Term *term = touch->term; term < touch->term + touch->terms; term++) {
        if (term->counter < 0)
            continue;
        const long risen = term->rise * (common.lo[term->counter] - touch->box.lo[term->counter]);
        term->first += floor_div(risen, term->run);
        term->width += risen % term->run != 0;
    }
    touch->box = common;
    return true;
}

Range stencil_touch_core(const Touch *touch)
{
    enum { LAYERS = 8 };
    long margin = GUARD_MARGIN;
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
        margin = greatest(margin, LAYERS * labs(term->stride));
    const Range span = touch_span(touch);
    return (Range){span.lo + margin, span.hi - margin};
}
