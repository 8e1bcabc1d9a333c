// Sorts what tiles tell each other while they plan, and delivers it in one all-to-all exchange.
#include "mesh/common/hull.h"

static int compare_messages(const void *left, const void *right)
{
    const TileMessage *a = left;
    const TileMessage *b = right;
    if (a->topic != b->topic)
        return a->topic < b->topic ? -1 : 1;
    if (a->tile != b->tile)
        return a->tile < b->tile ? -1 : 1;
    if (a->peer != b->peer)
        return a->peer < b->peer ? -1 : 1;
    if (a->element != b->element)
        return a->element < b->element ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

void stencil_messages_sort(TileMessages *messages)
{
    if (messages->count == 0)
        return;
    qsort(messages->items, messages->count, sizeof(TileMessage), compare_messages);
    long kept = 1;
    for (long i = 1; i < messages->count; i++)
        if (compare_messages(&messages->items[i], &messages->items[kept - 1]) != 0)
            messages->items[kept++] = messages->items[i];
    messages->count = kept;
}

// The messages as their peers will see them, rank by rank. `counts` receives each rank's share.
static TileMessage *sort_by_rank(const TileMessages *sent, long *counts)
{
    const int ranks = stencil_ranks();
    SCOPED long *next = stencil_allocate(ranks, sizeof *next);
    for (long i = 0; i < sent->count; i++)
        counts[rank_of_tile(sent->items[i].peer)]++;
    for (int rank = 1; rank < ranks; rank++)
        next[rank] = next[rank - 1] + counts[rank - 1];
    TileMessage *sorted = stencil_pool_take(sent->count, sizeof *sorted);
    for (long i = 0; i < sent->count; i++) {
        TileMessage message = sent->items[i];
        message.tile = sent->items[i].peer;
        message.peer = sent->items[i].tile;
        sorted[next[rank_of_tile(message.tile)]++] = message;
    }
    return sorted;
}

TileMessages stencil_messages_deliver(const TileMessages *sent)
{
    const int ranks = stencil_ranks();
    long *to_each = stencil_allocate(ranks, sizeof *to_each);
    long *from_each = stencil_allocate(ranks, sizeof *from_each);
    TileMessage *sorted = sort_by_rank(sent, to_each);
    stencil_all_to_all(to_each, from_each);

    TileMessages received = {0};
    for (int rank = 0; rank < ranks; rank++)
        received.count += from_each[rank];
    received.capacity = received.count;
    received.items = stencil_pool_take(received.count, sizeof(TileMessage));
    VECTOR(Transfer *) transfers = {0};
    const TileMessage *out = sorted;
    TileMessage *in = received.items;
    for (int rank = 0; rank < ranks; rank++) {
        const size_t out_bytes = to_each[rank] * sizeof(TileMessage);
        const size_t in_bytes = from_each[rank] * sizeof(TileMessage);
        if (rank == stencil_rank())
            memcpy(in, out, in_bytes);
        if (rank != stencil_rank() && in_bytes > 0)
            APPEND(transfers, stencil_receive_begin(rank, TAG_TILE_MESSAGES, in, in_bytes));
        if (rank != stencil_rank() && out_bytes > 0)
            APPEND(transfers, stencil_send_begin(rank, TAG_TILE_MESSAGES, out, out_bytes));
        out += to_each[rank];
        in += from_each[rank];
    }
    for (long i = 0; i < transfers.count; i++)
        stencil_wait(transfers.items[i]);
    stencil_pool_free(transfers.items);
    stencil_pool_free(sorted);
    stencil_pool_free(to_each);
    stencil_pool_free(from_each);
    stencil_messages_sort(&received);
    return received;
}
