// A recipe may hide its folders, and a build tree may have moved. So folders near the link and near
// the object are tried in their place, until the source and its headers have the recorded digest.
#include "driver/rewriter/locate.h"

#include "driver/installation.h"
#include "driver/response.h"
#include "driver/scan.h"
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_GUESSES = 200000, MOST_DIGESTS = 200, MOST_NEIGHBOURS = 200 };

typedef struct {
    Arena *arena;
    const ObjectFile *object;
    Recipe recipe;
    Words candidates;
    const char *folders[MOST_HIDDEN_FOLDERS];
    int guesses, digests;
    Origin *origin; // the first guess that has the source, until one has it unchanged
    bool has_source;
} Search;

// ---- Folders to try ----

static void add_candidate(Search *search, const char *folder)
{
    if (!words_have(search->candidates, folder))
        PUSH(search->arena, search->candidates, folder);
}

static const char *parent_of(Arena *arena, const char *folder)
{
    const char *slash = strrchr(folder, '/');
    return slash && slash != folder ? arena_copy(arena, folder, (size_t)(slash - folder)) : NULL;
}

static void add_ancestors(Search *search, const char *folder)
{
    for (; folder; folder = parent_of(search->arena, folder))
        add_candidate(search, folder);
}

static int is_visible_folder(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && entry->d_type != DT_REG;
}

static void add_children(Search *search, const char *folder)
{
    struct dirent **entries = NULL;
    const int count = folder ? scandir(folder, &entries, is_visible_folder, alphasort) : 0;
    for (int i = 0; i < count; i++) {
        if (i < MOST_NEIGHBOURS)
            add_candidate(search, arena_format(search->arena, "%s/%s", folder, entries[i]->d_name));
        free(entries[i]);
    }
    free((void *)entries);
}

static void list_candidates(Search *search, const Command *link)
{
    Arena *arena = search->arena;
    const char *own = current_folder(arena);
    char *path = realpath(search->object->input->path, NULL);
    const char *beside = path ? parent_of(arena, path) : NULL;
    free(path);
    const Words mapped = mapped_folders(link);
    EACH (folder, mapped)
        add_candidate(search, *folder);
    add_ancestors(search, beside);
    add_ancestors(search, own);
    const char *const hubs[] = {own, beside, parent_of(arena, own),
                                beside ? parent_of(arena, beside) : NULL};
    for (size_t i = 0; i < sizeof hubs / sizeof *hubs; i++)
        add_children(search, hubs[i]);
}

// ---- One guess ----

static const char *revealed(const Search *search, const char *text)
{
    Text out = {.arena = search->arena};
    for (const char *at = text; *at; at++) {
        const int number = *at == HIDDEN_FOLDER ? at[1] - '0' : -1;
        if (number < 0 || number >= MOST_HIDDEN_FOLDERS)
            text_append(&out, at, 1);
        else
            text_add(&out, search->folders[number] ? search->folders[number] : "..."), at++;
    }
    return text_string(&out);
}

static Words all_revealed(const Search *search, Words words)
{
    Words plain = {0};
    EACH (word, words)
        PUSH(search->arena, plain, revealed(search, *word));
    return plain;
}

static Origin guessed_origin(const Search *search)
{
    const Recipe *recipe = &search->recipe;
    Origin origin = {{.arena = search->arena, .compiler = all_revealed(search, recipe->compiler)},
                     revealed(search, recipe->source),
                     revealed(search, recipe->folder),
                     all_revealed(search, recipe->environment),
                     .side_flags = all_revealed(search, recipe->side_flags)};
    command_classify(&origin.command, all_revealed(search, recipe->flags));
    return origin;
}

