// Tells which parts a `for` has. libclang omits absent ones, and macros may hide the semicolons, so
// they are read from libclang's own printing of the function, in which macros are expanded.
#include "frontend/reader.h"

#include <string.h>

typedef struct {
    Arena *arena;
    Cursors loops;
} Search;

static enum CXChildVisitResult find_loops(CXCursor cursor, CXCursor parent, CXClientData data)
{
    (void)parent;
    Search *search = data;
    if (cursor.kind != CXCursor_ForStmt)
        return CXChildVisit_Recurse;
    EACH (loop, search->loops) // the operand of a GNU a ?: b is visited more than once
        if (identity(*loop) == identity(cursor))
            return CXChildVisit_Continue;
    PUSH(search->arena, search->loops, cursor);
    return CXChildVisit_Recurse;
}

static ForParts read_header(const Tokens *tokens, int open)
{
    bool present[3] = {false};
    const int close = closing_bracket(tokens, open);
    for (int at = open + 1, part = 0; at < close && part < 3; at = closing_bracket(tokens, at) + 1)
        if (token_is(tokens, at, ";"))
            part++;
        else
            present[part] = true;
    return (ForParts){present[0], present[1], present[2]};
}

static void read_all_headers(Reader *reader)
{
    Search search = {.arena = reader->arena};
    clang_visitChildren(reader->function, find_loops, &search);
    const char *text =
        take_string(reader->arena, clang_getCursorPrettyPrinted(reader->function, NULL));
    const Tokens tokens = lex(reader->arena, text, strlen(text));
    LIST(ForParts) headers = {0};
    for (int at = 0; at < tokens.count; at++)
        if (token_is(&tokens, at, "for") && token_is(&tokens, at + 1, "("))
            PUSH(reader->arena, headers, read_header(&tokens, at + 1));
    for (int i = 0; i < headers.count && headers.count == search.loops.count; i++)
        table_put(reader->arena, &reader->for_parts, identity(search.loops.items[i]),
                  &headers.items[i]);
}

const ForParts *find_for_parts(Reader *reader, CXCursor loop)
{
    if (!table_get(&reader->for_parts, identity(loop)))
        read_all_headers(reader);
    return table_get(&reader->for_parts, identity(loop));
}
