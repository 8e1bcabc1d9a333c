#include "analysis/openmp/merges.h"

#include "analysis/survey/constructs.h"
#include "analysis/tree/tree.h"
#include <stdlib.h>
#include <string.h>

typedef enum { MERGE_NONE, MERGE_SUM, MERGE_MAXIMUM, MERGE_MINIMUM } MergeKind;

// target = target + term, or the like.
typedef struct {
    MergeKind kind;
    Expr *target, *term;
} Merge;

static bool is_same(Expr *a, Expr *b)
{
    return expr_equal(without_casts(a), without_casts(b));
}

// What `test` picks, if it chooses `chosen` over `other` when it holds.
static MergeKind extreme_of(Expr *test, Expr *chosen, Expr *other)
{
    if (test->kind != EXPR_BINARY || test->op < OP_LESS || test->op > OP_GREATER_EQUAL)
        return MERGE_NONE;
    const bool is_less = test->op <= OP_LESS_EQUAL;
    if (is_same(test->a, chosen) && is_same(test->b, other))
        return is_less ? MERGE_MINIMUM : MERGE_MAXIMUM;
    if (is_same(test->a, other) && is_same(test->b, chosen))
        return is_less ? MERGE_MAXIMUM : MERGE_MINIMUM;
    return MERGE_NONE;
}

static Merge of_pair(MergeKind kind, Expr *target, Expr *a, Expr *b)
{
    if (!is_same(a, target) && !is_same(b, target))
        return (Merge){0};
    return (Merge){kind, target, is_same(a, target) ? b : a};
}

static Merge assignment_merge(Expr *store)
{
    if (store->kind != EXPR_ASSIGN && store->kind != EXPR_STEP)
        return (Merge){0};
    if (store->op != OP_NONE)
        return (Merge){store->op == OP_ADD ? MERGE_SUM : MERGE_NONE, store->a, store->b};
    Expr *value = without_casts(store->b);
    const Function *callee = value->kind == EXPR_CALL ? called_function(value) : NULL;
    if (value->kind == EXPR_BINARY && value->op == OP_ADD)
        return of_pair(MERGE_SUM, store->a, value->a, value->b);
    if (value->kind == EXPR_CONDITIONAL)
        return of_pair(extreme_of(value->a, value->b, value->c), store->a, value->b, value->c);
    if (!callee || !callee->is_system || value->operands.count != 2)
        return (Merge){0};
    return of_pair(strstr(callee->name, "fmax")   ? MERGE_MAXIMUM
                   : strstr(callee->name, "fmin") ? MERGE_MINIMUM
                                                  : MERGE_NONE,
                   store->a, value->operands.items[0], value->operands.items[1]);
}

static const Stmt *unbraced(const Stmt *stmt)
{
    return stmt->kind == STMT_BLOCK && stmt->children.count == 1 ? unbraced(stmt->children.items[0])
                                                                 : stmt;
}

static Merge merge_of(const Stmt *stmt)
{
    if (stmt->kind == STMT_EXPR)
        return assignment_merge(stmt->expr);
    const Stmt *then = stmt->kind == STMT_IF && !stmt->otherwise ? unbraced(stmt->body) : NULL;
    Expr *store = then && then->kind == STMT_EXPR ? then->expr : NULL;
    if (!store || store->kind != EXPR_ASSIGN || store->op != OP_NONE)
        return (Merge){0};
    return (Merge){extreme_of(stmt->expr, store->b, store->a), store->a, store->b};
}

typedef struct {
    const Survey *survey;
    const Variable *variable;
    MergeKind kind;
    int merges;
    bool starts_at_zero, is_misused;
} Uses;

static bool is_zero(Expr *value)
{
    value = without_casts(value);
    return (value->kind == EXPR_INTEGER && !value->integer) ||
           (value->kind == EXPR_REAL && strtod(value->text, NULL) == 0);
}

static void note_fold(Uses *uses, MergeKind kind)
{
    uses->is_misused |= uses->kind && uses->kind != kind;
    uses->kind = kind;
}

static void note_start(Uses *uses, Expr *value, bool is_shared)
{
    uses->is_misused |= is_shared || mentions(value, uses->variable);
    uses->starts_at_zero &= is_zero(value);
}

static void find_uses(Uses *uses, const Stmt *stmt, bool is_shared, bool is_exclusive)
{
    const Variable *variable = uses->variable;
    const Construct construct = construct_of(uses->survey, stmt);
    is_shared |= construct.shares_loop || construct.runs_once;
    is_exclusive |= construct.is_exclusive;
    const Merge merge = merge_of(stmt);
    const Expr *store = stmt->kind == STMT_EXPR ? stmt->expr : NULL;
    if (merge.kind && is_shared && merge.target->variable == variable &&
        !mentions(merge.term, variable)) {
        note_fold(uses, merge.kind);
    } else if (merge.kind && !is_shared && (is_exclusive || merge.kind != MERGE_SUM) &&
               merge.term && without_casts(merge.term)->variable == variable &&
               !mentions(merge.target, variable)) {
        note_fold(uses, merge.kind);
        uses->merges++;
    } else if (store && store->kind == EXPR_ASSIGN && !store->op &&
               store->a->variable == variable) {
        note_start(uses, store->b, is_shared);
    } else {
        EACH (declared, stmt->variables)
            if (*declared == variable && variable->initializer)
                note_start(uses, (Expr *)variable->initializer, is_shared);
        const Exprs exprs = own_exprs(uses->survey->arena, stmt);
        EACH (expr, exprs)
            uses->is_misused |= mentions(*expr, variable);
        const Stmts subs = sub_statements(uses->survey->arena, stmt);
        EACH (sub, subs)
            find_uses(uses, *sub, is_shared, is_exclusive);
    }
}

// A sum must be started within the team, where a firstprivate one is not.
bool is_partial_result(const Survey *survey, Stmt *team, const Variable *variable)
{
    Uses uses = {survey, variable, .starts_at_zero = true};
    find_uses(&uses, team, false, false);
    return !uses.is_misused && uses.merges &&
           (uses.kind != MERGE_SUM ||
            (uses.starts_at_zero && !is_read_first(survey, team, variable)));
}

bool merges_partial_results(const Survey *survey, Stmt *team, Stmt *section)
{
    if (section->kind == STMT_BLOCK) {
        EACH (child, section->children)
            if (!merges_partial_results(survey, team, *child))
                return false;
        return true;
    }
    const Merge merge = merge_of(section);
    const Variable *term = merge.kind && merge.term ? without_casts(merge.term)->variable : NULL;
    return term && !has_side_effects(merge.target) && is_partial_result(survey, team, term);
}
