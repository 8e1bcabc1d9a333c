// Boxes of cells or iterations, and sets of them.
#ifndef STENCIL_GRID_GEOMETRY_BOX_H
#define STENCIL_GRID_GEOMETRY_BOX_H

#include "base/base.h"
#include "base/range.h"

enum { DIMS = STENCIL_DIMS, AXES = STENCIL_AXES + 1 };

// Axes that are not in use run from 0 to 1.
typedef struct {
    long lo[AXES], hi[AXES];
} Box;
#define UNIT_BOX ((Box){{0}, {1, 1, 1, 1, 1, 1}})

// Disjoint boxes, none empty. All zeros is the empty region.
typedef struct {
    Box *boxes;
    int count, capacity;
} Region;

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

static inline bool boxes_meet(const Box *a, const Box *b)
{
    for (int x = 0; x < AXES; x++)
        if (!ranges_meet(box_range(a, x), box_range(b, x)))
            return false;
    return true;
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

void stencil_region_add(Region *region, const Box *box);
void stencil_region_remove(Region *region, const Box *box);
void stencil_region_add_all(Region *region, const Region *more);
void stencil_region_remove_all(Region *region, const Region *less);

// Adds to `into` what `a` and `b` have in common.
void stencil_region_add_common(Region *into, const Region *a, const Region *b);

// As stencil_region_add, but swaps neighbouring boxes for their hull where that adds few cells.
void stencil_region_cover(Region *region, const Box *box);

long stencil_region_volume(const Region *region);
void stencil_region_free(Region *region);

#endif
