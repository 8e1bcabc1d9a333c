// Operations of all ranks together. MPI's blocking ones would spin for as long as they wait.
#include "base/base.h"
#include "base/tuning.h"
#include "transport/library.h"
#include "transport/transport.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { TAG_PING = TAG_END };

void stencil_broadcast(void *data, size_t bytes)
{
    for (size_t at = 0; stencil_ranks() > 1 && at < bytes; at += INT_MAX) {
        const size_t part = bytes - at < INT_MAX ? bytes - at : INT_MAX;
        MPI_Request request;
        stencil_mpi.Ibcast((char *)data + at, (int)part, MPI_BYTE, 0, MPI_COMM_WORLD, &request);
        stencil_complete(request, part);
    }
}

void stencil_all_max(long *values, int count)
{
    if (stencil_ranks() == 1)
        return;
    const size_t bytes = (size_t)count * sizeof *values;
    long *own =
        memcpy(stencil_allocate(bytes, 1), values, bytes); // SimGrid mishandles MPI_IN_PLACE
    MPI_Request request;
    stencil_mpi.Iallreduce(own, values, count, MPI_LONG, MPI_MAX, MPI_COMM_WORLD, &request);
    stencil_complete(request, bytes);
    free(own);
}

void stencil_all_to_all(const long *to_each, long *from_each)
{
    if (stencil_ranks() == 1) {
        *from_each = *to_each;
        return;
    }
    MPI_Request request;
    stencil_mpi.Ialltoall(to_each, 1, MPI_LONG, from_each, 1, MPI_LONG, MPI_COMM_WORLD, &request);
    stencil_complete(request, sizeof *to_each);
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
