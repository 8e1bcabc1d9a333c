// Finds hulls of what a launch may touch. They may be too wide: the original loops show the rest.
#include "footprint.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

#define NO_VALUES ((Interval){LONG_MAX, LONG_MIN})

// A subscript beyond this, under a guard, is taken for a sentinel.
enum { LARGEST_GUARDED = 1 << 22 };

struct stencil_trace {
    const stencil_stage *stage;
    Footprint *footprint;
    Interval *noted; // by slot
};

// One array of a launch, with the coordinates that its accesses take.
typedef struct {
    const Launch *launch;
    const stencil_array *array;
    const Binding *binding;
    Interval axis[STENCIL_AXES], member;
} Reach;

// ---- Lists of spans ----

void footprint_add(Footprint *footprint, Span span)
{
    if (span.lo >= span.hi)
        return;
    if (footprint->count == footprint->room) {
        footprint->room = 2 * footprint->room + 16;
        Span *spans = realloc(footprint->spans, footprint->room * sizeof *spans);
        if (!spans)
            oracle_fail("out of memory");
        footprint->spans = spans;
    }
    footprint->spans[footprint->count++] = span;
}

static int by_start(const void *first, const void *second)
{
    const Span *a = first, *b = second;
    return (a->lo > b->lo) - (a->lo < b->lo);
}

void footprint_tidy(Footprint *footprint)
{
    if (footprint->count == 0)
        return;
    Span *spans = footprint->spans;
    qsort(spans, footprint->count, sizeof *spans, by_start);
    size_t last = 0;
    for (size_t i = 1; i < footprint->count; i++)
        if (spans[i].lo >= spans[last].hi)
            spans[++last] = spans[i];
        else if (spans[i].hi > spans[last].hi)
            spans[last].hi = spans[i].hi;
    footprint->count = last + 1;
}

size_t footprint_find(const Footprint *footprint, uintptr_t address)
{
    size_t lo = 0, hi = footprint->count;
    while (lo < hi) {
        const size_t middle = (lo + hi) / 2;
        if (footprint->spans[middle].hi > address)
            hi = middle;
        else
            lo = middle + 1;
    }
    return lo;
}

// ---- Inspectors ----

bool is_readable(const void *address, size_t bytes)
{
    long double _Complex copy;
    const struct iovec to = {&copy, sizeof copy}, from = {(void *)address, bytes};
    const int saved = errno;
    const ssize_t copied = process_vm_readv(getpid(), &to, 1, &from, 1, 0);
    if (copied < 0 && errno != EFAULT)
        oracle_fail("this system does not allow process_vm_readv");
    errno = saved;
    return copied == (ssize_t)bytes;
}

static void widen(Interval *interval, long lo, long hi)
{
    if (lo <= hi)
        *interval = (Interval){stencil_lesser(interval->lo, lo), stencil_greater(interval->hi, hi)};
}

static void read_table(const stencil_stage *stage, const void *entry, size_t bytes)
{
    const Span span = span_at(entry, bytes);
    shadow_mark(span, READ, stage);
    shadow_fetch(span);
}

void stencil_record(stencil_trace *trace, int scope)
{
    (void)trace, (void)scope;
}

void stencil_note(stencil_trace *trace, int slot, long element)
{
    if (!trace->stage->slots[slot].maybe || labs(element) < LARGEST_GUARDED)
        widen(&trace->noted[slot], element, element);
}

const void *stencil_peek(stencil_trace *trace, const char *name, const void *root, long index,
                         int size, long extent)
{
    if (extent > 0 && (index < 0 || (index + 1) * size > extent))
        oracle_fail("an inspector reads position %ld, outside the table '%s'", index, name);
    const void *entry = (const char *)root + index * size;
    read_table(trace->stage, entry, (size_t)size);
    return entry;
}

// The entry counts as used only if the original loops read it.
const void *stencil_try_peek(stencil_trace *trace, const char *name, const void *root, long index,
                             int size, long extent)
{
    (void)name;
    const void *entry = (const void *)((uintptr_t)root + (uintptr_t)index * (uintptr_t)size);
    if (extent > 0 && (index < 0 || index >= extent / size))
        return stencil_try(NULL, (size_t)size);
    shadow_fetch(span_at(entry, (size_t)size));
    footprint_add(trace->footprint, span_at(entry, (size_t)size));
    return stencil_try(entry, (size_t)size);
}

