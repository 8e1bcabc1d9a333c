// Whether a source file has directives, settled without libclang.
#ifndef DRIVER_SCAN_H
#define DRIVER_SCAN_H

#include "driver/command.h"
#include "driver/digest.h"

typedef struct {
    bool is_suspect;      // the text search could not rule directives out
    bool looks_annotated; // it even saw one
    bool hides_headers;   // it could not follow them all
    bool has_destructor;  // perhaps
    bool embeds_files;    // perhaps, and `inputs` does not cover them
    Digest inputs;        // of the source and its headers
    bool uses_runtime;    // it includes the runtime's header, as emitted C does
    bool directives;      // the preprocessor found some, in the file or its headers
    bool regions;         // certainly among them
    bool clang;           // is the real compiler; known only if there are directives
} Findings;

// The text search. `saved` is a file that holds the bytes of a pipe, or NULL.
// Reports failure. A file that cannot be read has no findings, and is left to the real compiler.
bool scan_source(const Command *command, const Argument *source, const char *saved,
                 Findings *findings);
// Completes the findings of a suspect source.
void ask_preprocessor(const Command *command, const Argument *source, const char *saved,
                      Findings *findings);

// Reports text that is in UTF-16 or UTF-32.
bool check_encoding(const char *path, const Text *text);

#endif
