// Runs the frontend for tests, with `cc` as the real compiler.
#ifndef TESTS_FRONTEND_PARSING_H
#define TESTS_FRONTEND_PARSING_H

#include "frontend/frontend.h"

typedef struct {
    const Unit *unit; // NULL if refused
    const char *text; // the diagnostics, and then the tree's dump
} Parsed;

// Lives as long as the test program.
Arena *test_arena(void);

// `flags` are separated by spaces.
Parsed parse_file(const char *path, const char *flags);

// Parses bytes as a file whose path has spaces, and which messages call "a file.c".
Parsed parse_bytes(const char *bytes, size_t length, const char *flags);
Parsed parse_string(const char *text);

// Whether the text holds `wanted`; if not, prints both.
bool says(Parsed parsed, const char *wanted);

const char *read_whole(const char *path); // "" if it cannot be read

// What `cc` prints for these flags and this input, or NULL if it fails.
const char *run_compiler(const char *flags, const char *input);

#endif
