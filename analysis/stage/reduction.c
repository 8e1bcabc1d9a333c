// Recognises a scalar that every statement updates in the same order-free way.
#include "analysis/stage/stage.h"
#include "analysis/tree/tree.h"

#include <string.h>

typedef struct {
    Kernel *kernel;
    Symbol *symbol;
    Reduction found;
    int updates;
} Matching;

static bool reads_it(const Matching *match, Expr *expr)
{
    Exprs nodes = {0};
    add_deep_nodes(match->kernel->arena, &nodes, expr);
    EACH (node, nodes)
        if (symbol_of(*node) == match->symbol)
            return true;
    return false;
}

// Strips the conversions that keep every value.
static Expr *widened_from(Expr *expr)
{
    while (expr->kind == EXPR_CAST) {
        const Type *from = expr->a->type, *to = expr->type;
        const bool keeps =
            from->kind == to->kind || (is_integral(from) && is_integral(to))
                ? to->size > from->size && (from->is_unsigned || !to->is_unsigned)
                : is_integral(from) && to->kind == TYPE_REAL && to->size > from->size;
        if (!keeps)
            break;
        expr = expr->a;
    }
    return expr;
}

static bool is_it(const Matching *match, Expr *expr)
{
    return symbol_of(widened_from(expr)) == match->symbol;
}

static bool agree(Matching *match, Fold fold)
{
    const bool agrees = !match->updates++ || match->found.fold == fold;
    match->found.fold = fold;
    return agrees;
}

// The fold that this operation belongs to, or FOLD_LAST; its operands go to a and b.
static Fold fold_of(const Expr *expr, Expr **a, Expr **b)
{
    if (expr->kind == EXPR_CALL && expr->operands.count == 2 && expr->a->function->is_system) {
        *a = expr->operands.items[0];
        *b = expr->operands.items[1];
        const char *name = expr->a->function->name;
        return strstr(name, "fmax") ? FOLD_FMAX : strstr(name, "fmin") ? FOLD_FMIN : FOLD_LAST;
    }
    *a = expr->a;
    *b = expr->b;
    const Operator op = expr->kind == EXPR_BINARY ? expr->op : OP_NONE;
    return op == OP_ADD || op == OP_SUBTRACT  ? FOLD_SUM
           : op == OP_MULTIPLY                ? FOLD_PRODUCT
           : op == OP_BIT_AND || op == OP_AND ? FOLD_BIT_AND
           : op == OP_BIT_OR || op == OP_OR   ? FOLD_BIT_OR
           : op == OP_BIT_XOR                 ? FOLD_BIT_XOR
                                              : FOLD_LAST;
}

// m op x op y ..., with m once, and not subtracted.
static bool is_chain(Matching *match, Expr *expr, Fold fold)
{
    const Type *type = match->symbol->variable.type;
    if (is_integral(type) != is_integral(expr->type))
        return false;
    if (expr->kind == EXPR_CAST)
        return expr->type->size >= type->size && is_chain(match, expr->a, fold);
    if (symbol_of(expr) == match->symbol)
        return true;
    Expr *a = NULL, *b = NULL;
    if (fold_of(expr, &a, &b) != fold)
        return false;
    if (expr->op == OP_AND || expr->op == OP_OR) {
        Arena *arena = match->kernel->arena;
        Expr *high =
            make_binary(arena, OP_BIT_AND, make_cast(arena, match->symbol->source, &long_type),
                        make_number(arena, ~1));
        PUSH(arena, match->kernel->requirements,
             (Requirement){make_unary(arena, OP_NOT, high), "a flag that starts as 0 or 1"});
    }
    if (!reads_it(match, b))
        return is_chain(match, a, fold);
    return expr->op != OP_SUBTRACT && !reads_it(match, a) && is_chain(match, b, fold);
}

