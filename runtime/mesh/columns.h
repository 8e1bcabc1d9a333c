// The slots of some records, one at a time, with what the stage does through each. A pass takes
// only the columns that concern it.
#ifndef STENCIL_MESH_COLUMNS_H
#define STENCIL_MESH_COLUMNS_H

#include "mesh/records.h"

enum { NO_GROUP = -1, ANY_GROUP = -2 };

// What the stage does through a slot.
typedef struct {
    short group; // slots that share a numbering form a group; NO_GROUP for links and data
    bool writes;
    bool senses; // reads bytes of a kind that the stage also writes, other than to update them
    int factor;  // if above 1, the slot's subscripts count parts, of which an element has so many
} Role;

typedef struct {
    int *value; // in the first record
    const int *first;
    long width;
    int slot;
    Role role;
} Column;
typedef VECTOR(Column) Columns;

// It is valid while the records are.
static inline Column column_of(const Records *records, int slot, Role role)
{
    const Sheet *sheet = &records->sheets[records->stage->slots[slot].scope];
    return (Column){sheet->value + slot - sheet->first_slot, sheet->first, sheet->width, slot,
                    role};
}

// Where an iteration's entries start.
static inline int *column_at(const Column *column, long iteration)
{
    return column->value + (column->first ? column->first[iteration] : iteration) * column->width;
}

#define EACH_COLUMN(column, columns)                                                       \
    for (const Column *column = (columns).items,                                           \
                      *column##_end = (columns).count ? column + (columns).count : column; \
         column != column##_end; column++)

// Points `at` to each entry of the iterations from `lo` up to `hi` that was noted.
#define EACH_ENTRY(at, column, lo, hi)                                                      \
    for (int *at = column_at(column, lo), *at##_end = column_at(column, hi); at < at##_end; \
         at += (column)->width)                                                             \
        if (*at != UNUSED)

typedef enum {
    ALL_SLOTS,
    WRITING_SLOTS,
    ORDERING_SLOTS, // those that write or sense
    NEIGHBOUR_SLOTS // those that sense and do not write
} Choice;

static inline bool is_chosen(Role role, Choice choice)
{
    return choice == ALL_SLOTS || (choice != NEIGHBOUR_SLOTS && role.writes) ||
           (choice != WRITING_SLOTS && role.senses && !role.writes);
}

// `roles` is by slot.
static inline Columns columns_of(const Records *records, const Role *roles, int group,
                                 Choice choice)
{
    Columns columns = {0};
    for (int s = 0; s < records->stage->slot_count; s++)
        if (roles[s].group != NO_GROUP && (group == ANY_GROUP || roles[s].group == group) &&
            is_chosen(roles[s], choice))
            APPEND(columns, column_of(records, s, roles[s]));
    return columns;
}

#endif
