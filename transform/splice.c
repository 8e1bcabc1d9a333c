#include "transform/splice.h"

#include "transform/writer.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char byte_order_mark[] = "\xef\xbb\xbf";

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static size_t text_start(const Source *source)
{
    return starts_with(source->text, byte_order_mark) ? strlen(byte_order_mark) : 0;
}

static size_t line_start(const Source *source, size_t at)
{
    while (at > text_start(source) && source->text[at - 1] != '\n')
        at--;
    return at;
}

static size_t skip_blanks(const Source *source, size_t at)
{
    return at + strspn(source->text + at, " \t\r\f");
}

static bool is_continued(const Source *source, size_t next_line)
{
    size_t end = next_line - 1;
    end -= end > 0 && source->text[end - 1] == '\r';
    return end > 0 && source->text[end - 1] == '\\';
}

// The start of the logical line before the one that starts at `at`.
static size_t previous_line(const Source *source, size_t at)
{
    do
        at = line_start(source, at - 1);
    while (at > text_start(source) && is_continued(source, at));
    return at;
}

const char *margin_at(Arena *arena, const Source *source, size_t at)
{
    const char *line = source->text + line_start(source, at);
    return arena_copy(arena, line, strspn(line, " \t"));
}

// Whether a line holds one _Pragma and nothing more.
static bool is_pragma_operator(const char *line)
{
    const char *end = starts_with(line, "_Pragma") ? strstr(line, "\")") : NULL;
    return end && end[2 + strspn(end + 2, " \t\r")] == '\n';
}

// Pragmas that set floating-point modes must come first in their block.
static bool sets_modes(const char *line)
{
    const char *word = *line == '#' ? line + 1 + strspn(line + 1, " \t") : "";
    if (!starts_with(word, "pragma"))
        return false;
    word += strlen("pragma") + strspn(word + strlen("pragma"), " \t");
    return starts_with(word, "STDC") || starts_with(word, "clang fp") ||
           starts_with(word, "float_control");
}

// libclang leaves the keyword out of a declaration's span.
static size_t before_extension(const Source *source, size_t at)
{
    static const char keyword[] = "__extension__";
    size_t end = at;
    while (end > 0 && strchr(" \t", source->text[end - 1]))
        end--;
    return end >= strlen(keyword) && starts_with(source->text + end - strlen(keyword), keyword)
               ? end - strlen(keyword)
               : at;
}

size_t place_before(const Source *source, size_t at)
{
    at = before_extension(source, at);
    size_t best = line_start(source, at);
    if (skip_blanks(source, best) != at ||
        (best > text_start(source) && is_continued(source, best)))
        return at;
    int depth = 0;
    bool has_pragma = false;
    for (size_t line = best; line > text_start(source) && depth >= 0;) {
        line = previous_line(source, line);
        const char *text = source->text + skip_blanks(source, line);
        const char *word = *text == '#' ? text + 1 + strspn(text + 1, " \t") : "";
        const bool is_branch = starts_with(word, "el");
        if (sets_modes(text))
            break;
        if (starts_with(word, "endif"))
            depth++;
        else if (starts_with(word, "if"))
            depth--;
        else if (starts_with(word, "pragma") || is_pragma_operator(text))
            has_pragma = true;
        else if (is_branch ? depth == 0 : *text != '\n' && !starts_with(text, "//"))
            break;
        if (depth == 0 && has_pragma) {
            best = line;
            has_pragma = false;
        }
    }
    return best;
}

size_t place_after(const Source *source, size_t end)
{
    const char *text = source->text;
    size_t at = skip_blanks(source, end);
    const size_t line_end = at + strcspn(text + at, "\n");
    const char *close = starts_with(text + at, "/*") ? strstr(text + at + 2, "*/") : NULL;
    for (size_t c = at; c < line_end; c++)
        if (strncasecmp(text + c, "fall", strlen("fall")) == 0)
            return end; // gcc wants "fall through" directly before the next case
    if (close && close < text + line_end)
        at = skip_blanks(source, (size_t)(close - text) + 2);
    else if (starts_with(text + at, "//"))
        at = line_end;
    return text[at] == '\n' && !is_continued(source, at + 1) ? at + 1 : end;
}

size_t place_in_block(const Source *source, size_t brace)
{
    size_t place = place_after(source, brace + 1);
    for (size_t at = place + strspn(source->text + place, " \t\r\n"); sets_modes(source->text + at);
         at = place + strspn(source->text + place, " \t\r\n"))
        place = at + strcspn(source->text + at, "\n") + 1;
    return place;
}

