// A little of everything that emitted code asks of the runtime. solver-N.c is this file as emitted
// for interface N, and must never be regenerated.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <stencil.h>

enum { N = 48, CELLS = N * N };
typedef struct {
    float part[5];
} State;

/* A stage of smooth: next from u. */
struct stage_smooth_next_values {
    long n;
};

STENCIL_KERNEL void stage_smooth_next_run(const stencil_work *given)
{
    const stencil_work work = *given;
    const struct stage_smooth_next_values *values = work.values;
    const int n = values->n;
    double *next = work.array[0];
    const double *u = work.array[1];
    int i;
    int j;
    for (i = (int)work.lo[0]; i < (int)work.hi[0]; i++) {
        long i_plus_1 = (i + 1) % n;
        STENCIL_SIMD
        for (j = (int)work.lo[1]; j < (int)work.hi[1]; j++) {
            next[(long)i * n + j] =
                0.25 * (u[i_plus_1 * n + j] + u[(long)i * n + j - 1] + u[(long)i * n + j + 1]);
        }
    }
}

#ifdef STENCIL_WIDE_KERNEL
/* The same for whole vectors, with each row loaded once. */
STENCIL_WIDE_KERNEL void stage_smooth_next_wide(const stencil_work *given)
{
    const stencil_work work = *given;
    const struct stage_smooth_next_values *values = work.values;
    const int n = values->n;
    double *next = work.array[0];
    const double *u = work.array[1];
    int i;
    int j;
    for (i = (int)work.lo[0]; i < (int)work.hi[0]; i++) {
        long i_plus_1 = (i + 1) % n;
        j = (int)work.lo[1];
        STENCIL_ALIGNED_ROW(u_row, double, 3, &u[(long)i * n + j - 1]);
        STENCIL_ALIGNED_ROW(u_row_2, double, 1, &u[i_plus_1 * n + j]);
        int strip;
        int lane;
        for (strip = (int)work.lo[1]; strip < (int)work.hi[1]; strip += 8) {
            STENCIL_SLIDE(u_row);
            STENCIL_SLIDE(u_row_2);
            STENCIL_EACH_LANE
            for (lane = 0; lane < 8; lane++) {
                j = strip + lane;
                next[(long)i * n + j] = 0.25 * (u_row_2[0][lane] + u_row[0][lane] + u_row[2][lane]);
            }
        }
    }
}
#endif

static long stage_smooth_next_coordinate(int map, long counter, const void *given)
{
    const struct stage_smooth_next_values *values = given;
    const int n = values->n;
    switch (map) {
    default:
        return ((int)counter + 1) % n;
    }
}

static const stencil_array stage_smooth_next_arrays[] = {
    {"next", sizeof(double), 0, 2, {0, 1}, STENCIL_REAL},
    {"u", sizeof(double), 0, 2, {0, 1}, STENCIL_REAL},
};
static const stencil_access stage_smooth_next_accesses[] = {
    {0, STENCIL_WRITE, {0, 0}, 0, {0}},
    {1, STENCIL_READ, {1, 0}, 0, {1, 0}},
    {1, STENCIL_READ, {0, -1}, 0, {0}},
    {1, STENCIL_READ, {0, 1}, 0, {0}},
};
static const stencil_stage stage_smooth_next = {
    .interface = 1,
    .name = "smooth_next",
    .file = __FILE__,
    .line = __LINE__,
    .dims = 2,
    .run = stage_smooth_next_run,
    .coordinate = stage_smooth_next_coordinate,
    .wide = STENCIL_IF_LANES(stage_smooth_next_wide),
    .lanes = 8,
    .values_size = sizeof(struct stage_smooth_next_values),
    .key_size = sizeof(struct stage_smooth_next_values),
    .array_count = 2,
    .arrays = stage_smooth_next_arrays,
    .access_count = 4,
    .accesses = stage_smooth_next_accesses,
};

static void smooth(int n, const double *u, double *next)
{
    STENCIL_JOIN;
    if (stencil_begin(&stage_smooth_next, STENCIL_LIST(0, n, 1, n - 1))) {
        stencil_bind(next, 0, STENCIL_LIST(n, 1));
        stencil_exchange(u, 0, STENCIL_LIST(n, 1));
        stencil_run(STENCIL_VALUES(stage_smooth_next, n));
    }
    if (stencil_serial()) {
        for (int i = 0; i < n; i++)
            for (int j = 1; j < n - 1; j++)
                next[i * n + j] =
                    0.25 * (u[(i + 1) % n * n + j] + u[i * n + j - 1] + u[i * n + j + 1]);
        stencil_resume();
    }
}

