// Set operations on boxes.
#include "grid/geometry/box.h"

#include "base/list.h"

#include <stdlib.h>

int stencil_box_subtract(const Box *whole, const Box *hole, Box rest[2 * AXES])
{
    if (!boxes_meet(whole, hole)) {
        rest[0] = *whole;
        return 1;
    }
    Box core = *whole;
    int count = 0;
    for (int x = 0; x < AXES; x++) {
        if (core.lo[x] < hole->lo[x]) {
            rest[count] = core;
            rest[count++].hi[x] = core.lo[x] = hole->lo[x];
        }
        if (core.hi[x] > hole->hi[x]) {
            rest[count] = core;
            rest[count++].lo[x] = core.hi[x] = hole->hi[x];
        }
    }
    return count;
}

static Box hull_of(const Box *a, const Box *b)
{
    Box hull;
    for (int x = 0; x < AXES; x++)
        box_set(&hull, x, range_hull(box_range(a, x), box_range(b, x)));
    return hull;
}

// Whether two disjoint boxes make one box together.
static bool share_a_face(const Box *a, const Box *b)
{
    int differences = 0;
    for (int x = 0; x < AXES; x++) {
        if (a->lo[x] == b->lo[x] && a->hi[x] == b->hi[x])
            continue;
        if (++differences > 1 || (a->hi[x] != b->lo[x] && b->hi[x] != a->lo[x]))
            return false;
    }
    return true;
}

static bool hull_is_snug(const Box *a, const Box *b)
{
    const Box hull = hull_of(a, b);
    Box common;
    box_common(a, b, &common);
    const long volume = box_volume(a) + box_volume(b) - box_volume(&common);
    return box_volume(&hull) - volume <= volume / 16;
}

// Takes out of the region each box that `joins` the given one, and gives the hull of them all.
static Box absorb(Region *region, Box box, bool (*joins)(const Box *, const Box *))
{
    for (int b = 0; b < region->count; b++)
        if (joins(&region->boxes[b], &box)) {
            box = hull_of(&region->boxes[b], &box);
            region->boxes[b] = region->boxes[--region->count];
            b = -1;
        }
    return box;
}

static void add_disjoint(Region *region, const Box *box)
{
    const Box joined = absorb(region, *box, share_a_face);
    *PUSH(region->boxes, region->count, region->capacity) = joined;
}

void stencil_region_remove(Region *region, const Box *box)
{
    for (int b = 0; b < region->count; b++) {
        if (!boxes_meet(&region->boxes[b], box))
            continue;
        Box rest[2 * AXES];
        const int count = stencil_box_subtract(&region->boxes[b], box, rest);
        region->boxes[b--] = region->boxes[--region->count];
        for (int r = 0; r < count; r++)
            *PUSH(region->boxes, region->count, region->capacity) = rest[r];
    }
}

void stencil_region_add(Region *region, const Box *box)
{
    if (!boxes_meet(box, box))
        return;
    for (int b = 0; b < region->count; b++)
        if (box_contains(box, &region->boxes[b]))
            region->boxes[b--] = region->boxes[--region->count];
    for (int b = 0; b < region->count; b++)
        if (boxes_meet(&region->boxes[b], box)) {
            Box rest[2 * AXES];
            const int count = stencil_box_subtract(box, &region->boxes[b], rest);
            for (int r = 0; r < count; r++)
                stencil_region_add(region, &rest[r]);
            return;
        }
    add_disjoint(region, box);
}

void stencil_region_add_all(Region *region, const Region *more)
{
    for (int b = 0; b < more->count; b++)
        stencil_region_add(region, &more->boxes[b]);
}

void stencil_region_remove_all(Region *region, const Region *less)
{
    for (int b = 0; b < less->count; b++)
        stencil_region_remove(region, &less->boxes[b]);
}

void stencil_region_add_common(Region *into, const Region *a, const Region *b)
{
    Box common;
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++)
            if (box_common(&a->boxes[i], &b->boxes[j], &common))
                stencil_region_add(into, &common);
}

void stencil_region_cover(Region *region, const Box *box)
{
    if (!boxes_meet(box, box))
        return;
    const Box hull = absorb(region, *box, hull_is_snug);
    stencil_region_add(region, &hull);
}

long stencil_region_volume(const Region *region)
{
    long volume = 0;
    for (int b = 0; b < region->count; b++)
        volume += box_volume(&region->boxes[b]);
    return volume;
}

void stencil_region_free(Region *region)
{
    free(region->boxes);
    *region = (Region){0};
}
