// A block is unread after a region if its pointer is only freed there, and no copy of the pointer
// can outlast the region. So this follows the copies through local variables and parameters, and
// gives up if one goes anywhere else.
#include "analysis/region/unread.h"

#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <string.h>

enum { MOST_BLOCKS = 64, MOST_COPIES = 256 };

typedef struct {
    const Survey *survey;
    const Stmt *region;
    Variables copies;    // that may point into the block; the first is the block's own pointer
    Functions functions; // that hold them
    bool is_after, is_lost;
} Trail;

static bool is_copy(const Trail *trail, const Variable *variable)
{
    EACH (copy, trail->copies)
        if (*copy == variable)
            return true;
    return false;
}

static LibraryKind kind_of_call(const Expr *call)
{
    const Function *callee = called_function(call);
    return callee ? library_kind(callee) : LIBRARY_UNKNOWN;
}

static bool points_in(const Trail *trail, const Expr *expr);

static bool lies_in(const Trail *trail, const Expr *lvalue)
{
    return lvalue->kind == EXPR_MEMBER
               ? lies_in(trail, lvalue->a)
               : (lvalue->kind == EXPR_INDEX || lvalue->kind == EXPR_DEREFERENCE) &&
                     points_in(trail, lvalue->a);
}

// Whether the value may point into the block.
static bool points_in(const Trail *trail, const Expr *expr)
{
    if (expr && expr->type->kind == TYPE_ARRAY)
        return lies_in(trail, expr);
    if (!expr || expr->type->kind != TYPE_POINTER)
        return false;
    if (expr->kind == EXPR_VARIABLE)
        return is_copy(trail, expr->variable);
    if (expr->kind == EXPR_ADDRESS)
        return lies_in(trail, expr->a);
    if (expr->kind == EXPR_CALL)
        return (kind_of_call(expr) == LIBRARY_COPY || kind_of_call(expr) == LIBRARY_SET) &&
               expr->operands.count && points_in(trail, expr->operands.items[0]);
    const bool passes_on = expr->kind == EXPR_CAST || expr->kind == EXPR_BINARY ||
                           expr->kind == EXPR_CONDITIONAL || expr->kind == EXPR_ASSIGN ||
                           expr->kind == EXPR_STEP;
    return passes_on &&
           (points_in(trail, expr->a) || points_in(trail, expr->b) || points_in(trail, expr->c));
}

static void add_copy(Trail *trail, Variable *variable)
{
    trail->is_lost |= variable->storage >= STORAGE_STATIC || variable->has_cleanup ||
                      variable->type->kind != TYPE_POINTER ||
                      trail->survey->usage[variable->id].escapes ||
                      trail->copies.count >= MOST_COPIES;
    if (!trail->is_lost && !is_copy(trail, variable))
        PUSH(trail->survey->arena, trail->copies, variable);
}

static void pass_argument(Trail *trail, const Expr *call, int place)
{
    Function *callee = called_function(call);
    if (!callee || !callee->body || place >= callee->parameters.count) {
        const LibraryKind kind = kind_of_call(call);
        trail->is_lost |= kind != LIBRARY_COPY && kind != LIBRARY_SET && kind != LIBRARY_FREAD &&
                          kind != LIBRARY_FWRITE;
        return;
    }
    add_copy(trail, callee->parameters.items[place]);
    EACH (known, trail->functions)
        if (*known == callee)
            return;
    PUSH(trail->survey->arena, trail->functions, callee);
}

static bool frees_block(const Trail *trail, const Expr *expr)
{
    if (expr->kind != EXPR_CALL || kind_of_call(expr) != LIBRARY_FREE || expr->operands.count != 1)
        return false;
    const Expr *block = without_casts(expr->operands.items[0]);
    return block->kind == EXPR_VARIABLE && block->variable == trail->copies.items[0];
}

static void follow(Trail *trail, const Expr *expr)
{
    if (!expr || trail->is_lost || (trail->is_after && frees_block(trail, expr)))
        return;
    if (expr->kind == EXPR_OPAQUE)
        trail->is_lost |= points_in(trail, expr->a) || points_in(trail, expr->b);
    if (expr->kind == EXPR_VARIABLE)
        trail->is_lost |= trail->is_after && is_copy(trail, expr->variable);
    if (expr->kind == EXPR_CAST && expr->type->kind != TYPE_POINTER &&
        expr->type->kind != TYPE_BOOL && expr->type->kind != TYPE_VOID)
        trail->is_lost |= points_in(trail, expr->a);
    if (expr->kind == EXPR_ASSIGN && points_in(trail, expr->b)) {
        trail->is_lost |= expr->a->kind != EXPR_VARIABLE;
        if (!trail->is_lost)
            add_copy(trail, expr->a->variable);
    }
    for (int place = 0; place < expr->operands.count; place++) {
        const Expr *operand = expr->operands.items[place];
        if (expr->kind == EXPR_CALL && points_in(trail, operand))
            pass_argument(trail, expr, place);
        else
            trail->is_lost |= points_in(trail, operand);
        follow(trail, operand);
    }
    const Exprs inside = expr->body ? all_exprs(trail->survey->arena, expr->body) : (Exprs){0};
    EACH (node, inside)
        trail->is_lost |= (*node)->kind == EXPR_VARIABLE && is_copy(trail, (*node)->variable);
    follow(trail, expr->a);
    follow(trail, expr->b);
    follow(trail, expr->c);
}

