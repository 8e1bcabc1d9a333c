// Sums, products and bitwise folds. Integers wrap, real sums are binned, and a real product is the
// binned sum of its factors' logarithms.
#include "reduce/partial.h"

#include "reduce/fold.h"

#include <math.h>
#include <string.h>

enum { FIRST_NAN, FIRST_HIGH, FIRST_LOW, SPECIALS };

// ---- Integers ----

static uint64_t integer_identity(stencil_fold fold)
{
    return fold == STENCIL_PRODUCT ? 1 : fold == STENCIL_BIT_AND ? UINT64_MAX : 0;
}

#define FOLD_WITH(operator)          \
    for (long i = 0; i < count; i++) \
        total operator terms[i];     \
    return total

// The low bits of these folds depend on the terms' low bits alone, so signs do not matter.
#define DEFINE_INTEGER_FOLD(name, Term, Total)                                            \
    VECTORISED static uint64_t name(stencil_fold fold, uint64_t start, const Term *terms, \
                                    long count)                                           \
    {                                                                                     \
        Total total = (Total)start;                                                       \
        if (fold == STENCIL_SUM) {                                                        \
            FOLD_WITH(+=);                                                                \
        }                                                                                 \
        if (fold == STENCIL_PRODUCT) {                                                    \
            FOLD_WITH(*=);                                                                \
        }                                                                                 \
        if (fold == STENCIL_BIT_AND) {                                                    \
            FOLD_WITH(&=);                                                                \
        }                                                                                 \
        if (fold == STENCIL_BIT_OR) {                                                     \
            FOLD_WITH(|=);                                                                \
        }                                                                                 \
        FOLD_WITH(^=);                                                                    \
    }
DEFINE_INTEGER_FOLD(fold_8, uint8_t, uint32_t)
DEFINE_INTEGER_FOLD(fold_16, uint16_t, uint32_t)
DEFINE_INTEGER_FOLD(fold_32, uint32_t, uint32_t)
DEFINE_INTEGER_FOLD(fold_64, uint64_t, uint64_t)

// Folds the terms in, and gives the total so far.
static uint64_t take_integers(Partial *partial, int size, const void *terms, long count)
{
    const stencil_fold fold = partial->reduction->fold;
    const uint64_t identity = integer_identity(fold), start = partial->digest.integer ^ identity;
    const uint64_t total = size == 1   ? fold_8(fold, start, terms, count)
                           : size == 2 ? fold_16(fold, start, terms, count)
                           : size == 4 ? fold_32(fold, start, terms, count)
                                       : fold_64(fold, start, terms, count);
    partial->digest.integer = total ^ identity;
    return total;
}

// ---- Real numbers, one by one ----

static void keep_first(Pick *kept, Pick other)
{
    if (other.place && (!kept->place || other.place < kept->place))
        *kept = other;
}

static void note_magnitude(Digest *digest, Number magnitude)
{
    if (magnitude > digest->largest)
        digest->largest = magnitude;
}

static void add_term(Partial *partial, Number term)
{
    note_magnitude(&partial->digest, fabsl(term));
    partial->digest.not_minus_zero |= term != 0 || !signbit(term);
    stencil_binned_add(&partial->digest.sum, term, partial->reduction->size);
}

// Splits the factor so that its logarithm is small, and so has a small error.
static void multiply_term(Partial *partial, Number term)
{
    int exponent;
    Number mantissa = frexpl(fabsl(term), &exponent);
    if (mantissa < (Number)M_SQRT1_2) {
        mantissa *= 2;
        exponent--;
    }
    partial->digest.exponent += exponent;
    if (mantissa != 1)
        stencil_binned_add(&partial->digest.sum, log2l(mantissa), sizeof(Number));
}

// Takes the term in and gives SPECIALS, or gives the kind of special value that it is.
static int take_real(Partial *partial, Number term)
{
    if (isnan(term))
        return FIRST_NAN;
    if (partial->reduction->fold == STENCIL_SUM) {
        if (isinf(term))
            return term > 0 ? FIRST_HIGH : FIRST_LOW;
        add_term(partial, term);
        return SPECIALS;
    }
    partial->digest.negative ^= signbit(term) != 0;
    if (isinf(term) || term == 0)
        return term == 0 ? FIRST_LOW : FIRST_HIGH;
    if (term != 1)
        multiply_term(partial, term);
    return SPECIALS;
}

static void take_reals(Partial *partial, const Batch *batch, const void *terms)
{
    for (long i = 0; i < batch->count; i++) {
        const Number term = stencil_number_load(partial->reduction, terms, i);
        const int kind = take_real(partial, term);
        if (kind != SPECIALS)
            keep_first(&partial->digest.special[kind], (Pick){term, stencil_batch_place(batch, i)});
    }
}

