// The addresses that engines hold, watch or have queued work on. The record errs on the large side:
// it only grows, until everything is evicted. For the leading thread.
#ifndef STENCIL_CORE_HELD_H
#define STENCIL_CORE_HELD_H

#include "core/engine.h"

// Ranges in ascending order, none of which touches the next. Starts zeroed.
typedef struct {
    Bytes *items;
    size_t count, room;
} ByteSet;

void stencil_set_add(ByteSet *set, Bytes bytes);

// The position of the first range that ends above `address`, or the count.
static inline size_t stencil_set_from(const ByteSet *set, uintptr_t address)
{
    size_t lo = 0, hi = set->count;
    while (lo < hi) {
        const size_t middle = (lo + hi) / 2;
        if (set->items[middle].hi <= address)
            lo = middle + 1;
        else
            hi = middle;
    }
    return lo;
}

// stencil_hold adds to it, and stencil_held is its hull.
extern ByteSet stencil_held_set;

static inline bool stencil_is_held(Bytes bytes)
{
    const size_t at = stencil_set_from(&stencil_held_set, bytes.lo);
    return at < stencil_held_set.count && stencil_held_set.items[at].lo < bytes.hi;
}

// Empties the record. STENCIL_CHECK wants every notice, so then it holds everything.
void stencil_held_reset(void);

#endif
