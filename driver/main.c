// The stencilcc command. It stays small so that it starts fast: all that needs libclang or GLPK is
// in a second program, stencil-rewrite.
#include "driver/compile.h"
#include "driver/disguise.h"
#include "driver/handover.h"
#include "driver/installation.h"
#include "driver/precompiled.h"
#include "stencil_config.h"
#include <stdlib.h>
#include <string.h>

static const char help[] =
    "Usage: stencilcc [compiler] [cc arguments]\n"
    "       stencilcc ACTION [cc arguments] FILE... [-o OUTPUT]\n"
    "Compiles and links like cc, and spreads each '#pragma stencil' region over MPI ranks and\n"
    "threads. The link follows regions into the program's other files.\n"
    "\n"
    "Actions, on C sources or a compile_commands.json:\n"
    "  --emit               write the rewritten C; for several files OUTPUT is a folder\n"
    "  --diff               write a unified diff from each file to its rewrite\n"
    "  --check              fail, with a diff, unless OUTPUT is what --emit would write\n"
    "  --dump               print the typed tree that the analysis reads\n"
    "  --explain[=FORMAT]   describe each region; FORMAT is text, json, dot or html\n"
    "  --plan               solve the bare value graph in FILE\n"
    "  --cflags, --libs     print what a plain compiler needs to build emitted C\n"
    "  --path               print a folder for the PATH, in which gcc, c++ and their like are "
    "stencilcc\n"
    "  --help, --version\n"
    "\n"
    "Warnings:\n"
    "  -Werror=stencil      make an error of work that stays serial\n"
    "  -Wno-stencil         do not warn about such work\n"
    "\n"
    "Environment:\n"
    "  STENCIL_CC           the real compiler (default cc)\n"
    "  STENCIL_CACHE        where links keep rewritten objects (default ~/.cache/stencilcc)\n"
    "and when a program runs:\n"
    "  OMP_NUM_THREADS      threads in each rank\n"
    "  STENCIL_SCHEDULE     auto, halo, overlap, swept or async, with an optional ,DEPTH\n"
    "  STENCIL_CHECK=1      also run the original loops, and stop at the first difference\n"
    "  STENCIL_SUMMARY=1    print the time, waiting and transfers of each loop at exit\n"
    "  STENCIL_REPORT=FILE  write a JSON report at exit\n";

static int print(Arena *arena, const char *string)
{
    Text text = {.arena = arena};
    text_add(&text, string);
    return file_write(NULL, &text) ? EXIT_SUCCESS : EXIT_FAILURE;
}

// Quotes with backslashes for a Makefile's shell, as pkg-config does.
static int print_flags(const Command *command)
{
    Arena *arena = command->arena;
    const Action action = command->action;
    Words words = {0};
    if (action != ACTION_LIBS) {
        add_header_flags(arena, &words);
        words_add_all(arena, &words, WORDS("-ffp-contract=off", "-Wno-unknown-pragmas"));
    }
    if (action != ACTION_CFLAGS)
        add_library_flags(command, &words);
    Text line = {.arena = arena};
    EACH (word, words) {
        for (const char *at = *word; *at; at++)
            text_format(&line, "%s%c", strchr(" \t\"'\\$&|;<>()`*?[#", *at) ? "\\" : "", *at);
        text_add(&line, word + 1 < words.items + words.count ? " " : "\n");
    }
    return print(arena, text_string(&line));
}

// Build systems read the real compiler's version too.
static int print_version(const Command *command)
{
    const int status = print(command->arena, "stencilcc " STENCIL_VERSION "\n");
    return status ? status : command_run(command, WORDS("--version"), (Launch){0});
}

static int review(const Command *command)
{
    Words words = {0};
    PUSH(command->arena, words, action_name(command->action));
    command_pick(command, ROLES_COMPILER | ROLE_OWN, &words);
    if (command->action == ACTION_PLAN || command->action == ACTION_LINK)
        return run_rewriter(command, words);
    Child rewriter;
    return start_rewriter(command, words, NULL, &rewriter) ? finish_rewriter(command, &rewriter)
                                                           : EXIT_FAILURE;
}

// Under a compiler's name, --help and --version are that compiler's.
static int act(const Command *command, bool is_disguised)
{
    if (is_disguised && (command->action == ACTION_HELP || command->action == ACTION_VERSION))
        return command_run(command, WORDS(action_name(command->action)), (Launch){.is_last = true});
    if (command->action == ACTION_PATH)
        return print(command->arena, arena_format(command->arena, "%s\n",
                                                  installed_path(command->arena, DISGUISES_PATH)));
    if (command->action == ACTION_COMPILE)
        return compile(command);
    if (command->action == ACTION_HELP)
        return print(command->arena, help);
    if (command->action == ACTION_VERSION)
        return print_version(command);
    if (prints_flags(command->action))
        return print_flags(command);
    return review(command);
}

int main(int argc, char **argv)
{
    Arena *arena = arena_create();
    Command command;
    const char *compiler = argc ? drop_disguise(arena, argv[0]) : NULL;
    Words words = {0};
    if (compiler)
        PUSH(arena, words, compiler);
    words_add_all(arena, &words, (Words){(const char **)argv + 1, argc - 1});
    const bool is_read = command_read(arena, words, &command) && add_precompiled_folders(&command);
    const int status = is_read ? act(&command, compiler != NULL) : EXIT_FAILURE;
    arena_destroy(arena);
    return status;
}
