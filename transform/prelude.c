// A launch evaluates its loop's invariants once, whatever guards them in the loop. Where the loop
// is not sure to make a load, the launch tests the invariant guards, and tries it into a local:
//
//     if (wet[i] && source)              STENCIL_TRY(stencil_tried_1, source != 0, source->gain);
//         v[i] += source->gain;    ->    stencil_run(STENCIL_VALUES(stage, stencil_tried_1));
//
// A wild address then gives zero, which the stage uses no more than the serial loop would.
#include "transform/prelude.h"

#include "analysis/region/notice.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

static Expr *safe_form(void *context, Expr *expr);

static Expr *made_safe(Prelude *prelude, Expr *expr)
{
    return rewrite(prelude->plan->arena, expr, safe_form, prelude);
}

static void announce_loads(Prelude *prelude, Expr *expr)
{
    if (expr)
        add_fetches(prelude->plan, &prelude->notices, expr);
    for (; prelude->written < prelude->notices.count; prelude->written++) {
        Notice notice = prelude->notices.items[prelude->written];
        notice.kind = prelude->has_begun ? NOTICE_CAPTURE : NOTICE_FETCH;
        notice.address = localised(prelude->spot, notice.address);
        notice.when = localised(prelude->spot, notice.when);
        write_line(&prelude->lines, "%s;", notice_text(prelude->plan->arena, &notice));
    }
}

void begin_prelude(Prelude *prelude, Writer lines)
{
    prelude->lines = lines;
    prelude->has_begun = true;
    prelude->written = 0;
    announce_loads(prelude, NULL);
}

static const Expr *whole_struct(const Expr *lvalue)
{
    return lvalue->kind == EXPR_MEMBER ? whole_struct(lvalue->a) : lvalue;
}

// One member of a struct vouches for the others.
static bool is_certain(const Prelude *prelude, const Expr *lvalue)
{
    const Certainty enough = prelude->has_begun ? LOADED_IF_IT_RUNS : LOADED_ALWAYS;
    EACH (load, prelude->nest->whole->kernel->loads)
        if (load->certainty >= enough &&
            expr_equal(whole_struct(load->lvalue), whole_struct(lvalue)))
            return true;
    return !may_fault(lvalue);
}

static bool is_access(const Expr *expr)
{
    return expr->kind == EXPR_INDEX || expr->kind == EXPR_MEMBER || expr->kind == EXPR_DEREFERENCE;
}

// The same lvalue, with an address that is safe to work out.
static Expr *located(Prelude *prelude, Expr *lvalue)
{
    if (!is_access(lvalue))
        return lvalue;
    Expr copy = *lvalue;
    copy.a = (lvalue->kind == EXPR_MEMBER ? located : made_safe)(prelude, lvalue->a);
    copy.b = made_safe(prelude, lvalue->b);
    return make_expr(prelude->plan->arena, copy);
}

static bool is_pending(const Prelude *prelude, Expr *condition)
{
    const Exprs nodes = expr_nodes(prelude->plan->arena, condition);
    EACH (node, nodes)
        EACH (tried, prelude->tried)
            if (!tried->local && expr_equal(tried->lvalue, *node))
                return true;
    return false;
}

// Holds at least where the loop makes the load. Guards that rest on the load itself are left out,
// and so are all of a sweep, whose launch also serves the test of the loop around it.
static Expr *condition_of(Prelude *prelude, const Expr *lvalue, const Expr *place)
{
    Arena *arena = prelude->plan->arena;
    Expr *when = NULL;
    EACH (load, prelude->nest->whole->kernel->loads)
        if (expr_equal(load->lvalue, lvalue) && !prelude->nest->is_upwind)
            when = at_call_site(arena, load->when);
    when = is_pending(prelude, when) ? NULL : made_safe(prelude, when);
    Expr *pointer = whole_struct(place)->a;
    if (pointer && pointer->type->kind == TYPE_POINTER &&
        (pointer->kind == EXPR_VARIABLE || pointer->kind == EXPR_OPAQUE || is_access(pointer))) {
        Expr *test = make_binary(arena, OP_NOT_EQUAL, pointer, make_number(arena, 0));
        if (!when || when->op != OP_AND || !expr_equal(when->b, test))
            when = make_and(arena, when, test);
    }
    return when ? when : make_number(arena, 1);
}

