// Seeded programs of mesh loops and serial statements must leave the same bytes in a region as
// outside one. The first argument, if any, is how many to run.
#include "base/base.h"
#include "tests/mesh/loops.h"
#include "tests/mesh/seeded.h"
#include "tests/unit.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { PLAIN_FIELDS = 4, MEMBERS = 4, STATEMENTS = 40 };

static long program_count = 150;

// All of a program's data lies in one block, with gaps between the arrays.
typedef struct {
    uint64_t random;
    long cells, faces;
    char *block;
    size_t used;
    int *face_cell, *targets;
    Matrix matrix;
    double *weight, *entries, *guard;
    double *plain[PLAIN_FIELDS];
    double *structs; // MEMBERS doubles for each cell; the last holds two ints of a face table
    double *row_storage;
    double **rows[2];
    double digest; // of all that serial code has read
    long refusals;
} World;

static void *carve(World *world, long count, size_t size)
{
    void *array = world->block + world->used + 32;
    world->used += (count * size + 64) / 8 * 8;
    return array;
}

static double *random_field(World *world, long count)
{
    double *field = carve(world, count, sizeof *field);
    for (long i = 0; i < count; i++)
        field[i] = draw_fraction(&world->random);
    return field;
}

// A lattice with holes, which pinch it and may cut it apart, in its own or a shuffled numbering.
static void connect_cells(World *world, long side)
{
    const bool shuffled = draw(&world->random, 3) > 0;
    const int holes = draw(&world->random, 2) * draw(&world->random, 60);
    int *name = calloc(world->cells, sizeof *name);
    for (int c = 0; c < world->cells; c++) {
        const int other = shuffled ? draw(&world->random, c + 1) : c;
        name[c] = name[other];
        name[other] = c;
    }
    for (long link = 0; link < 2 * world->cells; link++) {
        const long c = link / 2;
        const long across = link % 2 ? c + side : c + 1;
        if (link > 0 && (across >= world->cells || draw(&world->random, 100) < holes))
            continue;
        world->face_cell[2 * world->faces] = name[c];
        world->face_cell[2 * world->faces++ + 1] = name[across % world->cells];
    }
    free(name);
}

static void list_neighbours(World *world)
{
    int *start = world->matrix.start;
    for (long end = 0; end < 2 * world->faces; end++)
        start[world->face_cell[end] + 2]++;
    for (long c = 0; c < world->cells; c++)
        start[c + 2] += start[c + 1];
    for (long end = 0; end < 2 * world->faces; end++)
        world->matrix.column[start[world->face_cell[end] + 1]++] = world->face_cell[end ^ 1];
}

static World create_world(uint64_t seed)
{
    World world = {.random = seed};
    const long side = 1 + draw(&world.random, seed % 5 ? 48 : 4);
    const long cells = world.cells = side * side;
    world.block = calloc(cells + 64, 256);
    world.face_cell = carve(&world, 4 * cells, sizeof(int));
    world.targets = carve(&world, cells, sizeof(int));
    world.matrix.start = carve(&world, cells + 2, sizeof(int));
    world.matrix.column = carve(&world, 4 * cells, sizeof(int));
    connect_cells(&world, side);
    list_neighbours(&world);
    world.weight = random_field(&world, world.faces);
    world.entries = random_field(&world, 2 * world.faces);
    world.guard = random_field(&world, cells);
    for (int i = 0; i < PLAIN_FIELDS; i++)
        world.plain[i] = random_field(&world, cells + 1);
    world.structs = random_field(&world, MEMBERS * cells);
    world.row_storage = random_field(&world, 6 * cells);
    for (int r = 0; r < 2; r++)
        world.rows[r] = calloc(cells, sizeof(double *));
    for (long c = 0; c < cells; c++) {
        for (int r = 0; r < 2; r++)
            world.rows[r][c] = &world.row_storage[6 * (cells - 1 - c) + 3L * r];
        memcpy(&world.structs[MEMBERS * c + 3], &world.face_cell[2 * (c % world.faces)], 8);
        world.targets[c] = world.guard[c] > 0.5 ? draw(&world.random, cells) : -(int)(c % 3);
    }
    return world;
}

static void destroy_world(World *world)
{
    free(world->block);
    free(world->rows[0]);
    free(world->rows[1]);
}

static Strided any_field(World *world)
{
    const int choice = draw(&world->random, PLAIN_FIELDS + MEMBERS - 1);
    return choice < PLAIN_FIELDS ? (Strided){world->plain[choice], 1}
                                 : (Strided){world->structs + choice - PLAIN_FIELDS, MEMBERS};
}

