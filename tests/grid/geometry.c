// Regions, footprints, overlap tests and splits, each against enumeration.
#include "grid/geometry/footprint.h"
#include "grid/geometry/meet.h"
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

static int boxes_at(const Region *region, const Box *point)
{
    int count = 0;
    for (int b = 0; b < region->count; b++)
        count += box_contains(&region->boxes[b], point);
    return count;
}

static void regions_match_a_bitmap(void)
{
    bool bitmap[SIDE * SIDE * SIDE] = {false};
    Region region = {0};
    seed_random(1);
    for (int trial = 0; trial < 300; trial++) {
        const Box box = random_box(3, SIDE);
        const bool adding = pick(0, 1);
        (adding ? stencil_region_add : stencil_region_remove)(&region, &box);
        int wrong = 0;
        for (int c = 0; c < SIDE * SIDE * SIDE; c++) {
            const Box point = point_at(c / (SIDE * SIDE), c / SIDE % SIDE, c % SIDE);
            bitmap[c] = box_contains(&box, &point) ? adding : bitmap[c];
            wrong += boxes_at(&region, &point) != bitmap[c];
        }
        CU_ASSERT_EQUAL(wrong, 0);
    }
    stencil_region_free(&region);
}

// Two counters with any strides.
static Touch random_touch(void)
{
    static const long strides[] = {0, 4, 8, -8, 16, 24, 48, -48, 56, 96};
    Touch touch = {
        .terms = 2, .base = 4 * pick(-20, 20), .size = 4 * pick(1, 2), .box = random_box(2, 6)};
    for (int t = 0; t < 2; t++)
        touch.term[t] = (Term){t, strides[pick(0, 9)], pick(-2, 2), pick(0, 3) ? 1 : -1, 1, 1};
    return touch;
}

static long iterations_of(const Touch *touch)
{
    return box_volume(&touch->box);
}

static Box iteration(const Touch *touch, long number)
{
    const long width = range_length(box_range(&touch->box, 1));
    return point_at(touch->box.lo[0] + number / width, touch->box.lo[1] + number % width, 0);
}

static Range bytes_at(Touch touch, const Box *point)
{
    stencil_touch_restrict(&touch, point);
    return touch_span(&touch);
}

static bool meet_by_enumeration(const Touch *a, const Touch *b, const Distance *distance)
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
        const Touch a = random_touch(), b = random_touch();
        Distance distance = ANY_DISTANCE;
        CU_ASSERT_EQUAL(stencil_touches_meet(&a, &b, &distance),
                        meet_by_enumeration(&a, &b, &distance));
        distance.of[0] = pick(0, 1) ? (Range){0, 1} : (Range){1, FAR};
        distance.of[1] = pick(0, 1) ? (Range){-FAR, 0} : (Range){1, FAR};
        const bool found = stencil_touches_meet(&a, &b, &distance),
                   real = meet_by_enumeration(&a, &b, &distance);
        CU_ASSERT(found || !real);
        invented += found && !real;
    }
    CU_ASSERT(invented < TRIALS / 50);
}

static void footprints_and_preimages_hold_every_access(void)
{
    const Field field = {.axes = 3, .pitch = {48, 8, 1}, .origin = 16};
    seed_random(3);
    for (int trial = 0; trial < TRIALS; trial++) {
        const Touch touch = random_touch();
        Region cells = {0};
        stencil_footprint(&field, &touch, &touch.box, &cells);
        const Box point = iteration(&touch, pick(0, iterations_of(&touch) - 1));
        const long byte = bytes_at(touch, &point).lo + pick(0, touch.size - 1) - field.origin;
        const Box cell = point_at(floor_div(byte, 48), floor_mod(byte, 48) / 8, floor_mod(byte, 8));
        Box iterations;
        CU_ASSERT_EQUAL(boxes_at(&cells, &cell), 1);
        CU_ASSERT(stencil_preimage(&field, &touch, &cell, &iterations) &&
                  box_contains(&iterations, &point));
        stencil_region_free(&cells);
    }
}

static void a_flat_range_has_an_exact_footprint_beyond_32_bits(void)
{
    const long row = 8L * 100000;
    const Field field = {.axes = 3, .pitch = {row, 8, 1}};
    Region cells = {0};
    stencil_footprint_of_bytes(&field, (Range){24, 90000 * row + 40}, &cells);
    CU_ASSERT_EQUAL(cells.count, 3);
    CU_ASSERT_EQUAL(stencil_region_volume(&cells), 90000 * row + 16);
    stencil_region_free(&cells);
}

static Space split(long rows, long columns, int ranks, Hindrance hindrance)
{
    Space space = {
        .id = 1, .dims = 2, .extent = {{1, rows}, {1, columns}, {0, 1}}, .hindrance = hindrance};
    stencil_space_split(&space, ranks);
    return space;
}

static void splits_suit_the_shape(void)
{
    CU_ASSERT_EQUAL(split(8000, 8000, 4, (Hindrance){0}).parts[0], 4);
    CU_ASSERT_EQUAL(split(2, 200, 4, (Hindrance){0}).parts[1], 4);
    CU_ASSERT(split(32768, 32768, 1024, (Hindrance){0}).parts[1] >= 16);
    CU_ASSERT_EQUAL(split(32768, 32768, 1024, (Hindrance){.far = {false, true}}).parts[1], 1);
    CU_ASSERT_EQUAL(split(4000, 4000, 64, (Hindrance){.ordered = {true, true}}).parts[0], 64);
}

static void every_position_has_one_owner(void)
{
    for (int ranks = 1; ranks < 12; ranks++) {
        const Space space = split(8, 2, ranks, (Hindrance){.far = {false, true}});
        for (long position = -2; position < 11; position++) {
            const Range owners = stencil_space_places(&space, 0, (Range){position, position + 1});
            for (int rank = 0; rank < ranks; rank++) {
                const Box block = stencil_space_block(&space, rank);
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
