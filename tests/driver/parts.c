// The driver's parsers and its diff.
#include "driver/command.h"
#include "driver/diff.h"
#include "driver/graph.h"
#include "driver/includes.h"
#include "driver/response.h"
#include "tests/unit.h"

static Arena *arena;

static Text text_of(const char *string)
{
    Text text = {.arena = arena};
    text_add(&text, string);
    return text;
}

static const char *diff_of(const char *before, const char *after)
{
    Text out = {.arena = arena};
    const Text old = text_of(before), new = text_of(after);
    diff_write(&out, "f.c", &old, &new);
    return text_string(&out);
}

static void diffs_have_the_unified_form(void)
{
    CU_ASSERT_STRING_EQUAL(diff_of("a\n", "a\n"), "");
    CU_ASSERT_STRING_EQUAL(diff_of("", "a\n"), "--- f.c\n+++ f.c\n@@ -0,0 +1,1 @@\n+a\n");
    CU_ASSERT_STRING_EQUAL(diff_of("a\nb", "a\nb\n"), "--- f.c\n+++ f.c\n@@ -1,2 +1,2 @@\n a\n-b\n"
                                                      "\\ No newline at end of file\n+b\n");
    CU_ASSERT_STRING_EQUAL(diff_of("x\n1\n2\n3\n4\n5\n6\n7\ny\n", "1\n2\n3\n4\n5\n6\n7\n"),
                           "--- f.c\n+++ f.c\n@@ -1,4 +1,3 @@\n-x\n 1\n 2\n 3\n"
                           "@@ -6,4 +5,3 @@\n 5\n 6\n 7\n-y\n");
}

enum { MOST_LINES = 8 };

// The lines are one letter each, chosen by the bits of `code` below its highest.
static const char *lines_of(int code)
{
    Text text = {.arena = arena};
    for (; code > 1; code /= 2)
        text_add(&text, code % 2 ? "a\n" : "b\n");
    return text_string(&text);
}

static int fewest_edits(const char *a, const char *b)
{
    const int rows = (int)strlen(a) / 2, columns = (int)strlen(b) / 2;
    int edits[MOST_LINES][MOST_LINES] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++)
            if (!i || !j)
                edits[i][j] = i + j;
            else if (a[2 * i - 2] == b[2 * j - 2])
                edits[i][j] = edits[i - 1][j - 1];
            else
                edits[i][j] =
                    1 + (edits[i - 1][j] < edits[i][j - 1] ? edits[i - 1][j] : edits[i][j - 1]);
    return edits[rows][columns];
}

// Applies a diff between texts of one-letter lines, and counts its edits.
static const char *patched(const char *before, const char *diff, int *edits)
{
    Text after = {.arena = arena};
    const char *rest = before;
    const Words lines = words_split(arena, diff, "\n");
    for (int k = 2; k < lines.count; k++) {
        const char *line = lines.items[k];
        if (line[0] == '@') {
            const char *start = before + 2 * (*before ? strtol(line + 4, NULL, 10) - 1 : 0);
            text_append(&after, rest, (size_t)(start - rest));
            rest = start;
            continue;
        }
        if (line[0] != '+' && *rest != line[1])
            return "a line does not match";
        rest += line[0] == '+' ? 0 : 2;
        *edits += line[0] != ' ';
        if (line[0] != '-')
            text_format(&after, "%s\n", line + 1);
    }
    text_add(&after, rest);
    return text_string(&after);
}

static void diffs_apply_and_are_shortest(void)
{
    for (int old = 1; old < 1 << MOST_LINES; old++)
        for (int new = 1; new < 1 << MOST_LINES; new ++) {
            const char *before = lines_of(old), *after = lines_of(new);
            int edits = 0;
            CU_ASSERT_STRING_EQUAL(patched(before, diff_of(before, after), &edits), after);
            CU_ASSERT_EQUAL(edits, fewest_edits(before, after));
        }
}

