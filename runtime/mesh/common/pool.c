// A best-fit allocator over a few large mappings on huge pages. Small blocks come from malloc.
#include "mesh/common/support.h"

#include "base/machine.h"
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { MOST_MAPPINGS = 256 };

// A sanitizer must see every block, both to check it and to find the pointers in it.
extern void stencil_sanitizer(void) __asm__("__sanitizer_print_stack_trace")
    __attribute__((weak, visibility("default")));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Range mappings[MOST_MAPPINGS];
static atomic_int mapping_count;
static bool is_resting;

// Free addresses, in ascending order. No two touch.
static VECTOR(Range) gaps;

static long share_of_limit(int resource)
{
    struct rlimit limit;
    const bool limited = !getrlimit(resource, &limit) && limit.rlim_cur != RLIM_INFINITY;
    return limited ? (long)(limit.rlim_cur / POOL_LIMIT_SHARE) : LONG_MAX;
}

static bool overcommit_is_strict(void)
{
    char mode[2];
    return stencil_read_text("/proc/sys/vm/overcommit_memory", mode, sizeof mode) && mode[0] == '2';
}

// The most bytes to map. What the pool keeps is lost to the program, which matters where addresses
// are rationed. Strict overcommit rations the memory of a host among the ranks on its cores.
static long address_budget(void)
{
    static long budget = -1;
    if (budget >= 0)
        return budget;
    budget = least(share_of_limit(RLIMIT_AS), share_of_limit(RLIMIT_DATA));
    const long core_pages = sysconf(_SC_PHYS_PAGES) / greatest(sysconf(_SC_NPROCESSORS_ONLN), 1);
    if (overcommit_is_strict())
        budget = least(budget, core_pages * sysconf(_SC_PAGESIZE) / POOL_LIMIT_SHARE);
    return budget;
}

static bool suits_pool(long bytes)
{
    return bytes >= POOL_SMALLEST_BLOCK && !stencil_sanitizer;
}

static bool is_pooled(const void *block)
{
    for (int m = 0, count = mapping_count; m < count; m++)
        if (range_has(mappings[m], (long)block))
            return true;
    return false;
}

static void remove_gap(long at)
{
    memmove(&gaps.items[at], &gaps.items[at + 1], (--gaps.count - at) * sizeof(Range));
}

static void add_gap(Range gap)
{
    long at = FIRST_FROM(gaps, lo, gap.lo);
    if (at < gaps.count && gaps.items[at].lo == gap.hi) {
        gap.hi = gaps.items[at].hi;
        remove_gap(at);
    }
    if (at > 0 && gaps.items[at - 1].hi == gap.lo) {
        gap.lo = gaps.items[--at].lo;
        remove_gap(at);
    }
    RESERVE(gaps.items, gaps.capacity, gaps.count + 1);
    memmove(&gaps.items[at + 1], &gaps.items[at], (gaps.count++ - at) * sizeof(Range));
    gaps.items[at] = gap;
    is_resting = false;
}

static long take_from_gap(long at, long bytes)
{
    const long start = gaps.items[at].lo;
    gaps.items[at].lo += bytes;
    if (!range_size(gaps.items[at]))
        remove_gap(at);
    return start;
}

// Only the pages that are touched take memory. Each mapping at least doubles the pool.
static bool add_mapping(long wanted)
{
    long mapped = 0;
    for (int m = 0; m < mapping_count; m++)
        mapped += range_size(mappings[m]);
    const long bytes = round_up(greatest(mapped, POOL_GROWTH * wanted), HUGE_PAGE);
    if (mapping_count == MOST_MAPPINGS || mapped + bytes > address_budget())
        return false;
    void *start = mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        return false;
    const Range mapping = range_shifted((Range){0, bytes}, round_up((long)start, HUGE_PAGE));
    madvise(at_address(mapping.lo), bytes, MADV_HUGEPAGE);
    mappings[mapping_count] = mapping;
    mapping_count++;
    add_gap(mapping);
    return true;
}

// Gives 0 if the pool can have no more addresses.
static long carve(long bytes)
{
    long best = -1;
    for (long at = 0; at < gaps.count; at++)
        if (range_size(gaps.items[at]) >= bytes &&
            (best < 0 || range_size(gaps.items[at]) < range_size(gaps.items[best])))
            best = at;
    if (best >= 0)
        return take_from_gap(best, bytes);
    return add_mapping(bytes) ? carve(bytes) : 0;
}

// With the header, a cache line that holds the block's size.
static long gross_bytes(size_t count, size_t size)
{
    long bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > INTPTR_MAX / 8)
        stencil_fatal("out of memory: a mesh needs %zu times %zu bytes", count, size);
    return round_up(bytes, CACHE_LINE) + CACHE_LINE;
}

static Range extent_of(const void *block)
{
    const long start = (long)block - CACHE_LINE;
    return (Range){start, start + *(const long *)at_address(start)};
}

void *stencil_pool_take(size_t count, size_t size)
{
    const long bytes = gross_bytes(count, size);
    if (suits_pool(bytes)) {
        pthread_mutex_lock(&lock);
        long *header = at_address(carve(bytes));
        pthread_mutex_unlock(&lock);
        if (header) {
            *header = bytes;
            return (char *)header + CACHE_LINE;
        }
    }
    void *block = aligned_alloc(CACHE_LINE, greatest(bytes - CACHE_LINE, CACHE_LINE));
    if (!block)
        stencil_fatal("out of memory: a mesh needs %ld more bytes", bytes);
    return block;
}

void *stencil_pool_filled(size_t count, size_t size, int byte)
{
    return memset(stencil_pool_take(count, size), byte, count * size);
}

static bool resize_in_place(void *block, long bytes)
{
    const Range old = extent_of(block);
    const long more = bytes - range_size(old);
    pthread_mutex_lock(&lock);
    const long next = FIRST_FROM(gaps, lo, old.hi);
    const bool fits = more <= 0 || (next < gaps.count &&
                                    range_covers(gaps.items[next], (Range){old.hi, old.hi + more}));
    if (more < 0)
        add_gap((Range){old.hi + more, old.hi});
    else if (more > 0 && fits)
        take_from_gap(next, more);
    pthread_mutex_unlock(&lock);
    if (fits)
        *(long *)at_address(old.lo) = bytes;
    return fits;
}

void *stencil_pool_resize(void *block, size_t kept, size_t count, size_t size)
{
    const long bytes = gross_bytes(count, size);
    if (!is_pooled(block) && !suits_pool(bytes))
        return stencil_resize(block, count, size);
    if (is_pooled(block) && resize_in_place(block, bytes))
        return block;
    void *moved = stencil_pool_take(count, size);
    if (block)
        memcpy(moved, block, kept);
    stencil_pool_free(block);
    return moved;
}

void stencil_pool_free(const void *block)
{
    if (!is_pooled(block)) {
        free((void *)block);
        return;
    }
    pthread_mutex_lock(&lock);
    add_gap(extent_of(block));
    pthread_mutex_unlock(&lock);
}

void stencil_pool_rest(void)
{
    pthread_mutex_lock(&lock);
    for (long at = 0; !is_resting && at < gaps.count; at++) {
        const Range pages = {round_up(gaps.items[at].lo, HUGE_PAGE),
                             gaps.items[at].hi / HUGE_PAGE * HUGE_PAGE};
        if (range_size(pages))
            madvise(at_address(pages.lo), range_size(pages), MADV_FREE);
    }
    is_resting = true;
    pthread_mutex_unlock(&lock);
}
