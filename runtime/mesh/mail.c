// Delivery of letters between tiles.
#include "mesh/mail.h"

static int compare_letters(const void *left, const void *right)
{
    const Letter *a = left;
    const Letter *b = right;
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

void stencil_letters_sort(Letters *letters)
{
    if (letters->count == 0)
        return;
    qsort(letters->items, letters->count, sizeof(Letter), compare_letters);
    long kept = 1;
    for (long i = 1; i < letters->count; i++)
        if (compare_letters(&letters->items[i], &letters->items[kept - 1]) != 0)
            letters->items[kept++] = letters->items[i];
    letters->count = kept;
}

// The letters as their peers will see them, rank by rank. `counts` receives each rank's share.
static Letter *address(const Letters *sent, long *counts)
{
    const int ranks = stencil_ranks();
    long *next = stencil_allocate(ranks, sizeof *next);
    for (long i = 0; i < sent->count; i++)
        counts[rank_of_tile(sent->items[i].peer)]++;
    for (int rank = 1; rank < ranks; rank++)
        next[rank] = next[rank - 1] + counts[rank - 1];
    Letter *bags = stencil_pool_take(sent->count, sizeof *bags);
    for (long i = 0; i < sent->count; i++) {
        Letter letter = sent->items[i];
        letter.tile = sent->items[i].peer;
        letter.peer = sent->items[i].tile;
        bags[next[rank_of_tile(letter.tile)]++] = letter;
    }
    stencil_pool_free(next);
    return bags;
}

Letters stencil_letters_deliver(const Letters *sent)
{
    const int ranks = stencil_ranks();
    long *to_each = stencil_allocate(ranks, sizeof *to_each);
    long *from_each = stencil_allocate(ranks, sizeof *from_each);
    Letter *bags = address(sent, to_each);
    stencil_all_to_all(to_each, from_each);

    Letters received = {0};
    for (int rank = 0; rank < ranks; rank++)
        received.count += from_each[rank];
    received.capacity = received.count;
    received.items = stencil_pool_take(received.count, sizeof(Letter));
    VECTOR(Transfer *) transfers = {0};
    const Letter *out = bags;
    Letter *in = received.items;
    for (int rank = 0; rank < ranks; rank++) {
        const size_t out_bytes = to_each[rank] * sizeof(Letter);
        const size_t in_bytes = from_each[rank] * sizeof(Letter);
        if (rank == stencil_rank())
            memcpy(in, out, in_bytes);
        if (rank != stencil_rank() && in_bytes > 0)
            APPEND(transfers, stencil_receive_begin(rank, TAG_MAIL, in, in_bytes));
        if (rank != stencil_rank() && out_bytes > 0)
            APPEND(transfers, stencil_send_begin(rank, TAG_MAIL, out, out_bytes));
        out += to_each[rank];
        in += from_each[rank];
    }
    for (long i = 0; i < transfers.count; i++)
        stencil_wait(transfers.items[i]);
    stencil_pool_free(transfers.items);
    stencil_pool_free(bags);
    stencil_pool_free(to_each);
    stencil_pool_free(from_each);
    stencil_letters_sort(&received);
    return received;
}
