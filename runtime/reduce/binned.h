// Sums of finite floating-point numbers that depend on no order.
//
// Each term is cut into slices at fixed powers of two, 52 bits apart, and the slices of each bin
// are added as integers. Only the bins nearest the largest term are kept, so the cost is the same
// for any data. The sum is exact but for bits over 100 places below that term, and is rounded once.
#ifndef STENCIL_REDUCE_BINNED_H
#define STENCIL_REDUCE_BINNED_H

#include <float.h>
#include <stdbool.h>
#include <stdint.h>

// Loops over terms are compiled once for each width of vector, and the loader picks one.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

enum { BINS = 3, MOST_BLOCK_TERMS = 2048 };

__extension__ typedef __int128 BinCount;

// All bytes zero is the empty sum. In each call, `size` names the terms' type.
typedef struct {
    BinCount bins[BINS]; // from the top down
    int top;             // the top bin's number, or 0 if every term was zero
} BinnedSum;

void stencil_binned_add(BinnedSum *sum, long double term, int size);

// For floats and doubles. Gives the largest magnitude among the terms. If that is NaN, the block
// held a huge or non-finite term, and nothing was added.
double stencil_binned_add_block(BinnedSum *sum, const void *terms, long count, int size);

void stencil_binned_merge(BinnedSum *sum, const BinnedSum *other);

long double stencil_binned_round(const BinnedSum *sum, int size);

#endif
