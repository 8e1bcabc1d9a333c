// The calls that inspectors make, and the bounds errors that they can raise.
#include "mesh/inspect/inspect.h"

#include "base/sanitizer.h"

#include <stdio.h>
#include <string.h>

enum { PEEKS_KEPT = 16, PLAUSIBLE = 1 << 29 };
static const Range storable = {INT_MIN + 1L, INT_MAX};
static const long MOST_ELEMENTS = 1L << 56; // that an address space could hold

typedef struct {
    const char *name;
    const void *address;
    long index;
    int size;
} Peek;

typedef struct {
    int *newest;          // record
    long count, capacity; // in records
    int width;
    bool has_links;
} TracedScope;

typedef struct {
    Range allowed;
    int *const *newest; // of its scope
    long column;
} TracedSlot;

struct stencil_trace {
    const stencil_stage *stage;
    const Binding *bindings;
    const SlotLimit *limits;
    TableWatch *watch;
    TracedSlot *slots;
    TracedScope *scopes;
    Records records;
    bool too_large;
    bool limited; // a bounds error is possible, so the latest peeks are kept
    Peek peeks[PEEKS_KEPT];
    unsigned long peek_count;
    long unreadable;                         // the latest such page
    long double _Complex copies[PEEKS_KEPT]; // of the latest doubtful peeks
    unsigned long copy_count;
};

static void reserve(stencil_trace *trace, int scope, long capacity)
{
    TracedScope *traced = &trace->scopes[scope];
    RecordBlock *block = &trace->records.blocks[scope];
    traced->capacity = capacity;
    block->value = stencil_pool_resize(block->value, traced->count * block->width * sizeof(int),
                                       capacity * block->width, sizeof(int));
}

// Makes room for what the scope will need if the loop goes on as it began.
__attribute__((noinline)) static void grow(stencil_trace *trace, int scope)
{
    TracedScope *traced = &trace->scopes[scope];
    if (scope == 0)
        stencil_fatal("%s:%d: internal error: the inspector made too many records",
                      trace->stage->file, trace->stage->line);
    if (traced->capacity == INT_MAX) {
        trace->too_large = true;
        traced->count = 0;
        return;
    }
    const long expected = traced->count * trace->records.count / trace->scopes[0].count;
    const long wanted = least(expected + expected / 8, 16 * traced->count);
    reserve(trace, scope,
            least(greatest(wanted, traced->count / 4 * 5) + FIRST_TRACED_RECORDS, INT_MAX));
}

// An inner loop's records will start where its scope ends now.
static void fill_links(const stencil_trace *trace, int scope)
{
    const TracedScope *traced = &trace->scopes[scope];
    const stencil_slot *slots = &trace->stage->slots[trace->records.blocks[scope].first_slot];
    for (int k = 0; k < traced->width; k++)
        if (slots[k].link > 0)
            traced->newest[k] = (int)trace->scopes[slots[k].link].count;
    for (int inner = 1; scope == 0 && inner < trace->records.scopes; inner++)
        trace->records.blocks[inner].first[traced->count - 1] = (int)trace->scopes[inner].count;
}

void stencil_trace_record(stencil_trace *trace, int scope)
{
    TracedScope *traced = &trace->scopes[scope];
    if (traced->count == traced->capacity)
        grow(trace, scope);
    const int width = traced->width;
    int *record = traced->newest = trace->records.blocks[scope].value + traced->count++ * width;
    for (int k = 0; k < width; k++)
        record[k] = UNUSED;
    if (traced->has_links)
        fill_links(trace, scope);
}

static bool peek_holds(const Peek *peek, long element)
{
    return peek->size <= (int)sizeof element && memcmp(peek->address, &element, peek->size) == 0;
}

// The latest peek of the element's very value, or else the latest of all; NULL if there was none.
static const Peek *source_of(const stencil_trace *trace, long element)
{
    for (long back = 1; back <= least((long)trace->peek_count, PEEKS_KEPT); back++) {
        const Peek *peek = &trace->peeks[(trace->peek_count - back) % PEEKS_KEPT];
        if (peek_holds(peek, element))
            return peek;
    }
    return trace->peek_count ? &trace->peeks[(trace->peek_count - 1) % PEEKS_KEPT] : NULL;
}

