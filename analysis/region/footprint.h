// The memory that a piece of serial code touches, as notices that can be given just before it.
//
// The code is executed symbolically, so each address is in terms of the values at its start:
//
//     t = g->u; g->u = g->v; g->v = t;      modify &g->u, modify &g->v
//     swap(&a, &b), defined in a header     modify &a, modify &b
//     assert(p && *p > 0)                   if p, fetch p; unless p && *p > 0, everything
//
// What cannot be said in those terms is widened, in the end to all data. So the notices are always
// enough, and their precision says whether a caller should look for a better place.
#ifndef ANALYSIS_REGION_FOOTPRINT_H
#define ANALYSIS_REGION_FOOTPRINT_H

#include "analysis/plan/plan.h"

// How a function with a body behaves when a region calls it.
typedef enum {
    CALLEE_QUIET,    // it announces its accesses, if it has any, and launches nothing
    CALLEE_LAUNCHES, // it announces them, and may leave data on the ranks
    CALLEE_UNEDITED, // it runs as written, so its caller announces its accesses
    CALLEE_AT_HOME   // the same, but they cannot be followed
} CalleeKind;

// Where the code stands.
typedef struct {
    const Plan *plan;
    const Function *function;
    CalleeKind (*classify)(void *context, const Function *callee);
    void *context;
    bool is_beside_launch; // a call elsewhere in its statement may launch stages
} Setting;

typedef enum {
    PRECISION_EXACT,
    PRECISION_EAGER, // the right bytes, also when the code does not get to them
    PRECISION_COARSE // more than the bytes
} Precision;

typedef struct {
    Notice notice;
    Precision precision;
    const Expr *site; // the lvalue, string or call in the code's own text that it is for
} Need;

typedef struct {
    LIST(Need) needs;    // in the order in which they must be given
    Precision precision; // the worst of theirs
    Notice call;         // due if it `launches`
    bool launches;
    bool deals_input;  // an fread may leave its data on the ranks, as a launch would
    bool calls_out;    // calls an unseen function that may hold regions
    Functions callees; // with bodies
    Functions asked;   // the others, whose markers are looked up
    Exprs streams;     // calls of fwrite and fread that announce themselves, piece by piece
    Exprs texts;       // arguments that the C library reads as strings
    Exprs shallow_calls;
    bool is_abandoned; // it was not followed to its end, and all data comes home
} Footprint;

Footprint expr_footprint(const Setting *setting, Expr *expr);
Footprint stmt_footprint(const Setting *setting, Stmt *stmt); // with the statements inside it

// The notice for reading or writing an lvalue.
Notice access_notice(Arena *arena, Expr *lvalue, bool is_write);

#endif
