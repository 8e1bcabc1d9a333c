// Minima, maxima, their positions and last values, with the serial loop's choice among zeros and
// NaNs.
//
// Only zeros can tie and yet differ, so only they and positions need a place in the serial order.
// But in m = m > x ? m : x, a NaN wipes out all before it, and may yet turn up on another rank. So
// those kinds log the best of each run of neighbouring terms, to be searched again if one does.
#include "base/list.h"
#include "reduce/partial.h"

#include <math.h>
#include <string.h>

// ---- The best of a block ----

// Real numbers are compared as integers of the same order, which compilers can vectorise.
// A NaN is skipped, and reported.
#define DEFINE_REAL_BEST(name, Real, Key, KEY_MAX, INFINITE)                              \
    VECTORISED static Real name(const Real *terms, long count, bool least, bool *has_nan) \
    {                                                                                     \
        const Key lowest = ~(Key)(INFINITE), flip = least ? ~(Key)0 : 0;                  \
        Key best = lowest, largest = 0;                                                   \
        for (long i = 0; i < count; i++) {                                                \
            Key bits;                                                                     \
            memcpy(&bits, &terms[i], sizeof bits);                                        \
            const Key magnitude = bits & (KEY_MAX);                                       \
            const Key ordered = magnitude ^ (bits >> (8 * sizeof bits - 1)) ^ flip;       \
            const Key key = magnitude > (INFINITE) ? lowest : ordered;                    \
            largest = magnitude > largest ? magnitude : largest;                          \
            best = key > best ? key : best;                                               \
        }                                                                                 \
        *has_nan = largest > (INFINITE);                                                  \
        best ^= flip;                                                                     \
        best ^= best < 0 ? (KEY_MAX) : 0;                                                 \
        Real value;                                                                       \
        memcpy(&value, &best, sizeof value);                                              \
        return value;                                                                     \
    }
DEFINE_REAL_BEST(best_float, float, int32_t, INT32_MAX, 0x7F800000)
DEFINE_REAL_BEST(best_double, double, int64_t, INT64_MAX, 0x7FF0000000000000)

// Flipping the right bits turns any order of integers into the unsigned, ascending one.
#define DEFINE_INTEGER_BEST(name, Term)                                           \
    VECTORISED static uint64_t name(const Term *terms, long count, uint64_t flip) \
    {                                                                             \
        Term best = 0;                                                            \
        for (long i = 0; i < count; i++) {                                        \
            const Term key = terms[i] ^ (Term)flip;                               \
            best = key > best ? key : best;                                       \
        }                                                                         \
        return best ^ flip;                                                       \
    }
DEFINE_INTEGER_BEST(best_8, uint8_t)
DEFINE_INTEGER_BEST(best_16, uint16_t)
DEFINE_INTEGER_BEST(best_32, uint32_t)
DEFINE_INTEGER_BEST(best_64, uint64_t)

// With no terms, gives the value that any other beats.
static Number best_integer(const Partial *partial, const void *terms, long count)
{
    const stencil_reduction *reduction = partial->reduction;
    const int size = reduction->size;
    const uint64_t sign = reduction->number == STENCIL_SIGNED ? UINT64_C(1) << (8 * size - 1) : 0;
    const uint64_t flip = partial->wants_least ? ~sign : sign;
    const uint64_t best = size == 1   ? best_8(terms, count, flip)
                          : size == 2 ? best_16(terms, count, flip)
                          : size == 4 ? best_32(terms, count, flip)
                                      : best_64(terms, count, flip);
    const uint64_t bits = best & (UINT64_MAX >> (64 - 8 * size));
    return (Number)bits - (bits & sign ? 2 * (Number)sign : 0);
}

static bool exceeds(const Partial *partial, Number a, Number b)
{
    return partial->wants_least ? a < b : a > b;
}

// Gives false if the block must be taken term by term: it has a NaN that matters, or a rare type.
static bool best_of_block(const Partial *partial, const void *terms, long count, Number *best)
{
    const stencil_reduction *reduction = partial->reduction;
    bool has_nan = false;
    if (reduction->number != STENCIL_REAL)
        *best = best_integer(partial, terms, count);
    else if (reduction->size == sizeof(float))
        *best = best_float(terms, count, partial->wants_least, &has_nan);
    else if (reduction->size == sizeof(double))
        *best = best_double(terms, count, partial->wants_least, &has_nan);
    else
        return false;
    return !has_nan || (reduction->fold < STENCIL_UNLESS_ABOVE && !isinf(*best));
}

// ---- Offers ----

// Whether offer `a` prevails over `b`. Neither is a NaN.
static bool prevails(const Partial *partial, const Pick *a, const Pick *b)
{
    if (!a->place || !b->place)
        return a->place;
    if (a->value != b->value)
        return exceeds(partial, a->value, b->value);
    if (partial->ties == SIGN_DECIDES)
        return (signbit(a->value) != 0) == partial->wants_least;
    return (a->place > b->place) == (partial->ties == LAST_WINS);
}

