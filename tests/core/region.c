// What the calls of emitted code make the core ask of the engines.
#include "interface/home.h"
#include "tests/core/toy_engine.h"
#include "tests/unit.h"

#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define REGION(name) STENCIL_REGION(name, STENCIL_INTERFACE, STENCIL_AUTO, 0)
#define EXPECT_NOTES(text) CU_ASSERT_STRING_EQUAL(toy_notes(), text)

static double u[8];
static const ScaleValues twice = {2, -1};

static bool runs_serially(const stencil_stage *stage)
{
    return scale(stage, u, 8, twice, NULL);
}

static void launch(void)
{
    CU_ASSERT_FALSE(runs_serially(&scale_stage));
}

static bool last_home_was(const void *address, size_t bytes)
{
    return toy.bytes.lo == (long)address && toy.bytes.hi - toy.bytes.lo == (long)bytes;
}

static void nothing_happens_outside_regions(void)
{
    STENCIL_JOIN;
    u[3] = 1;
    CU_ASSERT(runs_serially(&scale_stage));
    CU_ASSERT_EQUAL(u[3], 2);
    stencil_fetch_all();
    stencil_call(0);
    CU_ASSERT_PTR_NULL(stencil_temporary(u, 8));
    EXPECT_NOTES("");
}

static void data_comes_home_when_the_outermost_region_ends(void)
{
    {
        REGION(outer);
        {
            REGION(inner);
            launch();
        }
        stencil_call(1);
        {
            STENCIL_JOIN;
            launch();
        }
        EXPECT_NOTES("grid:run grid:run");
    }
    EXPECT_NOTES("grid:evict-all");
}

static void a_region_under_unmanaged_code_is_outermost(void)
{
    REGION(outer);
    launch();
    stencil_call(0);
    stencil_call(0);
    EXPECT_NOTES("grid:run grid:evict-all");
    for (int call = 0; call < 2; call++) {
        STENCIL_JOIN;
        launch();
    }
    EXPECT_NOTES("grid:run grid:evict-all grid:run grid:evict-all");
    launch();
    {
        REGION(inner);
    }
    EXPECT_NOTES("grid:run");
    stencil_call(0);
    EXPECT_NOTES("grid:evict-all");
}

static void a_launch_carries_its_box_bindings_and_schedule(void)
{
    static const stencil_array arrays[] = {{.size = 8, .axes = 2, .counter = {STENCIL_RANGE, 0}},
                                           {.size = 8, .axes = 1}};
    static stencil_stage stage;
    stage = scale_stage;
    stage.array_count = 2;
    stage.arrays = arrays;
    STENCIL_REGION(outer, STENCIL_INTERFACE, STENCIL_SWEPT, 4);
    REGION(inner);
    CU_ASSERT_FATAL(stencil_begin(&stage, STENCIL_LIST(2, 5)));
    stencil_exchange(u, 1, STENCIL_LIST(4, 0, 2, -1));
    stencil_within(u, sizeof u);
    stencil_bind(NULL, 0, STENCIL_LIST(7));
    CU_ASSERT_EQUAL(stencil_settle(&twice, 9), 2);
    CU_ASSERT_FALSE(stencil_serial());
    const Binding expected[] = {{u, 1, {4, -1}, {0}, {2}, {(long)u, (long)(u + 8)}},
                                {.stride = {7}}};
    CU_ASSERT(!memcmp(toy.bindings, expected, sizeof expected));
    CU_ASSERT(toy.launch.lo[0] == 2 && toy.launch.hi[0] == 5 && toy.launch.cap == 9);
    CU_ASSERT(toy.launch.schedule == STENCIL_SWEPT && toy.launch.depth == 4);
    stencil_call(0);
    EXPECT_NOTES("grid:run grid:evict-all");
}

static void the_mesh_engine_gets_what_it_claims(void)
{
    static stencil_stage pointwise;
    pointwise = scale_stage;
    pointwise.flags = STENCIL_POINTWISE;
    {
        REGION(region);
        runs_serially(&pointwise);
        toy.mesh_claims = true;
        runs_serially(&pointwise);
        runs_serially(&scale_stage);
        toy.mesh_claims = false;
    }
    EXPECT_NOTES("grid:run mesh:run grid:run grid:evict-all mesh:evict-all");
}

