// nm lists the symbols, since it reads the objects of link-time optimisation too. Where the order
// of the libraries would decide between two definitions, the symbol counts as unseen.
#include "driver/rewriter/symbols.h"

#include <string.h>

#define MARKER_PREFIX "stencil_managed_"

typedef struct {
    ObjectFile *file;
    Words defined, used;
    bool is_listed; // nm could read it
    bool is_linked;
    bool reaches_module; // it has no recipe, and may call what has one
    int module;          // or -1
} Object;

typedef struct {
    Object *object;
    char kind; // nm's letter
} Candidate;
typedef LIST(Candidate) Candidates;

typedef struct {
    Arena *arena;
    const Inputs *inputs;
    LIST(Object *) objects;
    Table candidates; // by symbol
    bool has_unknown; // some input may define or use anything
} Link;

bool outlasts_main(const char *function)
{
    return words_have(WORDS("atexit", "on_exit", "__cxa_atexit", "at_quick_exit", "pthread_create",
                            "thrd_create", "timer_create", "dlopen", "fopencookie"),
                      function);
}

static Candidates candidates_of(const Link *link, const char *symbol)
{
    const Candidates *candidates = table_get(&link->candidates, symbol);
    return candidates ? *candidates : (Candidates){0};
}

// ---- Listing ----

// name kind value size
static void add_symbol(Link *link, Object *object, const char *line)
{
    Arena *arena = link->arena;
    const char *name = arena_copy(arena, line, strcspn(line, " @"));
    const char *blank = strchr(line, ' ');
    if (!blank || !blank[1] || strcmp(name, "__gnu_lto_slim") == 0) {
        object->is_listed = false;
        return;
    }
    if (strchr("Uwv", blank[1])) {
        PUSH(arena, object->used, name);
        return;
    }
    Candidates *candidates = table_get(&link->candidates, name);
    if (!candidates) {
        candidates = NEW(arena, Candidates);
        table_put(arena, &link->candidates, name, candidates);
    }
    PUSH(arena, *candidates, (Candidate){object, blank[1]});
    PUSH(arena, object->defined, name);
}

static bool is_heading_of(Arena *arena, const char *line, const ObjectFile *file)
{
    if (file->input->kind != INPUT_ARCHIVE)
        return strcmp(line, arena_format(arena, "%s:", file->name)) == 0;
    const char *name = strrchr(line, '[') ? strrchr(line, '[') + 1 : line;
    const char *bare = arena_copy(arena, name, strlen(name) - (strrchr(line, '[') ? 2 : 1));
    return strcmp(path_name(bare), file->name) == 0;
}

// Each object's symbols follow a heading, in the order of the command. nm's own messages end in no
// colon, and start with its name.
static void read_listing(Link *link, int first, const Text *listing)
{
    const Words lines = words_split(link->arena, text_string(listing), "\n");
    Object *current = NULL;
    EACH (line, lines) {
        if ((*line)[strlen(*line) - 1] != ':') {
            if (current && !starts_with(*line, "nm: "))
                add_symbol(link, current, *line);
            continue;
        }
        current = NULL;
        for (int at = first; !current && at < link->objects.count; at++)
            if (is_heading_of(link->arena, *line, link->objects.items[at]->file)) {
                current = link->objects.items[at];
                current->is_listed = true;
                first = at + 1;
            }
    }
}

static void list_symbols(Link *link, bool of_shared)
{
    Arena *arena = link->arena;
    const int first = link->objects.count;
    Words words = {0};
    // A lone file would get no heading.
    words_add_all(arena, &words, WORDS("nm", "-P", of_shared ? "-D" : "-g", "--", "/dev/null"));
    EACH (input, link->inputs->files) {
        if ((*input)->kind == INPUT_OTHER || ((*input)->kind == INPUT_SHARED) != of_shared)
            continue;
        PUSH(arena, words, (*input)->path);
        EACH (file, (*input)->objects) {
            Object *object = NEW(arena, Object);
            *object = (Object){*file, .module = -1};
            PUSH(arena, link->objects, object);
        }
    }
    Text listing = {.arena = arena};
    if (link->objects.count > first)
        process_run(arena, words, (Launch){.output = &listing, .merged = true});
    read_listing(link, first, &listing);
}

// ---- Resolving ----

static bool is_direct(const Object *object)
{
    const Input *input = object->file->input;
    return input->kind == INPUT_OBJECT || (input->kind == INPUT_ARCHIVE && input->is_whole);
}

static bool has_direct(Candidates candidates)
{
    EACH (candidate, candidates)
        if (is_direct(candidate->object))
            return true;
    return false;
}

static bool is_strong(const Candidate *candidate)
{
    return strchr("TDBRGS", candidate->kind) != NULL;
}

// NULL if there is none, or it is in doubt.
static const Candidate *definition(const Link *link, const char *symbol)
{
    const Candidates candidates = candidates_of(link, symbol);
    const bool is_given = has_direct(candidates);
    const Candidate *found = NULL;
    int count = 0;
    EACH (candidate, candidates)
        if (!is_given || (is_direct(candidate->object) && is_strong(candidate))) {
            found = candidate;
            count++;
        }
    return count == 1 && is_strong(found) && (is_given || !link->has_unknown) &&
                   !words_have(link->inputs->redirected, symbol)
               ? found
               : NULL;
}

