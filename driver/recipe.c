// A recipe follows the last byte that an object's headers describe, where linkers and archivers do
// not look. It is a row of strings "key=value", each ended by a zero byte, and then its own length
// and a mark:
//
//     source=step.c\0 flag=-O2\0 ... 00000120 stencilcc recipe 1\n
//
// A reader skips the keys that it does not know.
#include "driver/recipe.h"

#include "driver/digest.h"
#include <elf.h>
#include <errno.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static const char mark[] = " stencilcc recipe 1\n";
enum { MARK_BYTES = sizeof mark - 1, LENGTH_BYTES = 8, ALIGNMENT = 8, DECIMAL = 10 };

typedef enum { ENTRY_WORDS, ENTRY_STRING, ENTRY_FLAG } EntryKind;

static const struct {
    const char *key;
    EntryKind kind;
    size_t offset;
} entries[] = {{"compiler=", ENTRY_WORDS, offsetof(Recipe, compiler)},
               {"flag=", ENTRY_WORDS, offsetof(Recipe, flags)},
               {"side=", ENTRY_WORDS, offsetof(Recipe, side_flags)},
               {"variable=", ENTRY_WORDS, offsetof(Recipe, environment)},
               {"folder=", ENTRY_STRING, offsetof(Recipe, folder)},
               {"source=", ENTRY_STRING, offsetof(Recipe, source)},
               {"inputs=", ENTRY_STRING, offsetof(Recipe, inputs)},
               {"rewrite=", ENTRY_STRING, offsetof(Recipe, rewrite)},
               {"warned=", ENTRY_STRING, offsetof(Recipe, warned)},
               {"awaits=", ENTRY_FLAG, offsetof(Recipe, awaits_link)},
               {"destructor=", ENTRY_FLAG, offsetof(Recipe, has_destructor)}};
enum { ENTRIES = sizeof entries / sizeof *entries };

static const Recipe blank = {.folder = "", .source = "", .inputs = "", .rewrite = "", .warned = ""};

Words recipe_variables(void)
{
    static const char *names[] = {"CPATH", "C_INCLUDE_PATH", "OMPI_CC", "MPICH_CC",
                                  "SOURCE_DATE_EPOCH"};
    return (Words){names, sizeof names / sizeof *names};
}

Words mapped_folders(const Command *command)
{
    Words folders = {0};
    EACH (argument, command->arguments) {
        size_t length = strstr(argument->name, "-prefix-map=") ? strcspn(argument->value, "=") : 0;
        while (length && argument->value[length - 1] == '/')
            length--;
        const char *folder = arena_copy(command->arena, argument->value, length);
        if (folder[0] == '/' && !words_have(folders, folder))
            PUSH(command->arena, folders, folder);
    }
    return folders;
}

Recipe recipe_for(const Command *command, const char *source)
{
    Arena *arena = command->arena;
    Recipe recipe = blank;
    recipe.compiler = command->compiler;
    recipe.source = source;
    recipe.folder = current_folder(arena);
    command_pick(command, ROLES_PARSING | ROLE_OTHER | ROLE_OWN, &recipe.flags);
    const Words names = recipe_variables();
    EACH (name, names)
        if (getenv(*name))
            PUSH(arena, recipe.environment, arena_format(arena, "%s=%s", *name, getenv(*name)));
    return recipe;
}

// ---- Writing ----

// The number of the longest of the folders that the text starts with, or -1.
static int folder_at(Words folders, const char *text)
{
    int best = -1;
    for (int i = 0; i < folders.count; i++)
        if (starts_with(text, folders.items[i]) && strchr("/=:,", text[strlen(folders.items[i])]) &&
            (best < 0 || strlen(folders.items[i]) > strlen(folders.items[best])))
            best = i;
    return best;
}

static void add_entry(Text *out, Words hidden, const char *key, const char *value)
{
    text_add(out, key);
    while (*value) {
        const int folder = *value == '/' ? folder_at(hidden, value) : -1;
        if (folder >= 0)
            text_format(out, "%c%d", HIDDEN_FOLDER, folder);
        else
            text_append(out, value, 1);
        value += folder >= 0 ? strlen(hidden.items[folder]) : 1;
    }
    text_append(out, "", 1);
}

const char *recipe_digest(const Command *command, const Text *text)
{
    Text plain = {.arena = command->arena};
    const Words hidden = mapped_folders(command);
    if (hidden.count)
        add_entry(&plain, hidden, "", text_string(text));
    text = hidden.count ? &plain : text;
    return digest_of(command->arena, text->bytes, text->length);
}

