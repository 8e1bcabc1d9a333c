// What every version of the heat benchmark shares. Compile with -DDIM=2 or -DDIM=3.
// Arguments: SLICES ROWS COLUMNS STEPS. A slice of a 2-D grid has one row.
#ifndef BENCH_HEAT_H
#define BENCH_HEAT_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifndef DIM
#define DIM 2
#endif

// Updates the interior of slice i of `next` from `u`.
#if DIM == 2
#define UPDATE_SLICE(i)                                                                         \
    for (long k = 1; k < columns - 1; k++) {                                                    \
        const long c = (i)*columns + k;                                                         \
        next[c] = 0.5 * u[c] + 0.125 * (u[c - columns] + u[c + columns] + u[c - 1] + u[c + 1]); \
    }
#else
#define UPDATE_SLICE(i)                                                                     \
    for (long j = 1; j < rows - 1; j++)                                                     \
        for (long k = 1; k < columns - 1; k++) {                                            \
            const long c = ((i)*rows + j) * columns + k, slice = rows * columns;            \
            next[c] = 0.25 * u[c] + 0.125 * (u[c - slice] + u[c + slice] + u[c - columns] + \
                                             u[c + columns] + u[c - 1] + u[c + 1]);         \
        }
#endif

typedef struct {
    long slices, rows, columns, steps;
} Problem;

static inline Problem read_problem(int argc, char **argv)
{
    long numbers[4] = {0};
    for (int k = 0; k < 4 && argc == 5; k++)
        numbers[k] = strtol(argv[k + 1], NULL, 10);
    const Problem problem = {numbers[0], numbers[1], numbers[2], numbers[3]};
    if (problem.slices < 3 || problem.columns < 3 ||
        (DIM == 2 ? problem.rows != 1 : problem.rows < 3)) {
        fputs("usage: heat SLICES ROWS COLUMNS STEPS\n", stderr);
        exit(EXIT_FAILURE);
    }
    return problem;
}

static inline uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 29)) * 0xbf58476d1ce4e5b9U;
    return x ^ (x >> 32);
}

// The starting values of `count` cells from the cell numbered `first`.
static inline double *start_field(long first, long count)
{
    double *u = calloc(count, sizeof *u);
    if (!u) {
        fputs("heat: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    for (long c = 0; c < count; c++)
        u[c] = 1 + (double)(scramble(first + c) % 1024) / 1024;
    return u;
}

// Depends on every bit and its place. The parts of a field add up to the whole.
static inline uint64_t checksum(const double *u, long first, long count)
{
    uint64_t sum = 0;
    for (long c = 0; c < count; c++) {
        uint64_t bits;
        memcpy(&bits, &u[c], sizeof bits);
        sum += scramble(bits + scramble(first + c));
    }
    return sum;
}

static inline double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

#endif
