// Exact sums. Vector loops slice a block of terms into integers, which a long accumulator takes.
#include "core/exact.h"

#include <math.h>
#include <string.h>

__extension__ typedef unsigned __int128 Wide;

enum {
    DIGIT_BITS = 32,
    MOST_ADDITIONS = 1 << 29, // each is below 2^95, so two sums' limbs still fit in one
    FRACTION_BITS = DBL_MANT_DIG - 1,
    BIAS = DBL_MAX_EXP - 1,
    SLICE_BITS = 51,
    MOST_SLICINGS = 5 // after these, the remains are cheaper to add one by one
};
#define MAGNITUDE_MASK INT64_MAX
#define INFINITE_BITS ((int64_t)0x7FF << FRACTION_BITS)

static inline int64_t bits_of(double value)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double from_bits(int64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline void widen(ExactSum *sum, int lo, int hi)
{
    const bool empty = sum->lo == sum->hi;
    sum->lo = empty || lo < sum->lo ? lo : sum->lo;
    sum->hi = empty || hi > sum->hi ? hi : sum->hi;
}

// Leaves one digit in each limb, and the sign in the highest.
static void carry(ExactSum *sum)
{
    for (int i = sum->lo; i < sum->hi; i++) {
        const Limb excess = sum->limbs[i] >> DIGIT_BITS;
        if (i + 1 == sum->hi) {
            if (excess == 0 || excess == -1)
                break;
            sum->hi++;
        }
        sum->limbs[i] &= UINT32_MAX;
        sum->limbs[i + 1] += excess;
    }
    sum->additions = 1;
}

// Adds units * 2^exponent.
static inline void add_scaled(ExactSum *sum, int64_t units, int exponent)
{
    const unsigned place = (unsigned)(exponent - EXACT_LOWEST);
    const int limb = (int)(place / DIGIT_BITS);
    sum->limbs[limb] += (Limb)units * ((int64_t)1 << place % DIGIT_BITS);
    widen(sum, limb, limb + 1);
    if (++sum->additions > MOST_ADDITIONS)
        carry(sum);
}

static inline void add_double(ExactSum *sum, double term)
{
    const int64_t bits = bits_of(term), hidden = (int64_t)1 << FRACTION_BITS;
    const int field = (int)((bits & MAGNITUDE_MASK) >> FRACTION_BITS);
    const int64_t units = (bits & (hidden - 1)) | (field ? hidden : 0);
    if (units)
        add_scaled(sum, bits < 0 ? -units : units, (field ? field : 1) - BIAS - FRACTION_BITS);
}

void stencil_exact_add(ExactSum *sum, long double term)
{
    if (fabsl(term) <= DBL_MAX && (double)term == term) {
        add_double(sum, (double)term);
        return;
    }
    int exponent;
    for (long double rest = frexpl(term, &exponent); rest != 0;) {
        rest *= 0x1p48L;
        exponent -= 48;
        const int64_t units = (int64_t)rest;
        add_scaled(sum, units, exponent);
        rest -= (long double)units;
    }
}

VECTORISED static int64_t largest_bits(const double *terms, long count)
{
    int64_t largest = 0;
#pragma GCC unroll 4
    for (long i = 0; i < count; i++) {
        const int64_t magnitude = bits_of(terms[i]) & MAGNITUDE_MASK;
        largest = magnitude > largest ? magnitude : largest;
    }
    return largest;
}

// Adding 1.5 * 2^(e + 52) to a term of at most 2^(e + 51) rounds it to a multiple of 2^e, and
// leaves that multiple in the low bits of the result.
static double rounder(int exponent)
{
    const int64_t field = exponent + FRACTION_BITS + BIAS;
    return from_bits(field << FRACTION_BITS | (int64_t)1 << (FRACTION_BITS - 1));
}

// Takes two slices off each term, and gives whether anything remains.
VECTORISED static bool slice(double *restrict terms, long count, double upper, double lower,
                             int64_t *restrict units)
{
    uint64_t high = 0, low = 0, remains = 0;
    for (long i = 0; i < count; i++) {
        const double coarse = terms[i] + upper, rest = terms[i] - (coarse - upper);
        const double fine = rest + lower;
        terms[i] = rest - (fine - lower);
        high += (uint64_t)bits_of(coarse);
        low += (uint64_t)bits_of(fine);
        remains |= (uint64_t)bits_of(terms[i]);
    }
    units[0] = (int64_t)(high - (uint64_t)count * (uint64_t)bits_of(upper));
    units[1] = (int64_t)(low - (uint64_t)count * (uint64_t)bits_of(lower));
    return remains & MAGNITUDE_MASK;
}

static int at_least_subnormal(int exponent)
{
    const int least = DBL_MIN_EXP - DBL_MANT_DIG;
    return exponent < least ? least : exponent;
}

double stencil_exact_add_block(ExactSum *sum, double *terms, long count)
{
    const int64_t largest = largest_bits(terms, count);
    if (largest == 0 || largest >= INFINITE_BITS)
        return from_bits(largest);
    int64_t left = largest;
    for (int round = 0; round < MOST_SLICINGS; round++) {
        const int ceiling = (int)(left >> FRACTION_BITS) - BIAS + 1; // all terms are below 2^this
        if (ceiling > BIAS - 2)
            break;
        const int upper = at_least_subnormal(ceiling - SLICE_BITS);
        const int lower = at_least_subnormal(upper - SLICE_BITS);
        int64_t units[2];
        const bool remains = slice(terms, count, rounder(upper), rounder(lower), units);
        add_scaled(sum, units[0], upper);
        add_scaled(sum, units[1], lower);
        if (!remains)
            return from_bits(largest);
        left = largest_bits(terms, count);
    }
    for (long i = 0; i < count; i++)
        add_double(sum, terms[i]);
    return from_bits(largest);
}

void stencil_exact_add_limbs(ExactSum *sum, const void *limbs, int lo, int hi, long additions)
{
    if (lo == hi)
        return;
    for (int i = lo; i < hi; i++) {
        Limb limb;
        memcpy(&limb, (const char *)limbs + (size_t)(i - lo) * sizeof limb, sizeof limb);
        sum->limbs[i] += limb;
    }
    widen(sum, lo, hi);
    sum->additions += additions;
    if (sum->additions > MOST_ADDITIONS)
        carry(sum);
}

static void negate(ExactSum *sum)
{
    for (int i = sum->lo; i < sum->hi; i++)
        sum->limbs[i] = -sum->limbs[i];
    carry(sum);
}

// The leading bits of a carried sum that is not negative, the last of them set if any later one
// is. They count units of 2^exponent.
static Wide leading_bits(const ExactSum *sum, int *exponent)
{
    Wide bits = 0;
    bool inexact = false;
    *exponent = 0;
    for (int i = sum->hi - 1; i >= sum->lo; i--) {
        const uint64_t digit = (uint64_t)sum->limbs[i], top = (uint64_t)(bits >> 64);
        const int room = top ? __builtin_clzll(top) - 1 : 63; // 2^128 overflows a float
        const int taken = room < DIGIT_BITS ? room : DIGIT_BITS, dropped = DIGIT_BITS - taken;
        bits = bits << taken | digit >> dropped;
        inexact |= (digit & ((UINT64_C(1) << dropped) - 1)) != 0;
        if (taken)
            *exponent = EXACT_LOWEST + i * DIGIT_BITS + dropped;
    }
    return bits | inexact;
}

// The conversion does the only rounding: a sum in the subnormal range needs none.
long double stencil_exact_round(ExactSum *sum, int size)
{
    if (sum->lo == sum->hi)
        return 0;
    carry(sum);
    const bool negative = sum->limbs[sum->hi - 1] < 0;
    if (negative)
        negate(sum);
    int exponent;
    const Wide bits = leading_bits(sum, &exponent);
    if (negative)
        negate(sum);
    long double magnitude;
    if (size == sizeof(float))
        magnitude = ldexpf((float)bits, exponent);
    else if (size == sizeof(double))
        magnitude = ldexp((double)bits, exponent);
    else
        magnitude = ldexpl((long double)bits, exponent);
    return negative ? -magnitude : magnitude;
}

void stencil_exact_clear(ExactSum *sum)
{
    memset(&sum->limbs[sum->lo], 0, (size_t)(sum->hi - sum->lo) * sizeof(Limb));
    sum->lo = sum->hi = 0;
    sum->additions = 0;
}
