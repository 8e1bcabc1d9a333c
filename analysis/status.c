// Stages leave errno and the floating-point exception flags of the first rank alone. This finds the
// programs that would notice, and the nests that must then stay serial.
#include "analysis/kernel.h"
#include "analysis/library.h"
#include "analysis/tree.h"

#include <string.h>

static bool is_errno(const Expr *expr)
{
    const Function *locator = expr->kind == EXPR_DEREFERENCE && expr->a->kind == EXPR_CALL
                                  ? called_function(expr->a)
                                  : NULL;
    return locator && locator->is_system && strstr(locator->name, "errno");
}

// Whether a loop, or a call of the user's code, stands between two places of a function.
static bool has_work_between(Arena *arena, const Function *function, Span from, Span to)
{
    const Stmts statements = stmt_nodes(arena, function->body);
    EACH (stmt, statements)
        if (is_loop(*stmt) && (*stmt)->span.begin > from.begin && (*stmt)->span.begin < to.begin)
            return true;
    const Exprs nodes = all_exprs(arena, function->body);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_CALL && (*node)->span.begin > from.begin &&
            (*node)->span.begin < to.begin && !library_kind(called_function(*node)))
            return true;
    return false;
}

// A value of errno means something only if it was cleared, or a call has just failed.
static void find_tests_in(Survey *survey, const Function *function)
{
    const Expr *cleared = NULL;
    const Exprs nodes = all_exprs(survey->arena, function->body);
    EACH (item, nodes) {
        const Expr *node = *item;
        if (node->kind == EXPR_FUNCTION && reads_exception_flags(node->function))
            survey->flags_test = node;
        if (node->variable && node->variable->is_external &&
            !strcmp(node->variable->name, "signgam"))
            survey->sign_test = node;
        if (node->kind == EXPR_ASSIGN && is_errno(node->a))
            cleared = node->a;
        else if (cleared && node != cleared && is_errno(node) &&
                 has_work_between(survey->arena, function, cleared->span, node->span))
            survey->errno_test = node;
    }
}

void find_status_tests(Survey *survey)
{
    EACH (function, survey->unit->functions)
        if ((*function)->body)
            find_tests_in(survey, *function);
}

static bool may_raise_flags(const Expr *node)
{
    const bool is_real = node->type->kind == TYPE_REAL || node->type->kind == TYPE_COMPLEX;
    const bool converts = node->kind == EXPR_CAST && node->a->kind != EXPR_INTEGER &&
                          (is_real || node->a->type->kind == TYPE_REAL);
    return converts || (is_real && (node->op != OP_NONE || node->kind == EXPR_CALL));
}

static Cause lost_status(const Survey *survey, const Expr *node)
{
    const Function *callee = node->kind == EXPR_CALL ? called_function(node) : NULL;
    Cause cause = {CAUSE_INHERENT, node->span, .fix = "test the results instead, as with isfinite",
                   .other_what = "the program looks at that here"};
    if (survey->errno_test && callee && (!callee->is_system || may_set_errno(callee))) {
        cause.what = "this call may set errno, which other ranks would keep to themselves";
        cause.other = survey->errno_test->span;
    } else if (survey->flags_test && may_raise_flags(node)) {
        cause.what = "this may raise floating-point exception flags, which other ranks would keep "
                     "to themselves";
        cause.other = survey->flags_test->span;
    } else if (survey->sign_test && callee &&
               (!callee->is_system || strstr(callee->name, "lgamma"))) {
        cause.what = "this call may set signgam, which other ranks would keep to themselves";
        cause.fix = "work out the sign from the argument instead";
        cause.other = survey->sign_test->span;
    }
    return cause;
}

bool leaves_no_status(const Survey *survey, const Kernel *kernel, Cause *cause)
{
    const bool is_watched = survey->flags_test || survey->errno_test || survey->sign_test;
    const Exprs nodes = is_watched ? all_exprs(kernel->arena, kernel->body) : (Exprs){0};
    EACH (node, nodes)
        if (lost_status(survey, *node).what) {
            *cause = lost_status(survey, *node);
            return false;
        }
    return true;
}
