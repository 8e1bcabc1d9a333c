// Expressions. libclang has no cursor kind for implicit casts, and reports an array parameter, and
// whatever is computed from it, with the array type as written; both are put right here.
#include "frontend/reader.h"

#include <string.h>

static const Operator binary_operators[] = {[CXBinaryOperator_Mul] = OP_MULTIPLY,
                                            [CXBinaryOperator_Div] = OP_DIVIDE,
                                            [CXBinaryOperator_Rem] = OP_REMAINDER,
                                            [CXBinaryOperator_Add] = OP_ADD,
                                            [CXBinaryOperator_Sub] = OP_SUBTRACT,
                                            [CXBinaryOperator_Shl] = OP_SHIFT_LEFT,
                                            [CXBinaryOperator_Shr] = OP_SHIFT_RIGHT,
                                            [CXBinaryOperator_LT] = OP_LESS,
                                            [CXBinaryOperator_GT] = OP_GREATER,
                                            [CXBinaryOperator_LE] = OP_LESS_EQUAL,
                                            [CXBinaryOperator_GE] = OP_GREATER_EQUAL,
                                            [CXBinaryOperator_EQ] = OP_EQUAL,
                                            [CXBinaryOperator_NE] = OP_NOT_EQUAL,
                                            [CXBinaryOperator_And] = OP_BIT_AND,
                                            [CXBinaryOperator_Xor] = OP_BIT_XOR,
                                            [CXBinaryOperator_Or] = OP_BIT_OR,
                                            [CXBinaryOperator_LAnd] = OP_AND,
                                            [CXBinaryOperator_LOr] = OP_OR,
                                            [CXBinaryOperator_Assign] = OP_NONE,
                                            [CXBinaryOperator_MulAssign] = OP_MULTIPLY,
                                            [CXBinaryOperator_DivAssign] = OP_DIVIDE,
                                            [CXBinaryOperator_RemAssign] = OP_REMAINDER,
                                            [CXBinaryOperator_AddAssign] = OP_ADD,
                                            [CXBinaryOperator_SubAssign] = OP_SUBTRACT,
                                            [CXBinaryOperator_ShlAssign] = OP_SHIFT_LEFT,
                                            [CXBinaryOperator_ShrAssign] = OP_SHIFT_RIGHT,
                                            [CXBinaryOperator_AndAssign] = OP_BIT_AND,
                                            [CXBinaryOperator_XorAssign] = OP_BIT_XOR,
                                            [CXBinaryOperator_OrAssign] = OP_BIT_OR,
                                            [CXBinaryOperator_Comma] = OP_COMMA};

static const struct {
    ExprKind kind;
    Operator op;
    bool is_postfix;
} unary_operators[] = {[CXUnaryOperator_PostInc] = {EXPR_STEP, OP_ADD, true},
                       [CXUnaryOperator_PostDec] = {EXPR_STEP, OP_SUBTRACT, true},
                       [CXUnaryOperator_PreInc] = {EXPR_STEP, OP_ADD, false},
                       [CXUnaryOperator_PreDec] = {EXPR_STEP, OP_SUBTRACT, false},
                       [CXUnaryOperator_AddrOf] = {EXPR_ADDRESS, OP_NONE, false},
                       [CXUnaryOperator_Deref] = {EXPR_DEREFERENCE, OP_NONE, false},
                       [CXUnaryOperator_Minus] = {EXPR_UNARY, OP_NEGATE, false},
                       [CXUnaryOperator_Not] = {EXPR_UNARY, OP_COMPLEMENT, false},
                       [CXUnaryOperator_LNot] = {EXPR_UNARY, OP_NOT, false},
                       [CXUnaryOperator_Real] = {EXPR_UNARY, OP_REAL_PART, false},
                       [CXUnaryOperator_Imag] = {EXPR_UNARY, OP_IMAGINARY_PART, false}};

Expr *new_expr(Reader *reader, ExprKind kind, CXCursor cursor)
{
    Expr *expr = NEW(reader->arena, Expr);
    expr->kind = kind;
    expr->type = read_type(reader, clang_getCursorType(cursor));
    expr->span = cursor_span(reader, cursor);
    return expr;
}

// For the kinds that never have an array's or a function's type.
static Expr *new_value(Reader *reader, ExprKind kind, CXCursor cursor)
{
    Expr *expr = new_expr(reader, kind, cursor);
    expr->type = decayed(reader, expr->type);
    return expr;
}

static Expr *wrap(Reader *reader, ExprKind kind, const Type *type, Expr *operand)
{
    Expr *expr = NEW(reader->arena, Expr);
    *expr = (Expr){.kind = kind, .type = type, .span = operand->span, .a = operand};
    return expr;
}

static bool is_pointer_or_array(const Type *type)
{
    return type->kind == TYPE_POINTER || type->kind == TYPE_ARRAY;
}