static void response_files_keep_every_word(void)
{
    const Words words = response_split(arena, " a\\ b\t'c \"d'e\r\n\"\" \"f\\\"\\\\\" g\\");
    const Words expected = WORDS("a b", "c \"de", "", "f\"\\", "g\\");
    Text joined = {.arena = arena};
    response_join(&joined, words);
    const Words again = response_split(arena, text_string(&joined));
    CU_ASSERT(words.count == expected.count && again.count == expected.count);
    for (int k = 0; k < expected.count && k < words.count && k < again.count; k++) {
        CU_ASSERT_STRING_EQUAL(words.items[k], expected.items[k]);
        CU_ASSERT_STRING_EQUAL(again.items[k], expected.items[k]);
    }
}

static const char *picked(const Command *command, int roles)
{
    Words words = {0};
    command_pick(command, roles, &words);
    Text text = {.arena = arena};
    EACH (word, words)
        text_format(&text, "%s ", *word);
    return text_string(&text);
}

static void arguments_get_their_roles(void)
{
    Command command = {.arena = arena};
    const char *line = "-c -MT t.c -include p.c a.c -Iinc -o out.c -x c b.txt -x none c.txt d.cpp "
                       "-l m -Wp,-MMD,a.d -S -Werror=stencil --param x.c -undef -u main";
    CU_ASSERT(command_classify(&command, words_split(arena, line, " ")));
    CU_ASSERT_STRING_EQUAL(picked(&command, ROLE_SOURCE), "a.c b.txt ");
    CU_ASSERT_STRING_EQUAL(picked(&command, ROLE_INPUT | ROLE_FOREIGN), "c.txt d.cpp ");
    CU_ASSERT_STRING_EQUAL(picked(&command, ROLE_DEPENDENCY), "-MT t.c -Wp,-MMD,a.d ");
    CU_ASSERT_STRING_EQUAL(picked(&command, ROLES_PARSING), "-include p.c -Iinc -undef ");
    CU_ASSERT_STRING_EQUAL(picked(&command, ROLE_LINK), "-l m -u main ");
    CU_ASSERT_STRING_EQUAL(command.output, "out.c");
    CU_ASSERT(command.goal == GOAL_ASSEMBLY && command.warnings_are_errors && !command.quiet);
}

static void includes_are_found(void)
{
    const Text text = text_of("\xEF\xBB\xBF#include \"a.h\"\r\n /**/ # /**/ include_next<b.h>\n"
                              "puts(\"#include <no.h>\");\n#include NAME");
    const Includes includes = includes_find(&text);
    CU_ASSERT_EQUAL(includes.count, 3);
    if (includes.count != 3)
        return;
    CU_ASSERT(includes.items[0].quoted && includes.items[0].begin == 12 &&
              includes.items[0].end == 17);
    CU_ASSERT_STRING_EQUAL(includes.items[1].name, "b.h");
    CU_ASSERT(!includes.items[1].quoted && !includes.items[2].name);
}

static void bad_graphs_get_a_place(void)
{
    static const char *const cases[][2] = {
        {"", "1:1: error: expected the number of vertices"},
        {"2 0\n1 -1 1", "2:3: error: expected a vertex weight"},
        {"1 0\n99999999999999999999 1", "2:1: error: expected a vertex weight"},
        {"2 1 1 1 1\n0 2 0", "2:3: error: expected the vertex that an edge enters, from 0 to 1"},
        {"2 1 1 1 1\n0 1 2", "2:5: error: expected whether an edge is swept"},
        {"2000000000 0 1", "1:15: error: expected a vertex weight"},
        {"1 0 1 1.5", "1:7: error: expected the stage weight"},
        {"1 0 1 1 7", "1:9: error: expected the end of the file"}};
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        FlowGraph graph;
        const char *fault = graph_read(arena, cases[k][0], strlen(cases[k][0]), &graph);
        CU_ASSERT(fault && starts_with(fault, cases[k][1]));
    }
}

int main(void)
{
    arena = arena_create();
    const int status =
        RUN_TESTS("driver", TEST(diffs_have_the_unified_form), TEST(diffs_apply_and_are_shortest),
                  TEST(response_files_keep_every_word), TEST(arguments_get_their_roles),
                  TEST(includes_are_found), TEST(bad_graphs_get_a_place));
    arena_destroy(arena);
    return status;
}
