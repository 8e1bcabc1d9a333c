// Operations of all ranks together. They are built on messages, and so wait as politely.
#include "base/base.h"
#include "transport/transport.h"

#include <stdlib.h>

enum { TAG_BROADCAST = TAG_END, TAG_COMBINE, TAG_SHUFFLE, TAG_PING };
enum { WARM_UP_PINGS = 4, TIMED_PINGS = 16 };

// In the binomial tree, a rank's parent lies this far below it, and its children nearer above.
static int tree_span(void)
{
    const int rank = stencil_rank();
    int span = 1;
    while (span < stencil_ranks() && !(rank & span))
        span *= 2;
    return span;
}

void stencil_broadcast(void *data, size_t bytes)
{
    const int rank = stencil_rank(), span = tree_span();
    if (rank > 0)
        stencil_receive(rank - span, TAG_BROADCAST, data, bytes);
    for (int step = span / 2; step > 0; step /= 2)
        if (rank + step < stencil_ranks())
            stencil_send(rank + step, TAG_BROADCAST, data, bytes);
}

static void combine_all(long *values, int count, bool sum)
{
    if (stencil_ranks() == 1)
        return;
    const int rank = stencil_rank(), span = tree_span();
    const size_t bytes = (size_t)count * sizeof *values;
    long *theirs = stencil_allocate((size_t)count, sizeof *theirs);
    for (int step = 1; step < span && rank + step < stencil_ranks(); step *= 2) {
        stencil_receive(rank + step, TAG_COMBINE, theirs, bytes);
        for (int i = 0; i < count; i++)
            if (sum)
                values[i] = (long)((unsigned long)values[i] + (unsigned long)theirs[i]);
            else if (theirs[i] > values[i])
                values[i] = theirs[i];
    }
    free(theirs);
    if (rank > 0)
        stencil_send(rank - span, TAG_COMBINE, values, bytes);
    stencil_broadcast(values, bytes);
}

void stencil_all_sum(long *values, int count)
{
    combine_all(values, count, true);
}

void stencil_all_max(long *values, int count)
{
    combine_all(values, count, false);
}

// Bruck's method: a value that must go d ranks up makes one hop for each bit of d.
void stencil_all_to_all(const long *to_each, long *from_each)
{
    const int rank = stencil_rank(), ranks = stencil_ranks();
    long *by_distance = stencil_allocate(3 * (size_t)ranks, sizeof *by_distance);
    long *leaving = by_distance + ranks, *arriving = leaving + ranks;
    for (int d = 0; d < ranks; d++)
        by_distance[d] = to_each[(rank + d) % ranks];
    for (int hop = 1; hop < ranks; hop *= 2) {
        size_t count = 0;
        for (int d = hop; d < ranks; d = (d + 1) | hop)
            leaving[count++] = by_distance[d];
        const size_t bytes = count * sizeof *leaving;
        Transfer *sending = stencil_send_begin((rank + hop) % ranks, TAG_SHUFFLE, leaving, bytes);
        stencil_receive((rank - hop + ranks) % ranks, TAG_SHUFFLE, arriving, bytes);
        stencil_wait(sending);
        count = 0;
        for (int d = hop; d < ranks; d = (d + 1) | hop)
            by_distance[d] = arriving[count++];
    }
    for (int d = 0; d < ranks; d++)
        from_each[(rank - d + ranks) % ranks] = by_distance[d];
    free(by_distance);
}

// Half the shortest round trip to `peer`, which makes the same call.
static double ping(int peer)
{
    double shortest = 0;
    for (int trip = -WARM_UP_PINGS; trip < TIMED_PINGS; trip++) {
        const double start = stencil_seconds();
        long token = trip;
        if (stencil_rank() < peer)
            stencil_send(peer, TAG_PING, &token, sizeof token);
        stencil_receive(peer, TAG_PING, &token, sizeof token);
        if (stencil_rank() > peer)
            stencil_send(peer, TAG_PING, &token, sizeof token);
        const double seconds = stencil_seconds() - start;
        if (trip <= 0 || seconds < shortest)
            shortest = seconds;
    }
    return shortest / 2;
}

// The first and last ranks are the likeliest to be on different nodes.
double stencil_latency(void)
{
    static double latency;
    static bool measured;
    const int rank = stencil_rank(), last = stencil_ranks() - 1;
    if (measured || last == 0)
        return latency;
    if (rank == 0 || rank == last)
        latency = ping(last - rank);
    stencil_broadcast(&latency, sizeof latency);
    measured = true;
    return latency;
}