static void a_refused_launch_runs_the_original_loops_at_home(void)
{
    REGION(region);
    toy.refusal = "this test refuses it";
    u[0] = 1;
    CU_ASSERT(runs_serially(&scale_stage));
    CU_ASSERT_EQUAL(u[0], 2);
    toy.refusal = NULL;
    EXPECT_NOTES("grid:refuse grid:modify-all");

    CU_ASSERT(stencil_serial());
    {
        REGION(within_the_original_loops);
        CU_ASSERT(runs_serially(&scale_stage));
        stencil_fetch_all();
    }
    CU_ASSERT_FALSE(stencil_begin(&scale_stage, STENCIL_LIST(0, 8)));
    stencil_resume();
    launch();
    CU_ASSERT(scale(&scale_stage, u, 0, twice, NULL));
    stencil_call(0);
    EXPECT_NOTES("grid:modify-all grid:run grid:evict-all");
}

static void the_cores_own_checks_refuse_too(void)
{
    REGION(region);
    double sum = 0;
    for (int fault = 0; fault < 3; fault++) {
        CU_ASSERT_FATAL(stencil_begin(&scale_and_sum_stage, STENCIL_LIST(0, 8)));
        stencil_bind(u, 0, STENCIL_LIST(1));
        stencil_reduce(&sum);
        stencil_require(fault != 0, "a true condition");
        stencil_capture(fault == 1 ? &sum : &twice.factor, sizeof sum);
        stencil_run(&twice);
        CU_ASSERT_EQUAL(stencil_serial(), fault < 2);
        stencil_resume();
    }
    CU_ASSERT_EQUAL(toy.launch.captured_count, 2);
    stencil_call(0);
    EXPECT_NOTES("grid:run grid:evict-all");
}

static void a_later_piece_needs_the_one_before(void)
{
    static stencil_stage first, second;
    first = second = scale_stage;
    first.flags = STENCIL_PARTIAL;
    second.flags = STENCIL_CONTINUED;
    REGION(region);
    for (int fault = 0; fault < 3; fault++) {
        toy.refusal = fault == 0 ? "this test refuses it" : NULL;
        if (stencil_begin(&first, STENCIL_LIST(0, fault == 1 ? 0 : 8))) {
            stencil_bind(u, 0, STENCIL_LIST(1));
            stencil_run(&twice);
        }
        CU_ASSERT_EQUAL(runs_serially(&second), fault < 2);
    }
    stencil_call(0);
    EXPECT_NOTES("grid:refuse grid:modify-all grid:modify-all grid:run grid:run grid:evict-all");
}

static void serial_code_gets_what_it_touches(void)
{
    REGION(region);
    errno = EDOM;
    launch();
    stencil_fetch(&u[1], 8);
    CU_ASSERT(last_home_was(&u[1], 8));
    stencil_modify(&u[2], 16);
    CU_ASSERT(last_home_was(&u[2], 16));
    stencil_fetch_all();
    CU_ASSERT_EQUAL(errno, EDOM);
    {
        double local[5] = {0};
        STENCIL_LOCAL(local);
    }
    CU_ASSERT_EQUAL(toy.bytes.hi - toy.bytes.lo, 5 * sizeof(double));
    void *block = calloc(1000, 1);
    stencil_release(block);
    stencil_release(NULL);
    CU_ASSERT(toy.bytes.lo == (long)block && toy.bytes.hi - toy.bytes.lo >= 1000);
    free(block);
    stencil_call(0);
    EXPECT_NOTES("grid:run grid:read grid:modify grid:read-all grid:discard grid:discard "
                 "grid:evict-all");
}

static void launch_holding(const void *address, size_t bytes)
{
    toy.held = stencil_bytes_at(address, bytes);
    launch();
    toy.held = (Range){0};
    EXPECT_NOTES("grid:run");
}

static void notices_beside_fields_reach_no_engine(void)
{
    {
        REGION(region);
        launch_holding(&u[5], 16);
        launch_holding(&u[1], 8);
        CU_ASSERT(stencil_held.lo == (uintptr_t)&u[1] && stencil_held.hi == (uintptr_t)&u[7]);
        stencil_fetch(&u[0], 8);
        stencil_modify(&u[2], 24);
        stencil_expire(&(stencil_local){&u[7], 8});
        EXPECT_NOTES("");
        stencil_fetch(&u[0], SIZE_MAX);
        stencil_modify(&u[2], 25);
        EXPECT_NOTES("grid:read grid:modify");
    }
    CU_ASSERT_EQUAL(stencil_held.hi, 0);
    EXPECT_NOTES("grid:evict-all");
}

static void a_string_is_fetched_as_far_as_its_end(void)
{
    static const char text[] = "abcd\0efg";
    REGION(region);
    launch_holding(text + 5, 3);
    stencil_fetch_text(text);
    stencil_fetch_text(NULL);
    EXPECT_NOTES("");
    launch_holding(text + 3, 2);
    stencil_fetch_text(text);
    CU_ASSERT(last_home_was(text + 4, 1));
    stencil_call(0);
    EXPECT_NOTES("grid:read grid:read grid:evict-all");
}

static void announce_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    stencil_fetch_formatted(format, arguments);
    va_end(arguments);
}

