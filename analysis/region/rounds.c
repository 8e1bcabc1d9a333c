#include "analysis/region/rounds.h"

#include "analysis/region/marker.h"
#include "analysis/region/meshes.h"
#include "analysis/region/residence.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"

static Roots walk_program(Walk *walk, Plan *plan, Diagnostics *diagnostics, bool marks)
{
    Roots roots = {0};
    start_walk(walk, plan, diagnostics);
    EACH (function, plan->program->functions) {
        const Stmts all =
            (*function)->body ? stmt_nodes(plan->arena, (*function)->body) : (Stmts){0};
        EACH (stmt, all)
            if (is_region(*stmt))
                PUSH(plan->arena, roots.regions, walk_region(walk, *function, *stmt));
    }
    plan->markers = (Functions){0};
    EACH (function, plan->program->functions) {
        Finding *body =
            marks && deserves_marker(plan, *function) ? walk_function(walk, *function) : NULL;
        if (body && body->is_editable)
            PUSH(plan->arena, plan->markers, *function);
        if (body && body->is_editable && needs_edits(body))
            PUSH(plan->arena, roots.marked, body);
    }
    return roots;
}

static bool raise_flag(bool *flag)
{
    const bool is_new = !*flag;
    *flag = true;
    return is_new;
}

static const Variable *rooted_in(const Expr *root)
{
    const Expr *object = pointed_object(root);
    return object ? object->variable : NULL;
}

static bool note_field(Plan *plan, const Variable *variable)
{
    return variable && variable->id >= 0 && variable->id < plan->program->variables.count &&
           raise_flag(&plan->is_resident[variable->id]);
}

// A single store is launched only if its target may be resident.
static bool is_launched(const Plan *plan, const Stage *stage)
{
    EACH (array, stage->arrays)
        if (array->is_written &&
            (array->levels || !array->object || may_be_resident(plan, array->object)))
            return true;
    return stage->kernel->dims > 0;
}

// Notes the variables that stages use, tables of pointers and of subscripts included. Gives whether
// there was a new one.
static bool note_fields(Plan *plan, const Walk *walk)
{
    bool grew = false;
    EACH (verdict, walk->verdicts) {
        const Stage *stage = verdict->nest ? verdict->nest->whole : NULL;
        if (!stage || !is_launched(plan, stage))
            continue;
        EACH (array, stage->arrays) {
            grew |= note_field(plan, array->object);
            grew |= note_field(plan, rooted_in(array->root));
        }
        for (int i = 0; stage->is_mesh && i < stage->kernel->addresses.count; i++) {
            grew |= note_field(plan, stage->kernel->addresses.items[i]->object);
            grew |= note_field(plan, rooted_in(stage->kernel->addresses.items[i]->root));
        }
    }
    return grew;
}

static Variables locals_of(Arena *arena, const Function *function)
{
    Variables locals = {0};
    EACH (parameter, function->parameters)
        PUSH(arena, locals, *parameter);
    const Stmts all = stmt_nodes(arena, function->body);
    EACH (stmt, all)
        EACH (variable, (*stmt)->variables)
            if ((*variable)->storage == STORAGE_AUTOMATIC)
                PUSH(arena, locals, *variable);
    return locals;
}

// A stage can reach a variable that it does not name if a pointer to it gets about, as it may in
// any file that can name it.
static bool is_reachable(const Plan *plan, const Variable *variable)
{
    return (variable->is_external && !is_standard_stream(variable)) ||
           plan->survey->usage[variable->id].is_shared;
}

// No stage is launched in the life of a quiet function's locals.
static void note_reachable(Plan *plan, const Walk *walk)
{
    EACH (variable, plan->program->variables)
        plan->is_resident[(*variable)->id] = is_reachable(plan, *variable);
    EACH (body, walk->findings) {
        const bool is_quiet = !(*body)->is_region && !(*body)->launches && (*body)->is_editable;
        const Variables locals =
            is_quiet ? locals_of(plan->arena, (*body)->function) : (Variables){0};
        EACH (local, locals)
            plan->is_resident[(*local)->id] = false;
    }
}

// Gives whether the walk contradicts what it took for granted: that a function which was still open
// could be edited, or that a function is quiet.
static bool note_surprises(Plan *plan, Walk *walk)
{
    bool is_surprised = false;
    EACH (item, walk->findings) {
        const Finding *body = *item;
        if (body->is_region)
            continue;
        if (!body->is_editable && body->is_recursive && !is_unedited(walk, body->function)) {
            PUSH(plan->arena, walk->unedited, (Function *)body->function);
            is_surprised = true;
        }
        const Variables locals =
            body->launches ? locals_of(plan->arena, body->function) : (Variables){0};
        EACH (local, locals)
            if (is_reachable(plan, *local))
                is_surprised |= raise_flag(&plan->is_resident[(*local)->id]);
    }
    return is_surprised;
}

Roots walk_until_settled(Plan *plan, Diagnostics *diagnostics)
{
    Walk walk = {0};
    EACH (variable, plan->program->variables)
        plan->is_resident[(*variable)->id] =
            is_aggregate((*variable)->type) || is_reachable(plan, *variable);
    Roots roots = walk_program(&walk, plan, diagnostics, false);
    if (diagnostics->errors)
        return roots;
    join_meshes(plan, &walk);
    note_reachable(plan, &walk);
    for (bool is_settled = false; !is_settled;) {
        while (note_fields(plan, &walk))
            continue;
        roots = walk_program(&walk, plan, diagnostics, true);
        is_settled = !note_surprises(plan, &walk);
        is_settled &= !note_fields(plan, &walk);
    }
    return roots;
}
