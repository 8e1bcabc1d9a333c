// The #include lines of a text, found without preprocessing it.
#ifndef DRIVER_INCLUDES_H
#define DRIVER_INCLUDES_H

#include "driver/system.h"

typedef struct {
    const char *name;  // NULL if a macro gives it
    bool quoted;       // rather than in angle brackets
    size_t begin, end; // of the name with its delimiters
} Include;

typedef LIST(Include) Includes;

// Includes those in comments and in skipped branches.
Includes includes_find(const Text *text);

// The operands of __has_include and __has_include_next, where they are written out.
Includes includes_tested(const Text *text);

// Skips spaces, tabs and block comments, and line ends too if asked.
const char *skip_blanks(const char *at, bool across_lines);

// The next place at or after `from` where `word` stands as a whole identifier, or NULL.
const char *find_word(const Text *text, const char *from, const char *word);

#endif
