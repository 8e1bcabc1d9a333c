// The directive parser alone: what it accepts, and what it says about the rest.
#include "frontend/clauses.h"
#include "tests/frontend/parsing.h"
#include "tests/unit.h"

#include <string.h>

static const Pragma *accepted(const char *text)
{
    Diagnostics diagnostics = {.stream = stdout};
    const Pragma *pragma = parse_pragma(test_arena(), &diagnostics, (Span){0}, text);
    CU_ASSERT_PTR_NOT_NULL_FATAL(pragma);
    return pragma;
}

static bool is_refused(const char *text, const char *message)
{
    char said[400] = "";
    Diagnostics diagnostics = {.stream = fmemopen(said, sizeof said - 1, "w")};
    const Pragma *pragma = parse_pragma(test_arena(), &diagnostics, (Span){0}, text);
    fclose(diagnostics.stream);
    return says((Parsed){.text = said}, message) && !pragma && diagnostics.errors == 1;
}

static void plain_arguments_need_no_second_parse(void)
{
    const Pragma *pragma = accepted("halo( 2 ) schedule(swept,8), incidence(C , V,C) upwind");
    CU_ASSERT_EQUAL(pragma->questions.count, 0);
    CU_ASSERT_EQUAL(pragma->directive.halo, 2);
    CU_ASSERT_EQUAL(pragma->directive.schedule, SCHEDULE_SWEPT);
    CU_ASSERT_EQUAL(pragma->directive.depth, 8);
    CU_ASSERT_STRING_EQUAL(pragma->directive.incidence, "CVC");
    CU_ASSERT(pragma->directive.upwind);
}

static void each_kind_is_told(void)
{
    CU_ASSERT_EQUAL(accepted("")->kind, PRAGMA_REGION);
    CU_ASSERT_EQUAL(accepted("serial")->directive.kind, DIRECTIVE_SERIAL);
    CU_ASSERT_EQUAL(accepted("pure")->kind, PRAGMA_PURE);
    CU_ASSERT_EQUAL(accepted("shallow")->kind, PRAGMA_SHALLOW);
    CU_ASSERT_EQUAL(accepted("halo(010) scratch(a) scratch(b[1], c)")->questions.count, 3);
}

static void malformed_clauses_are_named(void)
{
    static const char *const refusals[][2] = {
        {"shedule(swept)", "unknown clause 'shedule'; did you mean 'schedule'?"},
        {"HALO(1)", "did you mean 'halo'?"},
        {"parallel", "choose from cells, faces"},
        {"halo(0)", "'halo' must be a constant from 1"},
        {"halo(99999999999999999999999)", "'halo' must be a constant from 1"},
        {"schedule(swept,)", "the depth in 'schedule'"},
        {"halo", "'halo' needs arguments, as in halo(1)"},
        {"scratch()", "'scratch' needs arguments"},
        {"halo(1", "closing ')'"},
        {"scratch(a]", "closing ')'"},
        {"cells(n;)", "unexpected ';'"},
        {"halo(1) halo(2)", "'halo' is given twice"},
        {"upwind(1)", "'upwind' takes no arguments"},
        {"serial halo(1)", "'serial' must stand alone"},
        {"halo(1) pure", "'pure' must stand alone"},
        {"halo(1);", "expected a clause, such as halo(1), and found ';'"}};
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++)
        CU_ASSERT(is_refused(refusals[i][0], refusals[i][1]));
}

int main(void)
{
    return RUN_TESTS("clauses", TEST(plain_arguments_need_no_second_parse), TEST(each_kind_is_told),
                     TEST(malformed_clauses_are_named));
}
