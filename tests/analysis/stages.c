// What a nest becomes: its accesses, scalars, dependences and slots.
#include "tests/analysis/planning.h"
#include "tests/unit.h"

#define GRID "for (i = 1; i < n; i++) for (j = 1; j < ny; j++) "
#define LINE "for (i = 1; i < n; i++) "

static const Stage *stage_of(const char *statements, const char *after)
{
    const Nest *nest = first_nest(plan_statements("", statements, after));
    return nest ? nest->whole : NULL;
}

static bool has_read(const Stage *stage, long row, long column)
{
    EACH (access, stage->accesses)
        if (access->reads && access->shift[0] == row && access->shift[1] == column)
            return true;
    return false;
}

static void flat_subscripts_become_shifts(void)
{
    const Stage *stage =
        stage_of(GRID "{ k = i * (ny + 2) + j; v[k] = u[k - ny - 3] + u[k + 1]; }", "");
    CU_ASSERT_FATAL(stage && stage->kernel->dims == 2 && stage->arrays.count == 2);
    CU_ASSERT(stage->accesses.count == 3 && has_read(stage, -1, -1) && has_read(stage, 0, 1));
    CU_ASSERT(stage->arrays.items[1].is_exchanged && !stage->arrays.items[0].is_exchanged);
}

static void wraps_and_guards_become_maps(void)
{
    const Stage *stage = stage_of(
        GRID "v[i * ny + j] = u[(i + 1) % n * ny + j] + (j > 1 ? u[i * ny + j - 2] : 0);", "");
    CU_ASSERT_FATAL(stage && stage->maps.count == 2);
    CU_ASSERT(has_read(stage, 1, 0) && has_read(stage, 0, -2));
    CU_ASSERT(!stage->maps.items[0].guard && stage->maps.items[1].guard);
}

static void a_read_of_its_own_store_needs_no_data(void)
{
    const Stage *stage = stage_of(LINE "{ v[i] = 1; v[i] += u[i]; w[i] = v[i]; }", "");
    CU_ASSERT_PTR_NOT_NULL(stage);
    for (int i = 0; stage && i < stage->accesses.count; i++)
        CU_ASSERT(stage->accesses.items[i].reads != stage->accesses.items[i].writes);
}

static void reductions_are_told_apart(void)
{
    static const struct {
        const char *update;
        Fold fold;
    } cases[] = {{"s -= u[i];", FOLD_SUM},
                 {"s = u[i] * s;", FOLD_PRODUCT},
                 {"s = fmin(s, u[i]);", FOLD_FMIN},
                 {"if (s < u[i]) s = u[i];", FOLD_ABOVE},
                 {"s = u[i] <= s ? u[i] : s;", FOLD_AT_MOST},
                 {"s = s > u[i] ? s : u[i];", FOLD_UNLESS_ABOVE},
                 {"if (u[i] > 0) s = u[i];", FOLD_LAST},
                 {"w[0] += u[i];", FOLD_SUM_IN_ORDER}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Stage *stage =
            stage_of(arena_format(test_arena(), LINE "%s", cases[i].update), "v[0] = s;");
        CU_ASSERT(stage && stage->reductions.count == 1 &&
                  stage->reductions.items[0].fold == cases[i].fold);
    }
}

static void carried_scalars_are_refused(void)
{
    static const char *const cases[] = {
        "s = u[i] - s;",          "s = 2 * s + u[i];",       "v[i] = s += u[i];",      "k += u[i];",
        "{ s += u[i]; s *= 2; }", "if (u[i] > s) s = v[i];", "{ v[i] = s; s = u[i]; }"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        CU_ASSERT_PTR_NULL(
            stage_of(arena_format(test_arena(), LINE "%s", cases[i]), "v[0] = s + k;"));
}

static void only_live_scalars_come_back(void)
{
    const char *nest = GRID "{ s = u[i * ny + j]; v[i * ny + j] = s * s; }";
    const Nest *dead =
        first_nest(plan_statements("", nest, "s = 1; for (j = 0; j < n; j++) w[j] = s;"));
    const Nest *live = first_nest(plan_statements("", nest, "if (n) s = 1; w[j] = s;"));
    CU_ASSERT(dead && !dead->finals.count && !dead->whole->reductions.count);
    CU_ASSERT(live && live->finals.count == 1 && live->whole->reductions.count == 1);
}

static void dependences_order_a_stage(void)
{
    static const struct {
        const char *nest;
        bool is_ordered;
    } cases[] = {{GRID "u[i * ny + j] += u[i * ny + j - 1];", true},
                 {GRID "u[i * ny + j] += v[i * ny + j - 1];", false},
                 {GRID "if ((i + j) % 2 == 1) u[i * ny + j] += u[i * ny + j - 1];", false},
                 {GRID "if ((i + j) % 2 == 1) u[i * ny + j] += u[(i - 1) * ny + j - 1];", true},
                 {GRID "if ((i + j) % 3 == 1) u[i * ny + j] += u[i * ny + j - 3];", true},
                 {"for (i = 1; i < n; i++) for (j = 1 + (i & 1); j < ny; j += 2) u[i * ny + j] += "
                  "u[(i + 1) * ny + j];",
                  false},
                 {"for (i = 1; i < n; i++) for (j = 1; j < ny; j += 2) u[i * ny + j] += u[(i + 1) "
                  "* ny + j];",
                  true},
                 {LINE "u[2 * i] = u[2 * i - 1];", false}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Stage *stage = stage_of(cases[i].nest, "");
        CU_ASSERT(stage && stage->is_ordered == cases[i].is_ordered);
    }
}

static void work_arrays_must_be_written_first(void)
{
    const char *rows = LINE "{ for (j = %s; j < ny; j++) w[j] = u[i * ny + j]; for (j = 1; j < ny; "
                            "j++) v[i * ny + j] = w[j - 1]; }";
    CU_ASSERT_PTR_NOT_NULL(stage_of(arena_format(test_arena(), rows, "0"), ""));
    CU_ASSERT_PTR_NULL(stage_of(arena_format(test_arena(), rows, "1"), ""));
    CU_ASSERT_PTR_NULL(stage_of(
        LINE "for (j = 0; j < ny; j++) { v[i * ny + j] = w[j]; w[j] = u[i * ny + j]; }", ""));
}

static void table_subscripts_become_slots(void)
{
    const Stage *stage = stage_of(
        LINE "{ k = table[2 * i]; v[k] -= u[k]; v[table[2 * i + 1]] += u[table[2 * i]]; }", "");
    CU_ASSERT_FATAL(stage && stage->is_mesh);
    CU_ASSERT_EQUAL(stage->slots.count, 3);
    EACH (access, stage->accesses)
        CU_ASSERT_EQUAL(access->accumulates, access->writes);
    const Stage *rows = stage_of(
        LINE "for (k = table[i]; k < table[i + 1]; k++) v[i] += w[k] * u[table[n + k]];", "");
    CU_ASSERT(rows && rows->is_mesh && rows->scopes.count == 2 && rows->scopes.items[1].width == 2);
}

int main(void)
{
    return RUN_TESTS("stages", TEST(flat_subscripts_become_shifts),
                     TEST(wraps_and_guards_become_maps),
                     TEST(a_read_of_its_own_store_needs_no_data), TEST(reductions_are_told_apart),
                     TEST(carried_scalars_are_refused), TEST(only_live_scalars_come_back),
                     TEST(dependences_order_a_stage), TEST(work_arrays_must_be_written_first),
                     TEST(table_subscripts_become_slots));
}
