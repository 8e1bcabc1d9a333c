// Tests a launch's accesses against each other and against their objects, by address alone.
#include "grid/geometry/dependence.h"

#include "base/sanitizer.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// ---- Whether two addresses can be equal: a linear equation in bounded integers ----

enum { UNKNOWNS = 2 * (STENCIL_AXES + DIMS) };

// An integer from 0 to `top`, times a positive factor.
typedef struct {
    long factor, top;
} Unknown;

// The unknowns, largest factor first, must add up to a member of `target`.
typedef struct {
    Unknown unknown[UNKNOWNS];
    int count;
    Range target;
} Equation;

static void add_unknown(Equation *equation, long factor, Range values)
{
    const long smallest = range_add((Range){0, 1}, factor, values).lo;
    equation->target = (Range){equation->target.lo - smallest, equation->target.hi - smallest};
    const Unknown unknown = {labs(factor), values.hi - 1 - values.lo};
    if (!unknown.factor || !unknown.top)
        return;
    for (int u = 0; u < equation->count; u++)
        if (equation->unknown[u].factor == unknown.factor) {
            equation->unknown[u].top += unknown.top;
            return;
        }
    int place = equation->count++;
    for (; place && equation->unknown[place - 1].factor < unknown.factor; place--)
        equation->unknown[place] = equation->unknown[place - 1];
    equation->unknown[place] = unknown;
}

// Tries each value of the first unknown that leaves the others a chance. Gives true as well when
// patience runs out.
static bool search(const Unknown *unknown, int count, Range target, long *patience)
{
    if (!count)
        return target.lo <= 0 && 0 < target.hi;
    long divisor = unknown->factor, rest = 0;
    for (int u = 1; u < count; u++) {
        divisor = common_divisor(divisor, unknown[u].factor);
        rest += unknown[u].factor * unknown[u].top;
    }
    if (ceil_div(target.lo, divisor) * divisor >= target.hi)
        return false;
    const long last = least(unknown->top, floor_div(target.hi - 1, unknown->factor));
    for (long x = greatest(0, ceil_div(target.lo - rest, unknown->factor)); x <= last; x++) {
        const Range left = {target.lo - x * unknown->factor, target.hi - x * unknown->factor};
        if (--*patience < 0 || search(unknown + 1, count - 1, left, patience))
            return true;
    }
    return false;
}

static bool solvable(const Equation *equation)
{
    long patience = OVERLAP_SEARCH_STEPS;
    return search(equation->unknown, equation->count, equation->target, &patience);
}

// Adds `sign` times an access's address to the equation, except for the multiples of its counters,
// which go to `slope`.
static void add_address(Equation *equation, const GridAccess *access, long sign, long slope[DIMS])
{
    long constant = access->base;
    EACH_TERM (term, access) {
        if (term_linear(term)) {
            slope[term->counter] = term->stride * term->rise;
            constant += term->stride * (term->first - term->rise * access->box.lo[term->counter]);
        } else {
            add_unknown(equation, sign * term->stride, term_range(access, term, &access->box));
        }
    }
    add_unknown(equation, sign, (Range){constant, constant + 1});
}

// Where a counter has different slopes in the two accesses, three bounded quantities (its two
// values and their distance) have two degrees of freedom. Each of two equations keeps two of the
// bounds.
bool stencil_accesses_overlap(const GridAccess *a, const GridAccess *b,
                              const DistanceVector *distance)
{
    Equation by_values = {.target = {1 - b->size, a->size}};
    long slope_a[DIMS] = {0}, slope_b[DIMS] = {0};
    add_address(&by_values, b, 1, slope_b);
    add_address(&by_values, a, -1, slope_a);
    Equation by_distance = by_values;
    bool alike = true;
    for (int d = 0; d < DIMS; d++) {
        const Range in_a = box_range(&a->box, d), in_b = box_range(&b->box, d);
        const Range apart = range_common(range_add(in_b, -1, in_a), distance->of[d]);
        if (range_empty(apart))
            return false;
        const Range from = range_common(in_a, range_add(in_b, -1, apart));
        add_unknown(&by_distance, slope_b[d], apart);
        add_unknown(&by_distance, slope_b[d] - slope_a[d], from);
        if (slope_a[d] == slope_b[d]) {
            add_unknown(&by_values, slope_b[d], apart);
        } else {
            alike = false;
            add_unknown(&by_values, -slope_a[d], from);
            add_unknown(&by_values, slope_b[d], range_common(in_b, range_add(in_a, 1, apart)));
        }
    }
    return solvable(&by_distance) && (alike || solvable(&by_values));
}

