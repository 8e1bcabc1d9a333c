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
    Range *noted;    // by slot
    Records records; // empty once they have been taken
    Layout layout;
    long sweeps; // upwind: those solved at home since the records changed
    bool has_costly_cells;
    bool is_dependent; // its iterations were once found to need their order
    long last_use;
} Inspection;

// The launch's inspection, made or repeated if need be. NULL if the loop is too large.
Inspection *stencil_inspect(const Launch *launch, const Usage *usage);

// Makes sure that the inspection has its records.
void stencil_inspection_recall(Inspection *inspection, const Launch *launch);

// Frees its records and layout.
void stencil_inspection_lighten(Inspection *inspection);

typedef VECTOR(Inspection *) Inspections;
const Inspections *stencil_inspections(void);

// These bytes may change.
void stencil_inspections_doubt(Range bytes);

#endif
