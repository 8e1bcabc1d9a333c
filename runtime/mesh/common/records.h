// What an inspector noted, in the form that a stage function reads: for each scope, records of
// slots. The records of one iteration lie together in every scope.
#ifndef STENCIL_MESH_COMMON_RECORDS_H
#define STENCIL_MESH_COMMON_RECORDS_H

#include "mesh/common/support.h"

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
} RecordBlock;

typedef struct {
    const stencil_stage *stage;
    long count; // of iterations
    int scopes;
    RecordBlock *blocks; // by scope; NULL if there are no records
    int *serial;         // by iteration: its place in the serial order; NULL while they are in it
} Records;

static inline long first_record(const RecordBlock *block, long iteration)
{
    return block->first ? block->first[iteration] : iteration;
}

static inline long block_entries(const RecordBlock *block, Range iterations)
{
    return (first_record(block, iterations.hi) - first_record(block, iterations.lo)) * block->width;
}

static inline long records_entries(const Records *records, Range iterations)
{
    long entries = 0;
    for (int scope = 0; scope < records->scopes; scope++)
        entries += block_entries(&records->blocks[scope], iterations);
    return entries;
}

static inline int serial_place(const Records *records, long iteration)
{
    return records->serial ? records->serial[iteration] : (int)iteration;
}

// The blocks have their shapes and room for `first`, but no values.
Records stencil_records_open(const stencil_stage *stage, long count);
void stencil_records_clear(Records *records);

// A block to free(), for `slots` in stencil_work.
const int **stencil_records_slots(const Records *records);

// A block for `ids` in stencil_work.
long *stencil_records_ids(const Records *records, const MeshBox *box);

uint64_t stencil_records_hash(const Records *records);

// Consecutive iterations. The mark is its user's.
typedef struct {
    int first, count, mark;
} IterationRun;
typedef VECTOR(IterationRun) IterationRuns;

// A copy of these iterations, in this order.
Records stencil_records_select(const Records *records, const IterationRuns *runs);

// Puts records that are in the serial order into `order`, which they take over.
void stencil_records_permute(Records *records, int *order);

// Records that have their serial places, from one rank to another.
void stencil_records_send(const Records *records, int to);
Records stencil_records_receive(const stencil_stage *stage, int from);

// ---- Packing ----
// Records as a list of words, which grows an iteration at a time and can travel in messages.

// Appends an iteration: its serial place, and for each scope the number of its records and their
// entries. Its links count from its own first records.
void stencil_records_pack(Ints *words, const Records *records, long iteration);

// The records of the `count` iterations that are packed in the words.
Records stencil_records_unpack(const Ints *words, const stencil_stage *stage, long count);

// ---- Columns ----
// The slots of some records, one at a time, with what the stage does through each. A pass takes
// only the columns that concern it.

enum { NO_GROUP = -1, ANY_GROUP = -2 };

// What the stage does through a slot.
typedef struct {
    short group; // slots that share a numbering form a group; NO_GROUP for links and data
    bool writes;
    bool rereads; // reads bytes of a kind that the stage also writes, other than to update them
    int factor;   // if above 1, the slot's subscripts count parts, of which an element has so many
} SlotRole;

typedef struct {
    int *value; // in the first record
    const int *first;
    long width;
    int slot;
    SlotRole role;
} SlotColumn;
typedef VECTOR(SlotColumn) SlotColumns;

// It is valid while the records are.
static inline SlotColumn column_of(const Records *records, int slot, SlotRole role)
{
    const RecordBlock *block = &records->blocks[records->stage->slots[slot].scope];
    return (SlotColumn){block->value + slot - block->first_slot, block->first, block->width, slot,
                        role};
}

// Where an iteration's entries start.
static inline int *column_at(const SlotColumn *column, long iteration)
{
    return column->value + (column->first ? column->first[iteration] : iteration) * column->width;
}

// Points `at` to each entry of the iterations from `lo` up to `hi` that was noted.
#define EACH_ENTRY(at, column, lo, hi)                                                      \
    for (int *at = column_at(column, lo), *at##_end = column_at(column, hi); at < at##_end; \
         at += (column)->width)                                                             \
        if (*at != UNUSED)

typedef enum {
    ALL_SLOTS,
    WRITING_SLOTS,
    ORDERING_SLOTS, // those that write or reread
    NEIGHBOUR_SLOTS // those that reread and do not write
} SlotChoice;

static inline bool is_chosen(SlotRole role, SlotChoice choice)
{
    return choice == ALL_SLOTS || (choice != NEIGHBOUR_SLOTS && role.writes) ||
           (choice != WRITING_SLOTS && role.rereads && !role.writes);
}

// `roles` is by slot.
static inline SlotColumns columns_of(const Records *records, const SlotRole *roles, int group,
                                     SlotChoice choice)
{
    SlotColumns columns = {0};
    for (int s = 0; s < records->stage->slot_count; s++)
        if (roles[s].group != NO_GROUP && (group == ANY_GROUP || roles[s].group == group) &&
            is_chosen(roles[s], choice))
            APPEND(columns, column_of(records, s, roles[s]));
    return columns;
}

#endif
