// Whole programs for job.py, which looks at their output and exit status. The argument names one.
#include "ranks/command.h"
#include "ranks/modules.h"
#include "ranks/tally.h"
#include "tests/core/everywhere.h"
#include "tests/core/toy_engine.h"
#include "transport/transport.h"

#include <dlfcn.h>
#include <float.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#define REGION STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_SWEPT, 2)

enum { CELLS = 5000 };
static double u[CELLS];
static char **arguments;
static const ScaleValues sound = {0.3, -1};

static void fill(void)
{
    for (int i = 0; i < CELLS; i++)
        u[i] = 1.0 / (i + 1);
}

// Only the first rank may run these.
__attribute__((constructor)) static void greet(void)
{
    puts("hello");
}

__attribute__((destructor)) static void part(void)
{
    puts("goodbye");
}

// ---- The life of a job ----

static void echo(void)
{
    char line[80];
    if (fgets(line, sizeof line, stdin))
        printf("%d ranks read %s", stencil_ranks(), line);
    REGION;
    scale(&scale_stage, u, CELLS, sound, NULL);
    printf("schedule %d,%d\n", toy.launch.schedule, toy.launch.depth);
    exit(3);
}

static void threads(void)
{
    printf("threads %d\n", stencil_threads());
}

static void misbehave(const void *how, size_t bytes)
{
    (void)bytes;
    if (stencil_rank() == 1 && !strcmp(how, "killed"))
        raise(SIGKILL);
    if (stencil_rank() == 1 && !strcmp(how, "memory"))
        stencil_resize(NULL, SIZE_MAX / 2, 4);
    if (stencil_rank() == 0 && !strcmp(how, "abort"))
        abort();
    sum_over_ranks(0);
}

static void die(void)
{
    stencil_delegate(misbehave, arguments[2], strlen(arguments[2]) + 1);
    misbehave(arguments[2], 0);
    puts("survived");
}

static void add_processor_time(const void *unused, size_t bytes)
{
    (void)unused, (void)bytes;
    static clock_t before;
    long used = clock() - before;
    used = sum_over_ranks(used);
    if (before && stencil_rank() == 0)
        puts(used < CLOCKS_PER_SEC / 10 ? "slept" : "spun");
    before = clock();
}

static void idle(void)
{
    for (int turn = 0; turn < 2; turn++) {
        nanosleep(&(struct timespec){0, turn * 500000000L}, NULL);
        stencil_delegate(add_processor_time, NULL, 0);
        add_processor_time(NULL, 0);
    }
}

static void children(void)
{
    REGION;
    scale(&scale_stage, u, CELLS, sound, NULL);
    stencil_call(0);
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        REGION;
        printf("child serial %d\n", scale(&scale_stage, u, CELLS, sound, NULL));
        exit(EXIT_SUCCESS);
    }
    int forked, spawned;
    waitpid(child, &forked, 0);
    posix_spawn(&child, arguments[0], NULL, NULL, (char *[]){arguments[0], "threads", NULL},
                environ);
    waitpid(child, &spawned, 0);
    printf("statuses %d %d\n", forked, spawned);
    stencil_delegate(add_processor_time, NULL, 0);
    add_processor_time(NULL, 0);
}

static void name_stage(const void *id, size_t bytes)
{
    (void)bytes;
    const char *name = stencil_stage_find(*(const StageId *)id)->name;
    stencil_post(0, TAG_GRID, name, strlen(name) + 1);
}

static void plugin(void)
{
    void *library = chdir(arguments[2]) ? NULL : dlopen(arguments[3], RTLD_NOW);
    const stencil_stage *(*launch)(void) = library ? dlsym(library, "launch_in_plugin") : NULL;
    if (!launch)
        stencil_fatal("cannot open %s", arguments[3]);
    const StageId id = stencil_stage_id(launch());
    dlclose(library);
    stencil_delegate(name_stage, &id, sizeof id);
    char *name = stencil_take(&(int){1}, TAG_GRID, &(size_t){0}, true);
    printf("%s; rank 1 knows %s\n", toy_notes(), name);
    free(name);
}

static void count_flushers(const void *unused, size_t bytes)
{
    (void)unused, (void)bytes;
    static volatile const double least_normal = DBL_MIN;
    long count = 0;
#pragma omp parallel num_threads(stencil_threads()) reduction(+ : count)
    count += least_normal / 2 == 0;
    count = sum_over_ranks(count);
    if (stencil_rank() == 0)
        printf("%ld flush\n", count);
}

