// Derives the slopes of tiles from the distances at which successive steps read and write fields.
#include "grid/schedule/chain.h"

#include <stdlib.h>

static double positions_of(const Domain *domain)
{
    return (double)range_length(domain->ring[0]) * (double)range_length(domain->ring[1]) *
           (double)range_length(domain->ring[2]);
}

static FieldSlopes *slope_of(Chain *chain, GridField *field)
{
    EACH (slope, chain->slopes)
        if (slope->field == field)
            return slope;
    FieldSlopes *slope = PUSH_BACK(chain->slopes);
    *slope = (FieldSlopes){.field = field};
    for (int d = 0; d < DIMS; d++)
        slope->left_of_reads[d] = slope->left_of_writes[d] = slope->right_of_reads[d] =
            slope->right_of_writes[d] = -FAR;
    chain->bytes += (double)range_length(field->span) / positions_of(chain->domain);
    return slope;
}

// An access at `distance` comes after earlier ones that left these marks.
static void follow(ChainLink *link, int dim, Range distance, long left, long right)
{
    if (range_empty(distance))
        return;
    link->left[dim] = least(UNCUT, greatest(link->left[dim], left + distance.hi - 1));
    link->right[dim] = least(UNCUT, greatest(link->right[dim], right - distance.lo));
}

static void mark(const ChainLink *link, int dim, Range distance, long *left, long *right)
{
    if (range_empty(distance))
        return;
    *left = greatest(*left, link->left[dim] - distance.lo);
    *right = greatest(*right, link->right[dim] + distance.hi - 1);
}

static void lean_along(Chain *chain, ChainLink *link, int dim)
{
    const GridStep *step = link->step;
    if (step_ordered_along(step, dim))
        link->left[dim] = link->right[dim] = UNCUT;
    EACH (effect, step->effects) {
        const FieldSlopes *slope = slope_of(chain, effect->field);
        follow(link, dim, range_hull(effect->read[dim], effect->write[dim]),
               slope->left_of_writes[dim], slope->right_of_writes[dim]);
        follow(link, dim, effect->write[dim], slope->left_of_reads[dim],
               slope->right_of_reads[dim]);
    }
    // Along rows, cuts move by whole cache lines, so that every piece starts on one.
    link->left[dim] = ceil_div(link->left[dim], step->grain[dim]) * step->grain[dim];
    EACH (effect, step->effects) {
        FieldSlopes *slope = slope_of(chain, effect->field);
        mark(link, dim, effect->read[dim], &slope->left_of_reads[dim], &slope->right_of_reads[dim]);
        mark(link, dim, effect->write[dim], &slope->left_of_writes[dim],
             &slope->right_of_writes[dim]);
        const Range reach = range_hull(effect->read[dim], effect->write[dim]);
        if (field_follows(effect->field, chain->domain, dim))
            chain->reach[dim] = greatest(chain->reach[dim], greatest(-reach.lo, reach.hi - 1));
    }
    chain->left[dim] = greatest(chain->left[dim], link->left[dim]);
    chain->right[dim] = greatest(chain->right[dim], link->right[dim]);
    chain->wraps[dim] |= step->wraps[dim];
}

void stencil_chain_add(Chain *chain, GridStep *step)
{
    chain->domain = &step->domain;
    ChainLink *link = PUSH_BACK(chain->links);
    *link = (ChainLink){.step = step};
    EACH (effect, step->effects)
        slope_of(chain, effect->field)->written |= effect->writes;
    for (int d = 0; d < step->domain.dims; d++)
        lean_along(chain, link, d);
    const double accesses = (double)step->weight * (double)box_volume(&step->box);
    chain->weight = greatest(chain->weight, 1 + (long)(accesses / positions_of(chain->domain)));
}

void stencil_chain_free(Chain *chain)
{
    free(chain->links.items);
    free(chain->slopes.items);
    *chain = (Chain){0};
}

TileBand stencil_band(Range extent, int parts, long period, int part, bool valley)
{
    const bool last = part + 1 == parts;
    const long lo = extent.lo + range_length(extent) * part / parts;
    const long hi =
        last ? extent.lo + period : extent.lo + range_length(extent) * (part + 1) / parts;
    if (valley)
        return last && !period ? (TileBand){{0, UPRIGHT}, {0, UPRIGHT}}
                               : (TileBand){{hi, LEANS_LEFT}, {hi, LEANS_RIGHT}};
    return (TileBand){part || period ? (TileCut){lo, LEANS_RIGHT} : (TileCut){-FAR, UPRIGHT},
                      !last || period ? (TileCut){hi, LEANS_LEFT} : (TileCut){FAR, UPRIGHT}};
}

typedef struct {
    const GridStep *step;
    const Range *window;
    const long *period;
    BoxVisitor visit;
    void *context;
    long lo[DIMS], hi[DIMS];
} Clip;

static void clip_from(Clip *clip, int dim)
{
    if (dim == clip->step->domain.dims || dim == DIMS) {
        clip->visit(clip->context, clip->lo, clip->hi);
        return;
    }
    const PositionMap *position = &clip->step->position[dim];
    const Range all = clip->step->positions[dim];
    const long period = clip->period[dim];
    const int c = position->counter;
    Range window = clip->window[dim];
    if (period) {
        const long turns = floor_div(window.hi - 1 - all.lo, period);
        window = range_shifted(window, -turns * period);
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
        window = range_shifted(window, period);
    } while (period && window.lo < all.hi);
}

void stencil_window_clip(const GridStep *step, const Range window[DIMS], const long period[DIMS],
                         const long *lo, const long *hi, BoxVisitor visit, void *context)
{
    Clip clip = {
        step, window, period, visit, context, {lo[0], lo[1], lo[2]}, {hi[0], hi[1], hi[2]}};
    clip_from(&clip, 0);
}
