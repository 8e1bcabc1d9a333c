// Shrinks teams while their threads queue for cores, and tries the full size again now and then.
//
// A team meets at every barrier, where OpenMP spins for milliseconds. If a member has lost its
// core, each meeting costs a time slice, however little work lies between two. The spinning is the
// program's setting and cannot be changed once it runs, so the cure is to need no more cores than
// are free.
#include "base/team.h"

#include "base/base.h"
#include "base/range.h"
#include "base/tuning.h"

#include <dirent.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int limit = INT_MAX;
static bool is_dynamic;

void stencil_limit_teams(int most, bool dynamic)
{
    limit = most;
    is_dynamic = dynamic;
}

// The second figure of schedstat, or 0 if the kernel keeps none.
static double thread_queued_seconds(int folder, const char *thread)
{
    char path[NAME_MAX + sizeof "/schedstat"], text[80] = "", *rest;
    snprintf(path, sizeof path, "%s/schedstat", thread);
    const int file = openat(folder, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const bool has_text = read(file, text, sizeof text - 1) > 0;
    close(file);
    (void)strtoull(text, &rest, 10);
    return has_text ? 1e-9 * (double)strtoull(rest, NULL, 10) : 0;
}

static double queued_seconds(void)
{
    DIR *threads = opendir("/proc/self/task");
    if (!threads)
        return 0;
    double sum = 0;
    for (const struct dirent *entry; (entry = readdir(threads));)
        if (entry->d_name[0] != '.')
            sum += thread_queued_seconds(dirfd(threads), entry->d_name);
    closedir(threads);
    return sum;
}

static void withhold(Throttle *throttle, int threads, int most)
{
    if (throttle->withheld == 0) {
        throttle->back_off = fmin(fmax(2 * throttle->back_off, FIRST_RETRY), LONGEST_RETRY);
        throttle->retry_in = throttle->back_off;
    }
    throttle->withheld = (int)least(throttle->withheld + threads, most - 1);
}

// One crowded sample may be chance, so it takes two in a row.
void stencil_throttle_update(Throttle *throttle, LoadSample sample, int most)
{
    const int missing = (int)ceil(sample.queued_seconds / sample.seconds - TOLERATED_CORES);
    const bool crowded = missing > 0 && sample.seconds < (double)sample.teams * LONG_TEAM_SECONDS;
    throttle->retry_in -= sample.seconds;
    if (throttle->withheld > 0 && throttle->retry_in <= 0) {
        throttle->withheld = 0;
        throttle->suspicious = true;
        return;
    }
    if (crowded && throttle->suspicious)
        withhold(throttle, missing, most);
    else if (!crowded && throttle->withheld == 0)
        throttle->back_off /= 2;
    throttle->suspicious = crowded;
}

int stencil_team_size(void)
{
    static Throttle throttle;
    static double sampled_at, due, queued_before;
    static long teams;
    const int most = (int)least(stencil_threads(), limit);
    if (most == 1 || !is_dynamic)
        return most;
    const double now = stencil_seconds();
    if (now >= due) {
        const double queued = queued_seconds();
        if (teams > 0)
            stencil_throttle_update(
                &throttle, (LoadSample){now - sampled_at, queued - queued_before, teams}, most);
        sampled_at = now;
        due = now + fmax(SAMPLE_SECONDS, SAMPLE_SECONDS_PER_THREAD * most);
        queued_before = queued;
        teams = 0;
    }
    teams++;
    return (int)greatest(most - throttle.withheld, 1);
}
