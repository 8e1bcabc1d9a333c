// Reads and writes response files.
#include "driver/response.h"

#include <ctype.h>
#include <string.h>

enum { MOST_FILES = 1000 };

// Copies the word at `text` to *out, and gives what follows it.
static const char *split_word(const char *text, char **out)
{
    for (char quote = 0; *text && (quote || !isspace((unsigned char)*text)); text++) {
        if (*text == '\\' && text[1])
            *(*out)++ = *++text;
        else if (*text == quote)
            quote = 0;
        else if (!quote && (*text == '"' || *text == '\''))
            quote = *text;
        else
            *(*out)++ = *text;
    }
    *(*out)++ = '\0';
    return text;
}

Words response_split(Arena *arena, const char *text)
{
    Words words = {0};
    char *room = arena_allocate(arena, strlen(text) + 1, 1);
    while (*text) {
        if (isspace((unsigned char)*text)) {
            text++;
            continue;
        }
        PUSH(arena, words, room);
        text = split_word(text, &room);
    }
    return words;
}

void response_join(Text *out, Words words)
{
    EACH (word, words) {
        text_add(out, "\"");
        for (const char *at = *word; *at; at++) {
            if (*at == '"' || *at == '\\')
                text_add(out, "\\");
            text_append(out, at, 1);
        }
        text_add(out, "\"\n");
    }
}

static bool expand(Arena *arena, Words words, Words *out, int *files)
{
    EACH (word, words) {
        Text text = {.arena = arena};
        if ((*word)[0] != '@' || strcmp(*word, "@-") == 0 || !file_read(&text, *word + 1))
            PUSH(arena, *out, *word);
        else if (++*files > MOST_FILES)
            return fail("more than %d response files; does '%s' name itself?", MOST_FILES, *word);
        else if (!expand(arena, response_split(arena, text_string(&text)), out, files))
            return false;
    }
    return true;
}

bool response_expand(Arena *arena, Words words, Words *out)
{
    int files = 0;
    return expand(arena, words, out, &files);
}