static bool is_candidate(const Matching *match, Expr *compared, Expr *assigned)
{
    const Type *type = match->symbol->variable.type;
    Expr *value = widened_from(compared);
    if (assigned->kind == EXPR_CAST && equal_types(assigned->type, type) &&
        !expr_equal(assigned, value))
        assigned = assigned->a;
    const bool keeps_order =
        type->kind == TYPE_REAL || (is_integral(value->type) && value->type->size <= type->size &&
                                    (value->type->is_unsigned == type->is_unsigned ||
                                     (value->type->is_unsigned && value->type->size < type->size)));
    return keeps_order && expr_equal(value, widened_from(assigned)) && !reads_it(match, value);
}

// Finds x in a comparison of m and x, and the operator with x on the left.
static Expr *compared_with(const Matching *match, const Expr *test, Operator *op)
{
    if (test->kind != EXPR_BINARY || test->op < OP_LESS || test->op > OP_GREATER_EQUAL)
        return NULL;
    *op = is_it(match, test->b) ? test->op : mirrored(test->op);
    return is_it(match, test->b) ? test->a : is_it(match, test->a) ? test->b : NULL;
}

static Fold taking(Operator op)
{
    return op == OP_GREATER         ? FOLD_ABOVE
           : op == OP_LESS          ? FOLD_BELOW
           : op == OP_GREATER_EQUAL ? FOLD_AT_LEAST
                                    : FOLD_AT_MOST;
}

static void add_state(Matching *match, Stmts *out, Expr *state)
{
    Arena *arena = match->kernel->arena;
    Expr *assignment = make_assign(arena, symbol_expr(arena, match->found.state), state);
    PUSH(arena, *out, make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = assignment}));
}

static void ensure_state(Matching *match)
{
    if (!match->found.state)
        match->found.state =
            new_symbol(match->kernel, ROLE_PLAIN,
                       arena_format(match->kernel->arena, "%s_state", match->symbol->variable.name),
                       &int_type);
}

static Expr *state_named(Arena *arena, const char *name)
{
    return make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = &int_type, .text = name});
}

// m = x > m ? x : m, or m = m > x ? m : x, which lets a NaN in and so needs a state.
static bool match_selection(Matching *match, const Expr *choice, Stmts *out)
{
    Arena *arena = match->kernel->arena;
    Operator op = OP_NONE;
    Expr *x = compared_with(match, choice->a, &op);
    if (x && is_it(match, choice->c) && is_candidate(match, x, choice->b))
        return agree(match, taking(op));
    if (!x || !is_it(match, choice->b) || !is_candidate(match, x, choice->c))
        return false;
    const Fold keeping = taking(mirrored(op));
    if (is_integral(match->symbol->variable.type))
        return agree(match,
                     keeping == FOLD_ABOVE || keeping == FOLD_AT_LEAST ? FOLD_ABOVE : FOLD_BELOW);
    ensure_state(match);
    Expr *replaces = state_named(arena, "STENCIL_REPLACES");
    Expr *before = make_binary(arena, OP_EQUAL, symbol_expr(arena, match->found.state), replaces);
    Expr *resets = make_binary(arena, OP_BIT_OR, make_binary(arena, OP_NOT_EQUAL, x, x), before);
    add_state(match, out,
              make_conditional(arena, resets, replaces, state_named(arena, "STENCIL_OFFERED")));
    return agree(match, (Fold)(keeping + (FOLD_UNLESS_ABOVE - FOLD_ABOVE)));
}

static bool match_assignment(Matching *match, const Expr *assignment, Stmts *out)
{
    const Type *type = match->symbol->variable.type;
    Expr *value = assignment->b, *a = NULL, *b = NULL;
    if (value->kind == EXPR_CAST && equal_types(value->type, type))
        value = value->a;
    if (value->kind == EXPR_CONDITIONAL)
        return match_selection(match, value, out);
    const Fold fold = fold_of(value, &a, &b);
    const bool suits_bool =
        value->op == OP_AND || value->op == OP_OR || fold == FOLD_BIT_AND || fold == FOLD_BIT_OR;
    return fold != FOLD_LAST && (type->kind != TYPE_BOOL || suits_bool) &&
           is_chain(match, value, fold) && agree(match, fold);
}

