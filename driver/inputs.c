// Reads a command line as the linker would, as far as that decides which files take part.
#include "driver/inputs.h"

#include "stencil_config.h"
#include <elf.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *text;
    bool is_passed; // by -Wl, or -Xlinker, so it may be the value of an option
} LinkerWord;
typedef LIST(LinkerWord) LinkerWords;

typedef struct {
    bool is_static, is_whole;
} LinkerState;

typedef struct {
    Arena *arena;
    Inputs inputs;
    Words first_folders; // the command's own -L, in order
    Words later_folders; // whose order depends on the compiler
    LinkerState state;
    LIST(LinkerState) saved; // by --push-state
} Search;

static bool is_passed_on(const Argument *argument)
{
    return strcmp(argument->name, "-Wl,") == 0 || strcmp(argument->name, "-Xlinker") == 0;
}

// With each option joined to its value, and -Wl, taken apart.
static Words words_of(Arena *arena, const Argument *argument)
{
    Words words = {0};
    if (strcmp(argument->name, "-Wl,") == 0)
        words = words_split(arena, argument->value, ",");
    else if (argument->role == ROLE_INPUT || is_passed_on(argument))
        PUSH(arena, words, argument->value);
    else if (argument->role == ROLE_LINK)
        PUSH(arena, words, arena_format(arena, "%s%s", argument->name, argument->value));
    return words;
}

static LinkerWords linker_words(const Command *command)
{
    LinkerWords all = {0};
    EACH (argument, command->arguments) {
        const Words words = words_of(command->arena, argument);
        EACH (word, words)
            PUSH(command->arena, all, (LinkerWord){*word, is_passed_on(argument)});
    }
    return all;
}

static InputKind kind_of(Bytes file)
{
    if (is_archive(file))
        return INPUT_ARCHIVE;
    Elf32_Ehdr header = {0};
    if (file.size < sizeof header)
        return INPUT_OTHER;
    memcpy(&header, file.start, sizeof header);
    if (memcmp(file.start, ELFMAG, SELFMAG) == 0)
        return header.e_type == ET_DYN ? INPUT_SHARED : INPUT_OBJECT;
    return starts_with(file.start, "BC\xC0\xDE") || starts_with(file.start, "\xDE\xC0\x17\x0B")
               ? INPUT_OBJECT
               : INPUT_OTHER;
}

static void add_object(Arena *arena, Input *input, const char *name, Bytes contents)
{
    ObjectFile *object = NEW(arena, ObjectFile);
    *object = (ObjectFile){.input = input, .name = name, .contents = contents};
    object->recipe = recipe_find(arena, contents.start, contents.size, &object->code_size);
    PUSH(arena, input->objects, object);
}

static bool is_system_path(const char *path)
{
    return starts_with(path, "/usr/lib") || starts_with(path, "/lib");
}

static Input *new_input(Search *search, const char *path, Bytes file)
{
    Arena *arena = search->arena;
    Input *input = NEW(arena, Input);
    *input = (Input){kind_of(file), path, .is_system = is_system_path(path)};
    const ArchiveMembers members =
        input->kind == INPUT_ARCHIVE ? archive_members(arena, path, file) : (ArchiveMembers){0};
    EACH (member, members)
        add_object(arena, input, member->name, member->contents);
    if (input->kind != INPUT_ARCHIVE)
        add_object(arena, input, path, file);
    PUSH(arena, search->inputs.files, input);
    return input;
}

static void add_input(Search *search, const char *path, LinkerWord word)
{
    Input *input = NULL;
    EACH (known, search->inputs.files)
        if ((*known)->kind != INPUT_OBJECT && same_file((*known)->path, path))
            input = *known;
    const Bytes file = input ? (Bytes){0} : file_map(path);
    if (!input && (!file.size || (word.is_passed && kind_of(file) == INPUT_OTHER)))
        return;
    input = input ? input : new_input(search, path, file);
    input->is_whole |= search->state.is_whole;
    PUSH(search->arena, input->spellings, word.text);
}

static const char *library_in(const Search *search, const char *folder, const char *name)
{
    Arena *arena = search->arena;
    const char *shared = arena_format(arena, "%s/lib%s.so", folder, name),
               *other = name[0] == ':' ? arena_format(arena, "%s/%s", folder, name + 1)
                                       : arena_format(arena, "%s/lib%s.a", folder, name);
    return !search->state.is_static && is_regular_file(shared) ? shared
           : is_regular_file(other)                            ? other
                                                               : NULL;
}

// NULL if there is none, or it is in doubt which one the linker takes.
static const char *find_library(const Search *search, const char *name)
{
    EACH (folder, search->first_folders) {
        const char *path = library_in(search, *folder, name);
        if (path)
            return path;
    }
    const char *found = NULL;
    EACH (folder, search->later_folders) {
        const char *path = library_in(search, *folder, name);
        if (path && found && !same_file(path, found) && !is_system_path(found))
            return NULL;
        found = found ? found : path;
    }
    return found;
}

