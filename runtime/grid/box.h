// Boxes of cells or iterations, and sets of them.
#ifndef STENCIL_GRID_BOX_H
#define STENCIL_GRID_BOX_H

#include "core/core.h"
#include <limits.h>

enum { DIMS = STENCIL_DIMS, AXES = STENCIL_AXES + 1 };

// Bytes in a cache line, in the smallest page and in a huge one.
enum { LINE = 64, PAGE = 1 << 12, HUGE_PAGE = 1 << 21 };

// Beyond every coordinate, and safe to add to.
#define FAR (LONG_MAX / 16)

// lo <= x < hi.
typedef struct {
    long lo, hi;
} Range;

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

// Appends to an array that has `count` and `capacity` beside it, and gives the new element.
#define PUSH(items, count, capacity)                                             \
    ((count) == (capacity) ? (capacity) = 2 * (capacity) + 4,                    \
     (items) = stencil_resize((items), (size_t)(capacity), sizeof *(items)) : 0, \
     &(items)[(count)++])

static inline long least(long a, long b)
{
    return a < b ? a : b;
}

static inline long most(long a, long b)
{
    return a > b ? a : b;
}

static inline Bytes bytes_of(Range addresses)
{
    return (Bytes){(uintptr_t)most(addresses.lo, 0), (uintptr_t)most(addresses.hi, 0)};
}

// The divisor of these three is positive.
static inline long floor_div(long a, long b)
{
    return a / b - (a % b < 0);
}

static inline long ceil_div(long a, long b)
{
    return a / b + (a % b > 0);
}

static inline long floor_mod(long a, long b)
{
    return a - floor_div(a, b) * b;
}

// Positive, even for two zeros.
static inline long common_divisor(long a, long b)
{
    while (b) {
        const long rest = a % b;
        a = b;
        b = rest;
    }
    return a < 0 ? -a : a > 0 ? a : 1;
}

static inline long range_length(Range range)
{
    return range.hi - range.lo;
}

static inline bool range_empty(Range range)
{
    return range.lo >= range.hi;
}

static inline Range range_common(Range a, Range b)
{
    return (Range){most(a.lo, b.lo), least(a.hi, b.hi)};
}

static inline bool ranges_meet(Range a, Range b)
{
    return !range_empty(range_common(a, b));
}

static inline bool range_contains(Range outer, Range inner)
{
    return outer.lo <= inner.lo && inner.hi <= outer.hi;
}

static inline Range range_hull(Range a, Range b)
{
    if (range_empty(a) || range_empty(b))
        return range_empty(a) ? b : a;
    return (Range){least(a.lo, b.lo), most(a.hi, b.hi)};
}

// Every sum of a member of `a` and `factor` times a member of `b`.
static inline Range range_add(Range a, long factor, Range b)
{
    const long first = factor * b.lo, last = factor * (b.hi - 1);
    return (Range){a.lo + least(first, last), a.hi + most(first, last)};
}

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
        volume *= most(0, box->hi[x] - box->lo[x]);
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
