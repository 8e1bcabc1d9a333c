// Expressions. Their side effects are emitted as statements, and what is left has none.
#include "analysis/lower/machine.h"

enum { MOST_BINS = 64 };

static bool is_pointer(const Expr *expr)
{
    return expr->type->kind == TYPE_POINTER || expr->type->kind == TYPE_ARRAY;
}

Expr *lower_scalar(Machine *m, const Expr *expr)
{
    Expr *scalar = lower_value(m, expr).scalar;
    if (!scalar)
        unsupported(m, expr->span, "using a pointer or a struct as a number");
    return scalar;
}

static const Place *lower_pointer(Machine *m, const Expr *expr)
{
    const Place *place = lower_value(m, expr).place;
    if (!place)
        unsupported(m, expr->span, "using a number as a pointer");
    return place;
}

static Expr *lower_subscript(Machine *m, const Expr *expr)
{
    const bool before = m->in_subscript;
    m->in_subscript = true;
    Expr *index = lower_scalar(m, expr);
    m->in_subscript = before;
    return index;
}

// Pointers are compared where the nest stands, since their values differ between ranks.
static Expr *compare_pointers(Machine *m, Operator op, const Expr *a, const Expr *b)
{
    const Place *left = lower_pointer(m, a);
    long long zero = 1;
    const bool is_null = !b || (constant_value(without_casts((Expr *)b), &zero) && zero == 0);
    if (is_null && (left->local || left->named))
        return make_number(m->arena, op == OP_NOT_EQUAL);
    Expr *x = is_null && !left->levels ? left->base : pointer_source(m, left);
    Expr *y = is_null ? make_number(m->arena, 0) : pointer_source(m, lower_pointer(m, b));
    if (!x || !y)
        unsupported(m, a->span, "comparing pointers that vary");
    if (is_null && constant_value(without_casts(x), &zero))
        return make_number(m->arena, (zero == 0) == (op == OP_EQUAL));
    return capture(m, make_binary(m->arena, op, x, y),
                   arena_format(m->arena, "%s_test", name_for(m->arena, x)));
}

Expr *lower_condition(Machine *m, const Expr *expr)
{
    return is_pointer(expr) ? compare_pointers(m, OP_NOT_EQUAL, expr, NULL) : lower_scalar(m, expr);
}

static const Place *temporary(Machine *m, const char *name, const Type *type, Span span)
{
    Variable *variable = NEW(m->arena, Variable);
    *variable = (Variable){.name = name, .type = type, .span = span};
    return object_place(m, declare(m, variable, type));
}

const Place *lower_place(Machine *m, const Expr *expr)
{
    spend(m, expr->span);
    if (expr->kind == EXPR_VARIABLE)
        return variable_place(m, expr);
    if (expr->kind == EXPR_FUNCTION)
        return function_place(m, expr);
    if (expr->kind == EXPR_DEREFERENCE)
        return lower_pointer(m, expr->a);
    if (expr->kind == EXPR_MEMBER)
        return member_place(m, lower_place(m, expr->a), expr->member, expr->span);
    if (expr->kind == EXPR_INDEX) {
        const Place *first = lower_pointer(m, expr->a);
        const Place *place = advanced(m, first, lower_subscript(m, expr->b), expr->span);
        return m->request.anchors_edges ? anchored(m, place) : place;
    }
    if (expr->kind == EXPR_LIST) {
        const Place *place = temporary(m, "literal", expr->type, expr->span);
        initialize(m, place, expr, expr->span);
        return place;
    }
    if (expr->type->kind != TYPE_RECORD)
        unsupported(m, expr->span, "this kind of lvalue");
    return lower_value(m, expr).place;
}

typedef struct {
    const Expr *arms[2]; // by truth; NULL gives the truth itself
    bool is_test;
    const Place *result; // for what cannot be chosen by ?:
    Expr *scalars[2];
} Choice;

