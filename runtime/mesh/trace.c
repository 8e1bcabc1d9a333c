// The calls that inspectors make, and the bounds errors that they can raise.
#include "mesh/trace.h"

#include <stdio.h>

enum { PEEKS_KEPT = 16 };

typedef struct {
    const char *name;
    const void *address;
    long index;
    int size;
} Peek;

typedef struct {
    Range noted;
    int scope, column;
} TracedSlot;

typedef struct {
    int first_slot, width;
    long newest; // the first entry of its newest record
} TracedScope;

struct stencil_trace {
    const stencil_stage *stage;
    const Limit *limits;
    Watch *watch;
    TracedSlot *slots;
    TracedScope *scopes;
    Records records;
    long volume, entries, capacity;
    bool too_large;
    bool limited; // a bounds error is possible, so the latest peeks are kept
    Peek peeks[PEEKS_KEPT];
    unsigned long peek_count;
};

static void reserve(stencil_trace *trace, long capacity)
{
    Records *records = &trace->records;
    if (capacity > INT_MAX && trace->capacity == INT_MAX) {
        trace->too_large = true;
        trace->entries = 0;
        return;
    }
    trace->capacity = least(capacity, INT_MAX);
    int *value = stencil_mesh_block(trace->capacity, sizeof *value);
    uint16_t *slot = stencil_mesh_block(trace->capacity, sizeof *slot);
    if (trace->entries > 0) {
        memcpy(value, records->value, trace->entries * sizeof *value);
        memcpy(slot, records->slot, trace->entries * sizeof *slot);
    }
    free(records->value);
    free(records->slot);
    records->value = value;
    records->slot = slot;
}

void stencil_record(stencil_trace *trace, int scope)
{
    TracedScope *traced = &trace->scopes[scope];
    Records *records = &trace->records;
    if (trace->entries + traced->width > trace->capacity)
        reserve(trace, 3 * trace->capacity + traced->width);
    const long at = trace->entries;
    if (scope == 0)
        records->first[least(records->count++, trace->volume)] = (int)at;
    const int width = traced->width;
    const int first_slot = traced->first_slot;
    for (int k = 0; k < width; k++) {
        records->value[at + k] = UNUSED;
        records->slot[at + k] = (uint16_t)(first_slot + k);
    }
    traced->newest = at;
    trace->entries = at + width;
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

// Whether the slot can take an element beyond those that it has had so far.
static bool admit(stencil_trace *trace, int slot, long element)
{
    const Limit *limit = &trace->limits[slot];
    if (limit->array && !range_has(limit->elements, element)) {
        if (!trace->stage->slots[slot].maybe)
            report_index(trace, slot, element);
        return false;
    }
    if (element <= INT_MIN || element >= INT_MAX) {
        trace->too_large = true;
        return false;
    }
    trace->slots[slot].noted = range_hull(trace->slots[slot].noted, (Range){element, element + 1});
    return true;
}

void stencil_note(stencil_trace *trace, int slot, long element)
{
    const TracedSlot *traced = &trace->slots[slot];
    if (range_has(traced->noted, element) || admit(trace, slot, element))
        trace->records.value[trace->scopes[traced->scope].newest + traced->column] = (int)element;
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
    Format format = stencil_format_create(stage);
    trace->slots = stencil_allocate(stage->slot_count, sizeof *trace->slots);
    trace->scopes = stencil_allocate(format.scopes, sizeof *trace->scopes);
    for (int s = 0; s < stage->slot_count; s++) {
        const SlotPlace *place = &format.slots[s];
        trace->slots[s] = (TracedSlot){.scope = place->scope, .column = place->column};
        if (stage->slots[s].link == STENCIL_DATUM)
            trace->slots[s].noted = (Range){LONG_MIN, LONG_MAX};
        if (place->column == 0)
            trace->scopes[place->scope] = (TracedScope){s, format.width[place->scope], 0};
        trace->limited |= trace->limits[s].array != NULL;
    }
    trace->records.width = format.scopes == 1 ? format.width[0] : 0;
    stencil_format_clear(&format);
}

bool stencil_trace_launch(const Launch *launch, const Limit *limits, Records *records, Watch *watch,
                          Range *noted)
{
    const stencil_stage *stage = launch->stage;
    stencil_trace trace = {.stage = stage, .limits = limits, .watch = watch, .volume = 1};
    stencil_work work = {.values = launch->values};
    for (int d = 0; d < stage->dims; d++) {
        work.lo[d] = launch->lo[d];
        work.hi[d] = launch->hi[d];
        trace.volume = least(trace.volume * least(work.hi[d] - work.lo[d], INT_MAX), INT_MAX);
    }
    if (trace.volume == INT_MAX || stage->slot_count > MOST_SLOTS)
        return false;
    describe_slots(&trace);
    trace.records.first = stencil_mesh_block(trace.volume + 1, sizeof(int));
    const long inner_records = trace.records.width ? 1 : 4;
    reserve(&trace, trace.volume * stage->slot_count * inner_records);

    stage->inspect(&work, &trace);
    if (trace.records.count != trace.volume)
        stencil_fatal("%s:%d: internal error: the inspector made %ld records for %ld iterations",
                      stage->file, stage->line, trace.records.count, trace.volume);
    trace.records.first[trace.volume] = (int)trace.entries;
    for (int s = 0; s < stage->slot_count; s++)
        noted[s] = stage->slots[s].link ? (Range){0} : trace.slots[s].noted;
    free(trace.slots);
    free(trace.scopes);
    if (trace.too_large)
        stencil_records_clear(&trace.records);
    *records = trace.records;
    return !trace.too_large;
}
