// Folds against serial loops, with the box dealt at random to several folds on each rank.
#include "reduce/fold.h"
#include "tests/core/everywhere.h"
#include "tests/unit.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { FOLDS = 3, MOST_TERMS = 40000 };

typedef union {
    long double widest;
    unsigned char bytes[sizeof(long double)];
} Scalar;

// A launch with one reduction, whose terms are given in row-major order. Every rank makes the same.
typedef struct {
    stencil_stage stage;
    stencil_reduction reduction;
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS], count;
    Scalar start, terms[MOST_TERMS];
    unsigned char states[MOST_TERMS];
} Problem;

static Problem problem;

// ---- Running ----

static void emit(const stencil_work *work, long term, long id)
{
    const size_t size = (size_t)problem.reduction.size;
    if (problem.states[id] == STENCIL_SKIPPED && (problem.stage.flags & STENCIL_SPARSE))
        return;
    memcpy((char *)work->terms[0] + (size_t)term * size, &problem.terms[id], size);
    if (problem.reduction.fold >= STENCIL_UNLESS_ABOVE)
        work->states[0][term] = problem.states[id];
}

static long id_of(long i, long j, long k)
{
    const long *lo = problem.lo, *hi = problem.hi;
    return ((i - lo[0]) * (hi[1] - lo[1]) + j - lo[1]) * (hi[2] - lo[2]) + k - lo[2];
}

static void kernel(const stencil_work *work)
{
    long term = 0;
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        if (work->ids)
            emit(work, term++, work->ids[i]);
        else
            for (long j = work->lo[1]; j < work->hi[1]; j++)
                for (long k = work->lo[2]; k < work->hi[2]; k++)
                    emit(work, term++, id_of(i, j, k));
}

// Cuts the box at random, and gives each piece to one fold on one rank.
static void deal(Fold **folds, stencil_work work, int dims, int cuts, uint64_t *seed)
{
    const int d = (int)random_below(seed, dims);
    if (cuts > 0 && work.hi[d] - work.lo[d] > 1) {
        stencil_work halves[2] = {work, work};
        halves[0].hi[d] = halves[1].lo[d] =
            work.lo[d] + 1 + random_below(seed, work.hi[d] - work.lo[d] - 1);
        const long first = random_below(seed, 2);
        deal(folds, halves[first], dims, cuts - 1, seed);
        deal(folds, halves[!first], dims, cuts - 1, seed);
        return;
    }
    const bool counted = random_below(seed, stencil_ranks()) == stencil_rank();
    stencil_fold_run(folds[random_below(seed, FOLDS)], kernel, &work, problem.lo, problem.hi,
                     counted);
}

// As on a grid, or as on a mesh with the iterations shuffled. The result is the first rank's.
static Scalar fold_at_random(uint64_t *seed)
{
    static long ids[MOST_TERMS];
    stencil_work work = {0};
    memcpy(work.lo, problem.lo, sizeof work.lo);
    memcpy(work.hi, problem.hi, sizeof work.hi);
    if (random_below(seed, 3) == 0) {
        for (long p = 0; p < problem.count; p++) {
            const long other = random_below(seed, p + 1);
            ids[p] = ids[other];
            ids[other] = p;
        }
        work = (stencil_work){.hi = {problem.count}, .ids = ids};
    }
    Fold *folds[FOLDS];
    for (int f = 0; f < FOLDS; f++)
        folds[f] = stencil_fold_create(&problem.stage);
    deal(folds, work, work.ids ? 1 : problem.stage.dims, (int)random_below(seed, 5), seed);
    for (int f = 1; f < FOLDS; f++)
        stencil_fold_merge(folds[0], folds[f]);
    stencil_fold_gather(folds[0]);
    Scalar result = problem.start;
    for (int f = 0; f < FOLDS; f++) { // all but one are empty, and must change nothing
        stencil_fold_apply(folds[f], (void *const[]){&result});
        stencil_fold_apply(folds[f], (void *const[]){&result});
        stencil_fold_destroy(folds[f]);
    }
    return result;
}

// ---- The serial loops ----

static long id_at_step(long step)
{
    long counter[STENCIL_DIMS];
    for (int d = STENCIL_DIMS - 1; d >= 0; d--) {
        const long extent = problem.hi[d] - problem.lo[d], turn = step % extent;
        const bool down = problem.stage.flags & (STENCIL_DOWN << d);
        counter[d] = down ? problem.hi[d] - 1 - turn : problem.lo[d] + turn;
        step /= extent;
    }
    return id_of(counter[0], counter[1], counter[2]);
}