// Usually all of 0 to `count`.
static void any_range(World *world, long count, long *lo, long *hi)
{
    const bool whole = draw(&world->random, 4) > 0;
    *lo = whole ? 0 : draw(&world->random, 2) * count / 3;
    *hi = whole ? count : *lo + 1 + draw(&world->random, 2) * (count - *lo - 1) / 2;
}

static void run_loop(World *world)
{
    const Strided x = any_field(world);
    const Strided y = any_field(world);
    const Faces faces = {world->face_cell, 2};
    const bool flag = draw(&world->random, 2);
    const int kind = draw(&world->random, 10);
    FluxTally tally = {0};
    long lo;
    long hi;
    any_range(world, kind < 2 ? world->faces : world->cells, &lo, &hi);
    bool accepted = true;
    if (kind < 2)
        accepted = scatter(lo, hi, faces, world->weight, x, y, flag ? &tally : NULL);
    else if (kind < 3)
        accepted = scatter(lo, hi, (Faces){(int *)&world->structs[3], 2L * MEMBERS}, world->guard,
                           x, y, NULL);
    else if (kind < 5)
        accepted = gather(lo, hi, flag, world->matrix, world->entries, x, kind == 3 ? x : y);
    else if (kind < 7)
        blend(lo, hi, x, y, flag ? &tally.last : NULL);
    else if (kind < 8) // from the second element on
        blend(0, hi - 1, (Strided){x.at + x.stride, x.stride}, (Strided){y.at + y.stride, y.stride},
              NULL);
    else if (kind < 9)
        accepted = scatter_rows(world->faces, faces, world->rows[flag], world->rows[lo == 0]);
    else
        accepted = guarded_store(world->cells, world->targets, world->guard, world->plain[lo % 4],
                                 flag ? world->cells : 0);
    world->refusals += !accepted;
    world->digest = 0.5 * world->digest + tally.last + (double)tally.positive;
}

static void run_serial_statement(World *world)
{
    const Strided x = any_field(world);
    const long cell = draw(&world->random, world->cells);
    const long face = draw(&world->random, world->faces);
    const int kind = draw(&world->random, 8);
    double *scalar = kind % 2 ? &x.at[cell * x.stride] : &world->row_storage[6 * cell + face % 6];
    if (kind < 2) {
        stencil_fetch(scalar, sizeof *scalar);
        world->digest += *scalar;
    } else if (kind < 4) {
        stencil_modify(scalar, sizeof *scalar);
        stencil_fetch(x.at, world->cells * x.stride * (face % 2) * sizeof *scalar);
        *scalar += 1;
    } else if (kind < 5) {
        stencil_modify(&world->face_cell[2 * face], sizeof(int));
        world->face_cell[2 * face] = (int)cell;
    } else if (kind < 6) {
        stencil_modify(&world->rows[0][cell], sizeof(double *));
        stencil_modify(&world->rows[1][cell], sizeof(double *));
        double *row = world->rows[0][cell];
        world->rows[0][cell] = world->rows[1][cell];
        world->rows[1][cell] = row;
    } else if (kind < 7) {
        stencil_modify(world->weight, world->faces * sizeof(double));
        world->weight[face] *= 0.5;
    } else {
        stencil_call(0);
        *scalar -= 1;
        world->matrix.column[face] = face % 2 ? (int)cell : world->matrix.column[face];
        stencil_call(1);
    }
}

// Each run of statements comes three times, as in a time loop.
static void run_program(World *world)
{
    for (int done = 0; done < STATEMENTS; done += 5) {
        const uint64_t start = world->random;
        for (int statement = 0; statement < 15; statement++) {
            if (statement % 5 == 0)
                world->random = start;
            (draw(&world->random, 5) ? run_loop : run_serial_statement)(world);
        }
    }
}

static void programs_match_their_serial_runs(void)
{
    for (uint64_t seed = 1; seed <= (uint64_t)program_count; seed++) {
        World serial = create_world(seed);
        World parallel = create_world(seed);
        run_program(&serial);
        {
            STENCIL_REGION(region, STENCIL_INTERFACE, (stencil_schedule)(seed % 5), 0);
            run_program(&parallel);
        }
        const bool same = memcmp(serial.block, parallel.block, serial.used) == 0 &&
                          serial.digest == parallel.digest && parallel.refusals == 0;
        if (!same)
            printf("seed %lu differs, with %ld refusals\n", (unsigned long)seed, parallel.refusals);
        CU_ASSERT(same);
        destroy_world(&serial);
        destroy_world(&parallel);
    }
}

