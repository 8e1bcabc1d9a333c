#include "analysis/region/notice.h"

#include "analysis/library.h"
#include "analysis/print.h"
#include "analysis/tree.h"
#include <string.h>

typedef struct {
    const Announcer *announcer;
    const Plan *plan;
    Arena *arena;
    Exprs exprs;
    Variables unsettled; // assigned or declared by the statement before it is done
    Announcement result;
    bool has_call; // `call` is due
    Notice call;
    Exprs launching; // calls that may leave data on the ranks
    bool callees_write;
} Listener;

Notice homing_notice(Arena *arena, bool may_write, Span span, const char *cause)
{
    return (Notice){may_write ? NOTICE_CALL : NOTICE_FETCH_ALL, .managed = make_number(arena, 0),
                    .span = span, .cause = cause};
}

static void add_notice(Arena *arena, Notices *notices, Notice notice)
{
    EACH (known, *notices)
        if (known->kind == notice.kind && notice.kind != NOTICE_SHALLOW &&
            expr_equal(known->address, notice.address) && expr_equal(known->bytes, notice.bytes) &&
            (!known->when || expr_equal(known->when, notice.when)))
            return;
    PUSH(arena, *notices, notice);
}

static void bring_home(Listener *l, bool may_write, Span span, const char *cause)
{
    const Notice notice = homing_notice(l->arena, may_write, span, cause);
    if (may_write) {
        l->has_call = true;
        l->call = notice;
    } else {
        add_notice(l->arena, &l->result.before, notice);
    }
}

static bool is_unmanaged(const Listener *l)
{
    long long value = 1;
    return l->has_call && constant_value(l->call.managed, &value) && !value;
}

// Whether it gives the same value just before the statement, with no effect.
static bool is_computable(const Listener *l, Expr *expr)
{
    const Exprs nodes = expr_nodes(l->arena, expr);
    EACH (node, nodes) {
        const ExprKind kind = (*node)->kind;
        const Function *callee = kind == EXPR_CALL ? called_function(*node) : NULL;
        const Effects effects = callee && callee->body ? l->plan->survey->effects[callee->id]
                                                       : (Effects){.is_impure = true};
        const bool only_reads = !effects.is_impure && !effects.writes_memory &&
                                !effects.writes_globals && !effects.is_intricate;
        if (kind == EXPR_ASSIGN ||
            (kind == EXPR_CALL && !only_reads && !is_const_function(l->plan->survey, callee)))
            return false;
    }
    EACH (variable, l->unsettled)
        if (mentions(expr, *variable))
            return false;
    return is_printable(expr);
}

// u[k++] is at u[k] before the statement.
static Expr *before_step(void *context, Expr *expr)
{
    (void)context;
    return expr->kind == EXPR_STEP && expr->is_postfix ? expr->a : NULL;
}

static void add_range(Listener *l, Notices *notices, Notice notice, Exprs conditions)
{
    bool is_known =
        is_computable(l, notice.address) && (!notice.bytes || is_computable(l, notice.bytes));
    Touches loads = {0};
    add_touches(l->arena, &loads, notice.address);
    bool may_fault = false;
    EACH (load, loads)
        may_fault |= load->lvalue->kind != EXPR_VARIABLE;
    const Exprs nodes = expr_nodes(l->arena, notice.address);
    EACH (node, nodes)
        may_fault |= (*node)->kind == EXPR_CALL ||
                     (((*node)->op == OP_DIVIDE || (*node)->op == OP_REMAINDER) &&
                      (*node)->b->kind != EXPR_INTEGER);
    EACH (condition, conditions) {
        const bool can_test = is_computable(l, *condition);
        notice.when = can_test ? make_and(l->arena, notice.when, *condition) : notice.when;
        is_known &= can_test || !may_fault;
    }
    if (is_known)
        add_notice(l->arena, notices, notice);
    else
        bring_home(l, notice.kind != NOTICE_FETCH, notice.span,
                   "an access whose address cannot be worked out beforehand");
}

