// One reduction's partial result. fold.c makes the terms, and the files named below take them in.
#ifndef STENCIL_REDUCE_PARTIAL_H
#define STENCIL_REDUCE_PARTIAL_H

#include "base/base.h"
#include "reduce/binned.h"

// Holds every value of every type that a reduction may have.
typedef long double Number;
_Static_assert(LDBL_MANT_DIG >= 64, "a long double must hold any 64-bit integer");

Number stencil_number_load(const stencil_reduction *reduction, const void *terms, long index);
void stencil_number_store(const stencil_reduction *reduction, void *to, Number value);
void stencil_integer_store(void *to, int size, uint64_t value);

// A term and its place in the serial order, counted from 1. Place 0 means that there is none.
typedef struct {
    Number value;
    long place;
} Pick;

// The terms of one call of a stage function.
typedef struct {
    const stencil_stage *stage;
    const stencil_work *work;
    const long *lo, *hi; // of the whole launch
    long count;
    long run;       // each so many terms are neighbours in the serial order
    bool ascending; // later terms have later places
} Batch;
long stencil_batch_place(const Batch *batch, long index);

// What a partial result holds besides its log. All bytes zero is empty.
typedef struct {
    // Totals.
    BinnedSum sum;    // of real terms, or of the logarithms of a product's mantissas
    long exponent;    // of a product
    uint64_t integer; // stored relative to the identity, by exclusive or
    Pick special[3];  // the first NaN, and the first infinity of each sign (products: and zero)
    Number largest;   // magnitude of a sum's finite terms
    bool not_minus_zero, negative;
    // Extremes.
    Pick best;        // of the offers
    Pick reset;       // the last term that replaces all before it
    Number companion; // the term that came with `best`, which is then the extreme's
} Digest;

// Terms that are neighbours in the serial order, `start` bytes into a sequence's terms.
typedef struct {
    long place, count;
    size_t start;
} TermRun;

typedef struct {
    TermRun *runs;
    size_t count, room;
    char *terms;
    size_t bytes, byte_room;
} TermSequence;

typedef enum { FIRST_WINS, LAST_WINS, SIGN_DECIDES } TieRule;

typedef struct Partial {
    const stencil_reduction *reduction;
    const struct Partial *extreme; // that it comes with, or null
    Digest digest;
    TermSequence sequence; // of a sum in order
    // Extremes.
    bool wants_least;
    TieRule ties;
    Pick *log; // kinds with states: offers that could win if a reset came just before them
    size_t log_count, log_room;
} Partial;

// total.c: sums, products and bitwise folds.
void stencil_total_prepare(Partial *partial, void *identity);
void stencil_total_take(Partial *partial, const Batch *batch, const void *terms);
void stencil_total_merge(Partial *partial, const Digest *other);
void stencil_total_apply(Partial *partial, void *variable);

// sequence.c: sums in order, which are prepared as totals. stencil_sequence_gather is collective.
void stencil_sequence_take(Partial *partial, const Batch *batch, const void *terms);
void stencil_sequence_merge(Partial *partial, const TermSequence *other);
void stencil_sequence_gather(Partial *partial, int tag);
void stencil_sequence_apply(Partial *partial, void *variable);

// extreme.c: minima, maxima and last values.
void stencil_extreme_prepare(Partial *partial, void *identity);
void stencil_extreme_take(Partial *partial, const Batch *batch, const void *terms,
                          const unsigned char *states);
void stencil_extreme_merge(Partial *partial, const Digest *other);
void stencil_extreme_merge_log(Partial *partial, const Partial *other);
// Makes `best` the best logged offer after this place.
void stencil_extreme_restart(Partial *partial, long place);
void stencil_extreme_apply(const Partial *partial, void *variable);

// extreme.c: values that come with an extreme, such as its position. They are applied before it.
void stencil_companion_take(Partial *partial, const Batch *batch, const void *offers,
                            const void *terms, const unsigned char *states);
void stencil_companion_merge(Partial *partial, const Digest *other);
void stencil_companion_apply(const Partial *partial, void *variable, const void *extreme);

#endif
