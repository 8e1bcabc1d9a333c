// The lines that a launch needs ahead of the invariant expressions that it evaluates.
#ifndef TRANSFORM_PRELUDE_H
#define TRANSFORM_PRELUDE_H

#include "transform/emit.h"

typedef struct {
    const Expr *lvalue;
    Expr *local; // NULL while its condition is being worked out
} Tried;

typedef struct {
    const Plan *plan;
    Spot spot;
    const Nest *nest;
    Writer lines;
    bool has_begun; // the box is not empty, and loads are captures
    Notices notices;
    int written; // of the notices
    LIST(Tried) tried;
} Prelude;

// Starts afresh within a launch that has begun, where all that was loaded so far is captured.
void begin_prelude(Prelude *prelude, Writer lines);

// An invariant in the user's terms, in a form that compiles there and cannot fault.
Expr *prepared(Prelude *prelude, Expr *expr);
const char *reduced_address(Prelude *prelude, Expr *variable);

#endif
