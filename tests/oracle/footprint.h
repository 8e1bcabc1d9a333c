// The memory that a launch may touch, as its stage's tables describe it.
#ifndef STENCIL_ORACLE_FOOTPRINT_H
#define STENCIL_ORACLE_FOOTPRINT_H

#include "shadow.h"

typedef struct {
    long lo, hi; // both included; empty if lo > hi
} Interval;

typedef struct {
    const void *root;
    long offset, stride[STENCIL_AXES];
    Interval range[STENCIL_AXES];
    Span object;
} Binding;

typedef struct {
    const stencil_stage *stage;
    Interval box[STENCIL_DIMS];
    Binding *bindings;
    const void *values;
} Launch;

typedef struct {
    Span *spans;
    size_t count, room;
} Footprint;

// Adds a hull for each array or row. Marks the index tables and row pointers that the launch reads.
void footprint_add_launch(Footprint *footprint, const Launch *launch);

void footprint_add(Footprint *footprint, Span span);

// Sorts the spans, and joins those that overlap.
void footprint_tidy(Footprint *footprint);

// In a tidy footprint, the number of the first span that ends after `address`.
size_t footprint_find(const Footprint *footprint, uintptr_t address);

// Whether a scalar at this address, which may be wild, can be read.
bool is_readable(const void *address, size_t bytes);

#endif
