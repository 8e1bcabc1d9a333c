// Slices terms at fixed powers of two, adds the slices as integers, and rounds the total once.
#include "reduce/binned.h"

#include <math.h>
#include <string.h>

__extension__ typedef unsigned __int128 Wide;

enum {
    FRACTION_BITS = DBL_MANT_DIG - 1,
    BIAS = DBL_MAX_EXP - 1,
    BIN_BITS = FRACTION_BITS,
    // This bin's unit is the least double. Those of long doubles lie lower, but above 0.
    LEAST_DOUBLE_BIN = 400,
    LOWEST_DOUBLE_TOP = LEAST_DOUBLE_BIN + BINS - 1,
    HIGHEST_BLOCK_TOP = LEAST_DOUBLE_BIN + 39 // the rounder of the next would overflow
};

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

// The bin counts units of two to this power.
static int unit_of(int bin)
{
    return (bin - LEAST_DOUBLE_BIN) * BIN_BITS + DBL_MIN_EXP - DBL_MANT_DIG;
}

// The top bin for magnitudes below 2^ceiling, which round to nothing in every higher one. That
// makes a term's slices the same whichever bin is on top when it comes.
static int top_for(int ceiling, int size)
{
    const int top = (ceiling - unit_of(0)) / BIN_BITS;
    return size <= (int)sizeof(double) && top < LOWEST_DOUBLE_TOP ? LOWEST_DOUBLE_TOP : top;
}

static int top_for_bits(int64_t magnitude)
{
    return top_for((int)(magnitude >> FRACTION_BITS) - BIAS + 1, sizeof(double));
}

static void raise_top(BinnedSum *sum, int top)
{
    const int rise = top - sum->top;
    if (rise <= 0)
        return;
    for (int i = BINS - 1; i >= 0; i--)
        sum->bins[i] = i >= rise ? sum->bins[i - rise] : 0;
    sum->top = top;
}

void stencil_binned_merge(BinnedSum *sum, const BinnedSum *other)
{
    raise_top(sum, other->top);
    const int drop = sum->top - other->top;
    for (int i = drop; i < BINS; i++)
        sum->bins[i] += other->bins[i - drop];
}

// ---- Blocks ----

// Adding 1.5 * 2^52 units to a term of at most 2^51 rounds it to whole units, and leaves their
// number in the low bits of the result.
static double rounder(int bin)
{
    const int64_t field = unit_of(bin) + FRACTION_BITS + BIAS;
    return from_bits(field << FRACTION_BITS | (int64_t)1 << (FRACTION_BITS - 1));
}

// Adds up each bin's slices, and gives the bits of the largest magnitude. If that needs a higher
// top, the slices are meaningless.
#define DEFINE_SLICER(name, Term)                                                            \
    VECTORISED static int64_t name(const Term *terms, long count, int top, int64_t *slices)  \
    {                                                                                        \
        const double high = rounder(top), middle = rounder(top - 1), low = rounder(top - 2); \
        uint64_t first = 0, second = 0, third = 0;                                           \
        int64_t largest = 0;                                                                 \
        _Pragma("GCC unroll 2") for (long i = 0; i < count; i++)                             \
        {                                                                                    \
            const double term = terms[i], coarse = term + high;                              \
            const double rest = term - (coarse - high), fine = rest + middle;                \
            const int64_t magnitude = bits_of(term) & INT64_MAX;                             \
            first += (uint64_t)bits_of(coarse);                                              \
            second += (uint64_t)bits_of(fine);                                               \
            third += (uint64_t)bits_of(rest - (fine - middle) + low);                        \
            largest = magnitude > largest ? magnitude : largest;                             \
        }                                                                                    \
        slices[0] = (int64_t)(first - (uint64_t)count * (uint64_t)bits_of(high));            \
        slices[1] = (int64_t)(second - (uint64_t)count * (uint64_t)bits_of(middle));         \
        slices[2] = (int64_t)(third - (uint64_t)count * (uint64_t)bits_of(low));             \
        return largest;                                                                      \
    }
DEFINE_SLICER(slice_floats, float)
DEFINE_SLICER(slice_doubles, double)

// The top bin seldom changes, so it is guessed, and the block is sliced again if that was wrong.
static int guess_top(const BinnedSum *sum, const void *terms, long count, int size)
{
    if (sum->top)
        return sum->top;
    const double sample = size == sizeof(float) ? ((const float *)terms)[count / 2]
                                                : ((const double *)terms)[count / 2];
    return top_for_bits(bits_of(sample) & INT64_MAX);
}

double stencil_binned_add_block(BinnedSum *sum, const void *terms, long count, int size)
{
    for (int top = guess_top(sum, terms, count, size); top <= HIGHEST_BLOCK_TOP;) {
        int64_t slices[BINS];
        const int64_t largest = size == sizeof(float) ? slice_floats(terms, count, top, slices)
                                                      : slice_doubles(terms, count, top, slices);
        if (top_for_bits(largest) > top) {
            top = top_for_bits(largest);
            continue;
        }
        if (largest)
            stencil_binned_merge(sum, &(BinnedSum){{slices[0], slices[1], slices[2]}, top});
        return from_bits(largest);
    }
    return NAN;
}

void stencil_binned_add(BinnedSum *sum, long double term, int size)
{
    if (term == 0 ||
        (size <= (int)sizeof(double) &&
         !isnan(stencil_binned_add_block(sum, &(double){(double)term}, 1, sizeof(double)))))
        return;
    int ceiling;
    frexpl(term, &ceiling);
    raise_top(sum, top_for(ceiling, size));
    long double rest = ldexpl(term, -unit_of(sum->top));
    for (int i = 0; i < BINS; i++) {
        const long double slice = rintl(rest);
        sum->bins[i] += (int64_t)slice;
        rest = (rest - slice) * (long double)((int64_t)1 << BIN_BITS);
    }
}

// ---- Rounding ----

// The sum, or its negation, as whole units of the top bin and a fraction of 2 * BIN_BITS bits.
static BinCount split(const BinnedSum *sum, int sign, Wide *fraction)
{
    const BinCount mask = ((BinCount)1 << BIN_BITS) - 1, low = sign * sum->bins[2];
    const BinCount middle = sign * sum->bins[1] + (low >> BIN_BITS);
    *fraction = (Wide)(middle & mask) << BIN_BITS | (Wide)(low & mask);
    return sign * sum->bins[0] + (middle >> BIN_BITS);
}

static int bit_length(Wide value)
{
    const uint64_t high = (uint64_t)(value >> 64), low = (uint64_t)value;
    return high ? 128 - __builtin_clzll(high) : low ? 64 - __builtin_clzll(low) : 0;
}

// The conversion from an integer does the only rounding: a subnormal sum needs none.
long double stencil_binned_round(const BinnedSum *sum, int size)
{
    Wide fraction;
    const int sign = split(sum, 1, &fraction) < 0 ? -1 : 1;
    const Wide whole = (Wide)split(sum, sign, &fraction);
    const int room = 127 - bit_length(whole), taken = room < 2 * BIN_BITS ? room : 2 * BIN_BITS;
    const int dropped = 2 * BIN_BITS - taken, exponent = unit_of(sum->top) - taken;
    const bool inexact = fraction >> dropped << dropped != fraction;
    const Wide bits = whole << taken | fraction >> dropped | inexact;
    if (size == sizeof(float))
        return (float)sign * ldexpf((float)bits, exponent);
    if (size == sizeof(double))
        return sign * ldexp((double)bits, exponent);
    return sign * ldexpl((long double)bits, exponent);
}
