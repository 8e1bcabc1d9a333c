// Which launches are refused, and the unusual memory that must still be accepted.
#include "tests/grid/loop.h"
#include "tests/unit.h"
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { N = 512, ROWS = 16, WIDTH = N / ROWS, PAGE_BYTES = 4096 };
static Cell actual[2 * N], expected[2 * N];

static void reset(void)
{
    for (int c = 0; c < 2 * N; c++)
        actual[c] = expected[c] = (Cell)c;
}

// b[stride * i] = f(a[stride * i + shift])
static Loop shifted_copy(long shift, long stride, int flags)
{
    const Array array = {.axes = 1, .stride = {stride}};
    return (Loop){.dims = 1,
                  .flags = flags,
                  .lo = {1},
                  .hi = {N / 2 - 1},
                  .array_count = 2,
                  .access_count = 2,
                  .arrays = {array, array},
                  .accesses = {{.array = 0, .mode = STENCIL_READ, .member = shift},
                               {.array = 1, .mode = STENCIL_WRITE}}};
}

// Runs the loop with its arrays `apart` cells from each other, and checks the result if it ran.
static bool accepted(Loop loop, long apart)
{
    const int number = loop_define(&loop);
    bool ran;
    reset();
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        ran = loop_launch(number, (void *[]){actual, actual + apart}, 1, NULL);
    }
    if (ran)
        loop_run_serially(number, (void *[]){expected, expected + apart}, 1, NULL);
    CU_ASSERT(!memcmp(actual, expected, sizeof actual));
    return ran;
}

static void only_conflicts_between_iterations_are_refused(void)
{
    CU_ASSERT(accepted(shifted_copy(1, 1, 0), N));
    CU_ASSERT(accepted(shifted_copy(0, 1, 0), 0));
    CU_ASSERT(accepted(shifted_copy(3, 1, 0), 3));
    CU_ASSERT(accepted(shifted_copy(0, 2, 0), 1));
    CU_ASSERT(accepted(shifted_copy(0, 1, 0), N / 2 - 2));
    CU_ASSERT_FALSE(accepted(shifted_copy(0, 1, 0), N / 2 - 3));
    CU_ASSERT_FALSE(accepted(shifted_copy(1, 1, 0), 0));
    CU_ASSERT_FALSE(accepted(shifted_copy(0, 2, 0), 2));
    CU_ASSERT_FALSE(accepted(shifted_copy(0, 0, 0), N));
    CU_ASSERT_FALSE(accepted(shifted_copy(0, 1, STENCIL_DISTINCT), 0));
}

static void ordered_stages_may_conflict(void)
{
    CU_ASSERT(accepted(shifted_copy(-1, 1, STENCIL_ORDERED), 0));
    CU_ASSERT(accepted(shifted_copy(1, 1, STENCIL_ORDERED | STENCIL_DOWN), 0));
    CU_ASSERT(accepted(shifted_copy(0, 0, STENCIL_ORDERED), 0));
}

// b[i][j] = f(a[i + 1][j], a[i - 1][j])
static int define_rows(void)
{
    const Array array = {.levels = 1, .axes = 2, .counter = {0, 1}, .stride = {0, 1}};
    return loop_define(&(Loop){.dims = 2,
                               .lo = {1, 0},
                               .hi = {ROWS - 1, WIDTH},
                               .array_count = 2,
                               .access_count = 3,
                               .arrays = {array, array},
                               .accesses = {{0, STENCIL_READ, {1}, 0, {0}},
                                            {0, STENCIL_READ, {-1}, 0, {0}},
                                            {1, STENCIL_WRITE, {0}, 0, {0}}}});
}

// Row r of either table is row `order[r]` of its half of the cells.
static bool run_rows(int number, const int *order, Cell *cells, long apart)
{
    static Cell *from[ROWS], *to[ROWS];
    for (int r = 0; r < ROWS; r++) {
        from[r] = cells + order[r] * WIDTH;
        to[r] = from[r] + apart;
    }
    if (cells == actual)
        return loop_launch(number, (void *[]){from, to}, 2, NULL);
    loop_run_serially(number, (void *[]){from, to}, 2, NULL);
    return true;
}

static void tables_may_change_and_share_rows(void)
{
    const int number = define_rows();
    int order[ROWS];
    reset();
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        for (int step = 0; step < 6; step++) {
            for (int r = 0; r < ROWS; r++)
                order[r] = step < 4 ? (r + step) % ROWS : r % (ROWS - 2);
            const long start = step % 2 * N, apart = N - 2 * start;
            for (int r = 0; r < ROWS; r++)
                order[r] += (int)(start / WIDTH);
            CU_ASSERT(run_rows(number, order, actual, apart));
            run_rows(number, order, expected, apart);
        }
        CU_ASSERT_FALSE(run_rows(number, order, actual, -WIDTH));
    }
    CU_ASSERT(!memcmp(actual, expected, sizeof actual));
}

