// Finds the source of each element that a planned upwind sweep writes, and links it to its readers.
#include "mesh/partition/plan.h"

enum { NO_NODE = -1 };

typedef struct {
    const MeshPlan *plan;
    const SetShare *share;
    TaskGraph *dag;
    int **sources; // by own index and local number: the node that brings its new value
} TaskGraphBuilder;

static void list_tasks(const MeshPlan *plan, TaskGraph *dag)
{
    for (int index = 0; index < plan->own_tiles; index++) {
        EACH_ITEM (span, plan->pieces[index].spans) {
            const long size = span->treatment == CYCLE_START ? span->hi - span->lo : CELLS_IN_TASK;
            for (long lo = span->lo; lo < span->hi; lo += size)
                APPEND(dag->tasks,
                       (SweepTask){index,
                                   {lo, least(lo + size, span->hi), span->level, span->treatment}});
        }
    }
}

// Lists a send, and the message that announces it to the peer.
static void add_send(const TaskGraphBuilder *builder, int index, int local, int peer,
                     TileMessages *messages)
{
    const int place = stencil_share_place(builder->share, own_tile(index), local);
    APPEND(builder->dag->sends,
           (TaskSend){builder->sources[index][local], index, local, peer, place});
    APPEND(*messages, (TileMessage){.tile = own_tile(index), .peer = peer, .element = place});
}

// Makes an arrival of each announcement that reaches this rank. Gives those, and frees the ones
// sent. Collective.
static TileMessages expect_arrivals(const TaskGraphBuilder *builder, TileMessages sent)
{
    TaskGraph *dag = builder->dag;
    const TileMessages messages = stencil_messages_deliver(&sent);
    EACH_ITEM (message, messages) {
        const int tile = message->tile;
        const int place = number_of(message->element);
        stencil_elements_add(&dag->arrivals, element_of(own_index(tile), place));
        builder->sources[own_index(tile)][stencil_share_local(builder->share, tile, place)] =
            arrival_node(dag, tile, place);
    }
    stencil_pool_free(sent.items);
    return messages;
}

// Notes the cells that each task solves. Gives the announcements to the owners of those that are
// ghosts.
static TileMessages send_to_owners(const TaskGraphBuilder *builder)
{
    const SlotColumn own = column_of(&builder->plan->records, 0, builder->plan->roles[0]);
    TileMessages messages = {0};
    for (int node = 0; node < builder->dag->tasks.count; node++) {
        const SweepTask task = builder->dag->tasks.items[node];
        const int tile = own_tile(task.index);
        EACH_ENTRY (local, &own, task.span.lo, task.span.hi) {
            if (*local == DUMMY)
                continue;
            builder->sources[task.index][*local] = node;
            if (*local >= range_size(owned_places(builder->share, tile)))
                add_send(builder, task.index, *local,
                         stencil_share_owner(builder->share,
                                             stencil_share_place(builder->share, tile, *local)),
                         &messages);
        }
    }
    return messages;
}

// `returned` are the announcements of the cells that other tiles solve; those need no copy back.
static TileMessages send_to_copiers(const TaskGraphBuilder *builder, const TileMessages *exposed,
                                    const TileMessages *returned)
{
    TileMessages messages = {0};
    EACH_ITEM (copy, *exposed) {
        const int local = stencil_share_local(builder->share, copy->tile, number_of(copy->element));
        const int node = builder->sources[own_index(copy->tile)][local];
        const long arrival = node - builder->dag->tasks.count;
        if (node != NO_NODE && (arrival < 0 || returned->items[arrival].peer != copy->peer))
            add_send(builder, own_index(copy->tile), local, copy->peer, &messages);
    }
    return messages;
}

// Gives the graph from each task to the nodes that it waits for, with no edge twice.
static Graph find_inputs(const TaskGraphBuilder *builder, int nodes)
{
    const MeshPlan *plan = builder->plan;
    const TaskGraph *dag = builder->dag;
    const SlotColumns columns = columns_of(&plan->records, plan->roles, ANY_GROUP, NEIGHBOUR_SLOTS);
    long *first = stencil_pool_take(nodes + 1L, sizeof *first);
    int *last_reader = stencil_pool_filled(nodes, sizeof *last_reader, NO_NODE);
    Ints edges = {0};
    for (int node = 0; node <= nodes; node++) {
        first[node] = edges.count;
        if (node >= dag->tasks.count)
            continue;
        const SweepTask task = dag->tasks.items[node];
        last_reader[node] = node;
        EACH_ITEM (column, columns)
            EACH_ENTRY (local, column, task.span.lo, task.span.hi) {
                const int source = *local == DUMMY ? NO_NODE : builder->sources[task.index][*local];
                if (source == NO_NODE || last_reader[source] == node)
                    continue;
                last_reader[source] = node;
                APPEND(edges, source);
            }
    }
    stencil_pool_free(last_reader);
    stencil_pool_free(columns.items);
    return (Graph){nodes, first, edges.items};
}

static void link_nodes(const TaskGraphBuilder *builder)
{
    TaskGraph *dag = builder->dag;
    const int nodes = (int)(dag->tasks.count + dag->arrivals.list.count);
    const Graph inputs = find_inputs(builder, nodes);
    dag->waiters = stencil_graph_reverse(&inputs);
    dag->inputs = stencil_pool_take(dag->tasks.count, sizeof(int));
    for (long node = 0; node < dag->tasks.count; node++)
        dag->inputs[node] = (int)(inputs.first[node + 1] - inputs.first[node]);
    stencil_pool_free(inputs.first);
    stencil_pool_free(inputs.edges);

    SCOPED int *senders = stencil_pool_take(dag->sends.count, sizeof *senders);
    for (long d = 0; d < dag->sends.count; d++)
        senders[d] = dag->sends.items[d].node;
    dag->outgoing = stencil_graph_of_groups(senders, (int)dag->sends.count, nodes);
}

TaskGraph *stencil_task_graph_create(const MeshPlan *plan, const TileMessages *exposed)
{
    const TaskGraphBuilder builder = {plan, plan->shares[plan->roles[0].group],
                                      stencil_allocate(1, sizeof(TaskGraph)),
                                      stencil_allocate(plan->own_tiles, sizeof(int *))};
    for (int index = 0; index < plan->own_tiles; index++)
        builder.sources[index] = stencil_pool_filled(
            stencil_share_local_count(builder.share, index), sizeof(int), NO_NODE);
    list_tasks(plan, builder.dag);
    const TileMessages returned = expect_arrivals(&builder, send_to_owners(&builder));
    const TileMessages copied =
        expect_arrivals(&builder, send_to_copiers(&builder, exposed, &returned));
    stencil_pool_free(returned.items);
    stencil_pool_free(copied.items);
    link_nodes(&builder);
    for (int index = 0; index < plan->own_tiles; index++)
        stencil_pool_free(builder.sources[index]);
    free(builder.sources);
    return builder.dag;
}

void stencil_task_graph_destroy(TaskGraph *dag)
{
    if (!dag)
        return;
    stencil_pool_free(dag->tasks.items);
    stencil_elements_clear(&dag->arrivals);
    stencil_graph_free(&dag->waiters);
    stencil_pool_free(dag->inputs);
    stencil_pool_free(dag->sends.items);
    stencil_graph_free(&dag->outgoing);
    free(dag);
}
