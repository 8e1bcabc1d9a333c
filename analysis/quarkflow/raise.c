// Proves a system's values optimal over any number of stages, or raises them until they are.
//
// An extra stage can pay when it replaces one heavy cut by two light ones. The cost is linear over
// a lattice, so values that lie below an optimum are optimal exactly when no set of unknowns gains
// by rising together. A set can rise if it holds the high end of each tight difference whose low
// end it holds. The best such set is the source's side of a minimum cut, found by Dinic's method.
#include "analysis/quarkflow/system.h"

#include <limits.h>

enum { END = -1, UNREACHED = 0 };

// Arcs come in pairs: a ^ 1 is the reverse of a.
typedef struct {
    int head, next;
    long room;
} Arc;

typedef struct {
    int first, current; // arcs
    int level;          // 1 + the distance from the source, or UNREACHED
} Node;

typedef struct {
    Node *nodes; // the unknowns, then the source and the sink
    int source, sink;
    LIST(Arc) arcs;
    int *work; // a queue of nodes, or a path of arcs
} Network;

static void add_arc(Arena *arena, Network *network, int tail, int head, long room)
{
    PUSH(arena, network->arcs, (Arc){head, network->nodes[tail].first, room});
    network->nodes[tail].first = network->arcs.count - 1;
}

static void connect(Arena *arena, Network *network, int from, int to, long room)
{
    add_arc(arena, network, from, to, room);
    add_arc(arena, network, to, from, 0);
}

static int slack(const System *system, const Difference *d)
{
    return system->unknowns.items[d->high].value - system->unknowns.items[d->low].value - d->gap;
}

// Unknown 0 is a constant, and stays unconnected.
static Network build_network(Arena *arena, const System *system)
{
    const int count = system->unknowns.count;
    Network network = {.nodes = NEW_ARRAY(arena, Node, count + 2),
                       .source = count,
                       .sink = count + 1,
                       .work = NEW_ARRAY(arena, int, count + 2)};
    for (int n = 0; n <= network.sink; n++)
        network.nodes[n].first = END;
    EACH (d, system->differences)
        if (d->low && slack(system, d) == 0)
            connect(arena, &network, d->low, d->high, LONG_MAX);
    for (int u = 1; u < count; u++) {
        const long cost = system->unknowns.items[u].cost;
        if (cost < 0)
            connect(arena, &network, network.source, u, -cost);
        else if (cost > 0)
            connect(arena, &network, u, network.sink, cost);
    }
    return network;
}

// Levels the nodes that the source reaches, and says whether the sink is one.
static bool find_levels(Network *network)
{
    Node *nodes = network->nodes;
    for (int n = 0; n <= network->sink; n++)
        nodes[n] = (Node){nodes[n].first, nodes[n].first, UNREACHED};
    nodes[network->source].level = 1;
    network->work[0] = network->source;
    for (int done = 0, queued = 1; done < queued; done++) {
        const Node *node = &nodes[network->work[done]];
        for (int a = node->first; a != END; a = network->arcs.items[a].next) {
            const Arc *arc = &network->arcs.items[a];
            if (arc->room && nodes[arc->head].level == UNREACHED) {
                nodes[arc->head].level = node->level + 1;
                if (arc->head != network->sink)
                    network->work[queued++] = arc->head;
            }
        }
    }
    return nodes[network->sink].level != UNREACHED;
}

static void fill_path(Network *network, int length)
{
    Arc *arcs = network->arcs.items;
    long amount = LONG_MAX;
    for (int k = 0; k < length; k++)
        if (amount > arcs[network->work[k]].room)
            amount = arcs[network->work[k]].room;
    for (int k = 0; k < length; k++) {
        arcs[network->work[k]].room -= amount;
        arcs[network->work[k] ^ 1].room += amount;
    }
}

// Fills every path that climbs the levels, whatever its length when it steps to the sink.
static void fill_levels(Network *network)
{
    const Arc *arcs = network->arcs.items;
    for (int length = 0;;) {
        const int at = length ? arcs[network->work[length - 1]].head : network->source;
        Node *node = &network->nodes[at];
        if (at == network->sink) {
            fill_path(network, length);
            length = 0;
        } else if (node->current == END) {
            if (length-- == 0)
                return;
            node->level = UNREACHED;
        } else {
            const Arc *arc = &arcs[node->current];
            if (arc->room &&
                (arc->head == network->sink || network->nodes[arc->head].level == node->level + 1))
                network->work[length++] = node->current;
            else
                node->current = arc->next;
        }
    }
}

// Raises the unknowns that the source reaches until a difference stops them. Gives false if there
// are none. A set that gains is always stopped, because the cost cannot fall below zero.
static bool raise_reached(System *system, const Node *nodes)
{
    int rise = INT_MAX;
    EACH (d, system->differences)
        if (nodes[d->low].level && !nodes[d->high].level && rise > slack(system, d))
            rise = slack(system, d);
    if (rise == INT_MAX)
        return false;
    for (int u = 0; u < system->unknowns.count; u++)
        if (nodes[u].level)
            system->unknowns.items[u].value += rise;
    return true;
}

void system_raise(System *system)
{
    for (bool raised = true; raised;) {
        Arena *arena = arena_create();
        Network network = build_network(arena, system);
        while (network.arcs.count && find_levels(&network))
            fill_levels(&network);
        raised = raise_reached(system, network.nodes);
        arena_destroy(arena);
    }
}