Expr *converted(Reader *reader, Expr *operand, const Type *type)
{
    if (same_type(operand->type, type))
        return operand;
    type = decayed(reader, type);
    if (same_type(decayed(reader, operand->type), type))
        return operand;
    Expr *cast = wrap(reader, EXPR_CAST, type, operand);
    cast->is_implicit = true;
    return cast;
}

Expr *read_opaque(Reader *reader, CXCursor cursor, const char *what)
{
    Expr *expr = new_expr(reader, EXPR_OPAQUE, cursor);
    expr->text = what;
    const Cursors children = children_of(reader, cursor);
    EACH (child, children)
        if (clang_isExpression(child->kind))
            PUSH(reader->arena, expr->operands, read_expr(reader, *child));
        else if (child->kind == CXCursor_CompoundStmt)
            expr->body = read_body(reader, *child);
    return expr;
}

// NULL if it is not constant.
static Expr *read_integer(Reader *reader, CXCursor cursor)
{
    long long value = 0;
    if (!evaluate_integer(cursor, &value))
        return NULL;
    Expr *expr = new_expr(reader, EXPR_INTEGER, cursor);
    expr->integer = value;
    return expr;
}

static Expr *read_literal(Reader *reader, ExprKind kind, CXCursor cursor, const char *text)
{
    Expr *expr = new_expr(reader, kind, cursor);
    expr->text = text;
    return expr;
}

static Expr *read_real(Reader *reader, CXCursor cursor)
{
    Expr *expr = read_literal(reader, EXPR_REAL, cursor, first_token(reader, cursor));
    if (!expr->text[strspn(expr->text, "0123456789.eE+-")])
        reader->unit->target.real_literal_size =
            has_single_precision_constants(reader->input->options) ? (long)sizeof(float)
                                                                   : expr->type->size;
    return expr;
}

// `inner` stands for all of `cursor`, as inside parentheses.
static Expr *read_through(Reader *reader, CXCursor cursor, CXCursor inner)
{
    Expr *expr = read_expr(reader, inner);
    expr->span = cursor_span(reader, cursor);
    return expr;
}

static Expr *read_name(Reader *reader, CXCursor cursor)
{
    const CXCursor named = clang_getCursorReferenced(cursor);
    if (named.kind == CXCursor_EnumConstantDecl)
        return read_integer(reader, cursor);
    Expr *expr = NEW(reader->arena, Expr);
    expr->span = cursor_span(reader, cursor);
    if (named.kind == CXCursor_FunctionDecl) {
        expr->kind = EXPR_FUNCTION;
        expr->function = read_function(reader, named);
        expr->type = expr->function->type;
    } else {
        expr->kind = EXPR_VARIABLE;
        expr->variable = read_variable(reader, named);
        expr->type = expr->variable->type;
    }
    return expr;
}

static Expr *read_unary(Reader *reader, CXCursor cursor, CXCursor operand)
{
    const enum CXUnaryOperatorKind kind = clang_getCursorUnaryOperatorKind(cursor);
    if (kind == CXUnaryOperator_Plus || kind == CXUnaryOperator_Extension)
        return read_through(reader, cursor, operand);
    if (kind == CXUnaryOperator_Invalid || kind > CXUnaryOperator_Imag)
        return NULL;
    Expr *expr = new_value(reader, unary_operators[kind].kind, cursor);
    expr->op = unary_operators[kind].op;
    expr->is_postfix = unary_operators[kind].is_postfix;
    expr->a = read_expr(reader, operand);
    if (expr->kind == EXPR_DEREFERENCE)
        expr->type = is_pointer_or_array(expr->a->type) ? expr->a->type->element : expr->a->type;
    return expr;
}

static Expr *read_binary(Reader *reader, CXCursor cursor, Cursors operands)
{
    const enum CXBinaryOperatorKind kind = clang_getCursorBinaryOperatorKind(cursor);
    const bool assigns = kind >= CXBinaryOperator_Assign && kind <= CXBinaryOperator_OrAssign;
    Expr *expr = new_value(reader, assigns ? EXPR_ASSIGN : EXPR_BINARY, cursor);
    expr->op = binary_operators[kind];
    expr->a = read_expr(reader, operands.items[0]);
    expr->b = read_expr(reader, operands.items[1]);
    return expr;
}

static Expr *read_conditional(Reader *reader, CXCursor cursor, Cursors operands)
{
    Expr *expr = new_value(reader, EXPR_CONDITIONAL, cursor);
    expr->a = read_expr(reader, operands.items[0]);
    expr->b = read_expr(reader, operands.items[1]);
    expr->c = read_expr(reader, operands.items[2]);
    return expr;
}

