// Facts about a whole program: how its variables are used and what its functions may do.
#ifndef ANALYSIS_SURVEY_SURVEY_H
#define ANALYSIS_SURVEY_SURVEY_H

#include "analysis/program/program.h"

typedef struct {
    bool is_assigned;   // in whole or in part, after its initializer
    bool is_stepped;    // by ++, += or the like
    bool escapes;       // a pointer into it is made
    bool is_shared;     // such a pointer goes anywhere but to the C library
    bool is_into_array; // it is a pointer that is subscripted, or may get an element's address
    bool is_to_scalar;  // it is a pointer that may get the address of a variable or of its member
} Usage;

// Callees included. Memory is what is reached through a pointer or lies in a global array.
typedef struct {
    bool reads_memory, writes_memory;
    bool reads_globals, writes_globals; // static locals too, constants not
    bool has_subscripts;
    bool does_io;
    bool is_impure;    // calls something that has effects of its own
    bool is_intricate; // holds a loop, a goto or a recursive call
    bool has_region;
    bool has_large_local; // an array that may be worth distributing
    bool leaves_file;     // it may call, or take constants from, a file that is not known
} Effects;

typedef struct {
    Arena *arena;
    const Program *program;
    Usage *usage;                             // by variable id
    Effects *effects;                         // by function id
    bool *is_pointed_to;                      // by function id
    LIST(const Member *) members_into_arrays; // as Usage.is_into_array
    bool uses_openmp;       // some file is compiled with OpenMP, and has pragmas for it
    const Expr *flags_test; // a place that reads the floating-point exception flags, or NULL
    const Expr *sign_test;  // the same for signgam, which lgamma sets
    const Expr *errno_test; // the same for errno, if loops may run since it was cleared
} Survey;

const Survey *survey_program(Arena *arena, const Program *program);
void follow_pointers(Survey *survey);   // a part of survey_program
void find_status_tests(Survey *survey); // another
Effects stmt_effects(const Survey *survey, Stmt *stmt);

// Whether a call's result depends on scalar arguments alone.
bool is_const_function(const Survey *survey, const Function *function);

// An lvalue whose scalar or struct value is read or written.
typedef struct {
    Expr *lvalue;
    bool is_write;
    Exprs conditions; // conjuncts that hold whenever it is evaluated
    const Expr *call; // the innermost call among whose arguments it stands
} Touch;
typedef LIST(Touch) Touches;

// Adds what evaluating `expr` touches, operands before their users.
void add_touches(Arena *arena, Touches *touches, Expr *expr);
bool is_lvalue(const Expr *expr);
bool has_subscript(const Expr *lvalue); // or pointer arithmetic
// The same, or it is reached by a pointer that the program may aim into an array, or it is *p for a
// pointer that comes from elsewhere.
bool may_be_element(const Survey *survey, const Expr *lvalue);

// The variables into which `stmt` makes pointers.
Variables escaping_variables(Arena *arena, Stmt *stmt, const Stmt *skipped);

// Whether the value that `stmt` leaves in `variable` may be read. Its own next run counts as a
// reader only of counters and pointers.
bool is_live_after(const Survey *survey, const Function *function, const Stmt *stmt,
                   const Variable *variable);
// The same, were the OpenMP pragmas before `stmt` switched off.
bool is_live_without_pragmas(const Survey *survey, const Function *function, const Stmt *stmt,
                             const Variable *variable);
// The same, for readers within `scope` alone, and no pointers to the variable.
bool is_live_within(const Survey *survey, const Stmt *scope, const Stmt *stmt,
                    const Variable *variable);
// Whether `stmt` may read the value that the variable has before it.
bool is_read_first(const Survey *survey, const Stmt *stmt, const Variable *variable);

#endif
