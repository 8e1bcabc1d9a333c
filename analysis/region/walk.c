#include "analysis/region/walk.h"

#include "analysis/library.h"
#include "analysis/lower/lower.h"
#include "analysis/region/control.h"
#include "analysis/tree.h"
#include <string.h>

enum { SHORT_LOOP = 16, DEEPEST_CALLS = 200 };

// These give false if the statement needs an edit for which the text has no place.
static bool walk_stmt(Walk *walk, Stmt *stmt);
static bool walk_parts(Walk *walk, Stmt *stmt);

static Arena *arena_of(const Walk *walk)
{
    return walk->plan->arena;
}

static Site site_of(const Walk *walk, Stmt *stmt)
{
    return (Site){walk->plan->survey, walk->current->function, stmt};
}

static bool add_edit(Walk *walk, Edit edit)
{
    const Span span = edit.expr ? edit.expr->span : edit.stmt->span;
    edit.function = walk->current->function;
    PUSH(arena_of(walk), walk->current->edits, edit);
    return span.source == walk->plan->unit->source &&
           (edit.expr ? edit.expr->is_exact : edit.stmt->is_exact);
}

static bool add_before(Walk *walk, Stmt *stmt, Notice notice)
{
    Edit edit = {EDIT_BEFORE, .stmt = stmt};
    PUSH(arena_of(walk), edit.notices, notice);
    return add_edit(walk, edit);
}

static void add_part(Walk *walk, Finding *part)
{
    Finding *current = walk->current;
    PUSH(arena_of(walk), current->parts, part);
    current->nests += part->nests;
    current->grids += part->grids;
    current->updates += part->updates;
    current->warnings += part->warnings;
    current->calls_out |= part->calls_out;
    current->launches |= part->launches || part->is_open || part->is_region;
}

static Finding *find_or_open(Walk *walk, const Function *function, Stmt *stmt, bool is_region)
{
    EACH (known, walk->findings)
        if ((*known)->stmt == stmt && (*known)->is_region == is_region)
            return *known;
    Finding *finding = NEW(arena_of(walk), Finding);
    *finding = (Finding){function, stmt, is_region, .is_open = true, .is_editable = true};
    PUSH(arena_of(walk), walk->findings, finding);
    Finding *const outer = walk->current;
    const bool was_serial = walk->is_serial, was_as_written = walk->is_as_written;
    walk->current = finding;
    walk->is_serial = walk->is_as_written = false;
    if (walk->depth++ < DEEPEST_CALLS)
        finding->is_editable = is_region ? walk_parts(walk, stmt) : walk_stmt(walk, stmt);
    else
        finding->is_editable = false;
    walk->depth--;
    if (is_region || finding->launches)
        finding->is_editable &=
            add_edit(walk, (Edit){is_region ? EDIT_REGION : EDIT_JOIN, .stmt = stmt});
    walk->current = outer;
    walk->is_serial = was_serial;
    walk->is_as_written = was_as_written;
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

static bool calls_alloca(const Walk *walk, const Function *function)
{
    const Exprs nodes = all_exprs(arena_of(walk), function->body);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_FUNCTION && (*node)->function->is_system &&
            strstr((*node)->function->name, "alloca"))
            return true;
    return false;
}

static CalleeKind visit_callee(void *context, const Function *function)
{
    Walk *walk = context;
    Finding *callee = walk_function(walk, function);
    if (walk->is_as_written && (callee->nests || callee->warnings))
        return CALLEE_UNMANAGED;
    if (callee->is_editable) {
        add_part(walk, callee);
        if (callee->launches && calls_alloca(walk, function))
            return CALLEE_UNMANAGED;
        return callee->launches || callee->is_open ? CALLEE_LAUNCHES : CALLEE_QUIET;
    }
    EACH (edit, callee->edits)
        if (edit->nest && edit->nest->whole->kernel->dims)
            PUSH(
                arena_of(walk), walk->current->serial_loops,
                (SerialLoop){
                    edit->stmt,
                    .cause = {
                        CAUSE_INHERENT, function->span,
                        arena_format(
                            arena_of(walk),
                            "'%s' is defined in a header or by a macro, and so cannot be rewritten",
                            function->name),
                        .fix = "define it in this file"}});
    return CALLEE_UNMANAGED;
}

void start_walk(Walk *walk, Plan *plan, Diagnostics *diagnostics)
{
    walk->plan = plan;
    walk->diagnostics = diagnostics;
    walk->announcer = (Announcer){plan, visit_callee, walk, walk->announcer.has_text_fields};
    memset(&walk->findings, 0, sizeof walk->findings);
}

