// Prints the tree.
#include "frontend/dump.h"

static const char *const operators[] = {"",   "+", "-", "*",  "/", "%",    "<<",  ">>", "&",
                                        "|",  "^", "<", "<=", ">", ">=",   "==",  "!=", "&&",
                                        "||", ",", "-", "!",  "~", "real", "imag"};
_Static_assert(sizeof operators / sizeof *operators == OP_IMAGINARY_PART + 1, "one for each");

static void dump_type(Text *out, const Type *type)
{
    text_format(out, "%s%s%s", type->is_const && !type->element ? "const " : "",
                type->is_volatile && !type->element ? "volatile " : "", type->name);
    for (; type; type = type->element)
        if (type->length_expr) {
            text_add(out, " *=");
            dump_expr(out, type->length_expr);
        }
}

// What stands first in the parentheses of an expression with operands.
static void dump_head(Text *out, const Expr *expr)
{
    static const char *const words[EXPR_ELEMENT + 1] = {
        [EXPR_CONDITIONAL] = "?", [EXPR_INDEX] = "[]",  [EXPR_DEREFERENCE] = "*",
        [EXPR_ADDRESS] = "&",     [EXPR_CALL] = "call", [EXPR_LIST] = "list",
        [EXPR_SIZEOF] = "sizeof"};
    const char *op = operators[expr->op];
    if (words[expr->kind]) {
        text_add(out, words[expr->kind]);
    } else if (expr->kind == EXPR_CAST) {
        text_add(out, expr->is_implicit ? "convert<" : "cast<");
        dump_type(out, expr->type);
        text_add(out, ">");
    } else if (expr->kind == EXPR_MEMBER) {
        text_format(out, ".%s", expr->member->name);
    } else if (expr->kind == EXPR_OPAQUE) {
        text_format(out, "opaque<%s>", expr->text);
    } else if (expr->kind == EXPR_STEP) {
        text_format(out, "%s%s%s", expr->is_postfix ? "post" : "pre", op, op);
    } else {
        text_format(out, "%s%s", op, expr->kind == EXPR_ASSIGN ? "=" : "");
    }
}

static void dump_operand(Text *out, const Expr *operand)
{
    text_add(out, " ");
    dump_expr(out, operand);
}

static void dump_operation(Text *out, const Expr *expr)
{
    text_add(out, "(");
    dump_head(out, expr);
    const Expr *const fixed[] = {expr->a, expr->b, expr->c};
    for (int i = 0; i < 3 && fixed[i]; i++)
        dump_operand(out, fixed[i]);
    EACH (operand, expr->operands)
        dump_operand(out, *operand);
    if (expr->body) {
        text_add(out, "\n");
        dump_stmt(out, expr->body, 4);
    }
    text_add(out, ")");
}

void dump_expr(Text *out, const Expr *expr)
{
    if (!expr)
        text_add(out, "_");
    else if (expr->kind == EXPR_INTEGER && expr->type->is_unsigned)
        text_format(out, "%lluu", (unsigned long long)expr->integer);
    else if (expr->kind == EXPR_INTEGER)
        text_format(out, "%lld", expr->integer);
    else if (expr->kind == EXPR_ELEMENT)
        text_format(out, "element#%lld", expr->integer);
    else if (expr->kind == EXPR_REAL || expr->kind == EXPR_STRING)
        text_add(out, expr->text);
    else if (expr->kind == EXPR_VARIABLE)
        text_add(out, expr->variable->name);
    else if (expr->kind == EXPR_FUNCTION)
        text_add(out, expr->function->name);
    else
        dump_operation(out, expr);
}

static void dump_variable(Text *out, const Variable *variable)
{
    text_format(out, " {%s%s%s%s%s: ", variable->storage == STORAGE_STATIC ? "static " : "",
                variable->is_external ? "external " : "", variable->is_register ? "register " : "",
                variable->is_thread_local ? "thread-local " : "", variable->name);
    dump_type(out, variable->type);
    if (variable->has_cleanup)
        text_add(out, " with cleanup");
    if (variable->initializer) {
        text_add(out, " =");
        dump_operand(out, variable->initializer);
    }
    text_add(out, "}");
}

