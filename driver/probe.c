// Asks the real compiler for its predefined macros and its own header folders.
#include "driver/probe.h"

#include <stdio.h>
#include <string.h>

// The user's flags, with those that were wrapped for the preprocessor taken out of their wrapping.
static bool unwrap_flags(const Command *command, Command *plain)
{
    Arena *arena = command->arena;
    Words words = {0};
    EACH (argument, command->arguments) {
        if (strcmp(argument->name, "-Wp,") == 0)
            words_add_all(arena, &words, words_split(arena, argument->value, ","));
        else if (strcmp(argument->name, "-Xpreprocessor") == 0)
            PUSH(arena, words, argument->value);
        else if (argument->role & (ROLES_PARSING | ROLE_OTHER))
            words_add_all(arena, &words, argument->words);
    }
    *plain = (Command){.arena = arena, .compiler = command->compiler};
    return command_classify(plain, words);
}

static void read_answer(const Text *answer, ParseOptions *options)
{
    Text macros = {.arena = answer->arena};
    Words folders = {0};
    bool listing = false;
    const Words lines = words_split(answer->arena, text_string(answer), "\n");
    EACH (line, lines) {
        if (starts_with(*line, "#define "))
            text_format(&macros, "%s\n", *line);
        else if (listing && **line == ' ')
            PUSH(answer->arena, folders, *line + 1);
        else
            listing = starts_with(*line, "#include <...> search starts here");
    }
    options->predefined = macros.length ? text_string(&macros) : NULL;
    options->system_folders = folders.items;
    options->system_folder_count = folders.count;
}

// Preprocesses a file verbosely, keeping only its macros. Gives whether that worked.
static bool ask(const Command *command, const char *path, Text *answer)
{
    Words words = {0};
    command_pick(command, ROLE_MEANING | ROLE_OTHER, &words);
    words_add_all(command->arena, &words, WORDS("-w", "-v", "-dM", "-E", "-x", "c", path));
    return command_run(command, words, (Launch){.output = answer, .merged = true}) == 0;
}

static const char *macros_after(void *context, const char *text)
{
    const Command *command = context;
    Text question = {.arena = command->arena}, answer = question;
    text_add(&question, text);
    const char *path = temporary_path(command->arena, "question.c", 0);
    ParseOptions found = {0};
    if (path && file_write(path, &question) && ask(command, path, &answer))
        read_answer(&answer, &found);
    temporary_clear();
    return found.predefined;
}

static void print_errors(const Text *answer)
{
    const Words lines = words_split(answer->arena, text_string(answer), "\n");
    EACH (line, lines)
        if (strstr(*line, "error:"))
            fprintf(stderr, "%s\n", *line);
}

bool probe_compiler(const Command *command, Text *answer)
{
    Command plain;
    if (!unwrap_flags(command, &plain))
        return false;
    if (ask(&plain, "/dev/null", answer))
        return true;
    print_errors(answer);
    return fail("the real compiler, '%s', cannot preprocess with these options",
                plain.compiler.items[0]);
}

bool read_probe(const Command *command, const Text *answer, ParseOptions *options)
{
    Command *plain = NEW(command->arena, Command);
    if (!unwrap_flags(command, plain))
        return false;
    read_answer(answer, options);
    Words flags = {0};
    command_pick(plain, ROLES_PARSING, &flags);
    options->flags = flags.items;
    options->flag_count = flags.count;
    options->macros_after = macros_after;
    options->context = plain;
    return true;
}
