// gcc accepts all.h.gch without all.h beside it, as Meson arranges, but the preprocessor and
// libclang need the text. A .gch file holds the path that it was made from.
#include "driver/precompiled.h"

#include "driver/includes.h"
#include <string.h>
#include <unistd.h>

// The string in the file that ends in `name` and is the path of a header, or NULL.
static const char *recorded_path(Arena *arena, const char *precompiled, const char *name)
{
    Text text = {.arena = arena};
    if (!file_read(&text, precompiled))
        return NULL;
    const char *start = text_string(&text), *end = start + text.length;
    const char *tail = arena_format(arena, "/%s", name);
    for (const char *at = start; (at = memmem(at, (size_t)(end - at), tail, strlen(tail) + 1));
         at++) {
        const char *path = at;
        while (path > start && (unsigned char)path[-1] >= ' ')
            path--;
        if (access(path, R_OK) == 0)
            return path;
    }
    return NULL;
}

// The first file of this name in the folders, or NULL.
static const char *find_in(Arena *arena, Words folders, const char *name)
{
    EACH (folder, folders) {
        const char *path = arena_format(arena, "%s/%s", *folder, name);
        if (access(path, F_OK) == 0)
            return path;
    }
    return NULL;
}

// Only the first header of a compilation can be a precompiled one.
static const char *first_header(const Command *command, const char *source)
{
    EACH (argument, command->arguments)
        if (strcmp(argument->name, "-include") == 0)
            return argument->value;
    Text text = {.arena = command->arena};
    if (!is_regular_file(source) || !file_read(&text, source))
        return NULL;
    const Includes includes = includes_find(&text);
    return includes.count ? includes.items[0].name : NULL;
}

// NULL if none is needed, or none is found.
static const char *folder_of_text(const Command *command, const char *source)
{
    Arena *arena = command->arena;
    Words folders = {0};
    words_add_all(arena, &folders,
                  WORDS(".", arena_format(arena, "%s.", path_folder(arena, source))));
    EACH (argument, command->arguments)
        if (argument->role == ROLE_FOLDER)
            PUSH(arena, folders, argument->value);
    const char *name = first_header(command, source);
    if (!name || find_in(arena, folders, name))
        return NULL;
    const char *precompiled = find_in(arena, folders, arena_format(arena, "%s.gch", name));
    const char *path = precompiled ? recorded_path(arena, precompiled, name) : NULL;
    return path ? arena_copy(arena, path, strlen(path) - strlen(name)) : NULL;
}

bool add_precompiled_folders(Command *command)
{
    Words flags = {0};
    EACH (argument, command->arguments) {
        const char *folder =
            argument->role == ROLE_SOURCE ? folder_of_text(command, argument->value) : NULL;
        if (folder)
            words_add_all(command->arena, &flags, WORDS("-I", folder));
    }
    const Goal goal = command->goal;
    const bool is_added = !flags.count || command_classify(command, flags);
    command->goal = goal;
    return is_added;
}
