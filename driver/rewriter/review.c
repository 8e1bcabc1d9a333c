// Plans the sources, and writes what the action asks for. Nothing is written after an error.
#include "driver/rewriter/review.h"

#include "driver/diff.h"
#include "driver/handover.h"
#include "driver/rewriter/sources.h"
#include "frontend/dump.h"
#include "transform/html.h"
#include "transform/transform.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A file that --emit writes.
typedef struct {
    const char *path; // NULL for standard output
    Text text;
} Emitted;
typedef LIST(Emitted) EmittedFiles;

static Diagnostics diagnostics_for(const Command *command)
{
    return (Diagnostics){.stream = stderr,
                         .warnings_are_errors = command->warnings_are_errors,
                         .quiet = command->quiet && !command->warnings_are_errors};
}

static bool dump_sources(const Command *command, const Sources *sources)
{
    Diagnostics diagnostics = diagnostics_for(command);
    Text out = {.arena = command->arena};
    EACH (file, sources->files) {
        const Unit *unit = origin_parse(&file->origin, &diagnostics);
        if (!unit)
            return false;
        dump_unit(&out, unit);
    }
    return file_write(command->output, &out);
}

static bool emit_object(const Command *command, SourceFile *file)
{
    Text warned = {.arena = command->arena}, out = warned;
    Diagnostics diagnostics = diagnostics_for(command);
    diagnostics.given = &warned;
    const Plan *plan = plan_file(file, EXTENT_OBJECT, &diagnostics);
    const Rewrites rewrites = plan ? transform_rewrite(plan, REWRITE_FOR_COMPILING) : (Rewrites){0};
    EACH (rewrite, rewrites) {
        text_format(&out, "%s%s\n", plan_awaits_link(plan) ? AWAITS_LINK : IS_COMPLETE,
                    text_string(&warned));
        text_append(&out, rewrite->text.bytes, rewrite->text.length);
    }
    return plan && file_write(command->output, &out);
}

// ---- Explanations ----

static bool lay_out_graph(Text *svg, const Text *dot)
{
    Arena *arena = svg->arena;
    if (!is_on_path(arena, "dot"))
        return false;
    const char *path = temporary_path(arena, "graph.dot", 0);
    Text drawn = {.arena = arena};
    const bool done = path && file_write(path, dot) &&
                      process_run(arena, WORDS("dot", "-Tsvg", "-Granksep=0.25", "-Nheight=0.3"),
                                  (Launch){.input = path, .output = &drawn}) == 0;
    temporary_clear();
    const char *element = done ? strstr(text_string(&drawn), "<svg") : NULL;
    if (element)
        text_add(svg, element);
    return element;
}

static void explain(Text *out, const Plan *plan, Action action)
{
    if (action == ACTION_EXPLAIN_HTML)
        html_page(out, plan, lay_out_graph);
    else if (action == ACTION_EXPLAIN_DOT)
        transform_explain(out, plan, EXPLAIN_DOT);
    else
        transform_explain(out, plan, action == ACTION_EXPLAIN_JSON ? EXPLAIN_JSON : EXPLAIN_TEXT);
}

// ---- Rewrites ----

// NULL if the file stays as it is.
static const Text *rewrite_of(Rewrites rewrites, const SourceFile *file)
{
    EACH (rewrite, rewrites)
        if (rewrite->unit == file->unit)
            return &rewrite->text;
    return NULL;
}

static const char *absolute_path(Arena *arena, const char *path)
{
    char *real = realpath(path, NULL);
    const char *copy = arena_format(arena, "%s", real ? real : path);
    free(real);
    return copy;
}

// The length of the deepest folder that holds all the sources.
static size_t shared_length(Arena *arena, const Sources *sources)
{
    const char *folder = path_folder(arena, absolute_path(arena, sources->files.items[0].path));
    EACH (file, sources->files)
        while (!starts_with(absolute_path(arena, file->path), folder))
            folder = path_folder(arena, arena_copy(arena, folder, strlen(folder) - 1));
    return strlen(folder);
}

