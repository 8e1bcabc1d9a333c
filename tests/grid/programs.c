// Random solvers give the serial program's bytes under every schedule, with tiny caches so that
// small grids are tiled and threaded. The arguments are the first seed and the number of seeds.
#include "grid/schedule/policy.h"
#include "ranks/command.h"
#include "tests/grid/solver.h"
#include "tests/unit.h"
#include <stdio.h>
#include <string.h>

static long first_seed = 0, seeds = 120;

typedef struct {
    Solver solver;
    Memory actual, expected;
    Cell actual_sum, expected_sum;
    bool agreed;
} Trial;

static void tune(const void *tuning, size_t bytes)
{
    memcpy(stencil_grid_tuning(), tuning, bytes);
}

static void tune_at_random(void)
{
    const long cache = 256L << pick(0, 6);
    const GridTuning tuning = {{cache, 4 * cache, 16 * cache},
                               pick(0, 3) ? 1 : 100000,
                               pick(0, 1) * 8,
                               pick(0, 3) ? 1000 : 7,
                               64,
                               8 * pick(1, 40)};
    stencil_delegate(tune, &tuning, sizeof tuning);
    tune(&tuning, sizeof tuning);
}

static void run_statement(Trial *trial, const Statement *statement, int turns, Cell salt)
{
    void *roots[MOST_ARRAYS];
    statement_roots(statement, &trial->expected, turns, roots);
    loop_run_serially(statement->loop, roots, salt, &trial->expected_sum);
    statement_roots(statement, &trial->actual, turns, roots);
    trial->agreed &= loop_launch(statement->loop, roots, salt, &trial->actual_sum);
    trial->agreed &= trial->actual_sum == trial->expected_sum;
}

// Serial code reads or changes some cells, directly or through a file.
static void interfere(Trial *trial)
{
    const long start = pick(0, trial->actual.pool_size / 2 - 1);
    const long count = pick(0, 1) ? 1 : pick(1, trial->actual.pool_size / 8);
    const size_t bytes = count * sizeof(Cell);
    Cell *actual = trial->actual.pool + start, *expected = trial->expected.pool + start;
    Cell *buffer = stencil_allocate((size_t)count + 1, sizeof(Cell));
    FILE *file = fmemopen(buffer, bytes + sizeof(Cell), "r+");
    switch (pick(0, 3)) {
    case 0:
        stencil_fetch(actual, bytes);
        trial->agreed &= !memcmp(actual, expected, bytes);
        break;
    case 1:
        stencil_modify(actual, bytes);
        for (long c = 0; c < count; c++) {
            actual[c] += 77;
            expected[c] += 77;
        }
        break;
    case 2:
        stencil_fwrite(actual, sizeof(Cell), (size_t)count, file);
        fflush(file);
        trial->agreed &= !memcmp(buffer, expected, bytes);
        break;
    default:
        for (long c = 0; c < count; c++)
            buffer[c] = expected[c] = (Cell)pick(0, 1 << 30);
        stencil_fread(actual, sizeof(Cell), (size_t)count, file);
    }
    fclose(file);
    free(buffer);
}

// Serial code reads cell after cell, while the notices of two others are still in force.
static void scan(Trial *trial)
{
    const long size = trial->actual.pool_size, stride = pick(0, 2) ? 1 : pick(2, 50);
    const Cell *actual = trial->actual.pool, *expected = trial->expected.pool;
    long sited = 0, plain = 0;
    for (long c = 0; c < size; c += stride) {
        stencil_fetch(&actual[c], sizeof(Cell));
        if (c == 0 || pick(0, size / 4) == 0)
            stencil_fetch(&actual[sited = c], sizeof(Cell));
        if (c == 0 || pick(0, size / 4) == 0)
            (stencil_fetch)(&actual[plain = c], sizeof(Cell));
        trial->agreed &= actual[c] == expected[c] && actual[sited] == expected[sited] &&
                         actual[plain] == expected[plain];
    }
}

// Reads the whole pool from a file, in pieces, before any stage has run.
static void restart(Trial *trial)
{
    const long size = trial->actual.pool_size;
    for (long c = 0; c < size; c++)
        trial->expected.pool[c] ^= (Cell)c << 32;
    FILE *file = fmemopen(trial->expected.pool, size * sizeof(Cell), "r");
    for (long done = 0; done < size;)
        done += (long)stencil_fread(trial->actual.pool + done, sizeof(Cell),
                                    (size_t)least(size - done, pick(1, size / 4)), file);
    fclose(file);
}

static void run_region(Trial *trial)
{
    const int depth = pick(0, 1) ? 0 : (int)pick(1, 6);
    STENCIL_REGION(region, STENCIL_INTERFACE, (stencil_schedule)pick(STENCIL_AUTO, STENCIL_ASYNC),
                   depth);
    const long rotates = pick(0, 1), calm = pick(0, 1) ? 1000 : 10;
    if (pick(0, 3) == 0)
        restart(trial);
    for (long step = 0, steps = pick(2, 14); step < steps; step++)
        for (int s = 0; s < trial->solver.count; s++) {
            run_statement(trial, &trial->solver.statements[s], (int)(rotates * step), (Cell)step);
            if (pick(0, calm) == 0)
                interfere(trial);
            if (pick(0, 4 * calm) < 3)
                scan(trial);
        }
}

static bool trial_agrees(long seed)
{
    seed_random((uint64_t)seed);
    tune_at_random();
    Trial trial = {.solver = solver_create(), .agreed = true};
    trial.actual = memory_create(&trial.solver, (uint64_t)seed);
    trial.expected = memory_create(&trial.solver, (uint64_t)seed);
    for (int region = 0; region < 2; region++) {
        run_region(&trial);
        trial.agreed &=
            !memcmp(trial.actual.pool, trial.expected.pool, trial.actual.pool_size * sizeof(Cell));
    }
    memory_destroy(&trial.actual);
    memory_destroy(&trial.expected);
    if (!trial.agreed)
        fprintf(stderr, "seed %ld differs from the serial program\n", seed);
    return trial.agreed;
}

static void random_solvers_match_serial(void)
{
    for (long seed = first_seed; seed < first_seed + seeds; seed++)
        CU_ASSERT(trial_agrees(seed));
}

int main(int argc, char **argv)
{
    if (argc == 3) {
        first_seed = strtol(argv[1], NULL, 10);
        seeds = strtol(argv[2], NULL, 10);
    }
    return RUN_TESTS("grid programs", TEST(random_solvers_match_serial));
}
