// Finds the installation from the running program's own path, so that it can be moved.
#include "driver/installation.h"

#include "stencil_config.h"
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

const char *installed_path(Arena *arena, const char *relative)
{
    char program[PATH_MAX];
    if (!realpath("/proc/self/exe", program)) {
        fail("cannot find its own installation: %s", strerror(errno));
        exit(EXIT_FAILURE);
    }
    char *slash = strrchr(program, '/');
    if (slash)
        *slash = '\0';
    return arena_format(arena, "%s%s", path_folder(arena, program), relative);
}

void add_header_flags(Arena *arena, Words *words)
{
    const char *folder = installed_path(arena, "include");
    if (strcmp(folder, "/usr/include") != 0) // Naming it would upset the compiler's own order.
        words_add_all(arena, words, WORDS("-isystem", folder));
}

static bool links_openmp(const Command *command)
{
    bool is_on = false;
    EACH (argument, command->arguments) {
        const char *word = argument->words.items[0];
        if (strcmp(word, "-fopenmp") == 0 || starts_with(word, "-fopenmp="))
            is_on = true;
        else if (strcmp(word, "-fno-openmp") == 0)
            is_on = false;
    }
    return is_on;
}

// A program has one OpenMP library. With -fopenmp that is its compiler's, which serves ours too.
void add_library_flags(const Command *command, Words *words)
{
    Arena *arena = command->arena;
    PUSH(arena, *words, installed_path(arena, "lib/libstencil.a"));
    const Words libraries = words_split(arena, STENCIL_RUNTIME_LIBRARIES, ";");
    EACH (library, libraries)
        if (!starts_with(path_name(*library), "libgomp") || !links_openmp(command))
            PUSH(arena, *words, *library);
}
