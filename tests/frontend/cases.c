// Compares the tree or the diagnostics of each file in a folder with the text beside it.
#include "tests/frontend/parsing.h"
#include "tests/unit.h"

#include <glob.h>
#include <string.h>
#include <unistd.h>

static void every_case_gives_its_expected_text(void)
{
    glob_t found;
    CU_ASSERT_EQUAL_FATAL(glob("*.c", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i], *text = parse_file(path, "").text;
        const char *expected =
            read_whole(arena_format(test_arena(), "%.*sexpected", (int)strlen(path) - 1, path));
        CU_ASSERT_STRING_EQUAL(text, expected);
        if (strcmp(text, expected) != 0)
            printf("\n%s gave:\n%s", path, text);
    }
    globfree(&found);
}

int main(int argc, char **argv)
{
    if (argc >= 3 && !strcmp(argv[1], "--print"))
        return fputs(parse_file(argv[2], argc > 3 ? argv[3] : "").text, stdout) < 0;
    if (argc != 2 || chdir(argv[1]))
        return 2;
    return RUN_TESTS("frontend cases", TEST(every_case_gives_its_expected_text));
}
