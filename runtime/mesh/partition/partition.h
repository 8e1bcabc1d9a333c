// The second step, on the first rank: cuts sets into tiles, renumbers their elements, and gives
// each iteration to the tiles that will run it.
#ifndef STENCIL_MESH_PARTITION_PARTITION_H
#define STENCIL_MESH_PARTITION_PARTITION_H

#include "mesh/common/records.h"
#include "mesh/common/store.h"

// ---- Graphs ----
// Cuts a graph into tiles, and orders each tile's vertices for locality.

// Each edge is listed at both of its ends. Repeats are allowed.
typedef struct {
    int count;
    uint32_t *first; // by vertex, and one more
    int *neighbour;
} Adjacency;

// Things in some order, each with a tile.
typedef struct {
    long count;
    int *item, *tile;
} TileOrder;

// Places every vertex in one of `parts` parts of about equal size, with few edges between them.
// Parts with near numbers lie near each other.
TileOrder stencil_partition(const Adjacency *graph, int parts);

// ---- Sets ----

enum { PLACE_BLOCK = 64 }; // tiles start at multiples of this

// The first rank's numbering of the elements that some arrays share, such as cells. It never
// changes. One that must grow or improve is replaced.
typedef struct {
    int share; // its number on all ranks
    Range elements;
    int tiles;
    Range *places; // by tile
    long place_count;
    int *place;   // by element - elements.lo
    int *element; // by place
    int *tile;    // by place / PLACE_BLOCK
    // By element - elements.lo: whether its tile was chosen with regard to its neighbours.
    uint64_t *informed;
    long informed_count;
    bool in_ranges; // its tiles follow each other in the mesh, which leaves a sweep no parallelism
} MeshSet;

// `placement` lists each element - elements.lo once; a tile keeps their order. The first
// `informed` of them are informed. The queue must be empty.
MeshSet *stencil_set_create(Range elements, int tiles, const TileOrder *placement, long informed);
void stencil_set_destroy(MeshSet *set);

static inline int tile_at(const MeshSet *set, unsigned place)
{
    return set->tile[place / PLACE_BLOCK];
}

// A set in the making, whose elements are given to tiles one at a time.
typedef struct {
    Range elements;
    uint64_t *placed; // by element - elements.lo
    TileOrder placement;
    long inherited; // from the old set
    int tiles;
} SetBuilder;

// The informed elements of the old set, if there is one, stay where they are.
SetBuilder stencil_set_start(Range elements, const MeshSet *old, int tiles);

// Does nothing if element `item` + elements.lo has a tile already.
static inline void place_element(SetBuilder *builder, long item, int tile)
{
    if (!bit_claim(builder->placed, item))
        return;
    builder->placement.item[builder->placement.count] = (int)item;
    builder->placement.tile[builder->placement.count++] = tile;
}

// Cuts the elements that nothing has placed into equal ranges, and leaves the builder zeroed.
// `informed` tells whether the others were placed with regard to their neighbours.
MeshSet *stencil_set_finish(SetBuilder *builder, bool informed);

// A set that also has these elements, for a loop that knows nothing of neighbours.
MeshSet *stencil_set_grown(const MeshSet *old, Range elements);

// The tile for one of `tiles` parts of a mesh, such that neighbouring parts share a rank.
static inline int tile_for_part(long part, int tiles)
{
    const long each = greatest(tiles / stencil_ranks(), 1);
    return (int)(part % each * stencil_ranks() + part / each);
}

// ---- Loops ----

typedef struct {
    Range elements; // that its arrays need
    MeshSet *set;   // NULL if it has none yet
} SlotGroup;

// How a tile treats an iteration.
typedef enum {
    COUNTED,     // runs it, and folds its terms
    SHARED,      // runs it too, for an element of its own; another tile folds the terms
    CYCLE_START, // upwind: the first of a strongly connected component
    CYCLE_REST,
    TREATMENTS
} Treatment;

