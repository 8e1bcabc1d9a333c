#include "analysis/tree/print.h"

#include "analysis/tree/tree.h"
#include "support/text.h"
#include <limits.h>
#include <string.h>

typedef enum {
    LEVEL_COMMA,
    LEVEL_ASSIGN,
    LEVEL_CONDITIONAL,
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_BITS,
    LEVEL_COMPARE,
    LEVEL_SHIFT,
    LEVEL_ADD,
    LEVEL_MULTIPLY,
    LEVEL_PREFIX,
    LEVEL_POSTFIX
} Level;

static const struct {
    const char *text;
    Level level;
} operators[] = {
    [OP_NONE] = {"", LEVEL_ASSIGN},
    [OP_ADD] = {"+", LEVEL_ADD},
    [OP_SUBTRACT] = {"-", LEVEL_ADD},
    [OP_MULTIPLY] = {"*", LEVEL_MULTIPLY},
    [OP_DIVIDE] = {"/", LEVEL_MULTIPLY},
    [OP_REMAINDER] = {"%", LEVEL_MULTIPLY},
    [OP_SHIFT_LEFT] = {"<<", LEVEL_SHIFT},
    [OP_SHIFT_RIGHT] = {">>", LEVEL_SHIFT},
    [OP_BIT_AND] = {"&", LEVEL_BITS},
    [OP_BIT_OR] = {"|", LEVEL_BITS},
    [OP_BIT_XOR] = {"^", LEVEL_BITS},
    [OP_LESS] = {"<", LEVEL_COMPARE},
    [OP_LESS_EQUAL] = {"<=", LEVEL_COMPARE},
    [OP_GREATER] = {">", LEVEL_COMPARE},
    [OP_GREATER_EQUAL] = {">=", LEVEL_COMPARE},
    [OP_EQUAL] = {"==", LEVEL_COMPARE},
    [OP_NOT_EQUAL] = {"!=", LEVEL_COMPARE},
    [OP_AND] = {"&&", LEVEL_AND},
    [OP_OR] = {"||", LEVEL_OR},
    [OP_COMMA] = {",", LEVEL_COMMA},
    [OP_NEGATE] = {"-", LEVEL_PREFIX},
    [OP_NOT] = {"!", LEVEL_PREFIX},
    [OP_COMPLEMENT] = {"~", LEVEL_PREFIX},
    [OP_REAL_PART] = {"__real__ ", LEVEL_PREFIX},
    [OP_IMAGINARY_PART] = {"__imag__ ", LEVEL_PREFIX},
};

static void print(Text *out, const Expr *expr, Level least);

static const Expr *bare(const Expr *expr)
{
    return expr->kind == EXPR_CAST && expr->is_implicit ? expr->a : expr;
}

// For a place where C promotes the value, or only its size matters.
static const Expr *bare_if_widened(const Expr *expr)
{
    const Type *from = bare(expr)->type, *to = expr->type;
    const bool keeps_value = is_integral(from) && is_integral(to) && from->size < to->size &&
                             (from->is_unsigned || !to->is_unsigned);
    return keeps_value && equal_types(to, &int_type) ? bare(expr) : expr;
}

// Drops the conversions of two operands that C would put back.
static void drop_usual_conversions(const Expr **a, const Expr **b)
{
    const Type *type = (*a)->type;
    if (!is_arithmetic(type) || !equal_types(type, (*b)->type) || type->kind == TYPE_COMPLEX)
        return;
    const Expr *const choices[3][2] = {{bare(*a), bare(*b)}, {*a, bare(*b)}, {bare(*a), *b}};
    for (int i = 0; i < 3; i++) {
        const Type *left = choices[i][0]->type, *right = choices[i][1]->type;
        bool changes_sign = false;
        for (int side = 0; side < 2; side++) {
            const Expr *operand = choices[i][side];
            changes_sign |= type->is_unsigned && !operand->type->is_unsigned &&
                            (operand->kind != EXPR_INTEGER || operand->integer < 0);
        }
        if (is_arithmetic(left) && is_arithmetic(right) && !changes_sign &&
            equal_types(common_type(left, right), type)) {
            *a = choices[i][0];
            *b = choices[i][1];
            return;
        }
    }
}

