// What is known about locals on each path, and how paths part and meet.
#include "analysis/lower/machine.h"

#include <string.h>

enum { LARGEST_KNOWN_VALUE = 200, LOCALS_IN_A_STEP = 16, MOST_RUNS = 500 };

_Noreturn void give_up(Machine *m, Cause cause)
{
    *m->cause = cause;
    longjmp(m->escape, 1);
}

_Noreturn void unsupported(Machine *m, Span span, const char *what)
{
    give_up(m,
            (Cause){CAUSE_INHERENT, span, arena_format(m->arena, "%s cannot run in a stage", what),
                    .fix = "move it out of the loop"});
}

void spend(Machine *m, Span span)
{
    if (++m->steps > MOST_STEPS)
        give_up(m,
                (Cause){CAUSE_SIZE, span,
                        arena_format(m->arena,
                                     "the loop takes more than %d operations to analyse, with its "
                                     "calls inlined and its small loops unrolled",
                                     MOST_STEPS),
                        .fix = "split it, or declare large helpers '#pragma stencil pure'"});
}

Stmt *emit(Machine *m, Stmt *stmt)
{
    PUSH(m->arena, *m->out, stmt);
    return stmt;
}

Knowledge *knowledge(Machine *m, const Symbol *symbol)
{
    while (m->state.locals.count <= symbol->index)
        PUSH(m->arena, m->state.locals, (Knowledge){0});
    return &m->state.locals.items[symbol->index];
}

State copy_state(Machine *m, State state)
{
    m->steps += state.locals.count / LOCALS_IN_A_STEP;
    State copy = {.guard = state.guard, .is_dead = state.is_dead};
    EACH (local, state.locals)
        PUSH(m->arena, copy.locals, *local);
    return copy;
}

static const Guard *new_guard(Machine *m, const Guard *parent, Expr *condition, bool holds)
{
    Guard *guard = NEW(m->arena, Guard);
    *guard = (Guard){parent, condition, holds, parent ? parent->depth + 1 : 1};
    return guard;
}

void assume(Machine *m, Expr *condition, bool holds)
{
    m->state.guard = new_guard(m, m->state.guard, condition, holds);
}

static int count_nodes(const Expr *expr, int count)
{
    if (!expr || count > LARGEST_KNOWN_VALUE)
        return count;
    count = count_nodes(expr->a, count_nodes(expr->b, count_nodes(expr->c, count + 1)));
    EACH (operand, expr->operands)
        count = count_nodes(*operand, count);
    return count;
}

bool is_small(const Expr *expr)
{
    return count_nodes(expr, 0) <= LARGEST_KNOWN_VALUE;
}

static Expr *if_stable(Expr *expr)
{
    return !is_small(expr) || variation_of(expr) & VARIES_UNSTABLY ? NULL : expr;
}

// c ? &u[i - 1] : &u[i + 1] is &u[i - 1 + (c ? 0 : 2)]. Gives NULL for different arrays.
static const Place *either_element(Machine *m, Expr *condition, const Place *yes, const Place *no)
{
    Arena *arena = m->arena;
    Poly distance;
    if (!is_same_array(yes, no) || yes->local || yes->type->size <= 0 ||
        !expr_equal(yes->root, no->root) ||
        !poly_divide(arena, poly_add(arena, no->offset, yes->offset, -1),
                     poly_constant(arena, yes->type->size), &distance))
        return NULL;
    Place *place = (Place *)retyped(m, yes, yes->type);
    Expr *steps =
        make_conditional(arena, condition, make_number(arena, 0), poly_expr(arena, distance));
    place->offset = poly_add(arena, yes->offset, poly_atom(arena, steps), yes->type->size);
    place->source = NULL;
    place->length = (Poly){0};
    return yes->bounds.count || no->bounds.count ? NULL : place;
}

