// Stages, inspectors and launches, written as the compiler writes them.
#include "tests/mesh/loops.h"
#include "base/base.h"

#include <math.h>
#include <stddef.h>
#include <stencil.h>

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))
#define ARRAY(name)                                   \
    {                                                 \
        name, sizeof(double), 0, 1, {0}, STENCIL_REAL \
    }
#define ACCESS(array, mode, slot) \
    {                             \
        array, mode, {0}, 0,      \
        {                         \
            slot                  \
        }                         \
    }
#define STAGE(stem, ...)                                                                    \
    {                                                                                       \
        .interface = STENCIL_INTERFACE, .name = #stem, .file = "loops.c", .line = __LINE__, \
        .dims = 1, .run = stem##_run, .values_size = sizeof(Values),                        \
        .array_count = COUNT(stem##_arrays), .arrays = stem##_arrays,                       \
        .access_count = COUNT(stem##_accesses), .accesses = stem##_accesses, __VA_ARGS__    \
    }
#define INSPECTED(stem)                                                        \
    .key_size = offsetof(Values, x_stride), .slot_count = COUNT(stem##_slots), \
    .slots = stem##_slots, .inspect = stem##_inspect

enum { R = STENCIL_READ, W = STENCIL_WRITE, ADD = R | W | STENCIL_ACCUMULATE };

// One type serves all the stages.
typedef struct {
    const int *table, *column;
    long table_stride, down;
    long x_stride, y_stride;
} Values;

static int peek(stencil_trace *trace, const char *name, const int *table, long index)
{
    return *(const int *)stencil_peek(trace, name, table, index, sizeof(int), 0);
}

static void bind(Strided array)
{
    stencil_bind(array.at, 0, STENCIL_LIST(array.stride));
}

static void bind_plain(const double *array)
{
    stencil_bind(array, 0, STENCIL_LIST(1));
}

// ---- scatter ----

static void scatter_inspect(const stencil_work *work, stencil_trace *trace)
{
    const Values *v = work->values;
    for (long f = work->lo[0]; f < work->hi[0]; f++) {
        stencil_record(trace, 0);
        stencil_note(trace, 0, f);
        stencil_note(trace, 1, peek(trace, "faces", v->table, v->table_stride * f));
        stencil_note(trace, 2, peek(trace, "faces", v->table, v->table_stride * f + 1));
    }
}

static inline double scatter_at(const stencil_work *work, long p, long u_stride, long net_stride)
{
    const double *weight = work->array[0];
    const double *u = work->array[1];
    double *net = work->array[2];
    const int *at = work->slots[0] + 3 * p;
    const double flux = weight[at[0]] * (u[at[1] * u_stride] - u[at[2] * u_stride]);
    net[at[1] * net_stride] -= flux;
    net[at[2] * net_stride] += flux;
    return flux;
}

static void scatter_run(const stencil_work *work)
{
    const Values v = *(const Values *)work->values;
    if (!work->terms && v.x_stride == 1 && v.y_stride == 1) {
        for (long p = work->lo[0]; p < work->hi[0]; p++)
            scatter_at(work, p, 1, 1);
        return;
    }
    for (long p = work->lo[0]; p < work->hi[0]; p++) {
        const double flux = scatter_at(work, p, v.x_stride, v.y_stride);
        if (work->terms) {
            ((long *)work->terms[0])[p - work->lo[0]] = flux > 0;
            ((double *)work->terms[1])[p - work->lo[0]] = flux;
            work->states[1][p - work->lo[0]] = STENCIL_REPLACES;
        }
    }
}

static const stencil_array scatter_arrays[] = {ARRAY("weight"), ARRAY("u"), ARRAY("net")};
static const stencil_access scatter_accesses[] = {ACCESS(0, R, 0), ACCESS(1, R, 1), ACCESS(1, R, 2),
                                                  ACCESS(2, ADD, 1), ACCESS(2, ADD, 2)};
static const stencil_slot scatter_slots[] = {{.text = "f"}, {.text = "left"}, {.text = "right"}};
static const stencil_reduction flux_tallies[] = {
    {"positive", STENCIL_SUM, STENCIL_SIGNED, sizeof(long)},
    {"last", STENCIL_LAST, STENCIL_REAL, sizeof(double)}};
static const stencil_stage scatter_stages[] = {
    STAGE(scatter, INSPECTED(scatter)),
    STAGE(scatter, INSPECTED(scatter), .reduction_count = 2, .reductions = flux_tallies)};

bool scatter(long lo, long hi, Faces faces, const double *weight, Strided u, Strided net,
             FluxTally *tally)
{
    if (stencil_begin(&scatter_stages[tally != NULL], STENCIL_LIST(lo, hi))) {
        bind_plain(weight);
        bind(u);
        bind(net);
        if (tally) {
            stencil_reduce(&tally->positive);
            stencil_reduce(&tally->last);
        }
        stencil_run(&(Values){faces.at, NULL, faces.stride, 0, u.stride, net.stride});
    }
    if (!stencil_serial())
        return true;
    for (long f = lo; f < hi; f++) {
        const long left = faces.at[f * faces.stride];
        const long right = faces.at[f * faces.stride + 1];
        const double flux = weight[f] * (u.at[left * u.stride] - u.at[right * u.stride]);
        net.at[left * net.stride] -= flux;
        net.at[right * net.stride] += flux;
        if (tally)
            *tally = (FluxTally){tally->positive + (flux > 0), flux};
    }
    stencil_resume();
    return false;
}

// ---- scatter_rows ----

static void rows_run(const stencil_work *work)
{
    double *const *u = work->array[0];
    double *const *net = work->array[1];
    for (long p = work->lo[0]; p < work->hi[0]; p++) {
        const int *at = work->slots[0] + 3 * p;
        for (int k = 0; k < 2; k++) {
            const double flux = 0.1 * (u[at[1]][k] - u[at[2]][k]);
            net[at[1]][k] -= flux;
            net[at[2]][k] += flux;
        }
    }
}

static const stencil_array rows_arrays[] = {
    {"u", sizeof(double), 1, 2, {0, STENCIL_RANGE}, STENCIL_REAL},
    {"net", sizeof(double), 1, 2, {0, STENCIL_RANGE}, STENCIL_REAL}};
static const stencil_access rows_accesses[] = {ACCESS(0, R, 1), ACCESS(0, R, 2), ACCESS(1, ADD, 1),
                                               ACCESS(1, ADD, 2)};
static const stencil_stage rows_stage = STAGE(rows, INSPECTED(scatter));

bool scatter_rows(long count, Faces faces, double **u, double **net)
{
    if (stencil_begin(&rows_stage, STENCIL_LIST(0, count))) {
        stencil_exchange(u, 0, STENCIL_LIST(0, 1, 0, 2));
        stencil_bind(net, 0, STENCIL_LIST(0, 1, 0, 2));
        stencil_run(&(Values){.table = faces.at, .table_stride = faces.stride});
    }
    if (!stencil_serial())
        return true;
    for (long f = 0; f < count; f++) {
        const int *cell = &faces.at[f * faces.stride];
        for (int k = 0; k < 2; k++) {
            const double flux = 0.1 * (u[cell[0]][k] - u[cell[1]][k]);
            net[cell[0]][k] -= flux;
            net[cell[1]][k] += flux;
        }
    }
    stencil_resume();
    return false;
}

// ---- gather ----

static void gather_inspect(const stencil_work *work, stencil_trace *trace)
{
    const Values *v = work->values;
    for (long step = work->lo[0]; step < work->hi[0]; step++) {
        const long i = v->down ? work->lo[0] + work->hi[0] - 1 - step : step;
        stencil_record(trace, 0);
        stencil_note(trace, 0, i);
        const int end = peek(trace, "start", v->table, i + 1);
        for (int e = peek(trace, "start", v->table, i); e < end; e++) {
            stencil_record(trace, 1);
            stencil_note(trace, 3, e);
            stencil_note(trace, 4, peek(trace, "column", v->column, e));
        }
        stencil_note(trace, 1, i + 1);
    }
}

static void gather_run(const stencil_work *work)
{
    const Values *v = work->values;
    const int *start = work->array[0];
    const double *a = work->array[1];
    const double *x = work->array[2];
    double *y = work->array[3];
    for (long p = work->lo[0]; p < work->hi[0]; p++) {
        const int *at = work->slots[0] + 3 * p;
        const int *inner = work->slots[1] + 2 * at[2];
        double sum = 0.5 * y[at[0] * v->y_stride];
        for (int e = start[at[0]]; e < start[at[1]]; e++, inner += 2)
            sum += 0.1 * a[inner[0]] * x[inner[1] * v->x_stride];
        y[at[0] * v->y_stride] = sum;
    }
}

static const stencil_array gather_arrays[] = {
    {"start", sizeof(int), 0, 1, {0}, STENCIL_SIGNED}, ARRAY("a"), ARRAY("x"), ARRAY("y")};
static const stencil_access gather_accesses[] = {ACCESS(0, R, 0), ACCESS(0, R, 1), ACCESS(1, R, 3),
                                                 ACCESS(2, R, 4), ACCESS(3, R | W, 0)};
static const stencil_slot gather_slots[] = {{.text = "i"},
                                            {.text = "i + 1"},
                                            {.text = "e", .link = 1},
                                            {"e", .scope = 1},
                                            {"column[e]", .scope = 1}};
static const stencil_stage gather_stages[] = {
    STAGE(gather, INSPECTED(gather)), STAGE(gather, INSPECTED(gather), .flags = STENCIL_DOWN)};

bool gather(long lo, long hi, bool down, Matrix matrix, const double *a, Strided x, Strided y)
{
    if (stencil_begin(&gather_stages[down], STENCIL_LIST(lo, hi))) {
        stencil_bind(matrix.start, 0, STENCIL_LIST(1));
        bind_plain(a);
        bind(x);
        bind(y);
        stencil_run(&(Values){matrix.start, matrix.column, 0, down, x.stride, y.stride});
    }
    if (!stencil_serial())
        return true;
    for (long step = lo; step < hi; step++) {
        const long i = down ? lo + hi - 1 - step : step;
        double sum = 0.5 * y.at[i * y.stride];
        for (int e = matrix.start[i]; e < matrix.start[i + 1]; e++)
            sum += 0.1 * a[e] * x.at[matrix.column[e] * x.stride];
        y.at[i * y.stride] = sum;
    }
    stencil_resume();
    return false;
}

// ---- blend ----

static void blend_run(const stencil_work *work)
{
    const Values v = *(const Values *)work->values;
    const double *x = work->array[0];
    double *y = work->array[1];
    for (long i = work->lo[0]; i < work->hi[0]; i++) {
        y[i * v.y_stride] = 0.25 * x[i * v.x_stride] + 0.5 * y[i * v.y_stride];
        if (work->terms)
            ((double *)work->terms[0])[i - work->lo[0]] = y[i * v.y_stride];
    }
}

static const stencil_array blend_arrays[] = {ARRAY("x"), ARRAY("y")};
static const stencil_access blend_accesses[] = {ACCESS(0, R, 0), ACCESS(1, R | W, 0)};
static const stencil_reduction maximum[] = {{"most", STENCIL_FMAX, STENCIL_REAL, sizeof(double)}};
static const stencil_stage blend_stages[] = {
    STAGE(blend, .flags = STENCIL_POINTWISE),
    STAGE(blend, .flags = STENCIL_POINTWISE, .reduction_count = 1, .reductions = maximum)};

bool blend(long lo, long hi, Strided x, Strided y, double *most)
{
    if (stencil_begin(&blend_stages[most != NULL], STENCIL_LIST(lo, hi))) {
        bind(x);
        bind(y);
        if (most)
            stencil_reduce(most);
        stencil_run(&(Values){.x_stride = x.stride, .y_stride = y.stride});
    }
    if (!stencil_serial())
        return true;
    for (long i = lo; i < hi; i++) {
        y.at[i * y.stride] = 0.25 * x.at[i * x.stride] + 0.5 * y.at[i * y.stride];
        if (most)
            *most = fmax(*most, y.at[i * y.stride]);
    }
    stencil_resume();
    return false;
}

// ---- guarded_store ----

static void store_inspect(const stencil_work *work, stencil_trace *trace)
{
    for (long i = work->lo[0]; i < work->hi[0]; i++) {
        stencil_record(trace, 0);
        stencil_note(trace, 0, i);
        stencil_note(trace, 1, peek(trace, "to", ((const Values *)work->values)->table, i));
    }
}

static void store_run(const stencil_work *work)
{
    const double *guard = work->array[0];
    double *y = work->array[1];
    for (long p = work->lo[0]; p < work->hi[0]; p++) {
        const int *at = work->slots[0] + 2 * p;
        if (guard[at[0]] > 0.5)
            y[at[1]] = guard[at[0]];
    }
}

static const stencil_array store_arrays[] = {ARRAY("guard"), ARRAY("y")};
static const stencil_access store_accesses[] = {ACCESS(0, R, 0), ACCESS(1, W | STENCIL_MAYBE, 1)};
static const stencil_slot store_slots[] = {{.text = "i"}, {.text = "to[i]", .maybe = 1}};
static const stencil_stage store_stage = STAGE(store, INSPECTED(store));

bool guarded_store(long count, const int *to, const double *guard, double *y, long y_count)
{
    if (stencil_begin(&store_stage, STENCIL_LIST(0, count))) {
        bind_plain(guard);
        bind_plain(y);
        if (y_count)
            stencil_within(y, y_count * sizeof *y);
        stencil_run(&(Values){.table = to});
    }
    if (!stencil_serial())
        return true;
    for (long i = 0; i < count; i++)
        if (guard[i] > 0.5)
            y[to[i]] = guard[i];
    stencil_resume();
    return false;
}

// ---- relax_upwind ----

static void upwind_run(const stencil_work *work)
{
    const int *start = work->array[0];
    const double *b = work->array[1];
    double *x = work->array[2];
    for (long p = work->lo[0]; p < work->hi[0]; p++) {
        const int *at = work->slots[0] + 3 * p;
        const int *inner = work->slots[1] + 2 * at[2];
        const int count = start[at[1]] - start[at[0]];
        double solved = b[at[0]];
        for (int k = 0; k < count; k++, inner += 2)
            solved += 0.6 / count * x[inner[1]];
        ((double *)work->terms[0])[p - work->lo[0]] = fabs(solved - x[at[0]]);
        x[at[0]] = solved;
    }
}

static int upwind_unsettled(const void *residual, const void *values)
{
    (void)values;
    return *(const double *)residual > 1e-14;
}

static const stencil_array upwind_arrays[] = {
    {"start", sizeof(int), 0, 1, {0}, STENCIL_SIGNED}, ARRAY("b"), ARRAY("x")};
static const stencil_access upwind_accesses[] = {ACCESS(0, R, 0), ACCESS(0, R, 1), ACCESS(1, R, 0),
                                                 ACCESS(2, R, 4), ACCESS(2, R | W, 0)};
static const stencil_stage upwind_stage =
    STAGE(upwind, INSPECTED(gather), .reduction_count = 1, .reductions = maximum,
          .unsettled = upwind_unsettled);

long relax_upwind(long count, Matrix matrix, const double *b, double *x, long cap, double *change)
{
    long passes = 0;
    *change = 0;
    if (stencil_begin(&upwind_stage, STENCIL_LIST(0, count))) {
        stencil_bind(matrix.start, 0, STENCIL_LIST(1));
        bind_plain(b);
        bind_plain(x);
        stencil_reduce(change);
        passes = stencil_settle(&(Values){.table = matrix.start, .column = matrix.column}, cap);
    }
    if (!stencil_serial())
        return passes;
    for (passes = 0; passes == 0 || (passes < cap && upwind_unsettled(change, NULL)); passes++) {
        *change = 0;
        for (long i = 0; i < count; i++) {
            double solved = b[i];
            for (int e = matrix.start[i]; e < matrix.start[i + 1]; e++)
                solved += 0.6 / (matrix.start[i + 1] - matrix.start[i]) * x[matrix.column[e]];
            *change = fmax(*change, fabs(solved - x[i]));
            x[i] = solved;
        }
    }
    stencil_resume();
    return passes;
}