_Noreturn static void report_index(const stencil_trace *trace, int slot, long element)
{
    const stencil_stage *stage = trace->stage;
    const SlotLimit *limit = &trace->limits[slot];
    const Peek *peek = source_of(trace, element);
    char source[200] = "";
    if (peek)
        snprintf(source, sizeof source, "; it %s position %ld of the table '%s'",
                 peek_holds(peek, element) ? "is the value at" : "follows a read of", peek->index,
                 peek->name);
    stencil_fatal("%s:%d: the subscript '%s' is %ld, outside '%s', whose elements are %ld to %ld%s",
                  stage->file, stage->line, stage->slots[slot].text, element, limit->array,
                  limit->elements.lo, limit->elements.hi - 1, source);
}

static bool is_readable(stencil_trace *trace, long address)
{
    const long page = address / PAGE;
    if (page <= 0 || page == trace->unreadable)
        return false;
    const WatchedPage *recent = trace->watch->recent[page % WATCH_RECENT];
    if ((recent && recent->number == page) ||
        stencil_elements_find(&trace->watch->numbers, page) >= 0 ||
        stencil_try_variable((void *)address, NULL, 1))
        return true;
    trace->unreadable = page;
    return false;
}

// Whether any array has such an element, which a sentinel such as INT_MAX is not.
static bool may_exist(stencil_trace *trace, int slot, long element)
{
    const stencil_stage *stage = trace->stage;
    for (int a = 0; a < stage->access_count; a++) {
        const stencil_access *access = &stage->accesses[a];
        const stencil_array *array = &stage->arrays[access->array];
        const Binding *binding = &trace->bindings[access->array];
        const uintptr_t scalars = (uintptr_t)element * (uintptr_t)binding->stride[0] +
                                  (uintptr_t)(binding->offset + access->member);
        const uintptr_t bytes =
            array->levels ? (uintptr_t)element * sizeof(void *) : scalars * (uintptr_t)array->size;
        if (access->map[0] == slot && element < MOST_ELEMENTS && element > -MOST_ELEMENTS &&
            is_readable(trace, (long)((uintptr_t)binding->root + bytes)))
            return true;
    }
    return false;
}

__attribute__((noinline)) static void turn_away(stencil_trace *trace, int slot, long element)
{
    const SlotLimit *limit = &trace->limits[slot];
    const bool maybe = trace->stage->slots[slot].maybe;
    if (limit->array && !range_has(limit->elements, element)) {
        if (!maybe)
            report_index(trace, slot, element);
    } else if (!maybe || may_exist(trace, slot, element)) {
        TracedSlot *traced = &trace->slots[slot];
        trace->too_large |= !range_has(storable, element);
        traced->allowed = limit->array ? traced->allowed : storable;
        (*traced->newest)[traced->column] = (int)element;
    }
}

void stencil_note(stencil_trace *trace, int slot, long element)
{
    const TracedSlot *traced = &trace->slots[slot];
    if (range_has(traced->allowed, element))
        (*traced->newest)[traced->column] = (int)element;
    else
        turn_away(trace, slot, element);
}

const void *stencil_peek(stencil_trace *trace, const char *name, const void *root, long index,
                         int size, long extent)
{
    if (extent > 0 && (index < 0 || (index + 1) * size > extent))
        stencil_fatal("%s:%d: position %ld is outside the table '%s', which has %ld entries",
                      trace->stage->file, trace->stage->line, index, name, extent / size);
    const void *address = (const char *)root + index * size;
    if (trace->limited)
        trace->peeks[trace->peek_count++ % PEEKS_KEPT] = (Peek){name, address, index, size};
    watch_add(trace->watch, name, (uintptr_t)address, size);
    return address;
}

