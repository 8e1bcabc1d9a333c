// What a rank keeps of a loop: each tile's records in local numbers, and the routes of its ghosts.
#ifndef STENCIL_MESH_PARTITION_PLAN_H
#define STENCIL_MESH_PARTITION_PLAN_H

#include "mesh/partition/partition.h"
#include "order/order.h"
#include "reduce/fold.h"

// Positions that one call of the stage function can run. A cycle is a span of its own.
typedef struct {
    long lo, hi;
    int level;
    Treatment treatment;
} TileSpan;

// One tile's part of a plan.
typedef struct {
    Range positions; // in the plan's records; those of a pointwise plan are local numbers
    long *ids;       // by position
    VECTOR(TileSpan) spans;
} TilePlan;

typedef struct TaskGraph TaskGraph;

typedef struct {
    long serial; // the same on all ranks, and never used again
    const stencil_stage *stage;
    MeshBox box;
    bool is_upwind, carries, is_divided; // as in its loop
    long factor;                         // as in its pointwise stage; otherwise 0
    Records records; // piece after piece, in local numbers; a pointwise plan has none
    const int **slots;
    long *ids;         // of all the pieces
    SlotRole *roles;   // by slot
    SetShare **shares; // by group
    int own_tiles;
    TilePlan *pieces; // by own index
    long points, entries;
    long all_entries; // of its loop, on all ranks
    int levels, group_count;
    Halo *ghosts;       // by group: all that the loop touches
    Halo *results;      // by level but the last, and group: what that level writes
    TaskGraph *dag;     // an upwind sweep has this in place of those
    Fold *const *folds; // by thread, for a stage with reductions
} MeshPlan;

// A STENCIL_POINTWISE stage on a set: counter `factor` * e + k is component k of element e.
typedef struct {
    const stencil_stage *stage;
    MeshBox box;
    Range elements;
    long factor;
    MeshSet *set; // that of one of its arrays
} PointwiseLoop;

// These three run on the first rank, and reach the others. The queue must be empty.
int stencil_plan_create(MeshLoop *loop); // clears its records
int stencil_plan_pointwise(const PointwiseLoop *pointwise, const MeshSet *set);
void stencil_plan_destroy(int plan);

MeshPlan *stencil_plan(int number);

// For the builders. A plan starts with one level, no positions, and its shares to be set.
MeshPlan *stencil_plan_open(const stencil_stage *stage, MeshBox box, int own_tiles, int group_count,
                            const SlotRole *roles);
void stencil_plan_release(MeshPlan *plan);
int stencil_plan_free_number(void);
void stencil_plan_register(int number, MeshPlan *plan);

// Adds positions to the end of a piece.
static inline void piece_extend(TilePlan *piece, Range positions, int level, Treatment treatment)
{
    TileSpan none = {0};
    TileSpan *last = piece->spans.count ? &piece->spans.items[piece->spans.count - 1] : &none;
    const bool alike = last->hi == positions.lo && last->level == level &&
                       last->treatment == treatment && treatment != CYCLE_START;
    if (piece->spans.count && (alike || treatment == CYCLE_REST))
        last->hi = positions.hi;
    else
        APPEND(piece->spans, (TileSpan){positions.lo, positions.hi, level, treatment});
}

// ---- Local numbers ----
// Between records in places, which can travel, and a plan's pieces in local numbers.

// An entry whose local number must wait until the ghosts are known.
typedef struct {
    int *at; // still holds the place
    int slot, part;
} GhostEntry;
typedef VECTOR(GhostEntry) GhostEntries;

// Both take the worklists of one rank's tiles, which lie `step` apart. This gives one after
// another.
IterationRuns stencil_worklists_join(const IterationRuns *worklists, int own_tiles, int step);

// Gives the plan the records of those worklists, and writes its pieces. Gives the
// entries that name ghosts, by own index.
GhostEntries *stencil_pieces_write(MeshPlan *plan, Records records, const IterationRuns *worklists,
                                   int step);

// Once the shares have the ghosts: fills in those entries, and frees them.
void stencil_pieces_finish(const MeshPlan *plan, GhostEntries *unresolved);

// The records of one piece, in places and in its order. No slot may have a factor.
Records stencil_piece_read(const MeshPlan *plan, int index);

// ---- The task graph of an upwind sweep ----

// A node of the graph is a task or a ghost's arrival. A tile that solves another's cell, as part of
// a cycle, sends it to its owner. An owner sends each of its cells to the tiles that copy it.

// A cycle, or a few cells outside cycles.
typedef struct {
    int index; // of its tile
    TileSpan span;
} SweepTask;

// An element to send once a node is done.
typedef struct {
    int node;
    int index, local; // where it is
    int peer, place;  // where it goes
} TaskSend;

// Nodes are numbered from 0: the tasks, then the arrivals.
struct TaskGraph {
    VECTOR(SweepTask) tasks;
    ElementSet arrivals; // own index and place
    Graph waiters;       // from each node to the tasks that read what it brings
    int *inputs;         // by task: the edges that lead to it
    VECTOR(TaskSend) sends;
    Graph outgoing; // from each node to its sends
};

// For a finished plan, given the elements that its tiles expose in the group of slot 0. Collective.
TaskGraph *stencil_task_graph_create(const MeshPlan *plan, const TileMessages *exposed);
void stencil_task_graph_destroy(TaskGraph *dag);

static inline int arrival_node(const TaskGraph *dag, int tile, int place)
{
    return (int)dag->tasks.count +
           stencil_elements_find(&dag->arrivals, element_of(own_index(tile), place));
}

#endif