static Notice touch_notice(Arena *arena, const Touch *touch)
{
    Expr *lvalue = touch->lvalue;
    while (lvalue->kind == EXPR_MEMBER && lvalue->member->is_bit_field)
        lvalue = lvalue->a;
    return (Notice){touch->is_write ? NOTICE_MODIFY : NOTICE_FETCH, make_address(arena, lvalue),
                    .span = lvalue->span};
}

void add_fetches(const Plan *plan, Notices *notices, Expr *expr)
{
    Touches touches = {0};
    add_touches(plan->arena, &touches, expr);
    EACH (touch, touches) {
        Notice notice = touch_notice(plan->arena, touch);
        EACH (condition, touch->conditions)
            notice.when = make_and(plan->arena, notice.when, *condition);
        if (may_be_distributed(plan, touch->lvalue))
            add_notice(plan->arena, notices, notice);
    }
}

static bool is_text(const Type *type)
{
    return strcmp(innermost_type(type)->name, "char") == 0;
}

// Whether the C library may reach a field through this argument. With a count of bytes, a
// const char * is no string.
static bool may_point_to_field(const Listener *l, Expr *argument, bool is_counted)
{
    argument = without_casts(argument);
    const Type *pointee = argument->type->element;
    if (argument->kind == EXPR_CONDITIONAL)
        return may_point_to_field(l, argument->b, is_counted) ||
               may_point_to_field(l, argument->c, is_counted);
    if (argument->kind == EXPR_STRING ||
        (argument->type->kind != TYPE_POINTER && argument->type->kind != TYPE_ARRAY))
        return false;
    const Expr *target = argument->kind == EXPR_ADDRESS       ? argument->a
                         : argument->type->kind == TYPE_ARRAY ? argument
                                                              : NULL;
    if (pointee->kind == TYPE_POINTER || pointee->kind == TYPE_FUNCTION ||
        (pointee->kind == TYPE_RECORD && !holds_array(pointee) &&
         !is_subscripted(l->plan->survey, pointee->record)) ||
        (pointee->kind == TYPE_RECORD && strcmp(pointee->record->name, "_IO_FILE") == 0))
        return false;
    if (target && named_object(target))
        return may_be_distributed(l->plan, target);
    if (!is_counted && is_text(pointee) && !l->announcer->has_text_fields &&
        !l->plan->survey->views_as_text && (pointee->is_const || argument->kind == EXPR_CALL))
        return false;
    return !target || may_be_distributed(l->plan, target);
}

static bool contains(const Listener *l, const Expr *outer, const Expr *inner)
{
    const Exprs nodes = expr_nodes(l->arena, (Expr *)outer);
    EACH (node, nodes)
        if (*node == inner)
            return true;
    return false;
}

// The conjuncts that hold whenever the statement makes this call.
static Exprs conditions_of(const Listener *l, const Expr *call)
{
    Exprs conditions = {0};
    EACH (expr, l->exprs) {
        const Exprs nodes = expr_nodes(l->arena, *expr);
        EACH (item, nodes) {
            const Expr *node = *item;
            if ((node->kind == EXPR_CONDITIONAL || node->op == OP_AND || node->op == OP_OR) &&
                contains(l, node, call) && !contains(l, node->a, call))
                add_conjuncts(l->arena, &conditions, node->a,
                              node->op != OP_OR && contains(l, node->b, call));
        }
    }
    return conditions;
}

static void add_bytes(Listener *l, const Expr *call, int argument, NoticeKind kind, Expr *bytes)
{
    Expr *address = call->operands.items[argument];
    if (may_point_to_field(l, address, true))
        add_range(l, &l->result.before,
                  (Notice){kind, without_casts(address), bytes, .span = call->span},
                  conditions_of(l, call));
}

