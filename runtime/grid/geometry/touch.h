// A touch is an access over a box of iterations in which its address follows one formula. An
// access that wraps at an edge makes two touches.
#ifndef STENCIL_GRID_GEOMETRY_TOUCH_H
#define STENCIL_GRID_GEOMETRY_TOUCH_H

#include "grid/geometry/box.h"
#include "memory/engine.h"

// One axis of a touch. With the counter n past the start of the touch's box, the coordinate is one
// of the `width` values from first + floor(n * rise / run). A range axis has no counter.
typedef struct {
    int counter;
    long stride; // bytes
    long first, rise, run, width;
} Term;

// Covers `size` bytes from base + the sum of stride * coordinate.
typedef struct {
    int array, mode, terms;
    long base, size;
    Box box;
    Term term[STENCIL_AXES];
} Touch;

typedef struct {
    Touch *items;
    int count, capacity;
} Touches;

static inline bool touch_writes(const Touch *touch)
{
    return touch->mode & STENCIL_WRITE;
}

// Whether every address that it names is sure to lie in the program's array.
static inline bool touch_in_bounds(const Touch *touch)
{
    return !(touch->mode & STENCIL_MAYBE) || (touch->mode & STENCIL_STRIDED);
}

// Whether each iteration has one coordinate, a linear function of its counter.
static inline bool term_linear(const Term *term)
{
    return term->counter >= 0 && term->run == 1 && term->width == 1;
}

// The coordinates that a term takes in some of the touch's iterations.
static inline Range term_range(const Touch *touch, const Term *term, const Box *iterations)
{
    Range range = {term->first, term->first + term->width};
    if (term->counter < 0)
        return range;
    const long start = touch->box.lo[term->counter];
    long first = term->rise * (iterations->lo[term->counter] - start);
    long last = term->rise * (iterations->hi[term->counter] - 1 - start);
    if (term->run > 1) {
        first = floor_div(first, term->run);
        last = floor_div(last, term->run);
    }
    return (Range){range.lo + least(first, last), range.hi + greatest(first, last)};
}

// From the lowest byte of a touch to past its highest.
static inline Range touch_span(const Touch *touch)
{
    Range span = {touch->base, touch->base + touch->size};
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++)
        span = range_add(span, term->stride, term_range(touch, term, &touch->box));
    return span;
}

// The span of a guarded touch, less the few layers at each end by which it may overshoot its array.
enum { GUARD_MARGIN = 1 << 16 }; // bytes, however short the layers
Range stencil_touch_core(const Touch *touch);

// Narrows a touch to those of its iterations that lie in a box. False if there are none.
bool stencil_touch_restrict(Touch *touch, const Box *box);

// Lists the touches of a launch with this box. Bases count from the array's root or from its row
// pointers, and the terms of table levels have stride 0. `plain` receives the longest run of the
// last counter in which the stage's `interior` is valid.
void stencil_touches_list(Touches *touches, const Launch *launch, const Box *box, Range *plain);

#endif
