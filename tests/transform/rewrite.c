// The text of a rewrite. What it computes is tested by the programs.
#include "tests/analysis/planning.h"
#include "tests/unit.h"
#include "transform/transform.h"
#include "transform/writer.h"

#include <string.h>

static const char *programs;

static const char *path_of(const char *name)
{
    return arena_format(test_arena(), "%s/%s", programs, name);
}

static const char *rewritten(Parsed parsed)
{
    const Plan *plan = plan_of(parsed);
    const Rewrites rewrites = plan ? transform_rewrite(plan, REWRITE_FOR_READING) : (Rewrites){0};
    return rewrites.count ? text_string(&rewrites.items[0].text) : "";
}

static size_t line_length(const char *line)
{
    return strcspn(line, "\n") + (line[strcspn(line, "\n")] != '\0');
}

// The lines of `after` that `before` lacks, or -1 if it drops one that is no pragma.
static int added_lines(const char *before, const char *after, size_t *widest)
{
    int added = 0;
    for (; *after; after += line_length(after)) {
        if (strncmp(before, "#pragma", strlen("#pragma")) == 0)
            before += line_length(before);
        const size_t length = line_length(after);
        if (strncmp(before, after, length) == 0) {
            before += length;
        } else {
            added++;
            *widest = length - 1 > *widest ? length - 1 : *widest;
        }
    }
    return *before ? -1 : added;
}

static void rewrites_only_add_narrow_lines(void)
{
    static const char *const names[] = {
        "core/heat2d.c",       "core/euler3d_rk4.c",         "core/laplace_converge.c",
        "idioms/red_black.c",  "idioms/lattice_boltzmann.c", "mesh/vertex_recovery.c",
        "ordered/waterflood.c"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        size_t widest = 0;
        const char *path = path_of(names[i]);
        const int added = added_lines(read_whole(path), rewritten(parse_file(path, "")), &widest);
        CU_ASSERT(added > 0 && widest <= 100);
        CU_ASSERT(i > 0 || added <= 75);
    }
}

static const char solver[] =
    "void f(int n, double *u, double *v)\n{\n#pragma stencil\n    for (int t = 0; t < 9; t++) {\n%s"
    "        for (int i = 1; i < n; i++)\n            v[i] = u[i - 1] * 0x1.8p-3;\n    }\n}\n";

static const char *solver_with(const char *line)
{
    return rewritten(parse_string(arena_format(test_arena(), solver, line)));
}

static void a_small_edit_gives_a_small_diff(void)
{
    CU_ASSERT_STRING_EQUAL(solver_with(""), solver_with(""));
    CU_ASSERT_EQUAL(added_lines(solver_with(""), solver_with("        n--;\n"), &(size_t){0}), 1);
}

static void stages_use_the_users_words(void)
{
    const char *text = solver_with("");
    CU_ASSERT_PTR_NOT_NULL(strstr(text, "STENCIL_KERNEL void stage_f_v_run("));
    CU_ASSERT_PTR_NOT_NULL(
        strstr(strstr(text, "STENCIL_SIMD"), "v[i] = u[i - 1] * 0x1.8p-3;\n    }\n}\n\nstatic"));
    CU_ASSERT_PTR_NOT_NULL(strstr(text, "stencil_exchange(u, "));
}

static void line_ends_follow_the_file(void)
{
    const char *text =
        rewritten(parse_string("\xef\xbb\xbfvoid f(int n, double *u)\r\n{\r\n#pragma "
                               "stencil\r\nfor (int i = 0; i < n; i++) u[i] = 0; }"));
    CU_ASSERT(strncmp(text, "\xef\xbb\xbf#include", strlen("\xef\xbb\xbf#include")) == 0);
    for (const char *end = strchr(text, '\n'); end; end = strchr(end + 1, '\n'))
        CU_ASSERT_EQUAL(end[-1], '\r');
}

static void user_text_stays_text(void)
{
    CU_ASSERT_STRING_EQUAL(string_literal(test_arena(), "a\"\\\n?\xe9"),
                           "\"a\\\"\\\\\\012\\?\\351\"");
    CU_ASSERT_STRING_EQUAL(comment_text(test_arena(), "a */ b \\\n /* c"), "a * / b / * c");
}

int main(int argc, char **argv)
{
    programs = argc > 1 ? argv[1] : ".";
    return RUN_TESTS("rewrite", TEST(rewrites_only_add_narrow_lines),
                     TEST(a_small_edit_gives_a_small_diff), TEST(stages_use_the_users_words),
                     TEST(line_ends_follow_the_file), TEST(user_text_stays_text));
}
