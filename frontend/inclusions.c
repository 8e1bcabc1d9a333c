// Finds the headers that can be edited. The rewrite puts such a header's text in the place of its
// #include, so it must be read just once, from a file that can be edited too, and mean the same
// there.
#include "frontend/reader.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Inclusion inclusion;
    File *from, *header; // `from` is NULL for -include
    const char *name;
} Link;
typedef LIST(Link) Links;

// The directive at the token `hash`, if its first two words are these.
static bool is_directive(const Tokens *tokens, int hash, const char *first, const char *second)
{
    return tokens->items[hash].directive_end && !tokens->items[hash].is_skipped &&
           token_is(tokens, hash + 1, first) && (!second || token_is(tokens, hash + 2, second));
}

static Span once_pragma(const File *file)
{
    const Tokens *tokens = &file->tokens;
    for (int at = 0; at < tokens->count; at++)
        if (is_directive(tokens, at, "pragma", "once"))
            return span_in(file, tokens->items[at].begin, tokens->items[at].directive_end);
    return (Span){0};
}

static bool depends_on_its_place(const File *file)
{
    static const char *const words[] = {"include_next",      "__has_include", "__has_include_next",
                                        "__INCLUDE_LEVEL__", "system_header", "\"once\""};
    const Tokens *tokens = &file->tokens;
    for (int at = 0; at < tokens->count; at++) {
        const bool sets_line = tokens->items[at].directive_end && at + 1 < tokens->count &&
                               tokens->items[at + 1].in_directive &&
                               strchr("0123456789", tokens->items[at + 1].text[0]);
        if (sets_line || is_directive(tokens, at, "line", NULL) ||
            is_directive(tokens, at, "import", NULL))
            return true;
        for (size_t i = 0; i < sizeof words / sizeof *words; i++)
            if (token_is(tokens, at, words[i]))
                return true;
    }
    return false;
}

static bool is_system_file(const Reader *reader, CXFile handle)
{
    return clang_Location_isInSystemHeader(clang_getLocationForOffset(reader->parsed, handle, 0));
}

static Links find_links(Reader *reader)
{
    Links links = {0};
    Table entered = {0};
    EACH (cursor, reader->top_level) {
        CXFile handle =
            cursor->kind == CXCursor_InclusionDirective ? clang_getIncludedFile(*cursor) : NULL;
        File *header = handle && !is_system_file(reader, handle) ? file_of(reader, handle) : NULL;
        if (!header || header == reader->input->main)
            continue;
        const Span span = cursor_span(reader, *cursor);
        const Tokens *tokens = tokens_of(span);
        const int hash = token_after(tokens, span.begin);
        const size_t end = hash < tokens->count ? tokens->items[hash].directive_end : 0;
        File *from = end ? (File *)span.source : NULL;
        PUSH(reader->arena, links,
             (Link){{span_in(from, span.begin, end), &header->source,
                     .enters = !table_get(&entered, header)},
                    from,
                    header,
                    cursor_name(reader, *cursor)});
        table_put(reader->arena, &entered, header, header);
    }
    return links;
}

// Once its text is gone from a header under #pragma once, no other #include may name it.
static void settle_editable(Links links)
{
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        EACH (link, links)
            if (link->header->is_editable && !(link->from && link->from->is_editable) &&
                (link->inclusion.enters || once_pragma(link->header).source)) {
                link->header->is_editable = false;
                has_changed = true;
            }
    }
}

// With its last slash, and without links.
static const char *real_folder(Arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/');
    char folder[PATH_MAX];
    if (!realpath(slash ? arena_copy(arena, path, (size_t)(slash + 1 - path)) : ".", folder))
        return "/";
    return arena_format(arena, "%s%s", folder, folder[1] ? "/" : "");
}

static const char *relative_path(Arena *arena, const char *folder, const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *target =
        arena_format(arena, "%s%s", real_folder(arena, path), slash ? slash + 1 : path);
    size_t shared = 0;
    for (size_t at = 0; folder[at] && folder[at] == target[at]; at++)
        shared = folder[at] == '/' ? at + 1 : shared;
    Text relative = {.arena = arena};
    for (const char *at = folder + shared; *at; at++)
        text_add(&relative, *at == '/' ? "../" : "");
    text_add(&relative, target + shared);
    return text_string(&relative);
}

// A quoted name is looked for beside the file that has it, which would now be the main file.
static const char *respelt(Reader *reader, const Link *link)
{
    Arena *arena = reader->arena;
    const char *own = real_folder(arena, link->from->source.path),
               *main = real_folder(arena, reader->input->main->source.path);
    const bool is_affected = strcmp(own, main) != 0 && link->name[0] != '/' &&
                             (access(arena_format(arena, "%s%s", own, link->name), F_OK) == 0 ||
                              access(arena_format(arena, "%s%s", main, link->name), F_OK) == 0);
    return is_affected ? relative_path(arena, main, link->header->source.path) : NULL;
}

void list_inclusions(Reader *reader)
{
    Unit *unit = reader->unit;
    const Links links = find_links(reader);
    EACH (link, links)
        link->header->is_editable =
            link->header->entries == 1 && !depends_on_its_place(link->header);
    reader->input->main->is_editable = true;
    settle_editable(links);
    EACH (link, links) {
        if (!link->from || !link->from->is_editable)
            continue;
        link->inclusion.respelt = respelt(reader, link);
        PUSH(reader->arena, unit->inclusions, link->inclusion);
        const Span once = link->inclusion.enters ? once_pragma(link->header) : (Span){0};
        if (once.source)
            PUSH(reader->arena, unit->once_pragmas, once);
    }
}
