// What an inspector noted, in the form that a stage function reads: for each scope, records of
// slots. The records of one iteration lie together in every scope.
#ifndef STENCIL_MESH_RECORDS_H
#define STENCIL_MESH_RECORDS_H

#include "mesh/bounds.h"

#include <limits.h>

enum {
    UNUSED = INT_MIN, // the value of a slot that was not noted
    MOST_PARTS = UINT16_MAX
};

// The records of one scope. An entry is one slot of one record.
typedef struct {
    int first_slot, width;
    int *first;     // by iteration, and one more: its first record; NULL in scope 0
    int *value;     // by entry: an element, a datum or a link
    uint16_t *part; // by entry: within its element; NULL unless some slot has a factor
} Sheet;

typedef struct {
    const stencil_stage *stage;
    long count; // of iterations
    int scopes;
    Sheet *sheets; // by scope; NULL if there are no records
    int *serial;   // by iteration: its place in the serial order; NULL while they are in it
} Records;

static inline long first_record(const Sheet *sheet, long iteration)
{
    return sheet->first ? sheet->first[iteration] : iteration;
}

static inline long sheet_entries(const Sheet *sheet, Range iterations)
{
    return (first_record(sheet, iterations.hi) - first_record(sheet, iterations.lo)) * sheet->width;
}

static inline long records_entries(const Records *records, Range iterations)
{
    long entries = 0;
    for (int scope = 0; scope < records->scopes; scope++)
        entries += sheet_entries(&records->sheets[scope], iterations);
    return entries;
}

static inline int serial_place(const Records *records, long iteration)
{
    return records->serial ? records->serial[iteration] : (int)iteration;
}

// The sheets have their shapes and room for `first`, but no values.
Records stencil_records_open(const stencil_stage *stage, long count);
void stencil_records_clear(Records *records);

// A block to free(), for `slots` in stencil_work.
const int **stencil_records_slots(const Records *records);

// A block for `ids` in stencil_work.
long *stencil_records_ids(const Records *records, const Bounds *box);

uint64_t stencil_records_hash(const Records *records);

// Consecutive iterations. The mark is its user's.
typedef struct {
    int first, count, mark;
} Stretch;
typedef VECTOR(Stretch) Stretches;

// A copy of these iterations, in this order.
Records stencil_records_select(const Records *records, const Stretches *stretches);

// Puts records that are in the serial order into `order`, which they take over.
void stencil_records_permute(Records *records, int *order);

// Records that have their serial places, from one rank to another.
void stencil_records_send(const Records *records, int to);
Records stencil_records_receive(const stencil_stage *stage, int from);

#endif
