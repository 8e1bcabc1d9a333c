// Puts generated text into the user's file, leaving the rest byte for byte.
#ifndef TRANSFORM_SPLICE_H
#define TRANSFORM_SPLICE_H

#include "frontend/ir.h"
#include "support/text.h"

typedef struct {
    size_t at, removed;
    int order; // among splices at the same place, the lowest first
    const char *text;
    bool is_lines;  // whole lines, after which the user's text resumes on a line of its own
    bool is_header; // those of another file
    int serial;
} Splice;

typedef struct {
    Arena *arena;
    const Source *source;
    LIST(Splice) splices;
    const Unit *unit; // for its line numbers
} Splicer;

void add_splice(Splicer *splicer, Splice splice);
// With `is_marked`, #line directives keep the user's text at its own lines and columns.
void write_spliced(Text *out, Splicer *splicer, bool is_marked);

// Where lines go that precede what starts at `at`: above it, and above pragmas that belong to it.
size_t place_before(const Source *source, size_t at);
size_t place_after(const Source *source, size_t end);
size_t place_in_block(const Source *source, size_t brace); // for its first statement
size_t place_above_comment(const Source *source, size_t at);
size_t place_of_first_code(const Source *source);
const char *margin_at(Arena *arena, const Source *source, size_t at);

#endif