// Long runs of loops with nothing between them, so that deep hulls span many.
static void run_steps(World *world)
{
    const Faces faces = {world->face_cell, 2};
    const Strided u = any_field(world);
    const Strided v = {world->plain[0], 1};
    const Strided net = {world->plain[1], 1};
    long lo;
    long hi;
    any_range(world, world->cells, &lo, &hi);
    for (int step = 0; step < 9; step++) {
        scatter(0, world->faces, faces, world->weight, u, net, NULL);
        blend(lo, hi, net, u, NULL);
        gather(0, world->cells, lo > 0, world->matrix, world->entries, net, v);
        scatter_rows(world->faces, faces, world->rows[step % 2], world->rows[1 - step % 2]);
        guarded_store(world->cells, world->targets, world->guard, world->plain[2], 0);
        blend(0, world->cells, v, net, NULL);
    }
}

static void deep_hulls_change_no_bit(void)
{
    for (uint64_t seed = 1; seed <= (uint64_t)program_count / 3; seed++) {
        World serial = create_world(seed);
        World parallel = create_world(seed);
        run_steps(&serial);
        {
            STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_SWEPT, 2 + (int)(seed % 7));
            run_steps(&parallel);
        }
        CU_ASSERT(memcmp(serial.block, parallel.block, serial.used) == 0);
        destroy_world(&serial);
        destroy_world(&parallel);
    }
}

// Keeps the edges that fall in a random height, and with `eddies` some that rise.
static void direct_edges(World *world, int eddies)
{
    int *start = world->matrix.start;
    int kept = 0;
    for (int c = 0, e = 0; c < world->cells; c++) {
        for (; e < start[c + 1]; e++) {
            const int from = world->matrix.column[e];
            if (world->guard[from] > world->guard[c] || draw(&world->random, 100) < eddies)
                world->matrix.column[kept++] = from;
        }
        start[c + 1] = kept;
    }
}

static void upwind_sweeps_reach_the_fixed_point(void)
{
    for (uint64_t seed = 1; seed <= 40; seed++) {
        World world = create_world(seed);
        const int eddies = (int)(seed % 4 * (seed % 4) * 10);
        direct_edges(&world, eddies);
        double change;
        long passes;
        relax_upwind(world.cells, world.matrix, world.plain[0], world.plain[1], 1000, &change);
        {
            STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
            passes = relax_upwind(world.cells, world.matrix, world.plain[0], world.plain[2], 1000,
                                  &change);
        }
        double error = 0;
        for (long c = 0; c < world.cells; c++)
            error = fmax(error, fabs(world.plain[1][c] - world.plain[2][c]));
        CU_ASSERT(error < 1e-12 && change <= 1e-14);
        CU_ASSERT(eddies > 0 || (passes == 1 && change == 0));
        destroy_world(&world);
    }
}

static void upwind_sweeps_honour_the_cap(void)
{
    World world = create_world(7);
    double serial_change;
    double change;
    memcpy(world.plain[2], world.plain[1], world.cells * sizeof(double));
    relax_upwind(world.cells, world.matrix, world.plain[0], world.plain[1], 3, &serial_change);
    {
        // Every edge goes both ways, so each part of the mesh is one cycle.
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        CU_ASSERT_EQUAL(
            relax_upwind(world.cells, world.matrix, world.plain[0], world.plain[2], 3, &change), 3);
    }
    CU_ASSERT(change == serial_change && change > 0);
    CU_ASSERT(memcmp(world.plain[1], world.plain[2], world.cells * sizeof(double)) == 0);
    destroy_world(&world);
}

static void shifted_aliases_are_refused(void)
{
    World world = create_world(7);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        CU_ASSERT(!gather(0, world.cells, false, world.matrix, world.entries,
                          (Strided){world.plain[0], 1}, (Strided){world.plain[0] + 1, 1}));
    }
    destroy_world(&world);
}

// METIS draws from the C library's generator.
static void partitioning_leaves_rand_alone(void)
{
    World world = create_world(11);
    srand(5);
    const int expected = rand();
    srand(5);
    {
        STENCIL_REGION(region, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        CU_ASSERT(gather(0, world.cells, false, world.matrix, world.entries,
                         (Strided){world.plain[0], 1}, (Strided){world.plain[0], 1}));
    }
    CU_ASSERT_EQUAL(rand(), expected);
    destroy_world(&world);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        program_count = strtol(argv[1], NULL, 10);
    return RUN_TESTS("mesh engine", TEST(partitioning_leaves_rand_alone),
                     TEST(programs_match_their_serial_runs), TEST(deep_hulls_change_no_bit),
                     TEST(upwind_sweeps_reach_the_fixed_point), TEST(upwind_sweeps_honour_the_cap),
                     TEST(shifted_aliases_are_refused));
}
