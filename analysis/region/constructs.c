// The part of the walk that deals with the program's own OpenMP pragmas.
//
// A pragma stays in the text wherever it can. A nest keeps its own for the original loops, which
// run outside regions and inside the program's teams. Only a team around nests is switched off, if
// that is proved harmless. Any other team runs as written, with all data at home.
#include "analysis/region/walk.h"

#include "analysis/openmp/judge.h"
#include "analysis/tree/tree.h"

// Nothing can be put inside these, or between their pragma and their statement.
static bool is_rigid(const Construct *construct)
{
    return construct->starts_team || construct->shares_loop || construct->has_sections ||
           construct->unknown || construct->privates.count;
}

static Cause fixed_pragma(const Walk *walk, const Stmt *team)
{
    const Span span = team->span;
    EACH (pragma, walk->current->function->unit->foreign_pragmas)
        if (!pragma->is_alone && pragma->span.source == span.source &&
            (pragma->stmt == team ||
             (pragma->span.begin >= span.begin && pragma->span.end <= span.end)))
            return (Cause){CAUSE_INHERENT, pragma->span,
                           "this OpenMP pragma shares a macro with its statement",
                           .fix = "give it a macro of its own"};
    return (Cause){0};
}

static bool restore_privates(Walk *walk, Stmt *stmt, const Judgement *judgement)
{
    return !judgement->restored.count ||
           add_edit(walk, (Edit){EDIT_PRIVATE, .stmt = stmt, .privates = judgement->restored});
}

static bool dissolve(Walk *walk, Stmt *team, const Judgement *judgement)
{
    bool fits = add_edit(walk, (Edit){EDIT_TEAM, .stmt = team});
    EACH (name, judgement->size_queries)
        fits &= add_edit(walk, (Edit){EDIT_TEAM_SIZE, .stmt = team, .expr = *name});
    return restore_privates(walk, team, judgement) && fits;
}

static void warn_of_team(Walk *walk, Stmt *stmt, Cause cause)
{
    const Effects effects = stmt_effects(walk->plan->survey, stmt);
    walk->current->is_in_team |= effects.is_intricate;
    if (effects.has_subscripts && effects.is_intricate)
        PUSH(walk->plan->arena, walk->current->serial_loops,
             (SerialLoop){stmt, cause, .is_requested = walk->is_serial, .is_threaded = true});
}

static const Nest *nest_for(const Walk *walk, const Stmt *stmt, int from)
{
    const Edits edits = walk->current->edits;
    for (int i = from; i < edits.count; i++)
        if (edits.items[i].nest && edits.items[i].stmt == stmt)
            return edits.items[i].nest;
    return NULL;
}

// An `omp for` without a team of its own is a plain loop inside regions. But nothing guards the
// copies that it makes.
static bool may_hold_launches(const Walk *walk, const Construct *construct)
{
    bool may_hold = !construct->starts_team && construct->own_counters == 1;
    EACH (variable, construct->privates)
        may_hold &= !is_aggregate((*variable)->type) &&
                    !walk->plan->survey->usage[(*variable)->id].is_shared;
    EACH (variable, construct->results)
        may_hold &= !is_aggregate((*variable)->type) &&
                    !walk->plan->survey->usage[(*variable)->id].is_shared;
    return may_hold;
}

// Gives false, with the walk as it was but for its warnings, if that distributes nothing.
static bool walk_on_one_thread(Walk *walk, Stmt *stmt, const Construct *construct,
                               Judgement *judgement)
{
    const Finding before = *walk->current;
    const bool was_dissolving = walk->is_dissolving;
    walk->is_dissolving = true;
    const bool fits = walk_parts(walk, stmt);
    walk->is_dissolving = was_dissolving;
    const bool has_nests = walk->current->nests > before.nests;
    if (fits && nest_for(walk, stmt, before.edits.count) && !judgement->size_queries.count)
        return restore_privates(walk, stmt, judgement);
    if (fits && has_nests && may_hold_launches(walk, construct))
        return true;
    if (has_nests)
        judgement->objection = construct->starts_team
                                   ? fixed_pragma(walk, stmt)
                                   : (Cause){CAUSE_INHERENT, construct->span,
                                             "no launch can stand inside this OpenMP construct",
                                             .fix = "put it on the loop nests inside instead"};
    if (fits && has_nests && !judgement->objection.gravity)
        return dissolve(walk, stmt, judgement);
    const Finding trial = *walk->current;
    *walk->current = before;
    if (!has_nests)
        walk->current->serial_loops = trial.serial_loops;
    return false;
}

bool walk_construct(Walk *walk, Stmt *stmt)
{
    const Survey *survey = walk->plan->survey;
    const Construct construct = construct_of(survey, stmt);
    if (walk->is_dissolving || !is_rigid(&construct))
        return walk_parts(walk, stmt);
    Judgement judgement = judge_construct(survey, walk->current->function, stmt);
    if (!judgement.objection.gravity && walk_on_one_thread(walk, stmt, &construct, &judgement))
        return true;
    if (judgement.objection.gravity)
        warn_of_team(walk, stmt, judgement.objection);
    return run_at_home(walk, stmt, "the program's own OpenMP construct");
}

// A region in a team that stays gets no launches: every thread runs it.
bool walk_region_parts(Walk *walk, Stmt *region)
{
    const Survey *survey = walk->plan->survey;
    Stmt *team = NULL;
    for (Stmt *outer = region->parent; outer; outer = outer->parent)
        team = construct_of(survey, outer).starts_team ? outer : team;
    bool fits = true;
    if (team) {
        Judgement judgement = judge_construct(survey, walk->current->function, team);
        if (!judgement.objection.gravity)
            judgement.objection = fixed_pragma(walk, team);
        if (judgement.objection.gravity) {
            warn_of_team(walk, region, judgement.objection);
            walk->current->is_in_team = true;
            return add_edit(walk, (Edit){EDIT_REGION, .stmt = region});
        }
        fits = dissolve(walk, team, &judgement);
        walk->is_dissolving = true;
    }
    fits &= walk_construct(walk, region);
    return add_edit(walk, (Edit){EDIT_REGION, .stmt = region}) && fits;
}

static bool has_harmful_construct(const Survey *survey, const Function *function, Stmt *stmt,
                                  Functions *seen)
{
    const Stmts inside = stmt_nodes(survey->arena, stmt);
    EACH (inner, inside) {
        const Construct construct = construct_of(survey, *inner);
        const Judgement judgement =
            is_rigid(&construct) ? judge_construct(survey, function, *inner) : (Judgement){0};
        if (judgement.objection.gravity || judgement.restored.count)
            return true;
    }
    const Exprs nodes = all_exprs(survey->arena, stmt);
    EACH (node, nodes) {
        Function *callee = (*node)->function;
        bool is_new = callee && callee->body;
        EACH (known, *seen)
            is_new &= *known != callee;
        if (!is_new)
            continue;
        PUSH(survey->arena, *seen, callee);
        if (has_harmful_construct(survey, callee, callee->body, seen))
            return true;
    }
    return false;
}

bool may_absorb_constructs(const Walk *walk, Stmt *loop)
{
    const Survey *survey = walk->plan->survey;
    return !survey->uses_openmp || walk->is_dissolving ||
           !has_harmful_construct(survey, walk->current->function, loop->body, &(Functions){0});
}
