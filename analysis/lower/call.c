// Calls: pure ones stay, visible ones are inlined, memcpy and memset become loops.
#include "analysis/lower/machine.h"
#include "analysis/survey/library.h"

#include <limits.h>
#include <string.h>

enum { LARGEST_REPEATED_ARGUMENT = 12, PATH_FACTOR = 1000003 };

static const Type *pointee_scalar(Expr *pointer)
{
    const Type *element = without_casts(pointer)->type->element;
    return element ? uniform_scalar(element) : NULL;
}

static Expr *scalar_at(Arena *arena, Expr *pointer, const Type *scalar, Expr *index)
{
    return make_index(arena, make_cast(arena, without_casts(pointer), pointer_to(arena, scalar)),
                      index);
}

Stmt *bulk_call_as_loop(Arena *arena, const Expr *call, Expr **whole)
{
    const LibraryKind kind =
        call->kind == EXPR_CALL ? library_kind(called_function(call)) : LIBRARY_UNKNOWN;
    if ((kind != LIBRARY_COPY && kind != LIBRARY_SET) || call->operands.count != 3)
        return NULL;
    Expr *to = call->operands.items[0], *from = call->operands.items[1];
    Expr *bytes = make_cast(arena, call->operands.items[2], &long_type);
    const Type *target = without_casts(to)->type->element, *scalar = pointee_scalar(to);
    if (!target || holds_pointers(target) || has_side_effects(to) || has_side_effects(from) ||
        has_side_effects(bytes))
        return NULL;
    long long fill = 1;
    const bool by_scalars = kind == LIBRARY_SET ? constant_value(from, &fill) && fill == 0
                                                : pointee_scalar(from) && scalar &&
                                                      equal_types(pointee_scalar(from), scalar);
    if (!scalar || !by_scalars || scalar->size > long_type.size)
        scalar = &unsigned_char_type;

    Variable *counter = NEW(arena, Variable);
    *counter =
        (Variable){"element", &long_type, .initializer = make_number(arena, 0), .id = INT_MAX};
    Expr *index = make_variable(arena, counter), *size = make_number(arena, scalar->size);
    Expr *value = kind == LIBRARY_SET ? from : scalar_at(arena, from, scalar, index);
    Expr *copy = make_assign(arena, scalar_at(arena, to, scalar, index), value);
    copy->span = copy->a->span = call->span;
    Stmt *init = make_stmt(arena, (Stmt){.kind = STMT_DECLARE, .span = call->span});
    PUSH(arena, init->variables, counter);
    *whole = make_binary(arena, OP_EQUAL, make_binary(arena, OP_REMAINDER, bytes, size),
                         make_number(arena, 0));
    const Expr step = {.kind = EXPR_STEP, .op = OP_ADD, .type = &long_type, .a = index};
    return make_stmt(
        arena,
        (Stmt){
            .kind = STMT_FOR,
            .span = call->span,
            .init = init,
            .expr = make_binary(arena, OP_LESS, index, make_binary(arena, OP_DIVIDE, bytes, size)),
            .step = make_expr(arena, step),
            .body = make_stmt(arena, (Stmt){.kind = STMT_EXPR, .span = call->span, .expr = copy})});
}

static Value lower_bulk_call(Machine *m, const Expr *call, const Stmt *loop, const Expr *whole)
{
    Expr *holds = symbolic(m, lower_scalar(m, whole));
    if (variation_of(holds))
        unsupported(m, call->span, "a copy whose size varies");
    require(m, holds, "a copy of whole elements");
    // A loop in the serial order is not memmove, but its overlap is a failed check all the same.
    if (strstr(called_function(call)->name, "memmove") && m->level > 0)
        unsupported(m, call->span, "memmove");
    lower_stmt(m, loop);
    return (Value){0};
}