static void choose(Machine *m, void *context, bool taken)
{
    Choice *choice = context;
    const Expr *arm = choice->arms[taken];
    if (!arm)
        choice->scalars[taken] = make_number(m->arena, taken);
    else if (choice->is_test)
        choice->scalars[taken] = lower_condition(m, arm);
    else if (choice->result)
        store(m, choice->result, lower_value(m, arm), arm->span);
    else
        choice->scalars[taken] = lower_value(m, arm).scalar;
}

static Expr *as_truth(Machine *m, Expr *value)
{
    const bool is_truth = is_comparison(value->op) || value->op == OP_AND || value->op == OP_OR ||
                          value->op == OP_NOT;
    return is_truth ? value : make_binary(m->arena, OP_NOT_EQUAL, value, make_number(m->arena, 0));
}

// Ends the arms of `fork` by assigning their values to a new local.
static Expr *chosen_in_statements(Machine *m, Stmt *fork, const Choice *choice, const Type *type)
{
    Symbol *result = new_local(m, "chosen", type);
    Stmt *const arms[2] = {fork->otherwise, fork->body};
    for (int taken = 0; taken < 2; taken++) {
        Expr *value =
            choice->is_test ? as_truth(m, choice->scalars[taken]) : choice->scalars[taken];
        Expr *assignment = make_assign(m->arena, symbol_expr(m->arena, result), value);
        PUSH(m->arena, arms[taken]->children,
             make_stmt(m->arena, (Stmt){.kind = STMT_EXPR, .expr = assignment}));
    }
    knowledge(m, result)->is_assigned = true;
    emit(m, fork);
    return symbol_expr(m->arena, result);
}

// ?:, && and ||.
static Value lower_choice(Machine *m, const Expr *expr)
{
    Choice choice = {.is_test = expr->kind == EXPR_BINARY};
    choice.arms[true] = expr->op == OP_OR ? NULL : expr->b;
    choice.arms[false] = expr->op == OP_OR ? expr->b : expr->c;
    Expr *condition = lower_condition(m, expr->a);
    bool truth = false;
    if (known_truth(m, condition, &truth)) {
        if (!choice.is_test)
            return lower_value(m, choice.arms[truth]);
        choose(m, &choice, truth);
        return (Value){.scalar = as_truth(m, choice.scalars[truth])};
    }
    if (!is_arithmetic(expr->type) && expr->type->kind != TYPE_VOID)
        choice.result = temporary(m, "chosen", expr->type, expr->span);
    Stmt *fork = fork_on(m, condition, choose, &choice);
    if (!is_arithmetic(expr->type)) {
        emit(m, fork);
        return choice.result ? load(m, choice.result, expr->span) : (Value){0};
    }
    Expr *yes = choice.scalars[true], *no = choice.scalars[false];
    if (fork->body->children.count || fork->otherwise->children.count)
        return (Value){.scalar = chosen_in_statements(m, fork, &choice, expr->type)};
    if (choice.is_test)
        return (Value){
            .scalar = make_binary(m->arena, expr->op, condition, expr->op == OP_OR ? no : yes)};
    return (Value){.scalar = make_conditional(m->arena, condition, yes, no)};
}

static Expr *subtract_pointers(Machine *m, const Expr *expr)
{
    Arena *arena = m->arena;
    const Place *to = lower_pointer(m, expr->a), *from = lower_pointer(m, expr->b);
    const Poly size = size_of(m, from->type, expr->span);
    Poly elements;
    if (is_same_array(to, from) &&
        poly_divide(arena, poly_add(arena, to->offset, from->offset, -1), size, &elements))
        return make_cast(arena, poly_expr(arena, elements), expr->type);
    Expr *ends[] = {pointer_source(m, to), pointer_source(m, from)};
    if (!ends[0] || !ends[1])
        unsupported(m, expr->span, "a difference of pointers that vary");
    for (int i = 0; i < 2; i++)
        ends[i] = make_cast(arena, ends[i], pointer_to(arena, &unsigned_char_type));
    Expr *bytes = make_expr(arena, (Expr){.kind = EXPR_BINARY,
                                          .op = OP_SUBTRACT,
                                          .type = expr->type,
                                          .a = ends[0],
                                          .b = ends[1]});
    return make_binary(arena, OP_DIVIDE, capture(m, bytes, "distance"),
                       make_cast(arena, poly_expr(arena, size), expr->type));
}

