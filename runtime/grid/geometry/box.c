// Unions and differences that keep a set disjoint, and join neighbours to keep it short.
#include "grid/geometry/box.h"

#include <stdlib.h>

int stencil_box_subtract(const Box *whole, const Box *hole, Box rest[2 * AXES])
{
    if (!boxes_overlap(whole, hole)) {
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

// Takes out of the set each box that `joins` the given one, and gives the hull of them all.
static Box absorb(BoxSet *set, Box box, bool (*joins)(const Box *, const Box *))
{
    for (int b = 0; b < set->count; b++)
        if (joins(&set->items[b], &box)) {
            box = hull_of(&set->items[b], &box);
            REMOVE(*set, b);
            b = -1;
        }
    return box;
}

void stencil_boxes_remove(BoxSet *set, const Box *box)
{
    for (int b = 0; b < set->count; b++) {
        if (!boxes_overlap(&set->items[b], box))
            continue;
        Box rest[2 * AXES];
        const int count = stencil_box_subtract(&set->items[b], box, rest);
        REMOVE(*set, b--);
        for (int r = 0; r < count; r++)
            *PUSH_BACK(*set) = rest[r];
    }
}

void stencil_boxes_add(BoxSet *set, const Box *box)
{
    if (box_empty(box))
        return;
    for (int b = 0; b < set->count; b++)
        if (box_contains(box, &set->items[b]))
            REMOVE(*set, b--);
    for (int b = 0; b < set->count; b++)
        if (boxes_overlap(&set->items[b], box)) {
            Box rest[2 * AXES];
            const int count = stencil_box_subtract(box, &set->items[b], rest);
            for (int r = 0; r < count; r++)
                stencil_boxes_add(set, &rest[r]);
            return;
        }
    const Box joined = absorb(set, *box, share_a_face);
    *PUSH_BACK(*set) = joined;
}

void stencil_boxes_add_all(BoxSet *set, const BoxSet *more)
{
    EACH (box, *more)
        stencil_boxes_add(set, box);
}

void stencil_boxes_remove_all(BoxSet *set, const BoxSet *less)
{
    EACH (box, *less)
        stencil_boxes_remove(set, box);
}

void stencil_boxes_add_common(BoxSet *into, const BoxSet *a, const BoxSet *b)
{
    Box common;
    for (int i = 0; i < a->count; i++)
        for (int j = 0; j < b->count; j++)
            if (box_common(&a->items[i], &b->items[j], &common))
                stencil_boxes_add(into, &common);
}

void stencil_boxes_cover(BoxSet *set, const Box *box)
{
    if (box_empty(box))
        return;
    const Box hull = absorb(set, *box, hull_is_snug);
    stencil_boxes_add(set, &hull);
}

long stencil_boxes_volume(const BoxSet *set)
{
    long volume = 0;
    EACH (box, *set)
        volume += box_volume(box);
    return volume;
}

void stencil_boxes_free(BoxSet *set)
{
    free(set->items);
    *set = (BoxSet){0};
}
