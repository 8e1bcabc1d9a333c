// Finds the real compiler, and runs it.
#include "driver/command.h"

#include "driver/response.h"
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_COMMAND = 100000 }; // bytes; a longer one goes through a response file

// Whether a leading argument is a compiler that we are to launch, rather than an input file.
static bool is_program(Arena *arena, const char *word)
{
    const char *suffix = path_suffix(word);
    const bool versioned = *suffix && strchr("0123456789", suffix[1]) && !strstr(word, ".so.");
    if (word[0] == '-' || word[0] == '@' || (*suffix && !versioned && !strchr(suffix, '-')))
        return false;
    if (strchr(word, '/'))
        return is_executable(word);
    return access(word, F_OK) != 0 && is_on_path(arena, word);
}

// Takes the compiler from STENCIL_CC, and gives the options that follow it there.
static Words read_setting(Command *command)
{
    const char *variable = getenv("STENCIL_CC"), *setting = variable ? variable : "";
    Words words = response_split(command->arena, setting);
    if (!words.count || is_executable(setting)) {
        PUSH(command->arena, command->compiler, words.count ? setting : "cc");
        return (Words){0};
    }
    do {
        PUSH(command->arena, command->compiler, *words.items++);
    } while (--words.count && words.items[0][0] != '-');
    return words;
}

bool command_read(Arena *arena, Words words, Command *command)
{
    *command = (Command){.arena = arena};
    if (getenv(COMPILER_MARK))
        return fail("the real compiler leads back to stencilcc; set STENCIL_CC to gcc or clang");
    for (; words.count && is_program(arena, words.items[0]); words.items++, words.count--)
        if (strcmp(path_name(words.items[0]), "stencilcc") != 0)
            PUSH(arena, command->compiler, words.items[0]);
    Words expanded = {0};
    if (!command->compiler.count)
        words_add_all(arena, &expanded, read_setting(command));
    return response_expand(arena, words, &expanded) && command_classify(command, expanded);
}

// No words after reporting failure.
static Words compiler_line(const Command *command, Words words)
{
    Arena *arena = command->arena;
    Words line = {0};
    words_add_all(arena, &line, command->compiler);
    Text joined = {.arena = arena};
    response_join(&joined, words);
    if (joined.length <= LONGEST_COMMAND) {
        words_add_all(arena, &line, words);
        return line;
    }
    const char *path = temporary_path(arena, "arguments", 0);
    if (!path || !file_write(path, &joined))
        return (Words){0};
    PUSH(arena, line, arena_format(arena, "@%s", path));
    return line;
}

int command_run(const Command *command, Words words, Launch launch)
{
    const Words line = compiler_line(command, words);
    launch.is_compiler = true;
    return line.count ? process_run(command->arena, line, launch) : EXIT_FAILURE;
}

bool command_start(const Command *command, Words words, Launch launch, Child *child)
{
    const Words line = compiler_line(command, words);
    launch.is_compiler = true;
    return line.count && process_start(command->arena, line, launch, child);
}