static Value lower_pointer_arithmetic(Machine *m, const Expr *expr)
{
    if (is_comparison(expr->op)) {
        const bool swap = !is_pointer(expr->a);
        return (Value){.scalar = compare_pointers(m, expr->op, swap ? expr->b : expr->a,
                                                  swap ? expr->a : expr->b)};
    }
    if (is_pointer(expr->a) && is_pointer(expr->b))
        return (Value){.scalar = subtract_pointers(m, expr)};
    const Place *place = lower_pointer(m, is_pointer(expr->a) ? expr->a : expr->b);
    Expr *steps = lower_subscript(m, is_pointer(expr->a) ? expr->b : expr->a);
    if (expr->op == OP_SUBTRACT)
        steps = make_unary(m->arena, OP_NEGATE, make_cast(m->arena, steps, &long_type));
    return (Value){.place = advanced(m, place, steps, expr->span)};
}

// Constants that unrolling brings together are folded; the user's own are left as written.
static Expr *folded(Machine *m, Expr *lowered, const Expr *original)
{
    long long value = 0;
    if (constant_value(lowered, &value) && !constant_value(original, &(long long){0}))
        return make_integer(m->arena, value, lowered->type);
    return lowered;
}

static Value lower_binary(Machine *m, const Expr *expr)
{
    if (expr->op == OP_AND || expr->op == OP_OR)
        return lower_choice(m, expr);
    if (expr->op == OP_COMMA) {
        lower_effect(m, expr->a);
        return lower_value(m, expr->b);
    }
    if (is_pointer(expr->a) || is_pointer(expr->b))
        return lower_pointer_arithmetic(m, expr);
    Expr copy = *expr;
    copy.a = lower_scalar(m, expr->a);
    copy.b = lower_scalar(m, expr->b);
    Expr *digits = divide_digits(m, expr->op, copy.a, copy.b);
    if (digits)
        return (Value){.scalar = make_cast(m->arena, digits, expr->type)};
    return (Value){.scalar = folded(m, make_expr(m->arena, copy), expr)};
}

static Value lower_cast(Machine *m, const Expr *expr)
{
    if (expr->type->kind == TYPE_VOID) {
        lower_effect(m, expr->a);
        return (Value){0};
    }
    if (expr->type->kind == TYPE_POINTER) {
        if (constant_value(expr->a, &(long long){0})) {
            Place *null = NEW(m->arena, Place);
            null->type = expr->type->element;
            null->base = null->root =
                make_cast(m->arena, expr->a, pointer_to(m->arena, &unsigned_char_type));
            return (Value){.place = null};
        }
        const Place *block = allocated_place(m, expr->a, expr->type->element);
        const Place *place = block ? block : lower_pointer(m, expr->a);
        const Type *type = lowered_type(m, expr->type->element, place->type, expr->span);
        return (Value){.place = retyped(m, place, type)};
    }
    if (!is_arithmetic(expr->type))
        unsupported(m, expr->span,
                    arena_format(m->arena, "a value of type '%s'", expr->type->name));
    Expr copy = *expr;
    copy.a = expr->type->kind == TYPE_BOOL ? lower_condition(m, expr->a) : lower_scalar(m, expr->a);
    return (Value){.scalar = make_expr(m->arena, copy)};
}

static Value pinned(Machine *m, Value value)
{
    return value.scalar ? (Value){.scalar = pin(m, "value", value.scalar)} : value;
}

bool is_bin_update(const Expr *expr)
{
    const Expr *target = expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP ? expr->a : NULL;
    return target && (expr->op == OP_ADD || expr->op == OP_SUBTRACT) &&
           target->kind == EXPR_INDEX && target->type->kind == TYPE_INTEGER &&
           target->a->type->kind == TYPE_ARRAY && target->a->type->length > 0 &&
           target->a->type->length <= MOST_BINS && (!expr->b || is_integral(expr->b->type));
}

