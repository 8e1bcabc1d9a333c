// What the analysis decides: the edits to the files, and the account of each region.
#ifndef ANALYSIS_PLAN_PLAN_H
#define ANALYSIS_PLAN_PLAN_H

#include "analysis/quarkflow/quarkflow.h"
#include "analysis/stage/stage.h"

// Storage for a value that one piece of a nest hands to a later one.
typedef struct {
    const char *name;
    const Type *type;
    Expr *count;
} Temporary;

// A loop nest, or a single statement, that runs as stages.
typedef struct {
    const Function *function;
    Stmt *stmt;
    Stages stages;
    const Stage *whole;  // as the user wrote it, before any cut
    Exprs setup, finals; // assignments before and after the launch
    LIST(Temporary) temporaries;
    bool has_rows; // it has several counters, or had them before it joined a mesh
    bool is_upwind;
    Expr *cap, *pass_counter; // upwind; either may be NULL
    const char *uncut;        // why it reaches further than the halo, if it does
} Nest;

typedef enum {
    NOTICE_FETCH,
    NOTICE_CAPTURE, // a fetch within a launch
    NOTICE_MODIFY,
    NOTICE_TEXT,   // `address` is a string
    NOTICE_FORMAT, // a format, whose va_list is in `bytes`
    NOTICE_RELEASE,
    NOTICE_EVICT,
    NOTICE_FILES,
    NOTICE_CLOCK,
    NOTICE_FETCH_ALL, // anything may be read
    NOTICE_HOME,      // anything may be read or written
    NOTICE_CALL       // the same, unless `managed`: the callees announce their own accesses
} NoticeKind;

// What the runtime is told before serial code runs. Expressions are in the user's terms.
typedef struct {
    NoticeKind kind;
    Expr *address, *bytes; // NULL bytes: the size of what `address` points to
    Expr *when;            // NULL for always
    Expr *managed;
    bool is_kept; // it must hold again after a call in the same statement has launched stages
    Span span;
    const char *cause; // in words, where all data may come home
} Notice;
typedef LIST(Notice) Notices;

typedef struct {
    Stmt *stmt;
    Cause cause;
    bool is_requested; // by a serial directive, or it does input or output: no warning
    bool is_threaded;  // it keeps the program's own OpenMP threads
} SerialLoop;

// One run of a nest within a pass of a region.
typedef struct {
    const Nest *nest;
    int stage;                // quarkflow's, or 0 for a boundary piece
    LIST(const char *) names; // of its arrays, as the region knows them
} Step;

typedef struct {
    const char *name;
    int bytes;      // for each cell, if it must be stored or sent to cross a stage boundary
    bool is_helper; // it only ties others together
} FlowVertex;

typedef struct {
    const Function *function;
    Stmt *stmt;
    int halo;
    const char *stencil; // as "CFC"
    LIST(Step) steps;
    LIST(SerialLoop) serial_loops;
    Notices homings; // the points where all data may come home
    FlowGraph graph;
    LIST(FlowVertex) vertices;
    Decomposition stages;
    Stmts time_loops;  // those that stay in place around its nests
    Functions asked;   // the unseen functions that it calls
    bool needs_link;   // it has loops that only a link can distribute, whatever markers it finds
    bool is_idle;      // it reaches no stage
    bool ends_program; // nothing reads its fields afterwards
} Region;

// In the order in which edits at the same statement are nested, outermost first.
typedef enum {
    EDIT_JOIN,    // the function `stmt` is the body of takes part in its callers' regions
    EDIT_PRIVATE, // `privates` get their old values back after `stmt`
    EDIT_AFTER,   // `notices` go after `stmt`
    EDIT_ENTER,   // `notices` go before the region `stmt`, in the frame around it
    EDIT_REGION,
    EDIT_EXIT,    // `notices` are given wherever `stmt` is left
    EDIT_BEFORE,  // `notices` go before `stmt`
    EDIT_LITERAL, // the compound literal `expr` is guarded, in `stmt`
    EDIT_NEST,
    EDIT_WITHIN,    // `notices` go directly before `expr` is evaluated
    EDIT_SHALLOW,   // `expr` calls the shallow function that its one notice names
    EDIT_AT,        // the one notice is for the lvalue or string `expr`, wherever that turns out
    EDIT_ADDRESS,   // `notices` go directly before the address of the lvalue `expr` is worked out
    EDIT_STREAM,    // `expr` names fwrite or fread
    EDIT_TEAM,      // the OpenMP pragmas before and within `stmt` are switched off
    EDIT_TEAM_SIZE, // `expr` names omp_get_num_threads, within such a statement
    EDIT_LOCAL,     // `variable` is guarded; `stmt` declares it, or is the body of its function
    EDIT_CLEANUP    // `notices` precede the clean-up functions of the variables in `stmt`
} EditKind;

typedef struct {
    EditKind kind;
    const Function *function;
    Stmt *stmt;
    Expr *expr;
    Notices notices;
    Nest *nest;
    const Variable *variable;
    Variables privates;
    bool is_requested; // within a serial directive
} Edit;
typedef LIST(Edit) Edits;

// A function of another file, whose marker a file looks up.
typedef struct {
    const Unit *unit;
    const Function *function;
} Asking;

typedef struct Plan {
    Arena *arena;
    const Program *program;
    const Survey *survey;
    LIST(Region *) regions;
    Edits edits;
    Functions markers; // those that other files may call with data still on the ranks
    LIST(Asking) asked;
    bool awaits_link;  // other files may change it
    bool *is_resident; // by variable id: a stage may hold the variable's own storage
} Plan;

// Whether the link will see more of what the statement calls, and then report what is wrong.
static inline bool is_for_link_to_judge(const Plan *plan, Stmt *stmt)
{
    return plan->program->extent == EXTENT_OBJECT && stmt_effects(plan->survey, stmt).leaves_file;
}

static inline bool is_provisional(const Plan *plan, const SerialLoop *loop)
{
    return is_for_link_to_judge(plan, loop->stmt) ||
           (plan->program->extent == EXTENT_OBJECT && loop->cause.rests_on_callers);
}

#endif
