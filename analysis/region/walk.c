#include "analysis/region/walk.h"

#include "analysis/lower/lower.h"
#include "analysis/region/control.h"
#include "analysis/region/jumps.h"
#include "analysis/region/lifetime.h"
#include "analysis/region/residence.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <string.h>

enum { DEEPEST_CALLS = 200 };

static Arena *arena_of(const Walk *walk)
{
    return walk->plan->arena;
}

static Site site_of(const Walk *walk, Stmt *stmt)
{
    return (Site){walk->plan->survey, walk->current->function, stmt};
}

bool add_edit(Walk *walk, Edit edit)
{
    const Span span = edit.expr ? edit.expr->span : edit.stmt->span;
    edit.function = walk->current->function;
    edit.is_requested = walk->is_as_written;
    PUSH(arena_of(walk), walk->current->edits, edit);
    return can_edit(edit.function, span) && (edit.expr ? edit.expr->is_exact : edit.stmt->is_exact);
}

static bool add_edits(Walk *walk, Edits edits)
{
    bool fits = true;
    EACH (edit, edits)
        fits &= add_edit(walk, *edit);
    return fits;
}

void add_part(Walk *walk, Finding *part)
{
    Finding *current = walk->current;
    PUSH(arena_of(walk), current->parts, part);
    current->nests += part->nests;
    current->long_nests += part->long_nests;
    current->grids += part->grids;
    current->updates += part->updates;
    current->warnings += part->warnings;
    current->calls_out |= part->calls_out;
    current->is_in_team |= part->is_in_team;
    current->launches += part->launches || part->is_open || part->is_region;
}

// A header is rewritten only where that is needed: a caller can announce a helper's accesses for
// it, if it sees the helper.
static bool is_worth_editing(const Walk *walk, const Function *function)
{
    return function->span.source == function->unit->source || !walk->current->edits.count ||
           walk->current->nests || function->is_external ||
           walk->plan->survey->is_pointed_to[function->id];
}

static bool walk_body(Walk *walk, const Function *function)
{
    bool fits = walk_stmt(walk, function->body) && is_worth_editing(walk, function);
    if (!walk->current->launches)
        return fits;
    Edits guards = {0};
    guard_function(walk->plan, function, &guards);
    fits &= add_edit(walk, (Edit){EDIT_JOIN, .stmt = function->body});
    return add_edits(walk, guards) && fits;
}

static Finding *find_or_open(Walk *walk, const Function *function, Stmt *stmt, bool is_region)
{
    EACH (known, walk->findings)
        if ((*known)->stmt == stmt && (*known)->is_region == is_region)
            return *known;
    Finding *finding = NEW(arena_of(walk), Finding);
    *finding = (Finding){function, stmt, is_region, .is_open = true, .is_editable = true};
    PUSH(arena_of(walk), walk->findings, finding);
    const Walk outer = *walk;
    walk->current = finding;
    walk->is_serial = walk->is_as_written = walk->is_dissolving = false;
    finding->is_editable = walk->depth++ < DEEPEST_CALLS &&
                           (is_region ? walk_region_parts(walk, stmt) : walk_body(walk, function));
    walk->depth--;
    walk->current = outer.current;
    walk->is_serial = outer.is_serial;
    walk->is_as_written = outer.is_as_written;
    walk->is_dissolving = outer.is_dissolving;
    EACH (loop, finding->serial_loops)
        finding->warnings += !loop->is_requested;
    finding->is_open = false;
    return finding;
}

Finding *walk_region(Walk *walk, const Function *function, Stmt *stmt)
{
    return find_or_open(walk, function, stmt, true);
}

Finding *walk_function(Walk *walk, const Function *function)
{
    return find_or_open(walk, function, function->body, false);
}

void start_walk(Walk *walk, Plan *plan, Diagnostics *diagnostics)
{
    walk->plan = plan;
    walk->diagnostics = diagnostics;
    memset(&walk->findings, 0, sizeof walk->findings);
}

