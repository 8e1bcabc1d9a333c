// Makes __has_builtin, __has_attribute and their like answer as the real compiler does. It is asked
// about every word that they may be applied to. In the user's files, __has_x is then parsed as
// __Has_x: a macro over its answers, or nothing if it lacks that test. System headers keep
// libclang's.
#include "frontend/reader.h"

#include "support/text.h"

#include <string.h>

#define ANSWER_PREFIX "__stencil_answer"

static const char *const feature_tests[] = {
    "__has_builtin",   "__has_attribute", "__has_c_attribute",        "__has_feature",
    "__has_extension", "__has_warning",   "__has_declspec_attribute", "__has_cpp_attribute"};
enum { FEATURE_TEST_COUNT = sizeof feature_tests / sizeof *feature_tests };

static bool is_conditional(const Tokens *tokens, int hash)
{
    return token_is(tokens, hash + 1, "if") || token_is(tokens, hash + 1, "elif");
}

static bool mentions(const Input *input, const char *word)
{
    EACH (file, input->directive_files)
        if (!(*file)->is_system && strstr((*file)->source.text, word))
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

static void copy_definitions(Text *macros, const char *output, const char *start)
{
    for (const char *line = strstr(output, start); line; line = strstr(line + 1, start))
        text_format(macros, "%.*s\n", (int)strcspn(line, "\n"), line);
}

static void rename_tests(Arena *arena, File *file)
{
    EACH (token, file->tokens)
        for (int i = 0; i < FEATURE_TEST_COUNT; i++)
            if (!strcmp(token->text, feature_tests[i])) {
                if (!file->renamed)
                    file->renamed = arena_copy(arena, file->source.text, file->source.length);
                *strchr(file->renamed + token->begin, 'h') = 'H';
            }
}

bool ask_compiler_features(Reader *reader)
{
    Input *input = reader->input;
    const ParseOptions *options = input->options;
    Text questions = {.arena = reader->arena}, macros = {.arena = reader->arena};
    for (int i = 0; i < FEATURE_TEST_COUNT && options->macros_after; i++) {
        const char *test = feature_tests[i];
        if (!mentions(input, test))
            continue;
        // __has_warning takes a string, and is clang's own.
        const char *meaning = strcmp(test, "__has_warning")
                                  ? arena_format(reader->arena, ANSWER_PREFIX "%s_##word", test)
                                  : "__has_warning(word)";
        text_format(&questions, "#ifdef %s\n#define __H%s(word) %s\n#endif\n", test,
                    test + strlen("__h"), meaning);
        EACH (file, input->directive_files)
            if (!(*file)->is_system && strcmp(test, "__has_warning") != 0)
                ask_about_file(&questions, test, &(*file)->tokens);
    }
    if (!questions.length)
        return false;
    const char *output = options->macros_after(options->context, text_string(&questions));
    if (!output) {
        diagnose(input->diagnostics, SEVERITY_ERROR, (Span){0},
                 "the real compiler did not answer the __has_ tests of '%s'", options->path);
        return false;
    }
    copy_definitions(&macros, output, "#define " ANSWER_PREFIX);
    copy_definitions(&macros, output, "#define __Has_");
    EACH (file, input->directive_files)
        if (!(*file)->is_system)
            rename_tests(reader->arena, *file);
    input->feature_text = text_string(&macros);
    return true;
}