static void a_format_names_the_strings_to_fetch(void)
{
    static const char text[] = "abcd";
    REGION(region);
    launch_holding(text, sizeof text);
    announce_printf("%%%-5d %*.3f %llu %Lg %p %c %.*s", 1, 2, 3.0, 4ULL, 5.0L, text, 'c', 2, text);
    CU_ASSERT(last_home_was(text + 1, 1));
    announce_printf("%s", text + 4);
    EXPECT_NOTES("grid:read grid:read grid:read");
    announce_printf("%1$s", text);
    EXPECT_NOTES("grid:evict-all");
}

static void launch_in_a_callee(void)
{
    STENCIL_JOIN;
    stencil_keep_fetched(&u[7], 8);
    launch();
}

static void kept_notices_follow_each_callee(void)
{
    REGION(region);
    stencil_call(1);
    stencil_keep_modified((volatile double *)&u[1], 8);
    stencil_keep_modified(&u[1], 8);
    launch_in_a_callee();
    CU_ASSERT(last_home_was(&u[1], 8));
    launch_in_a_callee();
    EXPECT_NOTES("grid:run grid:modify grid:read grid:run grid:modify");
    stencil_call(1);
    launch_in_a_callee();
    EXPECT_NOTES("grid:read grid:run");
    for (size_t bytes = 1; bytes < 100; bytes++)
        stencil_keep_fetched(u, bytes);
    CU_ASSERT_PTR_NOT_NULL(strstr(toy_notes(), "grid:evict-all"));
    launch_in_a_callee();
    EXPECT_NOTES("grid:run grid:evict-all");
}

static void a_block_comes_home_before_it_moves(void)
{
    void *block = stencil_allocate(100, 1);
    REGION(region);
    launch_holding(block, 100);
    stencil_evict(NULL);
    stencil_evict(block);
    stencil_call(0);
    EXPECT_NOTES("grid:modify grid:discard grid:evict-all");
    free(block);
}

