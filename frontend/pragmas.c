// Finds the pragmas, which libclang drops: #pragma lines in the tokens, and _Pragma operators,
// which macros may build from pieces, by a second run of the preprocessor that reports each one.
#include "frontend/reader.h"

#include <string.h>

// As #pragma GCC optimize("wrapv") does.
static bool changes_arithmetic(const char *pragma)
{
    static const char *const words[] = {"fast",     "math",     "wrapv",
                                        "overflow", "contract", "CONTRACT"};
    const bool sets_flags =
        strstr(pragma, "optimize") || strstr(pragma, "STDC") || strstr(pragma, "clang fp");
    for (size_t i = 0; sets_flags && i < sizeof words / sizeof *words; i++)
        if (strstr(pragma, words[i]))
            return true;
    return false;
}

// Tokens [first, limit) are what follows the word `pragma`.
static void add_pragma(Input *input, Span span, const Tokens *tokens, int first, int limit)
{
    if (first == limit)
        return;
    if (token_is(tokens, first, "stencil")) {
        const char *text = join_tokens(input->arena, tokens, first + 1, limit);
        Pragma *pragma = parse_pragma(input->arena, input->diagnostics, span, text);
        if (pragma)
            PUSH(input->arena, input->pragmas, pragma);
    } else if (token_is(tokens, first, "omp") || token_is(tokens, first, "acc")) {
        PUSH(input->arena, input->foreign_pragmas,
             (ForeignPragma){span, .text = join_tokens(input->arena, tokens, first, limit)});
    } else if (changes_arithmetic(join_tokens(input->arena, tokens, first, limit))) {
        input->arithmetic_pragmas = arena_format(
            input->arena, "%s %s", input->arithmetic_pragmas ? input->arithmetic_pragmas : "",
            join_tokens(input->arena, tokens, first, limit));
    }
}

static void find_lines(Input *input, const File *file)
{
    const Tokens *tokens = &file->tokens;
    for (int at = 0; at < tokens->count; at++) {
        const Token *hash = &tokens->items[at];
        if (!hash->directive_end || hash->is_skipped)
            continue;
        const int limit = directive_limit(tokens, at);
        if (at + 1 < limit && token_is(tokens, at + 1, "pragma"))
            add_pragma(input, span_in(file, hash->begin, hash->directive_end), tokens, at + 2,
                       limit);
    }
}

static bool may_use_operator(const Input *input)
{
    EACH (file, input->directive_files)
        EACH (token, (*file)->tokens)
            if (!token->is_skipped && !strcmp(token->text, "_Pragma"))
                return true;
    for (int i = 0; i < input->options->flag_count; i++)
        if (strstr(input->options->flags[i], "_Pragma"))
            return true;
    return input->options->predefined && strstr(input->options->predefined, "_Pragma");
}

static void read_report(Reader *probe, CXDiagnostic report)
{
    const char *message = take_string(probe->arena, clang_getDiagnosticSpelling(report));
    if (strncmp(message, PRAGMA_MARK, strlen(PRAGMA_MARK)) != 0)
        return;
    message += strlen(PRAGMA_MARK);
    const Tokens tokens = lex(probe->arena, message, strlen(message));
    add_pragma(probe->input, point_span(probe, clang_getDiagnosticLocation(report)), &tokens, 0,
               tokens.count);
}

static void find_operators(Input *input)
{
    Reader probe;
    if (open_reader(&probe, input, PARSE_PRAGMA_OPERATORS, (Insertions){0}))
        for (unsigned i = 0; i < clang_getNumDiagnostics(probe.parsed); i++) {
            CXDiagnostic report = clang_getDiagnostic(probe.parsed, i);
            read_report(&probe, report);
            clang_disposeDiagnostic(report);
        }
    close_reader(&probe);
}

void find_pragmas(Reader *reader)
{
    Input *input = reader->input;
    EACH (file, input->directive_files)
        find_lines(input, *file);
    if (may_use_operator(input))
        find_operators(input);
}