// `within` is the clause of a loop's header that is announced in place, or NULL.
static bool announce_exprs(Walk *walk, Stmt *stmt, Exprs exprs, Variables declared, Expr *within)
{
    if (!exprs.count)
        return true;
    const Announcement said = announce(&walk->announcer, exprs, declared);
    Finding *current = walk->current;
    current->calls_out |= said.calls_out;
    current->launches |= said.launches;
    EACH (function, said.asked)
        PUSH(arena_of(walk), current->asked, *function);
    bool fits = true;
    Edit edit = {within ? EDIT_WITHIN : EDIT_BEFORE, .stmt = stmt, .expr = within};
    EACH (notice, said.before) {
        current->launches |= notice->kind == NOTICE_CALL;
        if (notice->kind != NOTICE_SHALLOW || (stmt->kind == STMT_EXPR && stmt->is_exact))
            PUSH(arena_of(walk), edit.notices, *notice);
    }
    if (edit.notices.count)
        fits &= add_edit(walk, edit);
    if (said.then.count)
        fits &= add_edit(
            walk, (Edit){EDIT_THEN, .stmt = stmt, .expr = said.then_after, .notices = said.then});
    EACH (name, said.streams)
        fits &= add_edit(walk, (Edit){EDIT_STREAM, .stmt = stmt, .expr = *name});
    return fits;
}

static bool announce_one(Walk *walk, Stmt *stmt, Expr *expr)
{
    Exprs exprs = {0};
    if (expr)
        PUSH(arena_of(walk), exprs, expr);
    return announce_exprs(walk, stmt, exprs, (Variables){0}, expr);
}

// A jump past the guard of a local array would run its clean-up without its set-up.
static bool is_jumped_over(const Walk *walk, const Stmt *declaration)
{
    const Stmts all = stmt_nodes(arena_of(walk), walk->current->function->body);
    const size_t begin = declaration->span.end, end = declaration->parent->span.end;
    EACH (label, all) {
        if ((*label)->span.begin < begin || (*label)->span.begin >= end)
            continue;
        if ((*label)->kind == STMT_CASE && (*label)->parent == declaration->parent)
            return true;
        for (int i = 0; (*label)->kind == STMT_LABEL && i < all.count; i++) {
            const Stmt *jump = all.items[i];
            if (jump->kind == STMT_GOTO && strcmp(jump->label, (*label)->label) == 0 &&
                (jump->span.begin < begin || jump->span.begin >= end))
                return true;
        }
    }
    return false;
}

static bool guard_local_arrays(Walk *walk, Stmt *stmt)
{
    bool fits = true;
    EACH (variable, stmt->variables)
        if ((*variable)->storage == STORAGE_AUTOMATIC && may_be_resident(walk->plan, *variable))
            fits &= add_edit(walk, (Edit){EDIT_LOCAL, .stmt = stmt, .variable = *variable}) &&
                    !is_jumped_over(walk, stmt);
    return fits;
}

// A compound literal lives to the end of its block, and has no name that a guard could use. So
// its statement runs at home, and its block too if a pointer keeps it.
static bool makes_unnamed_array(const Walk *walk, const Stmt *stmt)
{
    const Exprs exprs = own_exprs(arena_of(walk), stmt);
    EACH (expr, exprs) {
        bool is_declared = false;
        EACH (variable, stmt->variables)
            is_declared |=
                (*variable)->initializer == *expr && (*variable)->type->kind != TYPE_POINTER;
        const Exprs nodes = is_declared ? (Exprs){0} : expr_nodes(arena_of(walk), *expr);
        EACH (node, nodes)
            if ((*node)->kind == EXPR_LIST && (*node)->type->kind == TYPE_ARRAY)
                return true;
    }
    return false;
}

static Verdict *verdict_for(Walk *walk, Stmt *stmt)
{
    EACH (verdict, walk->verdicts)
        if (verdict->stmt == stmt)
            return verdict;
    Verdict verdict = {.stmt = stmt};
    const Site site = site_of(walk, stmt);
    if (stmt->directive && stmt->directive->upwind)
        verdict.nest = plan_upwind(site, walk->diagnostics);
    else
        verdict.nest =
            stmt->kind == STMT_EXPR ? plan_single(site) : plan_loop(site, &verdict.cause);
    PUSH(arena_of(walk), walk->verdicts, verdict);
    if (verdict.nest && verdict.nest->is_upwind)
        PUSH(arena_of(walk), walk->verdicts, (Verdict){verdict.nest->stmt, .nest = verdict.nest});
    return verdict_for(walk, stmt);
}

