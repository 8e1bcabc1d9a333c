// Data and output for generated programs, which define `real` and HALF first. Every array is
// enrolled, so that the last digest also sees padding and cells that no loop should write.
#ifndef HARNESS_H
#define HARNESS_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define SWAP(a, b)        \
    do {                  \
        void *kept = (a); \
        (a) = (b);        \
        (b) = kept;       \
    } while (0)

extern int run_time_divisor;

int at_run_time(int value);
double next_rough(void); // in [0, 1)
void enrol(const void *items, long count, size_t size);
void print_digest(void);
int finish(int status); // prints the digest and gives the status
FILE *snapshots(void);
void clear_bytes(void *bytes, int count);
#pragma stencil shallow
void log_step(int step);

unsigned char *make_mask(int cells);
int *make_table(int length, int cells); // mostly near the diagonal
int *make_starts(int rows);             // of rows with up to four entries

#ifdef HALF
static inline real *adopt(real *items, long count)
{
    for (long i = 0; i < count; i++)
        items[i] = (real)(next_rough() * 2 * HALF);
    enrol(items, count, sizeof *items);
    return items;
}

static inline real *grab(long count)
{
    return adopt(malloc(sizeof(real) * (size_t)count), count);
}

static inline real **grab_rows(int rows, int length, int is_scattered)
{
    real **table = malloc(sizeof *table * (size_t)rows);
    real *block = is_scattered ? NULL : grab(rows * length);
    for (int i = 0; i < rows; i++)
        table[i] = block ? block + i * length : grab(length + i % 3);
    return table;
}

static inline real ***grab_planes(int planes, int rows, int length, int is_scattered)
{
    real ***table = malloc(sizeof *table * (size_t)planes);
    real **all = grab_rows(planes * rows, length, is_scattered);
    for (int i = 0; i < planes; i++)
        table[i] = all + i * rows;
    return table;
}
#endif

#endif
