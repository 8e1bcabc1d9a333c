// Finds words and #include lines in raw C text.
#include "driver/includes.h"

#include <ctype.h>
#include <string.h>

static bool is_identifier(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

const char *skip_blanks(const char *at, bool across_lines)
{
    for (;;) {
        at += strspn(at, across_lines ? " \t\f\v\r\n" : " \t\f\v");
        const char *close = starts_with(at, "/*") ? strstr(at + 2, "*/") : NULL;
        if (!close)
            return at;
        at = close + 2;
    }
}

const char *find_word(const Text *text, const char *from, const char *word)
{
    const char *start = text_string(text), *end = start + text->length;
    const size_t length = strlen(word);
    for (; (from = memmem(from, (size_t)(end - from), word, length)); from++)
        if ((from == start || !is_identifier(from[-1])) && !is_identifier(from[length]))
            return from;
    return NULL;
}

// What follows the # of a directive that starts at `line`, or NULL if there is none.
static const char *directive_at(const char *line)
{
    line = skip_blanks(line, false);
    if (*line == '#')
        return skip_blanks(line + 1, false);
    return starts_with(line, "%:") ? skip_blanks(line + 2, false) : NULL;
}

// Reads the operand that starts at `at`.
static Include read_include(const Text *text, const char *at)
{
    const char *close = *at == '"' ? "\"\n" : ">\n";
    const size_t length = *at == '"' || *at == '<' ? strcspn(at + 1, close) : 0;
    if (!length || at[1 + length] != close[0])
        return (Include){0};
    const size_t begin = (size_t)(at - text->bytes);
    return (Include){arena_copy(text->arena, at + 1, length), *at == '"', begin,
                     begin + length + 2};
}

Includes includes_find(const Text *text)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    Includes includes = {0};
    const char *line = text_string(text), *end = line + text->length;
    if (starts_with(line, byte_order_mark))
        line += strlen(byte_order_mark);
    while (line) {
        const char *name = directive_at(line);
        if (name && (starts_with(name, "include") || starts_with(name, "import"))) {
            while (is_identifier(*name))
                name++;
            PUSH(text->arena, includes, read_include(text, skip_blanks(name, false)));
        }
        line = name ? name : line;
        line += strcspn(line, "\r\n");
        line = line < end ? line + 1 : NULL;
    }
    return includes;
}

Includes includes_tested(const Text *text)
{
    Includes includes = {0};
    for (const char *at = text_string(text); (at = strstr(at, "__has_include"));) {
        while (is_identifier(*at))
            at++;
        const char *open = skip_blanks(at, false);
        const Include include =
            *open == '(' ? read_include(text, skip_blanks(open + 1, false)) : (Include){0};
        if (include.name)
            PUSH(text->arena, includes, include);
    }
    return includes;
}
