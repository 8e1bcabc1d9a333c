// The program's files, and the way from libclang's locations to spans in the user's own bytes.
#include "frontend/reader.h"

#include "support/text.h"

#include <errno.h>
#include <string.h>

enum { MARK_BYTES = 3 };

typedef struct {
    File *file; // NULL for what comes from no file
    size_t offset;
} Place;

// Both ways to a file from a location: clang_getExpansionLocation and clang_getFileLocation.
typedef void Locator(CXSourceLocation, CXFile *, unsigned *, unsigned *, unsigned *);

typedef struct {
    CXFile file;
    int times;
} Entered;

typedef struct {
    Arena *arena;
    LIST(Entered) inclusions;
} Survey;

static File *add_file(Input *input, const char *path, const char *text, size_t length)
{
    Arena *arena = input->arena;
    File *file = NEW(arena, File);
    const char *bytes = arena_copy(arena, text, length);
    char *plain = memchr(bytes, '\r', length) ? arena_copy(arena, bytes, length) : NULL;
    for (size_t i = 0; plain && i < length; i++)
        if (plain[i] == '\r' && plain[i + 1] != '\n')
            plain[i] = '\n';
    file->source = (Source){path, plain ? plain : bytes, length, bytes, input->options->folder};
    PUSH(arena, file->lines, strncmp(bytes, "\xef\xbb\xbf", MARK_BYTES) ? 0 : MARK_BYTES);
    for (size_t i = 0; i < length; i++)
        if (file->source.text[i] == '\n')
            PUSH(arena, file->lines, i + 1);
    PUSH(arena, input->files, file);
    return file;
}

// With a byte-order mark, or with the zero bytes that its first ASCII characters have.
static bool is_wide_text(const Source *source)
{
    const char *text = source->text;
    return source->length >= 4 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2) ||
                                   (!text[0] && !text[2]) || (!text[1] && !text[3]));
}

File *read_main_file(Input *input)
{
    const char *path = input->options->path;
    Text text = {.arena = input->arena};
    FILE *stream = fopen(path, "rb");
    int error = stream ? 0 : errno;
    while (stream && !error && !feof(stream)) {
        char buffer[BUFSIZ];
        text_append(&text, buffer, fread(buffer, 1, sizeof buffer, stream));
        error = ferror(stream) ? errno : 0;
    }
    if (stream)
        fclose(stream);
    if (error) {
        diagnose(input->diagnostics, SEVERITY_ERROR, (Span){0}, "cannot read '%s': %s", path,
                 strerror(error));
        return NULL;
    }
    File *file = add_file(input, path, text_string(&text), text.length);
    if (is_wide_text(&file->source)) {
        const Source unreadable = {.path = path};
        diagnose(input->diagnostics, SEVERITY_ERROR, (Span){&unreadable, 0, 0, 1, 1},
                 "this file is UTF-16 or UTF-32, which C compilers do not read; save it as UTF-8");
        return NULL;
    }
    file->tokens = lex(input->arena, file->source.text, file->source.length);
    return file;
}

// libclang puts ./ before a header beside a file of the working folder; gcc does not.
static const char *printed_path(const Input *input, const char *path)
{
    const bool is_added = !strncmp(path, "./", 2) && strncmp(input->options->path, "./", 2) != 0;
    return is_added ? path + 2 : path;
}

File *file_of(Reader *reader, CXFile handle)
{
    File *file = table_get(&reader->files, handle);
    if (file || !handle)
        return file;
    Input *input = reader->input;
    const char *path = printed_path(input, take_string(reader->arena, clang_getFileName(handle)));
    EACH (known, input->files)
        if (!strcmp((*known)->source.path, path))
            file = *known;
    if (!file) {
        size_t length = 0;
        const char *text = clang_getFileContents(reader->parsed, handle, &length);
        file = add_file(input, path, text, text ? length : 0);
        file->is_system =
            clang_Location_isInSystemHeader(clang_getLocationForOffset(reader->parsed, handle, 0));
    }
    table_put(reader->arena, &reader->files, handle, file);
    return file;
}

// Turns an offset in the parsed text into one in the user's, and gives the insertion it was in.
static const Insertion *remove_insertions(const Reader *reader, Place *place)
{
    if (place->file != reader->input->main)
        return NULL;
    EACH (insertion, reader->insertions) {
        const size_t length = strlen(insertion->text);
        if (place->offset < insertion->at)
            break;
        if (place->offset < insertion->at + length) {
            place->offset = insertion->at;
            return insertion;
        }
        place->offset -= length;
    }
    return NULL;
}