// ---- The accesses of one launch ----

static const char *name_of(const Pattern *pattern, const GridAccess *access)
{
    return pattern->stage->arrays[access->array].name;
}

// The part of an access that lies in one row of its table, at its true address. False if none does.
static bool in_row(const ArrayUse *use, const GridAccess *access, const Row *row, GridAccess *part)
{
    long subscripts[LEVELS];
    stencil_table_subscripts(&use->table.shape, row->number, subscripts);
    *part = *access;
    part->base += row->address;
    for (int level = 0; level < use->table.shape.levels; level++) {
        const AffineTerm *term = &access->term[level];
        const long subscript = subscripts[level];
        if (!ranges_meet(term_range(access, term, &access->box), (Range){subscript, subscript + 1}))
            return false;
        if (term_linear(term) && term->rise) {
            if ((subscript - term->first) % term->rise)
                return false;
            const long at = access->box.lo[term->counter] + (subscript - term->first) / term->rise;
            Box slice = part->box;
            box_set(&slice, term->counter, (Range){at, at + 1});
            stencil_access_restrict(part, &slice);
        }
    }
    return true;
}

static bool overlap_row_by_row(const ArrayUse *left, const GridAccess *a, const ArrayUse *right,
                               const GridAccess *b, const DistanceVector *distance)
{
    const Range bytes = range_common(access_span(a), left->bytes);
    for (const Row *row = left->table.sorted; row < left->table.sorted + left->table.rows; row++) {
        const Range addresses = {row->address + bytes.lo, row->address + bytes.hi};
        const Range others =
            stencil_rows_meeting(right->table.sorted, right->table.rows, right->bytes, addresses);
        GridAccess part_a, part_b;
        if (range_empty(others) || !in_row(left, a, row, &part_a))
            continue;
        for (long other = others.lo; other < others.hi; other++)
            if (in_row(right, b, &right->table.sorted[other], &part_b) &&
                stencil_accesses_overlap(&part_a, &part_b, distance))
                return true;
    }
    return false;
}

// An access as it would be if the rows of its table lay evenly one after another.
static GridAccess evenly_spaced(const ArrayUse *use, const GridAccess *access)
{
    const TableShape *shape = &use->table.shape;
    GridAccess spaced = *access;
    long stride = use->bytes.hi - use->bytes.lo;
    for (int level = shape->levels - 1; level >= 0; level--) {
        spaced.term[level].stride = stride;
        stride *= shape->range[level].hi - shape->range[level].lo;
    }
    return spaced;
}

static bool may_overlap(const Pattern *pattern, const GridAccess *a, const GridAccess *b,
                        const DistanceVector *distance)
{
    const ArrayUse *use = &pattern->uses.items[a->array];
    if (a->array != b->array || use->table.gap < use->bytes.hi - use->bytes.lo)
        return overlap_row_by_row(use, a, &pattern->uses.items[b->array], b, distance);
    const GridAccess spaced_a = evenly_spaced(use, a), spaced_b = evenly_spaced(use, b);
    return stencil_accesses_overlap(&spaced_a, &spaced_b, distance);
}

// The distances of at least `amount` along a counter's direction, or against it if that is
// negative.
static Range along(const Pattern *pattern, int counter, long amount)
{
    if (pattern->stage->flags & (STENCIL_DOWN << counter))
        amount = -amount;
    return amount > 0 ? (Range){amount, FAR} : (Range){-FAR, amount + 1};
}