// `choice`, if not NULL, is the guard that tells the path of `a` from that of `b`.
static Value merge_values(Machine *m, Value a, Value b, const Guard *choice)
{
    if (a.place == b.place && expr_equal(a.scalar, b.scalar))
        return a;
    if (!choice || !choice->condition)
        return (Value){0};
    const Value yes = choice->holds ? a : b, no = choice->holds ? b : a;
    if (a.scalar && b.scalar)
        return (Value){.scalar = if_stable(
                           make_conditional(m->arena, choice->condition, yes.scalar, no.scalar))};
    if (a.place && b.place && variation_of(choice->condition))
        return (Value){.place = either_element(m, choice->condition, yes.place, no.place)};
    if (!a.place || !b.place || variation_of(choice->condition) || !pointer_source(m, a.place) ||
        !pointer_source(m, b.place))
        return (Value){0};
    Place *place = NEW(m->arena, Place);
    place->type = a.place->type;
    place->base = place->root =
        make_conditional(m->arena, at_call_site(m->arena, choice->condition),
                         pointer_source(m, yes.place), pointer_source(m, no.place));
    return (Value){.place = place};
}

State merge_states(Machine *m, State a, State b)
{
    if (a.is_dead || b.is_dead)
        return a.is_dead ? b : a;
    const Guard *left = a.guard, *right = b.guard, *left_fork = NULL, *right_fork = NULL;
    while (left != right) {
        if (left && (!right || left->depth >= right->depth)) {
            left_fork = left;
            left = left->parent;
        } else {
            right_fork = right;
            right = right->parent;
        }
    }
    const bool opposed = left_fork && right_fork && left_fork->condition == right_fork->condition &&
                         left_fork->holds != right_fork->holds;
    const bool whole = a.guard == left || b.guard == left ||
                       (opposed && left_fork == a.guard && right_fork == b.guard);
    State merged = {.guard = whole ? left : new_guard(m, left, NULL, true)};
    for (int i = 0; i < a.locals.count && i < b.locals.count; i++) {
        const Knowledge x = a.locals.items[i], y = b.locals.items[i];
        const Value value = merge_values(m, x.value, y.value, opposed ? left_fork : NULL);
        PUSH(m->arena, merged.locals, (Knowledge){value, x.is_assigned && y.is_assigned});
    }
    return merged;
}

Stmt *fork_on(Machine *m, Expr *condition, Branch branch, void *context)
{
    Expr *known = if_stable(symbolic(m, condition));
    Stmts *const out = m->out, arms[2] = {{0}, {0}};
    const State before = m->state;
    State after[2];
    for (int arm = 0; arm < 2; arm++) {
        m->state = copy_state(m, before);
        m->out = &arms[arm];
        assume(m, known, arm == 0);
        branch(m, context, arm == 0);
        after[arm] = m->state;
    }
    m->out = out;
    m->state = merge_states(m, after[0], after[1]);
    return make_stmt(m->arena, (Stmt){.kind = STMT_IF,

                                      .expr = condition,
                                      .body = make_block(m->arena, arms[0]),
                                      .otherwise = make_block(m->arena, arms[1])});
}

Symbol *new_local(Machine *m, const char *name, const Type *type)
{
    Symbol *symbol = new_symbol(m->kernel, ROLE_LOCAL, name, type);
    symbol->level = m->level;
    symbol->birth = ++m->clock;
    return symbol;
}

static bool is_leaf(Expr *expr)
{
    const Expr *inner = without_casts(expr);
    const Symbol *symbol = symbol_of(inner);
    return inner->kind == EXPR_INTEGER || inner->kind == EXPR_REAL ||
           (symbol && symbol->role != ROLE_INNER);
}

// The variable of a box loop is never assigned in the stage: it exists only as its value.
static bool is_box_variable(const Machine *m, const Symbol *symbol)
{
    for (int dim = 0; dim < m->level; dim++)
        if (m->kernel->counted[dim] == symbol)
            return true;
    return false;
}

Expr *read_local(Machine *m, Symbol *symbol, Span span)
{
    const Knowledge known = *knowledge(m, symbol);
    if (!known.is_assigned && !symbol->is_exposed) {
        symbol->is_exposed = true;
        symbol->exposed_at = span;
    }
    if (known.value.scalar && (is_leaf(known.value.scalar) || is_box_variable(m, symbol)))
        return known.value.scalar;
    Expr *read = symbol_expr(m->arena, symbol);
    read->span = span;
    return read;
}

