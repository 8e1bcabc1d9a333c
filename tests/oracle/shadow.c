// Keeps the state of each byte that launches have used, and reports accesses that break a seal.
#include "shadow.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PAGE = 4096, BUCKETS = 1 << 14, MOST_STAGES = 1 << 16, MOST_CALLS = 12, FAULT_STATUS = 86 };
enum { USED = 1, WRITTEN = 2, SEALED = 4 };

typedef struct Page {
    unsigned char *home;
    struct Page *next_in_bucket, *older;
    bool is_in_use; // false only if every state is 0
    unsigned char state[PAGE], saved[PAGE];
    uint16_t stage[PAGE]; // the last to write the byte, or else to read it
} Page;

static Page *_Atomic buckets[BUCKETS];
static Page *newest;
static pthread_mutex_t growth = PTHREAD_MUTEX_INITIALIZER; // the original loops may have threads
static const stencil_stage *stages[MOST_STAGES];
static int stage_count;

// ---- Reports ----

int oracle_output = STDERR_FILENO;

__attribute__((constructor)) static void copy_output(void)
{
    enum { ABOVE_THE_PROGRAMS = 200 };
    const int copy = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, ABOVE_THE_PROGRAMS);
    oracle_output = copy < 0 ? STDERR_FILENO : copy;
}

// oracle.py turns these offsets into lines.
static void print_calls(void)
{
    void *calls[MOST_CALLS];
    const int count = backtrace(calls, MOST_CALLS);
    for (int i = 0; i < count; i++) {
        Dl_info module;
        if (dladdr(calls[i], &module) && !strstr(module.dli_fname, ".so"))
            dprintf(oracle_output, "oracle: call %#tx\n",
                    (char *)calls[i] - 1 - (char *)module.dli_fbase);
    }
}

_Noreturn void oracle_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    dprintf(oracle_output, "oracle: error: ");
    vdprintf(oracle_output, format, arguments);
    va_end(arguments);
    dprintf(oracle_output, "\n");
    print_calls();
    _exit(FAULT_STATUS);
}

_Noreturn static void report(const Page *page, size_t at, const char *what)
{
    const stencil_stage *stage = stages[page->stage[at]];
    oracle_fail("%s of memory that a launch has %s (%s:%d)", what,
                page->state[at] & WRITTEN ? "written" : "read", stage->file, stage->line);
}

// ---- Pages ----

static Page *find_page(uintptr_t base)
{
    Page *page = buckets[base / PAGE % BUCKETS];
    while (page && (uintptr_t)page->home != base)
        page = page->next_in_bucket;
    return page;
}

static Page *make_page(uintptr_t base)
{
    pthread_mutex_lock(&growth);
    Page *page = find_page(base);
    if (!page) {
        page = calloc(1, sizeof *page);
        if (!page)
            oracle_fail("out of memory");
        page->home = (unsigned char *)base;
        page->next_in_bucket = buckets[base / PAGE % BUCKETS];
        page->older = newest;
        buckets[base / PAGE % BUCKETS] = newest = page;
    }
    pthread_mutex_unlock(&growth);
    return page;
}

// Works on the bytes lo <= at < hi of a page, and gives true to end the walk.
typedef bool (*Visitor)(Page *page, size_t lo, size_t hi);

static inline bool visit_part(Page *page, Span span, Visitor visit)
{
    const uintptr_t base = (uintptr_t)page->home;
    if (!page->is_in_use || span.hi <= base || span.lo >= base + PAGE)
        return false;
    return visit(page, span.lo > base ? span.lo - base : 0,
                 span.hi - base < PAGE ? span.hi - base : PAGE);
}

static inline bool walk(Span span, Visitor visit)
{
    if (span.lo >= span.hi)
        return false;
    if ((span.hi - span.lo) / PAGE > BUCKETS || span.hi > UINTPTR_MAX - PAGE) {
        for (Page *page = newest; page; page = page->older)
            if (visit_part(page, span, visit))
                return true;
        return false;
    }
    for (uintptr_t base = span.lo / PAGE * PAGE; base < span.hi; base += PAGE) {
        Page *page = find_page(base);
        if (page && visit_part(page, span, visit))
            return true;
    }
    return false;
}

