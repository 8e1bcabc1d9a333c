// The part of the walk that deals with code for the first rank: its notices and its callees.
#include "analysis/region/walk.h"

#include "analysis/lower/lower.h"
#include "analysis/region/control.h"
#include "analysis/tree/tree.h"

enum { SHORT_LOOP = 16 };

bool is_unedited(const Walk *walk, const Function *function)
{
    EACH (known, walk->unedited)
        if (*known == function)
            return true;
    return false;
}

static CalleeKind classify_callee(void *context, const Function *function)
{
    Walk *walk = context;
    Finding *callee = walk_function(walk, function);
    callee->is_recursive |= callee->is_open;
    if ((walk->is_serial && callee->nests) || (walk->is_as_written && callee->warnings) ||
        is_unedited(walk, function))
        return CALLEE_AT_HOME;
    if (!callee->is_editable)
        return CALLEE_UNEDITED;
    return callee->launches || callee->is_open ? CALLEE_LAUNCHES : CALLEE_QUIET;
}

// For a loop that is to run as the user's own text, its callees included.
static CalleeKind classify_unedited(void *context, const Function *function)
{
    const CalleeKind kind = classify_callee(context, function);
    return kind == CALLEE_QUIET ? CALLEE_UNEDITED : kind == CALLEE_LAUNCHES ? CALLEE_AT_HOME : kind;
}

static Setting setting_of(Walk *walk)
{
    return (Setting){walk->plan, walk->current->function, classify_callee, .context = walk};
}

static void warn_of_unedited_nests(Walk *walk, const Finding *callee)
{
    Arena *arena = walk->plan->arena;
    const Function *function = callee->function;
    const Cause cause = {
        CAUSE_INHERENT, function->span,
        arena_format(arena,
                     "'%s' cannot be rewritten: it comes from a macro, or from a header that is "
                     "forced, read twice or has it as 'inline' without 'static'",
                     function->name),
        .fix = "define it in a source file"};
    EACH (edit, callee->edits)
        if (edit->nest && edit->stmt->kind != STMT_EXPR)
            PUSH(arena, walk->current->serial_loops, (SerialLoop){edit->stmt, .cause = cause});
}

static void adopt_callees(Walk *walk, const Setting *setting, const Footprint *footprint)
{
    Finding *current = walk->current;
    current->calls_out |= footprint->calls_out;
    current->launches += footprint->launches || footprint->deals_input;
    EACH (function, footprint->asked)
        PUSH(walk->plan->arena, current->asked, *function);
    EACH (function, footprint->callees) {
        Finding *callee = walk_function(walk, *function);
        if (setting->classify(walk, *function) <= CALLEE_LAUNCHES)
            add_part(walk, callee);
        else if (!callee->is_editable && !walk->is_as_written &&
                 setting->classify == classify_callee)
            warn_of_unedited_nests(walk, callee);
    }
}

static bool adopt(Walk *walk, const Setting *setting, Announcement announcement)
{
    bool fits = !announcement.is_incomplete;
    EACH (footprint, announcement.footprints)
        adopt_callees(walk, setting, footprint);
    EACH (edit, announcement.edits)
        fits &= add_edit(walk, *edit);
    return fits;
}

bool announce_statement(Walk *walk, Stmt *stmt)
{
    const Setting setting = setting_of(walk);
    return adopt(walk, &setting, announce_own(&setting, stmt));
}

bool run_as_written(Walk *walk, Stmt *stmt)
{
    const Setting setting = setting_of(walk);
    return adopt(walk, &setting, announce_whole(&setting, stmt, stmt_footprint(&setting, stmt)));
}

bool run_at_home(Walk *walk, Stmt *stmt, const char *cause)
{
    const Setting setting = setting_of(walk);
    Footprint everything = {0};
    PUSH(walk->plan->arena, everything.needs,
         (Need){.notice = {NOTICE_HOME, .span = stmt->span, .cause = cause}});
    return adopt(walk, &setting, announce_whole(&setting, stmt, everything));
}

static bool walk_by_element(Walk *walk, Stmt *loop)
{
    const bool was_serial = walk->is_serial;
    walk->is_serial = true;
    bool fits = announce_statement(walk, loop);
    fits &= walk_stmt(walk, loop->body);
    walk->is_serial = was_serial;
    return fits;
}

// Whether its notices name no more than the loop touches.
static bool is_tight(const Footprint *footprint)
{
    EACH (need, footprint->needs)
        if (need->notice.kind == NOTICE_HOME || need->notice.kind == NOTICE_CLOCK)
            return false;
    return footprint->precision != PRECISION_COARSE && !footprint->launches;
}

// Its notices come once, before it. Only short loops and loops of output announce each element
// where that spares the rest of a field; for others it would cost too much.
bool keep_serial(Walk *walk, Stmt *loop, Cause cause, bool is_requested)
{
    Effects effects = stmt_effects(walk->plan->survey, loop);
    effects.has_subscripts |= calls_for_each_cell(walk, loop);
    const long trips = constant_trips(walk->plan->survey, loop);
    const bool is_flat = !has_inner_loop(walk, loop),
               is_short = is_flat && trips >= 0 && trips <= SHORT_LOOP;
    Setting setting = setting_of(walk);
    setting.classify = classify_unedited;
    Footprint whole = stmt_footprint(&setting, loop);
    EACH (need, whole.needs)
        if (need->notice.cause && need->precision == PRECISION_COARSE)
            need->notice.cause = "a serial loop", need->notice.span = loop->span;
    const Finding before = *walk->current;
    bool fits =
        !is_tight(&whole) &&
        (effects.does_io || is_short || (is_requested && is_flat) || !effects.has_subscripts) &&
        walk_by_element(walk, loop);
    if (!fits) {
        *walk->current = before;
        fits = adopt(walk, &setting, announce_whole(&setting, loop, whole));
    }
    walk->current->calls_out = before.calls_out;
    const bool is_outermost = !walk->is_serial || loop->directive;
    if (effects.has_subscripts && !is_short && is_outermost && (whole.needs.count || !is_requested))
        PUSH(walk->plan->arena, walk->current->serial_loops,
             (SerialLoop){loop, cause, .is_requested = is_requested || effects.does_io});
    return fits;
}
