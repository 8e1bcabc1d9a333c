// The form and the counting of diagnostics.
#include "support/diagnostic.h"
#include "tests/unit.h"

#include <string.h>

static const char text[] = "first\r\n\tx = \"\xc3\xa9\" + y;\r\n";
static const Source source = {"a.c", text, sizeof text - 1, text, NULL};
static const Span y = {&source, 19, 20, 2, 13};
static char said[400];

static Diagnostics warn_and_note(Diagnostics diagnostics)
{
    memset(said, 0, sizeof said);
    diagnostics.stream = fmemopen(said, sizeof said - 1, "w");
    diagnose(&diagnostics, SEVERITY_WARNING, y, "'%s' is odd", "y");
    diagnose(&diagnostics, SEVERITY_NOTE, (Span){0}, "really");
    fclose(diagnostics.stream);
    return diagnostics;
}

static void the_caret_follows_tabs_and_characters(void)
{
    const Diagnostics after = warn_and_note((Diagnostics){0});
    CU_ASSERT_STRING_EQUAL(said, "a.c:2:13: warning: 'y' is odd\n"
                                 "    2 | \tx = \"\xc3\xa9\" + y;\n"
                                 "      | \t          ^\n"
                                 "stencilcc: note: really\n");
    CU_ASSERT(after.warnings == 1 && after.errors == 0);
}

static void warnings_can_be_errors(void)
{
    const Diagnostics after = warn_and_note((Diagnostics){.warnings_are_errors = true});
    CU_ASSERT_PTR_NOT_NULL(strstr(said, "a.c:2:13: error: 'y' is odd [-Werror=stencil]\n"));
    CU_ASSERT(after.warnings == 0 && after.errors == 1);
}

static void quiet_drops_warnings_with_their_notes(void)
{
    const Diagnostics after = warn_and_note((Diagnostics){.quiet = true});
    CU_ASSERT_STRING_EQUAL(said, "");
    CU_ASSERT(after.warnings == 0 && after.errors == 0);
}

int main(void)
{
    return RUN_TESTS("diagnostic", TEST(the_caret_follows_tabs_and_characters),
                     TEST(warnings_can_be_errors), TEST(quiet_drops_warnings_with_their_notes));
}
