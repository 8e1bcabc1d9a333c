// Lines up the fields that nests use together, so that an iteration's cells have the same owner.
#include "grid/geometry/place.h"

#include "base/list.h"
#include "grid/geometry/footprint.h"
#include <stdlib.h>

Space stencil_space_new(void)
{
    static int last_id;
    Space space = {.id = ++last_id, .parts = {1, 1, 1}};
    for (int d = 0; d < DIMS; d++)
        space.extent[d] = space.ring[d] = (Range){0, 1};
    return space;
}

static long slope_of(const Term *term)
{
    return term_linear(term) ? term->stride * term->rise : 0;
}

// The steepest term that moves along an axis and whose counter is free, or null.
static const Term *driver_of(const Field *field, int axis, const Touch *touch, const bool *taken)
{
    const Term *driver = NULL;
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++) {
        const long slope = labs(slope_of(term));
        if (slope && !taken[term->counter] && (!axis || term->stride % field->pitch[axis - 1]) &&
            slope * range_length(box_range(&touch->box, term->counter)) >=
                field->pitch[axis] * (slope < field->pitch[axis] ? 2 : 1) &&
            (!driver || slope > labs(slope_of(driver))))
            driver = term;
    }
    return driver;
}

static long first_address(const Touch *touch)
{
    long address = touch->base;
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
        address += term->stride * term->first;
    return address;
}

int stencil_touch_positions(const Field *field, const Touch *touch, Position position[DIMS])
{
    bool taken[DIMS] = {false};
    int driven = 0;
    for (int d = 0; d < DIMS; d++) {
        position[d] = (Position){-1, 0, d < field->space.dims ? field->space.extent[d].lo : 0, 1};
        const int axis = field->axis[d];
        if (axis < 0)
            continue;
        const long pitch = field->pitch[axis];
        long start = first_address(touch) - field->origin;
        start =
            (axis ? floor_mod(start, field->pitch[axis - 1]) : start) + field->offset[d] * pitch;
        const Term *driver = driver_of(field, axis, touch, taken);
        position[d].addend = floor_div(start, pitch);
        if (!driver)
            continue;
        const long slope = slope_of(driver), unit = common_divisor(slope, pitch);
        const long addend = floor_div(start - slope * touch->box.lo[driver->counter], unit);
        position[d] = (Position){driver->counter, slope / unit, addend, pitch / unit};
        taken[driver->counter] = true;
        driven++;
    }
    return driven;
}

const Member *stencil_roster_anchor(const Roster *roster)
{
    const Member *anchor = NULL;
    int best = -1;
    for (const Member *member = roster->members; member < roster->members + roster->count;
         member++) {
        if (!member->field->space.id)
            continue;
        const Touch touch = stencil_member_main_touch(member);
        Position position[DIMS];
        const int driven = stencil_touch_positions(member->field, &touch, position);
        const int merit = 16 * driven + 8 * touch_writes(&touch) + member->field->space.dims;
        if (merit > best) {
            best = merit;
            anchor = member;
        }
    }
    return anchor;
}

static const Term *term_of(const Touch *touch, int counter)
{
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
        if (term->counter == counter && slope_of(term))
            return term;
    return NULL;
}

// Gives a field that only flat loops use the shape of the one that such a loop uses beside it.
static void borrow_shape(Field *field, const Touch *touch, const Field *guide, const Touch *guiding)
{
    const Term *own = term_of(touch, 0), *other = term_of(guiding, 0);
    if (!own || !other || field->axes > 2 || slope_of(own) != field->pitch[0] ||
        slope_of(other) <= 0 || touch->box.lo[0] != guiding->box.lo[0])
        return;
    const long unit = field->pitch[0], guide_unit = slope_of(other);
    int axes = 0;
    for (; guide->pitch[axes] > guide_unit; axes++)
        if (guide->pitch[axes] % guide_unit || axes + field->axes == AXES)
            return;
    for (int x = 0; x < axes; x++)
        field->pitch[x] = guide->pitch[x] / guide_unit * unit;
    field->pitch[axes] = unit;
    field->axes += axes;
    field->pitch[field->axes - 1] = 1;
    const long own_cells = floor_div(first_address(touch) - field->origin, unit);
    const long guide_cells = floor_div(first_address(guiding) - guide->origin, guide_unit);
    field->origin += (own_cells - guide_cells) * unit;
}

