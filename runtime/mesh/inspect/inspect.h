// The first step, on the first rank: learns which elements of which arrays a launch will touch.
#ifndef STENCIL_MESH_INSPECT_INSPECT_H
#define STENCIL_MESH_INSPECT_INSPECT_H

#include "mesh/common/records.h"
#include "mesh/inspect/area.h"
#include "order/order.h"

// ---- Usage ----
// Which memory a launch touches, through which slot, and how.

// How a pointwise stage's counter lies on a set: counter c is a component of element
// c / factor + shift. Such a stage has one slot.
typedef struct {
    long factor, shift;
} CounterMap;
#define IDENTITY_MAP ((CounterMap){1, 0})

// One access.
typedef struct {
    int array, slot, mode;
    int bundle; // negative if the access never happens
    int factor; // above 1 if the slot counts parts of the area's elements
    ArrayArea area;
    bool sure; // it happens to every element that its slot holds
} MeshUse;

// Arrays that will share a field.
typedef struct {
    FieldExtent extent;
    int array;               // one of them
    Range written;           // part of the extent's window
    struct MeshField *field; // for the caller to set
} ArrayBundle;

typedef struct {
    const stencil_stage *stage;
    int slot_count;
    MeshUse *uses; // by access
    VECTOR(ArrayBundle) bundles;
} Usage;

#define EACH_USE(use, usage) \
    for (MeshUse *use = (usage)->uses; use < (usage)->uses + (usage)->stage->access_count; use++)

// Reads the bindings, but knows no elements yet. Gives false if an array has a layout that cannot
// be renumbered. The usage must be cleared in either case.
bool stencil_usage_read(Usage *usage, const Launch *launch, CounterMap map, Refusal *why);

// The elements that a slot may hold, as far as the extents of its arrays are known.
typedef struct {
    Range elements;
    const char *array; // one that sets the limit; NULL if none does
} SlotLimit;

// Sets `limits`, by slot, from the objects that the launch knows of.
void stencil_usage_limits(const Usage *usage, const Launch *launch, SlotLimit *limits);

// Given the hull of each slot's elements, finds the areas and the bundles.
void stencil_usage_locate(Usage *usage, const Launch *launch, const Range *noted);

// Whether the arrays can be stored apart from home: what is written has one numbering only.
bool stencil_usage_separable(const Usage *usage, Refusal *why);

// Whether the stage leaves alone what its compiler took it to leave alone. The first is decided by
// the bindings and the tables; the second must be asked at each launch.
bool stencil_usage_spares_tables(const Usage *usage, const TableWatch *tables, Refusal *why);
bool stencil_usage_spares_scalars(const Usage *usage, const Launch *launch, Refusal *why);

// A table that the stage writes, or NULL.
const char *stencil_usage_written_table(const Usage *usage, const TableWatch *tables);

// Whether it reads what some access of the stage writes, other than to add to it.
bool stencil_use_rereads(const Usage *usage, const MeshUse *use);

// The elements that the use's slot reaches, given the hull of each slot's subscripts.
static inline Range use_elements(const MeshUse *use, const Range *noted)
{
    const Range range = noted[use->slot];
    if (use->factor < 2 || !range_size(range))
        return range;
    return (Range){floor_div(range.lo, use->factor), floor_div(range.hi - 1, use->factor) + 1};
}

static inline bool use_writes(const MeshUse *use)
{
    return use->bundle >= 0 && (use->mode & STENCIL_WRITE);
}

static inline bool use_reads(const MeshUse *use)
{
    return use->bundle >= 0 && (use->mode & STENCIL_READ) && !(use->mode & STENCIL_ACCUMULATE);
}

void stencil_usage_clear(Usage *usage);