static Value keep_call(Machine *m, const Expr *call, const Function *function)
{
    const Function *here = m->request.function;
    if (!can_name_function(here, function) &&
        !(function->is_system && function->unit == here->unit) &&
        (!can_declare(here->unit, function) || is_shadowed_in(here, function->name)))
        give_up(m, (Cause){CAUSE_INHERENT, call->span,
                           arena_format(m->arena, "the name '%s' means something else in '%s'",
                                        function->name, here->name),
                           .fix = "rename the one that hides it"});
    if (!is_arithmetic(call->type))
        unsupported(m, call->span, "a pure function that returns no number");
    Expr copy = *call;
    copy.a = make_expr(
        m->arena,
        (Expr){.kind = EXPR_FUNCTION, .type = function->type, .function = (Function *)function});
    copy.operands = (Exprs){0};
    if (strncmp(function->name, "__builtin_nan", strlen("__builtin_nan")) == 0)
        return (Value){
            .scalar = make_expr(
                m->arena, (Expr){.kind = EXPR_REAL,
                                 .type = call->type,
                                 .text = arena_format(m->arena, "%s(\"\")", function->name)})};
    EACH (argument, call->operands) {
        if (!is_arithmetic((*argument)->type))
            give_up(
                m,
                (Cause){CAUSE_INHERENT, (*argument)->span,
                        arena_format(m->arena,
                                     "'%s' takes a pointer or a struct, and what it "
                                     "reads there is hidden",
                                     function->name),
                        .fix = "pass numbers, or drop its 'pure' and compile it with stencilcc"});
        PUSH(m->arena, copy.operands, lower_scalar(m, *argument));
    }
    if (copy.operands.count && strcmp(function->name, "__builtin_expect") == 0)
        return (Value){.scalar = copy.operands.items[0]};
    return (Value){.scalar = foldable_call(m, call, make_expr(m->arena, copy))};
}

// The statements from `at` on as one expression, if they only test and return. `rest` is the
// value when they do not return.
static Expr *as_expression(Arena *arena, const Stmt *stmt, Expr *rest)
{
    if (!stmt || stmt->kind == STMT_EMPTY)
        return rest;
    if (stmt->kind == STMT_RETURN)
        return stmt->expr;
    if (stmt->kind == STMT_IF) {
        Expr *yes = as_expression(arena, stmt->body, rest);
        Expr *no = as_expression(arena, stmt->otherwise, rest);
        return yes && no ? make_cast(arena, make_conditional(arena, stmt->expr, yes, no), yes->type)
                         : NULL;
    }
    if (stmt->kind != STMT_BLOCK)
        return NULL;
    for (int i = stmt->children.count - 1; i >= 0; i--)
        rest = as_expression(arena, stmt->children.items[i], rest);
    return rest;
}

bool may_alias(Machine *m, const Variable *parameter, Expr *argument, Expr *formula)
{
    const Usage usage = m->request.survey->usage[parameter->id];
    if (!formula || !argument || usage.is_assigned || usage.escapes)
        return false;
    int uses = 0;
    const Exprs nodes = expr_nodes(m->arena, formula);
    EACH (node, nodes)
        uses += (*node)->kind == EXPR_VARIABLE && (*node)->variable == parameter;
    return uses <= 1 || expr_nodes(m->arena, argument).count <= LARGEST_REPEATED_ARGUMENT;
}

// Whether the callee could change the caller's struct, by its name or through another parameter.
static bool may_change(const Machine *m, const Function *function, const Place *argument)
{
    const Effects effects = m->request.survey->effects[function->id];
    bool is_reachable = effects.writes_globals && argument->named &&
                        argument->named->storage >= STORAGE_STATIC &&
                        m->request.survey->usage[argument->named->id].is_assigned;
    EACH (parameter, function->parameters) {
        const Type *pointee = (*parameter)->type->element;
        is_reachable |= effects.writes_memory && pointee && !pointee->is_const &&
                        pointee->record == argument->type->record;
    }
    return is_reachable;
}

// A large struct that the callee only reads is not copied.
static bool may_share(const Machine *m, const Function *function, const Variable *parameter,
                      const Place *argument)
{
    const Usage usage = m->request.survey->usage[parameter->id];
    return parameter->type->kind == TYPE_RECORD && parameter->type->size > MOST_SCALARS &&
           argument && argument->source && !may_change(m, function, argument) &&
           (parameter->type->is_const || (!usage.is_assigned && !usage.escapes));
}

// Whether another argument points into the struct, so that the callee may write it there.
static bool is_pointed_into(const Function *function, const Value *values, int argument)
{
    const Place *whole = values[argument].place;
    for (int i = 0; whole && i < function->parameters.count; i++) {
        const Type *pointee = function->parameters.items[i]->type->element;
        if (pointee && !pointee->is_const && values[i].place &&
            is_same_array(values[i].place, whole))
            return true;
    }
    return false;
}

