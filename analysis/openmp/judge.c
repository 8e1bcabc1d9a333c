// Proves that an OpenMP construct gives the same results on one thread.
//
// Every thread of a team runs the code outside its shared loops, so that code must change nothing
// but the thread's own variables. Those must not carry anything from one iteration of a shared loop
// to the next, except a partial sum or extreme that a critical section merges. And nothing may ask
// which thread it is.
#include "analysis/openmp/judge.h"

#include "analysis/openmp/merges.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <string.h>

typedef enum {
    BY_EVERY_THREAD,
    BY_ONE_THREAD, // single, master
    BY_ITERATION   // of a shared loop
} Runner;

typedef struct {
    const Survey *survey;
    const Function *function; // whose text is being read
    const Function *owner;    // of the construct
    Stmt *team;               // the construct, or the body of a callee
    Variables privates;       // by clauses
    Variables own_pointers;   // parameters that point to the thread's own variables
    Variables reduced;
    Functions open;
    bool has_own_size;
    bool is_exclusive; // within critical or atomic
    Judgement *result;
} Trial;

static void try_stmt(Trial trial, Stmt *stmt, Runner runner);

static void object(const Trial *trial, Span span, const char *fix, const char *format,
                   const char *name)
{
    if (!trial->result->objection.gravity)
        trial->result->objection = (Cause){
            CAUSE_INHERENT, span, arena_format(trial->survey->arena, format, name), .fix = fix};
}

static bool is_among(Variables variables, const Variable *variable)
{
    EACH (item, variables)
        if (*item == variable)
            return true;
    return false;
}

static bool is_declared_within(const Variable *variable, Span span)
{
    return variable->storage <= STORAGE_PARAMETER && variable->span.source == span.source &&
           variable->span.begin >= span.begin && variable->span.begin < span.end;
}

static bool is_threads_own(const Trial *trial, const Variable *variable)
{
    const Span scope = trial->team->parent ? trial->team->span : trial->function->span;
    return variable && (is_among(trial->privates, variable) || is_declared_within(variable, scope));
}

static bool is_threads_own_place(const Trial *trial, const Expr *lvalue)
{
    while (lvalue->kind == EXPR_MEMBER)
        lvalue = lvalue->a;
    const bool follows = lvalue->kind == EXPR_DEREFERENCE || lvalue->kind == EXPR_INDEX;
    return is_threads_own(trial, named_object(lvalue)) ||
           (follows && is_among(trial->own_pointers, without_casts(lvalue->a)->variable));
}

static bool calls(const Expr *expr, const char *name)
{
    const Function *function = expr->kind == EXPR_CALL ? called_function(expr) : NULL;
    return function && !function->body && strcmp(function->name, name) == 0;
}

static const char drop_team[] = "without the OpenMP pragma the loops could be distributed";

// ---- Calls ----

static Variables own_pointers_of(const Trial *trial, const Expr *call)
{
    Variables own = {0};
    const Variables parameters = called_function(call)->parameters;
    for (int i = 0; i < parameters.count && i < call->operands.count; i++) {
        const Expr *argument = without_casts(call->operands.items[i]);
        if (argument->kind == EXPR_ADDRESS && is_threads_own_place(trial, argument->a) &&
            !trial->survey->usage[parameters.items[i]->id].is_assigned)
            PUSH(trial->survey->arena, own, parameters.items[i]);
    }
    return own;
}

static void try_callee(Trial trial, const Expr *call, Runner runner)
{
    const Function *callee = called_function(call);
    EACH (open, trial.open)
        if (*open == callee)
            return;
    Functions open = {0};
    EACH (earlier, trial.open)
        PUSH(trial.survey->arena, open, *earlier);
    PUSH(trial.survey->arena, open, (Function *)callee);
    trial.open = open;
    const Exprs nodes = all_exprs(trial.survey->arena, callee->body);
    EACH (node, nodes)
        if ((*node)->variable && is_among(trial.privates, (*node)->variable))
            object(&trial, (*node)->span, drop_team,
                   "this is the original '%s', of which each thread has a copy",
                   (*node)->variable->name);
    trial.own_pointers = own_pointers_of(&trial, call);
    trial.function = callee;
    trial.team = callee->body;
    try_stmt(trial, callee->body, runner);
}

// The threads may each do it, to the same effect as one.
static bool is_repeatable(const Function *function)
{
    const LibraryKind kind = library_kind(function);
    return kind == LIBRARY_PURE || kind == LIBRARY_OWN || kind == LIBRARY_FREE ||
           strcmp(function->name, "omp_get_wtime") == 0 ||
           (kind == LIBRARY_PLAIN && strstr(function->name, "alloc")) || never_returns(function);
}

