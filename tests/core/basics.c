// Settings, names of stages, and reads from memory that may be unmapped.
#include "base/settings.h"
#include "memory/pages.h"
#include "ranks/modules.h"
#include "ranks/tally.h"
#include "tests/core/toy_engine.h"
#include "tests/unit.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static const char *set_name, *set_value;
static Settings settings;

static char *lookup(const char *name)
{
    return strcmp(name, set_name) ? NULL : (char *)set_value;
}

static bool accepts(const char *name, const char *value)
{
    set_name = name;
    set_value = value;
    Refusal why;
    const bool valid = stencil_settings_read(&settings, lookup, &why);
    CU_ASSERT(valid || (strstr(why.text, name) && strstr(why.text, "expected")));
    return valid;
}

static void good_settings_are_read(void)
{
    CU_ASSERT(accepts("STENCIL_SCHEDULE", "") && !settings.schedule_given);
    CU_ASSERT(accepts("STENCIL_SCHEDULE", "auto") && settings.schedule_given);
    CU_ASSERT(accepts("STENCIL_SCHEDULE", "async") && settings.schedule == STENCIL_ASYNC);
    CU_ASSERT(accepts("STENCIL_SCHEDULE", " swept , 8 ") && settings.schedule == STENCIL_SWEPT &&
              settings.depth == 8);
    CU_ASSERT(accepts("STENCIL_ORDER", "express") && settings.order == ORDER_EXPRESS);
    CU_ASSERT(accepts("STENCIL_MPI", "program") && settings.mpi_owner == MPI_OWNER_PROGRAM);
    CU_ASSERT(accepts("STENCIL_CHECK", "1") && settings.check);
    CU_ASSERT(accepts("STENCIL_SUMMARY", "0") && !settings.summary);
    CU_ASSERT(accepts("STENCIL_DELAY", "0") && settings.delay_microseconds > 0);
    CU_ASSERT(accepts("STENCIL_DELAY", "9,30") && settings.delay_seed == 9 &&
              settings.delay_microseconds == 30);
    CU_ASSERT(accepts("STENCIL_REPORT", "a b.json") && !strcmp(settings.report, "a b.json"));
}

static void bad_settings_are_refused(void)
{
    static const char *const schedules[] = {
        "sweep",    "swept,",    "swept,0", "swept,-1", "swept,8,2",
        "swept 8",  "swept,8x",  ",8",      "HALO",     "swept,1000001",
        "halo,1.5", "halo,halo", " ",       "hal",      "swept,99999999999999999999999"};
    for (size_t i = 0; i < sizeof schedules / sizeof *schedules; i++)
        CU_ASSERT_FALSE(accepts("STENCIL_SCHEDULE", schedules[i]));
    CU_ASSERT_FALSE(accepts("STENCIL_CHECK", "2"));
    CU_ASSERT_FALSE(accepts("STENCIL_CHECK", "yes"));
    CU_ASSERT_FALSE(accepts("STENCIL_ORDER", "dcsc,2"));
    CU_ASSERT_FALSE(accepts("STENCIL_DELAY", "9223372036854775808"));
    static char name[5000];
    memset(name, 'x', sizeof name - 1);
    CU_ASSERT_FALSE(accepts("STENCIL_REPORT", name));
}

static void stages_are_found_by_name(void)
{
    CU_ASSERT_PTR_EQUAL(stencil_stage_find(stencil_stage_id(&scale_stage)), &scale_stage);
    static stencil_stage many[200];
    for (int i = 0; i < 200; i++)
        stencil_tally(&many[i])->points = (uint64_t)i;
    for (int i = 0; i < 200; i++)
        CU_ASSERT_EQUAL(stencil_tally(&many[i])->points, (uint64_t)i);
}

static void unmapped_pages_are_skipped(void)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *from = mmap(NULL, 4 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *to = stencil_allocate(4, page);
    memset(from, 1, 4 * page);
    munmap(from + page, page);
    mprotect(from + 3 * page, page, PROT_NONE);
    stencil_copy_if_mapped(to + 5, from + 5, 4 * page - 10);
    bool right = true;
    for (size_t i = 0; i < 4 * page; i++)
        right &= to[i] == (i >= 5 && i / page % 2 == 0);
    CU_ASSERT(right);
    free(to);
}

int main(void)
{
    return RUN_TESTS("basics", TEST(good_settings_are_read), TEST(bad_settings_are_refused),
                     TEST(stages_are_found_by_name), TEST(unmapped_pages_are_skipped));
}