// After a change to a comment, a compiler cache hands out the old object, which is still the one.
static bool compiles_alike(const Origin *origin, const ObjectFile *object)
{
    Arena *arena = origin->command.arena;
    const char *again = temporary_path(arena, "again.o", 0);
    Text compiler = {.arena = arena}, messages = compiler;
    response_join(&compiler, origin->command.compiler);
    setenv("STENCIL_CC", text_string(&compiler), 1);
    Words words = {0};
    PUSH(arena, words, installed_path(arena, "bin/stencilcc"));
    command_pick(&origin->command, ROLES_COMPILER, &words);
    words_add_all(arena, &words, WORDS("-c", "-o", again, "-x", "c", origin->source));
    if (!again || origin->side_flags.count || !origin_enter(origin))
        return false;
    const int status = process_run(arena, words, (Launch){.output = &messages, .merged = true});
    origin_leave(origin);
    const Bytes other = status ? (Bytes){0} : file_map(again);
    size_t size = 0;
    return other.size && recipe_find(arena, other.start, other.size, &size) &&
           size == object->code_size && memcmp(other.start, object->contents.start, size) == 0;
}

static bool is_unchanged(const Origin *origin, const ObjectFile *object)
{
    if (!origin_enter(origin))
        return false;
    const Argument source = {ROLE_SOURCE, .name = "", .value = origin->source};
    Findings findings;
    const bool is_read = scan_source(&origin->command, &source, NULL, &findings);
    if (is_read && findings.hides_headers)
        ask_preprocessor(&origin->command, &source, NULL, &findings);
    origin_leave(origin);
    return is_read &&
           strcmp(digest_text(origin->command.arena, findings.inputs), object->recipe->inputs) ==
               0 &&
           (!findings.embeds_files || compiles_alike(origin, object));
}

static bool has_source(const Search *search)
{
    Arena *arena = search->arena;
    const ArenaMark mark = arena_mark(arena);
    const char *folder = arena_format(arena, "%s/", revealed(search, search->recipe.folder));
    const bool is_there =
        is_regular_file(path_from(arena, folder, revealed(search, search->recipe.source))) &&
        is_folder(folder);
    arena_rewind(arena, mark);
    return is_there;
}

static bool try_guess(Search *search)
{
    if (search->guesses++ >= MOST_GUESSES || !has_source(search) ||
        search->digests++ >= MOST_DIGESTS)
        return false;
    const Origin origin = guessed_origin(search);
    const bool is_found = is_unchanged(&origin, search->object);
    if (is_found || !search->has_source)
        *search->origin = origin;
    search->has_source = true;
    return is_found;
}

// ---- All guesses ----

static bool is_hidden(const Search *search, int number)
{
    const char mark[] = {HIDDEN_FOLDER, (char)('0' + number), '\0'};
    bool is_used = strstr(search->recipe.folder, mark);
    EACH (flag, search->recipe.flags)
        is_used |= strstr(*flag, mark) != NULL;
    return is_used;
}

static bool try_folders(Search *search, int number)
{
    if (number == MOST_HIDDEN_FOLDERS)
        return try_guess(search);
    if (!is_hidden(search, number))
        return try_folders(search, number + 1);
    EACH (candidate, search->candidates) {
        search->folders[number] = *candidate;
        if (search->guesses < MOST_GUESSES && try_folders(search, number + 1))
            return true;
    }
    return false;
}

SourceState locate_source(const Command *link, const ObjectFile *object, Origin *origin)
{
    Search search = {link->arena, object, *object->recipe, .origin = origin};
    *origin = guessed_origin(&search);
    const bool hides_folder = strchr(search.recipe.folder, HIDDEN_FOLDER);
    if (!hides_folder && try_guess(&search))
        return SOURCE_FOUND;
    if (!hides_folder) // It may have moved.
        search.recipe.folder = arena_format(link->arena, "%c0", HIDDEN_FOLDER);
    list_candidates(&search, link);
    const bool is_edited = search.has_source;
    if (try_folders(&search, 0) || (search.has_source && compiles_alike(origin, object)))
        return SOURCE_FOUND;
    return is_edited || (hides_folder && search.has_source) ? SOURCE_CHANGED : SOURCE_MISSING;
}
