// Half-open ranges of indices or of addresses, and the integer arithmetic that goes with them.
// Addresses are longs, so that they can be compared and subtracted freely.
#ifndef STENCIL_BASE_RANGE_H
#define STENCIL_BASE_RANGE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

// lo <= x < hi.
typedef struct {
    long lo, hi;
} Range;

// Beyond every coordinate and address, and safe to add to.
#define FAR (LONG_MAX / 16)
#define ALL_BYTES ((Range){0, FAR})

static inline long least(long a, long b)
{
    return a < b ? a : b;
}

static inline long greatest(long a, long b)
{
    return a > b ? a : b;
}

// The divisor of these three is positive.
static inline long floor_div(long a, long b)
{
    return a / b - (a % b < 0);
}

static inline long ceil_div(long a, long b)
{
    return a / b + (a % b > 0);
}

static inline long floor_mod(long a, long b)
{
    return a - floor_div(a, b) * b;
}

// Positive, even for two zeros.
static inline long common_divisor(long a, long b)
{
    while (b) {
        const long rest = a % b;
        a = b;
        b = rest;
    }
    return a < 0 ? -a : a > 0 ? a : 1;
}

// Negative if the ends are the wrong way round.
static inline long range_length(Range range)
{
    return range.hi - range.lo;
}

static inline bool range_empty(Range range)
{
    return range.lo >= range.hi;
}

static inline Range range_common(Range a, Range b)
{
    return (Range){greatest(a.lo, b.lo), least(a.hi, b.hi)};
}

static inline bool ranges_meet(Range a, Range b)
{
    return !range_empty(range_common(a, b));
}

// Compares the ends, even of an empty `inner`.
static inline bool range_contains(Range outer, Range inner)
{
    return outer.lo <= inner.lo && inner.hi <= outer.hi;
}

static inline Range range_hull(Range a, Range b)
{
    if (range_empty(a) || range_empty(b))
        return range_empty(a) ? b : a;
    return (Range){least(a.lo, b.lo), greatest(a.hi, b.hi)};
}

// Every sum of a member of `a` and `factor` times a member of `b`.
static inline Range range_add(Range a, long factor, Range b)
{
    const long first = factor * b.lo, last = factor * (b.hi - 1);
    return (Range){a.lo + least(first, last), a.hi + greatest(first, last)};
}

static inline long round_up(long value, long unit)
{
    return (value + unit - 1) / unit * unit;
}

static inline long range_size(Range range)
{
    return greatest(range.hi - range.lo, 0);
}

static inline bool range_has(Range range, long x)
{
    return range.lo <= x && x < range.hi;
}

// Every range covers an empty one.
static inline bool range_covers(Range outer, Range inner)
{
    return inner.lo >= inner.hi || (outer.lo <= inner.lo && inner.hi <= outer.hi);
}

static inline Range range_shifted(Range range, long by)
{
    return (Range){range.lo + by, range.hi + by};
}

static inline void *at_address(long address)
{
    return (void *)address;
}

// Cut off at FAR, whatever the address and the size.
static inline Range stencil_bytes_at(const void *address, size_t bytes)
{
    const long lo = (size_t)address < FAR ? (long)address : FAR;
    return (Range){lo, bytes < (size_t)(FAR - lo) ? lo + (long)bytes : FAR};
}

#endif