static void follow_statement(Trail *trail, const Stmt *stmt)
{
    if (!stmt || trail->is_lost)
        return;
    trail->is_lost |=
        stmt->kind == STMT_OPAQUE || (stmt->kind == STMT_RETURN && points_in(trail, stmt->expr));
    EACH (variable, stmt->variables) {
        if (points_in(trail, (*variable)->initializer))
            add_copy(trail, *variable);
        follow(trail, (*variable)->initializer);
        for (const Type *type = (*variable)->type; type; type = type->element)
            follow(trail, type->length_expr);
    }
    follow(trail, stmt->expr);
    follow(trail, stmt->step);
    follow_statement(trail, stmt->init);
    follow_statement(trail, stmt->body);
    follow_statement(trail, stmt->otherwise);
    EACH (child, stmt->children)
        follow_statement(trail, *child);
    trail->is_after |= stmt == trail->region;
}

static bool is_unread(const Survey *survey, const Function *function, const Stmt *region,
                      Variable *pointer)
{
    Trail trail = {.survey = survey, .region = region};
    add_copy(&trail, pointer);
    PUSH(survey->arena, trail.functions, (Function *)function);
    for (int known = 0; known < trail.copies.count && !trail.is_lost;) {
        known = trail.copies.count;
        for (int f = 0; f < trail.functions.count; f++) {
            trail.is_after = false;
            follow_statement(&trail, trail.functions.items[f]->body);
        }
    }
    return !trail.is_lost;
}

static bool calls_library(const Expr *expr, const char *part_of_name)
{
    const Function *callee = expr->kind == EXPR_CALL ? called_function(expr) : NULL;
    return callee && callee->is_system && strstr(callee->name, part_of_name);
}

static bool owns_new_block(const Survey *survey, const Variable *variable)
{
    const Usage *usage = &survey->usage[variable->id];
    const Expr *value = variable->initializer ? without_casts((Expr *)variable->initializer) : NULL;
    return value && !usage->is_assigned && !usage->is_stepped &&
           (calls_library(value, "malloc") || calls_library(value, "calloc") ||
            calls_library(value, "aligned_alloc"));
}

// Whether the text after the region is all that can run after it.
static bool runs_once(Arena *arena, const Function *function, const Stmt *region)
{
    bool once = true;
    for (const Stmt *outer = region->parent; outer; outer = outer->parent)
        once &= !is_loop(outer);
    const Stmts statements = stmt_nodes(arena, function->body);
    EACH (stmt, statements)
        once &= (*stmt)->kind != STMT_LABEL;
    const Exprs nodes = all_exprs(arena, function->body);
    EACH (node, nodes)
        once &= !calls_library(*node, "setjmp");
    return once;
}

// Those of the region's variables that are declared in the same block, above it.
static Variables declared_above(Arena *arena, Stmt *region)
{
    Variables found = {0};
    const Exprs nodes = all_exprs(arena, region);
    const Stmts siblings = region->parent ? region->parent->children : (Stmts){0};
    for (int s = 0; s < siblings.count && siblings.items[s] != region; s++)
        EACH (variable, siblings.items[s]->variables) {
            bool is_used = false;
            for (int n = 0; (*variable)->type->kind == TYPE_POINTER && n < nodes.count; n++)
                is_used |= nodes.items[n]->variable == *variable;
            if (is_used && found.count < MOST_BLOCKS)
                PUSH(arena, found, *variable);
        }
    return found;
}

Variables unread_blocks(const Survey *survey, const Function *function, Stmt *region)
{
    Variables unread = {0};
    const Variables candidates = declared_above(survey->arena, region);
    EACH (variable, candidates)
        if (owns_new_block(survey, *variable) && is_unread(survey, function, region, *variable))
            PUSH(survey->arena, unread, *variable);
    return unread.count && runs_once(survey->arena, function, region) ? unread : (Variables){0};
}
