// Random solvers: a few fields in one of the usual kinds of storage, and the loops of a time step.
#ifndef TESTS_GRID_SOLVER_H
#define TESTS_GRID_SOLVER_H

#include "base/list.h"
#include "tests/grid/loop.h"

// The fields are followed by one vector, which serves as coefficients and as a lookup table.
enum { FIELDS = 3, VECTOR = FIELDS, MOST_STATEMENTS = 8 };

typedef enum {
    STORED_APART,
    STORED_IN_TURN,      // as components of one allocation
    STORED_INTERLEAVED,  // as members of a struct
    STORED_IN_ROWS,      // behind tables, shuffled, with other memory between
    STORED_BEHIND_TABLE, // behind tables, in order
    STORAGES
} Storage;

typedef struct {
    int loop;
    int field[MOST_ARRAYS];
    bool flat[MOST_ARRAYS]; // the array's root is the field's first cell, not its table
} Statement;

typedef struct {
    int dims;
    long size[STENCIL_DIMS], cells;
    Storage storage;
    bool tame; // only the loops that chain well
    Statement statements[MOST_STATEMENTS];
    int count;
} Solver;

// One copy of a solver's data. Everything but the tables lies in the pool.
typedef struct {
    Cell *pool;
    long pool_size;
    Cell *first[FIELDS + 1];
    void **table[FIELDS];
} Memory;

Solver solver_create(void);
Memory memory_create(const Solver *solver, uint64_t seed);
void memory_destroy(Memory *memory);

// The roots of a statement's arrays after the fields have been rotated `turns` times.
void statement_roots(const Statement *statement, const Memory *memory, int turns, void **roots);

#endif
