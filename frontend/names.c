// The words of a file, and which of them each file-scope declaration mentions, through macros
// too. Going by spelling errs on the safe side: a local variable counts as the global of its name.
#include "frontend/reader.h"

#include <string.h>

Word *word_of(Reader *reader, const char *text)
{
    Word *word = table_get(&reader->words, text);
    if (word)
        return word;
    word = NEW(reader->arena, Word);
    word->name = (Name){.text = text, .id = (int)reader->words.count};
    table_put(reader->arena, &reader->words, text, word);
    return word;
}

void index_macros(Reader *reader)
{
    reader->words.has_text_keys = true;
    EACH (cursor, reader->top_level)
        if (cursor->kind == CXCursor_MacroDefinition) {
            Word *word = word_of(reader, cursor_name(reader, *cursor));
            PUSH(reader->arena, word->macros, *cursor);
        }
}

Tokens tokens_in(const Reader *reader, Span span)
{
    if (!span.source)
        return (Tokens){0};
    const Tokens *all = tokens_of(span);
    if (!all->count)
        return lex(reader->arena, span.source->text + span.begin, span.end - span.begin);
    const int first = token_after(all, span.begin);
    return (Tokens){all->items + first, token_after(all, span.end) - first};
}

bool is_system_macro(Reader *reader, CXCursor definition)
{
    const Span span = cursor_span(reader, definition);
    if (span.source && strcmp(span.source->path, PRELUDE_PATH) != 0)
        return ((const File *)span.source)->is_system;
    return cursor_name(reader, definition)[0] == '_'; // the others come from -D
}

static void add_words(Reader *reader, WordList *words, Tokens tokens, bool in_macro)
{
    EACH (token, tokens) {
        const bool is_code = in_macro || (!token->in_directive && !token->is_skipped);
        const bool pastes =
            in_macro && token->text[0] == '#' && token > tokens.items && token[-1].text[0] == '#';
        Word *word = is_code && (pastes || token_is_word(token))
                         ? word_of(reader, pastes ? PASTING : token->text)
                         : NULL;
        if (word && word->visit != reader->visits) {
            word->visit = reader->visits;
            PUSH(reader->arena, *words, word);
        }
    }
}

WordList words_among(Reader *reader, Tokens tokens, MacroReach reach)
{
    WordList words = {0};
    reader->visits++;
    add_words(reader, &words, tokens, reach == FROM_A_MACRO);
    for (int at = 0; at < words.count; at++)
        EACH (macro, words.items[at]->macros)
            if (reach != THROUGH_USER_MACROS || !is_system_macro(reader, *macro)) {
                const Tokens whole = tokens_in(reader, cursor_span(reader, *macro));
                if (whole.count)
                    add_words(reader, &words, (Tokens){whole.items + 1, whole.count - 1}, true);
            }
    return words;
}

static bool is_tag(CXCursor cursor)
{
    return cursor.kind == CXCursor_StructDecl || cursor.kind == CXCursor_UnionDecl ||
           cursor.kind == CXCursor_EnumDecl;
}

static void add_declared(const Reader *reader, Cursors *declared, CXCursor cursor)
{
    PUSH(reader->arena, *declared, cursor);
    const Cursors children = is_tag(cursor) ? children_of(reader, cursor) : (Cursors){0};
    EACH (child, children)
        if (is_tag(*child) || child->kind == CXCursor_EnumConstantDecl)
            add_declared(reader, declared, *child);
}

Cursors declared_by(const Reader *reader, CXCursor declaration)
{
    Cursors declared = {0};
    add_declared(reader, &declared, declaration);
    return declared;
}

static void note_meaning(Reader *reader, Name *name, CXCursor cursor)
{
    if (cursor.kind == CXCursor_TypedefDecl) {
        name->type = read_type(reader, clang_getCursorType(cursor));
    } else if (cursor.kind == CXCursor_StructDecl || cursor.kind == CXCursor_UnionDecl) {
        const Type *type = read_type(reader, clang_getCursorType(cursor));
        if (type->record && strcmp(type->record->name, name->text) == 0)
            name->tagged = type;
    } else if (cursor.kind == CXCursor_EnumConstantDecl) {
        name->is_enumerator = true;
        name->value = read_type(reader, clang_getCursorType(cursor))->is_unsigned
                          ? (long long)clang_getEnumConstantDeclUnsignedValue(cursor)
                          : clang_getEnumConstantDeclValue(cursor);
    } else if (cursor.kind == CXCursor_VarDecl) {
        name->variable = table_get(&reader->variables, identity(cursor));
    }
}

// An enumerator's value and a type's layout are stated, so what they mention does not matter.
static void link_declaration(Reader *reader, CXCursor declaration)
{
    const Cursors declared = declared_by(reader, declaration);
    EACH (cursor, declared) {
        Word *word = word_of(reader, cursor_name(reader, *cursor));
        if (!word->is_unreadable)
            note_meaning(reader, &word->name, *cursor);
    }
    if (declaration.kind != CXCursor_VarDecl && declaration.kind != CXCursor_FunctionDecl)
        return;
    Word *word = word_of(reader, cursor_name(reader, declaration));
    const Function *function = table_get(&reader->functions, identity(declaration));
    const bool is_defined = function && function->body && clang_isCursorDefinition(declaration);
    const Span span = is_defined ? function->span : cursor_span(reader, declaration);
    const WordList words = words_among(reader, tokens_in(reader, span), THROUGH_USER_MACROS);
    EACH (other, words) {
        PUSH(reader->arena, word->name.mentions, &(*other)->name);
        if (!(*other)->is_mentioned)
            PUSH(reader->arena, reader->mentioned, *other);
        (*other)->is_mentioned = true;
    }
    PUSH(reader->arena, reader->declarations,
         (Declaration){word, span, declaration.kind == CXCursor_FunctionDecl});
}

// A library's types and enumerators count where the user's code names them.
static void link_library(Reader *reader, CXCursor declaration)
{
    const Cursors declared = declared_by(reader, declaration);
    EACH (cursor, declared) {
        Word *word = table_get(&reader->words, cursor_name(reader, *cursor));
        if (word && word->is_mentioned && !word->is_unreadable && word->name.text[0] != '_')
            note_meaning(reader, &word->name, *cursor);
    }
}

void link_names(Reader *reader)
{
    EACH (cursor, reader->top_level)
        if (clang_isDeclaration(cursor->kind) && !is_in_system_header(*cursor))
            link_declaration(reader, *cursor);
    EACH (cursor, reader->top_level)
        if ((cursor->kind == CXCursor_TypedefDecl || is_tag(*cursor)) &&
            is_in_system_header(*cursor))
            link_library(reader, *cursor);
    EACH (function, reader->unit->functions)
        (*function)->word = &word_of(reader, (*function)->name)->name;
    reader->unit->name_count = (int)reader->words.count;
}