// Reads in[i + N] only where the flags say so, which is never beyond the end of `in`.
static void masked_copy(const stencil_work *work)
{
    const Cell *in = work->array[0];
    Cell *out = work->array[1];
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        out[i] = i < N / 2 ? in[i + N / 2] : 0;
}

static const stencil_array masked_arrays[] = {{"in", sizeof(Cell), 0, 1, {0}, STENCIL_SIGNED},
                                              {"out", sizeof(Cell), 0, 1, {0}, STENCIL_SIGNED}};
static const stencil_access masked_accesses[] = {{0, STENCIL_READ | STENCIL_MAYBE, {N / 2}, 0, {0}},
                                                 {1, STENCIL_WRITE, {0}, 0, {0}}};
static const stencil_stage masked = {.interface = STENCIL_INTERFACE,
                                     .name = "masked",
                                     .file = __FILE__,
                                     .dims = 1,
                                     .run = masked_copy,
                                     .array_count = 2,
                                     .access_count = 2,
                                     .arrays = masked_arrays,
                                     .accesses = masked_accesses};

static bool launch_masked(const Cell *in, size_t out_bytes, const Cell *captured)
{
    STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
    CU_ASSERT_FATAL(stencil_begin(&masked, STENCIL_LIST(0, N)));
    stencil_capture(captured, sizeof *captured);
    stencil_exchange(in, 0, STENCIL_LIST(1));
    stencil_bind(actual, 0, STENCIL_LIST(1));
    stencil_within(actual, out_bytes);
    stencil_run(NULL);
    if (!stencil_serial())
        return true;
    stencil_resume();
    return false;
}

static void guarded_reads_may_hang_over_the_end_of_constant_memory(void)
{
    Cell *pages =
        mmap(NULL, 2 * PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CU_ASSERT_FATAL(pages != MAP_FAILED);
    reset();
    memcpy(pages, expected, PAGE_BYTES);
    mprotect(pages, PAGE_BYTES, PROT_READ);
    mprotect(pages + N, PAGE_BYTES, PROT_NONE);
    CU_ASSERT(launch_masked(pages, sizeof actual, &actual[N]));
    CU_ASSERT(!memcmp(actual, expected + N / 2, N / 2 * sizeof(Cell)));
    CU_ASSERT_EQUAL(actual[N - 1], 0);
    munmap(pages, 2 * PAGE_BYTES);
}

// Writes out[i + N / 2] only in the first half of its iterations.
static void masked_fill(const stencil_work *work)
{
    Cell *out = work->array[0];
    for (long i = work->lo[0]; i < work->hi[0] && i < N / 2; i++)
        out[i + N / 2] = 7;
}

static const stencil_access filled = {0, STENCIL_WRITE | STENCIL_MAYBE, {N / 2}, 0, {0}};
static const stencil_stage filling = {.interface = STENCIL_INTERFACE,
                                      .name = "filling",
                                      .file = __FILE__,
                                      .dims = 1,
                                      .run = masked_fill,
                                      .array_count = 1,
                                      .access_count = 1,
                                      .arrays = masked_arrays,
                                      .accesses = &filled};

static void guarded_writes_spare_what_lies_beyond_the_array(void)
{
    reset();
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        CU_ASSERT_FATAL(stencil_begin(&filling, STENCIL_LIST(0, N / 2 + 8)));
        stencil_bind(actual, 0, STENCIL_LIST(1));
        stencil_run(NULL);
        CU_ASSERT_FATAL(!stencil_serial());
        stencil_fetch(&actual[N / 2], sizeof(Cell));
        actual[N + 1] = 12345; // as the allocator might, unannounced
    }
    CU_ASSERT_EQUAL(actual[N - 1], 7);
    CU_ASSERT_EQUAL(actual[N + 1], 12345);
}

enum { REAL_CELLS = 1 << 15, BOX_CELLS = 4 * REAL_CELLS };

static void masked_toggle(const stencil_work *work)
{
    const Cell *in = work->array[0];
    Cell *out = work->array[1];
    for (long i = work->lo[0]; i < work->hi[0] && i < *(const long *)work->values; i++)
        out[i] = !in[i - 1] && !in[i + 1];
}

static const stencil_array toggle_arrays[] = {{.name = "in", .size = sizeof(Cell), .axes = 1},
                                              {.name = "out", .size = sizeof(Cell), .axes = 1}};
