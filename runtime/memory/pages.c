// Probes addresses through system calls.
#include "memory/pages.h"

#include "base/base.h"
#include "base/machine.h"
#include "base/sanitizer.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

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
    return written > 0 ? syscall(SYS_read, (long)ends[0], to, written) : -1;
}

void stencil_copy_if_mapped(void *to, const void *from, size_t bytes)
{
    const size_t page = (size_t)stencil_page_bytes();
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
        stencil_close(ends[0]);
        stencil_close(ends[1]);
    }
}

bool stencil_can_read(long address)
{
    unsigned char zero = 0, one = 1;
    stencil_copy_if_mapped(&zero, (const void *)address, 1);
    if (!zero)
        stencil_copy_if_mapped(&one, (const void *)address, 1);
    return zero == one || zero;
}

bool stencil_is_mapped(MappedCache *cache, Range bytes)
{
    if (bytes.lo < PAGE)
        return false;
    if (!cache->used)
        memset(cache->pages, 0, sizeof cache->pages);
    cache->used = true;
    for (long page = bytes.lo / PAGE; page * PAGE < bytes.hi; page++) {
        long *known = &cache->pages[page % MAPPED_CACHE_PAGES];
        if (*known != page && !stencil_can_read(page * PAGE))
            return false;
        *known = page;
    }
    return true;
}

static bool is_zero(long address, long bytes)
{
    const char *start = at_address(address);
    return !stencil_is_poisoned((Range){address, address + bytes}) && !*start &&
           !memcmp(start, start + 1, (size_t)bytes - 1);
}

// Other pages would come back with a file's contents. MADV_FREE refuses those, but frees too late.
static void release(Range pages)
{
    if (!range_empty(pages) && !madvise(at_address(pages.lo), range_length(pages), MADV_FREE))
        madvise(at_address(pages.lo), range_length(pages), MADV_DONTNEED);
}

void stencil_release_zero_pages(Range bytes, Range within)
{
    const long page = stencil_page_bytes();
    const long first = greatest(floor_div(bytes.lo, page), ceil_div(within.lo, page));
    const long end = least(ceil_div(bytes.hi, page), floor_div(within.hi, page));
    Range zeros = {first * page, first * page};
    for (long at = first * page; at < end * page; at += page) {
        if (!is_zero(at, page)) {
            release(zeros);
            zeros.lo = at + page;
        }
        zeros.hi = at + page;
    }
    release(zeros);
}