// The value of a linker's option, after = or in the next word; or NULL.
static const char *value_of(LinkerWords words, int at, const char *option)
{
    const char *name = words.items[at].text + strspn(words.items[at].text, "-");
    if (words.items[at].text[0] != '-' || !starts_with(name, option))
        return NULL;
    const char *rest = name + strlen(option);
    return *rest == '='                     ? rest + 1
           : !*rest && at + 1 < words.count ? words.items[at + 1].text
                                            : NULL;
}

static void read_option(Search *search, LinkerWords words, int at)
{
    Arena *arena = search->arena;
    const char *text = words.items[at].text, *name = text + strspn(text, "-");
    const char *wrapped = value_of(words, at, "wrap"), *defined = value_of(words, at, "defsym"),
               *required = value_of(words, at, "undefined");
    required = required ? required : value_of(words, at, "u");
    if (wrapped || defined)
        PUSH(arena, search->inputs.redirected,
             wrapped ? wrapped : arena_copy(arena, defined, strcspn(defined, "=")));
    else if (required || starts_with(text, "-u"))
        PUSH(arena, search->inputs.required, required ? required : text + 2);
    else if (strcmp(name, "push-state") == 0)
        PUSH(arena, search->saved, search->state);
    else if (strcmp(name, "pop-state") == 0 && search->saved.count)
        search->state = search->saved.items[--search->saved.count];
    else if (strstr(name, "whole-archive"))
        search->state.is_whole = !starts_with(name, "no-");
    else if (words_have(WORDS("Bstatic", "dn", "non_shared", "static"), name))
        search->state.is_static = true;
    else if (words_have(WORDS("Bdynamic", "dy", "call_shared"), name))
        search->state.is_static = false;
}

static void add_folders(Search *search, LinkerWords words)
{
    Arena *arena = search->arena;
    for (int at = 0; at < words.count; at++) {
        const char *text = words.items[at].text, *folder = value_of(words, at, "library-path");
        if (starts_with(text, "-L"))
            folder = text[2] ? text + 2 : value_of(words, at, "L");
        Words *folders =
            words.items[at].is_passed ? &search->later_folders : &search->first_folders;
        if (folder)
            PUSH(arena, *folders, folder);
    }
    words_add_all(arena, &search->later_folders, words_split(arena, getenv("LIBRARY_PATH"), ":"));
    words_add_all(arena, &search->later_folders,
                  WORDS("/usr/lib/" STENCIL_LIBRARY_ARCHITECTURE, "/usr/lib64", "/usr/lib",
                        "/usr/local/lib"));
}

Inputs find_inputs(const Command *command)
{
    const LinkerWords words = linker_words(command);
    Search search = {command->arena, .state.is_static = command_find(command, "-static") ||
                                                        command_find(command, "-static-pie")};
    add_folders(&search, words);
    for (int at = 0; at < words.count; at++) {
        const LinkerWord word = words.items[at];
        const char *path = starts_with(word.text, "-l") ? find_library(&search, word.text + 2)
                           : word.text[0] == '-'        ? NULL
                                                        : word.text;
        if (path)
            add_input(&search, path, word);
        else
            read_option(&search, words, at);
    }
    return search.inputs;
}

// ---- Replacements ----

// The path to link in the place of the input: its own if nothing changes, and NULL after failure.
static const char *path_to_link(Arena *arena, const Input *input)
{
    ArchiveMembers members = {0};
    const char *replacement = NULL;
    EACH (item, input->objects) {
        const ObjectFile *object = *item;
        replacement = object->replacement ? object->replacement : replacement;
        PUSH(arena, members,
             (ArchiveMember){object->name, object->replacement ? file_map(object->replacement)
                                                               : object->contents});
    }
    if (!replacement || input->kind != INPUT_ARCHIVE)
        return replacement ? replacement : input->path;
    const char *copy = temporary_path(arena, path_name(input->path), 0);
    return copy && archive_write(arena, copy, members) ? copy : NULL;
}

static const char *replaced_word(const Inputs *inputs, Words paths, const char *word)
{
    for (int i = 0; i < paths.count; i++)
        if (paths.items[i] != inputs->files.items[i]->path &&
            words_have(inputs->files.items[i]->spellings, word))
            return paths.items[i];
    return word;
}

static void add_argument(Arena *arena, const Inputs *inputs, Words paths, const Argument *argument,
                         Words *out)
{
    const Words words = words_of(arena, argument);
    Words replaced = {0};
    bool has_changed = false;
    EACH (word, words) {
        if (is_passed_on(argument))
            PUSH(arena, replaced, "-Xlinker");
        PUSH(arena, replaced, replaced_word(inputs, paths, *word));
        has_changed |= replaced.items[replaced.count - 1] != *word;
    }
    words_add_all(arena, out, has_changed ? replaced : argument->words);
}

bool replace_inputs(const Command *command, const Inputs *inputs, Words *words)
{
    Arena *arena = command->arena;
    Words paths = {0};
    EACH (input, inputs->files) {
        const char *path = path_to_link(arena, *input);
        if (!path)
            return false;
        PUSH(arena, paths, path);
    }
    EACH (argument, command->arguments)
        if (argument->role != ROLE_OWN)
            add_argument(arena, inputs, paths, argument, words);
    return true;
}