// Adds the dependences of `later` on `earlier` that the loop of counter `carrier` carries.
static void add_carried(const Pattern *pattern, const GridAccess *earlier, const GridAccess *later,
                        int carrier, Dependences *order)
{
    DistanceVector carried = ANY_DISTANCE;
    for (int d = 0; d < carrier; d++)
        carried.of[d] = (Range){0, 1};
    carried.of[carrier] = along(pattern, carrier, 1);
    if (!may_overlap(pattern, earlier, later, &carried))
        return;
    order->carried[carrier] = true;
    for (int d = carrier + 1; d < pattern->stage->dims; d++) {
        DistanceVector distance = carried;
        while (order->back[d] < FAR) {
            distance.of[d] = along(pattern, d, -order->back[d] - 1);
            if (!may_overlap(pattern, earlier, later, &distance))
                break;
            order->back[d] = order->back[d] < FURTHEST_DEPENDENCE ? order->back[d] + 1 : FAR;
        }
        distance.of[d] = along(pattern, d, 1);
        order->carried[d] =
            order->carried[d] || order->back[d] || may_overlap(pattern, earlier, later, &distance);
    }
}

static bool check_pair(const Pattern *pattern, const GridAccess *write, const GridAccess *other,
                       Dependences *order, Refusal *why)
{
    const int flags = pattern->stage->flags;
    const bool same = write->array == other->array;
    if (same && (other->mode & STENCIL_APART))
        return true;
    if (!same && (flags & STENCIL_DISTINCT) && (other->mode & STENCIL_READ) &&
        may_overlap(pattern, write, other, &ANY_DISTANCE)) {
        snprintf(why->text, sizeof why->text, "'%s' overlaps '%s'", name_of(pattern, write),
                 name_of(pattern, other));
        return false;
    }
    for (int carrier = 0; carrier < pattern->stage->dims; carrier++) {
        add_carried(pattern, write, other, carrier, order);
        add_carried(pattern, other, write, carrier, order);
    }
    if (!has_dependences(order) || (flags & STENCIL_ORDERED))
        return true;
    if (same)
        snprintf(why->text, sizeof why->text,
                 "one iteration writes an element of '%s' that another uses",
                 name_of(pattern, write));
    else
        snprintf(why->text, sizeof why->text,
                 "'%s' overlaps '%s', so that one iteration writes what another uses",
                 name_of(pattern, write), name_of(pattern, other));
    return false;
}

static bool check_arrays(const Pattern *pattern, int written, int other, Dependences *order,
                         Refusal *why)
{
    EACH (write, pattern->accesses)
        if (write->array == written && access_writes(write))
            EACH (access, pattern->accesses)
                if (access->array == other && !check_pair(pattern, write, access, order, why))
                    return false;
    return true;
}

static bool check_bounds(const Pattern *pattern, Refusal *why)
{
    EACH (access, pattern->accesses) {
        if (!(access->mode & STENCIL_MAYBE) &&
            !range_contains(pattern->uses.items[access->array].bytes, access_span(access))) {
            snprintf(why->text, sizeof why->text, "the loop goes outside the bounds of '%s'",
                     name_of(pattern, access));
            return false;
        }
    }
    return true;
}

bool stencil_pattern_check(const Pattern *pattern, Dependences *order, Refusal *why)
{
    if (!check_bounds(pattern, why))
        return false;
    for (int a = 0; a < pattern->stage->array_count; a++)
        for (int b = 0; pattern->uses.items[a].written && b < pattern->stage->array_count; b++)
            if (stencil_uses_overlap(&pattern->uses.items[a], &pattern->uses.items[b]) &&
                !check_arrays(pattern, a, b, order, why))
                return false;
    return true;
}

