// The frontend's steps. Most files take one parse; __has_builtin, _Pragma, clauses with
// expressions and premises that need a trial each add one.
#include "frontend/frontend.h"

#include "frontend/deep_stack.h"
#include "frontend/reader.h"

#include <stdlib.h>

typedef struct {
    Input input;
    Reader reader;
    int earlier_errors;
} Parse;

static bool is_clean(const Parse *parse)
{
    return parse->input.diagnostics->errors == parse->earlier_errors;
}

static bool parse_text(Parse *parse, Insertions insertions)
{
    close_reader(&parse->reader);
    if (!open_reader(&parse->reader, &parse->input, PARSE_PROGRAM, insertions))
        return false;
    if (!insertions.count)
        survey_files(&parse->reader);
    return true;
}

// Gives whether there is a tree.
static bool read_tree(Reader *reader)
{
    index_macros(reader);
    if (reader->input->is_accepted && !set_aside_unreadable(reader))
        return false;
    read_unit(reader);
    return !reader->is_too_deep;
}

static void read_input(void *data)
{
    Parse *parse = data;
    Reader *reader = &parse->reader;
    if (!parse_text(parse, (Insertions){0}) ||
        (ask_compiler_features(reader) && !parse_text(parse, (Insertions){0})) ||
        (declare_late_functions(reader) && !parse_text(parse, (Insertions){0})) ||
        report_invalid_c(reader))
        return;
    find_pragmas(reader);
    if (!read_tree(reader))
        return;
    const Insertions questions = place_pragmas(reader);
    if (questions.count && is_clean(parse) && parse_text(parse, questions) &&
        !report_invalid_c(reader) && read_tree(reader))
        place_pragmas(reader);
    if (!is_clean(parse))
        return;
    link_names(reader);
    list_declared(reader);
    note_unread_calls(reader);
    find_premises(reader);
}

// Left alone, libclang parses on a small stack of its own and takes over the fault handlers.
static void keep_libclang_on_our_stack(bool keep)
{
    static const char *const switches[] = {"LIBCLANG_NOTHREADS", "LIBCLANG_DISABLE_CRASH_RECOVERY"};
    for (size_t i = 0; i < sizeof switches / sizeof *switches; i++)
        if (keep)
            setenv(switches[i], "1", 1);
        else
            unsetenv(switches[i]);
}

Unit *frontend_parse(Arena *arena, Diagnostics *diagnostics, const ParseOptions *options)
{
    Parse parse = {.input = {.arena = arena,
                             .diagnostics = diagnostics,
                             .options = options,
                             .declarations.arena = arena},
                   .earlier_errors = diagnostics->errors};
    parse.input.main = read_main_file(&parse.input);
    if (!parse.input.main)
        return NULL;
    keep_libclang_on_our_stack(true);
    parse.input.index = clang_createIndex(0, 0);
    if (run_on_deep_stack(read_input, &parse)) {
        close_reader(&parse.reader);
        clang_disposeIndex(parse.input.index);
    } else {
        diagnose(diagnostics, SEVERITY_ERROR, span_in(parse.input.main, 0, 0),
                 "this file's statements or expressions are nested too deeply to parse; the limit "
                 "is %d levels",
                 DEEPEST_NESTING);
    }
    keep_libclang_on_our_stack(false);
    return is_clean(&parse) ? parse.reader.unit : NULL;
}
