// Sums of finite floating-point numbers with no rounding until the end, and so in no order.
#ifndef STENCIL_CORE_EXACT_H
#define STENCIL_CORE_EXACT_H

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

// Loops over terms are compiled once for each width of vector, and the loader picks one.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

__extension__ typedef __int128 Limb;

enum {
    EXACT_LOWEST = LDBL_MIN_EXP - LDBL_MANT_DIG - 64, // the weight of limb 0, as a power of two
    EXACT_LIMBS = (LDBL_MAX_EXP - EXACT_LOWEST) / 32 + 12,
    EXACT_BLOCK = 1024 // the most terms for stencil_exact_add_block
};

// Limb i counts units of 2^(EXACT_LOWEST + 32 i), and has room for carries to wait.
// All bytes zero is the empty sum.
typedef struct {
    int lo, hi; // the other limbs are zero
    long additions;
    Limb limbs[EXACT_LIMBS];
} ExactSum;

void stencil_exact_add(ExactSum *sum, long double term);

// Adds the terms and overwrites them. Gives the largest magnitude among them. If that is not
// finite, it has done nothing.
double stencil_exact_add_block(ExactSum *sum, double *terms, long count);

// Adds another sum's limbs from `lo` to `hi`, which start at `limbs` and need no alignment.
void stencil_exact_add_limbs(ExactSum *sum, const void *limbs, int lo, int hi, long additions);

// The sum, rounded to nearest in the floating-point type of this size.
long double stencil_exact_round(ExactSum *sum, int size);

void stencil_exact_clear(ExactSum *sum);

#endif