static void try_call(const Trial *trial, Expr *call, Runner runner)
{
    const Function *function = called_function(call);
    const char *name = function ? function->name : "this";
    const bool is_query = function && !function->body && strncmp(name, "omp_", strlen("omp_")) == 0;
    if (calls(call, "omp_get_num_threads") && trial->function == trial->owner &&
        call->a->is_exact && !trial->has_own_size)
        PUSH(trial->survey->arena, trial->result->size_queries, call->a);
    else if (is_query && !strstr(name, "wtime") && !strstr(name, "max_threads"))
        object(trial, call->span, "share the loops with '#pragma omp for' instead",
               "'%s' makes the work depend on the threads", name);
    else if (function && function->body)
        try_callee(*trial, call, runner);
    else if (!function || (!function->is_system && !function->is_pure && !function->is_shallow))
        object(trial, call->span, drop_team, "'%s' may ask which thread calls it", name);
    else if (runner == BY_EVERY_THREAD && !function->is_pure && !is_query &&
             !is_repeatable(function))
        object(trial, call->span, "put it under '#pragma omp single'", "every thread calls '%s'",
               name);
}

// ---- Statements ----

// As *steps = count. Outside a critical section it cannot build on another thread's store, and so
// gives the same however often it is made.
static bool stores_same_value(const Trial *trial, const Expr *store)
{
    const Exprs nodes = expr_nodes(trial->survey->arena, store->b);
    EACH (node, nodes)
        if (expr_equal(*node, store->a))
            return false;
    return store->op == OP_NONE && !trial->is_exclusive &&
           !is_among(trial->reduced, named_object(store->a));
}

static void try_exprs(const Trial *trial, Stmt *stmt, Runner runner)
{
    const Exprs nodes =
        all_exprs(trial->survey->arena,
                  &(Stmt){.expr = stmt->expr, .step = stmt->step, .variables = stmt->variables});
    EACH (item, nodes) {
        Expr *node = *item;
        if (node->kind == EXPR_CALL)
            try_call(trial, node, runner);
        if (node->variable && is_threadprivate(trial->survey, node->variable))
            object(trial, node->span, drop_team, "each thread has its own '%s'",
                   node->variable->name);
        const bool stores = node->kind == EXPR_ASSIGN || node->kind == EXPR_STEP;
        if (runner == BY_EVERY_THREAD && stores && !is_threads_own_place(trial, node->a) &&
            !stores_same_value(trial, node))
            object(trial, node->span, "put it under '#pragma omp single'",
                   "every thread makes %s store", "this");
    }
}

static Variables assigned_in(Arena *arena, Stmt *stmt)
{
    Variables assigned = {0};
    const Exprs nodes = all_exprs(arena, stmt);
    EACH (node, nodes) {
        const ExprKind kind = (*node)->kind;
        const bool may_change = kind == EXPR_ASSIGN || kind == EXPR_STEP || kind == EXPR_ADDRESS;
        Variable *variable = may_change ? named_object((*node)->a) : NULL;
        if (variable && !is_among(assigned, variable))
            PUSH(arena, assigned, variable);
    }
    return assigned;
}

// A piece that only some threads run must leave nothing in their own variables.
static void try_leftovers(const Trial *trial, Stmt *piece, const Construct *construct)
{
    const bool is_loop_shared = construct->shares_loop && piece->kind == STMT_FOR;
    const Variables assigned =
        assigned_in(trial->survey->arena, is_loop_shared ? piece->body : piece);
    EACH (item, assigned) {
        const Variable *variable = *item;
        if (!is_threads_own(trial, variable) || is_declared_within(variable, piece->span) ||
            is_among(construct->results, variable))
            continue;
        const bool is_carried = is_loop_shared && !is_aggregate(variable->type) &&
                                is_read_first(trial->survey, piece->body, variable);
        const bool is_left = !is_aggregate(variable->type) && piece != trial->team &&
                             is_live_within(trial->survey, trial->team, piece, variable);
        if ((is_carried || is_left) && !is_partial_result(trial->survey, trial->team, variable))
            object(trial, piece->span,
                   "name it in a reduction clause, or assign it before each use",
                   "what '%s' holds depends on the thread", variable->name);
    }
}

static void add_restored(const Trial *trial, Stmt *stmt, Variables assigned, Variable *variable,
                         const Construct *construct)
{
    if (!is_among(assigned, variable) || is_among(construct->results, variable) ||
        is_among(trial->result->restored, variable))
        return;
    const bool is_live =
        is_threads_own(trial, variable)
            ? is_live_within(trial->survey, trial->team, stmt, variable)
            : is_live_without_pragmas(trial->survey, trial->function, stmt, variable);
    if (is_live && stmt == trial->team && trial->function == trial->owner &&
        !is_aggregate(variable->type) && !variable->is_register)
        PUSH(trial->survey->arena, trial->result->restored, variable);
    else if (is_live)
        object(trial, construct->span, "declare it inside the loop",
               "'%s' is private here, but may be read afterwards", variable->name);
}