void assign_local(Machine *m, Symbol *symbol, Value value, Span span)
{
    if (value.scalar) {
        Expr *assignment = make_assign(m->arena, symbol_expr(m->arena, symbol), value.scalar);
        emit(m, make_stmt(m->arena, (Stmt){.kind = STMT_EXPR, .span = span, .expr = assignment}));
        value.scalar = if_stable(symbolic(m, assignment->b));
    }
    if (value.scalar && value.scalar->type->kind == TYPE_INTEGER && m->kernel->is_decoded) {
        // c - c / n * n is one digit, though its text names both.
        const Poly cancelled = poly_of(m->arena, value.scalar);
        if (poly_variation(cancelled) != variation_of(value.scalar))
            value.scalar = make_cast(m->arena, poly_expr(m->arena, cancelled), value.scalar->type);
    }
    symbol->span = span;
    *knowledge(m, symbol) = (Knowledge){value, true};
    PUSH(m->arena, m->assignments, symbol);
}

Expr *pin(Machine *m, const char *name, Expr *code)
{
    Symbol *symbol = new_local(m, name, code->type);
    assign_local(m, symbol, (Value){.scalar = code}, code->span);
    return read_local(m, symbol, code->span);
}

static Expr *known_value(void *context, Expr *expr)
{
    const Symbol *symbol = symbol_of(expr);
    return symbol && symbol->role == ROLE_LOCAL ? knowledge(context, symbol)->value.scalar : NULL;
}

Expr *symbolic(Machine *m, Expr *code)
{
    Expr *expr = rewrite(m->arena, code, known_value, m);
    long long value = 0;
    return constant_value(expr, &value) ? make_integer(m->arena, value, expr->type) : expr;
}

bool known_truth(Machine *m, Expr *code, bool *truth)
{
    Expr *expr = symbolic(m, code);
    long long value = 0;
    long difference = 0;
    if (expr->kind == EXPR_BINARY && is_comparison(expr->op) && is_integral(expr->a->type) &&
        !expr->a->type->is_unsigned && !(variation_of(expr) & VARIES_UNSTABLY) &&
        poly_is_constant(poly_of(m->arena, make_binary(m->arena, OP_SUBTRACT, expr->a, expr->b)),
                         &difference) &&
        without_casts(expr->a)->type->size == expr->a->type->size &&
        without_casts(expr->b)->type->size == expr->b->type->size)
        expr = make_binary(m->arena, expr->op, make_number(m->arena, difference),
                           make_number(m->arena, 0));
    if (!constant_value(expr, &value))
        return false;
    *truth = value != 0;
    return true;
}

void require(Machine *m, Expr *holds, const char *what)
{
    long long value = 0;
    if (constant_value(holds, &value) && value)
        return;
    EACH (known, m->kernel->requirements)
        if (expr_equal(known->holds, holds))
            return;
    PUSH(m->arena, m->kernel->requirements, (Requirement){holds, what});
}

void note_load(Machine *m, Expr *lvalue)
{
    if (!may_fault(lvalue))
        return;
    Expr *when = invariant_guard(m->arena, m->state.guard);
    const Certainty certainty = m->state.guard || m->scope ? LOADED_PERHAPS
                                : m->level || m->tile      ? LOADED_IF_IT_RUNS
                                                           : LOADED_ALWAYS;
    EACH (load, m->kernel->loads)
        if (expr_equal(load->lvalue, lvalue)) {
            load->when = make_or(m->arena, load->when, when);
            load->certainty = certainty > load->certainty ? certainty : load->certainty;
            return;
        }
    PUSH(m->arena, m->kernel->loads, (OutsideLoad){lvalue, when, certainty});
}

void open_target(Machine *m, Target *target, StmtKind jump, bool is_native)
{
    *target = (Target){.outer = m->target,
                       .jump = jump,
                       .is_native = is_native,
                       .label = arena_format(m->arena, "%d", ++m->clock),
                       .scope = m->scope,
                       .level = m->level,
                       .guard = m->state.guard};
    m->target = target;
}

// `body` is what was emitted since the target was opened.
void close_target(Machine *m, Target *target, Stmts *body)
{
    for (int i = target->arrivals.count - 1; i >= 0; i--)
        m->state = merge_states(m, target->arrivals.items[i], m->state);
    if (!target->escapes)
        m->state.guard = target->guard;
    if (target->arrivals.count)
        PUSH(m->arena, *body,
             make_stmt(m->arena, (Stmt){.kind = STMT_LABEL, .label = target->label}));
    m->target = target->outer;
}

