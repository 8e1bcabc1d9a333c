// The analysis of a file: walk its regions, choose their stages, report what stays serial.
#include "analysis/flow/flow.h"
#include "analysis/incidence.h"
#include "analysis/region/residence.h"
#include "analysis/region/walk.h"
#include "analysis/tree.h"

#include <string.h>

typedef LIST(Finding *) Findings;

static bool is_region(const Stmt *stmt)
{
    return stmt->directive && stmt->directive->kind == DIRECTIVE_REGION;
}

static Findings walk_regions(Walk *walk, Plan *plan, Diagnostics *diagnostics)
{
    Findings regions = {0};
    start_walk(walk, plan, diagnostics);
    EACH (function, plan->unit->functions) {
        const Stmts all =
            (*function)->body ? stmt_nodes(plan->arena, (*function)->body) : (Stmts){0};
        EACH (stmt, all)
            if (is_region(*stmt))
                PUSH(plan->arena, regions, walk_region(walk, *function, *stmt));
    }
    return regions;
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

// A single store into a field waits in the queue, so its other arrays must be announced too.
// Gives whether that made a new field.
static bool note_operands(Plan *plan, const Stage *store)
{
    bool is_queued = false, is_new = false;
    EACH (array, store->arrays)
        is_queued |= array->is_written && (!array->object || may_be_resident(plan, array->object));
    EACH (array, store->arrays)
        if (is_queued && array->object) {
            is_new |= !plan->is_field[array->object->id];
            plan->is_field[array->object->id] = true;
        }
    return is_new;
}

// The first walk took every array for a field; this narrows that to what its stages use.
static void note_fields(Plan *plan, Walk *walk)
{
    memset(plan->is_field, 0, (size_t)plan->unit->variables.count * sizeof(bool));
    EACH (verdict, walk->verdicts) {
        const Stage *stage = verdict->nest ? verdict->nest->whole : NULL;
        for (int i = 0; stage && i < stage->arrays.count; i++) {
            const Array *array = &stage->arrays.items[i];
            if (array->object && stage->kernel->dims)
                plan->is_field[array->object->id] = true;
            walk->announcer.has_text_fields |= strcmp(array->type->name, "char") == 0;
        }
        for (int i = 0; stage && stage->is_mesh && i < stage->kernel->addresses.count; i++)
            if (stage->kernel->addresses.items[i]->object)
                plan->is_field[stage->kernel->addresses.items[i]->object->id] = true;
    }
    for (bool grew = true; grew;) {
        grew = false;
        EACH (verdict, walk->verdicts)
            if (verdict->nest && !verdict->nest->whole->kernel->dims)
                grew |= note_operands(plan, verdict->nest->whole);
    }
}

// Whether an inner loop moves along the same axis as the first counter.
static bool has_window(const Array *array)
{
    for (int i = array->levels; i < array->axis_count; i++)
        for (int j = array->levels; j < array->axis_count; j++)
            if (array->axes[i].counter == 0 && array->axes[j].counter == RANGE_AXIS &&
                poly_equal(array->axes[i].stride, array->axes[j].stride))
                return true;
    return false;
}

// Whether a nest of several counters reaches along the first, as one over the levels of a mesh's
// columns does not. A neighbour at a distance that is a variable looks like a second array.
static bool is_grid_stencil(const Stage *stage)
{
    if (stage->is_mesh || stage->kernel->dims < 2)
        return false;
    EACH (array, stage->arrays) {
        if (has_window(array))
            return true;
        for (const Array *other = stage->arrays.items; other < array; other++)
            if (expr_equal(array->root, other->root) && !array->is_written && !other->is_written &&
                same_axes(array, other) && !poly_equal(array->offset, other->offset))
                return true;
    }
    EACH (access, stage->accesses) {
        long distance[MOST_DIMS];
        relative_shift(stage, access->array, access->shift, distance);
        if (distance[0])
            return true;
    }
    return false;
}

// Whether a grid stage's first counter picks a plane of some flat array of a mesh, as v does in
// q[v * cells + c].
static bool runs_over_planes(const Walk *walk, const Stage *grid)
{
    EACH (verdict, walk->verdicts)
        EACH (array, grid->arrays)
            if (verdict->nest && !array->levels && array->axis_count > 1 &&
                array->axes[0].counter == 0 &&
                steps_through_planes(verdict->nest->whole, array->axes[0].stride))
                return true;
    return false;
}

// Among mesh stages a loop over elements must follow their numbering, which a grid stage cannot
// unless it is pointwise.
static void join_meshes(const Plan *plan, Walk *walk)
{
    bool has_mesh = false, has_grid = false;
    EACH (verdict, walk->verdicts) {
        const Stage *stage = verdict->nest ? verdict->nest->whole : NULL;
        has_mesh |= stage && stage->is_mesh;
        has_grid |= stage && is_grid_stencil(stage);
    }
    EACH (verdict, walk->verdicts) {
        const Nest *nest = verdict->nest;
        const Stage *stage = nest ? nest->whole : NULL;
        if (!has_mesh || has_grid || !stage || stage->is_mesh || stage->is_pointwise ||
            !is_loop(nest->stmt))
            continue;
        const Site site = {plan->survey, nest->function, nest->stmt};
        Nest *inspected = runs_over_planes(walk, stage) ? plan_flattened(site, stage->kernel->dims)
                                                        : plan_inspected(site, &(Cause){0});
        if (inspected) {
            inspected->has_rows = nest->has_rows;
            verdict->nest = inspected;
        }
    }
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

static const Stmt *jump_into(Arena *arena, const Finding *region)
{
    const Stmts inside = stmt_nodes(arena, region->stmt),
                all = stmt_nodes(arena, region->function->body);
    const Span span = region->stmt->span;
    EACH (label, inside) {
        const Stmt *owner = *label;
        while (owner != region->stmt && owner->kind != STMT_SWITCH)
            owner = owner->parent;
        if ((*label)->kind == STMT_CASE && owner == region->stmt)
            return *label;
        for (int i = 0; (*label)->kind == STMT_LABEL && i < all.count; i++)
            if (all.items[i]->kind == STMT_GOTO &&
                strcmp(all.items[i]->label, (*label)->label) == 0 &&
                (all.items[i]->span.begin < span.begin || all.items[i]->span.begin >= span.end))
                return all.items[i];
    }
    return NULL;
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
                if (notice->cause && notice->kind != NOTICE_SHALLOW)
                    PUSH(arena, region->homings, *notice);
    }
    const Span pragma = finding->stmt->directive->span;
    const Stmt *jump = jump_into(arena, finding);
    if (jump) {
        diagnose(diagnostics, SEVERITY_ERROR, pragma, "a region must be entered at its start");
        diagnose(diagnostics, SEVERITY_NOTE, jump->span, "this jumps into it");
    } else if (!finding->is_editable || (!finding->nests && !finding->calls_out)) {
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
                     "this loop stays serial [-Wstencil]");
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

static void gather_edits(Plan *plan, Findings regions)
{
    Findings all = {0};
    EACH (region, regions)
        add_reachable(plan->arena, &all, *region);
    EACH (finding, all) {
        EACH (edit, (*finding)->edits)
            PUSH(plan->arena, plan->edits, *edit);
        ask_for(plan, (*finding)->asked);
    }
}

// A pointer from another file may lead into a field, so a marked function announces where it
// follows one. It loses its marker if its text has no place for that.
static void announce_in_marked(Plan *plan, Walk *walk, Findings roots)
{
    int kept = 0;
    for (int i = 0; i < plan->markers.count; i++) {
        const Marker marker = plan->markers.items[i];
        Finding *body = marker.follows_pointers ? walk_function(walk, marker.function) : NULL;
        if (body && !body->is_editable)
            continue;
        if (body)
            PUSH(plan->arena, roots, body);
        plan->markers.items[kept++] = marker;
    }
    plan->markers.count = kept;
    plan->edits = (Edits){0};
    gather_edits(plan, roots);
}

const Plan *analyse(Arena *arena, Diagnostics *diagnostics, const Unit *unit)
{
    Plan *plan = NEW(arena, Plan);
    *plan = (Plan){arena, unit, survey_unit(arena, unit),
                   .is_field = NEW_ARRAY(arena, bool, unit->variables.count)};
    memset(plan->is_field, true, (size_t)unit->variables.count * sizeof(bool));
    Walk walk = {0};
    walk_regions(&walk, plan, diagnostics);
    if (diagnostics->errors)
        return NULL;
    join_meshes(plan, &walk);
    note_fields(plan, &walk);
    const Findings regions = walk_regions(&walk, plan, diagnostics);
    EACH (finding, regions)
        PUSH(arena, plan->regions, describe_region(plan, diagnostics, *finding));
    if (diagnostics->errors)
        return NULL;
    gather_edits(plan, regions);
    find_markers(plan, &walk.announcer);
    announce_in_marked(plan, &walk, regions);
    EACH (marker, plan->markers)
        ask_for(plan, marker->callees);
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