static Expr *tried_load(Prelude *prelude, Expr *lvalue)
{
    Arena *arena = prelude->plan->arena;
    EACH (tried, prelude->tried)
        if (tried->local && expr_equal(tried->lvalue, lvalue))
            return tried->local;
    const int number = prelude->tried.count;
    PUSH(arena, prelude->tried, (Tried){lvalue, NULL});
    Expr *place = located(prelude, lvalue), *when = condition_of(prelude, lvalue, place);
    announce_loads(prelude, make_conditional(arena, when, place, make_number(arena, 0)));
    place = localised(prelude->spot, place);
    Expr *local = raw(arena, place->type, arena_format(arena, "stencil_tried_%d", number + 1));
    local->integer = number + 1; // which tells it from other raw text
    write_line(&prelude->lines, "STENCIL_TRY(%s, %s, %s);", local->text,
               expr_text(arena, localised(prelude->spot, when)), expr_text(arena, place));
    return prelude->tried.items[number].local = local;
}

// Whether a reduction through a pointer may be assigning this scalar, which the runtime must see.
static bool may_be_reduced(const Prelude *prelude, const Expr *lvalue)
{
    const Variable *object = is_arithmetic(lvalue->type) ? named_object(lvalue) : NULL;
    if (!object || object->id < 0 || object->id >= prelude->plan->program->variables.count ||
        !(object->is_external || prelude->plan->survey->usage[object->id].escapes))
        return false;
    EACH (reduction, prelude->nest->whole->reductions)
        if (!named_object(reduction->symbol->source) &&
            equal_types(reduction->symbol->variable.type, lvalue->type))
            return true;
    return false;
}

static void announce_variable(Prelude *prelude, Expr *lvalue)
{
    Expr *address = make_address(prelude->plan->arena, lvalue);
    EACH (known, prelude->notices)
        if (expr_equal(known->address, address))
            return;
    PUSH(prelude->plan->arena, prelude->notices,
         (Notice){.kind = NOTICE_FETCH, .address = address});
}

static Expr *safe_form(void *context, Expr *expr)
{
    Prelude *prelude = context;
    if (may_be_reduced(prelude, expr) && !may_fault(expr))
        announce_variable(prelude, expr);
    if (expr->kind == EXPR_SIZEOF)
        return expr;
    if (expr->kind == EXPR_ADDRESS) {
        Expr copy = *expr;
        copy.a = located(prelude, expr->a);
        return make_expr(prelude->plan->arena, copy);
    }
    if (may_trap(expr))
        return checked_division(prelude->plan->arena, expr->op, made_safe(prelude, expr->a),
                                made_safe(prelude, expr->b));
    if (!is_access(expr))
        return NULL;
    const bool is_scalar = is_arithmetic(expr->type) || expr->type->kind == TYPE_POINTER;
    return is_scalar && !is_certain(prelude, expr) ? tried_load(prelude, expr)
                                                   : located(prelude, expr);
}

Expr *prepared(Prelude *prelude, Expr *expr)
{
    Arena *arena = prelude->plan->arena;
    expr = made_safe(prelude, at_call_site(arena, expr));
    announce_loads(prelude, expr);
    return localised(prelude->spot, expr);
}

const char *reduced_address(Prelude *prelude, Expr *variable)
{
    Arena *arena = prelude->plan->arena;
    const bool is_part = variable->kind == EXPR_UNARY; // of a complex number
    Expr *whole = is_part ? variable->a : variable, *place = located(prelude, whole);
    announce_loads(prelude, make_address(arena, place));
    Expr *when = is_certain(prelude, whole) ? NULL : condition_of(prelude, whole, place);
    announce_loads(prelude, when);
    if (is_part) {
        Expr part = *variable;
        part.a = place;
        place = make_expr(arena, part);
    }
    when = localised(prelude->spot, when);
    place = localised(prelude->spot, place);
    return when ? arena_format(arena, "STENCIL_TRY_VARIABLE(%s, %s)", expr_text(arena, when),
                               expr_text(arena, place))
                : expr_text(arena, make_address(arena, place));
}