// The branch's one assignment to m, if its other statements assign scalars and do not read m.
static const Expr *sole_update(const Matching *match, Stmts branch)
{
    const Expr *update = NULL;
    EACH (item, branch) {
        const Symbol *target = (*item)->kind == STMT_EXPR ? symbol_of((*item)->expr->a) : NULL;
        if (!target || (target == match->symbol ? update != NULL : reads_it(match, (*item)->expr)))
            return NULL;
        update = target == match->symbol ? (*item)->expr : update;
    }
    return update;
}

// As a division by a cell's value may, or a load at a subscript from a table.
static bool may_fail(Arena *arena, Expr *value)
{
    const Exprs nodes = expr_nodes(arena, value);
    EACH (node, nodes) {
        if (may_trap(*node) && variation_of((*node)->b))
            return true;
        const Exprs atoms =
            element_of(*node) ? address_atoms(arena, element_of(*node)->address) : (Exprs){0};
        EACH (atom, atoms)
            if (variation_of(*atom) & (VARIES_BY_LOAD | VARIES_UNSTABLY))
                return true;
    }
    return calls_own_function(arena, value);
}

// Whether the branch leaves alone all that x reads, and m then holds x exactly. A stage takes it in
// iterations where the serial loop does not.
static bool suits_companions(const Matching *match, Stmts branch, Expr *x)
{
    EACH (item, branch)
        if (reads_it(&(Matching){match->kernel, .symbol = symbol_of((*item)->expr->a)}, x) ||
            (symbol_of((*item)->expr->a) != match->symbol &&
             may_fail(match->kernel->arena, (*item)->expr->b)))
            return false;
    return widened_from(x)->type->size <= match->symbol->variable.type->size;
}

// if (... && x > m && ...) { m = x; position = i; }
static bool match_test(Matching *match, const Stmt *test)
{
    const Stmts then = test->body->children;
    const Expr *update = test->otherwise->children.count ? NULL : sole_update(match, then);
    if (!update)
        return false;
    Exprs conjuncts = {0};
    add_conjuncts(match->kernel->arena, &conjuncts, test->expr, true);
    const Expr *comparison = NULL;
    EACH (conjunct, conjuncts) {
        if (comparison && reads_it(match, *conjunct))
            return false;
        comparison = reads_it(match, *conjunct) ? *conjunct : comparison;
    }
    Operator op = OP_NONE;
    Expr *x = comparison ? compared_with(match, comparison, &op) : NULL;
    return x && is_candidate(match, x, update->b) &&
           (then.count == 1 || suits_companions(match, then, x)) && agree(match, taking(op));
}

// Checks a block's statements, and adds those that keep the state.
static bool match_block(Matching *match, Stmt *block, bool is_last_value)
{
    Arena *arena = match->kernel->arena;
    Stmts out = {0};
    bool matches = true;
    EACH (child, block->children) {
        Stmt *stmt = *child;
        const bool assigns = stmt->kind == STMT_EXPR && symbol_of(stmt->expr->a) == match->symbol;
        const bool reads =
            !is_last_value && (reads_it(match, stmt->expr) || reads_it(match, stmt->step));
        if (assigns && is_last_value)
            add_state(match, &out, state_named(arena, "STENCIL_REPLACES"));
        else if (assigns)
            matches &= match_assignment(match, stmt->expr, &out);
        else if (reads)
            matches &= stmt->kind == STMT_IF && match_test(match, stmt);
        if (stmt->body && !reads)
            matches &= match_block(match, stmt->body, is_last_value);
        if (stmt->otherwise && !reads)
            matches &= match_block(match, stmt->otherwise, is_last_value);
        PUSH(arena, out, stmt);
    }
    block->children = out;
    return matches;
}

// fmax(NaN, x) is x, so a first update that always runs need not call it.
static void skip_first_call(const Matching *match, const Stmt *body)
{
    EACH (child, body->children) {
        Stmt *stmt = *child;
        const Exprs nodes = all_exprs(match->kernel->arena, stmt);
        bool touches = stmt->kind == STMT_LABEL;
        EACH (node, nodes)
            touches |= symbol_of(*node) == match->symbol;
        if (!touches)
            continue;
        Expr *a = NULL, *b = NULL;
        if (stmt->kind == STMT_EXPR && fold_of(without_casts(stmt->expr->b), &a, &b) != FOLD_LAST &&
            (is_it(match, a) || is_it(match, b)))
            stmt->expr = make_assign(match->kernel->arena, stmt->expr->a, is_it(match, a) ? b : a);
        return;
    }
}