static void flush(void)
{
    REGION;
    for (int turn = 0; turn < 3; turn++) {
#ifdef __SSE2__
        _MM_SET_FLUSH_ZERO_MODE(turn == 1 ? _MM_FLUSH_ZERO_ON : _MM_FLUSH_ZERO_OFF);
#endif
        scale(&scale_stage, u, CELLS, sound, NULL);
        stencil_delegate(count_flushers, NULL, 0);
        count_flushers(NULL, 0);
    }
}

static void version(void)
{
    STENCIL_REGION(region, STENCIL_INTERFACE + 1, STENCIL_AUTO, 0);
}

static void unlinked(void)
{
#pragma omp parallel for num_threads(4)
    for (int turn = 0; turn < 400; turn++)
        stencil_unlinked(turn % 4 ? "a.c" : "b.c", 10 + turn % 2);
    REGION;
    stencil_unlinked((char[]){"a.c"}, 10);
}

static void count_messages(const void *unused, size_t bytes)
{
    (void)unused, (void)bytes;
    *stencil_tally(&scale_stage) = (Tally){100, (uint64_t)stencil_rank(), 1 << 20, 0.5, 0.25};
}

static void report(void)
{
    REGION;
    double sum = 0;
    scale(&scale_stage, u, CELLS, sound, NULL);
    stencil_tally_home(64);
    stencil_delegate(count_messages, NULL, 0);
    toy.refusal = "'u' overlaps 'v'";
    for (int step = 0; step < 3; step++)
        scale(&scale_and_sum_stage, u, CELLS, sound, &sum);
    if (chdir("/"))
        abort();
}

// ---- STENCIL_CHECK ----

static void fault(void)
{
    const char *where = arguments[2];
    double sum = 0;
    fill();
    REGION;
    scale(&scale_stage, u, CELLS, (ScaleValues){3, strcmp(where, "cell") ? -1 : 2}, NULL);
    scale(&scale_and_sum_stage, u, CELLS, (ScaleValues){0.7, strcmp(where, "sum") ? -1 : 9}, &sum);
    stencil_fetch_all();
    printf("%a %a\n", sum, u[77]);
}

static void shallow(void)
{
    const char *deed = arguments[2];
    volatile double *cell = u;
    fill();
    REGION;
    scale(&scale_stage, u, CELLS, sound, NULL);
    stencil_fetch(&u[1000], sizeof *u);
    stencil_shallow_begin("logger", "main.c", 30);
    printf("%g\n", cell[1000]);
    stencil_modify(&u[4000], sizeof *u);
    cell[4000] = 1;
    if (!strcmp(deed, "read"))
        printf("%g\n", cell[2500]);
    if (!strcmp(deed, "write"))
        cell[1001] = 1;
    const int file = memfd_create("scratch", 0);
    if (!strcmp(deed, "send"))
        printf("%d\n", write(file, &u[1001], 2500 * sizeof *u) > 0);
    if (!strcmp(deed, "receive") && !ftruncate(file, sizeof *u))
        printf("%d\n", read(file, &u[2500], sizeof *u) > 0);
    close(file);
    stencil_shallow_end();
    stencil_shallow_begin("beside_a_launch", "main.c", 31);
    scale(&scale_stage, u, CELLS, sound, NULL);
    stencil_shallow_end();
}

static void stream(void)
{
    FILE *file = fmemopen(u, sizeof u, "r");
    REGION;
    scale(&scale_stage, u, CELLS, sound, NULL);
    stencil_files();
    puts(toy_notes());
    if (file)
        fclose(file);
}

int main(int argc, char **argv)
{
#define SCENARIO(name) \
    {                  \
#name, name    \
    }
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {SCENARIO(echo),     SCENARIO(threads), SCENARIO(die),     SCENARIO(idle),
                     SCENARIO(children), SCENARIO(plugin),  SCENARIO(version), SCENARIO(report),
                     SCENARIO(fault),    SCENARIO(shallow), SCENARIO(flush),   SCENARIO(stream),
                     SCENARIO(unlinked)};
    arguments = argv;
    for (size_t i = 0; argc > 1 && i < sizeof scenarios / sizeof *scenarios; i++)
        if (!strcmp(argv[1], scenarios[i].name)) {
            scenarios[i].run();
            return EXIT_SUCCESS;
        }
    return EXIT_FAILURE;
}