// count[k] += x  becomes  count[0] += k == 0 ? x : 0; count[1] += k == 1 ? x : 0; ...
static void update_bins(Machine *m, const Expr *expr, Expr *amount)
{
    Arena *arena = m->arena;
    const Place *first = lower_pointer(m, expr->a->a);
    Expr *index = pin(m, "bin", lower_subscript(m, expr->a->b));
    if (!(variation_of(symbolic(m, index)) & (VARIES_BY_LOAD | VARIES_UNSTABLY)) || first->local) {
        update(m, advanced(m, first, index, expr->span), expr->op, amount, expr->span);
        return;
    }
    amount = pin(m, "amount", amount);
    for (long bin = 0; bin < expr->a->a->type->length; bin++) {
        Expr *number = make_number(arena, bin), *hits = make_binary(arena, OP_EQUAL, index, number);
        update(m, advanced(m, first, number, expr->span), expr->op,
               make_conditional(arena, hits, amount, make_number(arena, 0)), expr->span);
    }
}

static Value lower_assignment(Machine *m, const Expr *expr, bool is_used)
{
    const bool is_step = expr->kind == EXPR_STEP;
    Value value = is_step ? (Value){.scalar = make_number(m->arena, 1)} : lower_value(m, expr->b);
    if (m->request.counts_bins && !is_used && is_bin_update(expr)) {
        update_bins(m, expr, value.scalar);
        return value;
    }
    const Place *place = lower_place(m, expr->a);
    if (expr->op == OP_NONE) {
        if (is_used)
            value = pinned(m, value);
        store(m, place, value, expr->span);
        return value;
    }
    const Value before =
        is_used && expr->is_postfix ? pinned(m, load(m, place, expr->span)) : value;
    update(m, place, expr->op, value.scalar, expr->span);
    return !is_used || expr->is_postfix ? before : pinned(m, load(m, place, expr->span));
}

static bool is_plain_value(Machine *m, Expr *expr)
{
    if (!expr || !is_arithmetic(expr->type))
        return false;
    const Effects effects =
        stmt_effects(m->request.survey, &(Stmt){.kind = STMT_EXPR, .expr = expr});
    bool is_plain = !effects.writes_memory && !effects.writes_globals && !effects.is_impure;
    const Exprs nodes = all_exprs(m->arena, &(Stmt){.kind = STMT_EXPR, .expr = expr});
    EACH (node, nodes)
        is_plain &= (*node)->kind != EXPR_ASSIGN && (*node)->kind != EXPR_STEP;
    return is_plain;
}

// The last statement's value, if the others only give names to numbers and none changes anything.
static Expr *formula_of(Machine *m, Stmts block)
{
    for (int i = 0; i + 1 < block.count; i++) {
        if (block.items[i]->kind != STMT_DECLARE)
            return NULL;
        EACH (variable, block.items[i]->variables)
            if ((*variable)->storage != STORAGE_AUTOMATIC || (*variable)->has_cleanup ||
                !is_arithmetic((*variable)->type) || (*variable)->type->is_volatile ||
                !is_plain_value(m, (Expr *)(*variable)->initializer) ||
                (*variable)->initializer->kind == EXPR_LIST)
                return NULL;
    }
    const Stmt *last = block.count ? block.items[block.count - 1] : NULL;
    return last && last->kind == STMT_EXPR && is_plain_value(m, last->expr) ? last->expr : NULL;
}

// As the parameters of a helper are, so that m = MAX(m, x) shows its reduction.
static void name_values(Machine *m, const Stmt *declaration, Expr *formula)
{
    EACH (item, declaration->variables) {
        const Variable *variable = *item;
        Expr *value = lower_scalar(m, variable->initializer);
        Object *object = declare(m, variable, variable->type);
        *object_slot(m, variable) = object;
        if (may_alias(m, variable, value, formula))
            object->alias = make_cast(m->arena, value, variable->type);
        else
            store(m, object_place(m, object), (Value){.scalar = value}, declaration->span);
    }
}

