// Quotas, caches, and the size of teams under load.
#include "base/machine.h"
#include "base/team.h"
#include "tests/unit.h"

#include <ftw.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char root[] = "/tmp/stencil-machine-XXXXXX";

static void put(const char *name, const char *text)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, S_IRWXU);
    }
    FILE *file = fopen(path, "w");
    CU_ASSERT(file && fputs(text, file) >= 0);
    if (file)
        fclose(file);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void the_tightest_quota_holds(void)
{
    CU_ASSERT_FATAL(mkdtemp(root) != NULL);
    CU_ASSERT(isinf(stencil_cpu_quota(root)));
    put("proc/self/cgroup", "0::/job/step\n");
    put("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
    CU_ASSERT(isinf(stencil_cpu_quota(root)));
    put("sys/fs/cgroup/job/cpu.max", "250000 100000\n");
    CU_ASSERT(stencil_cpu_quota(root) == 2.5);
    put("sys/fs/cgroup/cpu.max", "100000 50000\n");
    CU_ASSERT(stencil_cpu_quota(root) == 2);

    put("proc/self/cgroup", "5:cpuset:/small\nnonsense\n3:cpu,cpuacct:/docker/unseen\n");
    put("sys/fs/cgroup/cpu/small/cpu.cfs_quota_us", "1000\n");
    put("sys/fs/cgroup/cpu/small/cpu.cfs_period_us", "100000\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    CU_ASSERT(isinf(stencil_cpu_quota(root)));
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "400000\n");
    CU_ASSERT(stencil_cpu_quota(root) == 4);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

// The C library knows no caches, as on most processors but x86.
long real_sysconf(int name) __asm__("__real_sysconf");
long wrap_sysconf(int name) __asm__("__wrap_sysconf");
long wrap_sysconf(int name)
{
    return name >= _SC_LEVEL1_ICACHE_SIZE && name <= _SC_LEVEL4_CACHE_LINESIZE ? 0
                                                                               : real_sysconf(name);
}

static void hwloc_finds_the_caches(void)
{
    char text[32];
    stencil_read_text("/sys/devices/system/cpu/cpu0/cache/index0/size", text, sizeof text);
    const bool listed = strtol(text, NULL, 10) > 0;
    CU_ASSERT(!listed || stencil_cache_bytes(1) >= 1024);
    CU_ASSERT(!listed || stencil_cache_bytes(2) > stencil_cache_bytes(1));
}

// Gives the share of `seconds` in which a team of eight has `wanted` threads, with `cores` free.
static double share_at(Throttle *throttle, int cores, double seconds, int wanted)
{
    const int samples = (int)(100 * seconds);
    int hits = 0;
    for (int i = 0; i < samples; i++) {
        const int size = 8 - throttle->withheld;
        hits += size == wanted;
        const LoadSample sample = {0.01, 0.01 * fmax(size - cores, 0.1), cores - size, 5};
        stencil_throttle_update(throttle, sample, 8);
    }
    return (double)hits / samples;
}

static void teams_follow_the_free_cores(void)
{
    Throttle throttle = {0};
    CU_ASSERT(share_at(&throttle, 8, 1, 8) == 1);
    CU_ASSERT(share_at(&throttle, 3, 5, 3) > 0.95);
    CU_ASSERT(share_at(&throttle, 0, 5, 1) > 0.95);
    share_at(&throttle, 8, 0.011, 8);
    CU_ASSERT(share_at(&throttle, 8, 1, 8) == 1);
}

static void chance_long_teams_and_spare_cores_change_nothing(void)
{
    Throttle throttle = {0};
    share_at(&throttle, 1, 0.011, 8);
    CU_ASSERT(share_at(&throttle, 8, 1, 8) == 1);
    for (int i = 0; i < 3; i++)
        stencil_throttle_update(&throttle, (LoadSample){2, 8, -4, 1}, 8);
    for (int i = 0; i < 3; i++)
        stencil_throttle_update(&throttle, (LoadSample){0.01, 0.01, 0, 5}, 8);
    CU_ASSERT_EQUAL(throttle.withheld, 0);
}

int main(void)
{
    return RUN_TESTS("machine", TEST(the_tightest_quota_holds), TEST(hwloc_finds_the_caches),
                     TEST(teams_follow_the_free_cores),
                     TEST(chance_long_teams_and_spare_cores_change_nothing));
}
