// Solves a system at its least number of stages, piece by piece, as min-cost flows in GLPK.
//
// GLPK's out-of-kilter method takes quadratic time, so it must see small networks. With the number
// of stages fixed, each unknown has a window of possible values. Unknowns on a critical path have
// no choice, and a difference between windows that do not overlap always holds. What is left falls
// apart into independent pieces, about one for each cut between two stages.
#include "analysis/quarkflow/system.h"

#include <glpk.h>

enum { LARGEST_PIECE = 1000, ROOT_NODE = 1 };

typedef struct {
    LIST(int) unknowns;
    LIST(Difference) differences;
} Piece;

typedef struct {
    int least, most;
    int leader; // towards the unknown that stands for its piece
    int node;   // in its piece's network
} Window;

typedef struct {
    double supply, potential;
} NodeData;

typedef struct {
    double capacity, cost;
} ArcData;

static Window *find_windows(Arena *arena, const System *system)
{
    const int count = system->unknowns.count;
    Window *windows = NEW_ARRAY(arena, Window, count);
    EACH (d, system->differences)
        if (windows[d->high].least < windows[d->low].least + d->gap)
            windows[d->high].least = windows[d->low].least + d->gap;
    for (int u = 0; u < count; u++) {
        windows[u].most = windows[count - 1].least;
        windows[u].leader = u;
    }
    for (int k = system->differences.count - 1; k >= 0; k--) {
        const Difference *d = &system->differences.items[k];
        if (windows[d->low].most > windows[d->high].most - d->gap)
            windows[d->low].most = windows[d->high].most - d->gap;
    }
    return windows;
}

static bool can_break(const Window *windows, const Difference *d)
{
    return windows[d->low].most + d->gap > windows[d->high].least;
}

static int leader_of(Window *windows, int u)
{
    while (windows[u].leader != u) {
        windows[u].leader = windows[windows[u].leader].leader;
        u = windows[u].leader;
    }
    return u;
}

// Gives the pieces, each at the index of its leader.
static Piece *split(Arena *arena, const System *system, Window *windows)
{
    EACH (d, system->differences)
        if (can_break(windows, d)) {
            const int leader = leader_of(windows, d->low);
            windows[leader_of(windows, d->high)].leader = leader;
        }
    Piece *pieces = NEW_ARRAY(arena, Piece, system->unknowns.count);
    for (int u = 0; u < system->unknowns.count; u++)
        if (windows[u].least < windows[u].most) {
            Piece *piece = &pieces[leader_of(windows, u)];
            PUSH(arena, piece->unknowns, u);
            windows[u].node = ROOT_NODE + piece->unknowns.count;
        }
    EACH (d, system->differences)
        if (can_break(windows, d)) {
            Piece *piece = &pieces[leader_of(windows, d->low)];
            PUSH(arena, piece->differences, *d);
        }
    return pieces;
}

static NodeData *node_data(const glp_graph *network, int node)
{
    return network->v[node]->data;
}

// The arc that keeps the potential of `high` at least `gap` above that of `low`.
static void add_arc(glp_graph *network, int low, int high, int gap, double capacity)
{
    *(ArcData *)glp_add_arc(network, low, high)->data = (ArcData){capacity, -gap};
}

// The dual of a piece. A node's potential, less the root's, is its unknown's place in its window.
static glp_graph *build_network(const System *system, const Window *windows, const Piece *piece)
{
    glp_graph *network = glp_create_graph(sizeof(NodeData), sizeof(ArcData));
    glp_add_vertices(network, ROOT_NODE + piece->unknowns.count);
    double supplied = 0, demanded = 0;
    EACH (u, piece->unknowns) {
        const double cost = (double)system->unknowns.items[*u].cost;
        node_data(network, windows[*u].node)->supply = -cost;
        supplied += cost < 0 ? -cost : 0;
        demanded += cost > 0 ? cost : 0;
    }
    node_data(network, ROOT_NODE)->supply = demanded - supplied;
    const double unlimited = 1 + (supplied > demanded ? supplied : demanded);
    EACH (u, piece->unknowns) {
        const Window *window = &windows[*u];
        add_arc(network, ROOT_NODE, window->node, 0, unlimited);
        add_arc(network, window->node, ROOT_NODE, window->least - window->most, unlimited);
    }
    EACH (d, piece->differences) {
        const Window *low = &windows[d->low], *high = &windows[d->high];
        add_arc(network, low->node, high->node, d->gap + low->least - high->least, unlimited);
    }
    return network;
}

static bool solve_piece(System *system, const Window *windows, const Piece *piece)
{
    glp_graph *network = build_network(system, windows, piece);
    const int status =
        glp_mincost_okalg(network, offsetof(NodeData, supply), -1, offsetof(ArcData, capacity),
                          offsetof(ArcData, cost), NULL, -1, offsetof(NodeData, potential));
    const double base = node_data(network, ROOT_NODE)->potential;
    EACH (u, piece->unknowns)
        system->unknowns.items[*u].value +=
            (int)(node_data(network, windows[*u].node)->potential - base);
    glp_delete_graph(network);
    return status == 0;
}

bool system_solve_shortest(Arena *arena, System *system)
{
    Window *windows = find_windows(arena, system);
    const Piece *pieces = split(arena, system, windows);
    for (int u = 0; u < system->unknowns.count; u++)
        system->unknowns.items[u].value = windows[u].least;
    bool solved = true;
    for (int p = 0; solved && p < system->unknowns.count; p++)
        if (pieces[p].unknowns.count && pieces[p].unknowns.count <= LARGEST_PIECE)
            solved = solve_piece(system, windows, &pieces[p]);
    glp_free_env();
    return solved;
}
