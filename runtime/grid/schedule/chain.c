// Derives the slopes of a chain from the distances at which its steps read and write each field.
#include "grid/schedule/chain.h"

#include "base/list.h"

#include <stdlib.h>

static double positions_of(const Space *space)
{
    return (double)range_length(space->ring[0]) * (double)range_length(space->ring[1]) *
           (double)range_length(space->ring[2]);
}

static Trail *trail_of(Chain *chain, Field *field)
{
    for (Trail *trail = chain->trails; trail < chain->trails + chain->trail_count; trail++)
        if (trail->field == field)
            return trail;
    Trail *trail = PUSH(chain->trails, chain->trail_count, chain->trail_capacity);
    *trail = (Trail){.field = field};
    for (int d = 0; d < DIMS; d++)
        trail->left_of_reads[d] = trail->left_of_writes[d] = trail->right_of_reads[d] =
            trail->right_of_writes[d] = -FAR;
    chain->bytes += (double)range_length(field->span) / positions_of(chain->space);
    return trail;
}

// An access at `distance` comes after earlier ones that left these marks.
static void follow(Link *link, int dim, Range distance, long left, long right)
{
    if (range_empty(distance))
        return;
    link->left[dim] = least(UNCUT, greatest(link->left[dim], left + distance.hi - 1));
    link->right[dim] = least(UNCUT, greatest(link->right[dim], right - distance.lo));
}

static void mark(const Link *link, int dim, Range distance, long *left, long *right)
{
    if (range_empty(distance))
        return;
    *left = greatest(*left, link->left[dim] - distance.lo);
    *right = greatest(*right, link->right[dim] + distance.hi - 1);
}

static void lean_along(Chain *chain, Link *link, int dim)
{
    const Step *step = link->step;
    const Effect *end = step->effects + step->effect_count;
    if (step_ordered_along(step, dim))
        link->left[dim] = link->right[dim] = UNCUT;
    for (const Effect *effect = step->effects; effect < end; effect++) {
        const Trail *trail = trail_of(chain, effect->field);
        follow(link, dim, range_hull(effect->read[dim], effect->write[dim]),
               trail->left_of_writes[dim], trail->right_of_writes[dim]);
        follow(link, dim, effect->write[dim], trail->left_of_reads[dim],
               trail->right_of_reads[dim]);
    }
    // Along rows, cuts move by whole cache lines, so that every piece starts on one.
    link->left[dim] = ceil_div(link->left[dim], step->grain[dim]) * step->grain[dim];
    for (const Effect *effect = step->effects; effect < end; effect++) {
        Trail *trail = trail_of(chain, effect->field);
        mark(link, dim, effect->read[dim], &trail->left_of_reads[dim], &trail->right_of_reads[dim]);
        mark(link, dim, effect->write[dim], &trail->left_of_writes[dim],
             &trail->right_of_writes[dim]);
        const Range reach = range_hull(effect->read[dim], effect->write[dim]);
        if (field_follows(effect->field, chain->space, dim))
            chain->reach[dim] = greatest(chain->reach[dim], greatest(-reach.lo, reach.hi - 1));
    }
    chain->left[dim] = greatest(chain->left[dim], link->left[dim]);
    chain->right[dim] = greatest(chain->right[dim], link->right[dim]);
    chain->wraps[dim] |= step->wraps[dim];
}

void stencil_chain_add(Chain *chain, Step *step)
{
    chain->space = &step->space;
    Link *link = PUSH(chain->links, chain->count, chain->capacity);
    *link = (Link){.step = step};
    for (int e = 0; e < step->effect_count; e++)
        trail_of(chain, step->effects[e].field)->written |= step->effects[e].writes;
    for (int d = 0; d < step->space.dims; d++)
        lean_along(chain, link, d);
    const double accesses = (double)step->weight * (double)box_volume(&step->box);
    chain->weight = greatest(chain->weight, 1 + (long)(accesses / positions_of(chain->space)));
}

void stencil_chain_free(Chain *chain)
{
    free(chain->links);
    free(chain->trails);
    *chain = (Chain){0};
}

Band stencil_band(Range extent, int parts, long period, int part, bool valley)
{
    const bool last = part + 1 == parts;
    const long lo = extent.lo + range_length(extent) * part / parts;
    const long hi =
        last ? extent.lo + period : extent.lo + range_length(extent) * (part + 1) / parts;
    if (valley)
        return last && !period ? (Band){{0, UPRIGHT}, {0, UPRIGHT}}
                               : (Band){{hi, LEANS_LEFT}, {hi, LEANS_RIGHT}};
    return (Band){part || period ? (Cut){lo, LEANS_RIGHT} : (Cut){-FAR, UPRIGHT},
                  !last || period ? (Cut){hi, LEANS_LEFT} : (Cut){FAR, UPRIGHT}};
}

typedef struct {
    const Step *step;
    const Range *window;
    const long *period;
    BoxVisitor visit;
    void *context;
    long lo[DIMS], hi[DIMS];
} Clip;

static void clip_from(Clip *clip, int dim)
{
    if (dim == clip->step->space.dims || dim == DIMS) {
        clip->visit(clip->context, clip->lo, clip->hi);
        return;
    }
    const Position *position = &clip->step->position[dim];
    const Range all = clip->step->positions[dim];
    const long period = clip->period[dim];
    const int c = position->counter;
    Range window = clip->window[dim];
    if (period) {
        const long turns = floor_div(window.hi - 1 - all.lo, period);
        window = (Range){window.lo - turns * period, window.hi - turns * period};
    }
    do {
        const Range part = range_common(window, all);
        if (!range_empty(part) && c < 0) {
            clip_from(clip, dim + 1);
        } else if (!range_empty(part)) {
            const Range before = {clip->lo[c], clip->hi[c]};
            const Range after = range_common(before, position_counters(position, part));
            clip->lo[c] = after.lo;
            clip->hi[c] = after.hi;
            if (!range_empty(after))
                clip_from(clip, dim + 1);
            clip->lo[c] = before.lo;
            clip->hi[c] = before.hi;
        }
        window = (Range){window.lo + period, window.hi + period};
    } while (period && window.lo < all.hi);
}

void stencil_window_clip(const Step *step, const Range window[DIMS], const long period[DIMS],
                         const long *lo, const long *hi, BoxVisitor visit, void *context)
{
    Clip clip = {
        step, window, period, visit, context, {lo[0], lo[1], lo[2]}, {hi[0], hi[1], hi[2]}};
    clip_from(&clip, 0);
}
