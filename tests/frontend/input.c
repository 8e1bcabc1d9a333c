// Encodings, the real compiler's view of conditionals and headers, and input beyond the limits.
#include "support/text.h"
#include "tests/frontend/parsing.h"
#include "tests/unit.h"

#include <string.h>

static const char clean[] = "#pragma stencil pure\n"
                            "int g(int); // cafe\n"
                            "void f(int n) {\n"
                            "#pragma stencil \\\n"
                            " halo(1 + 1)\n"
                            " while (n) g(n); }\n";

static const char *replaced(const char *text, const char *old, const char *new)
{
    Text out = {.arena = test_arena()};
    for (const char *at; (at = strstr(text, old)); text = at + strlen(old))
        text_format(&out, "%.*s%s", (int)(at - text), text, new);
    text_add(&out, text);
    return text_string(&out);
}

static Parsed parse_with(const char *text, const char *flags)
{
    return parse_bytes(text, strlen(text), flags);
}

static void other_ways_to_save_a_file_change_nothing(void)
{
    const Parsed reference = parse_string(clean);
    CU_ASSERT(says(reference, "while n #region@4 halo(2)") && says(reference, "pure function g"));
    const char *const variants[] = {arena_format(test_arena(), "\xef\xbb\xbf%s", clean),
                                    replaced(clean, "\n", "\r\n"),
                                    replaced(clean, "\n", "\r"),
                                    replaced(clean, "cafe", "caf\xe9"),
                                    replaced(clean, " ", "\t"),
                                    replaced(clean, "\\\n", "\\ \n"),
                                    replaced(clean, "#", "%:"),
                                    replaced(clean, "}\n", "}")};
    for (size_t i = 0; i < sizeof variants / sizeof *variants; i++)
        CU_ASSERT(says(parse_string(variants[i]), reference.text));
}

static void unreadable_files_name_the_cause(void)
{
    CU_ASSERT(
        says(parse_bytes("\xff\xfei\0n\0t\0", 8, ""), "a file.c:1:1: error: this file is UTF-16"));
    CU_ASSERT(says(parse_bytes("\0i\0n\0t", 6, ""), "UTF-16"));
    CU_ASSERT(says(parse_file("absent.c", ""), "cannot read 'absent.c': No such file"));
    CU_ASSERT(says(parse_string("#include \"absent.h\"\n"), "a file.c:1:10: error: 'absent.h'"));
    CU_ASSERT(says(parse_string("int f(void) {\n return w; }"),
                   "a file.c:2:9: error: use of undeclared"));
}

static void conditionals_go_the_real_compilers_way(void)
{
    static const char *const conditions[] = {"defined __clang__",
                                             "__GNUC__ > 4",
                                             "defined _OPENMP",
                                             "defined __OPTIMIZE__",
                                             "defined __llvm__",
                                             "defined __FAST_MATH__",
                                             "GIVEN == 2",
                                             "__STDC_VERSION__ < 201112",
                                             "__has_builtin(__builtin_assume)",
                                             "__has_builtin(__builtin_shuffle)",
                                             "HAS(noipa)",
                                             "HAS(overloadable)",
                                             "HAS(unused)",
                                             "defined __has_feature",
                                             "defined __has_warning",
                                             "defined __has_builtin"};
    static const char flags[] =
        "-O2 -fopenmp -DGIVEN=2 -std=c99 -fno-strict-aliasing -Wall -Werror";
    const int count = sizeof conditions / sizeof *conditions;
    Text text = {.arena = test_arena()};
    text_add(&text, "#include <math.h>\n#define HAS(name) __has_attribute(name)\n");
    for (int i = 0; i < count; i++)
        text_format(&text, "#if %s\nint yes%d_;\n#else\nint no%d_;\n#endif\n", conditions[i], i, i);
    const Parsed parsed = parse_with(text_string(&text), flags);
    const char *real = run_compiler(arena_format(test_arena(), "-E %s", flags), text_string(&text));
    CU_ASSERT_FATAL(parsed.unit && real && parsed.unit->variables.count == count);
    EACH (variable, parsed.unit->variables)
        CU_ASSERT(says((Parsed){.text = real}, (*variable)->name));
}

static void system_headers_parse(void)
{
    static const char *const headers[] = {
        "assert", "complex", "ctype",   "errno",    "fcntl",  "fenv",   "float",     "inttypes",
        "limits", "math",    "pthread", "setjmp",   "signal", "stdarg", "stdatomic", "stdbool",
        "stdio",  "stdlib",  "string",  "sys/time", "tgmath", "time",   "unistd",    "wchar"};
    Text text = {.arena = test_arena()};
    for (size_t i = 0; i < sizeof headers / sizeof *headers; i++)
        text_format(&text, "#include <%s.h>\n", headers[i]);
    text_add(&text, "double f(float x) { assert(x < DBL_MAX); printf(\"%d\", INT_MAX);\n"
                    "  return isnan(x) ? HUGE_VAL : sqrt(x) + creal(I); }");
    CU_ASSERT(says(parse_string(text_string(&text)), "(call sqrtf"));
    CU_ASSERT(says(parse_with(text_string(&text), "-O2 -D_GNU_SOURCE -D_FORTIFY_SOURCE=2"),
                   "system static function sqrtf"));
}

static void flags_change_types(void)
{
    CU_ASSERT(says(parse_with("int c = '\\377';", "-funsigned-char"), "int = 255"));
    CU_ASSERT(says(parse_with("enum e { A } v;", "-fshort-enums"), "v: unsigned char"));
    CU_ASSERT(says(parse_with("int restrict = N;", "-std=c89 -Wp,-DN=3"), "restrict: int = 3"));
    CU_ASSERT(says(parse_with("void f(void) { R {} }", "-DR=_Pragma(\"stencil\")"), "#region@1"));
}

static Parsed parse_nest(const char *open, const char *middle, const char *close, int depth)
{
    Text text = {.arena = test_arena()};
    text_add(&text, "void f(int n) { ");
    for (int i = 0; i < depth; i++)
        text_add(&text, open);
    text_add(&text, middle);
    for (int i = 0; i < depth; i++)
        text_add(&text, close);
    text_add(&text, "; }");
    return parse_string(text_string(&text));
}

static void deep_nesting_is_refused(void)
{
    CU_ASSERT_PTR_NOT_NULL(parse_nest("n + ", "n", "", 2000).unit);
    CU_ASSERT_PTR_NOT_NULL(parse_nest("if (n) n++; else ", "n--", "", 1000).unit);
    CU_ASSERT(says(parse_nest("n + ", "n", "", 5000), "nested more than 4000 deep"));
    CU_ASSERT(says(parse_nest("(", "n", ")", 5000), "nesting level exceeded"));
    CU_ASSERT(says(parse_nest("{", ";", "}", 5000), "nesting level exceeded"));
    CU_ASSERT(says(parse_nest("!", "n", "", 300000), "nested"));
}

int main(void)
{
    return RUN_TESTS("input", TEST(other_ways_to_save_a_file_change_nothing),
                     TEST(unreadable_files_name_the_cause),
                     TEST(conditionals_go_the_real_compilers_way), TEST(system_headers_parse),
                     TEST(flags_change_types), TEST(deep_nesting_is_refused));
}
