// What a region becomes: its stages, its stencil and the notices of its serial code.
#include "tests/analysis/planning.h"
#include "tests/unit.h"

#include <string.h>

#define CUBE "for (i = 2; i < n; i++) for (j = 2; j < n; j++) for (k = 2; k < n; k++) "
#define LINE "for (i = 2; i < n; i++) "
#define AT(a, x, y, z) #a "[((i + " #x ") * n + j + " #y ") * n + k + " #z "]"

static bool has_shape(const char *clauses, const char *statements, int stages, const char *stencil)
{
    const Plan *plan = plan_statements(clauses, statements, "");
    const Region *region = plan ? plan->regions.items[0] : NULL;
    if (region && (region->stages.stages != stages || strcmp(region->stencil, stencil) != 0))
        fprintf(stderr, "%s: %d stages, %s\n", statements, region->stages.stages, region->stencil);
    return region && region->stages.stages == stages && strcmp(region->stencil, stencil) == 0;
}

static void stencils_are_the_smallest_cover(void)
{
    CU_ASSERT(has_shape("", CUBE AT(v, 0, 0, 0) "=" AT(u, 0, 0, 0) ";", 1, "C"));
    CU_ASSERT(has_shape("", CUBE AT(v, 0, 0, 0) "=" AT(u, 0, -1, 0) ";", 1, "CFC"));
    CU_ASSERT(has_shape("", CUBE AT(v, 0, 0, 0) "=" AT(u, 1, -1, 0) ";", 1, "CEC"));
    CU_ASSERT(has_shape("", CUBE AT(v, 0, 0, 0) "=" AT(u, 1, -1, 1) ";", 1, "CVC"));
    CU_ASSERT(
        has_shape("", CUBE AT(v, 0, 0, 0) "=" AT(u, 2, 0, 0) "+" AT(u, 1, 1, 0) ";", 1, "CFCFC"));
    CU_ASSERT(has_shape("", CUBE AT(v, 0, 0, 0) "=" AT(u, 2, 1, 0) ";", 1, "CFCEC"));
    CU_ASSERT(has_shape("", CUBE AT(v, 1, 1, 1) "=" AT(u, 1, 1, 2) ";", 1, "CFC"));
}

static void stages_count_rounds_of_exchange(void)
{
    CU_ASSERT(has_shape("", LINE "v[i] = u[i - 1];" LINE "w[i] = 2 * v[i];" LINE "u[i] = w[i];", 1,
                        "CFC"));
    CU_ASSERT(has_shape("", LINE "v[i] = u[i - 1];" LINE "u[i] = v[i - 1];", 2, "CFCFC"));
    CU_ASSERT(has_shape("", LINE "v[i] = w[i - 1];" LINE "u[i] = v[i - 1];", 1,
                        "CFCFC")); // w is constant
    CU_ASSERT(has_shape("", LINE "v[i] = u[i - 2];" LINE "u[i] = v[i];", 1, "CFCFC"));
    CU_ASSERT(has_shape("halo(1)", LINE "v[i] = u[i - 2];" LINE "u[i] = v[i];", 2, "CFCFC"));
    CU_ASSERT(
        has_shape("", "for (int r = 0; r < 3; r++) {" LINE "v[i] = u[i - 1];" LINE "u[i] = v[i]; }",
                  3, "CFCFCFC"));
}

static void incidence_must_dominate(void)
{
    const char *nest = CUBE AT(v, 0, 0, 0) "=" AT(u, 2, 1, 0) ";";
    CU_ASSERT_PTR_NOT_NULL(plan_statements("incidence(C,V,C,F,C)", nest, ""));
    CU_ASSERT_PTR_NULL(plan_statements("incidence(C,F,C,F,C)", nest, ""));
    CU_ASSERT_PTR_NULL(plan_statements("incidence(C,V,C)", nest, ""));
}

// The kinds of the notices for a statement after a nest, as letters.
static const char *notices_of(const char *statement)
{
    Arena *arena = test_arena();
    const Plan *plan =
        plan_statements("", arena_format(arena, LINE "v[i] = u[i - 1]; %s", statement), "");
    const char *letters = "";
    EACH (edit, plan->edits)
        EACH (notice, edit->notices)
            letters = arena_format(arena, "%s%s%c", letters, edit->expr ? "~" : "",
                                   notice->is_kept ? 'k' : "f.mtvreFcAHC"[notice->kind]);
    return letters;
}

static void serial_code_announces_what_it_touches(void)
{
    CU_ASSERT_STRING_EQUAL(notices_of("s = n; printf(\"%g\", s); w = u;"), "");
    CU_ASSERT_STRING_EQUAL(notices_of("printf(\"%g\", v[3]);"), "f");
    CU_ASSERT_STRING_EQUAL(notices_of("s = v[table[1]];"), "ff");
    CU_ASSERT_STRING_EQUAL(notices_of("scanf(\"%lf\", &v[3]);"), "m");
    CU_ASSERT_STRING_EQUAL(notices_of("s = (k = 2, v[k]);"), "f");
    CU_ASSERT_STRING_EQUAL(notices_of("s = v[rand()];"), "~f");
    CU_ASSERT_STRING_EQUAL(notices_of("elsewhere(v);"), "C");
    CU_ASSERT_STRING_EQUAL(notices_of("*w = (elsewhere(v), 1);"), "Ck");
}

static void library_calls_touch_what_the_table_says(void)
{
    CU_ASSERT_STRING_EQUAL(notices_of("printf(\"%p %s\", (void *)v, (char *)w);"), "t");
    CU_ASSERT_STRING_EQUAL(notices_of("printf(\"%*d %% %.2s %n\", 1, 2, (char *)w, table);"), "fm");
    CU_ASSERT_STRING_EQUAL(notices_of("fputs(\"x\", stdin); fflush(stdout);"), "F");
    CU_ASSERT_STRING_EQUAL(notices_of("sprintf((char *)w, \"%d.txt\", n);"), "m");
    CU_ASSERT_STRING_EQUAL(notices_of("sprintf((char *)w, \"%*d\", n, n);"), "~H");
    CU_ASSERT_STRING_EQUAL(notices_of("free(w); w = realloc(v, 8);"), "re");
    CU_ASSERT_STRING_EQUAL(notices_of("system(\"ls\");"), "H");
}

int main(void)
{
    return RUN_TESTS("regions", TEST(stencils_are_the_smallest_cover),
                     TEST(stages_count_rounds_of_exchange), TEST(incidence_must_dominate),
                     TEST(serial_code_announces_what_it_touches),
                     TEST(library_calls_touch_what_the_table_says));
}