static void bind_parameters(Machine *m, const Expr *call, const Function *function, Expr *formula)
{
    Value *values = NEW_ARRAY(m->arena, Value, call->operands.count);
    for (int i = 0; i < call->operands.count; i++)
        values[i] = lower_value(m, call->operands.items[i]);
    for (int i = 0; i < call->operands.count; i++) {
        const Variable *parameter = function->parameters.items[i];
        const Type *given = values[i].place ? pointer_to(m->arena, values[i].place->type) : NULL;
        if (is_arithmetic(parameter->type) != (values[i].scalar != NULL))
            unsupported(m, call->span, "a call whose arguments do not fit its definition");
        Object *object = declare(m, parameter, lowered_type(m, parameter->type, given, call->span));
        *object_slot(m, parameter) = object;
        if (may_alias(m, parameter, values[i].scalar, formula))
            object->alias = make_cast(m->arena, values[i].scalar, parameter->type);
        else if (may_share(m, function, parameter, values[i].place) &&
                 !is_pointed_into(function, values, i))
            object->original = values[i].place;
        else
            store(m, object_place(m, object), values[i], call->span);
    }
}

static Value inline_body(Machine *m, const Expr *call, const Function *function)
{
    Target target;
    open_target(m, &target, STMT_RETURN, false);
    if (function->result->kind != TYPE_VOID) {
        Variable *result = NEW(m->arena, Variable);
        *result = (Variable){arena_format(m->arena, "%s_result", function->name),
                             .type = function->result};
        target.result = object_place(m, declare(m, result, function->result));
    }
    Stmts *const out = m->out, body = {0};
    m->out = &body;
    lower_stmt(m, function->body);
    close_target(m, &target, &body);
    m->out = out;
    emit(m, make_block(m->arena, body));
    return target.result ? load(m, target.result, call->span) : (Value){0};
}

const Function *running_function(const Machine *m, int depth)
{
    return depth ? m->calls.items[depth - 1].function : m->request.function;
}

static Value inline_call(Machine *m, const Expr *call, const Function *function)
{
    bool is_recursive = m->calls.count == DEEPEST_CALL;
    EACH (caller, m->calls)
        is_recursive |= caller->function == function;
    if (is_recursive || function->is_variadic || function->parameters.count != call->operands.count)
        unsupported(m, call->span,
                    arena_format(m->arena, "the %s call of '%s'",
                                 is_recursive ? "recursive or deeply nested" : "variadic",
                                 function->name));
    check_inlining(m, call, function);
    const Effects effects = m->request.survey->effects[function->id];
    const bool is_formula =
        is_arithmetic(function->result) && !effects.writes_memory && !effects.writes_globals;
    Expr *formula = is_formula ? as_expression(m->arena, function->body, NULL) : NULL;
    formula = is_small(formula) ? formula : NULL;
    bind_parameters(m, call, function, formula);
    PUSH(m->arena, m->calls, (Inlined){function, call});
    const size_t path = m->call_path;
    m->call_path = path * PATH_FACTOR + call->span.begin;
    const Value value = formula ? lower_value(m, make_cast(m->arena, formula, function->result))
                                : inline_body(m, call, function);
    m->calls.count--;
    m->call_path = path;
    return value;
}

static bool takes_numbers(const Expr *call)
{
    bool numbers = is_arithmetic(call->type);
    EACH (argument, call->operands)
        numbers &= is_arithmetic((*argument)->type);
    return numbers;
}

// Whether the launch can compare a pointer with it.
static bool has_address(const Machine *m, const Function *function)
{
    return can_name_function(m->request.function, function) || can_export_function(function);
}

const Place *function_place(Machine *m, const Expr *name)
{
    if (!has_address(m, name->function))
        unsupported(m, name->span, "a pointer to a function that is declared in a block");
    Place *place = NEW(m->arena, Place);
    place->type = name->type;
    place->base = place->root = make_address(m->arena, (Expr *)name);
    return place;
}

static bool may_be_callee(const Machine *m, const Function *function, const Type *type)
{
    const Survey *survey = m->request.survey;
    return survey->is_pointed_to[function->id] && equal_types(function->type, type) &&
           (function->body ? !survey->effects[function->id].is_impure
                           : is_const_function(survey, function)) &&
           has_address(m, function);
}

