// The integer program behind quarkflow: a linear cost under constraints on differences.
#ifndef ANALYSIS_QUARKFLOW_SYSTEM_H
#define ANALYSIS_QUARKFLOW_SYSTEM_H

#include "support/arena.h"
#include <stdbool.h>

// value[high] >= value[low] + gap
typedef struct {
    int low, high, gap;
} Difference;

typedef struct {
    long cost; // of raising the value by one
    int value;
} Unknown;

// Unknown 0 is the constant 0, and the last one is the number of stages. Every other unknown lies
// on a chain of differences between these two. Differences have low < high and are sorted by high.
typedef struct {
    LIST(Unknown) unknowns;
    LIST(Difference) differences;
} System;

// Finds the cheapest values with the fewest stages, as min-cost flows in GLPK. A piece that is too
// large for GLPK keeps its least values. Gives false if GLPK fails.
bool system_solve_shortest(Arena *arena, System *system);

// Goes on from system_solve_shortest to an optimum over any number of stages.
void system_raise(System *system);

#endif