static const stencil_access toggle_accesses[] = {{0, STENCIL_READ | STENCIL_MAYBE, {-1}, 0, {0}},
                                                 {0, STENCIL_READ | STENCIL_MAYBE, {1}, 0, {0}},
                                                 {1, STENCIL_WRITE | STENCIL_MAYBE, {0}, 0, {0}}};
static const stencil_stage toggling = {.interface = STENCIL_INTERFACE,
                                       .name = "toggling",
                                       .file = __FILE__,
                                       .dims = 1,
                                       .run = masked_toggle,
                                       .values_size = sizeof(long),
                                       .array_count = 2,
                                       .access_count = 3,
                                       .arrays = toggle_arrays,
                                       .accesses = toggle_accesses};

// Cells come back to their first values, and what lies beyond them changes unannounced.
static void toggle_beside_strangers(stencil_schedule schedule, long real)
{
    static Cell cells[2][BOX_CELLS + 1], serial[2][BOX_CELLS + 1];
    memset(cells, 0, sizeof cells);
    memset(serial, 0, sizeof serial);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, schedule, 0);
        for (int step = 0; step < 12; step++) {
            const int from = step % 2, to = !from;
            CU_ASSERT_FATAL(stencil_begin(&toggling, STENCIL_LIST(1, BOX_CELLS)));
            stencil_exchange(cells[from], 0, STENCIL_LIST(1));
            stencil_bind(cells[to], 0, STENCIL_LIST(1));
            stencil_run(&real);
            CU_ASSERT_FATAL(!stencil_serial());
            masked_toggle(&(stencil_work){.lo = {1},
                                          .hi = {BOX_CELLS},
                                          .array = (void *[]){serial[from], serial[to]},
                                          .values = &real});
            if (step % 4 < 3)
                continue;
            stencil_modify(&cells[0][real / 2], sizeof(Cell));
            cells[0][real / 2] = serial[0][real / 2] = step == 3;
            for (long c = real + 1; c < BOX_CELLS; c++)
                cells[step / 8][c] = serial[step / 8][c] = (Cell)step;
        }
    }
    CU_ASSERT(!memcmp(cells, serial, sizeof cells));
}

static void an_array_may_end_anywhere_in_a_guarded_box(void)
{
    for (stencil_schedule schedule = STENCIL_AUTO; schedule <= STENCIL_ASYNC; schedule++) {
        toggle_beside_strangers(schedule, REAL_CELLS);
        toggle_beside_strangers(schedule, 3L * REAL_CELLS);
    }
}

static void bounds_and_captured_scalars_are_checked(void)
{
    CU_ASSERT(launch_masked(expected, N * sizeof(Cell), &actual[N]));
    CU_ASSERT_FALSE(launch_masked(expected, N * sizeof(Cell) - 1, &actual[N]));
    CU_ASSERT_FALSE(launch_masked(expected, N * sizeof(Cell), &actual[N - 1]));
}

static void many_small_boxes_get_one_warning(void)
{
    const Array square = {.axes = 2, .counter = {0, 1}, .stride = {WIDTH, 1}};
    const int number = loop_define(&(Loop){
        .dims = 2,
        .hi = {2, 2},
        .array_count = 2,
        .access_count = 2,
        .arrays = {square, square},
        .accesses = {{.array = 0, .mode = STENCIL_READ}, {.array = 1, .mode = STENCIL_WRITE}}});
    FILE *log = tmpfile();
    const int console = dup(STDERR_FILENO);
    CU_ASSERT_FATAL(log && console >= 0 && dup2(fileno(log), STDERR_FILENO) >= 0);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        for (int n = 0; n < 20 * N; n++)
            loop_launch(number, (void *[]){actual + n % N, expected + n / N}, 1, NULL);
    }
    dup2(console, STDERR_FILENO);
    close(console);
    char text[400] = "";
    CU_ASSERT(pread(fileno(log), text, sizeof text - 1, 0) > 0);
    CU_ASSERT(strstr(text, "one small box after another") && !strchr(text, '\n')[1]);
    fclose(log);
}

int main(void)
{
    return RUN_TESTS("grid checks", TEST(only_conflicts_between_iterations_are_refused),
                     TEST(many_small_boxes_get_one_warning), TEST(ordered_stages_may_conflict),
                     TEST(tables_may_change_and_share_rows),
                     TEST(guarded_reads_may_hang_over_the_end_of_constant_memory),
                     TEST(guarded_writes_spare_what_lies_beyond_the_array),
                     TEST(an_array_may_end_anywhere_in_a_guarded_box),
                     TEST(bounds_and_captured_scalars_are_checked));
}
