// Asks hwloc for the caches, and the cgroup files for the quota.
#include "base/machine.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
#ifdef STENCIL_HAVE_HWLOC
#include <hwloc.h>
#if HWLOC_API_VERSION >= 0x20100 && HWLOC_API_VERSION < 0x30000
#define HWLOC_LIBRARY "libhwloc.so.15"
#endif
#endif

enum { CACHE_LEVELS = 3 };

long stencil_page_bytes(void)
{
    return sysconf(_SC_PAGESIZE);
}

void stencil_close(int file)
{
    syscall(SYS_close, (long)file);
}

bool stencil_read_text(const char *path, char *text, size_t room)
{
    const int file = openat(AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    const ssize_t length = file < 0 ? 0 : syscall(SYS_read, (long)file, text, room - 1);
    if (file >= 0)
        stencil_close(file);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

// ---- Caches ----

#ifdef HWLOC_LIBRARY
// The library is opened when it is needed, so no link line names it, and none clashes with a copy
// inside MPI.
#define HWLOC(name) ((__typeof__(&hwloc_##name))dlsym(library, "hwloc_" #name))

static void read_caches(void *library, hwloc_topology_t topology, long bytes[CACHE_LEVELS])
{
    const int depth = HWLOC(get_type_depth)(topology, HWLOC_OBJ_PU), own = sched_getcpu();
    const struct hwloc_obj *object = HWLOC(get_obj_by_depth)(topology, depth, 0);
    while (object && object->next_cousin && (int)object->os_index != own)
        object = object->next_cousin;
    for (; object; object = object->parent)
        if (object->type >= HWLOC_OBJ_L1CACHE && object->type <= HWLOC_OBJ_L3CACHE)
            bytes[object->type - HWLOC_OBJ_L1CACHE] = (long)object->attr->cache.size;
}

static void ask_hwloc(long bytes[CACHE_LEVELS])
{
    void *library = dlopen(HWLOC_LIBRARY, RTLD_LAZY);
    hwloc_topology_t topology;
    if (library && HWLOC(topology_set_components) && HWLOC(topology_init)(&topology) == 0) {
        // That component would visit every core, the job's or not.
        HWLOC(topology_set_components)(topology, HWLOC_TOPOLOGY_COMPONENTS_FLAG_BLACKLIST, "x86");
        if (HWLOC(topology_load)(topology) == 0)
            read_caches(library, topology, bytes);
        HWLOC(topology_destroy)(topology);
    }
    dlerror(); // a failure is none of the program's business
}
#endif

// hwloc takes milliseconds, and more with each core. On x86 the C library knows at once.
long stencil_cache_bytes(int level)
{
    static long bytes[CACHE_LEVELS];
    static bool asked;
    if (!asked) {
        asked = true;
        bytes[0] = sysconf(_SC_LEVEL1_DCACHE_SIZE);
        bytes[1] = sysconf(_SC_LEVEL2_CACHE_SIZE);
        bytes[2] = sysconf(_SC_LEVEL3_CACHE_SIZE);
#ifdef HWLOC_LIBRARY
        if (bytes[0] <= 0 || bytes[1] <= 0)
            ask_hwloc(bytes);
#endif
    }
    return bytes[level - 1] > 0 ? bytes[level - 1] : 0;
}

// ---- Quotas ----

static void read_setting(const char *group, const char *name, char *text, size_t room)
{
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", group, name);
    stencil_read_text(path, text, room);
}

// Version 2 has both figures in one file. No limit reads "max" there, and -1 in version 1.
static double group_quota(const char *group, bool unified)
{
    char text[64], *rest;
    read_setting(group, unified ? "cpu.max" : "cpu.cfs_quota_us", text, sizeof text);
    const long quota = strtol(text, &rest, 10);
    if (quota <= 0)
        return INFINITY;
    if (!unified)
        read_setting(group, "cpu.cfs_period_us", rest = text, sizeof text);
    const long period = strtol(rest, NULL, 10);
    return period > 0 ? (double)quota / (double)period : INFINITY;
}

// Every ancestor's quota holds too. In a container, only the top of the path may exist.
static double hierarchy_quota(const char *root, const char *path, bool unified)
{
    char group[PATH_MAX];
    snprintf(group, sizeof group, "%s/sys/fs/cgroup%s%s", root, unified ? "" : "/cpu", path);
    const size_t top = strlen(root) + strlen(unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    double quota = group_quota(group, unified);
    for (char *slash; strlen(group) > top && (slash = strrchr(group + top, '/'));) {
        *slash = '\0';
        quota = fmin(quota, group_quota(group, unified));
    }
    return quota;
}

static bool lists_cpu(char *controllers)
{
    for (const char *name; (name = strsep(&controllers, ","));)
        if (strcmp(name, "cpu") == 0)
            return true;
    return false;
}

// Each line reads number:controllers:path, with no controllers in version 2.
double stencil_cpu_quota(const char *root)
{
    char text[2 * PATH_MAX];
    read_setting(root, "proc/self/cgroup", text, sizeof text);
    double quota = INFINITY;
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));) {
        strsep(&line, ":");
        char *controllers = strsep(&line, ":");
        const bool unified = line && !*controllers;
        if (unified || (line && lists_cpu(controllers)))
            quota = fmin(quota, hierarchy_quota(root, line, unified));
    }
    return quota;
}