static void hear_library_call(Listener *l, Expr *call, LibraryKind kind)
{
    Expr *const *arguments = call->operands.items;
    const char *name = called_function(call)->name;
    if ((kind == LIBRARY_FWRITE || kind == LIBRARY_FREAD) && call->operands.count == 4) {
        if (call->a->is_exact && name[0] == 'f' && may_point_to_field(l, arguments[0], true))
            PUSH(l->arena, l->result.streams, call->a);
        else
            add_bytes(l, call, 0, kind == LIBRARY_FWRITE ? NOTICE_FETCH : NOTICE_MODIFY,
                      make_binary(l->arena, OP_MULTIPLY, arguments[1], arguments[2]));
    } else if ((kind == LIBRARY_COPY || kind == LIBRARY_SET) && call->operands.count == 3) {
        add_bytes(l, call, 1, NOTICE_FETCH, arguments[2]);
        add_bytes(l, call, 0, NOTICE_MODIFY, arguments[2]);
    } else if (kind == LIBRARY_FREE && call->operands.count == 1) {
        if (call == l->exprs.items[0] && is_computable(l, without_casts(arguments[0])))
            PUSH(l->arena, l->result.before,
                 (Notice){NOTICE_RELEASE, without_casts(arguments[0]), .span = call->span});
        else
            bring_home(l, true, call->span, "the call of 'free'");
    } else {
        for (int i = 0; i < call->operands.count; i++) {
            const Expr *argument = without_casts(arguments[i]);
            if (argument->kind == EXPR_ADDRESS && strstr(name, "scanf") &&
                !is_text(argument->a->type))
                add_bytes(l, call, i, NOTICE_MODIFY, NULL);
            else if (may_point_to_field(l, arguments[i], false) ||
                     (strcmp(name, "realloc") == 0 && i == 0))
                bring_home(l, kind != LIBRARY_OUTPUT, call->span,
                           arena_format(l->arena, "the call of '%s' on an array", name));
        }
    }
}

// `managed` is NULL if the call always is.
static void add_launching_call(Listener *l, Expr *call, Expr *managed, const char *cause)
{
    PUSH(l->arena, l->launching, call);
    l->result.launches = true;
    if (!l->has_call)
        l->call = (Notice){NOTICE_CALL, .managed = make_number(l->arena, 1), .span = call->span};
    l->has_call = true;
    if (!managed || is_unmanaged(l))
        return;
    l->call.managed = l->call.managed->kind == EXPR_INTEGER
                          ? managed
                          : make_and(l->arena, l->call.managed, managed);
    l->call.cause = cause;
    l->call.span = call->span;
}

static bool has_signature(const Function *function, const Expr *call)
{
    bool same = function->parameters.count == call->operands.count &&
                function->result->kind == call->type->kind;
    for (int i = 0; same && i < call->operands.count; i++)
        same = is_arithmetic(function->parameters.items[i]->type) ==
               is_arithmetic(call->operands.items[i]->type);
    return same;
}

// A pointer is compared with the functions of this file that it may point to.
static void hear_pointer_call(Listener *l, Expr *call)
{
    Expr *pointer = call->a->kind == EXPR_DEREFERENCE && call->a->type->kind == TYPE_FUNCTION
                        ? call->a->a
                        : call->a;
    Expr *managed = NULL;
    EACH (item, l->plan->unit->functions) {
        Function *function = *item;
        if (!function->body || !l->plan->survey->is_pointed_to[function->id] ||
            !has_signature(function, call) || !pointer->type->element ||
            !equal_types(pointer->type->element, function->type) ||
            l->announcer->visit(l->announcer->context, function) == CALLEE_UNMANAGED ||
            (function->declared.source == call->span.source &&
             function->declared.begin > call->span.begin))
            continue;
        Expr *name = make_expr(
            l->arena, (Expr){.kind = EXPR_FUNCTION, .type = function->type, .function = function});
        Expr *test = make_binary(l->arena, OP_EQUAL, pointer, name);
        managed = managed ? make_or(l->arena, managed, test) : test;
    }
    l->callees_write = l->result.calls_out = true;
    if (managed && is_computable(l, pointer) && pointer->kind == EXPR_VARIABLE)
        add_launching_call(l, call, managed,
                           "a call through a pointer, unless it leads to a function of this file");
    else
        bring_home(l, true, call->span, "a call through a pointer");
}

