// Searches a link's inputs for the runtime's entry points, so that a program without regions is
// linked exactly as the real compiler would link it.
#include "driver/link.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static bool file_needs_runtime(Arena *arena, const char *path);

static bool mentions(const char *bytes, size_t size, const char *symbol)
{
    return memmem(bytes, size, symbol, strlen(symbol)) != NULL;
}

// A thin archive names its members in the table that follows a header called "//".
static bool members_need_runtime(Arena *arena, const char *path, const char *bytes, size_t size)
{
    enum { HEADER_BYTES = 60 };
    static const char table[] = "//              ";
    const char *header = memmem(bytes, size, table, strlen(table));
    if (!header || (size_t)(header - bytes) + HEADER_BYTES > size)
        return false;
    const char *names = header + HEADER_BYTES;
    const Words lines = words_split(arena, arena_copy(arena, names, size - (names - bytes)), "\n");
    EACH (line, lines) {
        const char *member =
            arena_format(arena, "%s%.*s", **line == '/' ? "" : path_folder(arena, path),
                         (int)strlen(*line) - 1, *line);
        if (strcmp(path_suffix(member), ".a") != 0 && !same_file(member, path) &&
            file_needs_runtime(arena, member))
            return true;
    }
    return false;
}

// A shared library carries its own runtime.
static bool file_needs_runtime(Arena *arena, const char *path)
{
    static const char thin[] = "!<thin>\n";
    struct stat status;
    if (strcmp(path_suffix(path), ".so") == 0 || strstr(path_name(path), ".so.") ||
        stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size < (off_t)sizeof thin)
        return false;
    const size_t size = (size_t)status.st_size;
    const int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return false;
    char *bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (bytes == MAP_FAILED)
        return false;
    const bool needs =
        memcmp(bytes, thin, strlen(thin)) == 0
            ? members_need_runtime(arena, path, bytes, size)
            : mentions(bytes, size, "stencil_enter") || mentions(bytes, size, "stencil_join");
    munmap(bytes, size);
    return needs;
}

// The inputs, with each -l and -L joined to its value and -Wl, taken apart.
static Words linker_words(const Command *command)
{
    Arena *arena = command->arena;
    Words words = {0};
    EACH (argument, command->arguments) {
        if (strcmp(argument->name, "-Wl,") == 0)
            words_add_all(arena, &words, words_split(arena, argument->value, ","));
        else if (argument->role == ROLE_INPUT || strcmp(argument->name, "-Xlinker") == 0)
            PUSH(arena, words, argument->value);
        else if (argument->role == ROLE_LINK)
            PUSH(arena, words, arena_format(arena, "%s%s", argument->name, argument->value));
    }
    return words;
}

static bool library_needs_runtime(Arena *arena, Words folders, const char *name)
{
    const char *file = name[0] == ':' ? name + 1 : arena_format(arena, "lib%s.a", name);
    EACH (folder, folders)
        if (file_needs_runtime(arena, arena_format(arena, "%s/%s", *folder, file)))
            return true;
    return false;
}

bool inputs_need_runtime(const Command *command)
{
    Arena *arena = command->arena;
    const Words words = linker_words(command);
    Words folders = words_split(arena, getenv("LIBRARY_PATH"), ":");
    words_add_all(arena, &folders, WORDS("/usr/local/lib", "/usr/lib"));
    EACH (word, words)
        if (starts_with(*word, "-L"))
            PUSH(arena, folders, *word + 2);
    EACH (word, words)
        if (starts_with(*word, "-l") ? library_needs_runtime(arena, folders, *word + 2)
                                     : file_needs_runtime(arena, *word))
            return true;
    return false;
}