static void offer(const Partial *partial, Pick *best, const Pick *pick)
{
    if (prevails(partial, pick, best))
        *best = *pick;
}

// The zero that prevails among these terms.
static Pick best_zero(const Partial *partial, const Batch *batch, const void *terms, long first,
                      long count)
{
    Pick best = {0};
    const bool backwards = partial->ties == LAST_WINS;
    const bool first_decides = batch->ascending && partial->ties != SIGN_DECIDES;
    for (long step = 0; step < count && !(first_decides && best.place); step++) {
        const long i = first + (backwards ? count - 1 - step : step);
        const Number term = stencil_number_load(partial->reduction, terms, i);
        if (term == 0)
            offer(partial, &best, &(Pick){term, stencil_batch_place(batch, i)});
    }
    return best;
}

// A value other than a real zero may claim the place of any term in its block.
static bool pick_from_block(const Partial *partial, const Batch *batch, const void *terms,
                            long first, long count, Pick *pick)
{
    const char *start = (const char *)terms + first * partial->reduction->size;
    if (!best_of_block(partial, start, count, &pick->value))
        return false;
    if (pick->value == 0 && partial->reduction->number == STENCIL_REAL)
        *pick = best_zero(partial, batch, terms, first, count);
    else
        pick->place = stencil_batch_place(batch, first);
    return true;
}

static void take_offers(Partial *partial, const Batch *batch, const void *terms)
{
    Pick pick, *best = &partial->digest.best;
    if (pick_from_block(partial, batch, terms, 0, batch->count, &pick)) {
        offer(partial, best, &pick);
        return;
    }
    for (long i = 0; i < batch->count; i++) {
        const Number term = stencil_number_load(partial->reduction, terms, i);
        if (!isnan(term) && !(best->place && exceeds(partial, best->value, term)))
            offer(partial, best, &(Pick){term, stencil_batch_place(batch, i)});
    }
}

// ---- Kinds with states ----

static void append_to_log(Partial *partial, const Pick *picks, size_t count)
{
    RESERVE(partial->log, partial->log_room, partial->log_count + count);
    for (size_t i = 0; i < count; i++)
        partial->log[partial->log_count++] = picks[i];
}

// An offer that a later one prevails over can never win.
static void log_offer(Partial *partial, const Pick *pick)
{
    for (; partial->log_count > 0; partial->log_count--) {
        const Pick *top = &partial->log[partial->log_count - 1];
        const bool top_prevails = prevails(partial, top, pick);
        if (top_prevails && top->place > pick->place)
            return;
        if (top_prevails || top->place > pick->place)
            break;
    }
    append_to_log(partial, pick, 1);
    offer(partial, &partial->digest.best, pick);
}

static void keep_last(Pick *kept, const Pick *other)
{
    if (other->place > kept->place)
        *kept = *other;
}

// Goes backwards, because then most offers need no entry in the log.
static void take_one_by_one(Partial *partial, const Batch *batch, const void *terms,
                            const unsigned char *states, long first, long count)
{
    for (long i = first + count - 1; i >= first; i--) {
        if (states[i] == STENCIL_SKIPPED)
            continue;
        const Pick pick = {stencil_number_load(partial->reduction, terms, i),
                           stencil_batch_place(batch, i)};
        if (states[i] == STENCIL_OFFERED && partial->reduction->fold != STENCIL_LAST &&
            !isnan(pick.value)) {
            log_offer(partial, &pick);
            continue;
        }
        keep_last(&partial->digest.reset, &pick);
        if (batch->ascending)
            return;
    }
}

VECTORISED static bool all_offered(const unsigned char *states, long count)
{
    unsigned char others = 0;
    for (long i = 0; i < count; i++)
        others |= states[i] ^ STENCIL_OFFERED;
    return !others;
}

static void take_with_states(Partial *partial, const Batch *batch, const void *terms,
                             const unsigned char *states)
{
    if (batch->run < 4 || partial->reduction->fold == STENCIL_LAST) {
        take_one_by_one(partial, batch, terms, states, 0, batch->count);
        return;
    }
    const bool plain = all_offered(states, batch->count);
    for (long first = 0; first < batch->count; first += batch->run) {
        Pick pick;
        if ((plain || all_offered(states + first, batch->run)) &&
            pick_from_block(partial, batch, terms, first, batch->run, &pick))
            log_offer(partial, &pick);
        else
            take_one_by_one(partial, batch, terms, states, first, batch->run);
    }
}

// ---- The interface ----

