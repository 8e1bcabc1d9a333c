// What every part of the mesh engine uses: pooled lists, bits and loops over threads.
#ifndef STENCIL_MESH_BASICS_H
#define STENCIL_MESH_BASICS_H

#include "base/base.h"
#include "base/list.h"
#include "mesh/pool.h"
#include "transport/transport.h"

#include <stdlib.h>
#include <string.h>

// Appends to a VECTOR whose items come from the pool, so that stencil_pool_free releases them.
#define APPEND(list, ...)                                                                         \
    do {                                                                                          \
        if (!(list).items || (list).count == (list).capacity) {                                   \
            (list).capacity = 2 * (list).capacity + 8;                                            \
            (list).items = stencil_pool_resize((list).items, (list).count * sizeof *(list).items, \
                                               (list).capacity, sizeof *(list).items);            \
        }                                                                                         \
        (list).items[(list).count] = __VA_ARGS__;                                                 \
        (list).count++;                                                                           \
    } while (0)

typedef VECTOR(int) Ints;

// Objects by a number that the first rank chooses and all ranks share. Free numbers hold NULL.
typedef VECTOR(void *) Registry;
int stencil_registry_free_number(const Registry *registry);
void stencil_registry_put(Registry *registry, int number, void *object);

// First rank: counts the changes to fields, inspections and plans. What was worked out from them
// holds while it stays the same.
extern long stencil_mesh_epoch;

static inline bool bit_test(const uint64_t *bits, long index)
{
    return bits[index / 64] >> (index % 64) & 1;
}

// Sets a bit, and tells whether it was clear.
static inline bool bit_claim(uint64_t *bits, unsigned long index)
{
    const uint64_t before = bits[index / 64];
    bits[index / 64] = before | UINT64_C(1) << (index % 64);
    return !(before >> (index % 64) & 1);
}

// memcpy, quick for the commonest sizes of an element.
static inline void copy_element(void *to, const void *from, long bytes)
{
    if (bytes == 8)
        memcpy(to, from, 8);
    else if (bytes == 4)
        memcpy(to, from, 4);
    else
        memcpy(to, from, bytes);
}

// Calls `job` for each index below `count`: on this rank's threads if `work`, the number of
// elements in all, pays for waking them.
typedef void (*Job)(void *context, long index, int thread);
void stencil_mesh_parallel(Job job, void *context, long count, long work);

// The threads of all ranks.
static inline int mesh_workers(void)
{
    return stencil_ranks() * stencil_threads();
}

// Tiles are dealt to the ranks in turn. A rank numbers its own from 0.
static inline int rank_of_tile(int tile)
{
    return tile % stencil_ranks();
}

static inline int own_index(int tile)
{
    return tile / stencil_ranks();
}

static inline int own_tile(long index)
{
    return (int)index * stencil_ranks() + stencil_rank();
}

enum { TAG_MAIL = TAG_MESH, TAG_PARCEL, TAG_FIELD, TAG_GHOSTS, TAG_CASCADE };

#endif
