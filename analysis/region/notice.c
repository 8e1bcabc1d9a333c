#include "analysis/region/notice.h"

#include "analysis/region/jumps.h"
#include "analysis/region/residence.h"
#include "analysis/survey/constructs.h"
#include "analysis/tree/tree.h"
#include <string.h>

typedef struct {
    Setting setting;
    Arena *arena;
    Stmt *stmt;
    Announcement result;
} Placer;

void add_fetches(const Plan *plan, Notices *notices, Expr *expr)
{
    Touches touches = {0};
    add_touches(plan->arena, &touches, expr);
    EACH (touch, touches) {
        Notice notice = access_notice(plan->arena, touch->lvalue, false);
        EACH (condition, touch->conditions)
            notice.when = make_and(plan->arena, notice.when, *condition);
        bool is_due = needs_notice(plan, enclosing_object(touch->lvalue));
        EACH (known, *notices)
            is_due &= !expr_equal(known->address, notice.address) ||
                      (known->when && !expr_equal(known->when, notice.when));
        if (is_due)
            PUSH(plan->arena, *notices, notice);
    }
}

// ---- Lists of notices ----

static const Notice *sure_homing(const Footprint *footprint)
{
    EACH (need, footprint->needs)
        if (need->notice.kind == NOTICE_HOME && !need->notice.when)
            return &need->notice;
    return NULL;
}

// NOTICE_CALL may test what the plain notices fetch, and ends the effect of the other two groups.
typedef enum { GROUP_PLAIN, GROUP_HOMING, GROUP_KEPT } Group;

static Group group_of(const Notice *notice)
{
    return notice->is_kept ? GROUP_KEPT : notice->kind == NOTICE_HOME ? GROUP_HOMING : GROUP_PLAIN;
}

static Notice call_notice(Arena *arena, const Footprint *footprint)
{
    Notice call = footprint->call;
    call.managed = call.managed ? call.managed : make_number(arena, 1);
    return call;
}

// Within a statement it is too late to start a call afresh, but not to bring everything home.
static Notice homing_unless_managed(Arena *arena, const Footprint *footprint)
{
    const Notice *call = &footprint->call;
    return (Notice){NOTICE_HOME, .when = make_not(arena, call->managed), .span = call->span,
                    .cause = call->cause};
}

// Those up to a precision. `is_first` says that they come before all of their statement.
static Notices notices_of(Arena *arena, const Footprint *footprint, Precision worst, bool is_first)
{
    Notices notices = {0};
    if (sure_homing(footprint) && worst >= footprint->precision) {
        PUSH(arena, notices, *sure_homing(footprint));
        return notices;
    }
    for (Group group = GROUP_PLAIN; group <= GROUP_KEPT; group++) {
        EACH (need, footprint->needs)
            if (group_of(&need->notice) == group && need->precision <= worst)
                PUSH(arena, notices, need->notice);
        if (group == GROUP_PLAIN && is_first && footprint->launches)
            PUSH(arena, notices, call_notice(arena, footprint));
        else if (group == GROUP_PLAIN && footprint->call.managed)
            PUSH(arena, notices, homing_unless_managed(arena, footprint));
    }
    return notices;
}

static void add_edit(Placer *p, EditKind kind, Stmt *stmt, Expr *expr, Notices notices)
{
    if (notices.count)
        PUSH(p->arena, p->result.edits,
             (Edit){kind, .stmt = stmt, .expr = expr, .notices = notices});
}

// ---- Within expressions ----

static bool place_value(Placer *p, Expr *expr);

static bool is_exact(const Footprint *footprint)
{
    return footprint->precision == PRECISION_EXACT;
}

static bool has_own_address(const Expr *expr)
{
    return is_lvalue(expr) && !(expr->member && expr->member->is_bit_field);
}

static bool is_editable(const Placer *p, const Expr *expr)
{
    const bool is_typedef = p->stmt->kind == STMT_DECLARE && expr == p->stmt->expr;
    return expr->is_exact && !is_typedef && can_edit(p->setting.function, expr->span);
}

static bool can_precede(const Placer *p, const Expr *expr)
{
    return is_editable(p, expr) && expr->kind != EXPR_LIST;
}

// A compound literal would die with the statement expression around it.
static bool can_enclose(const Placer *p, Expr *expr)
{
    const Exprs nodes = expr_nodes(p->arena, expr);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_LIST)
            return false;
    return is_editable(p, expr);
}

static bool place_at(Placer *p, Expr *site, NoticeKind kind)
{
    Notices notices = {0};
    PUSH(p->arena, notices,
         (Notice){kind, kind == NOTICE_TEXT ? site : make_address(p->arena, site),
                  .is_kept = p->setting.is_beside_launch, .span = site->span});
    add_edit(p, EDIT_AT, p->stmt, site, notices);
    return can_enclose(p, site);
}

static bool place_in_address(Placer *p, Expr *lvalue)
{
    if (lvalue->kind == EXPR_MEMBER)
        return place_in_address(p, lvalue->a);
    if (!is_lvalue(lvalue))
        return lvalue->kind != EXPR_UNARY && lvalue->kind != EXPR_OPAQUE && place_value(p, lvalue);
    return place_value(p, lvalue->a) && place_value(p, lvalue->b);
}

