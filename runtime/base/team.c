// Shrinks teams while their threads queue for cores, and tries the full size again now and then.
//
// A team meets at every barrier, where OpenMP spins for milliseconds. If a member has lost its
// core, each meeting costs a time slice, however little work lies between two. The spinning is the
// program's setting and cannot be changed once it runs, so the cure is to need no more cores than
// are free.
#include "base/team.h"

#include "base/base.h"
#include "base/machine.h"
#include "base/range.h"
#include "base/signals.h"
#include "base/tuning.h"

#include <dirent.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define THREADS "/proc/self/task"

static int limit = INT_MAX;
static bool is_dynamic;

void stencil_limit_teams(int most, bool dynamic)
{
    limit = most;
    is_dynamic = dynamic;
}

// The second figure of schedstat, or 0 if the kernel keeps none.
static double thread_queued_seconds(const char *thread)
{
    char path[sizeof THREADS "//schedstat" + NAME_MAX], text[80];
    snprintf(path, sizeof path, THREADS "/%s/schedstat", thread);
    stencil_read_text(path, text, sizeof text);
    return 1e-9 * (double)strtoull(text + strcspn(text, " "), NULL, 10);
}

static double queued_seconds(void)
{
    DIR *threads = opendir(THREADS);
    if (!threads)
        return 0;
    double sum = 0;
    for (const struct dirent *entry; (entry = readdir(threads));)
        if (entry->d_name[0] != '.')
            sum += thread_queued_seconds(entry->d_name);
    closedir(threads);
    return sum;
}

// The fourth figure of loadavg counts the threads that want a core now. Negative if it is unknown.
static int spare_cores(void)
{
    char text[128];
    stencil_read_text("/proc/loadavg", text, sizeof text);
    text[strcspn(text, "/")] = '\0';
    const char *figure = strrchr(text, ' ');
    return figure ? omp_get_num_procs() - (int)strtol(figure, NULL, 10) : -1;
}

static void withhold(Throttle *throttle, int threads, int most)
{
    if (throttle->withheld == 0) {
        throttle->back_off = fmin(fmax(2 * throttle->back_off, FIRST_RETRY), LONGEST_RETRY);
        throttle->retry_in = throttle->back_off;
    }
    throttle->withheld = (int)least(throttle->withheld + threads, most - 1);
}

// One crowded sample may be chance, so it takes two in a row. Threads that queue beside a spare
// core were only started or woken in a bad place, which the kernel soon mends.
void stencil_throttle_update(Throttle *throttle, LoadSample sample, int most)
{
    const int missing = (int)ceil(sample.queued_seconds / sample.seconds - TOLERATED_CORES);
    const bool crowded = missing > 0 && sample.spare_cores < 0 &&
                         sample.seconds < (double)sample.teams * LONG_TEAM_SECONDS;
    throttle->retry_in -= sample.seconds;
    if (throttle->withheld > 0 &&
        (throttle->retry_in <= 0 || sample.spare_cores >= throttle->withheld)) {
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

static int throttled(int most)
{
    static Throttle throttle;
    static double sampled_at, due, queued_before;
    static long teams;
    const double now = stencil_seconds();
    if (now >= due) {
        const double queued = queued_seconds();
        if (teams > 0)
            stencil_throttle_update(
                &throttle,
                (LoadSample){now - sampled_at, queued - queued_before, spare_cores(), teams}, most);
        sampled_at = now;
        due = now + fmax(SAMPLE_SECONDS, SAMPLE_SECONDS_PER_THREAD * most);
        queued_before = queued;
        teams = 0;
    }
    teams++;
    return (int)greatest(most - throttle.withheld, 1);
}

// A signal that the program has blocked must wait for it, and not go to one of the pool's threads.
// Those of a nested team end with it.
static void prepare_pool(int size)
{
    static int prepared = 1;
    if (size > prepared && omp_get_level() == 0) {
#pragma omp parallel num_threads(size)
        if (omp_get_thread_num() > 0)
            stencil_block_job_signals(NULL);
    }
    prepared = size;
}

int stencil_next_team_size(void)
{
    const int most = (int)least(stencil_threads(), limit);
    const int size = most > 1 && is_dynamic ? throttled(most) : most;
    if (size > 1)
        prepare_pool(size);
    return size;
}
