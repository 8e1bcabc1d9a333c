// The address space that the mesh engine's allocator takes, with and without a limit on it.
#include "mesh/common/support.h"
#include "tests/unit.h"

#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static const long MIB = 1L << 20;

static long address_space(void)
{
    char pages[64] = "";
    FILE *statm = fopen("/proc/self/statm", "r");
    if (!statm || !fgets(pages, sizeof pages, statm))
        abort();
    fclose(statm);
    return strtol(pages, NULL, 10) * sysconf(_SC_PAGESIZE);
}

static bool keeps_an_eighth_at_most(void)
{
    const long before = address_space();
    const struct rlimit limit = {before + 1024 * MIB, before + 1024 * MIB};
    if (setrlimit(RLIMIT_AS, &limit))
        return false;
    const void *blocks[800];
    for (int b = 0; b < 800; b++)
        blocks[b] = stencil_pool_take(MIB, 1);
    for (int b = 0; b < 800; b++)
        stencil_pool_free(blocks[b]);
    return address_space() < before + (long)limit.rlim_cur / 8 + 16 * MIB;
}

// The allocator looks at the limits once, so this runs first and in a process of its own.
static void a_limit_is_left_to_the_program(void)
{
    const pid_t child = fork();
    if (child == 0)
        _exit(!keeps_an_eighth_at_most());
    int status = -1;
    waitpid(child, &status, 0);
    CU_ASSERT_EQUAL(status, 0);
}

static void a_small_mesh_reserves_little(void)
{
    const long before = address_space();
    for (int pass = 0; pass < 100; pass++) {
        SCOPED const char *block = stencil_pool_filled(MIB, 1, pass);
        CU_ASSERT(block[MIB - 1] == pass);
    }
    CU_ASSERT(address_space() < before + 16 * MIB);
}

int main(void)
{
    return RUN_TESTS("pool", TEST(a_limit_is_left_to_the_program),
                     TEST(a_small_mesh_reserves_little));
}
