/* What lets compilers vectorise stage functions. A part of stencil.h, which includes it. */
#ifndef STENCIL_VECTORS_H
#define STENCIL_VECTORS_H
#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

#include "stencil_launches.h"

/* Stage functions are vectorised at -O2 too, and their inner loops carry no dependence. Whether a
 * cell falls in a vector depends on the layout, so they take no liberties with rounding, whatever
 * the flags allow. Those whose vector form would still round differently stay scalar. */
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#define STENCIL_KERNEL static
#define STENCIL_KERNEL_CALLING static
#define STENCIL_KERNEL_COMPLEX static
#if __clang_major__ >= 11 && (defined(__x86_64__) || __clang_major__ >= 16)
#define STENCIL_STRICT _Pragma("float_control(precise, on)") _Pragma("clang fp contract(off)")
#else
#define STENCIL_STRICT _Pragma("clang fp contract(off)")
#endif
#define STENCIL_SIMD _Pragma("clang loop vectorize(assume_safety)")
#else
#define STENCIL_ROUNDING                                                                         \
    "no-unsafe-math-optimizations", "no-associative-math", "no-reciprocal-math", "signed-zeros", \
        "no-finite-math-only", "fp-contract=off"
#define STENCIL_KERNEL                                                                            \
    static __attribute__((optimize("tree-vectorize", "vect-cost-model=dynamic", STENCIL_ROUNDING, \
                                   "no-trapping-math")))
#define STENCIL_KERNEL_COMPLEX \
    static __attribute__((     \
        optimize("no-tree-loop-vectorize", "no-tree-slp-vectorize", STENCIL_ROUNDING)))
#ifdef __NO_MATH_ERRNO__
#define STENCIL_KERNEL_CALLING STENCIL_KERNEL_COMPLEX
#else
#define STENCIL_KERNEL_CALLING STENCIL_KERNEL
#endif
#define STENCIL_STRICT
#define STENCIL_SIMD _Pragma("GCC ivdep")
#endif

/* A product that is rounded before it is used. */
#if __GNUC__ >= 12 && !defined(__clang__) && defined(__FP_FAST_FMA)
#define STENCIL_ROUNDED __builtin_assoc_barrier
#else
#define STENCIL_ROUNDED(product) (product)
#endif

/* A place for a breakpoint, on a line that leaves no other code. */
#ifdef __OPTIMIZE__
#define STENCIL_LINE (void)0
#else
#define STENCIL_LINE __asm__ __volatile__("nop")
#endif

/* ---- Library functions that would keep a loop scalar ---- */

/* Stages set no errno. This redeclaration leaves the program's own calls of sqrt as they are. */
#if !defined(__clang__) && !defined(STENCIL_BUILDING_RUNTIME)
extern double __builtin_sqrt(double) __attribute__((__const__));
extern float __builtin_sqrtf(float) __attribute__((__const__));
#endif
#if defined(__clang__) && __clang_major__ >= 18
#define stencil_sqrt(x) __builtin_elementwise_sqrt((double)(x))
#define stencil_sqrtf(x) __builtin_elementwise_sqrt((float)(x))
#elif defined(__clang__) && defined(__FAST_MATH__)
/* Here a call escapes STENCIL_STRICT, and a float's root would be estimated. The scaling is exact,
 * and keeps the root a double's. */
#define stencil_sqrt __builtin_sqrt
#define stencil_sqrtf(x) ((float)(0.5 * __builtin_sqrt(4.0 * (double)(x))))
#else
#define stencil_sqrt __builtin_sqrt
#define stencil_sqrtf __builtin_sqrtf
#endif

/* For operands that are not zeros of both signs. These are macros, since a function would be
 * compiled under the program's flags and not the stage's. */
#define STENCIL_EXTREME(type, a, b, beyond)                                                  \
    __extension__({                                                                          \
        const type stencil_a = (a), stencil_b = (b);                                         \
        const type stencil_first = __builtin_constant_p(stencil_a) ? stencil_b : stencil_a;  \
        const type stencil_second = __builtin_constant_p(stencil_a) ? stencil_a : stencil_b; \
        const type stencil_chosen =                                                          \
            stencil_first beyond stencil_second ? stencil_first : stencil_second;            \
        stencil_second != stencil_second ? stencil_first : stencil_chosen;                   \
    })
