// The runtime's copies of the pointer tables behind T ** arrays. A flat array is a table of no
// levels and one row, its root.
#ifndef STENCIL_MEMORY_TABLE_H
#define STENCIL_MEMORY_TABLE_H

#include "base/base.h"
#include "base/range.h"

enum { LEVELS = STENCIL_AXES };

// The subscripts in use on each level. Rows are numbered row-major from the lowest.
typedef struct {
    int levels;
    Range range[LEVELS];
} TableShape;

typedef struct {
    long address, number;
} Row;

typedef struct {
    TableShape shape;
    bool guarded; // only guarded accesses use some of the pointers, so those may be invalid
    long rows;
    long *pointers[LEVELS + 1]; // [0] is the root; [n] is what n subscripts lead to
    Row *sorted;                // by address
    long gap;                   // the least distance between two rows
} Table;

long stencil_table_rows(const TableShape *shape);

// The subscripts of a row, and the row with given subscripts.
void stencil_table_subscripts(const TableShape *shape, long number, long subscripts[LEVELS]);
long stencil_table_number(const TableShape *shape, const long subscripts[LEVELS]);

void stencil_table_copy(Table *table, const void *root, const TableShape *shape, bool guarded);
void stencil_table_free(Table *table);

// Whether the user's table still holds what was copied.
bool stencil_table_current(const Table *table);

static inline const long *table_addresses(const Table *table)
{
    return table->pointers[table->shape.levels];
}

// Gives the rows with nonzero addresses in ascending order, and their number in `count`.
Row *stencil_rows_sort(const long *addresses, long *count);

// The sorted rows whose `bytes`, counted from their address, meet `target`.
Range stencil_rows_meeting(const Row *sorted, long count, Range bytes, Range target);

// Builds tables through which a stage finds rows at `addresses`. Gives a block to free(), and
// their root in `root`.
void *stencil_table_build(const TableShape *shape, const long *addresses, void **root);

#endif
