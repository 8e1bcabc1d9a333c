// A marked function is walked like any callee, so the choice bears on speed alone. It leaves the
// text of set-up and output functions untouched.
#include "analysis/region/marker.h"

#include "analysis/region/residence.h"
#include "analysis/tree/tree.h"

#include <string.h>

typedef struct {
    const Plan *plan;
    Functions seen;
    bool reaches_region, uses_elements;
} Inspection;

static void inspect_stmt(Inspection *inspection, Stmt *stmt);

static void inspect_call(Inspection *inspection, Function *function)
{
    if (function && (function->is_shallow || is_const_function(inspection->plan->survey, function)))
        return;
    if (!function || !function->body) {
        inspection->reaches_region |= function && !function->is_system;
        return;
    }
    EACH (seen, inspection->seen)
        if (*seen == function)
            return;
    PUSH(inspection->plan->arena, inspection->seen, function);
    inspect_stmt(inspection, function->body);
}

static void inspect_expr(Inspection *inspection, Expr *expr)
{
    const Plan *plan = inspection->plan;
    Touches touches = {0};
    add_touches(plan->arena, &touches, expr);
    EACH (touch, touches)
        inspection->uses_elements |= has_subscript(touch->lvalue) &&
                                     is_arithmetic(touch->lvalue->type) &&
                                     needs_notice(plan, enclosing_object(touch->lvalue));
    const Exprs nodes = expr_nodes(plan->arena, expr);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_CALL)
            inspect_call(inspection, called_function(*node));
}

static void inspect_stmt(Inspection *inspection, Stmt *stmt)
{
    if (is_region(stmt)) {
        inspection->reaches_region = true;
        return;
    }
    const Exprs exprs = own_exprs(inspection->plan->arena, stmt);
    EACH (expr, exprs)
        inspect_expr(inspection, *expr);
    const Stmts subs = sub_statements(inspection->plan->arena, stmt);
    EACH (sub, subs)
        inspect_stmt(inspection, *sub);
}

static bool has_regions(const Plan *plan, const Unit *unit)
{
    EACH (function, unit->functions) {
        const bool may_have = (*function)->unit == unit && (*function)->body &&
                              plan->survey->effects[(*function)->id].has_region;
        const Stmts all = may_have ? stmt_nodes(plan->arena, (*function)->body) : (Stmts){0};
        EACH (stmt, all)
            if (is_region(*stmt))
                return true;
    }
    return false;
}

bool deserves_marker(const Plan *plan, const Function *function)
{
    if (!function->body || !function->is_external ||
        function->span.source != function->unit->source || !has_regions(plan, function->unit) ||
        strcmp(function->name, "main") == 0 || function->is_shallow)
        return false;
    Inspection inspection = {.plan = plan};
    PUSH(plan->arena, inspection.seen, (Function *)function);
    inspect_stmt(&inspection, function->body);
    return inspection.reaches_region && !inspection.uses_elements;
}

bool needs_edits(const Finding *body)
{
    EACH (edit, body->edits)
        if (edit->kind != EDIT_JOIN && edit->kind != EDIT_ENTER)
            return true;
    return false;
}