// A loop on its way from an inspection to a plan. The passes, in order: stencil_loop_renumber,
// stencil_loop_assign, stencil_plan_create.
typedef struct {
    const stencil_stage *stage;
    MeshBox box;
    bool is_upwind; // an upwind sweep
    bool is_divided;
    const SlotRole *roles; // by slot
    SlotGroup *groups;
    int group_count;
    Records records;

    // From stencil_loop_renumber.
    int tiles;
    bool in_ranges; // as in the set of its anchor
    int *owner;     // by iteration: a tile that owns some of its elements
    int *component; // upwind, by iteration: equal within a cycle

    // From stencil_loop_assign. All ghosts that were written are exchanged between two levels.
    IterationRuns
        *worklists; // by tile: its iterations in its order, marked level * TREATMENTS + treatment
    bool carries;   // some iteration reads what an earlier one wrote
    int levels;
    bool *reaches_out; // by slot: some tile uses it for an element that it does not own
    long ghost_uses;   // how often
} MeshLoop;

// Gives every group a set that suits the loop: its old one, or a new one, in which case the caller
// retires the old. Turns the records' elements into places, and sorts the iterations for locality
// in a way that keeps each dependence. The queue must be empty.
void stencil_loop_renumber(MeshLoop *loop);

// Decides which tiles run each iteration, and at which level.
void stencil_loop_assign(MeshLoop *loop);

void stencil_loop_clear(MeshLoop *loop);

// Passes over a loop's iterations share them among the threads in chunks.
static inline Range loop_chunk(const MeshLoop *loop, long chunk)
{
    return (Range){chunk * PLANNING_CHUNK,
                   least((chunk + 1) * PLANNING_CHUNK, loop->records.count)};
}

static inline void each_chunk(const MeshLoop *loop, ParallelJob job, void *context)
{
    stencil_mesh_parallel(job, context, ceil_div(loop->records.count, PLANNING_CHUNK),
                          loop->records.count);
}

// ---- Connectivity ----
// What a loop's records say about each group of its slots: how much of it they touch, and how its
// elements hang together.

typedef struct {
    Range elements;    // the group's and those of its old set
    uint64_t *touched; // by element - elements.lo
    long touched_count;
    long informed_count; // of those touched, in the old set
    long entries;        // that name its elements
    long joins;          // edges in its graph
    long edges; // the same, but not those between successors, as in start[i] and start[i + 1]
    long span;  // the sum of those edges' lengths, as differences of element numbers
    bool written;
} GroupStats;

// One for each group.
GroupStats *stencil_group_stats(const MeshLoop *loop);
void stencil_group_stats_destroy(GroupStats *stats, int count);

// Whether the group's graph says which elements are near each other. It does not if the loop takes
// them singly, in separate pairs, or each in one iteration only, as the entries of a sparse matrix.
static inline bool group_connected(const GroupStats *stats)
{
    return 10 * stats->edges >= 9 * stats->touched_count &&
           2 * stats->entries >= 3 * stats->touched_count && stats->edges > 0;
}

// Joins each iteration's first element of the group to its others. Vertices count from
// elements.lo.
Adjacency stencil_group_graph(const MeshLoop *loop, int group, const GroupStats *stats);

// A vertex's neighbours with lower numbers. If it has none, these are itself and -1.
typedef struct {
    int lowest, highest;
} LowerNeighbours;

// By vertex of the same graph.
LowerNeighbours *stencil_group_earlier(const MeshLoop *loop, int group, const GroupStats *stats);

// Whether a sample of the iterations, in the serial order, shows that the elements of `near` are
// neighbours of those of `own` in one numbering, as are the columns and rows of a square matrix.
bool stencil_groups_are_one_set(const MeshLoop *loop, int own, int near);

// The informed elements of the group's old set keep their tiles.
MeshSet *stencil_cut_group(const MeshLoop *loop, int group, const GroupStats *stats);

// From now on, no set is cut into ranges.
void stencil_cut_for_sweeps(void);

#endif