// ---- Real sums, by the block ----

// Gives false, having done nothing, if the terms must be taken one by one.
static bool add_block(Partial *partial, const void *terms, long count)
{
    const int size = partial->reduction->size;
    Digest *digest = &partial->digest;
    if (partial->reduction->fold != STENCIL_SUM || size > (int)sizeof(double))
        return false;
    const double largest = stencil_binned_add_block(&digest->sum, terms, count, size);
    if (isnan(largest))
        return false;
    note_magnitude(digest, largest);
    digest->not_minus_zero |= largest > 0;
    for (long i = 0; i < count && !digest->not_minus_zero; i++)
        digest->not_minus_zero = !signbit(stencil_number_load(partial->reduction, terms, i));
    return true;
}

// ---- Results ----

// Infinities and NaNs decide the result alone, and their order decides which NaN it is.
static Number apply_specials(Digest *digest, bool product, Number start)
{
    for (Number result = start;;) {
        Pick *first = NULL;
        for (Pick *pick = digest->special; pick < digest->special + SPECIALS; pick++)
            if (pick->place && (!first || pick->place < first->place))
                first = pick;
        if (!first || isnan(result))
            return result;
        if (isnan(first->value))
            return first->value;
        result = product ? result * fabsl(first->value) : result + first->value;
        first->place = 0;
    }
}

static Number product_of_logarithms(Digest *digest)
{
    const Number whole = rintl(stencil_binned_round(&digest->sum, sizeof(Number)));
    stencil_binned_add(&digest->sum, -whole, sizeof(Number));
    const Number limit = 4 * LDBL_MAX_EXP, exponent = whole + (Number)digest->exponent;
    return ldexpl(exp2l(stencil_binned_round(&digest->sum, sizeof(Number))),
                  (int)fmaxl(-limit, fminl(exponent, limit)));
}

static Number real_result(Partial *partial, Number start)
{
    Digest *digest = &partial->digest;
    const bool product = partial->reduction->fold == STENCIL_PRODUCT;
    const bool untouched = !digest->sum.top && !digest->exponent;
    bool special = false;
    for (int kind = 0; kind < SPECIALS; kind++)
        special |= digest->special[kind].place != 0;
    if (product && !special && untouched && !isnan(start))
        return digest->negative ? -start : start;
    special |= take_real(partial, start) != SPECIALS;

    if (product) {
        const Number result =
            special ? apply_specials(digest, true, start) : product_of_logarithms(digest);
        return isnan(result) ? result : copysignl(result, digest->negative ? -1 : 1);
    }
    if (special)
        return apply_specials(digest, false, start);
    return digest->not_minus_zero ? stencil_binned_round(&digest->sum, partial->reduction->size)
                                  : -0.0L;
}

// ---- The interface ----

void stencil_total_prepare(Partial *partial, void *identity)
{
    const stencil_reduction *reduction = partial->reduction;
    if (reduction->number != STENCIL_REAL) {
        stencil_integer_store(identity, reduction->size, integer_identity(reduction->fold));
        return;
    }
    stencil_number_store(reduction, identity, reduction->fold == STENCIL_PRODUCT ? 1 : -0.0L);
}

void stencil_total_take(Partial *partial, const Batch *batch, const void *terms)
{
    if (partial->reduction->number != STENCIL_REAL)
        take_integers(partial, partial->reduction->size, terms, batch->count);
    else if (!add_block(partial, terms, batch->count))
        take_reals(partial, batch, terms);
}

void stencil_total_merge(Partial *partial, const Digest *other)
{
    if (partial->reduction->number != STENCIL_REAL) {
        const uint64_t total = other->integer ^ integer_identity(partial->reduction->fold);
        take_integers(partial, sizeof total, &total, 1);
        return;
    }
    for (int kind = 0; kind < SPECIALS; kind++)
        keep_first(&partial->digest.special[kind], other->special[kind]);
    stencil_binned_merge(&partial->digest.sum, &other->sum);
    partial->digest.exponent += other->exponent;
    note_magnitude(&partial->digest, other->largest);
    partial->digest.not_minus_zero |= other->not_minus_zero;
    partial->digest.negative ^= other->negative;
}

void (*stencil_sum_observer)(const void *variable, long double largest);

void stencil_total_apply(Partial *partial, void *variable)
{
    const stencil_reduction *reduction = partial->reduction;
    if (stencil_sum_observer)
        stencil_sum_observer(variable, partial->digest.largest);
    if (reduction->number == STENCIL_REAL)
        stencil_number_store(reduction, variable,
                             real_result(partial, stencil_number_load(reduction, variable, 0)));
    else
        stencil_integer_store(variable, reduction->size,
                              take_integers(partial, reduction->size, variable, 1));
}