static size_t above_comment(const Source *source, size_t at)
{
    at = place_before(source, at);
    while (at > text_start(source) && at == line_start(source, at)) {
        size_t line = previous_line(source, at), end = at - 1;
        while (end > line && strchr(" \t\r", source->text[end - 1]))
            end--;
        if (end >= line + 2 && starts_with(source->text + end - 2, "*/")) {
            // The comment starts at the first opening after the previous comment's end.
            size_t open = end;
            for (size_t back = end - 2; back-- > 0 && !starts_with(source->text + back, "*/");)
                open = starts_with(source->text + back, "/*") ? back : open;
            line = line_start(source, open);
            if (open == end || skip_blanks(source, line) != open)
                break;
        } else if (!starts_with(source->text + skip_blanks(source, line), "//")) {
            break;
        }
        at = line;
    }
    return at;
}

static size_t first_code_line(const Source *source)
{
    size_t place = text_start(source);
    for (size_t at = place;;) {
        at += strspn(source->text + at, " \t\r\f");
        const char *text = source->text + at,
                   *close = starts_with(text, "/*") ? strstr(text + 2, "*/") : NULL;
        if (close)
            at += (size_t)(close - text) + 2;
        else if (starts_with(text, "//"))
            at += strcspn(text, "\n");
        else if (*text == '\n' && !is_continued(source, at + 1))
            place = ++at;
        else
            return place;
    }
}

// A comment directly above a declaration belongs to it; one above a directive opens the file.
size_t place_of_first_code(const Source *source)
{
    const size_t line = first_code_line(source), code = skip_blanks(source, line);
    if (source->text[code] == '#')
        return line;
    const size_t above = above_comment(source, code);
    return above < line ? above : line;
}

size_t place_above_comment(const Source *source, size_t at)
{
    const size_t place = above_comment(source, at), first = place_of_first_code(source);
    return place < first ? first : place;
}

void add_splice(Splicer *splicer, Splice splice)
{
    splice.serial = splicer->splices.count;
    PUSH(splicer->arena, splicer->splices, splice);
}

static int compare_splices(const void *left, const void *right)
{
    const Splice *a = left, *b = right;
    if (a->at != b->at)
        return a->at < b->at ? -1 : 1;
    return a->order != b->order ? a->order - b->order : a->serial - b->serial;
}

// Generated lines end as the user's do.
static void add_generated(Text *out, const char *text, bool uses_crlf)
{
    for (; *text; text++) {
        if (*text == '\n' && uses_crlf && !(out->length && out->bytes[out->length - 1] == '\r'))
            text_add(out, "\r");
        text_append(out, text, 1);
    }
}

void write_spliced(Text *out, Splicer *splicer, bool is_marked)
{
    const Source *source = splicer->source;
    const char *first_end = strchr(source->text, '\n');
    const bool uses_crlf = first_end && first_end > source->text && first_end[-1] == '\r';
    qsort(splicer->splices.items, (size_t)splicer->splices.count, sizeof(Splice), compare_splices);
    size_t done = text_start(source);
    text_append(out, source->text, source == splicer->unit->source ? done : 0);
    if (is_marked)
        text_format(out, "#line 1 %s\n", string_literal(splicer->arena, source->path));
    int line = 1;
    bool is_fresh = true; // at the start of a line
    EACH (splice, splicer->splices) {
        if (splice->at < done)
            continue;
        text_append(out, source->bytes + done, splice->at - done);
        is_fresh = splice->at > done ? source->text[splice->at - 1] == '\n' : is_fresh;
        for (; done < splice->at + splice->removed; done++)
            line += source->text[done] == '\n';
        add_generated(out, splice->is_lines && !is_fresh ? "\n" : "", uses_crlf);
        add_generated(out, splice->text, uses_crlf);
        is_fresh = splice->is_lines;
        if (splice->is_lines && is_marked)
            text_format(out, "#line %d%s%s\n", numbered_line(splicer->unit, source, line),
                        splice->is_header ? " " : "",
                        splice->is_header ? string_literal(splicer->arena, source->path) : "");
        const bool is_followed = splice + 1 < splicer->splices.items + splicer->splices.count &&
                                 splice[1].at == done && splice[1].is_lines;
        for (size_t column = line_start(source, done);
             splice->is_lines && !splice->is_header && !is_followed && column < done; column++) {
            text_add(out, source->text[column] == '\t' ? "\t" : " ");
            is_fresh = false;
        }
    }
    text_append(out, source->bytes + done, source->length - done);
}
