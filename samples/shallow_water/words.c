// Decodes a text file one character ahead. Only ASCII matters to its readers.
#include "words.h"

#include "../common.h"
#include <ctype.h>

static int read_character(Words *words)
{
    const int first = getc(words->file);
    if (words->encoding == BYTES || first == EOF)
        return first;
    const int second = getc(words->file);
    const int low = words->encoding == UTF16_LOW_FIRST ? first : second;
    const int high = words->encoding == UTF16_LOW_FIRST ? second : first;
    return high == 0 ? low : '?';
}

static void advance(Words *words)
{
    const int passed = words->ahead;
    words->ahead = read_character(words);
    words->line += passed == '\n' || (passed == '\r' && words->ahead != '\n');
}

Words words_open(const char *path)
{
    Words words = {.path = path, .file = fopen(path, "rb"), .line = 1};
    if (!words.file)
        quit(path, "cannot open the file");
    words.ahead = getc(words.file);
    if (words.ahead == 0xFF || words.ahead == 0xFE || words.ahead == 0xEF) { // a byte-order mark
        for (int left = words.ahead == 0xEF ? 2 : 1; left > 0; left--)
            getc(words.file);
        if (words.ahead != 0xEF)
            words.encoding = words.ahead == 0xFF ? UTF16_LOW_FIRST : UTF16_HIGH_FIRST;
        advance(&words);
    }
    if (ferror(words.file))
        quit(path, "cannot read the file");
    return words;
}

bool words_next(Words *words, char word[WORD_BYTES])
{
    while (isspace(words->ahead))
        advance(words);
    int length = 0;
    for (; words->ahead != EOF && !isspace(words->ahead) && length < WORD_BYTES - 1; advance(words))
        word[length++] = (char)words->ahead;
    word[length] = '\0';
    return length > 0;
}

void words_skip_line(Words *words)
{
    while (words->ahead != EOF && words->ahead != '\n' && words->ahead != '\r')
        advance(words);
}

void words_fail(const Words *words, const char *problem)
{
    fprintf(stderr, "%s:%ld: %s\n", words->path, words->line, problem);
    exit(2);
}
