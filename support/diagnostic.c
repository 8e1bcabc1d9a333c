// Prints diagnostics in the form that compilers use and editors read.
#include "support/diagnostic.h"

#include <stdarg.h>
#include <string.h>

enum { CONTEXT_BYTES = 160 }; // of a long line, this much is shown on each side of the caret

static bool ends_line(char c)
{
    return c == '\n' || c == '\r';
}

static bool continues_character(char c)
{
    return ((unsigned char)c & 0xc0) == 0x80;
}

// Control characters of the user's file must not reach the terminal.
static void print_bytes(FILE *stream, const char *begin, const char *end)
{
    for (const char *c = begin; c < end; c++)
        fputc((unsigned char)*c < ' ' && *c != '\t' ? ' ' : *c, stream);
}

// Blanks as wide as the text, which may be UTF-8 or a single-byte encoding.
static void print_indent(FILE *stream, const char *begin, const char *end)
{
    bool in_character = false;
    for (const char *c = begin; c < end; c++) {
        if (in_character && continues_character(*c))
            continue;
        in_character = (unsigned char)*c >= 0xc0;
        fputc(*c == '\t' ? '\t' : ' ', stream);
    }
}

static void print_excerpt(FILE *stream, Span span)
{
    const char *first = span.source->text, *const last = first + span.source->length;
    const char *const caret = first + span.begin;
    if (span.begin >= 3 && !memcmp(first, "\xef\xbb\xbf", 3))
        first += 3;
    const char *begin = caret, *end = caret;
    while (begin > first && !ends_line(begin[-1]) && caret - begin < CONTEXT_BYTES)
        begin--;
    while (end < last && !ends_line(*end) && end - caret < CONTEXT_BYTES)
        end++;
    const int margin = fprintf(stream, "%5d | ", span.line);
    print_bytes(stream, begin, end);
    fprintf(stream, "\n%*s", margin, "| ");
    print_indent(stream, begin, caret);
    fputs("^\n", stream);
}

static const char *folder_of(const Source *source)
{
    return source->folder && source->path[0] != '/' ? source->folder : "";
}

const char *shown_path(Arena *arena, const Source *source)
{
    return arena_format(arena, "%s%s", folder_of(source), source->path);
}

static bool is_repeated(Diagnostics *diagnostics, Span span)
{
    if (!span.source)
        return false;
    char place[FILENAME_MAX];
    const char *slash = strrchr(span.source->path, '/');
    snprintf(place, sizeof place, "<%s:%d:%d>", slash ? slash + 1 : span.source->path, span.line,
             span.column);
    if (diagnostics->given)
        text_add(diagnostics->given, place);
    return diagnostics->given_already && strstr(diagnostics->given_already, place);
}

void diagnose(Diagnostics *diagnostics, Severity severity, Span span, const char *format, ...)
{
    static const char *const names[] = {"error", "warning", "note"};
    if (severity != SEVERITY_NOTE)
        diagnostics->dropping_notes =
            severity == SEVERITY_WARNING && (is_repeated(diagnostics, span) || diagnostics->quiet);
    if (diagnostics->dropping_notes)
        return;
    const bool promoted = severity == SEVERITY_WARNING && diagnostics->warnings_are_errors;
    if (promoted)
        severity = SEVERITY_ERROR;
    diagnostics->errors += severity == SEVERITY_ERROR;
    diagnostics->warnings += severity == SEVERITY_WARNING;

    FILE *stream = diagnostics->stream;
    if (!stream)
        return;
    if (span.source)
        fprintf(stream, "%s%s:%d:%d: %s: ", folder_of(span.source), span.source->path, span.line,
                span.column, names[severity]);
    else
        fprintf(stream, "stencilcc: %s: ", names[severity]);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stream, format, arguments);
    va_end(arguments);
    fputs(promoted ? " [-Werror=stencil]\n" : "\n", stream);
    if (span.source && span.source->text && span.begin <= span.source->length)
        print_excerpt(stream, span);
}
