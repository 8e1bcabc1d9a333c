// Errors, warnings and notes at places in the user's files.
#ifndef SUPPORT_DIAGNOSTIC_H
#define SUPPORT_DIAGNOSTIC_H

#include "support/text.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

typedef struct {
    const char *path; // as the compiler would print it
    const char *text; // terminated; the file's own bytes, but with LF for each lone CR
    size_t length;
    const char *bytes;  // as they are in the file
    const char *folder; // that a relative path starts from, with its last slash; NULL for our own
} Source;

// Bytes [begin, end) of a file. What comes from a macro has the span of the macro's whole use.
typedef struct {
    const Source *source;
    size_t begin, end;
    int line, column; // of `begin`, from 1
} Span;

typedef struct {
    FILE *stream;             // NULL to count them only
    bool warnings_are_errors; // -Werror=stencil
    bool quiet;               // -w, -Wno-stencil: drops warnings and their notes
    bool dropping_notes;
    int errors, warnings;
    // The places of warnings, as words. A link does not repeat what compiling has said.
    Text *given;               // collects them, unless NULL
    const char *given_already; // or NULL
} Diagnostics;

// The path by which the user can find the file from here.
const char *shown_path(Arena *arena, const Source *source);

typedef enum { SEVERITY_ERROR, SEVERITY_WARNING, SEVERITY_NOTE } Severity;

// Prints file:line:column, the message, the source line and a caret.
void diagnose(Diagnostics *diagnostics, Severity severity, Span span, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#endif
