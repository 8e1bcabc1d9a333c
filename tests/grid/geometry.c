// Sets of boxes, footprints, overlap tests and splits, each against enumeration.
#include "grid/geometry/dependence.h"
#include "grid/geometry/footprint.h"
#include "tests/grid/loop.h"
#include "tests/unit.h"
#include <string.h>

enum { SIDE = 8, TRIALS = 3000 };

static Box random_box(int axes, long side)
{
    Box box = UNIT_BOX;
    for (int x = 0; x < axes; x++) {
        box.lo[x] = pick(0, side - 1);
        box.hi[x] = pick(box.lo[x] + 1, side);
    }
    return box;
}

static Box point_at(long i, long j, long k)
{
    return (Box){{i, j, k}, {i + 1, j + 1, k + 1, 1, 1, 1}};
}

static int boxes_at(const BoxSet *set, const Box *point)
{
    int count = 0;
    EACH (box, *set)
        count += box_contains(box, point);
    return count;
}

static void regions_match_a_bitmap(void)
{
    bool bitmap[SIDE * SIDE * SIDE] = {false};
    BoxSet set = {0};
    seed_random(1);
    for (int trial = 0; trial < 300; trial++) {
        const Box box = random_box(3, SIDE);
        const bool adding = pick(0, 1);
        (adding ? stencil_boxes_add : stencil_boxes_remove)(&set, &box);
        int wrong = 0;
        for (int c = 0; c < SIDE * SIDE * SIDE; c++) {
            const Box point = point_at(c / (SIDE * SIDE), c / SIDE % SIDE, c % SIDE);
            bitmap[c] = box_contains(&box, &point) ? adding : bitmap[c];
            wrong += boxes_at(&set, &point) != bitmap[c];
        }
        CU_ASSERT_EQUAL(wrong, 0);
    }
    stencil_boxes_free(&set);
}

// Two counters with any strides.
static GridAccess random_access(void)
{
    static const long strides[] = {0, 4, 8, -8, 16, 24, 48, -48, 56, 96};
    GridAccess access = {
        .terms = 2, .base = 4 * pick(-20, 20), .size = 4 * pick(1, 2), .box = random_box(2, 6)};
    for (int t = 0; t < 2; t++)
        access.term[t] =
            (AffineTerm){t, strides[pick(0, 9)], pick(-2, 2), pick(0, 3) ? 1 : -1, 1, 1};
    return access;
}

static long iterations_of(const GridAccess *access)
{
    return box_volume(&access->box);
}

static Box iteration(const GridAccess *access, long number)
{
    const long width = range_length(box_range(&access->box, 1));
    return point_at(access->box.lo[0] + number / width, access->box.lo[1] + number % width, 0);
}

static Range bytes_at(GridAccess access, const Box *point)
{
    stencil_access_restrict(&access, point);
    return access_span(&access);
}

static bool overlap_by_enumeration(const GridAccess *a, const GridAccess *b,
                                   const DistanceVector *distance)
{
    for (long m = 0; m < iterations_of(a); m++)
        for (long n = 0; n < iterations_of(b); n++) {
            const Box p = iteration(a, m), q = iteration(b, n);
            bool allowed = true;
            for (int d = 0; d < 2; d++)
                allowed &= range_contains(distance->of[d],
                                          range_add(box_range(&q, d), -1, box_range(&p, d)));
            if (allowed && ranges_meet(bytes_at(*a, &p), bytes_at(*b, &q)))
                return true;
        }
    return false;
}

static void overlaps_are_never_missed_and_rarely_invented(void)
{
    int invented = 0;
    seed_random(2);
    for (int trial = 0; trial < TRIALS; trial++) {
        const GridAccess a = random_access(), b = random_access();
        DistanceVector distance = ANY_DISTANCE;
        CU_ASSERT_EQUAL(stencil_accesses_overlap(&a, &b, &distance),
                        overlap_by_enumeration(&a, &b, &distance));
        distance.of[0] = pick(0, 1) ? (Range){0, 1} : (Range){1, FAR};
        distance.of[1] = pick(0, 1) ? (Range){-FAR, 0} : (Range){1, FAR};
        const bool found = stencil_accesses_overlap(&a, &b, &distance),
                   real = overlap_by_enumeration(&a, &b, &distance);
        CU_ASSERT(found || !real);
        invented += found && !real;
    }
    CU_ASSERT(invented < TRIALS / 50);
}