static Verdict *verdict_for(Walk *walk, Stmt *stmt)
{
    EACH (verdict, walk->verdicts)
        if (verdict->stmt == stmt)
            return verdict;
    Verdict verdict = {.stmt = stmt};
    const Site site = site_of(walk, stmt);
    if (stmt->directive && stmt->directive->upwind)
        verdict.nest = plan_upwind(
            site, is_for_link_to_judge(walk->plan, stmt) ? &(Diagnostics){0} : walk->diagnostics);
    else
        verdict.nest =
            stmt->kind == STMT_EXPR ? plan_single(site) : plan_loop(site, &verdict.cause);
    PUSH(arena_of(walk), walk->verdicts, verdict);
    if (verdict.nest && verdict.nest->is_upwind)
        PUSH(arena_of(walk), walk->verdicts, (Verdict){verdict.nest->stmt, .nest = verdict.nest});
    return verdict_for(walk, stmt);
}

// The launch assigns the loops' counters as serial code would.
static bool announce_counters(Walk *walk, const Nest *nest)
{
    Edit edit = {EDIT_BEFORE, .stmt = nest->stmt};
    for (int i = 0; i < nest->setup.count + nest->finals.count; i++) {
        const Expr *store = i < nest->setup.count ? nest->setup.items[i]
                                                  : nest->finals.items[i - nest->setup.count];
        if (store->kind != EXPR_ASSIGN || !needs_notice(walk->plan, enclosing_object(store->a)))
            continue;
        const Notice notice = access_notice(arena_of(walk), store->a, true);
        bool is_new = true;
        EACH (known, edit.notices)
            is_new &= !expr_equal(known->address, notice.address);
        if (is_new)
            PUSH(arena_of(walk), edit.notices, notice);
    }
    return !edit.notices.count || add_edit(walk, edit);
}

static bool add_nest(Walk *walk, Nest *nest)
{
    walk->current->nests += nest->whole->kernel->dims > 0;
    walk->current->long_nests += is_long_nest(walk, nest);
    walk->current->grids += nest->has_rows;
    walk->current->updates += nest->whole->kernel->dims && frame_access(nest->whole)->writes;
    walk->current->launches++;
    return add_edit(walk, (Edit){EDIT_NEST, .stmt = nest->stmt, .nest = nest}) &&
           announce_counters(walk, nest);
}

static bool holds_array(const Type *type)
{
    for (int i = 0; type->record && i < type->record->members.count; i++)
        if (holds_array(type->record->members.items[i].type))
            return true;
    return type->kind == TYPE_ARRAY;
}

// A store into a field is queued like a nest, so that it does not end a batch of steps.
static bool is_field_store(const Walk *walk, const Stmt *stmt)
{
    Expr *expr = without_casts(stmt->expr);
    const LibraryKind kind =
        expr->kind == EXPR_CALL ? library_kind(called_function(expr)) : LIBRARY_UNKNOWN;
    if ((kind == LIBRARY_COPY || kind == LIBRARY_SET) && expr->operands.count == 3) {
        const Expr *target = without_casts(expr->operands.items[0]);
        const Type *element = target->type->element;
        long long bytes = 0;
        const bool is_one_object = element && target->type->kind == TYPE_POINTER &&
                                   constant_value(expr->operands.items[2], &bytes) &&
                                   bytes == element->size && !holds_array(element);
        return element && !is_one_object && needs_notice(walk->plan, pointed_object(target));
    }
    if ((expr->kind != EXPR_ASSIGN && expr->kind != EXPR_STEP) || !has_subscript(expr->a) ||
        expr->a->type->kind == TYPE_POINTER || !needs_notice(walk->plan, enclosing_object(expr->a)))
        return false;
    const Stmt *region = walk->current->stmt;
    const Variable *time =
        walk->current->is_region && is_loop(region) ? loop_counter(region) : NULL;
    const bool is_time_series =
        expr->a->kind == EXPR_INDEX && time && without_casts(expr->a->b)->variable == time;
    return !is_time_series && !stmt_effects(walk->plan->survey, (Stmt *)stmt).is_intricate;
}

