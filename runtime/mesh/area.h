// The bytes at home that some members of some elements of an array occupy. Addresses are longs
// here, so that they can be compared and subtracted freely.
#ifndef STENCIL_MESH_AREA_H
#define STENCIL_MESH_AREA_H

#include "mesh/basics.h"

typedef struct {
    long address, element;
} Row;

// The rows of an array that goes through a table of pointers.
typedef struct {
    Range elements;
    long *address;      // by element - elements.lo; 0 where there is none
    VECTOR(Row) sorted; // by address
} Rows;

// Reads the pointers at home, as far as they are mapped.
Rows *stencil_rows_create(const void *table, Range elements);
void stencil_rows_destroy(Rows *rows);

typedef struct {
    long base, pitch; // element e starts at base + e * pitch,
    const Rows *rows; // unless there are rows
    Range elements;
    Range window; // bytes from the start of an element
} Area;

// The start of an element, or 0 if it has no row.
static inline long area_start(const Area *area, long element)
{
    return area->rows ? area->rows->address[element - area->rows->elements.lo]
                      : area->base + element * area->pitch;
}

static inline Range range_of_bytes(Bytes bytes)
{
    const uintptr_t most = INTPTR_MAX / 2; // leaves room for arithmetic
    return (Range){(long)(bytes.lo < most ? bytes.lo : most),
                   (long)(bytes.hi < most ? bytes.hi : most)};
}

static inline Bytes bytes_of_range(Range range)
{
    return (Bytes){(uintptr_t)range.lo, (uintptr_t)range.hi};
}

// Bytes that hold all of the area.
Range stencil_area_bounds(const Area *area);

// How many elements have a part in `bytes`. Appends them to `elements` if that is given.
long stencil_area_within(const Area *area, Range bytes, Ints *elements);

bool stencil_areas_meet(const Area *a, const Area *b);

// Whether two of its own elements share a byte.
bool stencil_area_folds(const Area *area);

// The elements whose window lies wholly in `bytes`, for an area without rows.
Range stencil_area_fitting(const Area *area, Range bytes);

// Whether home has these bytes mapped. Start the cache zeroed, and keep it for one job only.
typedef struct {
    long pages[64]; // known to be mapped
} MappedCache;
bool stencil_is_mapped(MappedCache *cache, Range bytes);

#endif