static bool takes_term(stencil_fold fold, long double m, long double x)
{
    const bool takes[] = {
        [STENCIL_ABOVE] = x > m,
        [STENCIL_BELOW] = x < m,
        [STENCIL_AT_LEAST] = x >= m,
        [STENCIL_AT_MOST] = x <= m,
        [STENCIL_UNLESS_ABOVE] = !(m > x),
        [STENCIL_UNLESS_BELOW] = !(m < x),
        [STENCIL_UNLESS_AT_LEAST] = !(m >= x),
        [STENCIL_UNLESS_AT_MOST] = !(m <= x),
        [STENCIL_LAST] = true,
    };
    return takes[fold];
}

#define INTEGER_STEP(Type, maximum, minimum)                       \
    (fold == STENCIL_SUM       ? (Type)((uint64_t)m + (uint64_t)x) \
     : fold == STENCIL_PRODUCT ? (Type)((uint64_t)m * (uint64_t)x) \
     : fold == STENCIL_BIT_AND ? (Type)(m & x)                     \
     : fold == STENCIL_BIT_OR  ? (Type)(m | x)                     \
                               : (Type)(m ^ x))

// The library is called through a pointer, so that the compiler cannot swap the arguments.
#define REAL_STEP(Type, maximum, minimum)                        \
    (fold == STENCIL_SUM || fold == STENCIL_SUM_IN_ORDER ? m + x \
     : fold == STENCIL_PRODUCT                                   \
         ? m * x                                                 \
         : (Type(*volatile)(Type, Type)){fold == STENCIL_FMAX ? maximum : minimum}(m, x))

#define DEFINE_TYPE(name, Type, STEP, maximum, minimum)                                     \
    static void put_##name(Scalar *scalar, long double value)                               \
    {                                                                                       \
        memcpy(scalar, &(Type){STORE(Type, value)}, sizeof(Type));                          \
    }                                                                                       \
    static long double get_##name(const Scalar *scalar)                                     \
    {                                                                                       \
        Type value;                                                                         \
        memcpy(&value, scalar, sizeof value);                                               \
        return value;                                                                       \
    }                                                                                       \
    static long double step_##name(stencil_fold fold, long double so_far, long double term) \
    {                                                                                       \
        const Type m = (Type)so_far, x = (Type)term;                                        \
        return STEP(Type, maximum, minimum);                                                \
    }
#define STORE(Type, value) (Type)(int64_t)(value)
DEFINE_TYPE(i8, int8_t, INTEGER_STEP, , )
DEFINE_TYPE(i16, int16_t, INTEGER_STEP, , )
DEFINE_TYPE(i32, int32_t, INTEGER_STEP, , )
DEFINE_TYPE(i64, int64_t, INTEGER_STEP, , )
DEFINE_TYPE(u8, uint8_t, INTEGER_STEP, , )
DEFINE_TYPE(u16, uint16_t, INTEGER_STEP, , )
DEFINE_TYPE(u32, uint32_t, INTEGER_STEP, , )
DEFINE_TYPE(u64, uint64_t, INTEGER_STEP, , )
#undef STORE
#define STORE(Type, value) (Type)(value)
DEFINE_TYPE(f32, float, REAL_STEP, fmaxf, fminf)
DEFINE_TYPE(f64, double, REAL_STEP, fmax, fmin)
DEFINE_TYPE(wide, long double, REAL_STEP, fmaxl, fminl)

typedef struct {
    stencil_number number;
    int size;
    void (*put)(Scalar *scalar, long double value);
    long double (*get)(const Scalar *scalar);
    long double (*step)(stencil_fold fold, long double so_far, long double term);
} Type;

#define TYPE(name, number, size)                          \
    {                                                     \
        number, size, put_##name, get_##name, step_##name \
    }
static const Type types[] = {
    TYPE(f32, STENCIL_REAL, 4),
    TYPE(f64, STENCIL_REAL, 8),
    TYPE(wide, STENCIL_REAL, sizeof(long double)),
    TYPE(i8, STENCIL_SIGNED, 1),
    TYPE(i16, STENCIL_SIGNED, 2),
    TYPE(i32, STENCIL_SIGNED, 4),
    TYPE(i64, STENCIL_SIGNED, 8),
    TYPE(u8, STENCIL_UNSIGNED, 1),
    TYPE(u16, STENCIL_UNSIGNED, 2),
    TYPE(u32, STENCIL_UNSIGNED, 4),
    TYPE(u64, STENCIL_UNSIGNED, 8),
};
enum { REAL_TYPES = 3, TYPES = sizeof types / sizeof *types };

static long double serial_result(const Type *type)
{
    const stencil_fold fold = problem.reduction.fold;
    long double m = type->get(&problem.start);
    for (long step = 0; step < problem.count; step++) {
        const long id = id_at_step(step);
        const long double x = type->get(&problem.terms[id]);
        if (problem.states[id] == STENCIL_SKIPPED)
            continue;
        if (fold <= STENCIL_FMIN)
            m = type->step(fold, m, x);
        else if (problem.states[id] == STENCIL_REPLACES || takes_term(fold, m, x))
            m = x;
    }
    return m;
}

