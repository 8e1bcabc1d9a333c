// Keeps the program's names and the emitted code's apart, whatever the program calls its things.
#include "transform/emit.h"

#include "analysis/tree/tree.h"
#include <ctype.h>
#include <string.h>
#include <strings.h>

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

// Just past the comment or the literal that starts here, or NULL.
static const char *past_prose(const char *at)
{
    if (at[0] == '/' && at[1] == '/')
        return at + strcspn(at, "\r\n");
    if (at[0] == '/' && at[1] == '*') {
        const char *end = strstr(at + 2, "*/");
        return end ? end + 2 : at + strlen(at);
    }
    if (*at != '"' && *at != '\'')
        return NULL;
    const char quote = *at++;
    while (*at && *at != quote && *at != '\n')
        at += *at == '\\' && at[1] ? 2 : 1;
    return at + (*at == quote);
}

static void add_if_prefixed(Arena *arena, Identifiers *words, const char *word, size_t length,
                            const char *prefix)
{
    if (length >= strlen(prefix) && strncasecmp(word, prefix, strlen(prefix)) == 0)
        PUSH(arena, *words, arena_copy(arena, word, length));
}

// The program's identifiers that start so, in either case. The tree lacks types and enumerators, so
// the main file's text is searched too.
static Identifiers users_words(Arena *arena, const Unit *unit, const char *prefix)
{
    Identifiers words = {0};
    for (const char *at = unit->source->text; *at;) {
        const size_t length = word_length(at);
        add_if_prefixed(arena, &words, at, length, prefix);
        const char *next = past_prose(at);
        at = next ? next : at + (length ? length : 1);
    }
    EACH (variable, unit->variables)
        add_if_prefixed(arena, &words, (*variable)->name, strlen((*variable)->name), prefix);
    EACH (function, unit->functions)
        add_if_prefixed(arena, &words, (*function)->name, strlen((*function)->name), prefix);
    return words;
}

static bool has_word(Identifiers words, const char *word)
{
    EACH (known, words)
        if (strcmp(*known, word) == 0)
            return true;
    return false;
}

// Whether a stage's functions or tables would be named like the program's or like another stage.
static bool is_stage_name_taken(Arena *arena, Identifiers users, const char *name)
{
    static const char *const suffixes[] = {"_run",      "_interior",   "_wide",   "_coordinate",
                                           "_inspect",  "_unsettled",  "_values", "_arrays",
                                           "_accesses", "_reductions", "_slots",  "_keys"};
    bool is_taken = has_word(users, name);
    for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++)
        is_taken |= strcmp(strrchr(name, '_'), suffixes[i]) == 0 ||
                    has_word(users, arena_format(arena, "%s%s", name, suffixes[i]));
    return is_taken;
}

const char *free_stage_name(Arena *arena, const Unit *unit, const char *wish)
{
    const Identifiers users = users_words(arena, unit, "stage_");
    while (is_stage_name_taken(arena, users, wish))
        wish = arena_format(arena, "%s_00", wish);
    return wish;
}

// Every name in the runtime's headers, which the build lists, and those that launches declare.
static bool is_runtime_name(Arena *arena, const char *word)
{
    static const char *const names[] = {
#include "runtime_names.inc"
        "stencil_box", "stencil_at", "stencil_ends", "stencil_stops"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strcmp(names[i], word) == 0)
            return true;
    const char *last = strrchr(word, '_');
    const char *stem = arena_copy(arena, word, (size_t)(last - word));
    return isdigit((unsigned char)last[1]) &&
           (strcmp(stem, "stencil_tried") == 0 || strcmp(stem, "stencil_region") == 0);
}

// A function without a body may be the runtime's own.
static bool is_defined_elsewhere(const Unit *unit, const char *word)
{
    EACH (function, unit->functions)
        if ((!(*function)->body || (*function)->unit != unit) &&
            strcmp((*function)->name, word) == 0)
            return true;
    return false;
}

static void rename_one(Arena *arena, Identifiers clashes, const char **name)
{
    if (has_word(clashes, *name))
        *name = arena_format(arena, "own_%s", *name);
}

static void add_clashes(Arena *arena, const Unit *unit, Identifiers *clashes)
{
    const Identifiers users = users_words(arena, unit, "stencil_");
    EACH (word, users)
        if (!is_macro(unit, "STENCIL_RUNTIME_H") && !is_macro(unit, *word) &&
            is_runtime_name(arena, *word) && !is_defined_elsewhere(unit, *word) &&
            !has_word(*clashes, *word))
            PUSH(arena, *clashes, *word);
}

static void rename_in(Arena *arena, const Unit *unit, Identifiers clashes)
{
    EACH (variable, unit->variables)
        rename_one(arena, clashes, &(*variable)->name);
    EACH (function, unit->functions) {
        rename_one(arena, clashes, &(*function)->name);
        const Exprs nodes =
            clashes.count && (*function)->body ? all_exprs(arena, (*function)->body) : (Exprs){0};
        EACH (node, nodes)
            if ((*node)->kind == EXPR_MEMBER)
                rename_one(arena, clashes, &((Member *)(*node)->member)->name);
    }
}

Identifiers rename_clashes(Arena *arena, Units units)
{
    Identifiers clashes = {0};
    EACH (unit, units)
        add_clashes(arena, *unit, &clashes);
    EACH (unit, units)
        rename_in(arena, *unit, clashes);
    return clashes;
}

void write_renamings(Writer *writer, Identifiers clashes)
{
    EACH (word, clashes) {
        write_line(writer, "#undef %s", *word);
        write_line(writer, "#define %s own_%s", *word, *word);
    }
}

const char *without_renamings(Arena *arena, Identifiers clashes, const char *lines)
{
    EACH (word, clashes)
        lines = arena_format(arena,
                             "#pragma push_macro(\"%s\")\n#undef %s\n%s#pragma pop_macro(\"%s\")\n",
                             *word, *word, lines, *word);
    return lines;
}