// Fills in the reason, and gives false.
bool stencil_mesh_refuse(Refusal *why, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// ---- Tracing ----
// Runs a stage's inspector at home.

// Fills `records`, adds what was read to `watch`, and sets `noted[slot]` to the hull of each slot's
// elements. An index beyond its limit ends the job, unless the slot is a maybe. Gives false,
// and no records, if the loop has more elements or subscripts than an int counts.
bool stencil_trace_launch(const Launch *launch, const SlotLimit *limits, Records *records,
                          TableWatch *watch, Range *noted);

// The body of stencil_record.
void stencil_trace_record(stencil_trace *trace, int scope);

// ---- Division ----
// Divides a loop whose few iterations are long inner loops, such as one over colours or patches,
// into the iterations of those. The stage must have a slot to pick one: a datum with an empty
// text. Where that holds j + 1, the stage function runs only iteration j of the inner loop.

// For a located usage, and the number of the inner loop's iterations that its box holds. The answer
// depends on neither ranks nor threads.
bool stencil_divide_suits(const Usage *usage, long outer, long inner);

// Each record of scope 1 becomes an iteration. So does each old one that has none.
void stencil_divide_records(Records *records);

// ---- Dependences ----

// An iteration depends on those that write what it reads. The records must be in the serial order.
// `roles` is by slot, and `values` gives, by group, what the entries may hold.
typedef struct {
    const Records *records;
    const SlotRole *roles;
    const Range *values;
    int group_count;
} SweepRecords;

// A cell that reads its own element as a neighbour's has an edge to itself. The graph's `first` is
// NULL if two iterations write the same element.
Graph stencil_sweep_graph(const SweepRecords *sweep);
void stencil_sweep_graph_clear(Graph *graph);

// Whether no two iterations write the same element.
bool stencil_sweep_writes_once(const SweepRecords *sweep);

// ---- Inspections ----
// What inspectors found is kept until their tables may have changed.

// What running a loop at home has worked out from its records. Each part starts zeroed.
typedef struct {
    const int **slots;
    long *ids;
    SlotRole *roles; // that the graph was made for
    Graph graph;
} HomeLayout;

typedef struct {
    // What it depends on, besides the tables.
    const stencil_stage *stage;
    MeshBox box;
    void *key;
    SlotLimit *limits; // by slot

    TableWatch tables;
    bool suspect; // they may have changed

    uint64_t hash, earlier_hash; // of the records, now and before their last change
    long entries;
    long inner_count; // the records of scope 1
    bool is_divided;
    Range *noted;    // by slot
    Records records; // empty once they have been taken
    HomeLayout layout;
    long last_use;

    // What decides where the loop runs.
    long launches;
    long sweeps; // upwind: the launches since the records changed
    long replans,
        waste;         // launches that cost a plan or a field again; their cost, in subscripts run
    long last_at_home; // as index_lists.c counts
    bool was_planned, is_pinned;
    bool is_dependent; // its iterations were once found to need their order
} Inspection;

static inline void note_replan(Inspection *inspection, long cost)
{
    inspection->replans++;
    inspection->waste += cost;
}

// So many elements had to move for a launch. That counts if it took about as long as the loop.
static inline void note_move(Inspection *inspection, long elements)
{
    if (ENTRIES_FOR_A_MOVE * elements > inspection->entries)
        note_replan(inspection, ENTRIES_FOR_A_MOVE * elements);
}

// The launch's inspection, made or repeated if need be. NULL if the loop is too large.
Inspection *stencil_inspect(const Launch *launch, const Usage *usage);

// Divides its records, or makes them whole again, as suits a located usage of the launch.
void stencil_inspection_divide(Inspection *inspection, const Launch *launch, const Usage *usage);

// Makes sure that the inspection has its records.
void stencil_inspection_restore(Inspection *inspection, const Launch *launch);

// Frees its records and layout.
void stencil_inspection_drop_records(Inspection *inspection);

typedef VECTOR(Inspection *) Inspections;
extern Inspections stencil_inspections;

// These bytes may change.
void stencil_inspections_suspect(Range bytes);

#endif
