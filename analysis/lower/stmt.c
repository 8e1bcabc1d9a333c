// Statements other than loops.
#include "analysis/lower/machine.h"
#include "analysis/survey/library.h"

#include <string.h>

static void lower_declaration(Machine *m, const Stmt *stmt)
{
    EACH (declared, stmt->variables) {
        const Variable *variable = *declared;
        if (variable->storage != STORAGE_AUTOMATIC)
            continue;
        if (variable->has_cleanup)
            unsupported(m, stmt->span, "a variable with a clean-up function");
        const bool is_pointer = variable->type->kind == TYPE_POINTER && variable->initializer &&
                                variable->initializer->kind != EXPR_LIST;
        const Value value = is_pointer ? lower_value(m, variable->initializer) : (Value){0};
        const Type *given = value.place ? pointer_to(m->arena, value.place->type) : NULL;
        Object *object = declare(m, variable, lowered_type(m, variable->type, given, stmt->span));
        *object_slot(m, variable) = object;
        if (is_pointer)
            store(m, object_place(m, object), value, stmt->span);
        else if (variable->initializer)
            initialize(m, object_place(m, object), variable->initializer, stmt->span);
    }
}

bool ends_program(const Stmt *stmt, int depth)
{
    if (!stmt || depth > DEEPEST_CALL)
        return false;
    const Expr *effect = stmt->kind == STMT_EXPR ? without_casts(stmt->expr) : NULL;
    if (effect && effect->op == OP_COMMA)
        return ends_program(&(Stmt){STMT_EXPR, .expr = effect->a}, depth) ||
               ends_program(&(Stmt){STMT_EXPR, .expr = effect->b}, depth);
    if (effect && effect->kind == EXPR_CALL) {
        const Function *function = called_function(effect);
        return function && (never_returns(function) || ends_program(function->body, depth + 1));
    }
    for (int i = 0; stmt->kind == STMT_BLOCK && i < stmt->children.count; i++) {
        const StmtKind kind = stmt->children.items[i]->kind;
        if (ends_program(stmt->children.items[i], depth))
            return true;
        if (kind != STMT_EXPR && kind != STMT_DECLARE)
            break;
    }
    return false;
}

// A branch that reports an error and exits only sets a flag, on which the original loops run.
static void lower_stop(Machine *m, Span span)
{
    Kernel *kernel = m->kernel;
    if (!kernel->stop) {
        kernel->stop = new_symbol(kernel, ROLE_LOCAL, "stops", &int_type);
        kernel->stop->source = make_expr(
            m->arena, (Expr){.kind = EXPR_OPAQUE, .type = &int_type, .text = "stencil_stops"});
    }
    assign_local(m, kernel->stop, (Value){.scalar = make_number(m->arena, 1)}, span);
    const Target *outermost = NULL;
    for (const Target *target = m->target; target && target->level == m->level;
         target = target->outer)
        outermost = target->jump == STMT_CONTINUE ? target : outermost;
    jump_to(m, (Target *)outermost, span);
}

static void lower_arm(Machine *m, void *context, bool taken)
{
    const Stmt *arm = taken ? ((const Stmt *)context)->body : ((const Stmt *)context)->otherwise;
    if (m->request.dims && m->level >= m->request.dims && ends_program(arm, 0))
        lower_stop(m, arm->span);
    else
        lower_stmt(m, arm);
}

static void lower_if(Machine *m, const Stmt *stmt)
{
    Expr *condition = lower_condition(m, stmt->expr);
    bool truth = false;
    if (known_truth(m, condition, &truth))
        lower_arm(m, (void *)stmt, truth);
    else
        emit(m, fork_on(m, condition, lower_arm, (void *)stmt))->span = stmt->span;
}

// The state at a case label, for paths that come from the switch itself.
static State entering_case(Machine *m, State before, Expr *value, const Stmt *label)
{
    const State falling = m->state;
    m->state = copy_state(m, before);
    const bool is_known = label->expr && !(variation_of(value) & VARIES_UNSTABLY);
    assume(m, is_known ? make_binary(m->arena, OP_EQUAL, value, label->expr) : NULL, true);
    return merge_states(m, m->state, falling);
}

static void lower_switch(Machine *m, const Stmt *stmt)
{
    if (stmt->body->kind != STMT_BLOCK)
        unsupported(m, stmt->span, "a switch without braces");
    Expr *code = lower_scalar(m, stmt->expr), *value = symbolic(m, code);
    Stmts *const out = m->out, body = {0}, whole = {0};
    const State before = copy_state(m, m->state);
    Target target;
    open_target(m, &target, STMT_BREAK, true);
    m->out = &body;
    m->state.is_dead = true;
    bool has_default = false;
    EACH (child, stmt->body->children) {
        const Stmt *inner = *child;
        for (; inner->kind == STMT_CASE; inner = inner->body) {
            has_default |= !inner->expr;
            m->state = entering_case(m, before, value, inner);
            emit(m, make_stmt(m->arena, (Stmt){.kind = STMT_CASE, .expr = inner->expr}));
        }
        if (inner->kind == STMT_DECLARE && m->state.is_dead)
            unsupported(m, inner->span, "a declaration that a switch jumps over");
        lower_stmt(m, inner);
    }
    if (!has_default)
        m->state = entering_case(m, before, value, &(Stmt){0});
    PUSH(m->arena, whole,
         make_stmt(m->arena, (Stmt){.kind = STMT_SWITCH,
                                    .span = stmt->span,
                                    .expr = code,
                                    .body = make_block(m->arena, body)}));
    close_target(m, &target, &whole);
    m->out = out;
    emit(m, make_block(m->arena, whole));
}

