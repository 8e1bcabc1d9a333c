// What the files that turn a kernel into the body of a function share.
#ifndef TRANSFORM_TRANSLATION_H
#define TRANSFORM_TRANSLATION_H

#include "transform/emit.h"

typedef struct {
    const StageCode *code;
    Arena *arena;
    const Stage *stage;
    Variant variant;
    Expr *position;     // on a mesh
    Symbol **term_rows; // for each reduction, its terms and its states
    Expr *strip;        // within a strip: its first cell
    Expr **components;  // and the local array of each component
    Expr *lane;         // within a vector: the cell
    Symbol **rows;      // and the local array of each row
} Translation;

// function.c
Expr *translated(const Translation *t, Expr *expr);
void add_statements(const Translation *t, Stmts *out, const Stmt *block);
void add_iteration(const Translation *t, Stmts *out, const Stmt *body); // with its terms

// calls.c. NULL if the call stays as it is.
Expr *translated_call(const Translation *t, Expr *call);

// pieces.c
void add_raw(Arena *arena, Stmts *list, const char *line);
const Type *with_const(Arena *arena, const Type *type, bool is_const);
Expr *stepped(Arena *arena, Expr *variable, Expr *step, bool is_downward);
Expr *narrowed(Arena *arena, Expr *value, const Type *type);      // with the cast shown
Expr *box_end(Arena *arena, const char *end, int dim, long plus); // work.end[dim] + plus

// strips.c and lanes.c: the loop over the last counter, and an element within it.
void add_strips(const Translation *outer, Stmts *out);
Expr *in_component(const Translation *t, int component);
void add_lanes(const Translation *outer, Stmts *out);
Expr *in_row(const Translation *t, const Reference *reference);

// records.c
void add_mesh_loop(Translation *t, Stmts *out);
void follow_records(const Translation *t, Stmts *out, const Stmt *loop, Stmt *copy);

#endif