// ---- Problems ----

static void set_shape(const Type *type, stencil_fold fold, long longest, uint64_t *seed)
{
    const int dims = 1 + (int)random_below(seed, STENCIL_DIMS);
    problem.reduction = (stencil_reduction){"m", fold, type->number, type->size};
    problem.stage =
        (stencil_stage){.dims = dims, .reduction_count = 1, .reductions = &problem.reduction};
    if (random_below(seed, 2))
        problem.stage.flags = STENCIL_DOWN * (int)random_below(seed, 1 << dims);
    problem.count = 1;
    for (int d = 0; d < STENCIL_DIMS; d++) {
        const long extent = d < dims ? 1 + random_below(seed, d == dims - 1 ? longest : 4) : 1;
        problem.lo[d] = d < dims ? random_below(seed, 7) - 3 : 0;
        problem.hi[d] = problem.lo[d] + extent;
        problem.count *= extent;
    }
    memset(problem.states, STENCIL_OFFERED, (size_t)problem.count);
}

// Values with many ties, on which the serial loop rounds only where the fold must do the same.
static long double draw(const Type *type, long style, uint64_t *seed)
{
    static const long double rare[] = {NAN, INFINITY, -INFINITY, 0.0L, -0.0L};
    const stencil_fold fold = problem.reduction.fold;
    const long double sign = random_below(seed, 2) ? 1 : -1;
    if (type->number != STENCIL_REAL)
        return style % 2 ? (long double)(int64_t)(next_random(seed) | 1)
                         : sign * random_below(seed, 4);
    if (style >= 4 && random_below(seed, problem.count / 2 + 1) == 0)
        return rare[random_below(seed, 5)];
    if (fold == STENCIL_SUM_IN_ORDER && style % 4 < 3)
        return sign / (1 + random_below(seed, 1000));
    if (fold == STENCIL_PRODUCT)
        return sign * (random_below(seed, problem.count) < 8
                           ? ldexpl(1, (int)random_below(seed, 5) - 2)
                           : 1);
    const long double small = random_below(seed, 3);
    const long double choices[] = {sign * random_below(seed, 300), small ? small : sign * 0,
                                   small ? -small : sign * 0, style > 3 ? sign * 0 : -0.0L};
    return choices[style % 4];
}

static void set_terms(const Type *type, uint64_t *seed)
{
    const long style = random_below(seed, 8), states = random_below(seed, 4);
    const bool has_states = problem.reduction.fold >= STENCIL_UNLESS_ABOVE;
    type->put(&problem.start, draw(type, style, seed));
    if (type->number == STENCIL_REAL && random_below(seed, 10) == 0)
        type->put(&problem.start, NAN);
    problem.stage.flags |= states == 1 ? STENCIL_SPARSE : 0;
    for (long id = 0; id < problem.count; id++) {
        type->put(&problem.terms[id], draw(type, style, seed));
        if ((states == 1 || (states == 2 && has_states)) && random_below(seed, 3))
            problem.states[id] = STENCIL_SKIPPED;
        if (states == 3 && has_states && random_below(seed, problem.count) == 0)
            problem.states[id] = STENCIL_REPLACES;
    }
}

static bool identical(long double a, long double b)
{
    return (isnan(a) && isnan(b)) || (a == b && !signbit(a) == !signbit(b));
}

static void expect(const Type *type, long double expected, uint64_t *seed)
{
    const Scalar result = fold_at_random(seed);
    if (stencil_rank() > 0)
        return;
    const bool same = identical(type->get(&result), expected);
    CU_ASSERT(same);
    if (!same)
        printf("fold %d of size %d, %ld terms: %La, expected %La\n", problem.reduction.fold,
               type->size, problem.count, type->get(&result), expected);
}

static void try_every_kind(const void *unused, size_t bytes)
{
    (void)unused, (void)bytes;
    uint64_t seed = 1;
    for (const Type *type = types; type < types + TYPES; type++)
        for (stencil_fold fold = STENCIL_SUM; fold <= STENCIL_LAST; fold++) {
            const bool real = type->number == STENCIL_REAL;
            if (real ? fold >= STENCIL_BIT_AND && fold <= STENCIL_BIT_XOR
                     : fold >= STENCIL_SUM_IN_ORDER && fold <= STENCIL_FMIN)
                continue;
            const int trials = (real ? 200 : 20) / (stencil_ranks() > 1 ? 10 : 1);
            for (int trial = 0; trial < trials; trial++) {
                set_shape(type, fold, trial % 10 ? 12 : 1500, &seed);
                set_terms(type, &seed);
                expect(type, serial_result(type), &seed);
            }
        }
}