static void dump_clause(Text *out, const char *name, const Expr *argument)
{
    text_format(out, " %s(", name);
    dump_expr(out, argument);
    text_add(out, ")");
}

static void dump_directive(Text *out, const Directive *directive)
{
    static const char *const schedules[] = {"auto", "halo", "overlap", "swept", "async"};
    static const char *const sets[SET_COUNT] = {"cells", "faces", "edges", "vertices"};
    text_format(out, " #%s@%d", directive->kind == DIRECTIVE_SERIAL ? "serial" : "region",
                directive->span.line);
    if (directive->halo)
        text_format(out, " halo(%d)", directive->halo);
    if (directive->schedule != SCHEDULE_AUTO || directive->depth)
        text_format(out, " schedule(%s,%d)", schedules[directive->schedule], directive->depth);
    EACH (array, directive->scratch)
        dump_clause(out, "scratch", *array);
    for (int set = 0; set < SET_COUNT; set++)
        if (directive->sets[set])
            dump_clause(out, sets[set], directive->sets[set]);
    if (directive->incidence)
        text_format(out, " incidence(%s)", directive->incidence);
    if (directive->upwind)
        text_add(out, " upwind");
}

void dump_stmt(Text *out, const Stmt *stmt, int depth)
{
    static const char *const kinds[] = {"empty", "expr",     "declare", "block", "if",    "for",
                                        "while", "do",       "switch",  "case",  "label", "goto",
                                        "break", "continue", "return",  "opaque"};
    _Static_assert(sizeof kinds / sizeof *kinds == STMT_OPAQUE + 1, "one for each");
    const bool is_init = stmt->parent && stmt->parent->init == stmt;
    text_format(out, "%3d%c%*s%s%s", stmt->span.line, stmt->is_exact ? ' ' : '~', 2 * depth, "",
                is_init ? "init " : "", kinds[stmt->kind]);
    if (stmt->label)
        text_format(out, " %s", stmt->label);
    if (stmt->expr || stmt->kind == STMT_FOR)
        dump_operand(out, stmt->expr);
    if (stmt->kind == STMT_FOR)
        dump_operand(out, stmt->step);
    EACH (variable, stmt->variables)
        dump_variable(out, *variable);
    if (stmt->directive)
        dump_directive(out, stmt->directive);
    text_add(out, "\n");
    const Stmt *const fixed[] = {stmt->init, stmt->body, stmt->otherwise};
    for (int i = 0; i < 3; i++)
        if (fixed[i])
            dump_stmt(out, fixed[i], depth + 1);
    EACH (child, stmt->children)
        dump_stmt(out, *child, depth + 1);
}

static void dump_function(Text *out, const Function *function)
{
    text_format(out, "%s%s%s%s%sfunction %s -> ", function->is_system ? "system " : "",
                function->is_external ? "" : "static ", function->is_pure ? "pure " : "",
                function->is_shallow ? "shallow " : "", function->is_variadic ? "variadic " : "",
                function->name);
    dump_type(out, function->result);
    EACH (parameter, function->parameters)
        dump_variable(out, *parameter);
    text_add(out, "\n");
    if (function->body)
        dump_stmt(out, function->body, 0);
}

void dump_unit(Text *out, const Unit *unit)
{
    EACH (variable, unit->variables)
        if ((*variable)->storage == STORAGE_GLOBAL) {
            text_add(out, "global");
            dump_variable(out, *variable);
            text_add(out, "\n");
        }
    EACH (function, unit->functions)
        dump_function(out, *function);
    EACH (pragma, unit->foreign_pragmas)
        text_format(out, "pragma@%d%s %s, before %d\n", pragma->span.line,
                    pragma->is_alone ? "" : "~", pragma->text,
                    pragma->stmt ? pragma->stmt->span.line : 0);
}