bool match_reduction(Kernel *kernel, Symbol *symbol, Reduction *reduction)
{
    Matching match = {kernel, symbol, .found = {symbol, .fold = FOLD_LAST}};
    if (symbol->variable.type->kind == TYPE_COMPLEX ||
        symbol->variable.type->size > (is_integral(symbol->variable.type) ? 1 : 2) * long_type.size)
        return false;
    if (!symbol->is_exposed)
        ensure_state(&match);
    if (!match_block(&match, innermost_body(kernel), !symbol->is_exposed))
        return false;
    if (match.found.fold == FOLD_FMAX || match.found.fold == FOLD_FMIN)
        skip_first_call(&match, innermost_body(kernel));
    *reduction = match.found;
    return true;
}

// The term, if the statement is m = m + term or m = m - term.
static Expr *added_term(const Matching *match, const Stmt *stmt)
{
    if (stmt->kind != STMT_EXPR || symbol_of(stmt->expr->a) != match->symbol)
        return NULL;
    Expr *sum = stmt->expr->b->kind == EXPR_CAST ? stmt->expr->b->a : stmt->expr->b;
    const bool adds = sum->kind == EXPR_BINARY && (sum->op == OP_ADD || sum->op == OP_SUBTRACT);
    if (!adds || !is_it(match, sum->a) || reads_it(match, sum->b))
        return NULL;
    return sum->op == OP_ADD ? sum->b : make_unary(match->kernel->arena, OP_NEGATE, sum->b);
}

static Expr *part_of(Arena *arena, Expr *whole, Operator part)
{
    static const Type reals[] = {
        {.kind = TYPE_REAL, .name = "float", .size = sizeof(float)},
        {.kind = TYPE_REAL, .name = "double", .size = sizeof(double)},
        {.kind = TYPE_REAL, .name = "long double", .size = sizeof(long double)}};
    const Type *type = whole->type;
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
        if (whole->type->kind == TYPE_COMPLEX && whole->type->size == 2 * reals[i].size)
            type = &reals[i];
    return make_expr(arena, (Expr){.kind = EXPR_UNARY, .op = part, .type = type, .a = whole});
}

void split_complex_sum(Kernel *kernel, Symbol *symbol, bool is_element)
{
    Arena *arena = kernel->arena;
    const Matching match = {.kernel = kernel, .symbol = symbol};
    const Stmts all = stmt_nodes(arena, kernel->body);
    EACH (stmt, all)
        if ((reads_it(&match, (*stmt)->expr) || reads_it(&match, (*stmt)->step)) &&
            !added_term(&match, *stmt))
            return;
    static const Operator operators[] = {OP_REAL_PART, OP_IMAGINARY_PART};
    Expr *parts[2];
    for (int i = 0; i < 2; i++) {
        Expr *source = part_of(arena, symbol->source, operators[i]);
        const char *name = arena_format(arena, "%s_%s", symbol->variable.name, i ? "im" : "re");
        Symbol *part = new_symbol(kernel, ROLE_LOCAL, name, source->type);
        part->source = source;
        part->span = part->exposed_at = symbol->span;
        part->is_exposed = true;
        part->is_element = is_element;
        parts[i] = symbol_expr(arena, part);
    }
    EACH (stmt, all) {
        Expr *term = added_term(&match, *stmt);
        Stmts updates = {0};
        for (int i = 0; term && i < 2; i++) {
            Expr *sum = make_binary(arena, OP_ADD, parts[i], part_of(arena, term, operators[i]));
            PUSH(arena, updates,
                 make_stmt(arena, (Stmt){.kind = STMT_EXPR,
                                         .span = (*stmt)->span,
                                         .expr = make_assign(arena, parts[i], sum)}));
        }
        if (term)
            **stmt = *make_block(arena, updates);
    }
    structure_body(kernel);
}