static void footprints_and_preimages_hold_every_access(void)
{
    const GridField field = {.axes = 3, .pitch = {48, 8, 1}, .origin = 16};
    seed_random(3);
    for (int trial = 0; trial < TRIALS; trial++) {
        const GridAccess access = random_access();
        BoxSet cells = {0};
        stencil_footprint(&field, &access, &access.box, &cells);
        const Box point = iteration(&access, pick(0, iterations_of(&access) - 1));
        const long byte = bytes_at(access, &point).lo + pick(0, access.size - 1) - field.origin;
        const Box cell = point_at(floor_div(byte, 48), floor_mod(byte, 48) / 8, floor_mod(byte, 8));
        Box iterations;
        CU_ASSERT_EQUAL(boxes_at(&cells, &cell), 1);
        CU_ASSERT(stencil_preimage(&field, &access, &cell, &iterations) &&
                  box_contains(&iterations, &point));
        stencil_boxes_free(&cells);
    }
}

static void a_flat_range_has_an_exact_footprint_beyond_32_bits(void)
{
    const long row = 8L * 100000;
    const GridField field = {.axes = 3, .pitch = {row, 8, 1}};
    BoxSet cells = {0};
    stencil_footprint_of_bytes(&field, (Range){24, 90000 * row + 40}, &cells);
    CU_ASSERT_EQUAL(cells.count, 3);
    CU_ASSERT_EQUAL(stencil_boxes_volume(&cells), 90000 * row + 16);
    stencil_boxes_free(&cells);
}

static Domain split(long rows, long columns, int ranks, SplitLimits limits)
{
    Domain domain = {
        .id = 1, .dims = 2, .extent = {{1, rows}, {1, columns}, {0, 1}}, .limits = limits};
    stencil_domain_split(&domain, ranks);
    return domain;
}

static void splits_suit_the_shape(void)
{
    CU_ASSERT_EQUAL(split(8000, 8000, 4, (SplitLimits){0}).parts[0], 4);
    CU_ASSERT_EQUAL(split(2, 200, 4, (SplitLimits){0}).parts[1], 4);
    CU_ASSERT(split(32768, 32768, 1024, (SplitLimits){0}).parts[1] >= 16);
    CU_ASSERT_EQUAL(split(32768, 32768, 1024, (SplitLimits){.far = {false, true}}).parts[1], 1);
    CU_ASSERT_EQUAL(split(4000, 4000, 64, (SplitLimits){.ordered = {true, true}}).parts[0], 64);
}

static void every_position_has_one_owner(void)
{
    for (int ranks = 1; ranks < 12; ranks++) {
        const Domain domain = split(8, 2, ranks, (SplitLimits){.far = {false, true}});
        for (long position = -2; position < 11; position++) {
            const Range owners = stencil_domain_places(&domain, 0, (Range){position, position + 1});
            for (int rank = 0; rank < ranks; rank++) {
                const Box block = stencil_domain_block(&domain, rank);
                CU_ASSERT_EQUAL(block.lo[0] <= position && position < block.hi[0],
                                rank == owners.lo);
            }
        }
    }
}

int main(void)
{
    return RUN_TESTS("grid geometry", TEST(regions_match_a_bitmap),
                     TEST(overlaps_are_never_missed_and_rarely_invented),
                     TEST(footprints_and_preimages_hold_every_access),
                     TEST(a_flat_range_has_an_exact_footprint_beyond_32_bits),
                     TEST(splits_suit_the_shape), TEST(every_position_has_one_owner));
}
