// Remembers what inspectors found, and notices when their tables may have changed.
#ifndef STENCIL_MESH_INSPECTION_H
#define STENCIL_MESH_INSPECTION_H

#include "mesh/upwind.h"
#include "mesh/usage.h"

// What running a loop at home has worked out from its records. Each part starts zeroed.
typedef struct {
    const int **slots;
    long *ids;
    Role *roles; // that the graph was made for
    CellGraph graph;
} Layout;

typedef struct {
    // What it depends on, besides the tables.
    const stencil_stage *stage;
    Bounds box;
    void *key;
    Limit *limits; // by slot

    Watch tables;
    bool suspect; // they may have changed

    uint64_t hash, earlier_hash; // of the records, now and before their last change
    long entries;
    long inner_count; // the records of scope 1
    bool is_divided;
    Range *noted;    // by slot
    Records records; // empty once they have been taken
    Layout layout;
    long last_use;

    // What decides where the loop runs.
    long launches;
    long sweeps;        // upwind: the launches since the records changed
    long upsets, waste; // launches that cost a plan or a field again; their cost, in subscripts run
    long last_errand;   // as errand.c counts
    bool was_planned, is_homebound;
    bool is_dependent; // its iterations were once found to need their order
} Inspection;

static inline void note_upset(Inspection *inspection, long cost)
{
    inspection->upsets++;
    inspection->waste += cost;
}

// So many elements had to move for a launch. That counts if it took about as long as the loop.
static inline void note_move(Inspection *inspection, long elements)
{
    enum { ENTRIES_FOR_A_MOVE = 4 };
    if (ENTRIES_FOR_A_MOVE * elements > inspection->entries)
        note_upset(inspection, ENTRIES_FOR_A_MOVE * elements);
}

// The launch's inspection, made or repeated if need be. NULL if the loop is too large.
Inspection *stencil_inspect(const Launch *launch, const Usage *usage);

// Divides its records, or makes them whole again, as suits a located usage of the launch.
void stencil_inspection_suit(Inspection *inspection, const Launch *launch, const Usage *usage);

// Makes sure that the inspection has its records.
void stencil_inspection_recall(Inspection *inspection, const Launch *launch);

// Frees its records and layout.
void stencil_inspection_lighten(Inspection *inspection);

enum { MOST_INSPECTIONS = 256 };
typedef VECTOR(Inspection *) Inspections;
const Inspections *stencil_inspections(void);

// These bytes may change.
void stencil_inspections_doubt(Range bytes);

#endif