#if defined(__x86_64__) && defined(__OPTIMIZE__) && __GNUC__ >= 12 && !defined(__clang__)
#define stencil_fmax(a, b) STENCIL_EXTREME(double, a, b, >)
#define stencil_fmaxf(a, b) STENCIL_EXTREME(float, a, b, >)
#define stencil_fmin(a, b) STENCIL_EXTREME(double, a, b, <)
#define stencil_fminf(a, b) STENCIL_EXTREME(float, a, b, <)
#else
#define stencil_fmax __builtin_fmax
#define stencil_fmaxf __builtin_fmaxf
#define stencil_fmin __builtin_fmin
#define stencil_fminf __builtin_fminf
#endif

/* fmax(x, 0) and fmin(x, 0), given the `zero` that the library returns for x = -0.0. Adding that
 * changes no other x. */
#define STENCIL_WITH_ZERO(type, x, zero, beyond) \
    __extension__({                              \
        const type stencil_x = (x) + (zero);     \
        stencil_x beyond 0 ? stencil_x : 0;      \
    })
#define stencil_fmax_zero(x, zero) STENCIL_WITH_ZERO(double, x, zero, >=)
#define stencil_fmaxf_zero(x, zero) STENCIL_WITH_ZERO(float, x, zero, >=)
#define stencil_fmin_zero(x, zero) STENCIL_WITH_ZERO(double, x, zero, <=)
#define stencil_fminf_zero(x, zero) STENCIL_WITH_ZERO(float, x, zero, <=)

/* ---- Rows and structs in registers ---- */

/* Wide functions pay where a vector is a whole cache line. -DSTENCIL_LANES=0 leaves them out. An
 * aligned row reads all of the lines at its ends, which AddressSanitizer would report. */
#ifndef STENCIL_LANES
#if defined(__AVX512F__) && defined(__OPTIMIZE__) && __GNUC__ >= 9 && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define STENCIL_LANES 1
#else
#define STENCIL_LANES 0
#endif
#endif

#if STENCIL_LANES
#ifdef __AVX512F__
#define STENCIL_WIDE_KERNEL STENCIL_KERNEL __attribute__((target("prefer-vector-width=512")))
#else
#define STENCIL_WIDE_KERNEL STENCIL_KERNEL
#endif
#define STENCIL_IF_LANES(function) function
#define STENCIL_EACH_LANE STENCIL_SIMD _Pragma("GCC unroll 1")

/* Declares `row`. After the nth STENCIL_SLIDE, row[place][lane] is first[(n - 1) * lanes + lane +
 * place]. An aligned row takes two more registers, and none of its loads straddles lines. */
