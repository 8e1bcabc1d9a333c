// Cells hold their global index, so a stage can tell whether each neighbour that it reads is right.
// Also counts what travels: only ghosts that are read and not fresh, and only what must come home.
#include "base/base.h"
#include "ranks/tally.h"
#include "tests/unit.h"
#include "transport/transport.h"
#include <string.h>

enum { NX = 37, NY = 101, CELLS = NX * NY };
static long grid[NX][NY];

static long index_of(long i, long j, long pass)
{
    return (i + NX) % NX * NY + (j + NY) % NY + pass * CELLS;
}

static void fill(const stencil_work *work)
{
    long(*cells)[NY] = work->array[0];
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        for (long j = work->lo[1]; j < work->hi[1]; j++)
            cells[i][j] = index_of(i, j, *(const long *)work->values);
}

static void count_wrong(const stencil_work *work)
{
    long(*cells)[NY] = work->array[0];
    long *wrong = work->terms[0];
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        for (long j = work->lo[1]; j < work->hi[1]; j++, wrong++) {
            *wrong = 0;
            for (long di = -2; di <= 2; di += 2)
                for (long dj = -1; dj <= 1; dj++)
                    *wrong += cells[(i + di + NX) % NX][(j + dj + NY) % NY] !=
                              index_of(i + di, j + dj, *(const long *)work->values);
        }
}

// Maps 1 to 3 are the rows around a cell, and 4 to 6 the columns.
static long wrap(int map, long counter, const void *values)
{
    (void)values;
    return map <= 3 ? (counter + 2L * (map - 2) + NX) % NX : (counter + map - 5 + NY) % NY;
}

#define AROUND(row, column)                               \
    {                                                     \
        0, STENCIL_READ, {2L * ((row)-2), (column)-5}, 0, \
        {                                                 \
            row, column                                   \
        }                                                 \
    }
static const stencil_access around[] = {AROUND(1, 4), AROUND(1, 5), AROUND(1, 6),
                                        AROUND(2, 4), AROUND(2, 5), AROUND(2, 6),
                                        AROUND(3, 4), AROUND(3, 5), AROUND(3, 6)};
static const stencil_access own = {0, STENCIL_WRITE, {0}, 0, {0}};
static const stencil_array array = {"grid", sizeof(long), 0, 2, {0, 1}, STENCIL_SIGNED};
static const stencil_reduction wrong_cells = {"wrong", STENCIL_SUM, STENCIL_SIGNED, sizeof(long)};

#define STAGE(function)                                                             \
    .interface = STENCIL_INTERFACE, .name = #function, .file = __FILE__, .dims = 2, \
    .run = function, .values_size = sizeof(long), .array_count = 1, .arrays = &array
static const stencil_stage filling = {STAGE(fill), .access_count = 1, .accesses = &own};
static const stencil_stage counting = {STAGE(count_wrong),   .coordinate = wrap,
                                       .access_count = 9,    .accesses = around,
                                       .reduction_count = 1, .reductions = &wrong_cells};

static long launch(const stencil_stage *stage, long pass)
{
    long wrong = 0;
    CU_ASSERT_FATAL(stencil_begin(stage, STENCIL_LIST(0, NX, 0, NY)));
    stencil_exchange(grid, 0, STENCIL_LIST(NY, 1));
    if (stage->reduction_count)
        stencil_reduce(&wrong);
    stencil_run(&pass);
    CU_ASSERT_FATAL(!stencil_serial());
    return wrong;
}

static void every_ghost_holds_its_index(void)
{
    for (int schedule = STENCIL_AUTO; schedule <= STENCIL_ASYNC; schedule++) {
        STENCIL_REGION(region, STENCIL_INTERFACE, (stencil_schedule)schedule, 0);
        for (long pass = 0; pass < 3; pass++) {
            launch(&filling, pass);
            CU_ASSERT_EQUAL(launch(&counting, pass), 0);
            CU_ASSERT_EQUAL(launch(&counting, pass + 1), 9 * CELLS);
        }
    }
    CU_ASSERT_EQUAL(grid[NX - 1][NY - 1], 3 * CELLS - 1);
}

static void fresh_ghosts_are_not_sent_again(void)
{
    STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_HALO, 0);
    const uint64_t before = stencil_tally(&counting)->bytes;
    launch(&filling, 0);
    launch(&counting, 0);
    const uint64_t sent = stencil_tally(&counting)->bytes - before;
    launch(&counting, 0);
    CU_ASSERT_EQUAL(stencil_tally(&counting)->bytes - before, sent);
    if (stencil_ranks() == 2)
        CU_ASSERT(sent == 4 * sizeof grid[0] || sent == 2 * sizeof(long[NX]));
}

static void a_changed_cell_reaches_the_ghosts(void)
{
    STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
    launch(&filling, 0);
    for (long i = 0; i < NX; i += NX / 2) {
        stencil_modify(&grid[i][NY - 1], sizeof(long));
        grid[i][NY - 1] = -1;
        CU_ASSERT_EQUAL(launch(&counting, 0), 9 * (1 + i / (NX / 2)));
    }
}

static void a_probe_and_a_scratch_array_leave_the_rest_away(void)
{
    memset(grid, 0, sizeof grid);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        stencil_scratch(grid);
        launch(&filling, 0);
        stencil_fetch(&grid[NX - 1][NY - 1], sizeof(long));
        CU_ASSERT_EQUAL(grid[NX - 1][NY - 1], CELLS - 1);
    }
    CU_ASSERT_EQUAL(grid[NX - 1][NY - 2], stencil_ranks() == 1 ? CELLS - 2 : 0);
}

int main(void)
{
    return RUN_TESTS("grid ghosts", TEST(every_ghost_holds_its_index),
                     TEST(fresh_ghosts_are_not_sent_again), TEST(a_changed_cell_reaches_the_ghosts),
                     TEST(a_probe_and_a_scratch_array_leave_the_rest_away));
}
