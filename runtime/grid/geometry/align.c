// Lines up the fields that patterns use together, so that an iteration's cells have the same owner.
#include "grid/geometry/view.h"

#include "grid/geometry/footprint.h"
#include <stdlib.h>

Domain stencil_domain_new(void)
{
    static int last_id;
    Domain domain = {.id = ++last_id, .parts = {1, 1, 1}};
    for (int d = 0; d < DIMS; d++)
        domain.extent[d] = domain.ring[d] = (Range){0, 1};
    return domain;
}

static long slope_of(const AffineTerm *term)
{
    return term_linear(term) ? term->stride * term->rise : 0;
}

// The steepest term that moves along an axis and whose counter is free, or null.
static const AffineTerm *driver_of(const GridField *field, int axis, const GridAccess *access,
                                   const bool *taken)
{
    const AffineTerm *driver = NULL;
    EACH_TERM (term, access) {
        const long slope = labs(slope_of(term));
        if (slope && !taken[term->counter] && (!axis || term->stride % field->pitch[axis - 1]) &&
            slope * range_length(box_range(&access->box, term->counter)) >=
                field->pitch[axis] * (slope < field->pitch[axis] ? 2 : 1) &&
            (!driver || slope > labs(slope_of(driver))))
            driver = term;
    }
    return driver;
}

static long first_address(const GridAccess *access)
{
    long address = access->base;
    EACH_TERM (term, access)
        address += term->stride * term->first;
    return address;
}

int stencil_access_positions(const GridField *field, const GridAccess *access,
                             PositionMap position[DIMS])
{
    bool taken[DIMS] = {false};
    int driven = 0;
    for (int d = 0; d < DIMS; d++) {
        position[d] =
            (PositionMap){-1, 0, d < field->domain.dims ? field->domain.extent[d].lo : 0, 1};
        const int axis = field->axis[d];
        if (axis < 0)
            continue;
        const long pitch = field->pitch[axis];
        long start = first_address(access) - field->origin;
        start =
            (axis ? floor_mod(start, field->pitch[axis - 1]) : start) + field->offset[d] * pitch;
        const AffineTerm *driver = driver_of(field, axis, access, taken);
        position[d].addend = floor_div(start, pitch);
        if (!driver)
            continue;
        const long slope = slope_of(driver), unit = common_divisor(slope, pitch);
        const long addend = floor_div(start - slope * access->box.lo[driver->counter], unit);
        position[d] = (PositionMap){driver->counter, slope / unit, addend, pitch / unit};
        taken[driver->counter] = true;
        driven++;
    }
    return driven;
}

const ArrayView *stencil_loop_anchor(const LoopViews *loop)
{
    const ArrayView *anchor = NULL;
    int best = -1;
    EACH (view, *loop) {
        if (!view->field->domain.id)
            continue;
        const GridAccess access = stencil_view_main_access(view);
        PositionMap position[DIMS];
        const int driven = stencil_access_positions(view->field, &access, position);
        const int merit = 16 * driven + 8 * access_writes(&access) + view->field->domain.dims;
        if (merit > best) {
            best = merit;
            anchor = view;
        }
    }
    return anchor;
}

static const AffineTerm *term_of(const GridAccess *access, int counter)
{
    EACH_TERM (term, access)
        if (term->counter == counter && slope_of(term))
            return term;
    return NULL;
}

// Gives a field that only flat loops use the shape of the one that such a loop uses beside it.
static void borrow_shape(GridField *field, const GridAccess *access, const GridField *guide,
                         const GridAccess *guiding)
{
    const AffineTerm *own = term_of(access, 0), *other = term_of(guiding, 0);
    if (!own || !other || field->axes > 2 || slope_of(own) != field->pitch[0] ||
        slope_of(other) <= 0 || access->box.lo[0] != guiding->box.lo[0])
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
    const long own_cells = floor_div(first_address(access) - field->origin, unit);
    const long guide_cells = floor_div(first_address(guiding) - guide->origin, guide_unit);
    field->origin += (own_cells - guide_cells) * unit;
}

// The axis along which an access moves as fast as a position, or -1.
static int matching_axis(const GridField *field, const AffineTerm *term,
                         const PositionMap *position)
{
    for (int x = 0; x < field->axes; x++)
        if (slope_of(term) * position->divisor == position->factor * field->pitch[x])
            return x;
    return -1;
}

// The offset that brings a view's cells to the positions of the iterations. `usual` wins if near.
static long offset_for(const ArrayView *view, int axis, const PositionMap *position, long usual)
{
    const AccessList accesses = stencil_view_accesses(view);
    const GridAccess main = stencil_view_main_access(view);
    Range distance = {0, 0};
    EACH (access, accesses)
        if (2 * box_volume(&access->box) > box_volume(&main.box))
            distance =
                range_hull(distance, stencil_distance(view->field, axis, 0, access, position));
    free(accesses.items);
    if (distance.lo - 1 <= -usual && -usual <= distance.hi)
        return usual;
    return -floor_div(distance.lo + distance.hi - 1, 2);
}