// A macro may hide the parts of the address. Then their notices go before the whole of it.
static bool place_for_address(Placer *p, Expr *lvalue)
{
    const int count = p->result.edits.count;
    if (place_in_address(p, lvalue))
        return true;
    p->result.edits.count = count;
    if (!has_own_address(lvalue) || !can_enclose(p, lvalue))
        return false;
    const Footprint footprint = expr_footprint(&p->setting, make_address(p->arena, lvalue));
    add_edit(p, EDIT_ADDRESS, p->stmt, lvalue,
             notices_of(p->arena, &footprint, PRECISION_EXACT, false));
    return is_exact(&footprint);
}

static bool place_access(Placer *p, Expr *lvalue, NoticeKind kind)
{
    const bool is_accessed =
        lvalue->type->kind != TYPE_ARRAY && lvalue->type->kind != TYPE_FUNCTION;
    if (is_accessed && needs_notice(p->setting.plan, enclosing_object(lvalue)) &&
        !(has_own_address(lvalue) && place_at(p, lvalue, kind)))
        return false;
    return lvalue->type->kind != TYPE_OTHER &&
           (is_accessed ? place_for_address(p, lvalue) : place_in_address(p, lvalue));
}

// What the callee needs goes before the call, except for strings, which are announced as they
// are passed.
static bool place_in_call(Placer *p, Expr *call, const Footprint *footprint)
{
    bool has_own = footprint->call.managed;
    EACH (need, footprint->needs) {
        const bool is_own = need->site == call || !need->site;
        if (is_own && need->precision != PRECISION_EXACT)
            return false;
        has_own |= is_own;
    }
    if (has_own && !can_precede(p, call))
        return false;
    if (has_own)
        add_edit(p, EDIT_WITHIN, p->stmt, call,
                 notices_of(p->arena, footprint, PRECISION_EAGER, false));
    bool fits = place_value(p, call->a);
    EACH (argument, call->operands) {
        bool is_text = false;
        EACH (text, footprint->texts)
            is_text |= *text == *argument;
        fits =
            fits && (!is_text || place_at(p, *argument, NOTICE_TEXT)) && place_value(p, *argument);
    }
    return fits;
}

static bool place_in_parts(Placer *p, Expr *expr, const Footprint *footprint)
{
    if (is_lvalue(expr))
        return place_access(p, expr, NOTICE_FETCH);
    if (expr->kind == EXPR_ADDRESS)
        return place_in_address(p, expr->a);
    if (expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP)
        return place_access(p, expr->a, NOTICE_MODIFY) && place_value(p, expr->b);
    if (expr->kind == EXPR_CALL)
        return place_in_call(p, expr, footprint);
    bool fits = expr->kind != EXPR_OPAQUE && place_value(p, expr->a) && place_value(p, expr->b) &&
                place_value(p, expr->c);
    EACH (operand, expr->operands)
        fits = fits && place_value(p, *operand);
    return fits;
}

// Gives false if the expression has no place for its notices.
static bool place_value(Placer *p, Expr *expr)
{
    if (!expr)
        return true;
    const Footprint footprint = expr_footprint(&p->setting, expr);
    const int count = p->result.edits.count;
    if ((!footprint.needs.count && !footprint.call.managed) ||
        (!(is_exact(&footprint) && can_precede(p, expr)) && place_in_parts(p, expr, &footprint)))
        return true;
    p->result.edits.count = count;
    add_edit(p, EDIT_WITHIN, p->stmt, expr,
             notices_of(p->arena, &footprint, PRECISION_COARSE, false));
    return can_precede(p, expr);
}

// ---- Whole expressions and statements ----

static bool holds_node(Arena *arena, Expr *expr, const Expr *wanted)
{
    const Exprs nodes = expr_nodes(arena, expr);
    EACH (node, nodes)
        if (*node == wanted)
            return true;
    return false;
}

// The check of a shallow call encloses all of its expression, whose order is then as written.
static void watch_shallow_call(Placer *p, Exprs exprs, const Footprint *footprint, Expr *call)
{
    Expr *watched = call;
    EACH (expr, exprs)
        if (!footprint->launches && (*expr)->type->kind != TYPE_ARRAY && can_enclose(p, *expr) &&
            holds_node(p->arena, *expr, call))
            watched = *expr;
    Notices name = {0};
    PUSH(p->arena, name, (Notice){NOTICE_CALL, call->a, .span = call->span});
    if (can_enclose(p, watched) && !expr_footprint(&p->setting, watched).launches)
        add_edit(p, EDIT_SHALLOW, p->stmt, watched, name);
}

static void add_footprint(Placer *p, Exprs exprs, const Footprint *footprint)
{
    PUSH(p->arena, p->result.footprints, *footprint);
    for (int i = 0; !sure_homing(footprint) && i < footprint->shallow_calls.count; i++)
        watch_shallow_call(p, exprs, footprint, footprint->shallow_calls.items[i]);
    EACH (call, footprint->streams)
        PUSH(p->arena, p->result.edits, (Edit){EDIT_STREAM, .stmt = p->stmt, .expr = (*call)->a});
}