static void hear_external_call(Listener *l, Expr *call, Function *function)
{
    bool takes_numbers = call->operands.count && is_arithmetic(call->type);
    EACH (argument, call->operands)
        takes_numbers &= is_arithmetic(without_casts(*argument)->type);
    l->result.calls_out |= !takes_numbers;
    l->callees_write = true;
    PUSH(l->arena, l->result.asked, function);
    const char *text = arena_format(l->arena, "STENCIL_MANAGED(%s)", function->name);
    add_launching_call(
        l, call,
        make_expr(l->arena,
                  (Expr){.kind = EXPR_OPAQUE, .type = &int_type, .text = text, .span = call->span}),
        arena_format(l->arena,
                     "the call of '%s', unless its file has regions for all its array accesses",
                     function->name));
}

static void hear_call(Listener *l, Expr *call)
{
    Function *function = called_function(call);
    const Survey *survey = l->plan->survey;
    if (!function) {
        hear_pointer_call(l, call);
    } else if (function->is_shallow) {
        if (call == l->exprs.items[0])
            PUSH(l->arena, l->result.before,
                 (Notice){NOTICE_SHALLOW, .span = call->span, .cause = function->name});
    } else if (is_const_function(survey, function)) {
        return;
    } else if (library_kind(function) != LIBRARY_UNKNOWN) {
        hear_library_call(l, call, library_kind(function));
    } else if (function->is_system) {
        bring_home(l, true, call->span, arena_format(l->arena, "the call of '%s'", function->name));
    } else if (!function->body) {
        hear_external_call(l, call, function);
    } else {
        const Effects effects = survey->effects[function->id];
        const CalleeKind kind = l->announcer->visit(l->announcer->context, function);
        l->callees_write |= kind == CALLEE_LAUNCHES && effects.writes_memory;
        if (kind == CALLEE_LAUNCHES)
            add_launching_call(l, call, NULL, NULL);
        else if (kind == CALLEE_UNMANAGED)
            bring_home(
                l, effects.writes_memory || effects.is_impure, call->span,
                arena_format(l->arena, "the call of '%s', which runs as written", function->name));
    }
}

// Whether no call can move the lvalue: it is a variable, or *p or p->m for a private p.
static bool has_fixed_address(const Listener *l, const Expr *lvalue)
{
    while (lvalue->kind == EXPR_MEMBER)
        lvalue = lvalue->a;
    const Variable *pointer = lvalue->kind == EXPR_DEREFERENCE ? lvalue->a->variable : NULL;
    return lvalue->kind == EXPR_VARIABLE || (pointer && pointer->storage <= STORAGE_PARAMETER &&
                                             !l->plan->survey->usage[pointer->id].escapes);
}

// An access beside a call that launches stages is announced before it only if it must come first.
// In sweep(u) > p->tolerance it may come first or last, and is announced on both sides.
static void hear_touch(Listener *l, const Touch *touch)
{
    Notice notice = touch_notice(l->arena, touch);
    const Expr *top = l->exprs.items[0];
    bool comes_first = true;
    EACH (call, l->launching)
        comes_first &= contains(l, *call, touch->lvalue) || (!touch->is_write && !l->callees_write);
    if (comes_first) {
        if (top->kind == EXPR_ASSIGN && top->a == touch->lvalue && !l->unsettled.count)
            notice.address = rewrite(l->arena, notice.address, before_step, NULL);
        add_range(l, &l->result.before, notice, touch->conditions);
    } else if (l->launching.count == 1 && l->launching.items[0]->is_exact &&
               is_arithmetic(l->launching.items[0]->type) && has_fixed_address(l, touch->lvalue) &&
               !(top->kind == EXPR_ASSIGN && top->a == touch->lvalue && top->op == OP_NONE &&
                 !l->result.then_after)) {
        add_range(l, &l->result.before, notice, (Exprs){0});
        add_range(l, &l->result.then, notice, (Exprs){0});
        l->result.then_after = l->launching.items[0];
    } else if (top->kind == EXPR_ASSIGN && top->a == touch->lvalue && top->b->is_exact &&
               !has_side_effects(top->a) && !l->result.then_after) {
        add_range(l, &l->result.then, notice, touch->conditions);
        l->result.then_after = top->b;
    } else {
        bring_home(l, true, touch->lvalue->span,
                   "an access in the same statement as a call that launches stages");
    }
}