static bool walk_header_and_body(Walk *walk, Stmt *loop)
{
    const bool fits = announce_statement(walk, loop);
    return walk_stmt(walk, loop->body) && fits;
}

static bool runs_over_tiles(Walk *walk, Stmt *loop)
{
    const Nest *nest = looks_tiled(arena_of(walk), loop) ? verdict_for(walk, loop)->nest : NULL;
    return nest && nest->whole->kernel->tiles.count;
}

// do { ... } while (0) around statements that are no loops.
static bool is_wrapper(const Walk *walk, const Stmt *loop)
{
    long long repeats = 1;
    bool wraps = loop->kind == STMT_DO && constant_value(loop->expr, &repeats) && !repeats;
    const Stmts inside = wraps ? stmt_nodes(arena_of(walk), loop->body) : (Stmts){0};
    EACH (stmt, inside)
        wraps &= !is_loop(*stmt) || is_wrapper(walk, *stmt);
    return wraps && !loop->directive;
}

static bool walk_loop(Walk *walk, Stmt *loop)
{
    const Survey *survey = walk->plan->survey;
    if (is_wrapper(walk, loop))
        return walk_header_and_body(walk, loop);
    if (walk->is_serial)
        return keep_serial(walk, loop, (Cause){0}, true);
    if (!may_absorb_constructs(walk, loop))
        return walk_header_and_body(walk, loop);
    const long trips = constant_trips(survey, loop);
    const bool is_small = trips >= 0 && trips <= SMALL_LOOP,
               is_whole_region = loop == walk->current->stmt;
    const bool is_upwind = loop->directive && loop->directive->upwind;
    const bool holds_nests =
        is_small && !is_upwind && has_long_inner_loop(walk, loop) && !runs_over_tiles(walk, loop);
    Verdict verdict = holds_nests ? (Verdict){0} : *verdict_for(walk, loop);
    if (verdict.nest && !is_upwind)
        return add_nest(walk, verdict.nest);

    const Finding before = *walk->current;
    walk->current->calls_out = false;
    const bool fits = walk_header_and_body(walk, loop);
    const bool has_nests = walk->current->nests > before.nests;
    const bool is_rowwise = has_nests && !is_small && holds_parts_of_one_nest(walk, loop, &before);
    const bool is_control = has_nests
                                ? !is_rowwise
                                : walk->current->calls_out && !calls_for_each_cell(walk, loop) &&
                                      (is_whole_region || !runs_over_arrays(walk, loop));
    walk->current->calls_out |= before.calls_out;
    if (fits && is_control && has_nests)
        PUSH(arena_of(walk), walk->current->time_loops, loop);
    if (is_upwind || (fits && is_control))
        return fits;
    const Finding trial = *walk->current;
    Verdict *kept = verdict_for(walk, loop);
    if (!kept->nest && !kept->is_inspected && kept->cause.gravity != CAUSE_SIZE)
        kept->nest = plan_with_work_arrays(site_of(walk, loop), &(Cause){0});
    if (!kept->nest && !kept->is_inspected && kept->cause.gravity < CAUSE_INHERENT)
        kept->nest = plan_inspected(site_of(walk, loop), &kept->cause);
    kept->is_inspected = true;
    // A time loop may index its arrays by the step. A loop that only holds serial ones is not at
    // fault.
    const bool blames_inner = (trial.serial_loops.count > before.serial_loops.count ||
                               trial.warnings > before.warnings) &&
                              !runs_over_arrays(walk, loop);
    if (!kept->nest && fits &&
        (has_nests ? is_whole_region && loop->body->children.count > 1 : blames_inner))
        return true;
    *walk->current = before;
    if (kept->nest)
        return add_nest(walk, kept->nest);
    const Cause in_macro = {CAUSE_INHERENT, loop->span, "part of it is written inside a macro",
                            .fix = "make the macro a function"};
    return keep_serial(walk, loop, has_nests && !fits ? in_macro : kept->cause, false);
}

