// Rectangular ranges of cells or iterations, and sets of them.
#ifndef STENCIL_GRID_GEOMETRY_BOX_H
#define STENCIL_GRID_GEOMETRY_BOX_H

#include "base/list.h"
#include "base/range.h"
#include "base/tuning.h"

enum { DIMS = STENCIL_DIMS, AXES = STENCIL_AXES + 1 };

// Axes that are not in use run from 0 to 1.
typedef struct {
    long lo[AXES], hi[AXES];
} Box;
#define UNIT_BOX ((Box){{0}, {1, 1, 1, 1, 1, 1}})
#define EMPTY_BOX ((Box){{0}, {0}})

// Disjoint boxes, none empty. All zeros is the empty set.
typedef VECTOR(Box) BoxSet;

static inline Range box_range(const Box *box, int axis)
{
    return (Range){box->lo[axis], box->hi[axis]};
}

static inline void box_set(Box *box, int axis, Range range)
{
    box->lo[axis] = range.lo;
    box->hi[axis] = range.hi;
}

// Sets `common`, which may be either box, and tells whether it holds anything.
static inline bool box_common(const Box *a, const Box *b, Box *common)
{
    bool any = true;
    for (int x = 0; x < AXES; x++) {
        box_set(common, x, range_common(box_range(a, x), box_range(b, x)));
        any &= common->lo[x] < common->hi[x];
    }
    return any;
}

static inline bool boxes_overlap(const Box *a, const Box *b)
{
    for (int x = 0; x < AXES; x++)
        if (!ranges_meet(box_range(a, x), box_range(b, x)))
            return false;
    return true;
}

static inline bool box_empty(const Box *box)
{
    return !boxes_overlap(box, box);
}

static inline bool box_contains(const Box *outer, const Box *inner)
{
    for (int x = 0; x < AXES; x++)
        if (!range_contains(box_range(outer, x), box_range(inner, x)))
            return false;
    return true;
}

static inline long box_volume(const Box *box)
{
    long volume = 1;
    for (int x = 0; x < AXES; x++)
        volume *= greatest(0, box->hi[x] - box->lo[x]);
    return volume;
}

// Writes `whole` less `hole` as disjoint boxes, outermost axis first, and gives their number.
int stencil_box_subtract(const Box *whole, const Box *hole, Box rest[2 * AXES]);

void stencil_boxes_add(BoxSet *set, const Box *box);
void stencil_boxes_remove(BoxSet *set, const Box *box);
void stencil_boxes_add_all(BoxSet *set, const BoxSet *more);
void stencil_boxes_remove_all(BoxSet *set, const BoxSet *less);

// Adds to `into` what `a` and `b` have in common.
void stencil_boxes_add_common(BoxSet *into, const BoxSet *a, const BoxSet *b);

// As stencil_boxes_add, but swaps neighbouring boxes for their hull where that adds few cells.
void stencil_boxes_cover(BoxSet *set, const Box *box);

long stencil_boxes_volume(const BoxSet *set);
void stencil_boxes_free(BoxSet *set);

#endif
