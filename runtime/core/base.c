// Messages to the user, memory and the clock.
#include "core/core.h"

#include "core/job.h"
#include "core/pages.h"
#include "transport/transport.h"
#include "transport/world.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

// Every part of the library uses this file, so linking any part links the start-up code.
__attribute__((used)) static void (*const *const anchor)(void) = stencil_interface;

// One write for the whole line, so that ranks do not interleave.
__attribute__((format(printf, 2, 0))) static void say(const char *kind, const char *format,
                                                      va_list arguments)
{
    const int saved = errno;
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    if (stencil_rank() > 0)
        fprintf(stderr, "stencil: %s: rank %d: %s\n", kind, stencil_rank(), text);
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
    stencil_world_abort(EXIT_FAILURE);
}

static void *obtained(void *block, size_t count, size_t size)
{
    if (!block)
        stencil_fatal("out of memory for %.0f bytes", (double)count * (double)size);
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

// The kernel reports a bad address where a load would fault. These go through syscall(), because
// sanitizers object to reads beside the user's blocks. Each gives the bytes copied, or -1.
static long copy_from_self(void *to, const void *from, size_t bytes)
{
    const struct iovec local = {to, bytes}, remote = {(void *)from, bytes};
    return syscall(SYS_process_vm_readv, (long)getpid(), &local, 1L, &remote, 1L, 0L);
}

static long copy_through_pipe(const int ends[2], void *to, const void *from, size_t bytes)
{
    const long written = syscall(SYS_write, (long)ends[1], from, bytes);
    return written > 0 ? read(ends[0], to, (size_t)written) : -1;
}

void stencil_copy_if_mapped(void *to, const void *from, size_t bytes)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    int ends[2] = {-1, -1};
    for (size_t at = 0; at < bytes;) {
        char *target = (char *)to + at;
        const uintptr_t source = (uintptr_t)from + at;
        const size_t left = bytes - at, to_page_end = page - source % page;
        const size_t in_page = left < to_page_end ? left : to_page_end;
        const long copied = ends[0] < 0
                                ? copy_from_self(target, (const void *)source, left)
                                : copy_through_pipe(ends, target, (const void *)source, in_page);
        if (copied > 0)
            at += (size_t)copied;
        else if (errno == EFAULT)
            at += in_page;
        else if (ends[0] >= 0 || pipe2(ends, O_CLOEXEC | O_NONBLOCK))
            stencil_fatal("cannot probe the program's memory: %m");
    }
    if (ends[0] >= 0) {
        close(ends[0]);
        close(ends[1]);
    }
}