// Puts a view's field into the anchor's domain, if the pattern moves through both at the same pace.
static bool join(const ArrayView *view, const ArrayView *anchor)
{
    GridField *field = view->field;
    const GridField *guide = anchor->field;
    const GridAccess access = stencil_view_main_access(view),
                     guiding = stencil_view_main_access(anchor);
    PositionMap position[DIMS];
    int unmatched = 0, axis[DIMS] = {-1, -1, -1};
    stencil_access_positions(guide, &guiding, position);
    if (view->pattern->stage->dims == 1)
        borrow_shape(field, &access, guide, &guiding);
    for (int c = 0; c < DIMS; c++)
        unmatched += term_of(&access, c) && range_length(box_range(&access.box, c)) > 4;
    for (int d = 0; d < DIMS; d++) {
        const AffineTerm *term =
            position[d].counter < 0 ? NULL : term_of(&access, position[d].counter);
        if (!term)
            continue;
        axis[d] = matching_axis(field, term, &position[d]);
        if (axis[d] < 0)
            return false;
        unmatched -= range_length(box_range(&access.box, term->counter)) > 4;
    }
    if (unmatched || (axis[0] < 0 && axis[1] < 0 && axis[2] < 0))
        return false;
    field->domain = guide->domain;
    for (int d = 0; d < DIMS; d++) {
        field->axis[d] = axis[d];
        if (axis[d] >= 0)
            field->offset[d] = offset_for(view, axis[d], &position[d], guide->offset[d]);
    }
    return true;
}

static bool join_any(const LoopList *loops)
{
    bool joined = false;
    EACH (loop, *loops) {
        const ArrayView *anchor = NULL;
        EACH (view, *loop) {
            if (view->field->domain.id || 4 * view->rating < view->field->rating)
                continue;
            anchor = anchor ? anchor : stencil_loop_anchor(loop);
            joined |= anchor && join(view, anchor);
        }
    }
    return joined;
}

// Makes a domain take the place of one that differs from it only by a frame, and shifts the field.
static bool adopt(GridField *field, const Domain *domain)
{
    if (!domain->id || domain->dims != field->domain.dims)
        return false;
    for (int d = 0; d < domain->dims; d++) {
        const long length = range_length(domain->extent[d]);
        if (labs(length - range_length(field->domain.extent[d])) > least(8, 2 + length / 8))
            return false;
    }
    for (int d = 0; d < domain->dims; d++) {
        const Range own = field->domain.extent[d], theirs = domain->extent[d];
        const long apart = floor_div(theirs.lo + theirs.hi - own.lo - own.hi, 2);
        field->offset[d] = labs(apart) > 2 ? apart : 0;
    }
    field->domain = *domain;
    return true;
}

static void adopt_any(GridField *field, const LoopList *loops)
{
    EACH_FIELD (other)
        if (other->live && adopt(field, &other->domain))
            return;
    EACH (loop, *loops)
        EACH (view, *loop)
            if (view->field != field && adopt(field, &view->field->domain))
                return;
}

// Gives a field a domain with one dimension for each counter of its leading view.
static void seed(const ArrayView *leader)
{
    GridField *field = leader->field;
    const GridAccess access = stencil_view_main_access(leader);
    field->domain = stencil_domain_new();
    for (int x = 0; x < field->axes && field->domain.dims < DIMS; x++)
        EACH_TERM (term, &access)
            if (term_linear(term) && labs(term->stride) == field->pitch[x]) {
                field->axis[field->domain.dims++] = x;
                break;
            }
    PositionMap position[DIMS];
    stencil_access_positions(field, &access, position);
    for (int d = 0; d < field->domain.dims; d++) {
        const Range extent = stencil_positions(&position[d], &leader->pattern->box);
        field->domain.extent[d] = field->domain.ring[d] = extent;
    }
}

static const ArrayView *best_unplaced(const LoopList *loops)
{
    const ArrayView *best = NULL;
    EACH (loop, *loops)
        EACH (view, *loop)
            if (!view->field->domain.id && (!best || view->rating > best->rating))
                best = view;
    return best;
}

static void widen_ring(Domain *domain, const ArrayView *view)
{
    const GridField *field = view->field;
    const AccessList accesses = stencil_view_accesses(view);
    BoxSet cells = {0};
    EACH (access, accesses)
        stencil_footprint(field, access, &access->box, &cells);
    EACH (box, cells)
        for (int d = 0; d < domain->dims; d++)
            if (field->axis[d] >= 0)
                domain->ring[d] = range_hull(domain->ring[d], field_positions(field, box, d));
    stencil_boxes_free(&cells);
    free(accesses.items);
}

// Stretches the ring of a new domain over the cells of its fields.
static void close_ring(Domain domain, const LoopList *loops)
{
    EACH (loop, *loops)
        EACH (view, *loop)
            if (view->field->domain.id == domain.id)
                widen_ring(&domain, view);
    EACH_FIELD (field)
        if (field->domain.id == domain.id)
            field->domain = domain;
}

void stencil_fields_align(const LoopList *loops)
{
    VECTOR(Domain) fresh = {0};
    for (;;) {
        while (join_any(loops))
            continue;
        const ArrayView *leader = best_unplaced(loops);
        if (!leader)
            break;
        seed(leader);
        const int id = leader->field->domain.id;
        adopt_any(leader->field, loops);
        if (leader->field->domain.id == id)
            *PUSH_BACK(fresh) = leader->field->domain;
    }
    EACH (domain, fresh)
        close_ring(*domain, loops);
    free(fresh.items);
}