static Place parsed_place(Reader *reader, CXSourceLocation location, Locator *locate)
{
    CXFile handle = NULL;
    unsigned offset = 0;
    locate(location, &handle, NULL, NULL, &offset);
    return (Place){file_of(reader, handle), offset};
}

static Place place_of(Reader *reader, CXSourceLocation location, Locator *locate)
{
    Place place = parsed_place(reader, location, locate);
    remove_insertions(reader, &place);
    return place;
}

const Insertion *insertion_at(Reader *reader, CXSourceLocation location)
{
    Place place = parsed_place(reader, location, clang_getExpansionLocation);
    return remove_insertions(reader, &place);
}

Span span_in(const File *file, size_t begin, size_t end)
{
    if (!file)
        return (Span){0};
    int low = 0, high = file->lines.count - 1;
    while (low < high) {
        const int middle = high - (high - low) / 2;
        if (file->lines.items[middle] <= begin)
            low = middle;
        else
            high = middle - 1;
    }
    const size_t start = file->lines.items[low];
    const int column = begin < start ? 1 : (int)(begin - start) + 1;
    return (Span){&file->source, begin, end < begin ? begin : end, low + 1, column};
}

const Tokens *tokens_of(Span span)
{
    static const Tokens none;
    return span.source ? &((const File *)span.source)->tokens : &none;
}

int next_code_token(const Tokens *tokens, size_t offset)
{
    int at = token_after(tokens, offset);
    while (at < tokens->count && (tokens->items[at].in_directive || tokens->items[at].is_skipped))
        at++;
    return at;
}

// The end of the token at `first`, with the arguments that follow if it is a macro that takes them.
// A macro that only names another takes the other's, which `reach` then lies in.
static size_t use_end(Tokens *tokens, int first, size_t reach)
{
    int last = first;
    while (token_is(tokens, last + 1, "(") && tokens->items[first].in_macro &&
           (tokens->items[last + 1].in_macro || tokens->items[last].end < reach)) {
        const int close = closing_bracket(tokens, last + 1);
        if (close == tokens->count)
            break;
        while (last < close)
            tokens->items[++last].in_macro = true;
    }
    return tokens->items[last].end;
}

Span point_span(Reader *reader, CXSourceLocation location)
{
    const Place place = place_of(reader, location, clang_getExpansionLocation);
    if (!place.file)
        return (Span){0};
    Tokens *tokens = &place.file->tokens;
    const int first = token_after(tokens, place.offset);
    return span_in(place.file, place.offset, first < tokens->count ? use_end(tokens, first, 0) : 0);
}

Span diagnostic_span(Reader *reader, CXSourceLocation location)
{
    const Insertion *insertion = insertion_at(reader, location);
    if (insertion)
        return insertion->pragma->directive.span;
    const Place place = place_of(reader, location, clang_getFileLocation);
    return span_in(place.file, place.offset, place.offset);
}

static bool is_in_macro(Reader *reader, CXSourceLocation location)
{
    CXFile handle = NULL;
    unsigned offset = 0;
    clang_getExpansionLocation(location, &handle, NULL, NULL, &offset);
    return !clang_equalLocations(location,
                                 clang_getLocationForOffset(reader->parsed, handle, offset));
}

// libclang gives the end of the macro's use for a range that ends in a macro's body, but the start
// of the use for one that ends in an argument.
static Place end_place(Reader *reader, CXSourceLocation location)
{
    Place place = place_of(reader, location, clang_getExpansionLocation);
    if (!place.file)
        return place;
    Tokens *tokens = &place.file->tokens;
    const int next = token_after(tokens, place.offset);
    if (next == tokens->count || !tokens->items[next].in_macro ||
        tokens->items[next].begin != place.offset)
        return place;
    const bool may_end_here = next && tokens->items[next - 1].end == place.offset;
    if (!may_end_here || is_in_macro(reader, location))
        place.offset =
            use_end(tokens, next, place_of(reader, location, clang_getFileLocation).offset);
    return place;
}

// What ends in another file gets an empty span.
Span cursor_span(Reader *reader, CXCursor cursor)
{
    if (reader->clause_span)
        return *reader->clause_span;
    const CXSourceRange range = clang_getCursorExtent(cursor);
    const Place begin = place_of(reader, clang_getRangeStart(range), clang_getExpansionLocation);
    const Place end = end_place(reader, clang_getRangeEnd(range));
    return span_in(begin.file, begin.offset, end.file == begin.file ? end.offset : 0);
}