static Expr *read_cast(Reader *reader, CXCursor cursor, Cursors operands)
{
    Expr *expr = new_expr(reader, EXPR_CAST, cursor);
    expr->a = read_expr(reader, operands.items[--operands.count]);
    expr->type = decayed(reader, read_spelled_type(reader, clang_getCursorType(cursor), operands));
    return expr;
}

static Expr *read_index(Reader *reader, CXCursor cursor, Cursors operands)
{
    Expr *expr = new_expr(reader, EXPR_INDEX, cursor);
    Expr *left = read_expr(reader, operands.items[0]),
         *right = read_expr(reader, operands.items[1]);
    const bool is_reversed = is_pointer_or_array(right->type);
    expr->a = is_reversed ? right : left;
    expr->b = is_reversed ? left : right;
    if (is_pointer_or_array(expr->a->type)) {
        expr->type = expr->a->type->element;
        return expr;
    }
    Expr *opaque = read_literal(reader, EXPR_OPAQUE, cursor, "an element of a vector");
    PUSH(reader->arena, opaque->operands, left);
    PUSH(reader->arena, opaque->operands, right);
    return opaque;
}

// Steps through the anonymous structs and unions, which libclang leaves out, down to `member`.
static Expr *select_member(Reader *reader, Expr *object, const Member *member)
{
    const Record *record = object->type->record;
    for (int i = 0; record && i < record->members.count; i++) {
        const Member *candidate = &record->members.items[i];
        if (candidate != member && *candidate->name)
            continue;
        Expr *step = wrap(reader, EXPR_MEMBER, candidate->type, object);
        step->member = candidate;
        Expr *found = candidate == member ? step : select_member(reader, step, member);
        if (found)
            return found;
    }
    return NULL;
}

static Expr *read_member_access(Reader *reader, CXCursor cursor, CXCursor operand)
{
    const Member *member = read_member(reader, clang_getCursorReferenced(cursor));
    Expr *object = read_expr(reader, operand);
    if (is_pointer_or_array(object->type))
        object = wrap(reader, EXPR_DEREFERENCE, object->type->element, object);
    Expr *expr = select_member(reader, object, member);
    if (expr) {
        expr->type = read_type(reader, clang_getCursorType(cursor));
        expr->span = cursor_span(reader, cursor);
    }
    return expr;
}

static Expr *read_call(Reader *reader, CXCursor cursor, Cursors operands)
{
    Expr *expr = new_value(reader, EXPR_CALL, cursor);
    expr->a = read_expr(reader, operands.items[0]);
    if (expr->a->is_implicit) // a function declared without its parameters
        expr->a = expr->a->a;
    for (int i = 1; i < operands.count; i++)
        PUSH(reader->arena, expr->operands, read_expr(reader, operands.items[i]));
    return expr;
}

// Even a scalar's is a list, since it has an address.
static Expr *read_compound_literal(Reader *reader, CXCursor cursor, CXCursor braces)
{
    Expr *value = read_expr(reader, braces), *list = value;
    if (value->kind != EXPR_LIST) {
        list = new_expr(reader, EXPR_LIST, cursor);
        PUSH(reader->arena, list->operands, value);
    }
    list->span = cursor_span(reader, cursor);
    return list;
}

// The size of T in sizeof(T[n]...), or -1. libclang gives a cursor only for a type with a name.
static long element_size(Reader *reader, CXCursor cursor, const Token *word)
{
    const Cursors children = children_of(reader, cursor);
    if (children.count && children.items[0].kind == CXCursor_TypeRef)
        return read_type(reader, clang_getCursorType(children.items[0]))->size;
    if (!word->in_macro && !strcmp(word->text, "double"))
        return sizeof(double);
    return !word->in_macro && !strcmp(word->text, "float") ? (long)sizeof(float) : -1;
}

// sizeof(T[n][m]), written out, becomes sizeof(T) * m * n. Other forms give NULL.
static Expr *read_array_size(Reader *reader, CXCursor cursor, Cursors lengths)
{
    Expr *product = new_expr(reader, EXPR_INTEGER, cursor);
    const Tokens *tokens = tokens_of(product->span);
    const int first = token_after(tokens, product->span.begin);
    int at = first + 3, dimensions = 0;
    for (; token_is(tokens, at, "["); dimensions++)
        at = closing_bracket(tokens, at) + 1;
    if (!token_is(tokens, first, "sizeof") || !token_is(tokens, at, ")") || !dimensions ||
        dimensions > lengths.count)
        return NULL;
    product->integer = element_size(reader, cursor, &tokens->items[first + 2]);
    if (product->integer < 0)
        return NULL;
    for (int i = 0; i < dimensions; i++) {
        product = wrap(reader, EXPR_BINARY, product->type, product);
        product->op = OP_MULTIPLY;
        product->b = converted(reader, read_expr(reader, lengths.items[i]), product->type);
    }
    return product;
}