#define STENCIL_ROW(row, type, places, first) STENCIL_OPEN(row, type, places, first, 0)
#define STENCIL_ALIGNED_ROW(row, type, places, first) STENCIL_OPEN(row, type, places, first, 1)
#define STENCIL_OPEN(row, type, places, first, aligned) \
    type row[places][64 / sizeof(type)];                \
    stencil_row stencil_at_##row;                       \
    stencil_row_open(&stencil_at_##row, (const char *)(first), places, sizeof(type) / 4, aligned)
#define STENCIL_SLIDE(row) stencil_row_slide(&stencil_at_##row, row)

typedef int stencil_words __attribute__((__vector_size__(64), __aligned__(1), __may_alias__));
#define STENCIL_WORDS_FROM(n) \
    (__extension__(stencil_words){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + (n))

typedef struct stencil_row {
    const stencil_words *next;
    stencil_words last;       /* The last place's cells, one vector back. */
    stencil_words line, turn; /* If aligned: the last line, and where in it. */
    int places, width, aligned;
} stencil_row;

static __inline__ __attribute__((__always_inline__)) void
stencil_row_open(stencil_row *row, const char *first, int places, int width, int aligned)
{
    const int lead = (places - 1) * width;
    const char *const last = first + 4 * lead;
    const int past_line = aligned ? (int)((stencil_size)last & 60) : 0;
    const int to_line = aligned ? -past_line & 60 : 0;
    row->next = (const stencil_words *)(last + to_line);
    row->last = __builtin_shuffle(*(const stencil_words *)first, STENCIL_WORDS_FROM(lead));
    row->line = *(const stencil_words *)(last - past_line);
    row->turn = STENCIL_WORDS_FROM(16 - to_line / 4);
    row->places = places;
    row->width = width;
    row->aligned = aligned;
}

static __inline__ __attribute__((__always_inline__)) void stencil_row_slide(stencil_row *row,
                                                                            void *cells)
{
    const stencil_words line = *row->next++;
    const stencil_words last = row->aligned ? __builtin_shuffle(row->line, line, row->turn) : line;
    int place;
#pragma GCC unroll 17
    for (place = 0; place < row->places; place++)
        ((stencil_words *)cells)[place] = __builtin_shuffle(
            row->last, last, STENCIL_WORDS_FROM(16 - (row->places - 1 - place) * row->width));
    row->line = line;
    row->last = last;
}

/* One riffle of the scalars in some vectors, as of a pack of cards, or its inverse. A scalar is
 * `width` words. As many riffles as there are bits in a lane's number turn structs into parts. */
static __inline__ __attribute__((__always_inline__)) void
stencil_riffle(stencil_words *pack, int vectors, int width, int inverse)
{
    const stencil_words word = STENCIL_WORDS_FROM(0), pair = word / (2 * width) * width;
    const stencil_words doubled = word / width * 2 * width % 16 + word % width;
    stencil_words dealt[64];
    int v;
#pragma GCC unroll 64
    for (v = 0; v < vectors; v++)
        if (inverse)
            dealt[v] =
                __builtin_shuffle(pack[2 * v % vectors], pack[(2 * v + 1) % vectors],
                                  doubled + word / 8 * 16 + (2 * v + word / 8) / vectors * width);
        else
            dealt[v] = __builtin_shuffle(pack[v / 2], pack[(vectors + v) / 2],
                                         pair + word % width + word / width % 2 * 16 +
                                             (v + word / width % 2 * vectors) % 2 * 8);
#pragma GCC unroll 64
    for (v = 0; v < vectors; v++)
        pack[v] = dealt[v];
}

/* Splits or joins the structs that fill whole vectors, and gives their number. */
static __inline__ __attribute__((__always_inline__)) long stencil_transpose(char *parts, long pitch,
                                                                            char *structs,
                                                                            long count, int members,
                                                                            int size, int join)
{
    long done = 0;
    for (; (size == 4 || size == 8) && done + 64 / size <= count; done += 64 / size) {
        stencil_words pack[64], *const whole = (stencil_words *)(structs + done * members * size);
        int m;
#pragma GCC unroll 64
        for (m = 0; m < members; m++)
            pack[m] = join ? *(stencil_words *)(parts + m * pitch + done * size) : whole[m];
#pragma GCC unroll 4
        for (m = size; m < 64; m *= 2)
            stencil_riffle(pack, members, size / 4, join);
#pragma GCC unroll 64
        for (m = 0; m < members; m++)
            *(join ? &whole[m] : (stencil_words *)(parts + m * pitch + done * size)) = pack[m];
    }
    return done;
}
#else
#define STENCIL_IF_LANES(function) 0
#define stencil_transpose(parts, pitch, structs, count, members, size, join) 0
#endif

/* Copy between `count` structs of at most 64 members and parts[member][struct]. */
#define STENCIL_SPLIT(parts, structs, count)    \
    STENCIL_TRANSPOSE(parts, structs, count, 0, \
                      STENCIL_PART(parts) = STENCIL_MEMBER(parts, structs))
#define STENCIL_JOIN_PARTS(parts, structs, count) \
    STENCIL_TRANSPOSE(parts, structs, count, 1,   \
                      STENCIL_MEMBER(parts, structs) = STENCIL_PART(parts))
#define STENCIL_MEMBERS(parts) ((long)(sizeof(parts) / sizeof *(parts)))
#define STENCIL_PART(parts) (parts)[stencil_member][stencil_cell]
#define STENCIL_MEMBER(parts, structs) \
    (structs)[stencil_cell * STENCIL_MEMBERS(parts) + stencil_member]
#define STENCIL_TRANSPOSE(parts, structs, count, join, copy)                                    \
    do {                                                                                        \
        long stencil_member,                                                                    \
            stencil_cell =                                                                      \
                stencil_transpose((char *)(parts), sizeof *(parts), (char *)(structs), count,   \
                                  STENCIL_MEMBERS(parts), sizeof **(parts), join);              \
        for (; stencil_cell < (long)(count); stencil_cell++) {                                  \
            STENCIL_PRAGMA(GCC unroll 64)                                                       \
            for (stencil_member = 0; stencil_member < STENCIL_MEMBERS(parts); stencil_member++) \
                copy;                                                                           \
        }                                                                                       \
    } while (0)

#endif
