// What the files that carry out a plan's edits share.
#ifndef TRANSFORM_REWRITER_H
#define TRANSFORM_REWRITER_H

#include "transform/emit.h"
#include "transform/splice.h"

enum { EDIT_KINDS = EDIT_CLEANUP + 1, LONGEST_EXPRESSION = 1 << 20 };
enum { ABOVE_FUNCTION = 0, INLINE = 1 << 28, INNERMOST = 1 << 29 }; // orders of splices

typedef struct {
    const Plan *plan;
    Arena *arena;
    const Unit *unit;
    Imports *imports;
    LIST(Splicer *) splicers; // of the main file, and then of its headers
    const Source *source;     // that is being edited
    Splicer *splicer;         // its own
    bool is_marked, has_stages;
    TakenNames stage_names;
    const Function *function; // whose guards are being numbered
    int guards;
    Identifiers clashes; // the user's names that meet the runtime's
} Rewriter;

// headers.c
void select_source(Rewriter *r, const Source *source);
bool is_edited(const Rewriter *r, const Source *source); // it has been selected
// The main file's text, with that of each edited header in the place of its #include.
void write_unit(Text *out, Rewriter *r);

// insertions.c
Writer writer_at(const Rewriter *r, Span span, bool is_indented);
void add_lines(Rewriter *r, size_t at, int order, const Writer *writer);
void add_inline(Rewriter *r, size_t at, int order, const char *text);
int nesting_of(const Edit *edit); // its order among the edits that start at one place
// Above the OpenMP pragmas that govern the statement, but below a barrier before it.
size_t place_before_statement(const Rewriter *r, const Stmt *stmt);
// Puts two texts around a statement, in braces of their own unless it stands in a block.
void surround(Rewriter *r, const Edit *edit, Writer *opening, Writer *closing, bool is_braced);

// serial_edits.c: every kind of edit but regions and nests.
void edit_serial_code(Rewriter *r, const Edit *edit);

// pragmas.c
void retire_pragmas(Rewriter *r);

#endif
