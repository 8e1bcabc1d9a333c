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

TileMessages stencil_messages_deliver(const TileMessages *sent)
{
    const int ranks = stencil_ranks();
    SCOPED TileMessages *by_rank = stencil_allocate(ranks, sizeof *by_rank);
    SCOPED long *to_each = stencil_allocate(2L * ranks, sizeof *to_each);
    long *from_each = to_each + ranks;
    EACH_ITEM (message, *sent) {
        const int rank = rank_of_tile(message->peer);
        APPEND(by_rank[rank], (TileMessage){message->topic, message->peer, message->tile,
                                            message->number, message->element});
        to_each[rank] += rank != stencil_rank();
    }
    stencil_all_to_all(to_each, from_each);

    TileMessages received = by_rank[stencil_rank()];
    long total = received.count;
    for (int rank = 0; rank < ranks; rank++)
        total += from_each[rank];
    RESERVE(received.items, received.capacity, total);
    SCOPED VECTOR(Transfer *) transfers = {0};
    for (int rank = 0; rank < ranks; rank++) {
        if (from_each[rank] > 0)
            APPEND(transfers,
                   stencil_receive_begin(rank, TAG_TILE_MESSAGES, received.items + received.count,
                                         from_each[rank] * sizeof(TileMessage)));
        if (to_each[rank] > 0)
            APPEND(transfers, stencil_send_begin(rank, TAG_TILE_MESSAGES, by_rank[rank].items,
                                                 to_each[rank] * sizeof(TileMessage)));
        received.count += from_each[rank];
    }
    EACH_ITEM (transfer, transfers)
        stencil_wait(*transfer);
    for (int rank = 0; rank < ranks; rank++)
        if (rank != stencil_rank())
            free(by_rank[rank].items);
    stencil_messages_sort(&received);
    return received;
}
