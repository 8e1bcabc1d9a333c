// Numbers the objects that all ranks share, and spreads calls over ranks and threads.
#include "mesh/common/support.h"

#include "base/team.h"

#include <omp.h>

long stencil_mesh_epoch;

void *stencil_duplicate(const void *items, size_t count, size_t size)
{
    void *copy = stencil_allocate(count, size);
    return items ? memcpy(copy, items, count * size) : copy;
}

void stencil_mesh_everywhere(Task task, const void *data, size_t bytes)
{
    stencil_delegate(task, data, bytes);
    task(data, bytes);
}

int stencil_registry_free_number(const Registry *registry)
{
    int number = 0;
    while (number < registry->count && registry->items[number])
        number++;
    return number;
}

void stencil_registry_put(Registry *registry, int number, void *object)
{
    while (registry->count <= number)
        APPEND(*registry, NULL);
    registry->items[number] = object;
}

void stencil_mesh_parallel(ParallelJob job, void *context, long count, long work)
{
    const int threads = count < 2 || work < WORK_FOR_THREADS ? 1 : stencil_next_team_size();
    if (threads == 1) {
        for (long index = 0; index < count; index++)
            job(context, index, 0);
    } else if (count <= 2L * threads) {
        // Few tiles stay with their threads, and so in their caches.
#pragma omp parallel for schedule(static, 1) num_threads(threads)
        for (long index = 0; index < count; index++)
            job(context, index, omp_get_thread_num());
    } else {
#pragma omp parallel for schedule(dynamic) num_threads(threads)
        for (long index = 0; index < count; index++)
            job(context, index, omp_get_thread_num());
    }
}