static void inspect(Footprint *footprint, const Launch *launch, Interval *noted)
{
    stencil_trace trace = {launch->stage, footprint, noted};
    stencil_work work = {.values = launch->values};
    for (int d = 0; d < STENCIL_DIMS; d++) {
        work.lo[d] = launch->box[d].lo;
        work.hi[d] = launch->box[d].hi + 1;
    }
    for (int slot = 0; slot < launch->stage->slot_count; slot++)
        noted[slot] = NO_VALUES;
    launch->stage->inspect(&work, &trace);
}

// ---- Hulls ----

static Interval coordinates(const Reach *reach, const stencil_access *access, int axis,
                            const Interval *noted)
{
    const Launch *launch = reach->launch;
    if (launch->stage->inspect && axis == 0)
        return noted[access->map[0]];
    if (reach->array->counter[axis] == STENCIL_RANGE)
        return reach->binding->range[axis];
    const Interval box = launch->box[reach->array->counter[axis]];
    if (!access->map[axis])
        return (Interval){box.lo + access->shift[axis], box.hi + access->shift[axis]};
    Interval found = NO_VALUES;
    for (long counter = box.lo; counter <= box.hi; counter++) {
        const long value = launch->stage->coordinate(access->map[axis], counter, launch->values);
        if (value != STENCIL_NONE)
            widen(&found, value, value);
    }
    return found;
}

// Gives false if the array is not touched.
static bool measure(Reach *reach, int array, const Interval *noted)
{
    const stencil_stage *stage = reach->launch->stage;
    reach->member = NO_VALUES;
    for (int axis = 0; axis < STENCIL_AXES; axis++)
        reach->axis[axis] = NO_VALUES;
    for (int i = 0; i < stage->access_count; i++) {
        const stencil_access *access = &stage->accesses[i];
        if (access->array != array)
            continue;
        widen(&reach->member, access->member, access->member);
        for (int axis = 0; axis < reach->array->axes; axis++) {
            const Interval taken = coordinates(reach, access, axis, noted);
            widen(&reach->axis[axis], taken.lo, taken.hi);
        }
    }
    for (int axis = 0; axis < reach->array->axes; axis++)
        if (reach->axis[axis].lo > reach->axis[axis].hi)
            return false;
    return reach->member.lo <= reach->member.hi;
}

static Span hull_of_row(const Reach *reach, const void *row)
{
    const Binding *binding = reach->binding;
    long lo = binding->offset + reach->member.lo, hi = binding->offset + reach->member.hi;
    for (int axis = reach->array->levels; axis < reach->array->axes; axis++) {
        const long first = binding->stride[axis] * reach->axis[axis].lo;
        const long last = binding->stride[axis] * reach->axis[axis].hi;
        lo += stencil_lesser(first, last);
        hi += stencil_greater(first, last);
    }
    const long size = reach->array->size;
    Span hull = {(uintptr_t)row + (uintptr_t)(lo * size),
                 (uintptr_t)row + (uintptr_t)((hi + 1) * size)};
    if (binding->object.hi && reach->array->levels == 0) {
        hull.lo = hull.lo > binding->object.lo ? hull.lo : binding->object.lo;
        hull.hi = hull.hi < binding->object.hi ? hull.hi : binding->object.hi;
    }
    return hull;
}

// Under a guard, a table's entries may be anything, or not exist.
static void add_rows(Footprint *footprint, const Reach *reach, const void *pointer, int level)
{
    if (!pointer)
        return;
    if (level == reach->array->levels) {
        footprint_add(footprint, hull_of_row(reach, pointer));
        return;
    }
    const void *const *table = pointer;
    const uintptr_t page_bytes = (uintptr_t)getpagesize();
    uintptr_t known_page = UINTPTR_MAX;
    for (long row = reach->axis[level].lo; row <= reach->axis[level].hi; row++) {
        const uintptr_t page = (uintptr_t)&table[row] / page_bytes;
        if ((uintptr_t)table % sizeof *table ||
            (page != known_page && !is_readable(&table[row], 1)))
            continue;
        known_page = page;
        footprint_add(footprint, span_at(&table[row], sizeof *table));
        shadow_fetch(span_at(&table[row], sizeof *table));
        add_rows(footprint, reach, table[row], level + 1);
    }
}

void footprint_add_launch(Footprint *footprint, const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    Interval *noted = calloc((size_t)stage->slot_count + 1, sizeof *noted);
    if (!noted)
        oracle_fail("out of memory");
    if (stage->inspect)
        inspect(footprint, launch, noted);
    for (int array = 0; array < stage->array_count; array++) {
        Reach reach = {
            .launch = launch, .array = &stage->arrays[array], .binding = &launch->bindings[array]};
        if (measure(&reach, array, noted))
            add_rows(footprint, &reach, reach.binding->root, 0);
    }
    free(noted);
}