// OpenMP combines what each thread's copy ends with. That is the serial result only if every store
// builds on the old value, or sets a flag.
static void try_reductions(const Trial *trial, Stmt *stmt, const Construct *construct)
{
    const Stmts inside = stmt_nodes(trial->survey->arena, stmt);
    EACH (inner, inside) {
        const Expr *store = (*inner)->kind == STMT_EXPR ? (*inner)->expr : NULL;
        const Variable *target =
            store && store->kind == EXPR_ASSIGN ? named_object(store->a) : NULL;
        if (!target || !is_among(construct->reduced, target))
            continue;
        const bool is_total = is_among(construct->totals, target);
        bool builds = store->op != OP_NONE || mentions(store->b, target) ||
                      (!is_total && without_casts(store->b)->kind == EXPR_INTEGER);
        for (const Stmt *outer = *inner; !is_total && outer != stmt; outer = outer->parent)
            builds |= outer->kind == STMT_IF && mentions(outer->expr, target);
        if (!builds || (is_total && is_aggregate(target->type) && !is_integral(store->type)))
            object(trial, store->span, drop_team, "the reduction of '%s' depends on the threads",
                   target->name);
    }
}

// The counters of shared loops are private without saying so.
static Variables privates_of(const Trial *trial, const Stmt *stmt, const Construct *construct)
{
    Variables privates = {0};
    EACH (variable, construct->privates)
        PUSH(trial->survey->arena, privates, *variable);
    for (long depth = 0; depth < construct->own_counters && stmt->kind == STMT_FOR; depth++) {
        const Expr *start = stmt->init ? stmt->init->expr : NULL;
        if (start && start->kind == EXPR_ASSIGN && start->a->variable)
            PUSH(trial->survey->arena, privates, start->a->variable);
        stmt = stmt->body->children.count == 1 ? stmt->body->children.items[0] : stmt->body;
    }
    return privates;
}

static Trial enter_construct(Trial trial, Stmt *stmt, const Construct *construct)
{
    if (construct->unknown)
        object(&trial, construct->span, drop_team, "stencilcc does not know what '%s' does here",
               construct->unknown);
    trial.has_own_size |= construct->has_own_size;
    Variables privates = privates_of(&trial, stmt, construct);
    const Variables assigned = assigned_in(trial.survey->arena, stmt);
    EACH (variable, privates)
        add_restored(&trial, stmt, assigned, *variable, construct);
    try_reductions(&trial, stmt, construct);
    trial.is_exclusive |= construct->is_exclusive;
    EACH (variable, trial.privates)
        PUSH(trial.survey->arena, privates, *variable);
    trial.privates = privates;
    trial.reduced = construct->starts_team ? construct->reduced : trial.reduced;
    return trial;
}

// if (omp_get_thread_num() == 0)
static bool picks_first_thread(const Stmt *stmt)
{
    const Expr *test = stmt->kind == STMT_IF && !stmt->otherwise ? stmt->expr : NULL;
    long long number = 1;
    return test &&
           (test->op == OP_NOT ||
            (test->op == OP_EQUAL && constant_value(test->b, &number) && !number)) &&
           calls(test->a, "omp_get_thread_num");
}

static void try_stmt(Trial trial, Stmt *stmt, Runner runner)
{
    if (trial.result->objection.gravity)
        return;
    Construct construct = construct_of(trial.survey, stmt);
    if (construct.span.source)
        trial = enter_construct(trial, stmt, &construct);
    if (stmt->kind == STMT_OPAQUE)
        object(&trial, stmt->span, drop_team, "it holds %s", stmt->label);
    if (construct.starts_team && runner != BY_EVERY_THREAD && !construct.shares_loop)
        runner = BY_EVERY_THREAD;
    const bool is_first_only = runner == BY_EVERY_THREAD && picks_first_thread(stmt);
    if (construct.shares_loop || construct.runs_once || is_first_only) {
        try_leftovers(&trial, stmt, &construct);
        runner = construct.shares_loop ? BY_ITERATION : BY_ONE_THREAD;
    } else if (runner == BY_EVERY_THREAD && (construct.is_exclusive || stmt->kind == STMT_IF) &&
               merges_partial_results(trial.survey, trial.team, stmt)) {
        runner = BY_ONE_THREAD;
    }
    if (!is_first_only)
        try_exprs(&trial, stmt, runner);
    const Stmts subs = sub_statements(trial.survey->arena, stmt);
    EACH (sub, subs)
        try_stmt(trial, *sub, runner);
}

Judgement judge_construct(const Survey *survey, const Function *function, Stmt *stmt)
{
    Judgement result = {0};
    const Trial trial = {survey, function, function, stmt, .result = &result};
    try_stmt(trial, stmt, construct_of(survey, stmt).starts_team ? BY_EVERY_THREAD : BY_ONE_THREAD);
    return result;
}
