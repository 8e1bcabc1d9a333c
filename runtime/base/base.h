// Messages to the user, allocation, the clock and the number of threads. Every external name in the
// library starts with stencil_, because it is linked into users' programs.
#ifndef STENCIL_BASE_BASE_H
#define STENCIL_BASE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The library's other names are hidden.
#pragma GCC visibility push(default)
#include <stencil.h>
#pragma GCC visibility pop

// Why a launch or a setting was refused, in the user's names.
typedef struct {
    char text[200];
} Refusal;

// Prints the message and ends the whole job.
_Noreturn void stencil_fatal(const char *format, ...) __attribute__((format(printf, 1, 2)));

void stencil_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));

// From now on messages name this rank, and an error ends the job through `end_job`.
void stencil_set_failure(int rank, void (*end_job)(int status));

// These end the job when memory runs out. stencil_allocate zeroes; free() releases both.
void *stencil_allocate(size_t count, size_t size);
void *stencil_resize(void *block, size_t count, size_t size);

// A large block takes far fewer faults on huge pages, if it asks before its first touch. Gives it.
void *stencil_prefer_huge_pages(void *block, size_t bytes);

// The size of this rank's thread team: OMP_NUM_THREADS, or its share of the affinity mask.
int stencil_threads(void);
void stencil_set_threads(int count);

double stencil_seconds(void);

#endif
