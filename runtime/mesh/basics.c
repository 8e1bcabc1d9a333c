// Large blocks and loops over threads.
#include "mesh/basics.h"

#include <malloc.h>
#include <omp.h>
#include <sys/mman.h>

enum {
    CACHE_LINE = 64,
    HUGE_PAGE = 2 << 20,
    WORTH_HUGE_PAGE = 128 << 10, // clearing one costs less than the faults on this many bytes
    WORTH_TRIMMING = 8 << 20,
    WORK_FOR_THREADS = 2000
};

long stencil_mesh_epoch;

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

void *stencil_mesh_block(size_t count, size_t size)
{
    const size_t bytes = count * size;
    const size_t unit = bytes >= WORTH_HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
    const size_t whole = (bytes / unit + 1) * unit;
    // The heap keeps the blocks of earlier passes, though their sizes seldom suit a later one.
    if (whole >= WORTH_TRIMMING)
        malloc_trim(0);
    void *block = aligned_alloc(unit, whole);
    if (!block)
        stencil_fatal("out of memory: a mesh needs %zu more bytes", bytes);
    if (unit == HUGE_PAGE)
        madvise(block, whole, MADV_HUGEPAGE);
    return block;
}

void *stencil_mesh_filled(size_t count, size_t size, int byte)
{
    return memset(stencil_mesh_block(count, size), byte, count * size);
}

void stencil_mesh_parallel(Job job, void *context, long count, long work)
{
    const int threads = stencil_threads();
    if (threads == 1 || count < 2 || work < WORK_FOR_THREADS) {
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
