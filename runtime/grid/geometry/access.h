// Where a launch reads and writes, as affine functions of its counters. Each formula holds over one
// box of iterations, so an access that wraps at an edge counts as two.
#ifndef STENCIL_GRID_GEOMETRY_ACCESS_H
#define STENCIL_GRID_GEOMETRY_ACCESS_H

#include "grid/geometry/box.h"
#include "memory/engine.h"

// One axis of an access. With the counter n past the start of the access's box, the coordinate is
// one of the `width` values from first + floor(n * rise / run). A range axis has no counter.
typedef struct {
    int counter;
    long stride; // bytes
    long first, rise, run, width;
} AffineTerm;

// Covers `size` bytes from base + the sum of stride * coordinate.
typedef struct {
    int array, mode, terms;
    long base, size;
    Box box;
    AffineTerm term[STENCIL_AXES];
} GridAccess;

typedef VECTOR(GridAccess) AccessList;

#define EACH_TERM(item, access) \
    for (const AffineTerm *item = (access)->term; item < (access)->term + (access)->terms; item++)

static inline bool access_writes(const GridAccess *access)
{
    return access->mode & STENCIL_WRITE;
}

// Whether every address that it names is sure to lie in the program's array.
static inline bool access_in_bounds(const GridAccess *access)
{
    return !(access->mode & STENCIL_MAYBE) || (access->mode & STENCIL_STRIDED);
}

// Whether each iteration has one coordinate, a linear function of its counter.
static inline bool term_linear(const AffineTerm *term)
{
    return term->counter >= 0 && term->run == 1 && term->width == 1;
}

// The coordinates that a term takes in some of the access's iterations.
static inline Range term_range(const GridAccess *access, const AffineTerm *term,
                               const Box *iterations)
{
    Range range = {term->first, term->first + term->width};
    if (term->counter < 0)
        return range;
    const long start = access->box.lo[term->counter];
    long first = term->rise * (iterations->lo[term->counter] - start);
    long last = term->rise * (iterations->hi[term->counter] - 1 - start);
    if (term->run > 1) {
        first = floor_div(first, term->run);
        last = floor_div(last, term->run);
    }
    return (Range){range.lo + least(first, last), range.hi + greatest(first, last)};
}

// From the lowest byte of an access to past its highest.
static inline Range access_span(const GridAccess *access)
{
    Range span = {access->base, access->base + access->size};
    EACH_TERM (term, access)
        span = range_add(span, term->stride, term_range(access, term, &access->box));
    return span;
}

// The span of a guarded access, less the few layers at each end by which it may overshoot its
// array.
enum { GUARD_MARGIN = 1 << 16 }; // bytes, however short the layers
Range stencil_access_core(const GridAccess *access);

// Narrows an access to those of its iterations that lie in a box. False if there are none.
bool stencil_access_restrict(GridAccess *access, const Box *box);

// Lists the accesses of a launch with this box. Bases count from the array's root or from its row
// pointers, and the terms of table levels have stride 0. `plain` receives the longest run of the
// last counter in which the stage's `interior` is valid.
void stencil_accesses_list(AccessList *accesses, const Launch *launch, const Box *box,
                           Range *plain);

#endif