/* A stage of main: u, peak from next. */

STENCIL_KERNEL void stage_main_u_run(const stencil_work *given)
{
    const stencil_work work = *given;
    double *u = work.array[0];
    const double *next = work.array[1];
    double *peak_terms = work.terms[0];
    int c;
    STENCIL_SIMD
    for (c = (int)work.lo[0]; c < (int)work.hi[0]; c++) {
        double peak = -__builtin_inf();
        u[c] = stencil_sqrt(stencil_fmax(next[c], 0.125));
        peak = u[c] > peak ? u[c] : peak;
        peak_terms[c - work.lo[0]] = peak;
    }
}

static const stencil_array stage_main_u_arrays[] = {
    {"u", sizeof(double), 0, 1, {0}, STENCIL_REAL},
    {"next", sizeof(double), 0, 1, {0}, STENCIL_REAL},
};
static const stencil_access stage_main_u_accesses[] = {
    {0, STENCIL_WRITE, {0}, 0, {0}},
    {1, STENCIL_READ, {0}, 0, {0}},
};
static const stencil_reduction stage_main_u_reductions[] = {
    {"peak", STENCIL_ABOVE, STENCIL_REAL, sizeof(double)},
};
static const stencil_stage stage_main_u = {
    .interface = 1,
    .name = "main_u",
    .file = __FILE__,
    .line = __LINE__,
    .dims = 1,
    .flags = STENCIL_POINTWISE,
    .run = stage_main_u_run,
    .array_count = 2,
    .arrays = stage_main_u_arrays,
    .access_count = 2,
    .accesses = stage_main_u_accesses,
    .reduction_count = 1,
    .reductions = stage_main_u_reductions,
};

/* A stage of main: state from state. */

STENCIL_KERNEL void stage_main_state_run(const stencil_work *given)
{
    const stencil_work work = *given;
    float *state = work.array[0];
    int c;
    int strip;
    for (strip = (int)work.lo[0]; strip < (int)work.hi[0]; strip += 64) {
        int strip_end = (int)stencil_lesser(strip + 64, work.hi[0]);
        float state_part[5][64];
        STENCIL_SPLIT(state_part, &state[strip * 5L], strip_end - strip);
        STENCIL_SIMD
        for (c = strip; c < strip_end; c++) {
            const float s_0 = state_part[0][c - strip];
            const float s_1 = state_part[1][c - strip];
            const float s_2 = state_part[2][c - strip];
            const float s_3 = state_part[3][c - strip];
            const float s_4 = state_part[4][c - strip];
            const float mean = (s_0 + s_1 + s_2 + s_3 + s_4) / 5;
            state_part[0][c - strip] = s_0 + 0.5f * (mean - s_0);
            state_part[1][c - strip] = s_1 + 0.5f * (mean - s_1);
            state_part[2][c - strip] = s_2 + 0.5f * (mean - s_2);
            state_part[3][c - strip] = s_3 + 0.5f * (mean - s_3);
            state_part[4][c - strip] = s_4 + 0.5f * (mean - s_4);
        }
        STENCIL_JOIN_PARTS(state_part, &state[strip * 5L], strip_end - strip);
    }
}

static const stencil_array stage_main_state_arrays[] = {
    {"state", sizeof(float), 0, 1, {0}, STENCIL_REAL},
};
static const stencil_access stage_main_state_accesses[] = {
    {0, STENCIL_WRITE, {0}, 0, {0}}, {0, STENCIL_WRITE, {0}, 1, {0}},
    {0, STENCIL_WRITE, {0}, 2, {0}}, {0, STENCIL_WRITE, {0}, 3, {0}},
    {0, STENCIL_WRITE, {0}, 4, {0}}, {0, STENCIL_READ, {0}, 0, {0}},
    {0, STENCIL_READ, {0}, 1, {0}},  {0, STENCIL_READ, {0}, 2, {0}},
    {0, STENCIL_READ, {0}, 3, {0}},  {0, STENCIL_READ, {0}, 4, {0}},
};
static const stencil_stage stage_main_state = {
    .interface = 1,
    .name = "main_state",
    .file = __FILE__,
    .line = __LINE__,
    .dims = 1,
    .flags = STENCIL_POINTWISE,
    .run = stage_main_state_run,
    .array_count = 1,
    .arrays = stage_main_state_arrays,
    .access_count = 10,
    .accesses = stage_main_state_accesses,
};

/* A stage of main: net from net, u. */
struct stage_main_net_values {
    const void *from;
};

