// The frontend's steps. Most files take one parse; __has_builtin, _Pragma, clauses with
// expressions and premises that need a trial each add one.
#include "frontend/frontend.h"

#include "frontend/deep_stack.h"
#include "frontend/reader.h"

#include <stdlib.h>

typedef struct {
    Program program;
    Reader reader;
    int earlier_errors;
} Parse;

static bool is_clean(const Parse *parse)
{
    return parse->program.diagnostics->errors == parse->earlier_errors;
}

static bool parse_text(Parse *parse, Insertions insertions)
{
    close_reader(&parse->reader);
    if (!open_reader(&parse->reader, &parse->program, PARSE_PROGRAM, insertions))
        return false;
    if (!insertions.count)
        survey_files(&parse->reader);
    return true;
}

// Gives whether there is a tree.
static bool read_tree(Reader *reader)
{
    index_macros(reader);
    if (reader->program->is_accepted && !set_aside_unreadable(reader))
        return false;
    read_unit(reader);
    return !reader->is_too_deep;
}

static void read_program(void *data)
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

const Unit *frontend_parse(Arena *arena, Diagnostics *diagnostics, const ParseOptions *options)
{
    Parse parse = {.program = {.arena = arena,
                               .diagnostics = diagnostics,
                               .options = options,
                               .declarations.arena = arena},
                   .earlier_errors = diagnostics->errors};
    parse.program.main = read_main_file(&parse.program);
    if (!parse.program.main)
        return NULL;
    keep_libclang_on_our_stack(true);
    parse.program.index = clang_createIndex(0, 0);
    if (run_on_deep_stack(read_program, &parse)) {
        close_reader(&parse.reader);
        clang_disposeIndex(parse.program.index);
    } else {
        diagnose(diagnostics, SEVERITY_ERROR, span_in(parse.program.main, 0, 0),
                 "this file's statements or expressions are nested too deeply to parse; the limit "
                 "is %d levels",
                 DEEPEST_NESTING);
    }
    keep_libclang_on_our_stack(false);
    return is_clean(&parse) ? parse.reader.unit : NULL;
}
