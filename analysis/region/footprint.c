// Collects the notices that the symbolic execution asks for, each under its conditions.
#include "analysis/region/tracer.h"

#include "analysis/program/scope.h"
#include "analysis/region/residence.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

enum { LARGEST_VALUE = 200, MOST_NEEDS = 200, MOST_CONDITIONS = 24 };

Expr *unknown_value(const Tracer *t, const Type *type)
{
    return make_expr(t->arena, (Expr){.kind = EXPR_OPAQUE, .type = type, .text = "..."});
}

// Values share their parts, so their size must be bounded before they are walked.
static bool fits_in(const Expr *expr, int *room)
{
    if (!expr)
        return true;
    bool fits =
        --*room >= 0 && fits_in(expr->a, room) && fits_in(expr->b, room) && fits_in(expr->c, room);
    for (int i = 0; fits && i < expr->operands.count; i++)
        fits = fits_in(expr->operands.items[i], room);
    return fits;
}

// A cast to a pointer to a struct can be printed wherever the struct's name holds.
static Expr *without_named_cast(void *context, Expr *expr)
{
    const Tracer *t = context;
    const Type *target =
        expr->kind == EXPR_CAST && expr->type->kind == TYPE_POINTER ? expr->type->element : NULL;
    return target && target->record && target->record->is_global &&
                   !is_shadowed_in(t->setting->function, target->name)
               ? rewrite(t->arena, expr->a, without_named_cast, context)
               : NULL;
}

bool is_known(const Tracer *t, const Expr *value)
{
    if (!value)
        return true;
    if (!fits_in(value, &(int){LARGEST_VALUE}) ||
        !is_printable(rewrite(t->arena, (Expr *)value, without_named_cast, (void *)t)))
        return false;
    EACH (variable, t->declared)
        if (mentions(value, *variable))
            return false;
    return true;
}

// Whether evaluating it could crash where the program would not have evaluated it.
static bool may_crash(const Tracer *t, Expr *value)
{
    Touches loads = {0};
    add_touches(t->arena, &loads, value);
    EACH (load, loads)
        if (may_fault(load->lvalue))
            return true;
    const Exprs nodes = expr_nodes(t->arena, value);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_CALL || may_trap(*node))
            return true;
    return false;
}

static bool can_evaluate(const Tracer *t, Expr *value)
{
    return is_known(t, value) && !(t->path.is_partial && may_crash(t, value));
}

void follow_path(Tracer *t, Path path, bool is_partial)
{
    t->path = path;
    t->path.is_partial |= is_partial;
    t->conditions.count = path.count;
}

static Expr *null_as_zero(void *arena, Expr *expr)
{
    const bool is_null =
        expr->type->kind == TYPE_POINTER && without_casts(expr)->kind == EXPR_INTEGER;
    return is_null ? make_integer(arena, without_casts(expr)->integer, &long_type) : NULL;
}

void add_condition(Tracer *t, Expr *condition, bool holds)
{
    Exprs conjuncts = {0};
    if (fits_in(condition, &(int){LARGEST_VALUE}))
        add_conjuncts(t->arena, &conjuncts, condition, holds);
    t->path.is_partial |= !conjuncts.count;
    EACH (conjunct, conjuncts) {
        long long value = 0;
        if (constant_value(rewrite(t->arena, *conjunct, null_as_zero, t->arena), &value))
            t->path.is_dead |= !value;
        else if (!can_evaluate(t, *conjunct) || t->path.count >= MOST_CONDITIONS)
            t->path.is_partial = true;
        else
            PUSH(t->arena, t->conditions, *conjunct);
        t->path.count = t->conditions.count;
    }
}

static Expr *conjunction(Arena *arena, Expr *first, Exprs more)
{
    EACH (condition, more)
        first = make_and(arena, first, *condition);
    return first;
}

Expr *known_conditions(const Tracer *t)
{
    return conjunction(t->arena, conjunction(t->arena, NULL, t->not_home), t->conditions);
}

static bool is_range(const Notice *notice)
{
    return notice->kind == NOTICE_FETCH || notice->kind == NOTICE_MODIFY;
}

static bool only_reads(const Notice *notice)
{
    return notice->kind == NOTICE_FETCH || notice->kind == NOTICE_TEXT ||
           notice->kind == NOTICE_FETCH_ALL;
}

// Whether `old` does for `added` too, after growing from a fetch if need be.
static bool absorb(Notice *old, const Notice *added)
{
    const bool is_as_often = expr_equal(old->when, added->when);
    if ((old->when && !is_as_often) || old->is_kept != added->is_kept)
        return false;
    if (old->kind == NOTICE_FETCH_ALL)
        return only_reads(added);
    if (!expr_equal(old->address, added->address) || !expr_equal(old->bytes, added->bytes))
        return false;
    if (old->kind == NOTICE_FETCH && added->kind == NOTICE_MODIFY && is_as_often)
        old->kind = NOTICE_MODIFY;
    return old->kind == added->kind || (old->kind == NOTICE_MODIFY && added->kind == NOTICE_FETCH);
}

static void record(Tracer *t, Notice notice, Precision precision, const Expr *site)
{
    if (t->rehearsals || t->path.is_dead || (t->is_home && !t->is_blurred))
        return;
    if (t->is_blurred && precision == PRECISION_EXACT)
        precision = PRECISION_EAGER;
    if (precision > t->result.precision)
        t->result.precision = precision;
    notice.when = known_conditions(t);
    site = t->call ? t->call : site;
    EACH (need, t->result.needs)
        if (need->precision == precision &&
            (need->site == site || (site && site->kind != EXPR_CALL)) &&
            absorb(&need->notice, &notice))
            return;
    PUSH(t->arena, t->result.needs, (Need){notice, precision, site});
}

