// The C for a stage: its functions and tables at file scope, and its launch in place.
#ifndef TRANSFORM_EMIT_H
#define TRANSFORM_EMIT_H

#include "analysis/plan/plan.h"
#include "transform/imports.h"
#include "transform/writer.h"

enum { EMITTED_INTERFACE = 1 }; // the STENCIL_INTERFACE that this code is written for

// A stage's functions as trees, with every variable declared and named.
typedef struct {
    Arena *arena;
    const Stage *stage;
    const Unit *unit;
    const char *name;
    Stmt *run, *interior, *wide, *coordinate, *inspect, *unsettled; // all but `run` may be NULL
    Symbols values;                                                 // the captures that they read
    int key_count; // those of `coordinate` and `inspect` come first
} StageCode;

// The functions that run a box, as stencil_stage names them.
typedef enum { VARIANT_RUN, VARIANT_INTERIOR, VARIANT_WIDE } Variant;

// function.c
Stmt *run_function(const StageCode *code, Variant variant); // NULL if the stage has none
Stmt *coordinate_function(const StageCode *code);
Stmt *unsettled_function(const StageCode *code);

// pieces.c
bool runs_downward(const Stage *stage, int dim);
Expr *raw(Arena *arena, const Type *type, const char *text);
Expr *call_of(Arena *arena, const char *name, const Type *result, int count,
              Expr *const *arguments);
void add_effect(Arena *arena, Stmts *list, Expr *expr);
void add_declaration(Arena *arena, Stmts *list, Symbol *symbol, Expr *value);
Stmt *counting_loop(Arena *arena, Expr *counter, Expr *first, Expr *limit, Poly step,
                    bool is_downward, Stmts body);
Stmt *box_loop(const StageCode *code, int dim, Stmts body);
// Launches, maps and inspectors work out values that the loop may never reach. These give 0 in
// place of a division by zero.
Expr *checked_division(Arena *arena, Operator op, Expr *dividend, Expr *divisor);
Expr *trapless(Arena *arena, Expr *expr);
const Type *constant_type(Arena *arena, const Type *type);

// breakpoints.c
void mark_missing_lines(Arena *arena, Stmt *nest, Stmt *function);

// inspector.c
Stmt *inspect_function(const StageCode *code);
const char *slot_text(Arena *arena, const Slot *slot); // in the user's words, for messages

// declare.c
StageCode *stage_code(Spot spot, const Stage *stage, const char *name);
typedef struct {
    const char *name;
    int repeats;
} Taken;
typedef LIST(Taken) TakenNames;
const char *take_name(Arena *arena, TakenNames *taken, const char *wish); // or wish_2, wish_3 ...
bool is_macro(const Unit *unit, const char *name);

// names.c
typedef LIST(const char *) Identifiers;
const char *free_stage_name(Arena *arena, const Unit *unit, const char *wish);
// Renames the program's things that are named like the runtime's, and gives the old names. A macro
// for each does the same to the user's text, and must be lifted around emitted lines.
Identifiers rename_clashes(Arena *arena, Units units);
void write_renamings(Writer *writer, Identifiers clashes);
const char *without_renamings(Arena *arena, Identifiers clashes, const char *lines);

// tables.c
void write_stage(Writer *writer, const Nest *nest, const StageCode *code);
const char *stage_summary(Arena *arena, const Stage *stage);
const char *fold_name(Fold fold);

// launch.c
void write_launch(Writer *writer, const Plan *plan, Spot spot, const Nest *nest,
                  StageCode *const *codes);
void write_launch_end(Writer *writer, Spot spot, const Nest *nest);

// notices.c
const char *notice_function(const Notice *notice);
const char *notice_text(Arena *arena, const Notice *notice);

#endif