// What is known in terms of a loop's counter means nothing outside the loop.
static void leave_scopes(Machine *m, const Scope *outer)
{
    if (m->scope == outer)
        return;
    for (Scope *scope = m->scope; scope != outer; scope = scope->parent)
        PUSH(m->arena, scope->exits, m->state.guard);
    const Scope *outermost = m->scope;
    while (outermost->parent != outer)
        outermost = outermost->parent;
    m->state.guard = new_guard(m, outermost->guard, NULL, true);
    EACH (local, m->state.locals) {
        const Value value = local->value;
        Variation variation = variation_of(value.scalar);
        if (value.place)
            variation = value.place->levels ? VARIES_BY_INNER : poly_variation(value.place->offset);
        if (variation & (VARIES_BY_INNER | VARIES_UNSTABLY))
            local->value = (Value){0};
    }
}

void jump(Machine *m, StmtKind kind, Span span)
{
    Target *target = m->target;
    while (target && target->jump != kind)
        target = target->outer;
    jump_to(m, target, span);
}

void jump_to(Machine *m, Target *target, Span span)
{
    bool is_native = true;
    for (Target *passed = m->target; passed != target; passed = passed->outer) {
        passed->escapes++;
        is_native &= !passed->is_native;
    }
    if (!target || target->level != m->level)
        give_up(m, (Cause){target ? CAUSE_SHAPE : CAUSE_INHERENT, span,
                           "this leaves the loop early, so later iterations depend on earlier ones",
                           .fix = "set a flag here, and test it after the loop"});
    leave_scopes(m, target->scope);
    PUSH(m->arena, target->arrivals, copy_state(m, m->state));
    is_native &= target->is_native;
    emit(m, make_stmt(m->arena, (Stmt){.kind = is_native ? STMT_BREAK : STMT_GOTO,
                                       .span = span,
                                       .label = target->label}));
    m->state.is_dead = true;
}

// One execution of the nest. Gives false if it failed.
static bool execute(Machine *m)
{
    Kernel *kernel = m->kernel;
    Stmts *body = NEW(m->arena, Stmts);
    *kernel =
        (Kernel){.arena = m->arena, .symbols = kernel->symbols, .addresses = kernel->addresses};
    EACH (symbol, kernel->symbols)
        (*symbol)->is_exposed = false;
    EACH (symbol, kernel->symbols)
        (*symbol)->final = NULL;
    memset((void *)m->objects, 0,
           (size_t)m->request.survey->program->variables.count * sizeof(Object *));
    m->state = (State){0};
    m->out = body;
    m->target = NULL;
    m->scope = NULL;
    m->tile = NULL;
    m->calls.count = 0;
    m->level = m->steps = m->unrolling = m->math_calls.count = 0;
    m->call_path = 0;
    m->has_learnt = m->in_subscript = false;
    if (setjmp(m->escape))
        return false;
    lower_stmt(m, m->request.stmt);
    if (m->request.decode ? kernel->dims < 2 : kernel->dims != m->request.dims)
        give_up(m, (Cause){CAUSE_SHAPE, m->request.stmt->span, .what = "these loops do not nest"});
    kernel->work_arrays = m->work_arrays;
    kernel->body = make_block(m->arena, *body);
    return true;
}

Kernel *lower_nest(const Lowering *request, Cause *cause)
{
    Arena *arena = request->survey->arena;
    Machine *m = NEW(arena, Machine);
    m->request = *request;
    m->arena = arena;
    m->cause = cause;
    m->kernel = NEW(arena, Kernel);
    m->objects = NEW_ARRAY(arena, Object *, request->survey->program->variables.count);
    for (int run = 1;; run++) {
        const bool succeeded = execute(m);
        if (m->has_learnt && run == MOST_RUNS) {
            *cause = (Cause){CAUSE_SIZE, request->stmt->span,
                             "the analysis of this loop does not settle", .fix = "split it"};
            return NULL;
        }
        if (!m->has_learnt || (!succeeded && cause->gravity == CAUSE_SIZE))
            return succeeded ? m->kernel : NULL;
    }
}
