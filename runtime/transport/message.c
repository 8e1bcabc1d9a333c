// Messages between two ranks, of any size.
#include "transport/transport.h"

#include "base/base.h"
#include "base/tuning.h"
#include "transport/library.h"
#include "transport/world.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// MPI counts are ints. A message travels as full pieces and then a shorter one, which may be empty.
#define PIECE ((size_t)1 << 30)

struct Transfer {
    Transfer *next; // among the posts
    double held_until;
    bool bulky;
    int pieces;
    MPI_Request requests[]; // a post's copy of its data follows
};

static struct {
    Transfer *first, *last;
} posts;
static long bulky_in_flight;

static struct {
    uint64_t state;
    double longest;
} delays;

// ---- Random delays ----

void stencil_delay_messages(uint64_t seed, double longest)
{
    delays.state = (seed * 1000003 + (uint64_t)stencil_rank()) * 0x9E3779B97F4A7C15U;
    delays.longest = longest;
}

// Three in four delays are zero, so that late messages are overtaken by prompt ones.
static double random_delay(void)
{
    delays.state = delays.state * 6364136223846793005U + 1442695040888963407U;
    const double uniform = (double)(delays.state >> 11) * 0x1p-53;
    return fmax(0, 4 * uniform - 3) * delays.longest;
}

static void stall_at_random(void)
{
    const double delay = delays.longest > 0 ? random_delay() : 0;
    if (delay > 0)
        stencil_sleep(delay);
}

// Whether a transfer that MPI has completed is still to be hidden from its owner.
static bool held_back(Transfer *transfer)
{
    if (delays.longest <= 0)
        return false;
    const double now = stencil_seconds();
    if (transfer->held_until == 0)
        transfer->held_until = now + random_delay();
    return now < transfer->held_until;
}

// ---- Messages of known size ----

static Transfer *new_transfer(int peer, size_t bytes, size_t room)
{
    if (stencil_ranks() == 1 || peer < 0 || peer >= stencil_ranks())
        stencil_fatal("internal error: a message for rank %d of %d", peer, stencil_ranks());
    const size_t pieces = bytes / PIECE + 1;
    Transfer *transfer =
        stencil_resize(NULL, 1, sizeof *transfer + pieces * sizeof(MPI_Request) + room);
    *transfer = (Transfer){.bulky = bytes > EAGER_BYTES, .pieces = (int)pieces};
    bulky_in_flight += transfer->bulky;
    return transfer;
}

static int piece_bytes(size_t bytes, size_t at)
{
    return (int)(bytes - at < PIECE ? bytes - at : PIECE);
}

static void start_sending(Transfer *transfer, int to, int tag, const char *data, size_t bytes)
{
    stall_at_random();
    for (size_t at = 0; at <= bytes; at += PIECE)
        stencil_mpi.Isend(at ? data + at : data, piece_bytes(bytes, at), MPI_BYTE, to, tag,
                          MPI_COMM_WORLD, &transfer->requests[at / PIECE]);
}

Transfer *stencil_send_begin(int to, int tag, const void *data, size_t bytes)
{
    Transfer *transfer = new_transfer(to, bytes, 0);
    start_sending(transfer, to, tag, data, bytes);
    return transfer;
}

Transfer *stencil_receive_begin(int from, int tag, void *data, size_t bytes)
{
    Transfer *transfer = new_transfer(from, bytes, 0);
    for (size_t at = 0; at <= bytes; at += PIECE)
        stencil_mpi.Irecv(at ? (char *)data + at : data, piece_bytes(bytes, at), MPI_BYTE, from,
                          tag, MPI_COMM_WORLD, &transfer->requests[at / PIECE]);
    return transfer;
}

bool stencil_done(Transfer *transfer)
{
    for (; transfer->pieces > 0; transfer->pieces--) {
        int complete;
        stencil_mpi.Test(&transfer->requests[transfer->pieces - 1], &complete, MPI_STATUS_IGNORE);
        if (!complete)
            return false;
    }
    if (held_back(transfer))
        return false;
    bulky_in_flight -= transfer->bulky;
    free(transfer);
    return true;
}

void stencil_wait(Transfer *transfer)
{
    for (Patience patience = {0}; !stencil_done(transfer);)
        stencil_pause(&patience);
}

void stencil_complete(MPI_Request request, size_t bytes)
{
    Transfer *transfer = new_transfer(0, bytes < PIECE ? bytes : PIECE - 1, 0);
    transfer->requests[0] = request;
    stencil_wait(transfer);
}

void stencil_send(int to, int tag, const void *data, size_t bytes)
{
    stencil_wait(stencil_send_begin(to, tag, data, bytes));
}

void stencil_receive(int from, int tag, void *data, size_t bytes)
{
    stencil_wait(stencil_receive_begin(from, tag, data, bytes));
}

// ---- Messages of unknown size ----

static bool finish_oldest_posts(void)
{
    while (posts.first) {
        Transfer *next = posts.first->next;
        if (!stencil_done(posts.first))
            return false;
        posts.first = next;
    }
    return true;
}

void stencil_pause(Patience *patience)
{
    finish_oldest_posts();
    stencil_back_off(patience, bulky_in_flight == 0);
    if (patience->since > 0 && stencil_seconds() - patience->since > WATCH_SECONDS)
        stencil_watch_first_rank();
}

void stencil_flush_posts(void)
{
    for (Patience patience = {0}; !finish_oldest_posts();)
        stencil_pause(&patience);
}

void stencil_post(int to, int tag, const void *data, size_t bytes)
{
    Transfer *transfer = new_transfer(to, bytes, bytes);
    char *copy = (char *)&transfer->requests[transfer->pieces];
    if (bytes)
        memcpy(copy, data, bytes);
    start_sending(transfer, to, tag, copy, bytes);
    *(posts.first ? &posts.last->next : &posts.first) = transfer;
    posts.last = transfer;
    finish_oldest_posts();
}

static bool probe(int from, int tag, bool wait, MPI_Status *status)
{
    const int source = from == ANY_RANK ? MPI_ANY_SOURCE : from;
    for (Patience patience = {0};; stencil_pause(&patience)) {
        int found;
        stencil_mpi.Iprobe(source, tag, MPI_COMM_WORLD, &found, status);
        if (found || !wait)
            return found;
    }
}

void *stencil_take(int *from, int tag, size_t *bytes, bool wait)
{
    MPI_Status status;
    if (stencil_ranks() == 1 && wait)
        stencil_fatal("internal error: the only rank waits for a message");
    if (stencil_ranks() == 1 || !probe(*from, tag, wait, &status))
        return NULL;
    stall_at_random();
    *from = status.MPI_SOURCE;
    *bytes = 0;
    for (char *block = NULL;; probe(*from, tag, true, &status)) {
        int count;
        stencil_mpi.Get_count(&status, MPI_BYTE, &count);
        block = stencil_resize(block, *bytes + (size_t)count, 1);
        stencil_mpi.Recv(block + *bytes, count, MPI_BYTE, *from, tag, MPI_COMM_WORLD,
                         MPI_STATUS_IGNORE);
        *bytes += (size_t)count;
        if ((size_t)count < PIECE)
            return block;
    }
}