// Announces expressions that are evaluated in turn. What can come first goes before the statement,
// or before `clause` if that is given.
static void place_all(Placer *p, Exprs exprs, Footprint footprint, Expr *clause)
{
    const EditKind kind = clause ? EDIT_WITHIN : EDIT_BEFORE;
    const int count = p->result.edits.count;
    bool is_placed = !is_exact(&footprint) && !footprint.is_abandoned;
    const Footprint start = {.launches = footprint.launches, .call.kind = NOTICE_CALL};
    add_edit(p, kind, p->stmt, clause, notices_of(p->arena, &start, PRECISION_EXACT, true));
    p->setting.is_beside_launch = footprint.launches;
    EACH (expr, exprs)
        is_placed = is_placed && place_value(p, *expr);
    p->setting.is_beside_launch = false;
    if (!is_placed) {
        p->result.edits.count = count;
        add_edit(p, kind, p->stmt, clause,
                 notices_of(p->arena, &footprint, PRECISION_COARSE, true));
    }
    add_footprint(p, exprs, &footprint);
}

static void place_statement(Placer *p, Stmt *part)
{
    const Exprs exprs = own_exprs(p->arena, part);
    if (exprs.count)
        place_all(p, exprs,
                  part->kind == STMT_DECLARE ? stmt_footprint(&p->setting, part)
                                             : expr_footprint(&p->setting, part->expr),
                  NULL);
}

static void place_clause(Placer *p, Expr *clause)
{
    Exprs exprs = {0};
    PUSH(p->arena, exprs, clause);
    if (clause)
        place_all(p, exprs, expr_footprint(&p->setting, clause), clause);
}

// The notices for `first`, which may be NULL, and then the loop's test.
static Notices notices_up_to_test(Placer *p, Stmt *first)
{
    Stmts turn = {0};
    if (first)
        PUSH(p->arena, turn, first);
    PUSH(p->arena, turn,
         make_stmt(p->arena, (Stmt){STMT_EXPR, p->stmt->span, .expr = p->stmt->expr}));
    Stmt *block = make_block(p->arena, turn);
    block->span = p->stmt->span;
    const Footprint footprint = stmt_footprint(&p->setting, block);
    PUSH(p->arena, p->result.footprints, footprint);
    p->result.is_incomplete |= footprint.streams.count > 0;
    return notices_of(p->arena, &footprint, PRECISION_COARSE, true);
}

static bool hides_header_names(const Placer *p)
{
    const Stmts inside = stmt_nodes(p->arena, p->stmt->body);
    const Exprs nodes = all_exprs(p->arena, &(Stmt){.expr = p->stmt->expr, .step = p->stmt->step});
    EACH (stmt, inside)
        EACH (variable, (*stmt)->variables)
            EACH (node, nodes)
                if ((*node)->variable && strcmp((*node)->variable->name, (*variable)->name) == 0)
                    return true;
    return false;
}

// A header that comes from a macro, or whose form OpenMP prescribes, is announced on each way to
// it.
static void place_around_header(Placer *p)
{
    Stmt *loop = p->stmt;
    if (loop->kind != STMT_DO)
        add_edit(p, EDIT_BEFORE, loop, NULL, notices_up_to_test(p, loop->init));
    const Notices again = notices_up_to_test(
        p, make_stmt(p->arena, (Stmt){STMT_EXPR, loop->span, .expr = loop->step}));
    add_edit(p, EDIT_AFTER, loop->body, NULL, again);
    const Stmts continues = continues_of(p->arena, loop);
    EACH (jump, continues)
        add_edit(p, EDIT_BEFORE, *jump, NULL, again);
    p->result.is_incomplete |= continues.count && hides_header_names(p);
}

static void place_header(Placer *p)
{
    Stmt *loop = p->stmt;
    if (loop->init)
        place_statement(p, loop->init);
    place_clause(p, loop->expr);
    place_clause(p, loop->step);
    const bool is_rigid = construct_of(p->setting.plan->survey, loop).shares_loop;
    bool fits = true;
    EACH (edit, p->result.edits)
        fits &= !edit->expr || (is_editable(p, edit->expr) && !is_rigid);
    if (fits)
        return;
    p->result = (Announcement){0};
    place_around_header(p);
}

Announcement announce_own(const Setting *setting, Stmt *stmt)
{
    Placer p = {*setting, setting->plan->arena, .stmt = stmt};
    if (is_loop(stmt))
        place_header(&p);
    else
        place_statement(&p, stmt);
    return p.result;
}

Announcement announce_whole(const Setting *setting, Stmt *stmt, Footprint footprint)
{
    Placer p = {*setting, setting->plan->arena, .stmt = stmt};
    add_edit(&p, EDIT_BEFORE, stmt, NULL, notices_of(p.arena, &footprint, PRECISION_COARSE, true));
    add_footprint(&p, (Exprs){0}, &footprint);
    p.result.is_incomplete =
        p.result.edits.count && stmt->parent &&
        jump_into(p.arena, setting->function, stmt->span.begin, stmt->span.end);
    return p.result;
}
