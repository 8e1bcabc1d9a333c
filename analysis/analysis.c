// The analysis of a program: walk its regions, choose their stages, report what stays serial.
#include "analysis/analysis.h"
#include "analysis/flow/flow.h"
#include "analysis/flow/incidence.h"
#include "analysis/region/jumps.h"
#include "analysis/region/rounds.h"
#include "analysis/tree/tree.h"
#include "analysis/warnings.h"
#include <string.h>

static void add_reachable(Arena *arena, Findings *found, Finding *finding)
{
    EACH (known, *found)
        if (*known == finding)
            return;
    PUSH(arena, *found, finding);
    EACH (part, finding->parts)
        add_reachable(arena, found, *part);
}

static void add_function(Arena *arena, Functions *functions, Function *function)
{
    EACH (known, *functions)
        if (*known == function)
            return;
    PUSH(arena, *functions, function);
}

static void add_findings(Plan *plan, Region *region, const Finding *part)
{
    Arena *arena = plan->arena;
    EACH (loop, part->serial_loops) {
        PUSH(arena, region->serial_loops, *loop);
        region->needs_link |= !loop->is_requested && is_provisional(plan, loop);
    }
    EACH (edit, part->edits)
        EACH (notice, edit->notices)
            if (notice->cause)
                PUSH(arena, region->homings, *notice);
    EACH (function, part->asked)
        add_function(arena, &region->asked, *function);
    EACH (loop, part->time_loops)
        PUSH(arena, region->time_loops, *loop);
}

static bool is_body_of_main(const Finding *region)
{
    return region->stmt == region->function->body && strcmp(region->function->name, "main") == 0;
}

static void refuse_empty_region(Diagnostics *diagnostics, const Region *region, bool is_editable)
{
    diagnose(diagnostics, SEVERITY_ERROR, region->stmt->directive->span,
             "nothing in this region can be distributed");
    EACH (loop, region->serial_loops)
        if (loop->cause.what)
            explain_cause(diagnostics, &loop->cause);
    if (!region->serial_loops.count)
        diagnose(diagnostics, SEVERITY_NOTE, region->stmt->span,
                 is_editable
                     ? "it holds no long loop over an array, and calls no function that does"
                     : "its statements come from a macro; make that a function");
}

static Region *describe_region(Plan *plan, Diagnostics *diagnostics, Finding *finding)
{
    Arena *arena = plan->arena;
    Region *region = NEW(arena, Region);
    *region = (Region){.function = finding->function,
                       .stmt = finding->stmt,
                       .is_idle = !finding->nests && !finding->calls_out && !finding->is_in_team,
                       .ends_program = is_body_of_main(finding) && plan->program->ends_with_main};
    Findings parts = {0};
    add_reachable(arena, &parts, finding);
    EACH (part, parts)
        add_findings(plan, region, *part);
    bool leaves_file = stmt_effects(plan->survey, finding->stmt).leaves_file;
    EACH (loop, region->serial_loops)
        leaves_file |= loop->cause.rests_on_callers;
    region->needs_link |= leaves_file && !finding->nests && !region->asked.count;
    plan->awaits_link |= leaves_file || is_body_of_main(finding);
    const Stmt *jump =
        jump_into(arena, finding->function, finding->stmt->span.begin, finding->stmt->span.end);
    if (jump) {
        diagnose(diagnostics, SEVERITY_ERROR, finding->stmt->directive->span,
                 "a region must be entered at its start");
        diagnose(diagnostics, SEVERITY_NOTE, jump->span, "this jumps into it");
    } else if (!finding->is_editable ||
               (region->is_idle && !leaves_file && plan->program->extent != EXTENT_PROGRAM)) {
        refuse_empty_region(diagnostics, region, finding->is_editable);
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

static void ask_for(Plan *plan, const Finding *finding)
{
    const Unit *unit = finding->function->unit;
    EACH (function, finding->asked) {
        bool is_new = true;
        EACH (known, plan->asked)
            is_new &= known->function != *function || known->unit != unit;
        if (is_new)
            PUSH(plan->arena, plan->asked, (Asking){unit, *function});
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
        ask_for(plan, *finding);
    }
}

const Plan *analyse(Arena *arena, Diagnostics *diagnostics, const Program *program)
{
    Plan *plan = NEW(arena, Plan);
    *plan = (Plan){arena, program, survey_program(arena, program),
                   .is_resident = NEW_ARRAY(arena, bool, program->variables.count)};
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
    give_warnings(plan, diagnostics);
    return diagnostics->errors ? NULL : plan;
}

bool plan_has_regions(const Plan *plan)
{
    return plan->regions.count > 0;
}

bool plan_awaits_link(const Plan *plan)
{
    return plan->awaits_link;
}