static Expr *read_sizeof(Reader *reader, CXCursor cursor, Cursors operands)
{
    Expr *expr = read_integer(reader, cursor);
    if (expr)
        return expr;
    if (operands.count != 1 ||
        read_type(reader, clang_getCursorType(operands.items[0]))->kind != TYPE_ARRAY) {
        expr = read_array_size(reader, cursor, operands);
        return expr ? expr : read_opaque(reader, cursor, "the size of a variable-length type");
    }
    expr = new_expr(reader, EXPR_SIZEOF, cursor);
    expr->a = read_expr(reader, operands.items[0]);
    return expr;
}

// libclang does not say which branch was chosen, but mostly only one has the result's type.
static Expr *read_generic(Reader *reader, CXCursor cursor, Cursors operands)
{
    int chosen = 0, matches = 0;
    for (int i = 1; i < operands.count; i++)
        if (clang_equalTypes(clang_getCursorType(cursor), clang_getCursorType(operands.items[i]))) {
            chosen = i;
            matches++;
        }
    return matches == 1 ? read_through(reader, cursor, operands.items[chosen])
                        : read_opaque(reader, cursor, "a _Generic selection");
}

static Expr *read_unexposed(Reader *reader, CXCursor cursor, Cursors operands)
{
    if (operands.count == 1 &&
        clang_equalRanges(clang_getCursorExtent(cursor), clang_getCursorExtent(operands.items[0])))
        return converted(reader, read_expr(reader, operands.items[0]),
                         read_type(reader, clang_getCursorType(cursor)));
    const char *word = first_token(reader, cursor);
    long long condition = 0;
    if (!strcmp(word, "__builtin_offsetof") || !strcmp(word, "__builtin_types_compatible_p"))
        return read_integer(reader, cursor);
    if (!strcmp(word, "__builtin_choose_expr") && operands.count == 3 &&
        evaluate_integer(operands.items[0], &condition))
        return read_through(reader, cursor, operands.items[condition ? 1 : 2]);
    return strncmp(word, "__", 2) ? NULL : read_opaque(reader, cursor, word);
}

// NULL for what the tree has no kind for.
static Expr *read_known(Reader *reader, CXCursor cursor, Cursors operands)
{
    switch (cursor.kind) {
    case CXCursor_IntegerLiteral:
    case CXCursor_CharacterLiteral:
    case CXCursor_CXXBoolLiteralExpr:
        return read_integer(reader, cursor);
    case CXCursor_FloatingLiteral:
        return read_real(reader, cursor);
    case CXCursor_ImaginaryLiteral:
        return read_literal(
            reader, EXPR_REAL, cursor,
            arena_format(reader->arena, "(__extension__ %s)", first_token(reader, cursor)));
    case CXCursor_StringLiteral:
        return read_literal(reader, EXPR_STRING, cursor, cursor_name(reader, cursor));
    case CXCursor_DeclRefExpr:
        return read_name(reader, cursor);
    case CXCursor_InitListExpr:
        return read_list(reader, cursor);
    case CXCursor_UnaryExpr:
        return read_sizeof(reader, cursor, operands);
    case CXCursor_UnexposedExpr:
        return read_unexposed(reader, cursor, operands);
    case CXCursor_StmtExpr:
        return read_opaque(reader, cursor, "a statement expression");
    case CXCursor_ParenExpr:
        return read_through(reader, cursor, operands.items[0]);
    case CXCursor_CompoundLiteralExpr:
        return read_compound_literal(reader, cursor, operands.items[operands.count - 1]);
    case CXCursor_UnaryOperator:
        return read_unary(reader, cursor, operands.items[0]);
    case CXCursor_BinaryOperator:
    case CXCursor_CompoundAssignOperator:
        return read_binary(reader, cursor, operands);
    case CXCursor_ConditionalOperator:
        return read_conditional(reader, cursor, operands);
    case CXCursor_CStyleCastExpr:
        return read_cast(reader, cursor, operands);
    case CXCursor_ArraySubscriptExpr:
        return read_index(reader, cursor, operands);
    case CXCursor_MemberRefExpr:
        return read_member_access(reader, cursor, operands.items[0]);
    case CXCursor_CallExpr:
        return read_call(reader, cursor, operands);
    case CXCursor_GenericSelectionExpr:
        return read_generic(reader, cursor, operands);
    default:
        return NULL;
    }
}

Expr *read_expr(Reader *reader, CXCursor cursor)
{
    if (!descend(reader, cursor)) {
        Expr *cut = NEW(reader->arena, Expr);
        *cut = (Expr){.kind = EXPR_OPAQUE, .type = &int_type, .text = "deep nesting"};
        return cut;
    }
    Expr *expr = read_known(reader, cursor, expressions_in(reader, cursor));
    if (!expr)
        expr = read_opaque(reader, cursor, "an extension of C");
    reader->depth--;
    return expr;
}
