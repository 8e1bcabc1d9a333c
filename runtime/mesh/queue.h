// Launches that wait on the first rank until their results are needed, and then go to all ranks as
// one batch.
#ifndef STENCIL_MESH_QUEUE_H
#define STENCIL_MESH_QUEUE_H

#include "mesh/plan.h"
#include "mesh/settle.h"

enum { NO_STORE = -1 };

// One array of a launch.
typedef struct {
    int store; // NO_STORE if its accesses do not happen
    short group;
    bool needs_ghosts, written;
    long origin; // in bytes from the held part of local number 0
} Argument;

// A queued launch. Its values follow its arguments, at the next multiple of its alignment.
typedef struct {
    int plan;
    int bytes; // up to the next
    int values_at;
    stencil_schedule schedule;
    int depth;
    Settling settling;
    Argument arguments[];
} Call;

// The work of a tile, but for its positions. `arrays` has room for the stage's.
static inline stencil_work work_in_tile(const Call *call, const Plan *plan, long index,
                                        void **arrays)
{
    for (int a = 0; a < plan->stage->array_count; a++) {
        const Argument *argument = &call->arguments[a];
        arrays[a] = NULL;
        if (argument->store == NO_STORE)
            continue;
        const Store *store = stencil_store(argument->store);
        const TileStore *tile = &store->tiles.items[index];
        arrays[a] = store->shape.has_rows ? (void *)tile->rows : tile->data + argument->origin;
    }
    return (stencil_work){.hi = {0, 1, 1},
                          .array = arrays,
                          .values = (const char *)call + call->values_at,
                          .slots = plan->slots,
                          .ids = plan->pieces[index].ids};
}

// A launch with reductions has finished on return.
void stencil_mesh_enqueue(const Launch *launch, int plan, const Argument *arguments);

void stencil_mesh_flush(void);

// Every rank: runs a batch. On the first, `last` takes the results of its last call's reductions.
void stencil_mesh_execute(const void *batch, size_t bytes, const Launch *last);

#endif
