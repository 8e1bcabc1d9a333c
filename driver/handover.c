// Starts stencil-rewrite with the same real compiler as ours.
#include "driver/handover.h"

#include "driver/installation.h"
#include "driver/probe.h"
#include "driver/response.h"
#include <stdlib.h>

static Words rewriter_line(const Command *command, Words words)
{
    Text compiler = {.arena = command->arena};
    response_join(&compiler, command->compiler);
    setenv("STENCIL_CC", text_string(&compiler), 1);
    Words line = {0};
    PUSH(command->arena, line, installed_path(command->arena, REWRITER_PATH));
    words_add_all(command->arena, &line, words);
    return line;
}

int run_rewriter(const Command *command, Words words)
{
    return process_run(command->arena, rewriter_line(command, words), (Launch){.is_last = true});
}

bool start_rewriter(const Command *command, Words words, Text *output, Child *rewriter)
{
    return child_start(command->arena, rewriter_line(command, words), (Launch){.output = output},
                       rewriter);
}

int finish_rewriter(const Command *command, Child *rewriter)
{
    Text answer = {.arena = command->arena};
    if (probe_compiler(command, &answer))
        return child_finish(rewriter, &answer);
    child_dismiss(rewriter);
    return EXIT_FAILURE;
}