// Adds what may be changed by the calls and stores in `earlier`, which runs before the rest.
static void unsettle_indirectly(Listener *l, Expr *earlier)
{
    const Survey *survey = l->plan->survey;
    const Effects effects = stmt_effects(survey, &(Stmt){.kind = STMT_EXPR, .expr = earlier});
    if (!effects.writes_memory && !effects.writes_globals)
        return;
    EACH (item, l->plan->unit->variables) {
        const Variable *variable = *item;
        const Usage usage = survey->usage[variable->id];
        const bool is_reachable = usage.escapes || variable->is_external ||
                                  (variable->storage >= STORAGE_STATIC && usage.is_assigned);
        const bool describes =
            variable->type->kind == TYPE_POINTER && is_descriptor(l->plan, variable->type->element);
        if ((is_reachable && variable->type->kind != TYPE_ARRAY) ||
            (describes && effects.writes_memory))
            PUSH(l->arena, l->unsettled, *item);
    }
}

static void find_unsettled(Listener *l)
{
    for (int i = 0; i < l->exprs.count; i++) {
        const Exprs nodes = expr_nodes(l->arena, l->exprs.items[i]);
        if (i + 1 < l->exprs.count)
            unsettle_indirectly(l, l->exprs.items[i]);
        EACH (node, nodes) {
            const Operator op = (*node)->op;
            if ((*node)->kind == EXPR_CONDITIONAL || op == OP_AND || op == OP_OR || op == OP_COMMA)
                unsettle_indirectly(l, (*node)->a);
            const bool is_last = *node == l->exprs.items[l->exprs.count - 1];
            if (((*node)->kind != EXPR_ASSIGN && (*node)->kind != EXPR_STEP) || is_last)
                continue;
            const Expr *target = (*node)->a;
            while (target->kind != EXPR_VARIABLE && target->a)
                target = target->a;
            if (target->kind == EXPR_VARIABLE &&
                (!has_subscript((*node)->a) || !is_arithmetic((*node)->type) ||
                 is_integral((*node)->type)))
                PUSH(l->arena, l->unsettled, target->variable);
        }
    }
}

// An atomic builtin or the like may use whatever its operands point to.
static void hear_extension(Listener *l, const Expr *opaque)
{
    EACH (operand, opaque->operands)
        if (may_point_to_field(l, *operand, true))
            bring_home(l, true, opaque->span, opaque->text);
}

Announcement announce(const Announcer *announcer, Exprs exprs, Variables declared)
{
    Listener l = {announcer, announcer->plan, announcer->plan->arena, .exprs = exprs};
    EACH (variable, declared)
        PUSH(l.arena, l.unsettled, *variable);
    find_unsettled(&l);
    Touches touches = {0};
    Exprs calls = {0};
    EACH (expr, exprs) {
        add_touches(l.arena, &touches, *expr);
        const Exprs nodes = expr_nodes(l.arena, *expr);
        EACH (node, nodes)
            if ((*node)->kind == EXPR_CALL)
                PUSH(l.arena, calls, *node);
            else if ((*node)->kind == EXPR_OPAQUE)
                hear_extension(&l, *node);
    }
    EACH (call, calls)
        if (library_kind(called_function(*call)) == LIBRARY_UNKNOWN)
            hear_call(&l, *call);
    EACH (touch, touches)
        if (may_be_distributed(l.plan, touch->lvalue))
            hear_touch(&l, touch);
    const int own = l.result.before.count;
    EACH (call, calls)
        if (library_kind(called_function(*call)) != LIBRARY_UNKNOWN)
            hear_call(&l, *call);
    if (l.launching.count && l.result.before.count > own)
        bring_home(&l, true, exprs.items[0]->span,
                   "a library call on an array beside a call that launches stages");
    if (is_unmanaged(&l))
        l.result = (Announcement){.calls_out = l.result.calls_out, .launches = l.result.launches};
    if (l.has_call)
        PUSH(l.arena, l.result.before, l.call);
    return l.result;
}