// Once everything is home nothing more is needed, so what follows is for the other paths.
static void record_homing(Tracer *t, Notice notice, Precision precision, const Expr *site)
{
    if (t->path.is_dead)
        return;
    if (t->not_home.count >= MOST_CONDITIONS && t->conditions.count) {
        abandon(t, notice.span, notice.cause);
        return;
    }
    const int count = t->result.needs.count;
    record(t, (Notice){NOTICE_HOME, .span = notice.span, .cause = notice.cause}, precision, site);
    if (t->result.needs.count > count && !t->conditions.count)
        t->result.needs.items[count].notice.when = NULL;
    if (t->rehearsals) {
        t->is_clobbered = true;
        return;
    }
    t->is_blurred |= precision != PRECISION_EXACT;
    t->is_home |= !t->conditions.count;
    if (t->conditions.count)
        PUSH(t->arena, t->not_home, make_not(t->arena, conjunction(t->arena, NULL, t->conditions)));
}

void need_everything(Tracer *t, const Expr *site, Span span, const char *cause)
{
    record_homing(t, (Notice){NOTICE_HOME, .span = span, .cause = cause},
                  t->path.is_partial ? PRECISION_COARSE : PRECISION_EXACT, site);
}

void abandon(Tracer *t, Span span, const char *cause)
{
    t->is_clobbered = true;
    if (t->rehearsals)
        return;
    PUSH(t->arena, t->result.needs,
         (Need){{NOTICE_HOME, .span = span, .cause = cause}, .precision = PRECISION_COARSE});
    t->result.precision = PRECISION_COARSE;
    t->is_home = t->is_blurred = t->result.is_abandoned = true;
}

// Some notices do more than name an address: they follow it, or drop what it holds.
static bool can_give(const Tracer *t, const Notice *notice)
{
    if (!can_evaluate(t, notice->address) || !can_evaluate(t, notice->bytes) ||
        t->result.needs.count >= MOST_NEEDS || (t->is_after_stream && notice->address))
        return false;
    const bool is_unchanged = !t->path.is_partial && !t->is_clobbered;
    switch (notice->kind) {
    case NOTICE_TEXT:
        return is_unchanged && !t->stores.count;
    case NOTICE_FORMAT:
        return is_unchanged && !t->stores.count && !notice->is_kept;
    case NOTICE_RELEASE:
    case NOTICE_EVICT:
        return !t->path.is_partial && !t->has_called && !notice->is_kept;
    case NOTICE_FETCH:
    case NOTICE_CAPTURE:
    case NOTICE_MODIFY:
    case NOTICE_FILES:
    case NOTICE_CLOCK:
    case NOTICE_FETCH_ALL:
    case NOTICE_HOME:
    case NOTICE_CALL:
        break;
    }
    return true;
}

// To the variable that holds the bytes, or else to all data.
static void widen(Tracer *t, Notice notice, const Expr *site)
{
    const Expr *object =
        is_range(&notice) || notice.kind == NOTICE_TEXT ? pointed_object(notice.address) : NULL;
    const char *cause =
        notice.cause ? notice.cause : "an access whose address cannot be worked out beforehand";
    if (object && object->kind == EXPR_VARIABLE && is_known(t, object) && !t->is_after_stream &&
        (object->type->size > 0 || object->type->is_variable) &&
        t->result.needs.count < MOST_NEEDS) {
        Notice whole = access_notice(t->arena, (Expr *)object, !only_reads(&notice));
        whole.is_kept = notice.is_kept;
        record(t, whole, PRECISION_COARSE, site);
    } else if (only_reads(&notice) && !notice.is_kept && !t->is_after_stream) {
        record(t, (Notice){NOTICE_FETCH_ALL, .span = notice.span, .cause = cause}, PRECISION_COARSE,
               site);
    } else {
        notice.cause = cause;
        record_homing(t, notice, PRECISION_COARSE, site);
    }
}

bool add_need(Tracer *t, Notice notice, const Expr *site)
{
    notice.is_kept =
        (t->is_after_launch || t->setting->is_beside_launch) && notice.kind != NOTICE_CLOCK;
    if (t->path.is_dead)
        return false;
    if (!can_give(t, &notice)) {
        widen(t, notice, site);
        return false;
    }
    notice.cause = NULL;
    record(t, notice, t->path.is_partial ? PRECISION_EAGER : PRECISION_EXACT, site);
    return true;
}

Notice access_notice(Arena *arena, Expr *lvalue, bool is_write)
{
    const Span span = lvalue->span;
    while (lvalue->kind == EXPR_MEMBER && (lvalue->member->is_bit_field || !*lvalue->member->name))
        lvalue = lvalue->a;
    return (Notice){is_write ? NOTICE_MODIFY : NOTICE_FETCH, make_address(arena, lvalue),
                    .span = span};
}

static Tracer start_tracer(const Setting *setting)
{
    return (Tracer){setting, setting->plan->survey, .arena = setting->plan->arena};
}

// A stage could outlive a local that has no guard.
static Footprint finish(Tracer *t, Span span)
{
    if ((t->result.launches || t->result.deals_input) && t->lends_local)
        abandon(t, span, "a short-lived object that no guard can reach");
    return t->result;
}

Footprint expr_footprint(const Setting *setting, Expr *expr)
{
    Tracer t = start_tracer(setting);
    trace_value(&t, expr);
    return finish(&t, expr->span);
}

Footprint stmt_footprint(const Setting *setting, Stmt *stmt)
{
    Tracer t = start_tracer(setting);
    t.holds_literals = stmt->kind != STMT_DECLARE;
    trace_statement(&t, stmt);
    return finish(&t, stmt->span);
}