static void every_kind_and_type_matches_the_serial_loop(void)
{
    everywhere(try_every_kind, NULL, 0);
}

// Terms up to 2^highest and over `range` binary places cancel in pairs, but for the first.
static void set_cancelling_terms(const Type *type, int highest, int range, uint64_t *seed)
{
    for (long id = 0; id <= problem.count; id++)
        type->put(id < problem.count ? &problem.terms[id] : &problem.start,
                  ldexpl((long double)(int64_t)(next_random(seed)),
                         highest - 63 - (int)random_below(seed, range)));
    const long pairs = (problem.count - 1) / 2;
    for (long id = 0; id < pairs; id++)
        type->put(&problem.terms[2 * pairs - id], -type->get(&problem.terms[1 + id]));
    if (problem.count % 2 == 0)
        type->put(&problem.terms[problem.count - 1], 0);
}

// Within a modest range that leaves one rounded addition. In any range the result is repeatable.
static void try_cancellation(const void *unused, size_t bytes)
{
    (void)unused, (void)bytes;
    static const int tops[] = {FLT_MAX_EXP, DBL_MAX_EXP, LDBL_MAX_EXP};
    uint64_t seed = 2;
    for (int trial = 0; trial < (stencil_ranks() > 1 ? 120 : 3000); trial++) {
        const Type *type = &types[trial % REAL_TYPES];
        const int top = tops[trial % REAL_TYPES], ends[] = {0, 2 * top - 10, 2 * top + 10};
        const long end = random_below(&seed, 6);
        const int highest = top - 1 - (end < 3 ? ends[end] : (int)random_below(&seed, 2 * top));
        set_shape(type, STENCIL_SUM, trial % 7 ? 40 : 2400, &seed);
        set_cancelling_terms(type, highest, trial % 2 ? 300 : 36, &seed);
        const Scalar once = fold_at_random(&seed);
        const long double sum =
            type->step(STENCIL_SUM, type->get(&problem.start), type->get(&problem.terms[0]));
        if (sum != 0)
            expect(type, trial % 2 ? type->get(&once) : sum, &seed);
    }
}

static void sums_are_rounded_once_and_repeatable(void)
{
    everywhere(try_cancellation, NULL, 0);
}

static void try_products(const void *unused, size_t bytes)
{
    (void)unused, (void)bytes;
    const Type *type = &types[1];
    uint64_t seed = 3;
    for (int trial = 0; trial < 20; trial++) {
        set_shape(type, STENCIL_PRODUCT, 300, &seed);
        type->put(&problem.start, -3);
        long double product = -3;
        for (long id = 0; id < problem.count; id++) {
            type->put(&problem.terms[id], exp((double)(random_below(&seed, 2001) - 1000) / 1000));
            product *= type->get(&problem.terms[id]);
        }
        const Scalar result = fold_at_random(&seed);
        if (stencil_rank() == 0)
            CU_ASSERT(fabsl(type->get(&result) / product - 1) < 2 * DBL_EPSILON);
        expect(type, type->get(&result), &seed);
    }
}

static void products_are_accurate_and_repeatable(void)
{
    everywhere(try_products, NULL, 0);
}

// ---- The order of batches ----

static long visited;

static void visit_in_serial_order(const stencil_work *work)
{
    const int flags = problem.stage.flags;
    long corner[STENCIL_DIMS], count = 1;
    for (int d = 0; d < STENCIL_DIMS; d++) {
        corner[d] = flags & (STENCIL_DOWN << d) ? work->hi[d] - 1 : work->lo[d];
        count *= work->hi[d] - work->lo[d];
    }
    CU_ASSERT_EQUAL(id_of(corner[0], corner[1], corner[2]), id_at_step(visited));
    visited += count;
}

static void batches_keep_the_serial_order(void)
{
    uint64_t seed = 4;
    for (int trial = 0; trial < 100; trial++) {
        set_shape(&types[1], STENCIL_SUM, 2400, &seed);
        stencil_work work = {0};
        memcpy(work.lo, problem.lo, sizeof work.lo);
        memcpy(work.hi, problem.hi, sizeof work.hi);
        Fold *fold = stencil_fold_create(&problem.stage);
        visited = 0;
        stencil_fold_run(fold, visit_in_serial_order, &work, problem.lo, problem.hi, false);
        CU_ASSERT_EQUAL(visited, problem.count);
        stencil_fold_destroy(fold);
    }
}

int main(void)
{
    return RUN_TESTS("fold", TEST(every_kind_and_type_matches_the_serial_loop),
                     TEST(sums_are_rounded_once_and_repeatable),
                     TEST(products_are_accurate_and_repeatable),
                     TEST(batches_keep_the_serial_order));
}
