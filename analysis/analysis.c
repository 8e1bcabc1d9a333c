// The analysis of a file: walk its regions, choose their stages, report what stays serial.
#include "analysis/flow/flow.h"
#include "analysis/incidence.h"
#include "analysis/region/jumps.h"
#include "analysis/region/marker.h"
#include "analysis/region/meshes.h"
#include "analysis/region/residence.h"
#include "analysis/region/walk.h"
#include "analysis/tree.h"

typedef LIST(Finding *) Findings;

static bool is_region(const Stmt *stmt)
{
    return stmt->directive && stmt->directive->kind == DIRECTIVE_REGION;
}

// The regions, and the bodies of the marked functions that need edits.
typedef struct {
    Findings regions, marked;
} Roots;

static Roots walk_file(Walk *walk, Plan *plan, Diagnostics *diagnostics, bool marks)
{
    Roots roots = {0};
    start_walk(walk, plan, diagnostics);
    EACH (function, plan->unit->functions) {
        const Stmts all =
            (*function)->body ? stmt_nodes(plan->arena, (*function)->body) : (Stmts){0};
        EACH (stmt, all)
            if (is_region(*stmt))
                PUSH(plan->arena, roots.regions, walk_region(walk, *function, *stmt));
    }
    plan->markers = (Functions){0};
    EACH (function, plan->unit->functions) {
        Finding *body =
            marks && deserves_marker(plan, *function) ? walk_function(walk, *function) : NULL;
        if (body && body->is_editable)
            PUSH(plan->arena, plan->markers, *function);
        if (body && body->is_editable && needs_edits(body))
            PUSH(plan->arena, roots.marked, body);
    }
    return roots;
}

static void add_reachable(Arena *arena, Findings *found, Finding *finding)
{
    EACH (known, *found)
        if (*known == finding)
            return;
    PUSH(arena, *found, finding);
    EACH (part, finding->parts)
        add_reachable(arena, found, *part);
}

static bool raise_flag(bool *flag)
{
    const bool is_new = !*flag;
    *flag = true;
    return is_new;
}

// Notes the variables that stages use, and gives whether there was a new one. A single store is
// launched only if its target may be resident, and then its other arrays wait in the queue too.
static bool note_fields(Plan *plan, const Walk *walk)
{
    bool grew = false;
    EACH (verdict, walk->verdicts) {
        const Stage *stage = verdict->nest ? verdict->nest->whole : NULL;
        bool is_launched = stage && is_loop(verdict->stmt);
        for (int i = 0; stage && i < stage->arrays.count; i++) {
            const Array *array = &stage->arrays.items[i];
            is_launched |=
                stage->kernel->dims ||
                (array->is_written && (!array->object || may_be_resident(plan, array->object)));
        }
        for (int i = 0; is_launched && i < stage->arrays.count; i++)
            if (stage->arrays.items[i].object)
                grew |= raise_flag(&plan->is_resident[stage->arrays.items[i].object->id]);
        for (int i = 0; is_launched && stage->is_mesh && i < stage->kernel->addresses.count; i++)
            if (stage->kernel->addresses.items[i]->object)
                grew |=
                    raise_flag(&plan->is_resident[stage->kernel->addresses.items[i]->object->id]);
    }
    return grew;
}

// A stage can reach a variable that it does not name if a pointer to it gets about, which another
// file can bring about too. But no stage is launched in the life of a quiet function's locals.
static void note_reachable(Plan *plan, const Walk *walk)
{
    EACH (variable, plan->unit->variables)
        plan->is_resident[(*variable)->id] =
            (*variable)->is_external || plan->survey->usage[(*variable)->id].is_shared;
    EACH (item, walk->findings) {
        const Finding *body = *item;
        if (body->is_region || body->launches || !body->is_editable)
            continue;
        EACH (parameter, body->function->parameters)
            plan->is_resident[(*parameter)->id] = false;
        const Stmts all = stmt_nodes(plan->arena, body->stmt);
        EACH (stmt, all)
            EACH (variable, (*stmt)->variables)
                plan->is_resident[(*variable)->id] &= (*variable)->storage != STORAGE_AUTOMATIC;
    }
}

// Gives whether this walk contradicts what it took for granted: that a function which was still
// open could be edited, or that one which launches nothing has no resident locals.
static bool note_surprises(Plan *plan, Walk *walk)
{
    bool is_surprised = false;
    EACH (item, walk->findings) {
        const Finding *body = *item;
        if (!body->is_region && !body->is_editable && body->is_recursive &&
            !is_unedited(walk, body->function)) {
            PUSH(plan->arena, walk->unedited, (Function *)body->function);
            is_surprised = true;
        }
        const Stmts all = body->launches ? stmt_nodes(plan->arena, body->stmt) : (Stmts){0};
        for (int i = 0; body->launches && i < body->function->parameters.count; i++)
            if (plan->survey->usage[body->function->parameters.items[i]->id].is_shared)
                is_surprised |=
                    raise_flag(&plan->is_resident[body->function->parameters.items[i]->id]);
        EACH (stmt, all)
            EACH (variable, (*stmt)->variables)
                if (plan->survey->usage[(*variable)->id].is_shared)
                    is_surprised |= raise_flag(&plan->is_resident[(*variable)->id]);
    }
    return is_surprised;
}

// Which variables need notices is known only once all nests are. So the first walk takes every
// array for a field, and later ones, which keep its nests, go on until nothing new turns up.
static Roots walk_until_settled(Plan *plan, Diagnostics *diagnostics)
{
    Walk walk = {0};
    EACH (variable, plan->unit->variables)
        plan->is_resident[(*variable)->id] = (*variable)->is_external ||
                                             is_aggregate((*variable)->type) ||
                                             plan->survey->usage[(*variable)->id].is_shared;
    Roots roots = walk_file(&walk, plan, diagnostics, false);
    if (diagnostics->errors)
        return roots;
    join_meshes(plan, &walk);
    note_reachable(plan, &walk);
    for (bool is_settled = false; !is_settled;) {
        while (note_fields(plan, &walk))
            continue;
        roots = walk_file(&walk, plan, diagnostics, true);
        is_settled = !note_surprises(plan, &walk);
        is_settled &= !note_fields(plan, &walk);
    }
    return roots;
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
