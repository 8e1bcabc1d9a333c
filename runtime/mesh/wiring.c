// Finds the source of each element that a planned upwind sweep writes, and links it to its readers.
#include "mesh/wiring.h"

enum { LONE_CELLS = 64, NO_NODE = -1 }; // the most in one chore

typedef struct {
    const Plan *plan;
    const Share *share;
    Wiring *wiring;
    int **sources; // by own index and local number: the node that brings its new value
} Builder;

static void list_chores(const Plan *plan, Wiring *wiring)
{
    for (int index = 0; index < plan->own_tiles; index++) {
        for (long s = 0; s < plan->pieces[index].spans.count; s++) {
            const Span span = plan->pieces[index].spans.items[s];
            const long size = span.treatment == CYCLE_START ? span.hi - span.lo : LONE_CELLS;
            for (long lo = span.lo; lo < span.hi; lo += size)
                APPEND(wiring->chores,
                       (Chore){index, {lo, least(lo + size, span.hi), span.level, span.treatment}});
        }
    }
}

// Lists a dispatch, and its notice to the peer.
static void dispatch(const Builder *builder, int index, int local, int peer, Letters *notices)
{
    const int place = stencil_share_place(builder->share, own_tile(index), local);
    APPEND(builder->wiring->dispatches,
           (Dispatch){builder->sources[index][local], index, local, peer, place});
    APPEND(*notices, (Letter){.tile = own_tile(index), .peer = peer, .element = place});
}

// Makes an arrival of each notice that reaches this rank. Gives those, and frees the ones sent.
// Collective.
static Letters expect_arrivals(const Builder *builder, Letters sent)
{
    Wiring *wiring = builder->wiring;
    const Letters notices = stencil_letters_deliver(&sent);
    for (long i = 0; i < notices.count; i++) {
        const int tile = notices.items[i].tile;
        const int place = number_of(notices.items[i].element);
        stencil_elements_add(&wiring->arrivals, element_of(own_index(tile), place));
        builder->sources[own_index(tile)][stencil_share_local(builder->share, tile, place)] =
            arrival_node(wiring, tile, place);
    }
    stencil_pool_free(sent.items);
    return notices;
}

// Notes the cells that each chore solves. Gives the notices to the owners of those that are ghosts.
static Letters send_to_owners(const Builder *builder)
{
    const Column own = column_of(&builder->plan->records, 0, builder->plan->roles[0]);
    Letters notices = {0};
    for (int node = 0; node < builder->wiring->chores.count; node++) {
        const Chore chore = builder->wiring->chores.items[node];
        const int tile = own_tile(chore.index);
        EACH_ENTRY (local, &own, chore.span.lo, chore.span.hi) {
            if (*local == DUMMY)
                continue;
            builder->sources[chore.index][*local] = node;
            if (*local >= range_size(owned_places(builder->share, tile)))
                dispatch(builder, chore.index, *local,
                         stencil_share_owner(builder->share,
                                             stencil_share_place(builder->share, tile, *local)),
                         &notices);
        }
    }
    return notices;
}

// `returned` are the notices of the cells that other tiles solve; those need no copy back.
static Letters send_to_copiers(const Builder *builder, const Letters *exposed,
                               const Letters *returned)
{
    Letters notices = {0};
    for (long i = 0; i < exposed->count; i++) {
        const Letter copy = exposed->items[i];
        const int local = stencil_share_local(builder->share, copy.tile, number_of(copy.element));
        const int node = builder->sources[own_index(copy.tile)][local];
        const long arrival = node - builder->wiring->chores.count;
        if (node != NO_NODE && (arrival < 0 || returned->items[arrival].peer != copy.peer))
            dispatch(builder, own_index(copy.tile), local, copy.peer, &notices);
    }
    return notices;
}

// Gives the graph from each chore to the nodes that it waits for, with no edge twice.
static Graph find_inputs(const Builder *builder, int nodes)
{
    const Plan *plan = builder->plan;
    const Wiring *wiring = builder->wiring;
    const Columns columns = columns_of(&plan->records, plan->roles, ANY_GROUP, NEIGHBOUR_SLOTS);
    long *first = stencil_pool_take(nodes + 1L, sizeof *first);
    int *last_reader = stencil_pool_filled(nodes, sizeof *last_reader, NO_NODE);
    Ints edges = {0};
    for (int node = 0; node <= nodes; node++) {
        first[node] = edges.count;
        if (node >= wiring->chores.count)
            continue;
        const Chore chore = wiring->chores.items[node];
        last_reader[node] = node;
        EACH_COLUMN (column, columns)
            EACH_ENTRY (local, column, chore.span.lo, chore.span.hi) {
                const int source =
                    *local == DUMMY ? NO_NODE : builder->sources[chore.index][*local];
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

static void link_nodes(const Builder *builder)
{
    Wiring *wiring = builder->wiring;
    const int nodes = (int)(wiring->chores.count + wiring->arrivals.list.count);
    const Graph inputs = find_inputs(builder, nodes);
    wiring->waiters = stencil_graph_reverse(&inputs);
    wiring->inputs = stencil_pool_take(wiring->chores.count, sizeof(int));
    for (long node = 0; node < wiring->chores.count; node++)
        wiring->inputs[node] = (int)(inputs.first[node + 1] - inputs.first[node]);
    stencil_pool_free(inputs.first);
    stencil_pool_free(inputs.edges);

    int *senders = stencil_pool_take(wiring->dispatches.count, sizeof *senders);
    for (long d = 0; d < wiring->dispatches.count; d++)
        senders[d] = wiring->dispatches.items[d].node;
    wiring->outgoing = stencil_graph_of_groups(senders, (int)wiring->dispatches.count, nodes);
    stencil_pool_free(senders);
}

Wiring *stencil_wiring_create(const Plan *plan, const Letters *exposed)
{
    const Builder builder = {plan, plan->shares[plan->roles[0].group],
                             stencil_allocate(1, sizeof(Wiring)),
                             stencil_allocate(plan->own_tiles, sizeof(int *))};
    for (int index = 0; index < plan->own_tiles; index++)
        builder.sources[index] = stencil_pool_filled(
            stencil_share_local_count(builder.share, index), sizeof(int), NO_NODE);
    list_chores(plan, builder.wiring);
    const Letters returned = expect_arrivals(&builder, send_to_owners(&builder));
    const Letters copied = expect_arrivals(&builder, send_to_copiers(&builder, exposed, &returned));
    stencil_pool_free(returned.items);
    stencil_pool_free(copied.items);
    link_nodes(&builder);
    for (int index = 0; index < plan->own_tiles; index++)
        stencil_pool_free(builder.sources[index]);
    free(builder.sources);
    return builder.wiring;
}

void stencil_wiring_destroy(Wiring *wiring)
{
    if (!wiring)
        return;
    stencil_pool_free(wiring->chores.items);
    stencil_elements_clear(&wiring->arrivals);
    stencil_graph_free(&wiring->waiters);
    stencil_pool_free(wiring->inputs);
    stencil_pool_free(wiring->dispatches.items);
    stencil_graph_free(&wiring->outgoing);
    free(wiring);
}