static void file_calls_reach_only_mapped_fields(void)
{
    enum { BYTES = 1 << 16 };
    FILE *file = tmpfile();
    CU_ASSERT_FATAL(file && !ftruncate(fileno(file), BYTES));
    void *plain = mmap(NULL, BYTES, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    void *mapped = mmap(NULL, BYTES, PROT_READ, MAP_PRIVATE, fileno(file), 0);
    REGION(region);
    launch_holding(u, sizeof u);
    launch_holding(plain, BYTES);
    stencil_files();
    EXPECT_NOTES("");
    launch_holding(mapped, BYTES);
    errno = EDOM;
    stencil_files();
    CU_ASSERT(last_home_was(mapped, BYTES) && errno == EDOM);
    stencil_call(0);
    EXPECT_NOTES("grid:modify grid:evict-all");
    munmap(plain, BYTES);
    munmap(mapped, BYTES);
    fclose(file);
}

// Gives whether a clock read after some launches waits for them.
static bool clock_waits_after(int launches)
{
    while (launches-- > 0)
        launch();
    toy_notes();
    stencil_clock();
    return strcmp(toy_notes(), "grid:flush") == 0;
}

static void frequent_clock_reads_are_rationed(void)
{
    REGION(region);
    CU_ASSERT(clock_waits_after(1));
    CU_ASSERT_FALSE(clock_waits_after(0));
    int waits = 0;
    for (int step = 0; step < 1000; step++)
        waits += clock_waits_after(1);
    CU_ASSERT(waits > 7 && waits < 16);
    CU_ASSERT(clock_waits_after(40));
    stencil_call(0);
    EXPECT_NOTES("grid:evict-all");
}

static void scratch_and_temporaries_never_come_home(void)
{
    double *swapped = &u[1];
    {
        REGION(region);
        stencil_scratch(u);
        stencil_scratch_at((const void *)&swapped);
        swapped = &u[2];
        char *first = stencil_temporary(&u[0], 100), *second = stencil_temporary(&u[1], 100);
        CU_ASSERT(first != second && stencil_temporary(&u[0], 100) == first);
        CU_ASSERT(stencil_is_temporary(first + 99) && !stencil_is_temporary(u));
        launch();
        stencil_temporary(&u[1], 200);
        EXPECT_NOTES("grid:run grid:discard");
    }
    CU_ASSERT(toy.roots[0] == u && toy.roots[1] == &u[2] && !toy.roots[2]);
    EXPECT_NOTES("grid:scratch grid:discard grid:discard grid:evict-all");
}

static void files_are_streamed_past_home(void)
{
    enum { BYTES = 9000000, ITEM = 1000 };
    char *home = stencil_allocate(BYTES, 2), *copy = home + BYTES;
    for (long i = 0; i < BYTES; i++)
        copy[i] = (char)(i % 101);
    toy.away = (Range){(long)home, (long)copy};
    toy.copy = copy;
    FILE *file = tmpfile();
    CU_ASSERT_PTR_NOT_NULL_FATAL(file);
    REGION(region);
    launch_holding(home, BYTES);
    CU_ASSERT_EQUAL(stencil_fwrite(home, ITEM, BYTES / ITEM, file), BYTES / ITEM);
    CU_ASSERT_EQUAL(fseek(file, 1, SEEK_SET), 0);
    CU_ASSERT_EQUAL(stencil_fread(home, ITEM, BYTES / ITEM, file), BYTES / ITEM - 1);
    bool shifted = true;
    for (long i = 0; i < BYTES - 1; i++)
        shifted &= copy[i] == (i + 1) % 101 && home[i] == 0;
    CU_ASSERT(shifted);
    EXPECT_NOTES("");

    char word[3] = {7, 8, 9};
    CU_ASSERT_EQUAL(fseek(file, 0, SEEK_SET), 0);
    CU_ASSERT_EQUAL(stencil_fwrite(word, 1, 2, file), 2);
    CU_ASSERT_EQUAL(fseek(file, 1, SEEK_SET), 0);
    CU_ASSERT_EQUAL(stencil_fread(word, 3, 1, file), 1);
    CU_ASSERT(word[0] == 8 && word[1] == 2 && word[2] == 3);
    CU_ASSERT_EQUAL(stencil_fwrite(word, 0, 2, file), 0);
    stencil_call(0);
    EXPECT_NOTES("grid:read grid:modify grid:evict-all");
    toy.away = (Range){0};
    fclose(file);
    free(home);
}

static jmp_buf escape;

static void jump_out_of_a_region(void)
{
    REGION(skipped);
    launch();
    stencil_call(0);
    longjmp(escape, 1);
}

static void longjmp_may_skip_a_regions_end(void)
{
    {
        REGION(outer);
        if (!setjmp(escape))
            jump_out_of_a_region();
        launch();
    }
    EXPECT_NOTES("grid:run grid:evict-all grid:run grid:evict-all");
    CU_ASSERT(runs_serially(&scale_stage));
}

static void *try_a_region(void *serial)
{
    double own[1] = {1};
    REGION(region);
    *(bool *)serial = scale(&scale_stage, own, 1, twice, NULL) && own[0] == 2;
    return NULL;
}

static void other_threads_run_serially(void)
{
    bool serial[3] = {false};
    REGION(region);
    pthread_t thread;
    CU_ASSERT_FATAL(!pthread_create(&thread, NULL, try_a_region, &serial[2]));
    pthread_join(thread, NULL);
#pragma omp parallel for num_threads(2)
    for (int i = 0; i < 2; i++)
        try_a_region(&serial[i]);
    CU_ASSERT(serial[0] && serial[1] && serial[2]);
    launch();
    stencil_call(0);
    EXPECT_NOTES("grid:run grid:evict-all");
}

static void queued_launches_keep_their_rounding_mode(void)
{
    REGION(region);
    launch();
    fesetround(FE_UPWARD);
    CU_ASSERT(runs_serially(&scale_stage));
    CU_ASSERT(toy.rounding == FE_TONEAREST && fegetround() == FE_UPWARD);
    fesetround(FE_TONEAREST);
    launch();
    stencil_call(0);
    EXPECT_NOTES("grid:run grid:modify-all grid:run grid:evict-all");
}

int main(void)
{
    return RUN_TESTS(
        "region", TEST(nothing_happens_outside_regions),
        TEST(data_comes_home_when_the_outermost_region_ends),
        TEST(a_region_under_unmanaged_code_is_outermost),
        TEST(a_launch_carries_its_box_bindings_and_schedule),
        TEST(the_mesh_engine_gets_what_it_claims),
        TEST(a_refused_launch_runs_the_original_loops_at_home),
        TEST(the_cores_own_checks_refuse_too), TEST(a_later_piece_needs_the_one_before),
        TEST(serial_code_gets_what_it_touches), TEST(scratch_and_temporaries_never_come_home),
        TEST(notices_beside_fields_reach_no_engine), TEST(a_string_is_fetched_as_far_as_its_end),
        TEST(a_format_names_the_strings_to_fetch), TEST(kept_notices_follow_each_callee),
        TEST(a_block_comes_home_before_it_moves), TEST(file_calls_reach_only_mapped_fields),
        TEST(frequent_clock_reads_are_rationed), TEST(files_are_streamed_past_home),
        TEST(longjmp_may_skip_a_regions_end), TEST(other_threads_run_serially),
        TEST(queued_launches_keep_their_rounding_mode));
}