static Level level_of(const Expr *expr)
{
    switch (expr->kind) {
    case EXPR_BINARY:
        return operators[expr->op].level;
    case EXPR_ASSIGN:
        return LEVEL_ASSIGN;
    case EXPR_CONDITIONAL:
        return LEVEL_CONDITIONAL;
    case EXPR_INTEGER:
        return expr->integer < 0 || expr->type->size < int_type.size ? LEVEL_PREFIX : LEVEL_POSTFIX;
    case EXPR_REAL:
        return expr->text[0] == '-' ? LEVEL_PREFIX : LEVEL_POSTFIX;
    case EXPR_UNARY:
    case EXPR_STEP:
    case EXPR_CAST:
    case EXPR_DEREFERENCE:
    case EXPR_ADDRESS:
    case EXPR_SIZEOF:
        return LEVEL_PREFIX;
    case EXPR_STRING:
    case EXPR_VARIABLE:
    case EXPR_FUNCTION:
    case EXPR_INDEX:
    case EXPR_MEMBER:
    case EXPR_CALL:
    case EXPR_LIST:
    case EXPR_OPAQUE:
    case EXPR_ELEMENT:
        break;
    }
    return LEVEL_POSTFIX;
}

static void print_integer(Text *out, const Expr *expr)
{
    const Type *type = expr->type;
    const char *suffix = type->size > int_type.size ? "L" : "";
    if (type->size < int_type.size)
        text_format(out, "(%s)%lld", type->name, expr->integer);
    else if (type->is_unsigned)
        text_format(out, "%lluU%s", (unsigned long long)expr->integer, suffix);
    else if (expr->integer == (*suffix ? LLONG_MIN : INT_MIN))
        text_format(out, "(%lld%s - 1)", expr->integer + 1, suffix);
    else
        text_format(out, "%lld%s", expr->integer, suffix);
}

// Brackets go wherever compilers would suggest them, not just where the grammar needs them.
static void print_binary(Text *out, const Expr *expr)
{
    const Level level = operators[expr->op].level;
    const Expr *a = expr->a, *b = expr->b;
    Level left = level, right = level + 1;
    if (level == LEVEL_OR || level == LEVEL_AND || level == LEVEL_SHIFT) {
        a = bare_if_widened(a);
        b = bare_if_widened(b);
    } else if (level != LEVEL_COMMA) {
        drop_usual_conversions(&a, &b);
    }
    if (level == LEVEL_BITS || level == LEVEL_SHIFT)
        left = right = LEVEL_PREFIX;
    if (level == LEVEL_COMPARE)
        left = a->kind == EXPR_UNARY && a->op == OP_NOT ? LEVEL_POSTFIX : LEVEL_SHIFT;
    if (level == LEVEL_OR) {
        right = LEVEL_BITS;
        left = a->op == OP_OR ? LEVEL_OR : LEVEL_BITS;
    }
    print(out, a, left);
    text_format(out, level == LEVEL_COMMA ? "%s " : " %s ", operators[expr->op].text);
    print(out, b, right);
}

static void print_assignment(Text *out, const Expr *expr)
{
    const Expr *value = bare(expr->b);
    if (expr->op == OP_NONE ? !equal_types(expr->a->type, expr->b->type)
                            : !equal_types(common_type(expr->a->type, value->type), expr->b->type))
        value = expr->b;
    print(out, expr->a, LEVEL_PREFIX);
    text_format(out, " %s= ", operators[expr->op].text);
    print(out, value, LEVEL_ASSIGN);
}

static void print_conditional(Text *out, const Expr *expr)
{
    const Expr *b = expr->b, *c = expr->c;
    drop_usual_conversions(&b, &c);
    const Expr *condition = bare_if_widened(expr->a);
    const bool is_test = level_of(condition) <= LEVEL_COMPARE && level_of(condition) != LEVEL_BITS;
    print(out, condition, is_test ? LEVEL_OR : LEVEL_PREFIX);
    text_add(out, " ? ");
    print(out, b, LEVEL_OR);
    text_add(out, " : ");
    print(out, c, LEVEL_CONDITIONAL);
}

static void print_member(Text *out, const Expr *expr)
{
    const Expr *record = expr->a;
    while (record->kind == EXPR_MEMBER && !*record->member->name)
        record = record->a;
    const bool arrow = record->kind == EXPR_DEREFERENCE;
    print(out, arrow ? record->a : record, LEVEL_POSTFIX);
    text_format(out, "%s%s", arrow ? "->" : ".", expr->member->name);
}

