// Keeps a rewritten file's includes and file names meaning what they meant in its source.
//
// The compiler looks for a quoted header beside the file that names it, which is now a temporary
// folder. Adding the source's folder with -iquote would also change what other headers find. So
//     #include "grid.h"    becomes    #include "/current/folder/./src/grid.h"
// and a prefix map takes the addition out of __FILE__ and the debugging information again.
#include "driver/stand_in.h"

#include "driver/includes.h"
#include "driver/installation.h"
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool fits_in_include(const char *path)
{
    return !strpbrk(path, "\"\\\n=") && !strstr(path, "??");
}

// The absolute folder of the source, with its last slash; NULL if an #include cannot spell it.
static const char *spell_folder(Arena *arena, const char *folder)
{
    char current[PATH_MAX];
    if (folder[0] != '/')
        folder = getcwd(current, sizeof current) ? arena_format(arena, "%s/./%s", current, folder)
                                                 : NULL;
    return folder && fits_in_include(folder) ? folder : NULL;
}

static bool is_runtime(const Include *include)
{
    return include->name && !include->quoted && strcmp(include->name, "stencil.h") == 0;
}

// The runtime's header by its full path, lest one of the user's hide it; NULL if the source has an
// include of that name itself.
static const char *spell_runtime(Arena *arena, const char *source)
{
    Text text = {.arena = arena};
    file_read(&text, source);
    const Includes includes = includes_find(&text);
    EACH (include, includes)
        if (is_runtime(include))
            return NULL;
    const char *path = installed_path(arena, "include/stencil.h");
    return fits_in_include(path) ? path : NULL;
}

static const char *header_beside(Arena *arena, const char *folder, const Include *include)
{
    if (!folder || !include->quoted || include->name[0] == '/')
        return NULL;
    const char *path = arena_format(arena, "%s%s", folder, include->name);
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode) ? path : NULL;
}

static Text pin_includes(const Text *text, Includes includes, const char *folder,
                         const char *runtime)
{
    Text pinned = {.arena = text->arena};
    size_t done = 0;
    EACH (include, includes) {
        const char *path =
            is_runtime(include) ? runtime : header_beside(text->arena, folder, include);
        if (path) {
            text_append(&pinned, text->bytes + done, include->begin - done);
            text_format(&pinned, "\"%s\"", path);
            done = include->end;
        }
    }
    text_append(&pinned, text->bytes + done, text->length - done);
    return pinned;
}

// How deep the file must lie so that no "../" leads out of the private folder.
static int depth_needed(Includes includes)
{
    int deepest = 0;
    EACH (include, includes) {
        int depth = include->name ? 0 : 8;
        for (const char *at = include->name; at && (at = strstr(at, "../")); at++)
            depth++;
        deepest = depth > deepest ? depth : deepest;
    }
    return deepest;
}

// Whether some header's name shows only to the preprocessor.
static bool has_hidden_includes(const Text *text, Includes includes)
{
    EACH (include, includes)
        if (!include->name)
            return true;
    return find_word(text, text_string(text), "__has_include");
}

// A path under the user's prefix maps of one kind. The last that matches counts.
static const char *mapped(const Command *command, const char *option, const char *path)
{
    const char *result = path;
    EACH (argument, command->arguments) {
        const char *map = argument->value, *equals = strchr(map, '=');
        const bool applies = strcmp(argument->name, option) == 0 ||
                             strcmp(argument->name, "-ffile-prefix-map=") == 0;
        if (applies && equals && strncmp(path, map, (size_t)(equals - map)) == 0)
            result = arena_format(command->arena, "%s%s", equals + 1, path + (equals - map));
    }
    return result;
}

// Compilers apply one map to a path, so ours must do the work of the user's too.
static void map_prefix(const Command *command, StandIn *stand_in, const char *from, const char *to)
{
    const Words options = WORDS("-fdebug-prefix-map=", "-fmacro-prefix-map=");
    EACH (option, options) {
        const char *result = mapped(command, *option, to);
        if (!strchr(from, '=') && !strchr(result, '='))
            PUSH(command->arena, stand_in->after,
                 arena_format(command->arena, "%s%s=%s", *option, from, result));
    }
}

bool stand_in_write(const Command *command, const char *source, const Text *rewritten, bool clang,
                    StandIn *stand_in)
{
    Arena *arena = rewritten->arena;
    const Includes includes = includes_find(rewritten);
    *stand_in = (StandIn){.path = temporary_path(arena, path_name(source), depth_needed(includes))};
    if (!stand_in->path)
        return false;
    const char *folder = path_folder(arena, source), *absolute = spell_folder(arena, folder);
    if (!absolute || has_hidden_includes(rewritten, includes))
        words_add_all(arena, &stand_in->before, WORDS("-iquote", *folder ? folder : "."));
    if (absolute && folder[0] != '/')
        map_prefix(command, stand_in, absolute, !*folder && clang ? "./" : folder);
    map_prefix(command, stand_in, path_folder(arena, stand_in->path), folder);
    const Text pinned = pin_includes(rewritten, includes, absolute, spell_runtime(arena, source));
    return file_write(stand_in->path, &pinned);
}

void add_stand_in_flags(const Command *command, const StandIn *stand_in, int roles, Words *words)
{
    words_add_all(command->arena, words, stand_in->before);
    command_pick(command, roles, words);
    words_add_all(command->arena, words, stand_in->after);
    add_header_flags(command->arena, words);
}

void add_arithmetic_flags(const Command *command, bool clang, Words *words)
{
    const bool is_fast = command_find(command, "-ffast-math") || command_find(command, "-Ofast");
    if (!is_fast && !command_find(command, "-ffp-contract=") &&
        !command_find(command, "-ffp-model="))
        PUSH(command->arena, *words, "-ffp-contract=off");
    if (is_fast &&
        clang) // Its estimate of a reciprocal root differs between vector and scalar cells.
        PUSH(command->arena, *words, "-mrecip=none");
}
