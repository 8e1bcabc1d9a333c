// Stand-ins for both engines, and stages to launch on them.
#include "tests/core/toy_engine.h"

#include "memory/directory.h"
#include "ranks/tally.h"
#include "reduce/fold.h"

#include <errno.h>
#include <fenv.h>
#include <stdio.h>
#include <string.h>

Toy toy;

const char *toy_notes(void)
{
    static char taken[sizeof toy.notes];
    memcpy(taken, toy.notes, sizeof taken);
    toy.notes[0] = '\0';
    return taken;
}

// Spoils errno, as a real engine may.
static void note(const char *engine, const char *event, const char *suffix)
{
    const size_t used = strlen(toy.notes);
    snprintf(toy.notes + used, sizeof toy.notes - used, "%s%s:%s%s", used ? " " : "", engine, event,
             suffix);
    toy.rounding = fegetround();
    errno = EAGAIN;
}

static bool submit(const char *engine, const Launch *launch, Refusal *why)
{
    const stencil_stage *stage = launch->stage;
    note(engine, toy.refusal ? "refuse" : "run", "");
    toy.launch = *launch;
    for (int a = 0; a < stage->array_count && a < 2; a++)
        toy.bindings[a] = launch->bindings[a];
    if (toy.refusal) {
        snprintf(why->text, sizeof why->text, "%s", toy.refusal);
        return false;
    }
    stencil_hold(toy.held.hi ? toy.held : ALL_BYTES);
    const stencil_work work = {.lo = {launch->lo[0]},
                               .hi = {launch->hi[0]},
                               .array = (void *const[]){(void *)toy.bindings[0].root},
                               .values = launch->values};
    Fold *fold = stencil_fold_create(stage);
    stencil_fold_run(fold, stage->run, &work, launch->lo, launch->hi, true);
    stencil_fold_apply(fold, launch->variables);
    stencil_fold_destroy(fold);
    stencil_tally(stage)->points += (uint64_t)(work.hi[0] - work.lo[0]);
    stencil_tally_schedule("halo", "it is a toy", 1);
    if (launch->cap)
        *launch->passes = 2;
    return true;
}

static void home(const char *engine, Range bytes, HomeMode mode)
{
    static const char *const modes[] = {"read", "modify", "evict", "discard"};
    note(engine, modes[mode], bytes.lo == 0 && bytes.hi == FAR ? "-all" : "");
    toy.bytes = bytes;
}

static bool grid_submit(const Launch *launch, Refusal *why)
{
    return submit("grid", launch, why);
}

static bool mesh_submit(const Launch *launch, Refusal *why)
{
    return submit("mesh", launch, why);
}

static void grid_home(Range bytes, HomeMode mode)
{
    home("grid", bytes, mode);
}

static void mesh_home(Range bytes, HomeMode mode)
{
    home("mesh", bytes, mode);
}

static void flush(void)
{
    note("grid", "flush", "");
}

static bool claims(const Launch *launch)
{
    (void)launch;
    return toy.mesh_claims;
}

static void discard_roots(const void *const *roots, int count)
{
    note("grid", "scratch", "");
    for (int i = 0; i < 4; i++)
        toy.roots[i] = i < count ? roots[i] : NULL;
}

static char *copy_of(Range bytes)
{
    const bool held = toy.away.lo <= bytes.lo && bytes.hi <= toy.away.hi;
    return held ? toy.copy + (bytes.lo - toy.away.lo) : NULL;
}

static bool read_through(Range bytes, void *buffer)
{
    const char *copy = copy_of(bytes);
    return copy && memcpy(buffer, copy, bytes.hi - bytes.lo);
}

static bool write_through(Range bytes, const void *buffer)
{
    char *copy = copy_of(bytes);
    return copy && memcpy(copy, buffer, bytes.hi - bytes.lo);
}

static void each_written(const Launch *launch, ScalarVisitor visit, void *context)
{
    for (long i = launch->lo[0]; i < launch->hi[0]; i++)
        visit(context, 0, (double *)launch->bindings[0].root + i, i);
}

const Engine stencil_grid_engine = {.submit = grid_submit,
                                    .home = grid_home,
                                    .flush = flush,
                                    .discard_roots = discard_roots,
                                    .read_through = read_through,
                                    .write_through = write_through,
                                    .each_written = each_written};
const Engine stencil_mesh_engine = {.submit = mesh_submit,
                                    .claims = claims,
                                    .home = mesh_home,
                                    .flush = flush,
                                    .discard_roots = discard_roots,
                                    .each_written = each_written};

// ---- Stages ----

static void run_scale(const stencil_work *work)
{
    const ScaleValues *values = work->values;
    double *u = work->array[0];
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        u[i] = u[i] * values->factor + (i == values->faulty);
}

// The fault goes into the sum alone.
static void run_scale_and_sum(const stencil_work *work)
{
    const ScaleValues *values = work->values;
    double *u = work->array[0], *terms = work->terms[0];
    for (long i = work->lo[0]; i < work->hi[0]; i++)
        *terms++ = (u[i] *= values->factor) + (i == values->faulty);
}

static const stencil_array arrays[] = {
    {.name = "u", .size = sizeof(double), .axes = 1, .number = STENCIL_REAL}};
static const stencil_access accesses[] = {{.mode = STENCIL_READ | STENCIL_WRITE}};
static const stencil_reduction sums[] = {{"sum", STENCIL_SUM, STENCIL_REAL, sizeof(double)}};

#define SCALE_STAGE(title, at)                                                                   \
    .interface = STENCIL_INTERFACE, .name = title, .file = "toy \"\xe9\xc3\xa9\".c", .line = at, \
    .dims = 1, .values_size = sizeof(ScaleValues), .array_count = 1, .access_count = 1,          \
    .arrays = arrays, .accesses = accesses

const stencil_stage scale_stage = {SCALE_STAGE("scale", 10), .run = run_scale};
const stencil_stage scale_and_sum_stage = {SCALE_STAGE("scale_and_sum", 20),
                                           .run = run_scale_and_sum, .reduction_count = 1,
                                           .reductions = sums};

bool scale(const stencil_stage *stage, double *u, long n, ScaleValues values, double *sum)
{
    if (stencil_begin(stage, STENCIL_LIST(0, n))) {
        stencil_bind(u, 0, STENCIL_LIST(1));
        if (sum)
            stencil_reduce(sum);
        stencil_run(&values);
    }
    if (!stencil_serial())
        return false;
    for (long i = 0; i < n; i++) {
        u[i] *= values.factor;
        if (sum)
            *sum += u[i];
    }
    stencil_resume();
    return true;
}

// A link that exports its names asks for this, which would bring the real mesh engine.
void stencil_record(stencil_trace *trace, int scope)
{
    (void)trace, (void)scope;
    stencil_fatal("the toy engine has no inspectors");
}
