// Says what went wrong, allocates or fails, and tells the time.
#include "base/base.h"

#include "base/machine.h"
#include "base/tuning.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

static int own_rank, threads = 1;
static void (*fail)(int status) = _exit;

void stencil_set_failure(int rank, void (*end_job)(int status))
{
    own_rank = rank;
    fail = end_job;
}

int stencil_threads(void)
{
    return threads;
}

void stencil_set_threads(int count)
{
    threads = count;
}

// One write for the whole line, so that ranks do not interleave.
__attribute__((format(printf, 2, 0))) static void say(const char *kind, const char *format,
                                                      va_list arguments)
{
    const int saved = errno;
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    if (own_rank > 0)
        fprintf(stderr, "stencil: %s: rank %d: %s\n", kind, own_rank, text);
    else
        fprintf(stderr, "stencil: %s: %s\n", kind, text);
    errno = saved;
}

void stencil_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say("warning", format, arguments);
    va_end(arguments);
}

void stencil_fatal(const char *format, ...)
{
    fflush(stdout);
    va_list arguments;
    va_start(arguments, format);
    say("error", format, arguments);
    va_end(arguments);
    fflush(stderr);
    fail(EXIT_FAILURE);
    _exit(EXIT_FAILURE);
}

static void *obtained(void *block, size_t count, size_t size)
{
    if (!block)
        stencil_fatal("out of memory for %.0f bytes", (double)count * (double)size);
    return block;
}

// The advice covers whole pages, and its failure does no harm.
void *stencil_prefer_huge_pages(void *block, size_t bytes)
{
    if (!block || bytes < HUGE_BLOCK)
        return block;
    const int saved = errno;
    const uintptr_t slack = (uintptr_t)block % (uintptr_t)stencil_page_bytes();
    madvise((void *)((uintptr_t)block - slack), bytes + slack, MADV_HUGEPAGE);
    errno = saved;
    return block;
}

void *stencil_allocate(size_t count, size_t size)
{
    return obtained(count && size ? calloc(count, size) : calloc(1, 1), count, size);
}

void *stencil_resize(void *block, size_t count, size_t size)
{
    size_t bytes;
    const bool too_many = __builtin_mul_overflow(count, size, &bytes);
    void *resized = obtained(too_many ? NULL : realloc(block, bytes ? bytes : 1), count, size);
    return stencil_prefer_huge_pages(resized, bytes);
}

double stencil_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
