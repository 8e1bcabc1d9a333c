// Sets aside the declarations that the real compiler accepts and libclang does not. Such a function
// counts as one of another file, and whatever it may name has escaped. What mentions a type,
// variable or prototype that was set aside goes too, since libclang guesses its meaning without a
// word.
#include "frontend/reader.h"

#include <string.h>

struct Obstacle {
    Span span;
    const char *message;
    bool is_placed; // in some declaration
};
typedef LIST(Obstacle) Obstacles;

static const char *in_our_words(const char *message)
{
    static const struct {
        const char *start, *meaning;
    } known[] = {
        {"function definition is not allowed here", "it does not support nested functions"},
        {"fields must have a constant size",
         "it does not support struct members of variable length"}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (!strncmp(message, known[i].start, strlen(known[i].start)))
            return known[i].meaning;
    return message;
}

static void report_obstacle(Reader *reader, const Obstacle *obstacle)
{
    diagnose(reader->input->diagnostics, SEVERITY_ERROR, obstacle->span,
             "libclang cannot read this, although the real compiler can: %s", obstacle->message);
}

// The tree keeps an initializer that only the real compiler folds, such as sqrt(2.0).
static Obstacles list_obstacles(Reader *reader)
{
    Obstacles obstacles = {0};
    for (unsigned i = 0; i < clang_getNumDiagnostics(reader->parsed); i++) {
        CXDiagnostic diagnostic = clang_getDiagnostic(reader->parsed, i);
        const enum CXDiagnosticSeverity severity = clang_getDiagnosticSeverity(diagnostic);
        const char *message = take_string(reader->arena, clang_getDiagnosticSpelling(diagnostic));
        const Obstacle obstacle = {point_span(reader, clang_getDiagnosticLocation(diagnostic)),
                                   in_our_words(message), false};
        if (severity == CXDiagnostic_Fatal)
            report_obstacle(reader, &obstacle);
        else if (severity == CXDiagnostic_Error &&
                 strcmp(message, "initializer element is not a compile-time constant") != 0)
            PUSH(reader->arena, obstacles, obstacle);
        clang_disposeDiagnostic(diagnostic);
    }
    return obstacles;
}

static bool is_in_directive(Span span)
{
    const char *line = span.source->text + span.begin - (span.column - 1);
    return line[strspn(line, " \t")] == '#';
}

static bool has_any(const Source *source, size_t begin, size_t end, const char *characters)
{
    return begin < end && begin + strcspn(source->text + begin, characters) < end;
}

// libclang's extent of a faulty declaration may leave out its first or last words.
static bool belongs_to(Span error, Span declaration, bool has_body)
{
    if (!error.source || error.source != declaration.source || is_in_directive(error))
        return false;
    if (error.begin < declaration.begin)
        return !has_any(error.source, error.begin, declaration.begin, ";}");
    return error.begin < declaration.end ||
           (!has_body && !has_any(error.source, declaration.end, error.begin, ";"));
}

// The obstacle that stands in the span, or in something that it mentions; or NULL.
static const Obstacle *find_obstacle(Reader *reader, Obstacles obstacles, Span span, bool has_body)
{
    const Obstacle *found = NULL;
    EACH (obstacle, obstacles)
        if (belongs_to(obstacle->span, span, has_body)) {
            obstacle->is_placed = true;
            found = found ? found : obstacle;
        }
    if (found || !reader->has_unreadable_names)
        return found;
    const WordList words = words_among(reader, tokens_in(reader, span), THROUGH_ALL_MACROS);
    EACH (word, words)
        if ((*word)->is_unreadable)
            return (*word)->obstacle;
    return NULL;
}

static void refuse_directives(Reader *reader, Span span, const Obstacle *obstacle, const char *name)
{
    EACH (pragma, reader->input->pragmas) {
        const Span at = (*pragma)->directive.span;
        if (at.source != span.source || at.begin < span.begin || at.begin >= span.end)
            continue;
        report_obstacle(reader, obstacle);
        diagnose(reader->input->diagnostics, SEVERITY_NOTE, at,
                 "'%s' needs it, and has this directive; move the one or the other to a function "
                 "of its own",
                 name);
        return;
    }
}

// The part of a declaration that other code depends on: all but a function's body.
static Span interface_of(Reader *reader, CXCursor cursor, Span span)
{
    const Cursors children =
        cursor.kind == CXCursor_FunctionDecl ? children_of(reader, cursor) : (Cursors){0};
    EACH (child, children)
        if (child->kind == CXCursor_CompoundStmt)
            span.end = cursor_span(reader, *child).begin;
    return span;
}

static void examine(Reader *reader, Obstacles obstacles, CXCursor cursor)
{
    const Span span = cursor_span(reader, cursor), interface = interface_of(reader, cursor, span);
    const bool has_body = interface.end != span.end;
    const Obstacle *obstacle = find_obstacle(reader, obstacles, span, has_body);
    // libclang keeps the earlier declaration of a library's function, as in clang's omp.h.
    const bool is_declared = has_body && is_in_system_header(cursor) &&
                             word_of(reader, cursor_name(reader, cursor))->has_prototype;
    if (cursor.kind == CXCursor_FunctionDecl && !obstacle)
        word_of(reader, cursor_name(reader, cursor))->has_prototype = true;
    if (!obstacle || is_declared)
        return;
    const bool in_body = has_body && (interface.end < span.begin ||
                                      !find_obstacle(reader, obstacles, interface, true));
    const Cursors declared = declared_by(reader, cursor);
    EACH (each, declared) {
        Word *word = word_of(reader, cursor_name(reader, *each));
        word->obstacle = obstacle;
        word->is_unreadable |= !in_body;
    }
    reader->has_unreadable_names |= !in_body;
    if (is_in_system_header(cursor))
        return;
    table_put(reader->arena, &reader->unreadable, identity(cursor), reader);
    PUSH(reader->arena, reader->unread_spans, span);
    refuse_directives(reader, span, obstacle, cursor_name(reader, cursor));
}

// To recover from an error, libclang may skip text. What no declaration covers counts as unread.
static void set_aside_gaps(Reader *reader, const File *file)
{
    size_t covered = 0;
    EACH (cursor, reader->top_level) {
        if (!clang_isDeclaration(cursor->kind) || is_in_system_header(*cursor))
            continue;
        const Span span = cursor_span(reader, *cursor);
        if (span.source != &file->source)
            continue;
        if (span.begin > covered)
            PUSH(reader->arena, reader->unread_spans, span_in(file, covered, span.begin));
        covered = span.end > covered ? span.end : covered;
    }
    PUSH(reader->arena, reader->unread_spans, span_in(file, covered, file->source.length));
}

bool set_aside_unreadable(Reader *reader)
{
    const int earlier_errors = reader->input->diagnostics->errors;
    const Obstacles obstacles = list_obstacles(reader);
    if (obstacles.count && reader->input->diagnostics->errors == earlier_errors) {
        EACH (cursor, reader->top_level)
            if (clang_isDeclaration(cursor->kind))
                examine(reader, obstacles, *cursor);
        EACH (file, reader->input->directive_files)
            if (!(*file)->is_system)
                set_aside_gaps(reader, *file);
        EACH (obstacle, obstacles)
            if (!obstacle->is_placed && reader->input->diagnostics->errors == earlier_errors)
                report_obstacle(reader, obstacle);
    }
    return reader->input->diagnostics->errors == earlier_errors;
}

bool is_unreadable(const Reader *reader, CXCursor declaration)
{
    return table_get(&reader->unreadable, identity(declaration)) != NULL;
}

static Expr *new_node(Arena *arena, Expr contents)
{
    Expr *expr = NEW(arena, Expr);
    *expr = contents;
    return expr;
}

// Whether code that was set aside may name this. A name that ## builds could be any.
static bool is_named_unread(Reader *reader, const char *name)
{
    return word_of(reader, name)->is_named_unread || word_of(reader, PASTING)->is_named_unread;
}

static Exprs escaping_addresses(Reader *reader)
{
    Arena *arena = reader->arena;
    Exprs addresses = {0};
    EACH (variable, reader->unit->variables)
        if ((*variable)->storage == STORAGE_GLOBAL && is_named_unread(reader, (*variable)->name)) {
            const Span span = (*variable)->span;
            const Type array = {.kind = TYPE_ARRAY, .element = (*variable)->type};
            Expr *object = new_node(arena, (Expr){EXPR_VARIABLE, .type = (*variable)->type,
                                                  .span = span, .variable = *variable});
            PUSH(arena, addresses,
                 new_node(arena, (Expr){EXPR_ADDRESS, .type = decayed(reader, &array), .span = span,
                                        .a = object}));
        }
    EACH (function, reader->unit->functions)
        if ((*function)->body && is_named_unread(reader, (*function)->name))
            PUSH(arena, addresses,
                 new_node(arena, (Expr){EXPR_FUNCTION, .type = (*function)->type,
                                        .span = (*function)->span, .function = *function}));
    return addresses;
}

// The analysis sees an external table of those addresses, which any file could read.
void add_escapes(Reader *reader)
{
    EACH (span, reader->unread_spans) {
        const WordList words = words_among(reader, tokens_in(reader, *span), THROUGH_USER_MACROS);
        EACH (word, words)
            (*word)->is_named_unread = true;
    }
    const Exprs addresses = reader->unread_spans.count ? escaping_addresses(reader) : (Exprs){0};
    if (!addresses.count)
        return;
    const Type *pointer =
        decayed(reader, &(Type){.kind = TYPE_ARRAY, .element = &unsigned_char_type});
    Type *type = NEW(reader->arena, Type);
    *type = (Type){TYPE_ARRAY, "unsigned char *[]", addresses.count * pointer->size,
                   .element = pointer, .length = addresses.count};
    Variable *table = NEW(reader->arena, Variable);
    *table = (Variable){"stencil_named_by_unread_code",
                        type,
                        STORAGE_GLOBAL,
                        .is_external = true,
                        .initializer = new_node(
                            reader->arena, (Expr){EXPR_LIST, .type = type, .operands = addresses}),
                        .span = reader->unread_spans.items[0],
                        .id = reader->unit->variables.count,
                        .unit = reader->unit,
                        .is_renamed = true};
    PUSH(reader->arena, reader->unit->variables, table);
}

static void note_unread_callees(Reader *reader, const Name *name, bool *is_seen)
{
    if (is_seen[name->id])
        return;
    is_seen[name->id] = true;
    const Obstacle *obstacle = word_of(reader, name->text)->obstacle;
    if (obstacle)
        diagnose(reader->input->diagnostics, SEVERITY_NOTE, obstacle->span,
                 "libclang cannot read '%s', so regions call it with all their data at home: %s",
                 name->text, obstacle->message);
    else
        EACH (other, name->mentions)
            note_unread_callees(reader, *other, is_seen);
}

void note_unread_calls(Reader *reader)
{
    if (!reader->unread_spans.count || reader->input->diagnostics->quiet)
        return;
    WordList named = {0};
    EACH (stmt, reader->statements) {
        if (!(*stmt)->directive || (*stmt)->directive->kind != DIRECTIVE_REGION)
            continue;
        const WordList words =
            words_among(reader, tokens_in(reader, (*stmt)->span), THROUGH_USER_MACROS);
        EACH (word, words)
            PUSH(reader->arena, named, *word);
    }
    bool *is_seen = NEW_ARRAY(reader->arena, bool, reader->words.count);
    EACH (word, named)
        note_unread_callees(reader, &(*word)->name, is_seen);
}