STENCIL_KERNEL void stage_main_net_run(const stencil_work *given)
{
    const stencil_work work = *given;
    double *net = work.array[0];
    const double *u = work.array[1];
    long position;
    for (position = work.lo[0]; position < work.hi[0]; position++) {
        const int *at = work.slots[0] + position * 2L;
        net[at[1]] += u[at[0]];
    }
}

static void stage_main_net_inspect(const stencil_work *given, stencil_trace *trace)
{
    const stencil_work work = *given;
    const struct stage_main_net_values *values = work.values;
    const void *const from = values->from;
    int c;
    for (c = (int)work.lo[0]; c < (int)work.hi[0]; c++) {
        stencil_record(trace, 0);
        stencil_note(trace, 0, c);
        stencil_note(trace, 1, *(int const *)stencil_peek(trace, "from", from, c, 4, 9216));
    }
}

static const stencil_array stage_main_net_arrays[] = {
    {"net", sizeof(double), 0, 1, {0}, STENCIL_REAL},
    {"u", sizeof(double), 0, 1, {0}, STENCIL_REAL},
};
static const stencil_access stage_main_net_accesses[] = {
    {0, STENCIL_READ | STENCIL_WRITE | STENCIL_ACCUMULATE, {0}, 0, {1}},
    {1, STENCIL_READ, {0}, 0, {0}},
};
static const stencil_slot stage_main_net_slots[] = {
    {"c", 0, 0, 0},
    {"from[c]", 0, 0, 0},
};
static const stencil_stage stage_main_net = {
    .interface = 1,
    .name = "main_net",
    .file = __FILE__,
    .line = __LINE__,
    .dims = 1,
    .run = stage_main_net_run,
    .inspect = stage_main_net_inspect,
    .values_size = sizeof(struct stage_main_net_values),
    .key_size = sizeof(struct stage_main_net_values),
    .array_count = 2,
    .arrays = stage_main_net_arrays,
    .access_count = 2,
    .accesses = stage_main_net_accesses,
    .slot_count = 2,
    .slots = stage_main_net_slots,
};

/* A stage of main: level, change from net, level, from. */
struct stage_main_level_values {
    const void *from_2;
    double value;
};

STENCIL_KERNEL void stage_main_level_run(const stencil_work *given)
{
    const stencil_work work = *given;
    double *level = work.array[0];
    const double *net = work.array[1];
    const int *from = work.array[2];
    double *change_terms = work.terms[0];
    long position;
    for (position = work.lo[0]; position < work.hi[0]; position++) {
        const int *at = work.slots[0] + position * 2L;
        int c = (int)work.ids[position];
        double change = __builtin_nan("");
        const double solved = from[at[0]] > c ? net[at[0]] + level[at[1]] : net[at[0]];
        change = fabs(solved - level[at[0]]);
        level[at[0]] = solved;
        change_terms[position - work.lo[0]] = change;
    }
}

static void stage_main_level_inspect(const stencil_work *given, stencil_trace *trace)
{
    const stencil_work work = *given;
    const struct stage_main_level_values *values = work.values;
    const void *const from_2 = values->from_2;
    int c;
    for (c = (int)work.lo[0]; c < (int)work.hi[0]; c++) {
        stencil_record(trace, 0);
        stencil_note(trace, 0, c);
        if (*(int const *)stencil_peek(trace, "from", from_2, c, 4, 9216) > c) {
            stencil_note(trace, 1, *(int const *)stencil_peek(trace, "from", from_2, c, 4, 9216));
        }
    }
}

static int stage_main_level_unsettled(const void *reached, const void *given)
{
    const struct stage_main_level_values *values = given;
    const double value = values->value;
    double change = *(const double *)reached;
    return change > value;
}

static const stencil_array stage_main_level_arrays[] = {
    {"level", sizeof(double), 0, 1, {0}, STENCIL_REAL},
    {"net", sizeof(double), 0, 1, {0}, STENCIL_REAL},
    {"from", sizeof(int), 0, 1, {0}, STENCIL_SIGNED},
};
static const stencil_access stage_main_level_accesses[] = {
    {0, STENCIL_WRITE, {0}, 0, {0}},
    {1, STENCIL_READ | STENCIL_MAYBE, {0}, 0, {0}},
    {0, STENCIL_READ | STENCIL_MAYBE, {0}, 0, {1}},
    {0, STENCIL_READ, {0}, 0, {0}},
    {2, STENCIL_READ, {0}, 0, {0}},
};
static const stencil_reduction stage_main_level_reductions[] = {
    {"change", STENCIL_FMAX, STENCIL_REAL, sizeof(double)},
};
static const stencil_slot stage_main_level_slots[] = {
    {"c", 0, 0, 0},
    {"from[c]", 0, 0, 0},
};
static const stencil_stage stage_main_level = {
    .interface = 1,
    .name = "main_level",
    .file = __FILE__,
    .line = __LINE__,
    .dims = 1,
    .run = stage_main_level_run,
    .inspect = stage_main_level_inspect,
    .unsettled = stage_main_level_unsettled,
    .values_size = sizeof(struct stage_main_level_values),
    .key_size = __builtin_offsetof(struct stage_main_level_values, value),
    .array_count = 3,
    .arrays = stage_main_level_arrays,
    .access_count = 5,
    .accesses = stage_main_level_accesses,
    .reduction_count = 1,
    .reductions = stage_main_level_reductions,
    .slot_count = 2,
    .slots = stage_main_level_slots,
};