// C leaves fmax(0.0, -0.0) open, so the library is asked.
static TieRule library_tie_rule(const stencil_reduction *reduction)
{
    static volatile const double zeros[2] = {0.0, -0.0};
    const bool least = reduction->fold == STENCIL_FMIN;
    float (*volatile const of_floats)(float, float) = least ? fminf : fmaxf;
    double (*volatile const of_doubles)(double, double) = least ? fmin : fmax;
    Number (*volatile const of_numbers)(Number, Number) = least ? fminl : fmaxl;
    bool negative[2];
    for (int i = 0; i < 2; i++) {
        const double a = zeros[i], b = zeros[1 - i];
        negative[i] = signbit(reduction->size == sizeof(float)    ? of_floats((float)a, (float)b)
                              : reduction->size == sizeof(double) ? of_doubles(a, b)
                                                                  : of_numbers(a, b));
    }
    return negative[0] == negative[1] ? SIGN_DECIDES : negative[0] ? LAST_WINS : FIRST_WINS;
}

void stencil_extreme_prepare(Partial *partial, void *identity)
{
    const stencil_reduction *reduction = partial->reduction;
    const stencil_fold fold = reduction->fold;
    const bool library = fold == STENCIL_FMAX || fold == STENCIL_FMIN;
    const bool last_wins = fold == STENCIL_AT_LEAST || fold == STENCIL_AT_MOST ||
                           fold == STENCIL_UNLESS_ABOVE || fold == STENCIL_UNLESS_BELOW;
    partial->wants_least = fold == STENCIL_FMIN || fold == STENCIL_BELOW ||
                           fold == STENCIL_AT_MOST || fold == STENCIL_UNLESS_BELOW ||
                           fold == STENCIL_UNLESS_AT_MOST;
    partial->ties = library ? library_tie_rule(reduction) : last_wins ? LAST_WINS : FIRST_WINS;
    stencil_number_store(reduction, identity,
                         reduction->number == STENCIL_REAL ? NAN : best_integer(partial, NULL, 0));
}

void stencil_extreme_take(Partial *partial, const Batch *batch, const void *terms,
                          const unsigned char *states)
{
    if (states)
        take_with_states(partial, batch, terms, states);
    else
        take_offers(partial, batch, terms);
}

void stencil_extreme_merge(Partial *partial, const Digest *other)
{
    offer(partial, &partial->digest.best, &other->best);
    keep_last(&partial->digest.reset, &other->reset);
}

void stencil_extreme_merge_log(Partial *partial, const Partial *other)
{
    append_to_log(partial, other->log, other->log_count);
}

void stencil_extreme_restart(Partial *partial, long place)
{
    partial->digest.best = (Pick){0};
    for (size_t i = 0; i < partial->log_count; i++)
        if (partial->log[i].place > place)
            offer(partial, &partial->digest.best, &partial->log[i]);
}

// The variable comes before every term. If it is a NaN, only a bare comparison keeps it.
void stencil_extreme_apply(const Partial *partial, void *variable)
{
    const stencil_reduction *reduction = partial->reduction;
    const Digest *digest = &partial->digest;
    const bool keeps_nan = reduction->fold >= STENCIL_ABOVE && reduction->fold <= STENCIL_AT_MOST;
    const Pick start = {digest->reset.place ? digest->reset.value
                                            : stencil_number_load(reduction, variable, 0),
                        -1};
    if (digest->best.place &&
        (isnan(start.value) ? !keeps_nan : prevails(partial, &digest->best, &start)))
        stencil_number_store(reduction, variable, digest->best.value);
    else if (digest->reset.place)
        stencil_number_store(reduction, variable, start.value);
}

// ---- Values that come with an extreme ----

void stencil_companion_take(Partial *partial, const Batch *batch, const void *offers,
                            const void *terms, const unsigned char *states)
{
    const Partial *extreme = partial->extreme;
    const Pick *best = &partial->digest.best;
    Number top = 0;
    const bool knows_top = best_of_block(extreme, offers, batch->count, &top);
    if (knows_top && best->place && exceeds(extreme, best->value, top))
        return;
    for (long step = 0; step < batch->count; step++) {
        const long i = extreme->ties == LAST_WINS ? batch->count - 1 - step : step;
        const Number offered =
            states[i] == STENCIL_SKIPPED ? NAN : stencil_number_load(extreme->reduction, offers, i);
        if (knows_top ? offered != top : isnan(offered))
            continue;
        const Pick pick = {offered, stencil_batch_place(batch, i)};
        if (prevails(extreme, &pick, best)) {
            partial->digest.best = pick;
            partial->digest.companion = stencil_number_load(partial->reduction, terms, i);
        }
        if (knows_top && batch->ascending)
            return;
    }
}

void stencil_companion_merge(Partial *partial, const Digest *other)
{
    if (!prevails(partial->extreme, &other->best, &partial->digest.best))
        return;
    partial->digest.best = other->best;
    partial->digest.companion = other->companion;
}

void stencil_companion_apply(const Partial *partial, void *variable, const void *extreme)
{
    const Pick start = {stencil_number_load(partial->extreme->reduction, extreme, 0), -1};
    if (!isnan(start.value) && prevails(partial->extreme, &partial->digest.best, &start))
        stencil_number_store(partial->reduction, variable, partial->digest.companion);
}
