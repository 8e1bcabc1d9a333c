// Searches a link's inputs for the runtime's entry points, so that a program without regions is
// linked exactly as the real compiler would link it.
#include "driver/link.h"

#include "driver/installation.h"
#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool mentions(Bytes bytes, const char *symbol)
{
    return bytes.size && memmem(bytes.start, bytes.size, symbol, strlen(symbol));
}

// A shared library carries its own runtime. Bitcode may hold no symbol as plain text.
static bool needs_runtime(const ObjectFile *object)
{
    return object->input->kind != INPUT_SHARED && ((object->recipe && *object->recipe->rewrite) ||
                                                   mentions(object->contents, "stencil_enter") ||
                                                   mentions(object->contents, "stencil_join"));
}

static bool awaits_link(const ObjectFile *object)
{
    return object->recipe && object->recipe->awaits_link;
}

static bool has_object(const Inputs *inputs, bool (*test)(const ObjectFile *))
{
    EACH (input, inputs->files)
        EACH (object, (*input)->objects)
            if (test(*object))
                return true;
    return false;
}

bool inputs_need_runtime(const Inputs *inputs)
{
    return has_object(inputs, needs_runtime);
}

bool inputs_await_link(const Inputs *inputs)
{
    return has_object(inputs, awaits_link);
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

// Words that a solver may use for its own functions and variables, and that MPI needs from the C
// library. As patterns, since lld refuses a plain name that the program does not define.
static const char plain_names[] =
    "{ local: [a]ccept; [a]ccess; [a]larm; [b]ind; [c]lock; [c]lose; [c]onnect; [f]ork; [i]ndex;"
    " [k]ill; [l]ink; [l]isten; [o]pen; [p]ause; [p]ipe; [p]oll; [r]aise; [r]and; [r]andom; [r]ead;"
    " [r]ecv; [r]emove; [r]ename; [r]ewind; [s]elect; [s]end; [s]hutdown; [s]ignal; [s]leep;"
    " [s]ocket; [s]tat; [s]ync; [s]ystem; [t]ime; [t]imes; [u]nlink; [w]ait; [w]rite; };\n";

// An executable exports its own `double time`, and MPI would call that. Sanitizers rely on this.
static bool hide_plain_names(const Command *command, Words *words)
{
    bool is_needed = !command_find(command, "-shared") && !command_find(command, "-r");
    EACH (word, *words)
        is_needed &= !strstr(*word, "-version-script") && !starts_with(*word, "-fsanitize=");
    if (!is_needed)
        return true;
    const char *path = temporary_path(command->arena, "names.map", 0);
    Text script = {.arena = command->arena};
    text_add(&script, plain_names);
    if (!path || !file_write(path, &script))
        return false;
    words_add_all(command->arena, words, WORDS("-Xlinker", "--version-script", "-Xlinker", path));
    return true;
}

int link_with_runtime(const Command *command, Words words, Launch launch)
{
    if (!hide_plain_names(command, &words))
        return EXIT_FAILURE;
    if (command_find(command, "-x"))
        words_add_all(command->arena, &words, WORDS("-x", "none"));
    add_library_flags(command, &words);
    return command_run(command, words, launch);
}
