// The calls that inspectors make, and the bounds errors that they can raise.
#include "mesh/trace.h"

#include "mesh/columns.h"

#include <stdio.h>

enum { PEEKS_KEPT = 16, FIRST_RECORDS = 1024 };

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
    const Limit *limits;
    Watch *watch;
    TracedSlot *slots;
    TracedScope *scopes;
    Records records;
    bool too_large;
    bool limited; // a bounds error is possible, so the latest peeks are kept
    Peek peeks[PEEKS_KEPT];
    unsigned long peek_count;
};

static void reserve(stencil_trace *trace, int scope, long capacity)
{
    TracedScope *traced = &trace->scopes[scope];
    Sheet *sheet = &trace->records.sheets[scope];
    traced->capacity = capacity;
    sheet->value = stencil_pool_resize(sheet->value, traced->count * sheet->width * sizeof(int),
                                       capacity * sheet->width, sizeof(int));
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
    reserve(trace, scope, least(greatest(wanted, traced->count / 4 * 5) + FIRST_RECORDS, INT_MAX));
}

// An inner loop's records will start where its scope ends now.
static void fill_links(const stencil_trace *trace, int scope)
{
    const TracedScope *traced = &trace->scopes[scope];
    const stencil_slot *slots = &trace->stage->slots[trace->records.sheets[scope].first_slot];
    for (int k = 0; k < traced->width; k++)
        if (slots[k].link > 0)
            traced->newest[k] = (int)trace->scopes[slots[k].link].count;
    for (int inner = 1; scope == 0 && inner < trace->records.scopes; inner++)
        trace->records.sheets[inner].first[traced->count - 1] = (int)trace->scopes[inner].count;
}

void stencil_record(stencil_trace *trace, int scope)
{
    TracedScope *traced = &trace->scopes[scope];
    if (traced->count == traced->capacity)
        grow(trace, scope);
    const int width = traced->width;
    int *record = traced->newest = trace->records.sheets[scope].value + traced->count++ * width;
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
    const Limit *limit = &trace->limits[slot];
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

__attribute__((noinline)) static void turn_away(stencil_trace *trace, int slot, long element)
{
    const Limit *limit = &trace->limits[slot];
    if (!limit->array || range_has(limit->elements, element))
        trace->too_large = true;
    else if (!trace->stage->slots[slot].maybe)
        report_index(trace, slot, element);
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

static void describe_slots(stencil_trace *trace)
{
    const stencil_stage *stage = trace->stage;
    trace->slots = stencil_allocate(stage->slot_count, sizeof *trace->slots);
    trace->scopes = stencil_allocate(trace->records.scopes, sizeof *trace->scopes);
    for (int s = 0; s < stage->slot_count; s++) {
        const stencil_slot *slot = &stage->slots[s];
        const Limit *limit = &trace->limits[s];
        TracedScope *scope = &trace->scopes[slot->scope];
        Range allowed = {INT_MIN + 1L, INT_MAX};
        if (slot->link == STENCIL_DATUM)
            allowed = (Range){LONG_MIN, LONG_MAX};
        else if (limit->array)
            allowed = range_common(allowed, limit->elements);
        trace->slots[s] = (TracedSlot){allowed, &scope->newest, scope->width++};
        scope->has_links |= slot->link > 0;
        trace->limited |= limit->array != NULL;
    }
}

static void close_sheets(stencil_trace *trace)
{
    const Records *records = &trace->records;
    if (trace->scopes[0].count != records->count)
        stencil_fatal("%s:%d: internal error: the inspector made %ld records for %ld iterations",
                      trace->stage->file, trace->stage->line, trace->scopes[0].count,
                      records->count);
    for (int scope = 1; scope < records->scopes; scope++) {
        records->sheets[scope].first[records->count] = (int)trace->scopes[scope].count;
        reserve(trace, scope, trace->scopes[scope].count);
    }
}

static Range hull_of_slot(const Records *records, int slot)
{
    const Column column = column_of(records, slot, (Role){0});
    long lowest = INT_MAX;
    long highest = INT_MIN;
    EACH_ENTRY (at, &column, 0, records->count) {
        lowest = least(lowest, *at);
        highest = greatest(highest, *at);
    }
    return lowest <= highest ? (Range){lowest, highest + 1} : (Range){0};
}

bool stencil_trace_launch(const Launch *launch, const Limit *limits, Records *records, Watch *watch,
                          Range *noted)
{
    const stencil_stage *stage = launch->stage;
    stencil_trace trace = {.stage = stage, .limits = limits, .watch = watch};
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
    close_sheets(&trace);
    for (int s = 0; !trace.too_large && s < stage->slot_count; s++)
        noted[s] = stage->slots[s].link ? (Range){0} : hull_of_slot(&trace.records, s);
    stencil_pool_free(trace.slots);
    stencil_pool_free(trace.scopes);
    if (trace.too_large)
        stencil_records_clear(&trace.records);
    *records = trace.records;
    return !trace.too_large;
}