static bool add_nest(Walk *walk, Nest *nest)
{
    walk->current->nests += nest->whole->kernel->dims > 0;
    walk->current->grids += nest->has_rows;
    walk->current->updates += nest->whole->kernel->dims && frame_access(nest->whole)->writes;
    walk->current->launches = true;
    return add_edit(walk, (Edit){EDIT_NEST, .stmt = nest->stmt, .nest = nest});
}

// A store into a field is queued like a nest, so that it does not end a batch of steps.
static bool is_field_store(const Walk *walk, const Stmt *stmt)
{
    Expr *expr = without_casts(stmt->expr);
    const LibraryKind kind =
        expr->kind == EXPR_CALL ? library_kind(called_function(expr)) : LIBRARY_UNKNOWN;
    if ((kind == LIBRARY_COPY || kind == LIBRARY_SET) && expr->operands.count) {
        Expr *target = without_casts(expr->operands.items[0]);
        if (target->type->kind == TYPE_POINTER)
            target = make_dereference(arena_of(walk), target);
        const bool is_one_struct = target->type->kind == TYPE_RECORD &&
                                   !is_subscripted(walk->plan->survey, target->type->record);
        return !is_one_struct && may_be_distributed(walk->plan, target);
    }
    if ((expr->kind != EXPR_ASSIGN && expr->kind != EXPR_STEP) || !has_subscript(expr->a) ||
        !may_be_distributed(walk->plan, expr->a))
        return false;
    const Stmt *region = walk->current->stmt;
    const Variable *time =
        walk->current->is_region && is_loop(region) ? loop_counter(region) : NULL;
    const bool is_time_series =
        expr->a->kind == EXPR_INDEX && time && without_casts(expr->a->b)->variable == time;
    return !is_time_series && !stmt_effects(walk->plan->survey, (Stmt *)stmt).is_intricate;
}

// Runs the statement as written, with all data at home. Regions inside it stand alone.
static bool run_at_home(Walk *walk, Stmt *stmt, const char *cause)
{
    walk->current->launches = true;
    return add_before(walk, stmt, homing_notice(arena_of(walk), true, stmt->span, cause));
}

static bool walk_header_and_body(Walk *walk, Stmt *loop)
{
    bool fits = true;
    if (loop->init)
        fits &= announce_exprs(walk, loop, own_exprs(arena_of(walk), loop->init),
                               loop->init->variables, NULL);
    fits &= announce_one(walk, loop, loop->expr);
    fits &= announce_one(walk, loop, loop->step);
    return walk_stmt(walk, loop->body) && fits;
}

static bool walk_serially(Walk *walk, Stmt *loop)
{
    const bool was_serial = walk->is_serial;
    walk->is_serial = true;
    const bool fits = walk_header_and_body(walk, loop);
    walk->is_serial = was_serial;
    return fits;
}

// Short loops and loops of output announce each element. For others that would cost too much.
static bool keep_serial(Walk *walk, Stmt *loop, Cause cause, bool is_requested)
{
    Effects effects = stmt_effects(walk->plan->survey, loop);
    effects.has_subscripts |= calls_for_each_cell(walk, loop);
    const long trips = constant_trips(walk->plan->survey, loop);
    const bool is_flat = !has_inner_loop(walk, loop),
               is_short = is_flat && trips >= 0 && trips <= SHORT_LOOP;
    const Finding before = *walk->current;
    const bool fits = walk_serially(walk, loop);
    const bool touches_fields = walk->current->edits.count > before.edits.count ||
                                walk->current->parts.count > before.parts.count;
    const bool by_element = fits && (effects.does_io || is_short || (is_requested && is_flat) ||
                                     !effects.has_subscripts);
    if (!by_element)
        *walk->current = before;
    walk->current->calls_out = before.calls_out;
    if (effects.has_subscripts && !is_short && !walk->is_serial &&
        (touches_fields || !is_requested))
        PUSH(arena_of(walk), walk->current->serial_loops,
             (SerialLoop){loop, cause, is_requested || effects.does_io});
    return by_element || !touches_fields || run_at_home(walk, loop, "a serial loop");
}

static bool runs_over_tiles(Walk *walk, Stmt *loop)
{
    const Nest *nest = looks_tiled(arena_of(walk), loop) ? verdict_for(walk, loop)->nest : NULL;
    return nest && nest->whole->kernel->tiles.count;
}

