// stencil-rewrite, the part of stencilcc that runs the pipeline. It takes the same command line.
#include "driver/diff.h"
#include "driver/graph.h"
#include "driver/probe.h"
#include "driver/scan.h"
#include "frontend/dump.h"
#include "transform/html.h"
#include "transform/transform.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>

static Diagnostics diagnostics_for(const Command *command)
{
    return (Diagnostics){.stream = stderr,
                         .warnings_are_errors = command->warnings_are_errors,
                         .quiet = command->quiet && !command->warnings_are_errors};
}

// These give NULL after reporting errors.
static const Unit *parse_file(const Command *command, const char *path, Diagnostics *diagnostics)
{
    Text answer = {.arena = command->arena};
    if (!(expects_message() ? receive_message(&answer) : probe_compiler(command, &answer)))
        return NULL;
    const ParseOptions options = read_probe(command, &answer, path);
    return frontend_parse(command->arena, diagnostics, &options);
}

static const Plan *plan_file(const Command *command, const char *path)
{
    Diagnostics diagnostics = diagnostics_for(command);
    const Unit *unit = parse_file(command, path, &diagnostics);
    const Plan *plan = unit ? analyse(command->arena, &diagnostics, unit) : NULL;
    return diagnostics.errors ? NULL : plan;
}

static bool dump_source(const Command *command, const char *path)
{
    Diagnostics diagnostics = diagnostics_for(command);
    const Unit *unit = parse_file(command, path, &diagnostics);
    Text out = {.arena = command->arena};
    if (unit)
        dump_unit(&out, unit);
    return unit && file_write(command->output, &out);
}

static Text readable_rewrite(const Plan *plan, const Text *source)
{
    if (!plan_has_regions(plan))
        return *source;
    Text rewritten = {.arena = source->arena};
    transform_rewrite(&rewritten, plan, REWRITE_FOR_READING);
    return rewritten;
}

static bool check_current(const char *emitted_path, const char *path, const Text *rewritten)
{
    Text emitted = {.arena = rewritten->arena}, changes = emitted;
    if (!file_read(&emitted, emitted_path))
        return fail("cannot read '%s': %s", emitted_path, strerror(errno));
    diff_write(&changes, emitted_path, &emitted, rewritten);
    return !changes.length ||
           (file_write(NULL, &changes) &&
            fail("'%s' is out of date; write it again from '%s' with --emit", emitted_path, path));
}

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

static bool review_source(const Command *command, const char *path, const Text *source)
{
    const Plan *plan = plan_file(command, path);
    if (!plan)
        return false;
    Text out = {.arena = command->arena};
    if (command->action == ACTION_EMIT) {
        out = readable_rewrite(plan, source);
    } else if (command->action == ACTION_EMIT_MARKED) {
        if (plan_has_regions(plan))
            transform_rewrite(&out, plan, REWRITE_FOR_COMPILING);
    } else if (command->action == ACTION_DIFF || command->action == ACTION_CHECK) {
        const Text rewritten = readable_rewrite(plan, source);
        if (command->action == ACTION_CHECK)
            return check_current(command->output, path, &rewritten);
        diff_write(&out, path, source, &rewritten);
    } else {
        explain(&out, plan, command->action);
    }
    return file_write(command->output, &out);
}

static bool solve_graph(const Command *command, const char *path, const Text *text)
{
    FlowGraph graph;
    const char *fault = graph_read(command->arena, text_string(text), text->length, &graph);
    if (fault) {
        fprintf(stderr, "%s:%s\n", path, fault);
        return false;
    }
    Decomposition stages;
    fault = quarkflow_solve(command->arena, &graph, &stages);
    if (fault)
        return fail("%s: %s", path, fault);
    Text out = {.arena = command->arena};
    graph_write_stages(&out, &graph, &stages);
    return file_write(command->output, &out);
}

static bool act(const Command *command)
{
    const char *action = action_name(command->action);
    Words files = {0};
    command_pick(command, ROLES_FILE, &files);
    if (!action)
        return fail("this program is a part of stencilcc; run that instead");
    if (files.count != 1)
        return fail("%s takes one file, not %d", action, files.count);
    const char *path = files.items[0];
    if (command->action == ACTION_CHECK && !command->output)
        return fail("--check needs -o with the emitted file to compare");
    if (command->output && same_file(path, command->output))
        return fail("-o names the source '%s' itself", path);
    if (command->action != ACTION_PLAN && strcmp(path, "-") == 0)
        return fail("%s needs a file, not standard input", action);
    Text text = {.arena = command->arena};
    if (!file_read(&text, path))
        return fail("cannot read '%s': %s", path, strerror(errno));
    if (!check_encoding(path, &text))
        return false;
    if (command->action == ACTION_DUMP)
        return dump_source(command, path);
    return command->action == ACTION_PLAN ? solve_graph(command, path, &text)
                                          : review_source(command, path, &text);
}

int main(int argc, char **argv)
{
    Arena *arena = arena_create();
    Command command;
    const Words words = {(const char **)argv + 1, argc - 1};
    const bool done = command_read(arena, words, &command) && act(&command);
    arena_destroy(arena);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
