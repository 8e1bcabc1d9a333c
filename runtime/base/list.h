// Arrays that grow.
#ifndef STENCIL_BASE_LIST_H
#define STENCIL_BASE_LIST_H

#include "base/base.h"

// It starts zeroed.
#define VECTOR(T)             \
    struct {                  \
        T *items;             \
        long count, capacity; \
    }

// Makes room in an array for `wanted` items in all. free() releases the array.
#define RESERVE(items, capacity, wanted)                  \
    ((size_t)(wanted) <= (size_t)(capacity)               \
         ? (void)0                                        \
         : (void)((capacity) = (wanted) + (capacity) + 3, \
                  (items) = stencil_resize((void *)(items), (size_t)(capacity), sizeof *(items))))

// Appends to an array that has `count` and `capacity` beside it, and gives the new element.
#define PUSH(items, count, capacity) (RESERVE(items, capacity, (count) + 1), &(items)[(count)++])

// The same for a VECTOR.
#define PUSH_BACK(list) PUSH((list).items, (list).count, (list).capacity)

// Points `item` at each element of anything that has `items` and `count`.
#define EACH(item, list) \
    for (__auto_type item = (list).items; item < (list).items + (list).count; item++)

// Removes an item and puts the last in its place.
#define REMOVE(list, index) ((list).items[index] = (list).items[--(list).count])

// The position of the first item whose member is at least `value`, in a list sorted by that member.
#define FIRST_FROM(list, member, value)                 \
    __extension__({                                     \
        long lo_ = 0;                                   \
        for (long hi_ = (list).count; lo_ < hi_;) {     \
            const long middle_ = (lo_ + hi_) / 2;       \
            if ((list).items[middle_].member < (value)) \
                lo_ = middle_ + 1;                      \
            else                                        \
                hi_ = middle_;                          \
        }                                               \
        lo_;                                            \
    })

#endif