static void print_call(Text *out, const Expr *expr)
{
    print(out, expr->a, LEVEL_POSTFIX);
    text_add(out, "(");
    for (int i = 0; i < expr->operands.count; i++) {
        text_add(out, i ? ", " : "");
        print(out, expr->operands.items[i], LEVEL_ASSIGN);
    }
    text_add(out, ")");
}

static void print_prefixed(Text *out, const char *prefix, const Expr *operand)
{
    text_add(out, prefix);
    const bool may_fuse = *prefix == '-' && level_of(operand) == LEVEL_PREFIX;
    print(out, operand, may_fuse ? LEVEL_POSTFIX : LEVEL_PREFIX);
}

static void print_node(Text *out, const Expr *expr)
{
    switch (expr->kind) {
    case EXPR_INTEGER:
        print_integer(out, expr);
        break;
    case EXPR_REAL:
    case EXPR_OPAQUE:
        text_add(out, expr->text);
        break;
    case EXPR_STRING:
    case EXPR_LIST:
    case EXPR_ELEMENT:
        text_add(out, "...");
        break;
    case EXPR_VARIABLE:
        text_add(out, expr->variable->name);
        break;
    case EXPR_FUNCTION:
        text_add(out, expr->function->name);
        break;
    case EXPR_UNARY:
        print_prefixed(out, operators[expr->op].text, bare_if_widened(expr->a));
        break;
    case EXPR_BINARY:
        print_binary(out, expr);
        break;
    case EXPR_ASSIGN:
        print_assignment(out, expr);
        break;
    case EXPR_STEP:
        print(out, expr->a, LEVEL_POSTFIX);
        text_add(out, expr->op == OP_ADD ? "++" : "--");
        break;
    case EXPR_CONDITIONAL:
        print_conditional(out, expr);
        break;
    case EXPR_CAST:
        text_format(out, "(%s)", expr->type->name);
        print(out, expr->a, LEVEL_PREFIX);
        break;
    case EXPR_INDEX:
        print(out, expr->a, LEVEL_POSTFIX);
        text_add(out, "[");
        print(out, expr->b, LEVEL_ASSIGN);
        text_add(out, "]");
        break;
    case EXPR_MEMBER:
        print_member(out, expr);
        break;
    case EXPR_DEREFERENCE:
        print_prefixed(out, "*", expr->a);
        break;
    case EXPR_ADDRESS:
        print_prefixed(out, "&", expr->a);
        break;
    case EXPR_SIZEOF:
        print_prefixed(out, "sizeof ", expr->a);
        break;
    case EXPR_CALL:
        print_call(out, expr);
        break;
    }
}

static void print(Text *out, const Expr *expr, Level least)
{
    const bool bracketed = level_of(expr) < least;
    text_add(out, bracketed ? "(" : "");
    print_node(out, expr);
    text_add(out, bracketed ? ")" : "");
}

static const char *text_at(Arena *arena, const Expr *expr, Level least)
{
    Text text = {.arena = arena};
    print(&text, expr, least);
    return text_string(&text);
}

const char *expr_text(Arena *arena, const Expr *expr)
{
    return text_at(arena, expr, LEVEL_ASSIGN);
}

const char *converted_text(Arena *arena, const Expr *expr)
{
    const Type *from = bare(expr)->type;
    const bool is_safe = from->size <= expr->type->size && from->kind <= expr->type->kind &&
                         from->is_unsigned == expr->type->is_unsigned;
    return expr_text(arena, is_safe ? bare(expr) : expr);
}

const char *operand_text(Arena *arena, const Expr *expr)
{
    return text_at(arena, expr, LEVEL_POSTFIX);
}

static bool is_spellable(const Type *type)
{
    if (type->kind == TYPE_POINTER)
        return is_spellable(type->element);
    if (type->kind == TYPE_ARRAY)
        return type->length >= 0 && is_spellable(type->element);
    return is_arithmetic(type) || type->kind == TYPE_VOID;
}

bool is_printable(const Expr *expr)
{
    if (!expr)
        return true;
    if (expr->kind == EXPR_STRING || expr->kind == EXPR_LIST || expr->kind == EXPR_OPAQUE ||
        expr->kind == EXPR_STEP || (expr->kind == EXPR_CAST && !is_spellable(expr->type)))
        return false;
    EACH (operand, expr->operands)
        if (!is_printable(*operand))
            return false;
    return is_printable(expr->a) && is_printable(expr->b) && is_printable(expr->c);
}
