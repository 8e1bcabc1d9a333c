// Lines of generated C, indented and wrapped at 100 columns.
#ifndef TRANSFORM_WRITER_H
#define TRANSFORM_WRITER_H

#include "frontend/ir.h"
#include "support/text.h"

typedef struct {
    Text text;
    const char *margin; // the user's own indentation
    int depth;
    const Unit *unit;
    bool is_marked; // each line says that it is line `line` of `source`
    const Source *source;
    int line;
} Writer;

void write_line(Writer *writer, const char *format, ...) __attribute__((format(printf, 2, 3)));
// A line that ends in an opening brace, and the closing line.
void write_open(Writer *writer, const char *format, ...) __attribute__((format(printf, 2, 3)));
void write_close(Writer *writer, const char *line);
void write_comment(Writer *writer, const char *text);

// Statements of a stage function. An STMT_OPAQUE is its label as it stands.
void write_statements(Writer *writer, const Stmt *block);
const char *declaration_text(Arena *arena, const Variable *variable);

const char *string_literal(Arena *arena, const char *text);
const char *comment_text(Arena *arena, const char *text); // cannot end a comment or span lines

#endif