static bool walk_loop(Walk *walk, Stmt *loop)
{
    const Survey *survey = walk->plan->survey;
    if (walk->is_serial)
        return keep_serial(walk, loop, (Cause){0}, true);
    const long trips = constant_trips(survey, loop);
    const bool is_small = trips >= 0 && trips <= SMALL_LOOP,
               is_region = loop == walk->current->stmt;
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
                                      (is_region || !runs_over_arrays(walk, loop));
    walk->current->calls_out |= before.calls_out;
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
    const bool blames_inner =
        trial.serial_loops.count > before.serial_loops.count && !runs_over_arrays(walk, loop);
    if (!kept->nest && fits &&
        (has_nests ? is_region && loop->body->children.count > 1 : blames_inner))
        return true;
    *walk->current = before;
    if (kept->nest)
        return add_nest(walk, kept->nest);
    const Cause in_macro = {CAUSE_INHERENT, loop->span, "part of it is written inside a macro",
                            .fix = "make the macro a function"};
    return keep_serial(walk, loop, has_nests && !fits ? in_macro : kept->cause, false);
}

static bool walk_parts(Walk *walk, Stmt *stmt)
{
    if (is_loop(stmt))
        return walk_loop(walk, stmt);
    if (stmt->directive && stmt->directive->upwind)
        verdict_for(walk, stmt);
    if (stmt->kind == STMT_OPAQUE)
        return run_at_home(walk, stmt, stmt->label);
    if (stmt->kind == STMT_EXPR && !walk->is_serial && is_field_store(walk, stmt) &&
        verdict_for(walk, stmt)->nest)
        return add_nest(walk, verdict_for(walk, stmt)->nest);
    bool fits = announce_exprs(walk, stmt, own_exprs(arena_of(walk), stmt), stmt->variables, NULL);
    fits &= guard_local_arrays(walk, stmt) && !makes_unnamed_array(walk, stmt);
    const Stmts subs = sub_statements(arena_of(walk), stmt);
    EACH (sub, subs) {
        fits &= walk_stmt(walk, *sub);
        const Expr *top = (*sub)->kind == STMT_EXPR ? (*sub)->expr : NULL;
        if ((*sub)->kind == STMT_DECLARE || (top && top->type->kind == TYPE_POINTER))
            fits &= !makes_unnamed_array(walk, *sub);
        EACH (variable, (*sub)->variables)
            fits &= !(*variable)->has_cleanup; // its function runs unannounced where the block ends
    }
    return fits;
}

// Where edits do not fit inside a statement, as in a macro, the whole of it runs at home.
static bool walk_whole(Walk *walk, Stmt *stmt)
{
    const Finding before = *walk->current;
    if (walk_parts(walk, stmt))
        return true;
    if (!stmt->is_exact || !stmt->parent || stmt->span.source != walk->plan->unit->source)
        return false;
    const bool had_nests = walk->current->nests > before.nests;
    *walk->current = before;
    Nest *nest = had_nests && stmt->kind == STMT_BLOCK ? verdict_for(walk, stmt)->nest : NULL;
    if (nest)
        return add_nest(walk, nest);
    if (had_nests)
        PUSH(arena_of(walk), walk->current->serial_loops,
             (SerialLoop){
                 stmt,
                 .cause = {CAUSE_INHERENT, stmt->span,
                           "it holds a macro, jump, compound literal or clean-up function that "
                           "leaves no place for calls to the runtime",
                           .fix = "move its loops to a function"}});
    return run_at_home(walk, stmt, "a statement that cannot be edited");
}

static bool walk_stmt(Walk *walk, Stmt *stmt)
{
    const Directive *directive = stmt->directive;
    if (directive && directive->kind == DIRECTIVE_REGION) {
        Finding *region = walk_region(walk, walk->current->function, stmt);
        add_part(walk, region);
        return !stmt->parent ||
               add_before(walk, stmt,
                          (Notice){NOTICE_CALL, .managed = make_number(arena_of(walk), 1)});
    }
    if (!directive)
        return walk_whole(walk, stmt);
    const bool was_serial = walk->is_serial, was_as_written = walk->is_as_written;
    walk->is_as_written = true;
    walk->is_serial |= !is_loop(stmt);
    const bool fits =
        is_loop(stmt) ? keep_serial(walk, stmt, (Cause){0}, true) : walk_whole(walk, stmt);
    walk->is_serial = was_serial;
    walk->is_as_written = was_as_written;
    return fits;
}
