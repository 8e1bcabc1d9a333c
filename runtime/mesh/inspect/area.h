// Sets of bytes in the program's own memory, which is called home, and whether they meet.
#ifndef STENCIL_MESH_INSPECT_AREA_H
#define STENCIL_MESH_INSPECT_AREA_H

#include "memory/table.h"
#include "mesh/common/hull.h"

// Copies the row pointers of these elements, as far as they are mapped. Wild ones become null.
Table *stencil_rows_create(const void *table, Range elements);
void stencil_rows_destroy(const Table *rows);

// The bytes at home that some members of some elements of an array occupy.

typedef struct {
    long base, pitch;  // element e starts at base + e * pitch,
    const Table *rows; // unless there are rows
    Range elements;
    Range window; // bytes from the start of an element
} ArrayArea;

// The start of an element, or 0 if it has no row.
static inline long area_start(const ArrayArea *area, long element)
{
    return area->rows ? area->rows->pointers[1][element - area->rows->shape.range[0].lo]
                      : area->base + element * area->pitch;
}

// Bytes that hold all of the area.
Range stencil_area_bounds(const ArrayArea *area);

// How many elements have a part in `bytes`. Appends them to `elements` if that is given.
long stencil_area_within(const ArrayArea *area, Range bytes, Ints *elements);

bool stencil_areas_meet(const ArrayArea *a, const ArrayArea *b);

// Whether two of its own elements share a byte.
bool stencil_area_overlaps_itself(const ArrayArea *area);

// The elements whose window lies wholly in `bytes`, for an area without rows.
Range stencil_area_fitting(const ArrayArea *area, Range bytes);

// Memory with one numbering: an array, or several that are members of the same elements.
typedef struct {
    const void *root; // with rows, their table
    bool other_roots; // it is also bound under others
    ArrayArea area;   // the rows belong to whoever holds this
    Range sure;       // bytes that are certain to be the user's; the rest may even be unmapped
} FieldExtent;

// The window of `other`, counted from the elements of `viewpoint`.
static inline Range window_from(const ArrayArea *viewpoint, const ArrayArea *other)
{
    return range_shifted(other->window, other->base - viewpoint->base);
}

// Where the row pointers of these elements lie.
static inline Range row_table_bytes(const void *table, Range elements)
{
    const long pointer = sizeof(void *);
    return range_shifted((Range){elements.lo * pointer, elements.hi * pointer}, (long)table);
}

// Whether the two can be one field: the same pitch, and windows that fit in it together.
bool stencil_extents_match(const FieldExtent *a, const FieldExtent *b);

// Makes `into` hold `other` too, which matches it.
void stencil_extent_widen(FieldExtent *into, const FieldExtent *other);

// ---- Watched tables ----

// The bytes at home that an inspector has read, exactly: one bit for each. They are kept by PAGE,
// which divides the page size of any system.

typedef struct {
    long number;
    const char *name; // of the first table read in it
    uint64_t bits[PAGE / 64];
} WatchedPage;

// Starts zeroed.
typedef struct {
    ElementSet numbers;
    VECTOR(WatchedPage *) pages; // in the order of `numbers`
    VECTOR(WatchedPage *) slabs; // their storage
    WatchedPage *recent[WATCH_RECENT];
    Range bounds;
} TableWatch;

// Adds bytes that are about to be read, and makes home current for them.
void stencil_watch_add_slowly(TableWatch *watch, const char *name, long address, int size);

static inline void watch_add(TableWatch *watch, const char *name, uintptr_t address, int size)
{
    WatchedPage *page = watch->recent[address / PAGE % WATCH_RECENT];
    if (page && page->number == (long)(address / PAGE) && address % 64 + size <= 64)
        page->bits[address % PAGE / 64] |= ((UINT64_C(1) << size) - 1) << address % 64;
    else
        stencil_watch_add_slowly(watch, name, (long)address, size);
}

// Takes the bytes out of the grid engine, which will thus announce its next use of them.
void stencil_watch_arm(const TableWatch *watch);

// Both give the name of a table that is met, or NULL.
const char *stencil_watch_meets(const TableWatch *watch, Range bytes);
const char *stencil_watch_meets_area(const TableWatch *watch, const ArrayArea *area);

void stencil_watch_clear(TableWatch *watch);

#endif
