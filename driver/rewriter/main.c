// stencil-rewrite, the part of stencilcc that runs the pipeline. It takes the same command line.
#include "driver/graph.h"
#include "driver/rewriter/relink.h"
#include "driver/rewriter/review.h"
#include "driver/scan.h"
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

static bool plan_graph(const Command *command)
{
    Words files = {0};
    command_pick(command, ROLES_FILE, &files);
    if (files.count != 1)
        return fail("--plan takes one file, not %d", files.count);
    const char *path = files.items[0];
    if (command->output && same_file(path, command->output))
        return fail("-o names the source '%s' itself", path);
    Text text = {.arena = command->arena};
    if (!file_read(&text, path))
        return fail("cannot read '%s': %s", path, strerror(errno));
    return check_encoding(path, &text) && solve_graph(command, path, &text);
}

static int act(const Command *command)
{
    if (command->action == ACTION_LINK)
        return link_whole_program(command);
    const bool is_done = !action_name(command->action)
                             ? fail("this program is a part of stencilcc; run that instead")
                         : command->action == ACTION_PLAN ? plan_graph(command)
                                                          : review(command);
    return is_done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    Arena *arena = arena_create();
    Command command;
    const Words words = {(const char **)argv + 1, argc - 1};
    const int status = command_read(arena, words, &command) ? act(&command) : EXIT_FAILURE;
    arena_destroy(arena);
    return status;
}
