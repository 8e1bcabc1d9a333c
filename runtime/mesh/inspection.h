// Remembers what inspectors found, and notices when their tables may have changed.
#ifndef STENCIL_MESH_INSPECTION_H
#define STENCIL_MESH_INSPECTION_H

#include "mesh/usage.h"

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
    long last_use;
} Inspection;

// The launch's inspection, made or repeated if need be. NULL if the loop is too large.
Inspection *stencil_inspect(const Launch *launch, const Usage *usage);

// Makes sure that the inspection has its records.
void stencil_inspection_recall(Inspection *inspection, const Launch *launch);

typedef VECTOR(Inspection *) Inspections;
const Inspections *stencil_inspections(void);

// These bytes may change.
void stencil_inspections_doubt(Range bytes);

static inline Bounds bounds_of(const Launch *launch)
{
    Bounds box;
    memcpy(box.lo, launch->lo, sizeof box.lo);
    memcpy(box.hi, launch->hi, sizeof box.hi);
    return box;
}

#endif
