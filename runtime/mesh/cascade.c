// The threads of a rank share one heap of ready chores, those furthest upstream first. Results for
// other ranks gather in parcels. The first thread sends those, and opens the ones that come in,
// between its own chores.
#include "mesh/cascade.h"

#include "mesh/wiring.h"

#include <omp.h>
#include <sched.h>
#include <stdatomic.h>

enum { SPINS = 200 }; // before an idle thread yields its core
static const double POLL_SECONDS = 10e-6;

// In a parcel, the bytes of each written field's element follow this.
typedef struct {
    int tile, place;
} Address;

typedef VECTOR(char) Parcel;

typedef struct {
    const Call *call;
    const Plan *plan;
    const Wiring *wiring;
    VECTOR(const Store *) written;
    long item_bytes; // of one element in a parcel, with its address
    Tally *tally;

    omp_lock_t lock; // for all that follows
    int *pending;    // by chore: the inputs that have yet to come
    Ints heap;
    Parcel *parcels;     // by rank
    atomic_long offered; // the size of the heap
    atomic_long left;    // the nodes that are not done
} Cascade;

// ---- The heap ----

static bool precedes(const Cascade *cascade, int a, int b)
{
    const Chore *chores = cascade->wiring->chores.items;
    return chores[a].span.level != chores[b].span.level
               ? chores[a].span.level < chores[b].span.level
               : a < b;
}

