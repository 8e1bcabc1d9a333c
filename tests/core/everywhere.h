// For tests of collective code: only the first rank runs main, so it sends the others each test.
#ifndef TESTS_CORE_EVERYWHERE_H
#define TESTS_CORE_EVERYWHERE_H

#include "base/base.h"
#include "ranks/command.h"
#include "transport/transport.h"

#include <limits.h>
#include <stdlib.h>

// Any rank: ends the job with a message unless the condition holds.
#define REQUIRE(condition) \
    ((condition) ? (void)0 : stencil_fatal("%s:%d: %s", __FILE__, __LINE__, #condition))

// Runs the task on every rank, the first included.
static inline void everywhere(Task task, const void *data, size_t bytes)
{
    stencil_delegate(task, data, bytes);
    task(data, bytes);
}

// Collective: the sum of one value from each rank.
static inline long sum_over_ranks(long value)
{
    long *values = stencil_allocate((size_t)stencil_ranks(), sizeof *values), sum = 0;
    for (int rank = 0; rank < stencil_ranks(); rank++)
        values[rank] = rank == stencil_rank() ? value : LONG_MIN;
    stencil_all_max(values, stencil_ranks());
    for (int rank = 0; rank < stencil_ranks(); rank++)
        sum += values[rank];
    free(values);
    return sum;
}

// SplitMix64.
static inline uint64_t next_random(uint64_t *state)
{
    uint64_t bits = *state += 0x9E3779B97F4A7C15U;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBU;
    return bits ^ bits >> 31;
}

static inline long random_below(uint64_t *state, long bound)
{
    return (long)(next_random(state) % (uint64_t)bound);
}

#endif