// The compiler has judged the dependences within what it took for one array.
static bool is_same_array(const Pattern *a, const GridAccess *in_a, const Pattern *b,
                          const GridAccess *in_b)
{
    const Binding *x = &a->bindings[in_a->array], *y = &b->bindings[in_b->array];
    return x->root == y->root && x->offset == y->offset &&
           memcmp(x->stride, y->stride, sizeof x->stride) == 0 &&
           strcmp(name_of(a, in_a), name_of(b, in_b)) == 0;
}

bool stencil_pieces_check(const Pattern *earlier, const Pattern *last, Refusal *why)
{
    EACH (write, last->accesses) {
        const ArrayUse *written = &last->uses.items[write->array];
        for (long r = 0; access_writes(write) && r < earlier->accesses.count; r++) {
            const GridAccess *read = &earlier->accesses.items[r];
            const ArrayUse *use = &earlier->uses.items[read->array];
            if (ranges_meet(written->span, use->span) &&
                !is_same_array(last, write, earlier, read) &&
                overlap_row_by_row(written, write, use, read, &ANY_DISTANCE)) {
                snprintf(why->text, sizeof why->text, "'%s' overlaps '%s'", name_of(last, write),
                         name_of(earlier, read));
                return false;
            }
        }
    }
    return true;
}

// The first access of an array, in one of the modes, that may cover any of the addresses.
static const GridAccess *access_at(const Pattern *pattern, int array, int modes, Range addresses)
{
    const ArrayUse *use = &pattern->uses.items[array];
    const Range rows =
        stencil_rows_meeting(use->table.sorted, use->table.rows, use->bytes, addresses);
    const GridAccess scalar = {
        .base = addresses.lo, .size = addresses.hi - addresses.lo, .box = UNIT_BOX};
    for (long row = rows.lo; row < rows.hi; row++)
        EACH (access, pattern->accesses) {
            GridAccess part;
            if (access->array == array && (access->mode & modes) &&
                in_row(use, access, &use->table.sorted[row], &part) &&
                stencil_accesses_overlap(&part, &scalar, &ANY_DISTANCE))
                return access;
        }
    return NULL;
}

static bool check_scalar(const Pattern *pattern, Range addresses, int modes, Refusal *why)
{
    for (int a = 0; a < pattern->stage->array_count; a++) {
        if (!ranges_meet(pattern->uses.items[a].span, addresses))
            continue;
        const GridAccess *access = access_at(pattern, a, modes, addresses);
        if (access) {
            snprintf(why->text, sizeof why->text, "'%s' overlaps a value that the loop %s",
                     name_of(pattern, access),
                     modes & STENCIL_READ ? "reduces" : "takes as constant");
            return false;
        }
    }
    return true;
}

// If the sanitizer objects, the original loop meets the fault, and it is told in the user's terms.
static bool check_poison(const Pattern *pattern, const GridAccess *access, Refusal *why)
{
    const ArrayUse *use = &pattern->uses.items[access->array];
    GridAccess part;
    for (long row = 0; row < use->table.rows && !(access->mode & STENCIL_MAYBE); row++)
        if (in_row(use, access, &use->table.sorted[row], &part) &&
            stencil_is_poisoned(access_span(&part))) {
            snprintf(why->text, sizeof why->text, POISONED, name_of(pattern, access));
            return false;
        }
    return true;
}

bool stencil_launch_check(const Pattern *pattern, const Launch *launch, Refusal *why)
{
    for (long a = 0; stencil_sanitized() && a < pattern->accesses.count; a++)
        if (!check_poison(pattern, &pattern->accesses.items[a], why))
            return false;
    for (int r = 0; r < pattern->stage->reduction_count; r++) {
        const long address = (long)launch->variables[r];
        const Range bytes = {address, address + pattern->stage->reductions[r].size};
        if (!check_scalar(pattern, bytes, STENCIL_READ | STENCIL_WRITE, why))
            return false;
    }
    for (int c = 0; c < launch->captured_count; c++)
        if (!check_scalar(pattern, launch->captured[c], STENCIL_WRITE, why))
            return false;
    return true;
}