// ---- Seals ----

static bool open_part(Page *page, size_t lo, size_t hi)
{
    for (size_t at = lo; at < hi; at++) {
        if (!(page->state[at] & SEALED))
            continue;
        const bool is_written = page->state[at] & WRITTEN;
        if (page->home[at] != (unsigned char)(is_written ? ~page->saved[at] : page->saved[at]))
            report(page, at, "earlier, unseen write");
        if (is_written)
            page->home[at] = page->saved[at];
        page->state[at] &= ~SEALED;
    }
    return false;
}

static bool seal_part(Page *page, size_t lo, size_t hi)
{
    for (size_t at = lo; at < hi; at++) {
        if ((page->state[at] & (USED | SEALED)) != USED)
            continue;
        page->saved[at] = page->home[at];
        if (page->state[at] & WRITTEN)
            page->home[at] = (unsigned char)~page->saved[at];
        page->state[at] |= SEALED;
    }
    return false;
}

static bool fetch_part(Page *page, size_t lo, size_t hi)
{
    open_part(page, lo, hi);
    for (size_t at = lo; at < hi; at++)
        page->state[at] &= ~WRITTEN;
    return seal_part(page, lo, hi);
}

static bool release_part(Page *page, size_t lo, size_t hi)
{
    open_part(page, lo, hi);
    memset(page->state + lo, 0, hi - lo);
    page->is_in_use = hi - lo < PAGE;
    return false;
}

void shadow_open(Span span)
{
    walk(span, open_part);
}

void shadow_seal(Span span)
{
    walk(span, seal_part);
}

void shadow_fetch(Span span)
{
    walk(span, fetch_part);
}

void shadow_release(Span span)
{
    walk(span, release_part);
}

// ---- Accesses ----

static uint16_t number_of(const stencil_stage *stage)
{
    static _Atomic int latest;
    if (stages[latest] == stage)
        return (uint16_t)latest;
    pthread_mutex_lock(&growth);
    int number = 0;
    while (number < stage_count && stages[number] != stage)
        number++;
    if (number == MOST_STAGES)
        oracle_fail("too many stages");
    stage_count += number == stage_count;
    stages[number] = stage;
    latest = number;
    pthread_mutex_unlock(&growth);
    return (uint16_t)number;
}

void shadow_mark(Span span, Access access, const stencil_stage *stage)
{
    const uint16_t number = number_of(stage);
    const unsigned char marks = access == WRITE ? USED | WRITTEN : USED;
    for (uintptr_t base = span.lo / PAGE * PAGE; base < span.hi; base += PAGE) {
        Page *page = find_page(base);
        page = page ? page : make_page(base);
        page->is_in_use = true;
        const size_t hi = span.hi - base < PAGE ? span.hi - base : PAGE;
        for (size_t at = span.lo > base ? span.lo - base : 0; at < hi; at++) {
            if (access == WRITE || !(page->state[at] & WRITTEN))
                page->stage[at] = number;
            page->state[at] |= marks;
        }
    }
}

static inline bool forbid(const Page *page, size_t lo, size_t hi, int state, const char *what)
{
    for (size_t at = lo; at < hi; at++)
        if ((page->state[at] & state) == state)
            report(page, at, what);
    return false;
}

static bool check_read(Page *page, size_t lo, size_t hi)
{
    return forbid(page, lo, hi, SEALED | WRITTEN, "unannounced read");
}

static bool check_write(Page *page, size_t lo, size_t hi)
{
    return forbid(page, lo, hi, SEALED, "unannounced write");
}

// Memory that a launch makes and frees by itself is never sealed.
static bool check_death(Page *page, size_t lo, size_t hi)
{
    forbid(page, lo, hi, SEALED, "unannounced death");
    return release_part(page, lo, hi);
}

void shadow_check(Span span, Access access)
{
    if (access == READ)
        walk(span, check_read);
    else
        walk(span, access == WRITE ? check_write : check_death);
}

static bool holds_part(Page *page, size_t lo, size_t hi)
{
    while (lo < hi && !page->state[lo])
        lo++;
    return lo < hi;
}

bool shadow_holds(Span span)
{
    return walk(span, holds_part);
}
