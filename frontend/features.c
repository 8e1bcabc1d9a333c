// Makes __has_builtin, __has_attribute and their like answer as the real compiler does. It is asked
// about every word in the user's lines that use them, and they become macros over its answers.
#include "frontend/reader.h"

#include "support/text.h"

#include <string.h>

#define ANSWER_PREFIX "__stencil_answer"

static const char *const feature_tests[] = {"__has_builtin", "__has_attribute", "__has_c_attribute",
                                            "__has_feature", "__has_extension"};
enum { FEATURE_TEST_COUNT = sizeof feature_tests / sizeof *feature_tests };

static bool is_conditional(const Tokens *tokens, int hash)
{
    return token_is(tokens, hash + 1, "if") || token_is(tokens, hash + 1, "elif");
}

static bool mentions(const Program *program, const char *word)
{
    EACH (file, program->directive_files)
        if (strstr((*file)->source.text, word))
            return true;
    return false;
}

static void ask_about(Text *questions, const char *test, const char *word)
{
    text_format(questions,
                "#if defined %s && !defined %s\n#if %s(%s)\n"
                "#define " ANSWER_PREFIX "%s_%s 1\n#endif\n#endif\n",
                test, word, test, word, test, word);
}

// A test may hide behind a macro of the user's, so any lone word in parentheses is a candidate.
static void ask_about_file(Text *questions, const char *test, const Tokens *tokens)
{
    for (int hash = 0; hash < tokens->count; hash++) {
        if (!tokens->items[hash].directive_end)
            continue;
        const int limit = directive_limit(tokens, hash);
        bool is_candidate = is_conditional(tokens, hash);
        for (int at = hash + 2; at + 1 < limit; at++) {
            is_candidate |= token_is(tokens, at, test);
            if (is_candidate && token_is_word(&tokens->items[at]) &&
                token_is(tokens, at - 1, "(") && token_is(tokens, at + 1, ")") &&
                !token_is(tokens, at, "__VA_ARGS__") && !token_is(tokens, at, "defined"))
                ask_about(questions, test, tokens->items[at].text);
        }
    }
}

static void copy_answers(Text *macros, const char *output)
{
    static const char start[] = "#define " ANSWER_PREFIX;
    for (const char *line = strstr(output, start); line; line = strstr(line + 1, start))
        text_format(macros, "%.*s\n", (int)strcspn(line, "\n"), line);
}

bool ask_compiler_features(Reader *reader)
{
    Program *program = reader->program;
    const ParseOptions *options = program->options;
    Text questions = {.arena = reader->arena}, macros = {.arena = reader->arena};
    for (int i = 0; i < FEATURE_TEST_COUNT && options->macros_after; i++) {
        const char *test = feature_tests[i];
        if (!mentions(program, test))
            continue;
        text_format(&macros, "#undef %s\n#define %s(word) " ANSWER_PREFIX "%s_##word\n", test, test,
                    test);
        EACH (file, program->directive_files)
            ask_about_file(&questions, test, &(*file)->tokens);
    }
    if (!questions.length)
        return false;
    const char *output = options->macros_after(options->context, text_string(&questions));
    if (!output) {
        diagnose(program->diagnostics, SEVERITY_ERROR, (Span){0},
                 "the real compiler did not answer the __has_ tests of '%s'", options->path);
        return false;
    }
    copy_answers(&macros, output);
    program->feature_text = text_string(&macros);
    return true;
}