// Sanitizers would report the inspector's own load of a wild position, so it gets a copy.
const void *stencil_try_peek(stencil_trace *trace, const char *name, const void *root, long index,
                             int size, long extent)
{
    const uintptr_t first = (uintptr_t)root + (uintptr_t)index * (uintptr_t)size;
    const bool is_there = (extent <= 0 || (index >= 0 && index < extent / size)) &&
                          is_readable(trace, (long)first) &&
                          is_readable(trace, (long)(first + size - 1));
    void *copy = &trace->copies[trace->copy_count++ % PEEKS_KEPT];
    if (is_there)
        stencil_copy_unchecked(copy, stencil_peek(trace, name, root, index, size, extent),
                               (size_t)size);
    else
        memset(copy, 0, (size_t)size);
    return copy;
}

static void describe_slots(stencil_trace *trace)
{
    const stencil_stage *stage = trace->stage;
    trace->slots = stencil_allocate(stage->slot_count, sizeof *trace->slots);
    trace->scopes = stencil_allocate(trace->records.scopes, sizeof *trace->scopes);
    for (int s = 0; s < stage->slot_count; s++) {
        const stencil_slot *slot = &stage->slots[s];
        const SlotLimit *limit = &trace->limits[s];
        TracedScope *scope = &trace->scopes[slot->scope];
        Range allowed = storable;
        if (slot->link == STENCIL_DATUM)
            allowed = (Range){LONG_MIN, LONG_MAX};
        else if (limit->array)
            allowed = range_common(allowed, limit->elements);
        else if (slot->maybe)
            allowed = (Range){-PLAUSIBLE, PLAUSIBLE};
        trace->slots[s] = (TracedSlot){allowed, &scope->newest, scope->width++};
        scope->has_links |= slot->link > 0;
        trace->limited |= limit->array != NULL;
    }
}

static void close_blocks(stencil_trace *trace)
{
    const Records *records = &trace->records;
    if (trace->scopes[0].count != records->count)
        stencil_fatal("%s:%d: internal error: the inspector made %ld records for %ld iterations",
                      trace->stage->file, trace->stage->line, trace->scopes[0].count,
                      records->count);
    for (int scope = 1; scope < records->scopes; scope++) {
        records->blocks[scope].first[records->count] = (int)trace->scopes[scope].count;
        reserve(trace, scope, trace->scopes[scope].count);
    }
}

static Range hull_of_slot(const Records *records, int slot)
{
    const SlotColumn column = column_of(records, slot, (SlotRole){0});
    long lowest = INT_MAX;
    long highest = INT_MIN;
    EACH_ENTRY (at, &column, 0, records->count) {
        lowest = least(lowest, *at);
        highest = greatest(highest, *at);
    }
    return lowest <= highest ? (Range){lowest, highest + 1} : (Range){0};
}

bool stencil_trace_launch(const Launch *launch, const SlotLimit *limits, Records *records,
                          TableWatch *watch, Range *noted)
{
    const stencil_stage *stage = launch->stage;
    stencil_trace trace = {
        .stage = stage, .bindings = launch->bindings, .limits = limits, .watch = watch};
    long volume = 1;
    stencil_work work = {.values = launch->values};
    for (int d = 0; d < stage->dims; d++) {
        work.lo[d] = launch->lo[d];
        work.hi[d] = launch->hi[d];
        volume = least(volume * least(work.hi[d] - work.lo[d], INT_MAX), INT_MAX);
    }
    if (volume == INT_MAX)
        return false;
    trace.records = stencil_records_open(stage, volume);
    describe_slots(&trace);
    reserve(&trace, 0, volume);
    stage->inspect(&work, &trace);
    close_blocks(&trace);
    for (int s = 0; !trace.too_large && s < stage->slot_count; s++)
        noted[s] = stage->slots[s].link ? (Range){0} : hull_of_slot(&trace.records, s);
    stencil_pool_free(trace.slots);
    stencil_pool_free(trace.scopes);
    if (trace.too_large)
        stencil_records_clear(&trace.records);
    *records = trace.records;
    return !trace.too_large;
}