// The axis along which a touch moves as fast as a position, or -1.
static int matching_axis(const Field *field, const Term *term, const Position *position)
{
    for (int x = 0; x < field->axes; x++)
        if (slope_of(term) * position->divisor == position->factor * field->pitch[x])
            return x;
    return -1;
}

// The offset that brings a member's cells to the positions of the iterations. `usual` wins if near.
static long offset_for(const Member *member, int axis, const Position *position, long usual)
{
    const Touches *touches = &member->nest->touches;
    const Touch main = stencil_member_main_touch(member);
    Range distance = {0, 0};
    for (const Touch *touch = touches->items; touch < touches->items + touches->count; touch++)
        if (touch->array == member->array && 2 * box_volume(&touch->box) > box_volume(&main.box)) {
            const Touch located = stencil_member_touch(member, touch);
            distance =
                range_hull(distance, stencil_distance(member->field, axis, 0, &located, position));
        }
    if (distance.lo - 1 <= -usual && -usual <= distance.hi)
        return usual;
    return -floor_div(distance.lo + distance.hi - 1, 2);
}

// Puts a member's field into the anchor's space, if the nest moves through both at the same pace.
static bool join(const Member *member, const Member *anchor)
{
    Field *field = member->field;
    const Field *guide = anchor->field;
    const Touch touch = stencil_member_main_touch(member),
                guiding = stencil_member_main_touch(anchor);
    Position position[DIMS];
    int unmatched = 0, axis[DIMS] = {-1, -1, -1};
    stencil_touch_positions(guide, &guiding, position);
    if (member->nest->stage->dims == 1)
        borrow_shape(field, &touch, guide, &guiding);
    for (int c = 0; c < DIMS; c++)
        unmatched += term_of(&touch, c) && range_length(box_range(&touch.box, c)) > 4;
    for (int d = 0; d < DIMS; d++) {
        const Term *term = position[d].counter < 0 ? NULL : term_of(&touch, position[d].counter);
        if (!term)
            continue;
        axis[d] = matching_axis(field, term, &position[d]);
        if (axis[d] < 0)
            return false;
        unmatched -= range_length(box_range(&touch.box, term->counter)) > 4;
    }
    if (unmatched || (axis[0] < 0 && axis[1] < 0 && axis[2] < 0))
        return false;
    field->space = guide->space;
    for (int d = 0; d < DIMS; d++) {
        field->axis[d] = axis[d];
        if (axis[d] >= 0)
            field->offset[d] = offset_for(member, axis[d], &position[d], guide->offset[d]);
    }
    return true;
}

static bool join_any(const Roster *rosters, int count)
{
    bool joined = false;
    for (const Roster *roster = rosters; roster < rosters + count; roster++) {
        const Member *anchor = NULL;
        for (const Member *member = roster->members; member < roster->members + roster->count;
             member++) {
            if (member->field->space.id || 4 * member->rating < member->field->rating)
                continue;
            anchor = anchor ? anchor : stencil_roster_anchor(roster);
            joined |= anchor && join(member, anchor);
        }
    }
    return joined;
}

// Makes a space take the place of one that differs from it only by a frame, and shifts the field.
static bool adopt(Field *field, const Space *space)
{
    if (!space->id || space->dims != field->space.dims)
        return false;
    for (int d = 0; d < space->dims; d++) {
        const long length = range_length(space->extent[d]);
        if (labs(length - range_length(field->space.extent[d])) > least(8, 2 + length / 8))
            return false;
    }
    for (int d = 0; d < space->dims; d++) {
        const Range own = field->space.extent[d], theirs = space->extent[d];
        const long apart = floor_div(theirs.lo + theirs.hi - own.lo - own.hi, 2);
        field->offset[d] = labs(apart) > 2 ? apart : 0;
    }
    field->space = *space;
    return true;
}

