// Which addresses the engines hold, and the way to get them back. Memory is resident in at most one
// engine at a time, so an engine acquires what it takes in. For the first rank's leading thread.
#ifndef STENCIL_MEMORY_DIRECTORY_H
#define STENCIL_MEMORY_DIRECTORY_H

#include "memory/engine.h"

typedef enum { OWNER_GRID, OWNER_MESH, ENGINES, OWNER_PROGRAM = ENGINES } Owner;

// By owner. Null for an engine that the program does not link.
extern const Engine *stencil_engines[ENGINES];

// Has every engine but `taker` bring these bytes home.
void stencil_acquire(Range bytes, Owner taker, HomeMode mode);

// Makes home current for the items, and leaves their array in the engine that holds it. Gives
// false, and moves nothing, unless an engine other than `taker` is sure to hold them all.
bool stencil_acquire_items(const ItemList *list, Owner taker);

// After that gave true: tells the holder what home now has.
void stencil_release_items(const ItemList *list, Owner taker);

// ---- The addresses that engines hold, watch or have queued work on ----

// The engine's `home` must hear of these bytes. The record errs on the large side: it only grows,
// until everything is evicted.
void stencil_hold(Range bytes);

// Ranges in ascending order, none of which touches the next. Starts zeroed.
typedef struct {
    Range *items;
    size_t count, room;
} ByteSet;

void stencil_set_add(ByteSet *set, Range bytes);

// The position of the first range that ends above `address`, or the count.
static inline size_t stencil_set_from(const ByteSet *set, long address)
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

static inline bool stencil_is_held(Range bytes)
{
    const size_t at = stencil_set_from(&stencil_held_set, bytes.lo);
    return at < stencil_held_set.count && stencil_held_set.items[at].lo < bytes.hi;
}

// Empties the record. STENCIL_CHECK wants every notice, so then it holds everything.
void stencil_held_reset(void);

#endif
