// Asks whether two addresses can be equal, as a linear equation in bounded integers.
#include "grid/geometry/meet.h"

#include <stdlib.h>

enum { UNKNOWNS = 2 * (STENCIL_AXES + DIMS), PATIENCE = 1 << 16 };

// An integer from 0 to `top`, times a positive factor.
typedef struct {
    long factor, top;
} Unknown;

// The unknowns, largest factor first, must add up to a member of `target`.
typedef struct {
    Unknown unknown[UNKNOWNS];
    int count;
    Range target;
} Equation;

static void add_unknown(Equation *equation, long factor, Range values)
{
    const long smallest = range_add((Range){0, 1}, factor, values).lo;
    equation->target = (Range){equation->target.lo - smallest, equation->target.hi - smallest};
    const Unknown unknown = {labs(factor), values.hi - 1 - values.lo};
    if (!unknown.factor || !unknown.top)
        return;
    for (int u = 0; u < equation->count; u++)
        if (equation->unknown[u].factor == unknown.factor) {
            equation->unknown[u].top += unknown.top;
            return;
        }
    int place = equation->count++;
    for (; place && equation->unknown[place - 1].factor < unknown.factor; place--)
        equation->unknown[place] = equation->unknown[place - 1];
    equation->unknown[place] = unknown;
}

// Tries each value of the first unknown that leaves the others a chance. Gives true as well when
// patience runs out.
static bool search(const Unknown *unknown, int count, Range target, long *patience)
{
    if (!count)
        return target.lo <= 0 && 0 < target.hi;
    long divisor = unknown->factor, rest = 0;
    for (int u = 1; u < count; u++) {
        divisor = common_divisor(divisor, unknown[u].factor);
        rest += unknown[u].factor * unknown[u].top;
    }
    if (ceil_div(target.lo, divisor) * divisor >= target.hi)
        return false;
    const long last = least(unknown->top, floor_div(target.hi - 1, unknown->factor));
    for (long x = greatest(0, ceil_div(target.lo - rest, unknown->factor)); x <= last; x++) {
        const Range left = {target.lo - x * unknown->factor, target.hi - x * unknown->factor};
        if (--*patience < 0 || search(unknown + 1, count - 1, left, patience))
            return true;
    }
    return false;
}

static bool solvable(const Equation *equation)
{
    long patience = PATIENCE;
    return search(equation->unknown, equation->count, equation->target, &patience);
}

// Adds `sign` times a touch's address to the equation, except for the multiples of its counters,
// which go to `slope`.
static void add_address(Equation *equation, const Touch *touch, long sign, long slope[DIMS])
{
    long constant = touch->base;
    for (const Term *term = touch->term; term < touch->term + touch->terms; term++) {
        if (term_linear(term)) {
            slope[term->counter] = term->stride * term->rise;
            constant += term->stride * (term->first - term->rise * touch->box.lo[term->counter]);
        } else {
            add_unknown(equation, sign * term->stride, term_range(touch, term, &touch->box));
        }
    }
    add_unknown(equation, sign, (Range){constant, constant + 1});
}

// Where a counter has different slopes in the two touches, three bounded quantities (its two values
// and their distance) have two degrees of freedom. Each of two equations keeps two of the bounds.
bool stencil_touches_meet(const Touch *a, const Touch *b, const Distance *distance)
{
    Equation by_values = {.target = {1 - b->size, a->size}};
    long slope_a[DIMS] = {0}, slope_b[DIMS] = {0};
    add_address(&by_values, b, 1, slope_b);
    add_address(&by_values, a, -1, slope_a);
    Equation by_distance = by_values;
    bool alike = true;
    for (int d = 0; d < DIMS; d++) {
        const Range in_a = box_range(&a->box, d), in_b = box_range(&b->box, d);
        const Range apart = range_common(range_add(in_b, -1, in_a), distance->of[d]);
        if (range_empty(apart))
            return false;
        const Range from = range_common(in_a, range_add(in_b, -1, apart));
        add_unknown(&by_distance, slope_b[d], apart);
        add_unknown(&by_distance, slope_b[d] - slope_a[d], from);
        if (slope_a[d] == slope_b[d]) {
            add_unknown(&by_values, slope_b[d], apart);
        } else {
            alike = false;
            add_unknown(&by_values, -slope_a[d], from);
            add_unknown(&by_values, slope_b[d], range_common(in_b, range_add(in_a, 1, apart)));
        }
    }
    return solvable(&by_distance) && (alike || solvable(&by_values));
}
