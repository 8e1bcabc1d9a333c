// Finds where a program looks at errno, signgam or the floating-point exception flags.
#include "analysis/survey/library.h"
#include "analysis/survey/survey.h"
#include "analysis/tree/tree.h"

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
    EACH (function, survey->program->functions)
        if ((*function)->body)
            find_tests_in(survey, *function);
}