static void push_ready(Cascade *cascade, int chore)
{
    APPEND(cascade->heap, chore);
    int *heap = cascade->heap.items;
    long at = cascade->heap.count - 1;
    for (; at > 0 && precedes(cascade, chore, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = chore;
}

// Gives -1 if none is ready.
static int pop_ready(Cascade *cascade)
{
    if (cascade->heap.count == 0)
        return -1;
    int *heap = cascade->heap.items;
    const int first = heap[0];
    const long count = --cascade->heap.count;
    long at = 0;
    for (long child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && precedes(cascade, heap[child + 1], heap[child]);
        if (!precedes(cascade, heap[child], heap[count]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return first;
}

// ---- Results ----

static char *element_in(const Store *store, long index, long local)
{
    return store->tiles.items[index].data + local * store->shape.pitch;
}

static void pack(Cascade *cascade, const Dispatch *dispatch)
{
    Parcel *parcel = &cascade->parcels[rank_of_tile(dispatch->peer)];
    if (parcel->count + cascade->item_bytes > parcel->capacity) {
        parcel->capacity = 2 * (parcel->count + cascade->item_bytes);
        parcel->items = stencil_pool_resize(parcel->items, parcel->count, parcel->capacity, 1);
    }
    memcpy(parcel->items + parcel->count, &(Address){dispatch->peer, dispatch->place},
           sizeof(Address));
    parcel->count += sizeof(Address);
    for (long s = 0; s < cascade->written.count; s++) {
        const Store *store = cascade->written.items[s];
        copy_element(parcel->items + parcel->count,
                     element_in(store, dispatch->index, dispatch->local), store->shape.width);
        parcel->count += store->shape.width;
    }
}

// Stores an element of a parcel, and gives its arrival.
static int unpack(const Cascade *cascade, const char *item)
{
    Address address;
    memcpy(&address, item, sizeof address);
    item += sizeof address;
    const int local =
        stencil_share_local(cascade->written.items[0]->share, address.tile, address.place);
    for (long s = 0; s < cascade->written.count; s++) {
        const Store *store = cascade->written.items[s];
        copy_element(element_in(store, own_index(address.tile), local), item, store->shape.width);
        item += store->shape.width;
    }
    return arrival_node(cascade->wiring, address.tile, address.place);
}

// Passes on what the node has brought. This rank's own parcel is opened at once.
static void finish_node(Cascade *cascade, int node)
{
    const Wiring *wiring = cascade->wiring;
    for (long e = wiring->waiters.first[node]; e < wiring->waiters.first[node + 1]; e++)
        if (--cascade->pending[wiring->waiters.edges[e]] == 0)
            push_ready(cascade, wiring->waiters.edges[e]);
    Parcel *own = &cascade->parcels[stencil_rank()];
    for (long e = wiring->outgoing.first[node]; e < wiring->outgoing.first[node + 1]; e++) {
        pack(cascade, &wiring->dispatches.items[wiring->outgoing.edges[e]]);
        if (own->count > 0) {
            own->count = 0;
            finish_node(cascade, unpack(cascade, own->items));
        }
    }
    atomic_store_explicit(&cascade->left,
                          atomic_load_explicit(&cascade->left, memory_order_relaxed) - 1,
                          memory_order_relaxed);
}

static void unlock(Cascade *cascade)
{
    atomic_store_explicit(&cascade->offered, cascade->heap.count, memory_order_relaxed);
    omp_unset_lock(&cascade->lock);
}

// ---- Other ranks ----

static void send_parcels(Cascade *cascade)
{
    omp_set_lock(&cascade->lock);
    for (int rank = 0; rank < stencil_ranks(); rank++) {
        Parcel *parcel = &cascade->parcels[rank];
        if (parcel->count == 0)
            continue;
        stencil_post(rank, TAG_CASCADE, parcel->items, parcel->count);
        cascade->tally->messages++;
        cascade->tally->bytes += parcel->count;
        parcel->count = 0;
    }
    unlock(cascade);
}

// Gives false if none has come.
static bool open_parcel(Cascade *cascade)
{
    size_t bytes = 0;
    char *parcel = stencil_take(&(int){ANY_RANK}, TAG_CASCADE, &bytes, false);
    if (!parcel)
        return false;
    omp_set_lock(&cascade->lock);
    for (const char *item = parcel; item < parcel + bytes; item += cascade->item_bytes)
        finish_node(cascade, unpack(cascade, item));
    unlock(cascade);
    free(parcel);
    return true;
}

// ---- Threads ----

// Finishes a chore, unless that is negative, and takes the next, or gives -1.
static int next_chore(Cascade *cascade, int done)
{
    if (done < 0 && atomic_load_explicit(&cascade->offered, memory_order_relaxed) == 0)
        return -1;
    omp_set_lock(&cascade->lock);
    if (done >= 0)
        finish_node(cascade, done);
    const int next = pop_ready(cascade);
    unlock(cascade);
    return next;
}

static void solve_chore(const Cascade *cascade, const Chore *chore, Folds *folds)
{
    const Plan *plan = cascade->plan;
    void *arrays[plan->stage->array_count + 1];
    stencil_work work = work_in_tile(cascade->call, plan, chore->index, arrays);
    work.lo[0] = chore->span.lo;
    work.hi[0] = chore->span.hi;
    const Cells cells = {plan->stage, &plan->box, &work, NULL};
    if (chore->span.treatment == CYCLE_START)
        stencil_settle_cycle(&cells, &cascade->call->settling, folds);
    else
        stencil_settle_lone(&cells, folds);
}

// Gives the seconds for which the thread had nothing to do.
static double work_through(Cascade *cascade, int thread)
{
    const bool posts = thread == 0 && stencil_ranks() > 1;
    Patience patience = {0};
    double polled = 0;
    double idle = 0;
    for (int chore = -1; cascade->left > 0;) {
        chore = next_chore(cascade, chore);
        const double now = posts || chore < 0 ? stencil_seconds() : 0;
        bool has_news = false;
        if (posts && (chore < 0 || now - polled > POLL_SECONDS)) {
            send_parcels(cascade);
            while (open_parcel(cascade))
                has_news = true;
            polled = now;
        }
        if (chore >= 0)
            solve_chore(cascade, &cascade->wiring->chores.items[chore],
                        &cascade->plan->folds[thread]);
        if (chore >= 0 || has_news) {
            patience = (Patience){0};
            continue;
        }
        if (thread == 0)
            stencil_pause(&patience);
        else if (++patience.polls > SPINS)
            sched_yield();
        idle += stencil_seconds() - now;
    }
    return idle;
}

static void list_written(Cascade *cascade)
{
    cascade->item_bytes = sizeof(Address);
    for (int a = 0; a < cascade->plan->stage->array_count; a++) {
        const Argument *argument = &cascade->call->arguments[a];
        const Store *store = argument->written ? stencil_store(argument->store) : NULL;
        for (long s = 0; store && s < cascade->written.count; s++)
            store = cascade->written.items[s] == store ? NULL : store;
        if (!store)
            continue;
        APPEND(cascade->written, store);
        cascade->item_bytes += store->shape.width;
    }
}

static void start_cascade(Cascade *cascade)
{
    const Wiring *wiring = cascade->wiring = cascade->plan->wiring;
    cascade->tally = stencil_tally(cascade->plan->stage);
    list_written(cascade);
    omp_init_lock(&cascade->lock);
    cascade->parcels = stencil_allocate(stencil_ranks(), sizeof(Parcel));
    cascade->pending = stencil_pool_take(wiring->chores.count, sizeof(int));
    for (int chore = 0; chore < wiring->chores.count; chore++) {
        cascade->pending[chore] = wiring->inputs[chore];
        if (wiring->inputs[chore] == 0)
            push_ready(cascade, chore);
    }
    cascade->offered = cascade->heap.count;
    cascade->left = wiring->waiters.count;
}

static void end_cascade(Cascade *cascade)
{
    send_parcels(cascade);
    stencil_flush_posts();
    omp_destroy_lock(&cascade->lock);
    for (int rank = 0; rank < stencil_ranks(); rank++)
        stencil_pool_free(cascade->parcels[rank].items);
    free(cascade->parcels);
    stencil_pool_free(cascade->pending);
    stencil_pool_free(cascade->heap.items);
    stencil_pool_free(cascade->written.items);
}

void stencil_cascade(const Call *call)
{
    const double start = stencil_seconds();
    Cascade cascade = {.call = call, .plan = stencil_plan(call->plan)};
    start_cascade(&cascade);
    double idle = 0;
#pragma omp parallel num_threads(stencil_threads()) reduction(+ : idle)
    idle += work_through(&cascade, omp_get_thread_num()) / omp_get_num_threads();
    end_cascade(&cascade);
    cascade.tally->wait_seconds += idle;
    cascade.tally->compute_seconds += stencil_seconds() - start - idle;
}
