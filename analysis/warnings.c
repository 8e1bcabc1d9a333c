// Warns of serial loops, of unseen calls that bring the data home in every step, and of regions
// that reach no stage.
#include "analysis/warnings.h"

#include "analysis/tree/tree.h"

typedef struct {
    const Plan *plan;
    Diagnostics *diagnostics;
    Table warned;   // statements, and the functions that have been called
    Table searched; // bodies
    int found;      // in the current region, warned of there or earlier
} Warnings;

void explain_cause(Diagnostics *diagnostics, const Cause *cause)
{
    if (cause->fix)
        diagnose(diagnostics, SEVERITY_NOTE, cause->span, "%s; %s", cause->what, cause->fix);
    else
        diagnose(diagnostics, SEVERITY_NOTE, cause->span, "%s", cause->what);
    if (cause->other.source)
        diagnose(diagnostics, SEVERITY_NOTE, cause->other, "%s", cause->other_what);
}

static bool is_new(Arena *arena, Table *table, const void *subject)
{
    const bool was_absent = !table_get(table, subject);
    table_put(arena, table, subject, table);
    return was_absent;
}

static bool is_due(Warnings *w, const void *subject)
{
    w->found++;
    return is_new(w->plan->arena, &w->warned, subject);
}

static void warn_of_serial_loop(Warnings *w, const SerialLoop *loop)
{
    if (loop->is_requested || is_provisional(w->plan, loop) || !is_due(w, loop->stmt))
        return;
    diagnose(w->diagnostics, SEVERITY_WARNING, loop->stmt->span,
             loop->is_threaded
                 ? "this stays on the first rank, with its own OpenMP threads [-Wstencil]"
                 : "this loop stays serial [-Wstencil]");
    explain_cause(w->diagnostics, &loop->cause);
}

// ---- Unseen calls in every step ----

static bool search_step(Warnings *w, const Region *region, Stmt *stmt);

static bool is_unseen(const Region *region, const Function *function)
{
    EACH (asked, region->asked)
        if (*asked == function)
            return !function->has_marker;
    return false;
}

static void warn_of_call(Warnings *w, const Expr *call, const Function *function)
{
    if (!is_due(w, function))
        return;
    diagnose(w->diagnostics, SEVERITY_WARNING, call->span,
             "all data comes home in every step for this call of '%s' [-Wstencil]", function->name);
    diagnose(w->diagnostics, SEVERITY_NOTE, function->span,
             "stencilcc does not see its body; compile its file with stencilcc and link that "
             "statically, or put '#pragma stencil shallow' here if it touches no array element, "
             "or '#pragma stencil serial' before the call to accept this");
}

static void search_calls(Warnings *w, const Region *region, const Expr *expr)
{
    if (!expr || expr->kind == EXPR_SIZEOF)
        return;
    search_calls(w, region, expr->a);
    if (expr->kind != EXPR_CONDITIONAL && expr->op != OP_AND && expr->op != OP_OR)
        search_calls(w, region, expr->b);
    EACH (operand, expr->operands)
        search_calls(w, region, *operand);
    const Function *callee = expr->kind == EXPR_CALL ? called_function(expr) : NULL;
    if (callee && is_unseen(region, callee))
        warn_of_call(w, expr, callee);
    else if (callee && callee->body && is_new(w->plan->arena, &w->searched, callee->body))
        search_step(w, region, callee->body);
}

static bool may_skip_the_rest(Arena *arena, Stmt *stmt)
{
    const Stmts inside = stmt_nodes(arena, stmt);
    EACH (inner, inside)
        if ((*inner)->kind == STMT_RETURN || (*inner)->kind == STMT_GOTO ||
            ((*inner)->kind == STMT_CONTINUE && !is_loop(stmt)))
            return true;
    return false;
}

// Searches what surely runs when the statement does. Gives whether the next one surely runs too.
static bool search_step(Warnings *w, const Region *region, Stmt *stmt)
{
    bool is_explained = stmt->directive && !is_region(stmt);
    EACH (loop, region->serial_loops)
        is_explained |= loop->stmt == stmt;
    const Exprs exprs = is_explained ? (Exprs){0} : own_exprs(w->plan->arena, stmt);
    EACH (expr, exprs)
        search_calls(w, region, *expr);
    if (!is_explained && is_loop(stmt))
        search_step(w, region, stmt->body);
    if (is_explained || stmt->kind != STMT_BLOCK)
        return !may_skip_the_rest(w->plan->arena, stmt);
    EACH (child, stmt->children)
        if (!search_step(w, region, *child))
            return false;
    return true;
}

// ---- Regions ----

static void warn_of_idle_region(const Warnings *w, const Region *region)
{
    diagnose(w->diagnostics, SEVERITY_WARNING, region->stmt->directive->span,
             "this region reaches no loop that can be distributed [-Wstencil]");
    EACH (function, region->asked)
        diagnose(w->diagnostics, SEVERITY_NOTE, (*function)->span,
                 "stencilcc does not see the body of '%s'; compile its file with stencilcc, and "
                 "link that statically and only once",
                 (*function)->name);
    EACH (loop, region->serial_loops)
        if (loop->cause.what)
            explain_cause(w->diagnostics, &loop->cause);
}

void give_warnings(const Plan *plan, Diagnostics *diagnostics)
{
    Warnings w = {.plan = plan, .diagnostics = diagnostics};
    const Extent extent = plan->program->extent;
    EACH (item, plan->regions) {
        const Region *region = *item;
        w.found = 0;
        w.searched = (Table){0};
        EACH (loop, region->serial_loops)
            warn_of_serial_loop(&w, loop);
        for (int i = 0; extent == EXTENT_PROGRAM && i < region->time_loops.count; i++)
            search_step(&w, region, region->time_loops.items[i]);
        if (region->is_idle && !w.found && extent != EXTENT_OBJECT)
            warn_of_idle_region(&w, region);
    }
}