int main(void)
{
    static State state[CELLS];
    static int from[CELLS];
    static double net[CELLS], level[CELLS];
    double *u = calloc(CELLS, sizeof *u), *next = calloc(CELLS, sizeof *next), peak = 0, change;
    for (int c = 0; c < CELLS; c++) {
        u[c] = state[c].part[c % 5] = (float)(c % 17) / 16;
        from[c] = (7 * c + 3) % CELLS;
    }

    {
        STENCIL_REGION(stencil_region_1, 1, STENCIL_AUTO, 0);
        stencil_scratch_at(&next);
        /* #pragma stencil scratch(next) */
        for (int t = 0; t < 3; t++) {
            stencil_call(1);
            smooth(N, u, next);
            if (stencil_begin(&stage_main_u, STENCIL_LIST(0, 2304))) {
                stencil_bind(u, 0, STENCIL_LIST(1));
                stencil_bind(next, 0, STENCIL_LIST(1));
                stencil_reduce(&peak);
                stencil_run(0);
            }
            if (stencil_serial()) {
                for (int c = 0; c < CELLS; c++) {
                    u[c] = sqrt(fmax(next[c], 0.125));
                    peak = u[c] > peak ? u[c] : peak;
                }
                stencil_resume();
            }
            if (stencil_begin(&stage_main_state, STENCIL_LIST(0, 2304))) {
                stencil_bind(state, 0, STENCIL_LIST(5));
                stencil_within(&state, sizeof state);
                stencil_run(0);
            }
            if (stencil_serial()) {
                for (int c = 0; c < CELLS; c++) {
                    const State s = state[c];
                    const float mean =
                        (s.part[0] + s.part[1] + s.part[2] + s.part[3] + s.part[4]) / 5;
                    for (int k = 0; k < 5; k++)
                        state[c].part[k] = s.part[k] + 0.5f * (mean - s.part[k]);
                }
                stencil_resume();
            }
            if (stencil_begin(&stage_main_net, STENCIL_LIST(0, 2304))) {
                stencil_bind(net, 0, STENCIL_LIST(1));
                stencil_within(&net, sizeof net);
                stencil_bind(u, 0, STENCIL_LIST(1));
                stencil_run(STENCIL_VALUES(stage_main_net, from));
            }
            if (stencil_serial()) {
                for (int c = 0; c < CELLS; c++)
                    net[from[c]] += u[c];
                stencil_resume();
            }
            stencil_fetch(&u[2304 - 48 - 2], sizeof(double));
            printf("%a %a\n", peak, u[CELLS - N - 2]);
            stencil_fwrite(net, sizeof *net, CELLS, stdout);
        }
    }

    {
        STENCIL_REGION(stencil_region_1, 1, STENCIL_AUTO, 0);
        /* #pragma stencil upwind */
        do {
            change = 0;
            if (stencil_begin(&stage_main_level, STENCIL_LIST(0, 2304))) {
                stencil_exchange(level, 0, STENCIL_LIST(1));
                stencil_within(&level, sizeof level);
                stencil_bind(net, 0, STENCIL_LIST(1));
                stencil_within(&net, sizeof net);
                stencil_bind(from, 0, STENCIL_LIST(1));
                stencil_within(&from, sizeof from);
                stencil_reduce(&change);
                stencil_settle(STENCIL_VALUES(stage_main_level, from, (double)0), __LONG_MAX__);
            }
            if (stencil_serial()) {
                for (int c = 0; c < CELLS; c++) {
                    const double solved = from[c] > c ? net[c] + level[from[c]] : net[c];
                    change = fmax(change, fabs(solved - level[c]));
                    level[c] = solved;
                }
                stencil_resume();
            }
        } while (change > 0);
    }

    fwrite(state, sizeof state, 1, stdout);
    fwrite(level, sizeof level, 1, stdout);
    free(u);
    free(next);
}