// A build that hides some folder wants the same object wherever it runs.
static Words hidden_folders(const Command *command, const Recipe *recipe)
{
    Words hidden = mapped_folders(command);
    hidden.count = hidden.count < MOST_HIDDEN_FOLDERS ? hidden.count : MOST_HIDDEN_FOLDERS - 1;
    if (hidden.count && folder_at(hidden, recipe->folder) < 0 && recipe->folder[0] == '/')
        PUSH(command->arena, hidden, recipe->folder);
    return hidden;
}

static Text encoded(const Command *command, const Recipe *recipe, size_t before)
{
    Text out = {.arena = command->arena};
    const Words hidden = hidden_folders(command, recipe);
    for (int i = 0; i < ENTRIES; i++) {
        const void *member = (const char *)recipe + entries[i].offset;
        if (entries[i].kind == ENTRY_WORDS)
            EACH (word, *(const Words *)member)
                add_entry(&out, hidden, entries[i].key, *word);
        else if (entries[i].kind == ENTRY_STRING)
            add_entry(&out, hidden, entries[i].key, *(const char *const *)member);
        else if (*(const bool *)member)
            add_entry(&out, hidden, entries[i].key, "1");
    }
    while ((before + out.length + LENGTH_BYTES + MARK_BYTES) % ALIGNMENT)
        text_append(&out, "", 1);
    text_format(&out, "%0*zu%s", LENGTH_BYTES, out.length, mark);
    return out;
}

// LLVM reads bitcode to the end of its file, unless a header says where it stops.
static Text wrapped_bitcode(const Text *bitcode)
{
    enum { WORDS_IN_HEADER = 5, BYTE_BITS = 8 };
    const uint32_t header[WORDS_IN_HEADER] = {0x0B17C0DE, 0, sizeof header,
                                              (uint32_t)bitcode->length, 0};
    Text out = {.arena = bitcode->arena};
    for (size_t at = 0; at < sizeof header; at++) {
        const char byte = (char)(header[at / sizeof *header] >> at % sizeof *header * BYTE_BITS);
        text_append(&out, &byte, 1);
    }
    text_append(&out, bitcode->bytes, bitcode->length);
    return out;
}

// The file is replaced, since a compiler cache may share it through a hard link.
bool recipe_attach(const Command *command, const Recipe *recipe, const char *object)
{
    Text text = {.arena = command->arena};
    if (!file_read(&text, object))
        return fail("cannot read '%s': %s", object, strerror(errno));
    if (starts_with(text_string(&text), "BC\xC0\xDE"))
        text = wrapped_bitcode(&text);
    else if (!starts_with(text_string(&text), ELFMAG))
        return true;
    const Text trailer = encoded(command, recipe, text.length);
    text_append(&text, trailer.bytes, trailer.length);
    return file_write(object, &text);
}

// ---- Reading ----

static void read_entry(Arena *arena, Recipe *recipe, const char *entry)
{
    for (int i = 0; i < ENTRIES; i++) {
        if (!starts_with(entry, entries[i].key))
            continue;
        void *member = (char *)recipe + entries[i].offset;
        const char *value = entry + strlen(entries[i].key);
        if (entries[i].kind == ENTRY_WORDS)
            PUSH(arena, *(Words *)member, value);
        else if (entries[i].kind == ENTRY_STRING)
            *(const char **)member = value;
        else
            *(bool *)member = true;
    }
}

const Recipe *recipe_find(Arena *arena, const char *object, size_t size, size_t *code)
{
    *code = size;
    if (size < LENGTH_BYTES + MARK_BYTES ||
        memcmp(object + size - MARK_BYTES, mark, MARK_BYTES) != 0)
        return NULL;
    const size_t end = size - MARK_BYTES - LENGTH_BYTES;
    const size_t length = strtoul(arena_copy(arena, object + end, LENGTH_BYTES), NULL, DECIMAL);
    if (length > end)
        return NULL;
    const char *text = arena_copy(arena, object + end - length, length);
    Recipe *recipe = NEW(arena, Recipe);
    *recipe = blank;
    for (size_t at = 0; at < length; at += strlen(text + at) + 1)
        read_entry(arena, recipe, text + at);
    *code = end - length;
    return recipe->compiler.count && *recipe->source ? recipe : NULL;
}
