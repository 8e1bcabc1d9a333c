// The bytes at home that some members of some elements of an array occupy.
#ifndef STENCIL_MESH_AREA_H
#define STENCIL_MESH_AREA_H

#include "memory/table.h"
#include "mesh/basics.h"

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

// Bytes that hold all of the area.
Range stencil_area_bounds(const Area *area);

// How many elements have a part in `bytes`. Appends them to `elements` if that is given.
long stencil_area_within(const Area *area, Range bytes, Ints *elements);

bool stencil_areas_meet(const Area *a, const Area *b);

// Whether two of its own elements share a byte.
bool stencil_area_folds(const Area *area);

// The elements whose window lies wholly in `bytes`, for an area without rows.
Range stencil_area_fitting(const Area *area, Range bytes);

#endif
