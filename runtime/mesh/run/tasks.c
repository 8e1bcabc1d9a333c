// Runs a planned upwind sweep on all threads and ranks, each part as soon as its inputs are there.
//
// The threads of a rank share one heap of ready tasks, those furthest upstream first. Results for
// other ranks gather in packets. The first thread sends those, and opens the ones that come in,
// between its own tasks.
#include "mesh/run/run.h"

#include "base/team.h"
#include "base/wait.h"

#include <omp.h>
#include <stdatomic.h>

// In a packet, the bytes of each written field's element follow this.
typedef struct {
    int tile, place;
} PacketHeader;

typedef VECTOR(char) Packet;

typedef struct {
    const QueuedLaunch *queued;
    const MeshPlan *plan;
    const TaskGraph *dag;
    VECTOR(const MeshStore *) written;
    long item_bytes; // of one element in a packet, with its address
    Tally *tally;
    SweepFolds *folds; // by thread

    omp_lock_t lock; // for all that follows
    int *pending;    // by task: the inputs that have yet to come
    Ints heap;
    Packet *packets;     // by rank
    atomic_long offered; // the size of the heap
    atomic_long left;    // the nodes that are not done
} TaskQueue;

// ---- The heap ----

static bool precedes(const TaskQueue *queue, int a, int b)
{
    const SweepTask *tasks = queue->dag->tasks.items;
    return tasks[a].span.level != tasks[b].span.level ? tasks[a].span.level < tasks[b].span.level
                                                      : a < b;
}

