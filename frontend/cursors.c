// Small conveniences over libclang's cursors.
#include "frontend/reader.h"

#include <string.h>

typedef struct {
    Arena *arena;
    Cursors cursors;
    bool only_expressions;
} Collection;

const char *take_string(Arena *arena, CXString string)
{
    const char *text = clang_getCString(string);
    const char *copy = text ? arena_copy(arena, text, strlen(text)) : "";
    clang_disposeString(string);
    return copy;
}

const char *cursor_name(const Reader *reader, CXCursor cursor)
{
    return take_string(reader->arena, clang_getCursorSpelling(cursor));
}

static enum CXChildVisitResult collect(CXCursor cursor, CXCursor parent, CXClientData data)
{
    (void)parent;
    Collection *collection = data;
    if (!collection->only_expressions || clang_isExpression(cursor.kind))
        PUSH(collection->arena, collection->cursors, cursor);
    return CXChildVisit_Continue;
}

Cursors children_of(const Reader *reader, CXCursor cursor)
{
    Collection collection = {.arena = reader->arena};
    clang_visitChildren(cursor, collect, &collection);
    return collection.cursors;
}

Cursors expressions_in(const Reader *reader, CXCursor cursor)
{
    Collection collection = {.arena = reader->arena, .only_expressions = true};
    clang_visitChildren(cursor, collect, &collection);
    return collection.cursors;
}

// These are the words that clang_hashCursor hashes.
const void *identity(CXCursor cursor)
{
    return clang_isDeclaration(cursor.kind) ? clang_getCanonicalCursor(cursor).data[0]
                                            : cursor.data[1];
}

const char *first_token(const Reader *reader, CXCursor cursor)
{
    const CXSourceLocation begin = clang_getRangeStart(clang_getCursorExtent(cursor));
    CXToken *tokens = NULL;
    unsigned count = 0;
    clang_tokenize(reader->parsed, clang_getRange(begin, begin), &tokens, &count);
    if (!count)
        return "";
    const char *text = take_string(reader->arena, clang_getTokenSpelling(reader->parsed, *tokens));
    clang_disposeTokens(reader->parsed, tokens, count);
    if (!strchr(text, '\\'))
        return text;
    const Tokens joined = lex(reader->arena, text, strlen(text));
    return joined.count ? joined.items[0].text : "";
}

bool evaluate_integer(CXCursor cursor, long long *value)
{
    CXEvalResult result = clang_Cursor_Evaluate(cursor);
    if (!result)
        return false;
    const bool is_integer = clang_EvalResult_getKind(result) == CXEval_Int;
    if (is_integer)
        *value = clang_EvalResult_isUnsignedInt(result)
                     ? (long long)clang_EvalResult_getAsUnsigned(result)
                     : clang_EvalResult_getAsLongLong(result);
    clang_EvalResult_dispose(result);
    return is_integer;
}

bool is_in_system_header(CXCursor cursor)
{
    return clang_Location_isInSystemHeader(clang_getCursorLocation(cursor));
}

bool descend(Reader *reader, CXCursor cursor)
{
    if (reader->depth >= DEEPEST_NESTING && !reader->is_too_deep) {
        reader->is_too_deep = true;
        diagnose(reader->input->diagnostics, SEVERITY_ERROR,
                 point_span(reader, clang_getCursorLocation(cursor)),
                 "statements and expressions are nested more than %d deep here; split them, or "
                 "move them to a file without directives",
                 DEEPEST_NESTING);
    }
    reader->depth += !reader->is_too_deep;
    return !reader->is_too_deep;
}
