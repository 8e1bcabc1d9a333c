// Data and output for generated programs. Every array is
// enrolled, so that the last digest also sees padding and cells that no loop should write.
#ifndef HARNESS_H
#define HARNESS_H

#include <alloca.h>
#include <assert.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif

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
void start_afresh(void); // between the programs of a batch
void print_digest(void);
int finish(int status); // prints the digest and gives the status
FILE *snapshots(void);
void clear_bytes(void *bytes, int count);
#pragma stencil shallow
void log_step(int step);
#pragma stencil shallow
FILE *text_input(int number); // holds the number; to be closed
#pragma stencil shallow
FILE *items_input(size_t count, size_t size, double half); // holds rough values; to be closed

unsigned char *make_mask(int cells);
int *make_table(int length, int cells); // mostly near the diagonal
int *make_starts(int rows);             // of rows with up to four entries
int **make_lists(int *table, int rows); // of two entries each
int *with_gaps(int *table, int length, int none);

// Arrays of rough values. Each program defines ELEMENT as its type's size and half its range.
void *adopt_items(void *items, long count, size_t size, double half);
void *grab_items(long count, size_t size, double half);
void *grab_table(int planes, int rows, int length, int is_scattered, size_t size, double half);
#define adopt(items, count) adopt_items(items, count, ELEMENT)
#define rough_input(count) items_input(count, ELEMENT)
#define grab(count) grab_items(count, ELEMENT)
#define grab_rows(rows, length, is_scattered) grab_table(0, rows, length, is_scattered, ELEMENT)
#define grab_planes(...) grab_table(__VA_ARGS__, ELEMENT)

#endif