static void count_inclusion(CXFile file, CXSourceLocation *stack, unsigned depth, CXClientData data)
{
    (void)stack, (void)depth;
    Survey *survey = data;
    EACH (inclusion, survey->inclusions)
        if (inclusion->file == file) {
            inclusion->times++;
            return;
        }
    PUSH(survey->arena, survey->inclusions, (Entered){file, 1});
}

// A token counts as skipped if every inclusion of its file skips it.
static void mark_skipped(Reader *reader, File *file, int times, const CXSourceRangeList *skipped)
{
    int *skips = NEW_ARRAY(reader->arena, int, file->tokens.count);
    for (unsigned i = 0; i < skipped->count; i++) {
        CXFile handle = NULL;
        unsigned begin = 0, end = 0;
        clang_getFileLocation(clang_getRangeStart(skipped->ranges[i]), &handle, NULL, NULL, &begin);
        if (table_get(&reader->files, handle) != file)
            continue;
        clang_getFileLocation(clang_getRangeEnd(skipped->ranges[i]), NULL, NULL, NULL, &end);
        const int limit = token_after(&file->tokens, end);
        for (int at = token_after(&file->tokens, begin); at < limit; at++)
            file->tokens.items[at].is_skipped = ++skips[at] >= times;
        if (limit > 0)
            file->tokens.items[limit - 1].ends_skip = true;
    }
}

static void mark_macro_use(Reader *reader, CXCursor use)
{
    const CXSourceRange range = clang_getCursorExtent(use);
    CXFile handle = NULL;
    unsigned begin = 0, end = 0;
    clang_getFileLocation(clang_getRangeStart(range), &handle, NULL, NULL, &begin);
    File *file = table_get(&reader->files, handle);
    if (!file)
        return;
    clang_getFileLocation(clang_getRangeEnd(range), NULL, NULL, NULL, &end);
    Tokens *tokens = &file->tokens;
    const int first = token_after(tokens, begin), limit = token_after(tokens, end);
    for (int at = first; at < limit; at++)
        tokens->items[at].in_macro = true;
    if (token_is(tokens, first, "_Pragma"))
        use_end(tokens, first, tokens->items[first].end + 1);
}

static bool may_hold_directives(Reader *reader, CXFile handle)
{
    size_t length = 0;
    const char *text = clang_getFileContents(reader->parsed, handle, &length);
    const CXSourceLocation start = clang_getLocationForOffset(reader->parsed, handle, 0);
    return text && (!clang_Location_isInSystemHeader(start) ||
                    memmem(text, length, "stencil", strlen("stencil")));
}

void survey_files(Reader *reader)
{
    Input *input = reader->input;
    Survey survey = {.arena = reader->arena};
    clang_getInclusions(reader->parsed, count_inclusion, &survey);
    CXSourceRangeList *skipped = clang_getAllSkippedRanges(reader->parsed);
    input->directive_files = (Files){0};
    EACH (inclusion, survey.inclusions) {
        if (!may_hold_directives(reader, inclusion->file))
            continue;
        File *file = file_of(reader, inclusion->file);
        file->tokens = lex(reader->arena, file->source.text, file->source.length);
        file->entries = inclusion->times;
        mark_skipped(reader, file, inclusion->times, skipped);
        PUSH(reader->arena, input->directive_files, file);
    }
    clang_disposeSourceRangeList(skipped);
    EACH (cursor, reader->top_level)
        if (cursor->kind == CXCursor_MacroExpansion)
            mark_macro_use(reader, *cursor);
}

// Insertions add no lines, so libclang's lines are the user's.
void list_line_marks(Reader *reader)
{
    const File *file = reader->input->main;
    const Tokens *tokens = &file->tokens;
    CXFile handle =
        clang_getFile(reader->parsed,
                      take_string(reader->arena, clang_getTranslationUnitSpelling(reader->parsed)));
    for (int at = 0; at + 1 < tokens->count; at++) {
        const size_t end = tokens->items[at].directive_end;
        if (!end || (!token_is(tokens, at + 1, "line") && token_is_word(&tokens->items[at + 1])))
            continue;
        const int line = span_in(file, end, end).line + 1;
        unsigned number = 0;
        clang_getPresumedLocation(clang_getLocation(reader->parsed, handle, (unsigned)line, 1),
                                  NULL, &number, NULL);
        PUSH(reader->arena, reader->unit->line_marks, (LineMark){line, (int)number});
    }
}