// ({ ...; value; })
static Value lower_statement_expression(Machine *m, const Expr *expr)
{
    if (!expr->body || expr->body->kind != STMT_BLOCK)
        unsupported(m, expr->span, expr->text);
    Value value = {0};
    Expr *formula = formula_of(m, expr->body->children);
    EACH (child, expr->body->children) {
        const bool is_last = child == &expr->body->children.items[expr->body->children.count - 1];
        if (is_last && (*child)->kind == STMT_EXPR)
            value = lower_value(m, (*child)->expr);
        else if (formula)
            name_values(m, *child, formula);
        else
            lower_stmt(m, *child);
    }
    return value;
}

static Value lower_unary(Machine *m, const Expr *expr)
{
    Expr copy = *expr;
    copy.a = expr->op == OP_NOT ? lower_condition(m, expr->a) : lower_scalar(m, expr->a);
    return (Value){.scalar = folded(m, make_expr(m->arena, copy), expr)};
}

Value lower_value(Machine *m, const Expr *expr)
{
    spend(m, expr->span);
    switch (expr->kind) {
    case EXPR_INTEGER:
    case EXPR_REAL:
        return (Value){.scalar = (Expr *)expr};
    case EXPR_FUNCTION:
        return (Value){.place = lower_place(m, expr)};
    case EXPR_VARIABLE:
        if (symbol_of(expr))
            return (Value){.scalar = (Expr *)expr};
        return load(m, lower_place(m, expr), expr->span);
    case EXPR_INDEX:
    case EXPR_MEMBER:
    case EXPR_DEREFERENCE:
    case EXPR_LIST:
        return load(m, lower_place(m, expr), expr->span);
    case EXPR_ADDRESS:
        return (Value){.place = lower_place(m, expr->a)};
    case EXPR_UNARY:
        return lower_unary(m, expr);
    case EXPR_BINARY:
        return lower_binary(m, expr);
    case EXPR_ASSIGN:
    case EXPR_STEP:
        return lower_assignment(m, expr, true);
    case EXPR_CONDITIONAL:
        return lower_choice(m, expr);
    case EXPR_CAST:
        return lower_cast(m, expr);
    case EXPR_CALL:
        return lower_call(m, expr);
    case EXPR_SIZEOF: {
        const Poly size = size_of(m, lower_place(m, expr->a)->type, expr->span);
        return (Value){.scalar = make_cast(m->arena, poly_expr(m->arena, size), expr->type)};
    }
    case EXPR_OPAQUE:
        return lower_statement_expression(m, expr);
    case EXPR_STRING:
    case EXPR_ELEMENT:
        break;
    }
    unsupported(m, expr->span, "a string");
}

static Stmt *as_statement(Machine *m, Expr *expr)
{
    return expr ? make_stmt(m->arena, (Stmt){STMT_EXPR, expr->span, .expr = expr}) : NULL;
}

// ok ? (void)0 : fail(), as assert is in strict ISO C, or ok || fail(). NULL for anything else.
static Stmt *as_error_test(Machine *m, const Expr *expr)
{
    if (expr->kind != EXPR_CONDITIONAL &&
        !(expr->kind == EXPR_BINARY && (expr->op == OP_AND || expr->op == OP_OR)))
        return NULL;
    Stmt test = {STMT_IF, expr->span, .expr = expr->a,
                 .body = as_statement(m, expr->op == OP_OR ? NULL : expr->b),
                 .otherwise = as_statement(m, expr->op == OP_OR ? expr->b : expr->c)};
    return ends_program(test.body, 0) || ends_program(test.otherwise, 0) ? make_stmt(m->arena, test)
                                                                         : NULL;
}

void lower_effect(Machine *m, const Expr *expr)
{
    const Stmt *test = as_error_test(m, expr);
    if (expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP) {
        lower_assignment(m, expr, false);
    } else if (expr->kind == EXPR_BINARY && expr->op == OP_COMMA) {
        lower_effect(m, expr->a);
        lower_effect(m, expr->b);
    } else if (test) {
        lower_stmt(m, test);
    } else if (has_side_effects(expr)) {
        lower_value(m, expr);
    }
}
