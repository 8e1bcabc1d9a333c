// Searches a link's inputs for the runtime's entry points, so that a program without regions is
// linked exactly as the real compiler would link it.
#include "driver/link.h"

#include "driver/installation.h"
#include <elf.h>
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

// The word size, byte order and processor of an object, or of an archive's first; 0 if unknown.
static unsigned long machine_of(const char *path)
{
    enum { MOST_BYTES = 1 << 18 }; // an archive's symbols come first
    static char bytes[MOST_BYTES];
    const int descriptor = is_regular_file(path) ? open(path, O_RDONLY) : -1;
    if (descriptor < 0)
        return 0;
    const ssize_t size = read(descriptor, bytes, sizeof bytes);
    close(descriptor);
    Elf32_Ehdr header;
    const char *start = size > 0 ? memmem(bytes, (size_t)size, ELFMAG, SELFMAG) : NULL;
    if (!start || bytes + size - start < (ssize_t)sizeof header)
        return 0;
    memcpy(&header, start, sizeof header);
    return (unsigned long)header.e_machine << 16 | (unsigned long)header.e_ident[EI_CLASS] << 8 |
           header.e_ident[EI_DATA];
}

static bool is_for_other_target(const Command *command, const char *object)
{
    Words objects = {0};
    if (object)
        PUSH(command->arena, objects, object);
    EACH (argument, command->arguments)
        if (argument->role == ROLE_INPUT && strcmp(path_suffix(argument->value), ".o") == 0)
            PUSH(command->arena, objects, argument->value);
    const unsigned long ours = machine_of(installed_path(command->arena, "lib/libstencil.a"));
    EACH (path, objects) {
        const unsigned long theirs = machine_of(*path);
        if (ours && theirs && theirs != ours)
            return true;
    }
    return false;
}

// Links the runtime alone, so that a failure is none of the user's.
static bool links_statically(const Command *command)
{
    Arena *arena = command->arena;
    const char *program = temporary_path(arena, "trial", 0);
    if (!program)
        return false;
    Words words = {0};
    command_pick(command, ROLE_MEANING | ROLE_OTHER | ROLE_LINK, &words);
    words_add_all(arena, &words,
                  WORDS("-o", program, "-u", "stencil_enter", "-Wl,--defsym=main=stencil_enter"));
    add_library_flags(command, &words);
    Text output = {.arena = arena};
    return command_run(command, words, (Launch){.output = &output, .merged = true}) == 0;
}

bool can_link_runtime(const Command *command, const char *object)
{
    if (is_for_other_target(command, object))
        return fail("this program has regions, but is built for another target than the installed "
                    "runtime, as with -m32 or a cross compiler; compile with -c, and link with a "
                    "libstencil.a and an MPI that were built for that target");
    const bool is_static = command_find(command, "-static") || command_find(command, "-static-pie");
    return !is_static || links_statically(command) ||
           fail("this program has regions, and cannot be linked with -static, since MPI or another "
                "library of the runtime is installed as a shared library only; leave -static out, "
                "or put your own libraries between -Wl,-Bstatic and -Wl,-Bdynamic");
}
