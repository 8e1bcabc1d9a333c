// The bytes at home that an inspector has read, exactly: one bit for each.
#ifndef STENCIL_MESH_WATCH_H
#define STENCIL_MESH_WATCH_H

#include "mesh/area.h"
#include "mesh/hull.h"

enum { WATCH_PAGE = 4096, WATCH_RECENT = 256 };

typedef struct {
    long number;
    const char *name; // of the first table read in it
    uint64_t bits[WATCH_PAGE / 64];
} WatchedPage;

// Starts zeroed.
typedef struct {
    ElementSet numbers;
    VECTOR(WatchedPage *) pages; // in the order of `numbers`
    VECTOR(WatchedPage *) slabs; // their storage
    WatchedPage *recent[WATCH_RECENT];
    Range bounds;
} Watch;

// Adds bytes that are about to be read, and makes home current for them.
void stencil_watch_add_slowly(Watch *watch, const char *name, long address, int size);

static inline void watch_add(Watch *watch, const char *name, uintptr_t address, int size)
{
    WatchedPage *page = watch->recent[address / WATCH_PAGE % WATCH_RECENT];
    if (page && page->number == (long)(address / WATCH_PAGE) && address % 64 + size <= 64)
        page->bits[address % WATCH_PAGE / 64] |= ((UINT64_C(1) << size) - 1) << address % 64;
    else
        stencil_watch_add_slowly(watch, name, (long)address, size);
}

// Takes the bytes out of the grid engine, which will thus announce its next use of them.
void stencil_watch_arm(const Watch *watch);

// Both give the name of a table that is met, or NULL.
const char *stencil_watch_meets(const Watch *watch, Range bytes);
const char *stencil_watch_meets_area(const Watch *watch, const Area *area);

void stencil_watch_clear(Watch *watch);

#endif
