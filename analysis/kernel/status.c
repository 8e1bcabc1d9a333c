// Finds the nests that must stay serial, since the program looks at errno, signgam or the
// floating-point exception flags, which stages leave alone on the first rank.
#include "analysis/kernel/kernel.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"

#include <string.h>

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