// f(x) becomes f == g ? g(x) : h(x), over the functions that the program points to. The launch
// makes the comparisons, and checks that one of them holds.
static Value lower_pointer_call(Machine *m, const Expr *call)
{
    Arena *arena = m->arena;
    const Expr *callee = call->a;
    while (callee->kind == EXPR_DEREFERENCE && callee->type->kind == TYPE_FUNCTION)
        callee = callee->a;
    const Place *target = m->level ? lower_value(m, callee).place : NULL;
    Expr *pointer = target ? pointer_source(m, target) : NULL, *choice = NULL;
    const Function *known = pointer && pointer->kind == EXPR_ADDRESS ? pointer->a->function : NULL;
    Expr *when = at_call_site(arena, invariant_guard(arena, m->state.guard)),
         *fits = pointer ? make_not(arena, make_and(arena, when, pointer)) : NULL;
    EACH (function, m->request.survey->program->functions) {
        if (!pointer || (known ? *function != known : !may_be_callee(m, *function, target->type)))
            continue;
        Expr *direct = make_expr(arena, *call);
        direct->a = make_expr(
            arena, (Expr){.kind = EXPR_FUNCTION, .type = (*function)->type, .function = *function});
        if (known)
            return lower_call(m, direct);
        Expr *matches = make_binary(arena, OP_EQUAL, pointer, direct->a);
        fits = make_or(arena, fits, matches);
        if (choice)
            direct = make_expr(arena,
                               (Expr){.kind = EXPR_CONDITIONAL,
                                      .type = call->type,
                                      .span = call->span,
                                      .a = capture(m, make_and(arena, when, matches),
                                                   arena_format(arena, "is_%s", (*function)->name)),
                                      .b = direct,
                                      .c = choice});
        choice = direct;
    }
    if (!choice)
        give_up(m, (Cause){CAUSE_INHERENT, call->span, "a call through a pointer may do anything",
                           .fix = "call the function by name"});
    require(m, fits,
            "a pointer to a function that stencilcc has seen, and that has no side effects");
    return lower_value(m, choice);
}

// As Params *params(void) { static Params all; return &all; }
static bool gives_own_static(const Function *function)
{
    const Stmts body = function->body->children;
    if (function->parameters.count || function->result->kind != TYPE_POINTER || body.count != 2 ||
        body.items[0]->variables.count != 1 || !body.items[1]->expr ||
        body.items[1]->kind != STMT_RETURN)
        return false;
    const Variable *own = body.items[0]->variables.items[0];
    const Expr *given = without_casts(body.items[1]->expr);
    const bool is_address = given->kind == EXPR_ADDRESS;
    return own->storage == STORAGE_STATIC && !own->is_thread_local &&
           (is_address ? given->a : given)->variable == own &&
           (is_address || own->type->kind == TYPE_ARRAY);
}

// Nothing but the function can name such a variable, so the launch calls it.
static Value address_from_call(Machine *m, const Expr *call)
{
    Place *place = NEW(m->arena, Place);
    *place = (Place){call->type->element, .base = (Expr *)call, .root = (Expr *)call,
                     .source = make_dereference(m->arena, (Expr *)call)};
    return (Value){.place = place};
}

Value lower_call(Machine *m, const Expr *call)
{
    const Function *function = called_function(call);
    if (!function)
        return lower_pointer_call(m, call);
    const Survey *survey = m->request.survey;
    if (function->body) {
        const bool is_declared = can_name_function(m->request.function, function);
        if (is_declared && gives_own_static(function) && !call->operands.count)
            return address_from_call(m, call);
        const bool keep = is_const_function(survey, function) && takes_numbers(call) &&
                          is_declared &&
                          (survey->effects[function->id].is_intricate || function->is_pure);
        return keep ? keep_call(m, call, function) : inline_call(m, call, function);
    }
    if (is_const_function(survey, function))
        return keep_call(m, call, function);
    if (frees_own_block(m, call))
        return (Value){0};
    Expr *whole = NULL;
    const Stmt *loop = bulk_call_as_loop(m->arena, call, &whole);
    if (loop)
        return lower_bulk_call(m, call, loop, whole);
    if (never_returns(function))
        give_up(
            m,
            (Cause){CAUSE_INHERENT, call->span,
                    "this ends the program between the loops, or in a value that is used",
                    .fix =
                        "test for the error in an 'if' of the innermost loop, or before the nest"});
    const bool is_known = library_kind(function) != LIBRARY_UNKNOWN;
    give_up(
        m, (Cause){CAUSE_INHERENT, call->span,
                   arena_format(m->arena,
                                is_known
                                    ? "'%s' has side effects, which must happen in order"
                                    : "'%s' may do anything, since stencilcc does not see its body",
                                function->name),
                   .fix = is_known
                              ? "move the call to a loop of its own, under '#pragma stencil serial'"
                              : "if its result depends on its arguments alone, put "
                                "'#pragma stencil pure' before its prototype"});
}
