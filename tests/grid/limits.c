// What a rank is charged for its mirrors. `ulimit -v` bounds VmSize, and strict overcommit counts
// the private writable pages that VmData shows.
#include "base/base.h"
#include "memory/mirror.h"
#include "ranks/command.h"
#include "tests/unit.h"
#include "transport/transport.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 16384, COLUMNS = 512, MIB = 1 << 20 };
#define FIELD_BYTES ((long)sizeof(long[ROWS][COLUMNS]))

static long status_bytes(const char *key)
{
    FILE *status = fopen("/proc/self/status", "r");
    long kilobytes = 0;
    for (char line[256]; status && fgets(line, sizeof line, status);)
        if (!strncmp(line, key, strlen(key)))
            kilobytes = strtol(line + strlen(key), NULL, 10);
    if (status)
        fclose(status);
    return 1024 * kilobytes;
}

// The most by which a rank other than the first has grown between the last two measurements.
enum { ADDRESS_SPACE, COMMITTED, MEASURES };
static long growth[MEASURES];

static void measure_rank(const void *data, size_t bytes)
{
    (void)data, (void)bytes;
    static long last[MEASURES];
    const long now[MEASURES] = {status_bytes("VmSize:"), status_bytes("VmData:")};
    for (int m = 0; m < MEASURES; m++) {
        growth[m] = stencil_rank() ? now[m] - last[m] : 0;
        last[m] = now[m];
    }
    stencil_all_max(growth, MEASURES);
}

static void measure(void)
{
    stencil_delegate(measure_rank, growth, sizeof growth);
    measure_rank(NULL, 0);
}

static void fill(const stencil_work *work)
{
    long(*cells)[COLUMNS] = work->array[0];
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        for (long j = work->lo[1]; j < work->hi[1]; j++)
            cells[i][j] = i;
}

static long row_after(int map, long counter, const void *periodic)
{
    (void)map;
    return counter + 1 < ROWS ? counter + 1 : *(const long *)periodic ? 0 : counter;
}

static void count_wrong(const stencil_work *work)
{
    long(*cells)[COLUMNS] = work->array[0];
    long *wrong = work->terms[0];
    for (long i = work->lo[0]; i < work->hi[0]; i++) {
        const long row = row_after(1, i, work->values);
        for (long j = work->lo[1]; j < work->hi[1]; j++)
            *wrong++ = cells[row][j] != row;
    }
}

static const stencil_array array = {"grid", sizeof(long), 0, 2, {0, 1}, STENCIL_SIGNED};
static const stencil_access own = {0, STENCIL_WRITE, {0}, 0, {0}};
static const stencil_access next = {0, STENCIL_READ, {1}, 0, {1}};
static const stencil_reduction wrong_cells = {"wrong", STENCIL_SUM, STENCIL_SIGNED, sizeof(long)};

#define STAGE(function, access)                                                               \
    .interface = STENCIL_INTERFACE, .name = #function, .file = __FILE__, .dims = 2,           \
    .run = function, .values_size = sizeof(long), .key_size = sizeof(long), .array_count = 1, \
    .arrays = &array, .access_count = 1, .accesses = &access
static const stencil_stage filling = {STAGE(fill, own)};
static const stencil_stage counting = {STAGE(count_wrong, next), .coordinate = row_after,
                                       .reduction_count = 1, .reductions = &wrong_cells};

static long launch(const stencil_stage *stage, void *grid, long periodic)
{
    long wrong = 0;
    CU_ASSERT_FATAL(stencil_begin(stage, STENCIL_LIST(0, ROWS, 0, COLUMNS)));
    stencil_exchange(grid, 0, STENCIL_LIST(COLUMNS, 1));
    if (stage->reduction_count)
        stencil_reduce(&wrong);
    stencil_run(&periodic);
    CU_ASSERT_FATAL(!stencil_serial());
    return wrong;
}

// A wrap widens the last rank's window to the whole field, and its cells must survive the move.
static void a_rank_pays_for_its_share(void)
{
    const long share = FIELD_BYTES / stencil_ranks(), allowance = FIELD_BYTES / 8;
    void *grid = stencil_allocate(FIELD_BYTES, 1);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        stencil_scratch(grid);
        measure();
        launch(&filling, grid, 0);
        CU_ASSERT_EQUAL(launch(&counting, grid, 0), 0);
        measure();
        CU_ASSERT(stencil_ranks() == 1 || growth[COMMITTED] >= share);
        CU_ASSERT(growth[ADDRESS_SPACE] < share + allowance);
        CU_ASSERT(growth[COMMITTED] < share + allowance);
        CU_ASSERT_EQUAL(launch(&counting, grid, 1), 0);
        measure();
        CU_ASSERT(growth[ADDRESS_SPACE] < FIELD_BYTES);
        CU_ASSERT(growth[COMMITTED] < allowance);
    }
    free(grid);
}

static void a_mirror_keeps_its_bytes_when_it_moves(void)
{
    const long near = 100L * MIB + 24, far = 300L * MIB;
    Mirror mirror = {.expected = {0, 2 * far}};
    CU_ASSERT(stencil_mirror_extend(&mirror, (Range){near, near + MIB}));
    *(char *)at_address(near + mirror.shift) = 7;
    CU_ASSERT(!stencil_mirror_extend(&mirror, (Range){near - 64, near}));
    CU_ASSERT(stencil_mirror_extend(&mirror, (Range){far, far + 1}));
    CU_ASSERT_EQUAL(*(char *)at_address(near + mirror.shift), 7);
    CU_ASSERT_EQUAL(*(char *)at_address(far + mirror.shift), 0);
    CU_ASSERT_EQUAL(mirror.usable.count, 2);
    stencil_mirror_free(&mirror);
}

int main(void)
{
    return RUN_TESTS("grid limits", TEST(a_rank_pays_for_its_share),
                     TEST(a_mirror_keeps_its_bytes_when_it_moves));
}