static void push_ready(TaskQueue *queue, int task)
{
    APPEND(queue->heap, task);
    int *heap = queue->heap.items;
    long at = queue->heap.count - 1;
    for (; at > 0 && precedes(queue, task, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = task;
}

// Gives -1 if none is ready.
static int pop_ready(TaskQueue *queue)
{
    if (queue->heap.count == 0)
        return -1;
    int *heap = queue->heap.items;
    const int first = heap[0];
    const long count = --queue->heap.count;
    long at = 0;
    for (long child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && precedes(queue, heap[child + 1], heap[child]);
        if (!precedes(queue, heap[child], heap[count]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return first;
}

// ---- Results ----

static void pack(TaskQueue *queue, const TaskSend *send)
{
    Packet *packet = &queue->packets[rank_of_tile(send->peer)];
    RESERVE(packet->items, packet->capacity, packet->count + queue->item_bytes);
    memcpy(packet->items + packet->count, &(PacketHeader){send->peer, send->place},
           sizeof(PacketHeader));
    packet->count += sizeof(PacketHeader);
    EACH_ITEM (listed, queue->written) {
        const MeshStore *store = *listed;
        copy_element(packet->items + packet->count, stored_element(store, send->index, send->local),
                     store->shape.width);
        packet->count += store->shape.width;
    }
}

// Stores an element of a packet, and gives its arrival.
static int unpack(const TaskQueue *queue, const char *item)
{
    PacketHeader header;
    memcpy(&header, item, sizeof header);
    item += sizeof header;
    const int local =
        stencil_share_local(queue->written.items[0]->share, header.tile, header.place);
    EACH_ITEM (listed, queue->written) {
        const MeshStore *store = *listed;
        copy_element(stored_element(store, own_index(header.tile), local), item,
                     store->shape.width);
        item += store->shape.width;
    }
    return arrival_node(queue->dag, header.tile, header.place);
}

// Passes on what the node has brought. This rank's own packet is opened at once.
static void finish_node(TaskQueue *queue, int node)
{
    const TaskGraph *dag = queue->dag;
    for (long e = dag->waiters.first[node]; e < dag->waiters.first[node + 1]; e++)
        if (--queue->pending[dag->waiters.edges[e]] == 0)
            push_ready(queue, dag->waiters.edges[e]);
    Packet *own = &queue->packets[stencil_rank()];
    for (long e = dag->outgoing.first[node]; e < dag->outgoing.first[node + 1]; e++) {
        pack(queue, &dag->sends.items[dag->outgoing.edges[e]]);
        if (own->count > 0) {
            own->count = 0;
            finish_node(queue, unpack(queue, own->items));
        }
    }
    atomic_store_explicit(&queue->left,
                          atomic_load_explicit(&queue->left, memory_order_relaxed) - 1,
                          memory_order_relaxed);
}

static void unlock(TaskQueue *queue)
{
    atomic_store_explicit(&queue->offered, queue->heap.count, memory_order_relaxed);
    omp_unset_lock(&queue->lock);
}

// ---- Other ranks ----

static void send_packets(TaskQueue *queue)
{
    omp_set_lock(&queue->lock);
    for (int rank = 0; rank < stencil_ranks(); rank++) {
        Packet *packet = &queue->packets[rank];
        if (packet->count == 0)
            continue;
        stencil_post(rank, TAG_TASKS, packet->items, packet->count);
        queue->tally->messages++;
        queue->tally->bytes += packet->count;
        packet->count = 0;
    }
    unlock(queue);
}

// Gives false if none has come.
static bool open_packet(TaskQueue *queue)
{
    size_t bytes = 0;
    char *packet = stencil_take(&(int){ANY_RANK}, TAG_TASKS, &bytes, false);
    if (!packet)
        return false;
    omp_set_lock(&queue->lock);
    for (const char *item = packet; item < packet + bytes; item += queue->item_bytes)
        finish_node(queue, unpack(queue, item));
    unlock(queue);
    free(packet);
    return true;
}

// ---- Threads ----

// Finishes a task, unless that is negative, and takes the next, or gives -1.
static int next_task(TaskQueue *queue, int done)
{
    if (done < 0 && atomic_load_explicit(&queue->offered, memory_order_relaxed) == 0)
        return -1;
    omp_set_lock(&queue->lock);
    if (done >= 0)
        finish_node(queue, done);
    const int next = pop_ready(queue);
    unlock(queue);
    return next;
}

static void solve_task(const TaskQueue *queue, const SweepTask *task, SweepFolds *folds)
{
    const MeshPlan *plan = queue->plan;
    void *arrays[plan->stage->array_count + 1];
    stencil_work work = work_in_tile(queue->queued, plan, task->index, arrays);
    work.lo[0] = task->span.lo;
    work.hi[0] = task->span.hi;
    const SweepCells cells = {plan->stage, &plan->box, &work, NULL};
    if (task->span.treatment == CYCLE_START)
        stencil_solve_cycle(&cells, &queue->queued->limit, folds);
    else
        stencil_solve_acyclic(&cells, folds);
}

// Gives the seconds for which the thread had nothing to do.
static double work_through(TaskQueue *queue, int thread)
{
    const bool posts = thread == 0 && stencil_ranks() > 1;
    Patience patience = {0};
    double polled = 0;
    double idle = 0;
    for (int task = -1; queue->left > 0;) {
        task = next_task(queue, task);
        const double now = posts || task < 0 ? stencil_seconds() : 0;
        bool has_news = false;
        if (posts && (task < 0 || now - polled > TASK_POLL_SECONDS)) {
            send_packets(queue);
            while (open_packet(queue))
                has_news = true;
            polled = now;
        }
        if (task >= 0)
            solve_task(queue, &queue->dag->tasks.items[task], &queue->folds[thread]);
        if (task >= 0 || has_news) {
            patience = (Patience){0};
            continue;
        }
        if (thread == 0)
            stencil_pause(&patience);
        else
            stencil_back_off(&patience, true);
        idle += stencil_seconds() - now;
    }
    return idle;
}

static void list_written(TaskQueue *queue)
{
    queue->item_bytes = sizeof(PacketHeader);
    for (int a = 0; a < queue->plan->stage->array_count; a++) {
        const MeshArgument *argument = &queue->queued->arguments[a];
        const MeshStore *store = argument->written ? stencil_store(argument->store) : NULL;
        for (long s = 0; store && s < queue->written.count; s++)
            store = queue->written.items[s] == store ? NULL : store;
        if (!store)
            continue;
        APPEND(queue->written, store);
        queue->item_bytes += store->shape.width;
    }
}

static void start_queue(TaskQueue *queue)
{
    const TaskGraph *dag = queue->dag = queue->plan->dag;
    queue->tally = stencil_tally(queue->plan->stage);
    queue->folds = stencil_sweep_folds_create(queue->plan->stage);
    list_written(queue);
    omp_init_lock(&queue->lock);
    queue->packets = stencil_allocate(stencil_ranks(), sizeof(Packet));
    queue->pending = stencil_duplicate(dag->inputs, dag->tasks.count, sizeof(int));
    for (int task = 0; task < dag->tasks.count; task++)
        if (dag->inputs[task] == 0)
            push_ready(queue, task);
    queue->offered = queue->heap.count;
    queue->left = dag->waiters.count;
}

static void end_queue(TaskQueue *queue)
{
    send_packets(queue);
    stencil_flush_posts();
    omp_destroy_lock(&queue->lock);
    for (int rank = 0; rank < stencil_ranks(); rank++)
        stencil_pool_free(queue->packets[rank].items);
    free(queue->packets);
    stencil_pool_free(queue->pending);
    stencil_pool_free(queue->heap.items);
    stencil_pool_free(queue->written.items);
}

long stencil_run_tasks(const QueuedLaunch *queued)
{
    const double start = stencil_seconds();
    TaskQueue queue = {.queued = queued, .plan = stencil_plan(queued->plan)};
    start_queue(&queue);
    double idle = 0;
#pragma omp parallel num_threads(stencil_next_team_size()) reduction(+ : idle)
    idle += work_through(&queue, omp_get_thread_num()) / omp_get_num_threads();
    end_queue(&queue);
    queue.tally->wait_seconds += idle;
    queue.tally->compute_seconds += stencil_seconds() - start - idle;
    return stencil_sweep_folds_destroy(queue.folds);
}
