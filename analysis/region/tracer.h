// The state of the symbolic execution behind footprint.h, shared by its files.
//
// A value is an expression that can be evaluated at the start of the code, wherever the conditions
// on the way to its use hold. One with an EXPR_OPAQUE in it is unknown.
#ifndef ANALYSIS_REGION_TRACER_H
#define ANALYSIS_REGION_TRACER_H

#include "analysis/region/footprint.h"

typedef struct {
    const Variable *variable;
    Expr *value;
} Binding;

// The conditions under which a point is reached.
typedef struct {
    int count;       // of the tracer's `conditions`
    bool is_partial; // there are others, which are unknown
    bool is_dead;    // one is always false
} Path;

typedef struct {
    const Setting *setting;
    const Survey *survey;
    Arena *arena;
    Footprint result;

    LIST(Binding) bindings; // of private variables; the last one counts
    Variables declared;     // within the code, so that they do not exist at its start
    Exprs stores;           // to other memory
    bool is_clobbered;      // any other memory may have changed
    bool is_after_launch;
    bool is_after_stream; // an fread may have put its data on the ranks
    bool holds_literals;  // the compound literals of its first statement die within it
    bool lends_local;     // an object that dies within the code has its address taken
    bool has_called;      // a callee that announces its own accesses

    Exprs conditions;
    Path path;
    Exprs not_home;  // conditions under which no earlier notice has brought everything home
    bool is_home;    // one always has
    bool is_blurred; // one was coarse, so a better place for it would upset those that follow

    Functions open;   // callees that are being followed
    const Expr *call; // the outermost call of them
    int depth;        // of statements
    int rehearsals;   // loops that are being walked only to learn what they change
    long steps;
} Tracer;

// footprint.c
Expr *unknown_value(const Tracer *t, const Type *type);
bool is_known(const Tracer *t, const Expr *value);
// Records what is needed, widening it if it must. Gives whether it is met as asked.
bool add_need(Tracer *t, Notice notice, const Expr *site);
void need_everything(Tracer *t, const Expr *site, Span span, const char *cause);
void abandon(Tracer *t, Span span, const char *cause); // everything, on every path
Expr *known_conditions(const Tracer *t);               // NULL if there are none
void add_condition(Tracer *t, Expr *condition, bool holds);
void follow_path(Tracer *t, Path path, bool is_partial); // back to an earlier one

// trace_exprs.c
Expr *trace_value(Tracer *t, Expr *expr);
Exprs trace_operands(Tracer *t, Exprs operands); // which C evaluates in any order
Expr *trace_load(Tracer *t, Expr *place, const Expr *site);
void bind_variable(Tracer *t, const Variable *variable, Expr *value);
void forget_bindings(Tracer *t, int from);

// trace_calls.c
Expr *trace_call(Tracer *t, Expr *call);
void foresee_calls(Tracer *t, Expr *expr); // acts as if its calls had been made

// trace_statements.c
typedef enum { FLOW_CONTINUES, FLOW_MAY_JUMP, FLOW_JUMPS } Flow;
Flow trace_statement(Tracer *t, Stmt *stmt);

#endif