static void adopt_any(Field *field, const Roster *rosters, int count)
{
    for (int id = 0; id < stencil_field_ids(); id++)
        if (stencil_field(id) && stencil_field(id)->live && adopt(field, &stencil_field(id)->space))
            return;
    for (const Roster *roster = rosters; roster < rosters + count; roster++)
        for (int m = 0; m < roster->count; m++)
            if (roster->members[m].field != field && adopt(field, &roster->members[m].field->space))
                return;
}

// Gives a field a space with one dimension for each counter of its leading member.
static void seed(const Member *leader)
{
    Field *field = leader->field;
    const Touch touch = stencil_member_main_touch(leader);
    field->space = stencil_space_new();
    for (int x = 0; x < field->axes && field->space.dims < DIMS; x++)
        for (const Term *term = touch.term; term < touch.term + touch.terms; term++)
            if (term_linear(term) && labs(term->stride) == field->pitch[x]) {
                field->axis[field->space.dims++] = x;
                break;
            }
    Position position[DIMS];
    stencil_touch_positions(field, &touch, position);
    for (int d = 0; d < field->space.dims; d++) {
        const Range extent = stencil_positions(&position[d], &leader->nest->box);
        field->space.extent[d] = field->space.ring[d] = extent;
    }
}

static const Member *best_unplaced(const Roster *rosters, int count)
{
    const Member *best = NULL;
    for (const Roster *roster = rosters; roster < rosters + count; roster++)
        for (const Member *member = roster->members; member < roster->members + roster->count;
             member++)
            if (!member->field->space.id && (!best || member->rating > best->rating))
                best = member;
    return best;
}

static void widen_ring(Space *space, const Member *member)
{
    const Field *field = member->field;
    const Touches *touches = &member->nest->touches;
    Region cells = {0};
    for (const Touch *touch = touches->items; touch < touches->items + touches->count; touch++)
        if (touch->array == member->array) {
            const Touch located = stencil_member_touch(member, touch);
            stencil_footprint(field, &located, &located.box, &cells);
        }
    for (int b = 0; b < cells.count; b++)
        for (int d = 0; d < space->dims; d++)
            if (field->axis[d] >= 0) {
                const Range offset = {field->offset[d], field->offset[d] + 1};
                const Range along =
                    range_add(box_range(&cells.boxes[b], field->axis[d]), 1, offset);
                space->ring[d] = range_hull(space->ring[d], along);
            }
    stencil_region_free(&cells);
}

// Stretches the ring of a new space over the cells of its fields.
static void close_ring(Space space, const Roster *rosters, int count)
{
    for (int pass = 0; pass < 2; pass++)
        for (const Roster *roster = rosters; roster < rosters + count; roster++)
            for (const Member *member = roster->members; member < roster->members + roster->count;
                 member++) {
                if (member->field->space.id != space.id)
                    continue;
                if (pass)
                    member->field->space = space;
                else
                    widen_ring(&space, member);
            }
}

void stencil_fields_place(const Roster *rosters, int count)
{
    Space *fresh = NULL;
    int fresh_count = 0, fresh_capacity = 0;
    for (;;) {
        while (join_any(rosters, count))
            continue;
        const Member *leader = best_unplaced(rosters, count);
        if (!leader)
            break;
        seed(leader);
        const int id = leader->field->space.id;
        adopt_any(leader->field, rosters, count);
        if (leader->field->space.id == id)
            *PUSH(fresh, fresh_count, fresh_capacity) = leader->field->space;
    }
    for (int s = 0; s < fresh_count; s++)
        close_ring(fresh[s], rosters, count);
    free(fresh);
}
