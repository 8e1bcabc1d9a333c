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
    if (strcmp(path_name(program), path_name(REWRITER_PATH)) == 0 &&
        strlen(program) > strlen(REWRITER_PATH))
        return arena_format(arena, "%.*s%s", (int)(strlen(program) - strlen(REWRITER_PATH)),
                            program, relative);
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

static bool is_export_flag(const char *word)
{
    return strcmp(word, "-E") == 0 || strstr(word, "-export-dynamic") ||
           strstr(word, "-dynamic-list");
}

// Whether other modules may find the runtime's names in what is linked.
static bool exports_names(const Command *command)
{
    EACH (argument, command->arguments) {
        const char *word = argument->words.items[0];
        if (strcmp(word, "-shared") == 0 || strcmp(word, "--shared") == 0 ||
            strcmp(word, "-rdynamic") == 0 || strcmp(word, "-export-dynamic") == 0)
            return true;
        if (strcmp(argument->name, "-Wl,") != 0 && strcmp(argument->name, "-Xlinker") != 0)
            continue;
        const Words flags = words_split(command->arena, argument->value, ",");
        EACH (flag, flags)
            if (is_export_flag(*flag))
                return true;
    }
    return false;
}

// One copy of the runtime serves all modules, so any that may be chosen needs the mesh engine.
// A program has one OpenMP library. With -fopenmp that is its compiler's, which serves ours too.
void add_library_flags(const Command *command, Words *words)
{
    Arena *arena = command->arena;
    if (exports_names(command))
        words_add_all(arena, words, WORDS("-u", "stencil_record"));
    // See runtime/transport/wrappers.c.
    PUSH(arena, *words, "-Wl,--wrap=MPI_Init,--wrap=MPI_Init_thread,--wrap=MPI_Finalize");
    PUSH(arena, *words, installed_path(arena, "lib/libstencil.a"));
    const Words libraries = words_split(arena, STENCIL_RUNTIME_LIBRARIES, ";");
    EACH (library, libraries)
        if (!starts_with(path_name(*library), "libgomp") || !links_openmp(command))
            PUSH(arena, *words, *library);
    // A compiler wrapper's MPI follows. If it is another, it must stay for the runtime to notice.
    PUSH(arena, *words, "-Wl,--no-as-needed");
}