static void link_object(Link *link, Object *object);

static void link_symbol(Link *link, const char *symbol)
{
    const Candidates candidates = candidates_of(link, symbol);
    for (int i = 0; !has_direct(candidates) && i < candidates.count; i++)
        link_object(link, candidates.items[i].object);
}

static void link_object(Link *link, Object *object)
{
    if (object->is_linked)
        return;
    object->is_linked = true;
    EACH (symbol, object->used)
        link_symbol(link, *symbol);
}

static void find_linked(Link *link)
{
    EACH (input, link->inputs->files)
        link->has_unknown |= (*input)->kind == INPUT_OTHER && !(*input)->is_system;
    EACH (object, link->objects)
        link->has_unknown |= !(*object)->is_listed && is_direct(*object);
    EACH (object, link->objects)
        if (is_direct(*object) || (*object)->file->input->kind == INPUT_SHARED ||
            link->has_unknown || !(*object)->is_listed)
            link_object(link, *object);
    link_symbol(link, "main");
    EACH (symbol, link->inputs->required)
        link_symbol(link, *symbol);
    EACH (symbol, link->inputs->redirected)
        link_symbol(link, arena_format(link->arena, "__wrap_%s", *symbol));
}

// ---- What the analysis is told ----

static bool may_be_in_module(const Link *link, const char *symbol)
{
    const Candidates candidates = candidates_of(link, symbol);
    EACH (candidate, candidates)
        if (candidate->object->module >= 0 && strchr("TW", candidate->kind))
            return strcmp(symbol, "main") != 0;
    return false;
}

static bool leads_to_module(const Link *link, const Object *object)
{
    EACH (symbol, object->used) {
        const Candidates candidates = candidates_of(link, *symbol);
        EACH (candidate, candidates)
            if (candidate->object->reaches_module)
                return true;
        if (may_be_in_module(link, *symbol))
            return true;
    }
    return false;
}

static bool is_foreign(const Object *object)
{
    return object->is_linked && object->module < 0 && !object->file->input->is_system;
}

static void find_hosts(const Link *link, Modules *modules)
{
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        EACH (object, link->objects)
            if (is_foreign(*object) && !(*object)->reaches_module && leads_to_module(link, *object))
                has_grown = (*object)->reaches_module = true;
    }
    Words entries = {0};
    EACH (object, link->objects) {
        const Words symbols = is_foreign(*object) ? (*object)->used
                              : link->has_unknown ? (*object)->defined
                                                  : (Words){0};
        EACH (symbol, symbols)
            if (may_be_in_module(link, *symbol) && !words_have(entries, *symbol))
                PUSH(link->arena, entries, *symbol);
    }
    modules->entries.items = entries.items;
    modules->entries.count = entries.count;
}

static void define_all(const Link *link, const Object *object, Modules *modules)
{
    Arena *arena = link->arena;
    EACH (symbol, object->defined) {
        const Candidate *chosen = object->module >= 0 ? definition(link, *symbol) : NULL;
        if (chosen && chosen->object == object)
            definition_of(arena, modules, *symbol)->module = object->module;
        if (object->reaches_module)
            definition_of(arena, modules, *symbol)->is_host = true;
        if (starts_with(*symbol, MARKER_PREFIX))
            definition_of(arena, modules, *symbol + strlen(MARKER_PREFIX))->has_marker = true;
    }
}

static bool ends_with_main(const Command *command, const Link *link)
{
    bool ends = !link->has_unknown && !command_find(command, "-shared") && definition(link, "main");
    EACH (item, link->objects) {
        const Object *object = *item;
        ends &=
            !is_foreign(object) && !(object->module >= 0 && object->file->recipe->has_destructor);
        for (int i = 0; object->module >= 0 && i < object->used.count; i++)
            ends &= !outlasts_main(object->used.items[i]);
    }
    return ends;
}

ObjectFiles resolve_symbols(const Command *command, const Inputs *inputs, Modules *modules)
{
    Link link = {command->arena, inputs, .candidates.has_text_keys = true};
    list_symbols(&link, false);
    list_symbols(&link, true);
    find_linked(&link);
    ObjectFiles files = {0};
    EACH (object, link.objects)
        if ((*object)->is_linked && (*object)->file->recipe) {
            (*object)->module = files.count;
            PUSH(link.arena, files, (*object)->file);
        }
    modules->count = files.count;
    modules->is_root = NEW_ARRAY(link.arena, bool, files.count);
    for (int module = 0; module < files.count; module++)
        modules->is_root[module] = files.items[module]->recipe->awaits_link;
    find_hosts(&link, modules);
    EACH (object, link.objects)
        if ((*object)->is_linked)
            define_all(&link, *object, modules);
    modules->ends_with_main = ends_with_main(command, &link);
    return files;
}