// Each source has a file of its own in a folder. Elsewhere they follow each other under headings.
static EmittedFiles emitted_files(const Command *command, const Sources *sources, Rewrites rewrites)
{
    Arena *arena = command->arena;
    const char *output = command->output;
    const bool is_apart =
        sources->is_program && output && strcmp(output, "-") != 0 &&
        (is_folder(output) || (!*path_suffix(output) && access(output, F_OK) != 0));
    const size_t shared = is_apart ? shared_length(arena, sources) : 0;
    EmittedFiles emitted = {0};
    EACH (file, sources->files) {
        if (is_apart || !emitted.count)
            PUSH(arena, emitted,
                 (Emitted){is_apart ? arena_format(arena, "%s/%s", output,
                                                   absolute_path(arena, file->path) + shared)
                                    : output,
                           .text.arena = arena});
        Text *out = &emitted.items[emitted.count - 1].text;
        const Text *text = rewrite_of(rewrites, file);
        text = text || (command->action == ACTION_EMIT_MARKED && !sources->is_program)
                   ? text
                   : &file->text;
        if (sources->is_program && !is_apart)
            text_format(out, "%s// ==> %s <==\n", out->length ? "\n" : "", file->path);
        if (text)
            text_append(out, text->bytes, text->length);
    }
    return emitted;
}

static bool spares_sources(const Sources *sources, const char *output)
{
    EACH (file, sources->files)
        if (output && same_file(file->path, output))
            return fail("-o names the source '%s' itself", file->path);
    return true;
}

static bool check_current(const Emitted *wanted, const Sources *sources)
{
    Text emitted = {.arena = wanted->text.arena}, changes = emitted;
    if (!file_read(&emitted, wanted->path))
        return fail("cannot read '%s': %s", wanted->path, strerror(errno));
    diff_write(&changes, wanted->path, &emitted, &wanted->text);
    const char *from = sources->is_program ? ""
                                           : arena_format(emitted.arena, " from '%s'",
                                                          sources->files.items[0].path);
    return !changes.length ||
           (file_write(NULL, &changes) &&
            fail("'%s' is out of date; write it again%s with --emit", wanted->path, from));
}

static bool write_emitted(const Command *command, const Emitted *emitted)
{
    const char *folder =
        emitted->path == command->output ? "" : path_folder(command->arena, emitted->path);
    return (make_folders(command->arena, folder) ||
            fail("cannot make '%s': %s", folder, strerror(errno))) &&
           file_write(emitted->path, &emitted->text);
}

static bool emit_or_check(const Command *command, const Sources *sources, Rewrites rewrites)
{
    const EmittedFiles files = emitted_files(command, sources, rewrites);
    EACH (file, files)
        if (!spares_sources(sources, file->path))
            return false;
    bool is_done = true;
    EACH (file, files)
        is_done = command->action == ACTION_CHECK ? check_current(file, sources) && is_done
                                                  : is_done && write_emitted(command, file);
    return is_done;
}

static bool show_plan(const Command *command, const Sources *sources, const Plan *plan)
{
    const Action action = command->action;
    Text out = {.arena = command->arena};
    if (action >= ACTION_EXPLAIN_TEXT) {
        explain(&out, plan, action);
        return file_write(command->output, &out);
    }
    const Rewrites rewrites = transform_rewrite(
        plan, action == ACTION_EMIT_MARKED ? REWRITE_FOR_COMPILING : REWRITE_FOR_READING);
    if (action != ACTION_DIFF)
        return emit_or_check(command, sources, rewrites);
    EACH (file, sources->files)
        if (rewrite_of(rewrites, file))
            diff_write(&out, file->path, &file->text, rewrite_of(rewrites, file));
    return file_write(command->output, &out);
}

bool review(const Command *command)
{
    if (command->action == ACTION_CHECK && !command->output)
        return fail("--check needs -o with the emitted file to compare");
    Sources sources = {0};
    if (!read_sources(command, &sources) || !spares_sources(&sources, command->output))
        return false;
    if (command->action == ACTION_DUMP)
        return dump_sources(command, &sources);
    if (command->action == ACTION_EMIT_OBJECT)
        return emit_object(command, &sources.files.items[0]);
    Diagnostics diagnostics = diagnostics_for(command);
    const Plan *plan = plan_sources(command->arena, &sources, &diagnostics);
    return plan && show_plan(command, &sources, plan);
}
