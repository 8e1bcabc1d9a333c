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

// Appends to an array that has `count` and `capacity` beside it, and gives the new element.
// free() releases the array.
#define PUSH(items, count, capacity)                                             \
    ((count) == (capacity) ? (capacity) = 2 * (capacity) + 4,                    \
     (items) = stencil_resize((items), (size_t)(capacity), sizeof *(items)) : 0, \
     &(items)[(count)++])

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
