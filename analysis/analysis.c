// The analysis of a file: walk its regions, choose their stages, report what stays serial.
#include "analysis/analysis.h"
#include "analysis/flow/flow.h"
#include "analysis/flow/incidence.h"
#include "analysis/region/jumps.h"
#include "analysis/region/rounds.h"
#include "analysis/tree/tree.h"

static void add_reachable(Arena *arena, Findings *found, Finding *finding)
{
    EACH (known, *found)
        if (*known == finding)
            return;
    PUSH(arena, *found, finding);
    EACH (part, finding->parts)
        add_reachable(arena, found, *part);
}

static void explain_cause(Diagnostics *diagnostics, const Cause *cause)
{
    if (cause->fix)
        diagnose(diagnostics, SEVERITY_NOTE, cause->span, "%s; %s", cause->what, cause->fix);
    else
        diagnose(diagnostics, SEVERITY_NOTE, cause->span, "%s", cause->what);
    if (cause->other.source)
        diagnose(diagnostics, SEVERITY_NOTE, cause->other, "%s", cause->other_what);
}

static Region *describe_region(Plan *plan, Diagnostics *diagnostics, Finding *finding)
{
    Arena *arena = plan->arena;
    Region *region = NEW(arena, Region);
    *region = (Region){.function = finding->function, .stmt = finding->stmt};
    Findings parts = {0};
    add_reachable(arena, &parts, finding);
    EACH (part, parts) {
        EACH (loop, (*part)->serial_loops)
            PUSH(arena, region->serial_loops, *loop);
        EACH (edit, (*part)->edits)
            EACH (notice, edit->notices)
                if (notice->cause)
                    PUSH(arena, region->homings, *notice);
    }
    const Span pragma = finding->stmt->directive->span;
    const Stmt *jump =
        jump_into(arena, finding->function, finding->stmt->span.begin, finding->stmt->span.end);
    if (jump) {
        diagnose(diagnostics, SEVERITY_ERROR, pragma, "a region must be entered at its start");
        diagnose(diagnostics, SEVERITY_NOTE, jump->span, "this jumps into it");
    } else if (!finding->is_editable ||
               (!finding->nests && !finding->calls_out && !finding->is_in_team)) {
        diagnose(diagnostics, SEVERITY_ERROR, pragma, "nothing in this region can be distributed");
        EACH (loop, region->serial_loops)
            if (loop->cause.what)
                explain_cause(diagnostics, &loop->cause);
        if (!region->serial_loops.count)
            diagnose(diagnostics, SEVERITY_NOTE, finding->stmt->span,
                     finding->is_editable
                         ? "it holds no long loop over an array, and calls no function that does"
                         : "its statements come from a macro; make that a function");
    }
    return region;
}

static void check_incidence(const Plan *plan, Diagnostics *diagnostics, const Region *region)
{
    const Directive *directive = region->stmt->directive;
    if (directive->incidence && !is_within_incidence(plan->arena, region, directive->incidence))
        diagnose(diagnostics, SEVERITY_ERROR, directive->span,
                 "one pass of this region has the stencil %s, which incidence%s does not dominate",
                 incidence_text(plan->arena, region->stencil),
                 incidence_text(plan->arena, directive->incidence));
}

static void warn_of_serial_loops(const Plan *plan, Diagnostics *diagnostics)
{
    Stmts warned = {0};
    EACH (region, plan->regions)
        EACH (loop, (*region)->serial_loops) {
            bool is_due = !loop->is_requested;
            EACH (stmt, warned)
                is_due &= *stmt != loop->stmt;
            if (!is_due)
                continue;
            PUSH(plan->arena, warned, loop->stmt);
            diagnose(diagnostics, SEVERITY_WARNING, loop->stmt->span,
                     loop->is_threaded
                         ? "this stays on the first rank, with its own OpenMP threads [-Wstencil]"
                         : "this loop stays serial [-Wstencil]");
            explain_cause(diagnostics, &loop->cause);
        }
}

static void ask_for(Plan *plan, Functions functions)
{
    EACH (function, functions) {
        bool is_new = true;
        EACH (known, plan->asked)
            is_new &= *known != *function;
        if (is_new)
            PUSH(plan->arena, plan->asked, *function);
    }
}

// A team that holds regions is found from each of them.
static bool is_repeated(const Plan *plan, const Edit *edit)
{
    const bool is_of_team =
        edit->kind == EDIT_TEAM || edit->kind == EDIT_TEAM_SIZE || edit->kind == EDIT_PRIVATE;
    for (int i = 0; is_of_team && i < plan->edits.count; i++) {
        const Edit *known = &plan->edits.items[i];
        if (known->kind == edit->kind && known->stmt == edit->stmt && known->expr == edit->expr)
            return true;
    }
    return false;
}

static void gather_edits(Plan *plan, Roots roots)
{
    Findings all = {0};
    EACH (region, roots.regions)
        add_reachable(plan->arena, &all, *region);
    EACH (body, roots.marked)
        add_reachable(plan->arena, &all, *body);
    EACH (finding, all) {
        EACH (edit, (*finding)->edits)
            if (!is_repeated(plan, edit))
                PUSH(plan->arena, plan->edits, *edit);
        ask_for(plan, (*finding)->asked);
    }
}

const Plan *analyse(Arena *arena, Diagnostics *diagnostics, const Unit *unit)
{
    Plan *plan = NEW(arena, Plan);
    *plan = (Plan){arena, unit, survey_unit(arena, unit),
                   .is_resident = NEW_ARRAY(arena, bool, unit->variables.count)};
    const Roots roots = walk_until_settled(plan, diagnostics);
    if (diagnostics->errors)
        return NULL;
    EACH (finding, roots.regions)
        PUSH(arena, plan->regions, describe_region(plan, diagnostics, *finding));
    if (diagnostics->errors)
        return NULL;
    gather_edits(plan, roots);
    EACH (region, plan->regions) {
        const char *problem = choose_stages(plan, *region);
        if (problem)
            diagnose(diagnostics, SEVERITY_ERROR, (*region)->stmt->directive->span, "%s", problem);
        else
            check_incidence(plan, diagnostics, *region);
    }
    warn_of_serial_loops(plan, diagnostics);
    return diagnostics->errors ? NULL : plan;
}

bool plan_has_regions(const Plan *plan)
{
    return plan->regions.count > 0;
}
