// The words of a text file in ASCII, UTF-8 or UTF-16, with any kind of line ending.
#ifndef WORDS_H
#define WORDS_H

#include <stdbool.h>
#include <stdio.h>

enum { WORD_BYTES = 64 }; // longer words are split

typedef struct {
    const char *path;
    FILE *file;
    enum { BYTES, UTF16_LOW_FIRST, UTF16_HIGH_FIRST } encoding;
    int ahead; // the next character, or EOF
    long line;
} Words;

// Ends the program with a message if the file cannot be read.
Words words_open(const char *path);

// Gives false at the end of the file.
bool words_next(Words *words, char word[WORD_BYTES]);
void words_skip_line(Words *words);

// Ends the program, naming the line of the last word.
_Noreturn void words_fail(const Words *words, const char *problem);

#endif