static bool walk_contents(Walk *walk, Stmt *stmt)
{
    if (is_loop(stmt))
        return walk_loop(walk, stmt);
    if (stmt->directive && stmt->directive->upwind)
        verdict_for(walk, stmt);
    if (stmt->kind == STMT_OPAQUE && !is_case_label(stmt))
        return run_at_home(walk, stmt, stmt->label);
    if (stmt->kind == STMT_EXPR && !walk->is_serial && is_field_store(walk, stmt) &&
        verdict_for(walk, stmt)->nest)
        return add_nest(walk, verdict_for(walk, stmt)->nest);
    bool fits = announce_statement(walk, stmt);
    const Stmts subs = stmt->kind == STMT_BLOCK ? editable_children(arena_of(walk), stmt)
                                                : sub_statements(arena_of(walk), stmt);
    EACH (sub, subs)
        fits &= walk_stmt(walk, *sub);
    return fits;
}

// The objects of a nest belong to its stages, so they need no guards.
bool walk_parts(Walk *walk, Stmt *stmt)
{
    const Function *function = walk->current->function;
    const Finding before = *walk->current;
    bool fits = walk_contents(walk, stmt);
    for (int i = before.edits.count; i < walk->current->edits.count; i++)
        if (walk->current->edits.items[i].nest && walk->current->edits.items[i].stmt == stmt)
            return fits;
    Edits guards = {0};
    fits &= guard_cleanups(walk->plan, function, stmt, &guards);
    if (walk->current->launches > before.launches)
        fits &= guard_statement(walk->plan, function, stmt, &guards);
    return add_edits(walk, guards) && fits;
}

static bool has_loop_nests(const Walk *walk, int from)
{
    const Edits edits = walk->current->edits;
    for (int i = from; i < edits.count; i++)
        if (edits.items[i].nest && edits.items[i].nest->whole->kernel->dims)
            return true;
    return false;
}

// Where edits do not fit inside a statement, as in a macro, its notices go before the whole of it.
static bool walk_whole(Walk *walk, Stmt *stmt)
{
    const Finding before = *walk->current;
    if (walk_construct(walk, stmt))
        return true;
    if (!stmt->is_exact || !stmt->parent || !can_edit(walk->current->function, stmt->span))
        return false;
    const bool had_nests = has_loop_nests(walk, before.edits.count);
    *walk->current = before;
    Nest *nest = had_nests && stmt->kind == STMT_BLOCK ? verdict_for(walk, stmt)->nest : NULL;
    if (nest)
        return add_nest(walk, nest);
    if (had_nests)
        PUSH(arena_of(walk), walk->current->serial_loops,
             (SerialLoop){stmt, .cause = {CAUSE_INHERENT, stmt->span,
                                          "it holds a macro or a jump that leaves no place for "
                                          "calls to the runtime",
                                          .fix = "move its loops to a function"}});
    return run_as_written(walk, stmt);
}

static bool enter_region(Walk *walk, Stmt *stmt)
{
    add_part(walk, walk_region(walk, walk->current->function, stmt));
    Edit edit = {EDIT_ENTER, .stmt = stmt};
    PUSH(arena_of(walk), edit.notices,
         (Notice){NOTICE_CALL, .managed = make_number(arena_of(walk), 1)});
    return !stmt->parent || add_edit(walk, edit);
}

bool walk_stmt(Walk *walk, Stmt *stmt)
{
    const Directive *directive = stmt->directive;
    if (is_region(stmt))
        return enter_region(walk, stmt);
    const bool was_serial = walk->is_serial, was_as_written = walk->is_as_written;
    walk->is_as_written |= directive != NULL;
    walk->is_serial |= directive != NULL;
    const bool fits = walk_whole(walk, stmt);
    walk->is_serial = was_serial;
    walk->is_as_written = was_as_written;
    return fits;
}
