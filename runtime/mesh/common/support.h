// What every step of the mesh engine uses: memory, lists, bits, and loops over threads and ranks.
#ifndef STENCIL_MESH_COMMON_SUPPORT_H
#define STENCIL_MESH_COMMON_SUPPORT_H

#include "base/base.h"
#include "base/list.h"
#include "base/range.h"
#include "base/tuning.h"
#include "memory/engine.h"
#include "ranks/command.h"
#include "transport/transport.h"

#include <limits.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

// ---- Memory ----

// A first touch of fresh memory costs more than most passes over it, and planning takes and frees
// many large blocks. So those come from a pool, which keeps what is freed. Any thread may use it.

// Not zeroed, and aligned to a cache line. The job ends if memory runs out.
void *stencil_pool_take(size_t count, size_t size);

// The same, with every byte set to `byte`.
void *stencil_pool_filled(size_t count, size_t size, int byte);

// Both also accept null, and blocks from stencil_allocate. The first keeps `kept` bytes of the
// contents, and not the alignment.
void *stencil_pool_resize(void *block, size_t kept, size_t count, size_t size);
void stencil_pool_free(const void *block);

// Lets the system take back the free part of the pool, should it need to.
void stencil_pool_rest(void);

// A copy from stencil_allocate; zeros if `items` is null.
void *stencil_duplicate(const void *items, size_t count, size_t size);

static inline void free_scoped(const void *variable)
{
    const void *block;
    memcpy(&block, variable, sizeof block);
    stencil_pool_free(block);
}

// Marks a pointer or a VECTOR whose block is freed when the variable goes out of scope.
#define SCOPED __attribute__((cleanup(free_scoped)))

// ---- Lists, threads and ranks ----

// PUSH for a VECTOR.
#define APPEND(list, ...) (*PUSH((list).items, (list).count, (list).capacity) = __VA_ARGS__)

// Points `item` to each item of a VECTOR, which must not grow meanwhile.
#define EACH_ITEM(item, list)                                                               \
    for (__typeof__(*(list).items) *item = (list).items,                                    \
                                   *item##_end = (list).count ? item + (list).count : item; \
         item != item##_end; item++)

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
typedef void (*ParallelJob)(void *context, long index, int thread);
void stencil_mesh_parallel(ParallelJob job, void *context, long count, long work);

// First rank: runs a task on every rank, this one included.
void stencil_mesh_everywhere(Task task, const void *data, size_t bytes);

// The threads of all ranks.
static inline int mesh_workers(void)
{
    return stencil_ranks() * stencil_threads();
}

// Tiles go to the ranks in turn. A rank numbers its own from 0.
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

enum { TAG_TILE_MESSAGES = TAG_MESH, TAG_PLAN, TAG_FIELD, TAG_GHOSTS, TAG_TASKS };

// ---- The box of a loop's counters ----

typedef struct {
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
} MeshBox;

static inline MeshBox launch_box(const Launch *launch)
{
    MeshBox box;
    memcpy(box.lo, launch->lo, sizeof box.lo);
    memcpy(box.hi, launch->hi, sizeof box.hi);
    return box;
}

static inline long mesh_box_volume(const MeshBox *box)
{
    long volume = 1;
    for (int d = 0; d < STENCIL_DIMS; d++)
        volume *= box->hi[d] - box->lo[d];
    return volume;
}

// The row-major place in the box of the iteration with this place in the serial order, and back.
static inline long row_major(const stencil_stage *stage, const MeshBox *box, long serial)
{
    long place = 0;
    long weight = 1;
    for (long d = least(stage->dims, STENCIL_DIMS) - 1; d >= 0; d--) {
        const long extent = box->hi[d] - box->lo[d];
        const long step = stage->dims > 1 ? serial / weight % extent : serial;
        place += weight * (stage->flags & STENCIL_DOWN << d ? extent - 1 - step : step);
        weight *= extent;
    }
    return place;
}

#endif
