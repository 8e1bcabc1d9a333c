// Loop nests given as data, which can be launched as stages or run as plain serial loops.
//
// Each iteration hashes its counters and all that it reads into all that it writes, so that any
// stale, misplaced or repeated value changes the result.
#ifndef TESTS_GRID_LOOP_H
#define TESTS_GRID_LOOP_H

#include "base/base.h"

enum { MOST_ARRAYS = 4, MOST_ACCESSES = 12, MOST_MAPS = 3 * MOST_ACCESSES };

typedef uint64_t Cell;

typedef enum { MAP_WRAP, MAP_CLAMP, MAP_GUARD, MAP_HALVE } MapKind;

// Keeps counter + shift between 0 and `size`.
typedef struct {
    MapKind kind;
    long shift, size;
} Map;

typedef struct {
    int levels, axes, counter[STENCIL_AXES];
    long offset, stride[STENCIL_AXES], lo[STENCIL_AXES], hi[STENCIL_AXES];
} Array;

typedef struct {
    int dims, flags;
    bool sums; // the hashes, into a variable
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
    int array_count, access_count, map_count;
    Array arrays[MOST_ARRAYS];
    stencil_access accesses[MOST_ACCESSES];
    Map maps[MOST_MAPS];
} Loop;

// Makes a stage of the loop on every rank, and gives its number.
int loop_define(const Loop *loop);

// `roots` has one for each array. Launching gives false if the launch was refused and not run.
bool loop_launch(int number, void *const *roots, Cell salt, Cell *sum);
void loop_run_serially(int number, void *const *roots, Cell salt, Cell *sum);

// Seeded pseudo-random numbers from `lo` to `hi`, both included.
void seed_random(uint64_t seed);
long pick(long lo, long hi);

#endif