static void lower_return(Machine *m, const Stmt *stmt)
{
    const Target *target = m->target;
    while (target && target->jump != STMT_RETURN)
        target = target->outer;
    if (target && target->result && stmt->expr)
        store(m, target->result, lower_value(m, stmt->expr), stmt->span);
    else if (target && stmt->expr)
        lower_effect(m, stmt->expr);
    jump(m, STMT_RETURN, stmt->span);
}

static _Noreturn void fail_goto(Machine *m, const Stmt *stmt)
{
    give_up(m, (Cause){CAUSE_INHERENT, stmt->span,
                       "a goto in a stage can only skip ahead within one iteration",
                       .fix = "use continue or if, or set a flag and test it after the loop"});
}

static bool lies_in(const Stmt *stmt, const Stmt *outer)
{
    return stmt && (stmt == outer || lies_in(stmt->parent, outer));
}

// Whether only gotos within its own block lead to the label.
static bool is_private_label(Machine *m, const Stmt *label)
{
    const Stmt *body = label;
    while (body->parent)
        body = body->parent;
    const Stmts all = stmt_nodes(m->arena, (Stmt *)body);
    EACH (stmt, all) {
        const bool leads_here =
            (*stmt)->kind == STMT_GOTO && strcmp((*stmt)->label, label->label) == 0;
        if ((*stmt)->kind == STMT_OPAQUE || (leads_here && !lies_in(*stmt, label->parent)))
            return false;
    }
    return true;
}

// The statements before a label are a block that its gotos leave.
static void lower_sequence(Machine *m, Stmt *const *statements, int count)
{
    int rest = count;
    while (rest > 0 && statements[rest - 1]->kind != STMT_LABEL)
        rest--;
    if (rest > 0) {
        const Stmt *label = statements[rest - 1];
        if (!is_private_label(m, label))
            fail_goto(m, label);
        Stmts *const out = m->out, before = {0};
        Target target;
        open_target(m, &target, STMT_GOTO, false);
        target.name = label->label;
        m->out = &before;
        lower_sequence(m, statements, rest - 1);
        close_target(m, &target, &before);
        m->out = out;
        emit(m, make_block(m->arena, before));
        lower_stmt(m, label->body);
    }
    for (; rest < count; rest++)
        lower_stmt(m, statements[rest]);
}

static void lower_goto(Machine *m, const Stmt *stmt)
{
    for (Target *target = m->target; target && target->jump != STMT_RETURN; target = target->outer)
        if (target->name && strcmp(target->name, stmt->label) == 0) {
            jump_to(m, target, stmt->span);
            return;
        }
    fail_goto(m, stmt);
}

// A label in dead code would bring it back to life.
static void skip_dead(Machine *m, const Stmt *stmt)
{
    const Stmts inside = stmt_nodes(m->arena, (Stmt *)stmt);
    EACH (inner, inside)
        if ((*inner)->kind == STMT_LABEL || (*inner)->kind == STMT_CASE)
            unsupported(m, (*inner)->span, "this label");
}

void lower_stmt(Machine *m, const Stmt *stmt)
{
    if (!stmt)
        return;
    spend(m, stmt->span);
    if (m->state.is_dead) {
        skip_dead(m, stmt);
        return;
    }
    if (stmt->directive && stmt != m->request.stmt &&
        (stmt->directive->kind == DIRECTIVE_SERIAL || stmt->directive->upwind))
        give_up(m, (Cause){CAUSE_INHERENT, stmt->directive->span, "it holds this directive",
                           .fix = "move the directive to the outer loop"});
    switch (stmt->kind) {
    case STMT_EMPTY:
        return;
    case STMT_EXPR:
        lower_effect(m, stmt->expr);
        return;
    case STMT_DECLARE:
        lower_declaration(m, stmt);
        return;
    case STMT_BLOCK:
        lower_sequence(m, stmt->children.items, stmt->children.count);
        return;
    case STMT_IF:
        lower_if(m, stmt);
        return;
    case STMT_FOR:
    case STMT_WHILE:
    case STMT_DO:
        lower_loop(m, stmt);
        return;
    case STMT_SWITCH:
        lower_switch(m, stmt);
        return;
    case STMT_BREAK:
    case STMT_CONTINUE:
        jump(m, stmt->kind, stmt->span);
        return;
    case STMT_RETURN:
        lower_return(m, stmt);
        return;
    case STMT_GOTO:
        lower_goto(m, stmt);
        return;
    case STMT_CASE:
    case STMT_LABEL:
        fail_goto(m, stmt);
    case STMT_OPAQUE:
        unsupported(m, stmt->span, stmt->label);
    }
}
