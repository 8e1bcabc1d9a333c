// Finds the functions whose array accesses all lie in regions. A region in another file may call
// those without bringing its data home.
#include "analysis/region/notice.h"
#include "analysis/tree.h"

#include <string.h>

typedef struct {
    Announcer announcer;
    Plan *plan;
    Functions seen, callees;
    bool has_region, is_clean, follows_pointers;
} Inspection;

static void inspect_stmt(Inspection *inspection, Stmt *stmt);

static CalleeKind inspect_function(void *context, const Function *function)
{
    Inspection *inspection = context;
    EACH (seen, inspection->seen)
        if (*seen == function)
            return CALLEE_QUIET;
    PUSH(inspection->plan->arena, inspection->seen, (Function *)function);
    inspect_stmt(inspection, function->body);
    return CALLEE_QUIET;
}

// *p and p->m are mostly scalars, so they do not cost a function its marker.
static bool is_scalar_access(const Plan *plan, const Notice *notice)
{
    if (notice->bytes || (notice->kind != NOTICE_FETCH && notice->kind != NOTICE_MODIFY))
        return notice->kind == NOTICE_SHALLOW;
    const Expr *lvalue = make_dereference(plan->arena, notice->address), *whole = lvalue;
    while (whole->kind == EXPR_MEMBER)
        whole = whole->a;
    if (whole->kind == EXPR_VARIABLE && !has_subscript(lvalue))
        return serves_as_array(plan, whole->variable);
    if (whole->kind != EXPR_DEREFERENCE || has_subscript(lvalue) || !is_arithmetic(lvalue->type))
        return false;
    const Variable *pointer = whole->a->kind == EXPR_VARIABLE ? whole->a->variable : NULL;
    const bool is_argument = pointer && pointer->storage == STORAGE_PARAMETER &&
                             !plan->survey->usage[pointer->id].is_assigned;
    return whole == lvalue ? is_argument : !is_subscripted(plan->survey, whole->type->record);
}

static void inspect_stmt(Inspection *inspection, Stmt *stmt)
{
    const Plan *plan = inspection->plan;
    if (stmt->directive && stmt->directive->kind == DIRECTIVE_REGION) {
        inspection->has_region = true;
        return;
    }
    inspection->is_clean &= stmt->kind != STMT_OPAQUE;
    EACH (variable, stmt->variables) {
        if ((*variable)->storage != STORAGE_AUTOMATIC)
            continue;
        const bool is_scalar = (*variable)->type->kind != TYPE_ARRAY &&
                               serves_as_array(plan, *variable) && !plan->is_field[(*variable)->id];
        inspection->follows_pointers |= is_scalar;
        inspection->is_clean &=
            (is_scalar || !may_be_resident(plan, *variable)) && !(*variable)->has_cleanup;
    }
    const Exprs exprs = own_exprs(plan->arena, stmt);
    const Announcement said = announce(&inspection->announcer, exprs, stmt->variables);
    inspection->is_clean &= !said.streams.count && !said.then.count;
    EACH (notice, said.before)
        inspection->is_clean &=
            is_scalar_access(plan, notice) || (notice->kind == NOTICE_CALL && said.asked.count &&
                                               notice->managed->kind != EXPR_INTEGER);
    EACH (notice, said.before)
        inspection->follows_pointers |=
            notice->kind == NOTICE_FETCH || notice->kind == NOTICE_MODIFY;
    EACH (callee, said.asked)
        PUSH(plan->arena, inspection->callees, *callee);
    const Exprs nodes = exprs.count ? all_exprs(plan->arena, &(Stmt){.expr = stmt->expr,
                                                                     .step = stmt->step,
                                                                     .variables = stmt->variables})
                                    : exprs;
    EACH (node, nodes)
        inspection->is_clean &= (*node)->kind != EXPR_CALL || called_function(*node);
    const Stmts subs = sub_statements(plan->arena, stmt);
    EACH (sub, subs)
        inspect_stmt(inspection, *sub);
}

// Other files take the members of such structs for plain data, and do not announce reading them.
static bool stores_in_descriptors(const Plan *plan)
{
    EACH (edit, plan->edits) {
        const Exprs nodes = edit->nest ? all_exprs(plan->arena, edit->stmt) : (Exprs){0};
        EACH (node, nodes) {
            const Expr *target = (*node)->kind == EXPR_ASSIGN ? (*node)->a : NULL;
            if (target && target->kind == EXPR_MEMBER && has_subscript(target) &&
                holds_pointers(target->a->type))
                return true;
        }
    }
    return false;
}

// Nor do they announce a scalar of which they never take the address.
static bool lends_external_scalar(const Plan *plan)
{
    EACH (variable, plan->unit->variables) {
        const Type *type = (*variable)->type;
        const bool is_indexed = plan->survey->usage[(*variable)->id].is_indexed;
        if ((*variable)->is_external && type->kind != TYPE_ARRAY &&
            serves_as_array(plan, *variable) && (is_indexed || is_arithmetic(type)))
            return true;
    }
    return false;
}

void find_markers(Plan *plan, const Announcer *announcer)
{
    if (stores_in_descriptors(plan) || lends_external_scalar(plan))
        return;
    EACH (item, plan->unit->functions) {
        const Function *function = *item;
        if (!function->body || !function->is_external ||
            function->span.source != plan->unit->source || strcmp(function->name, "main") == 0 ||
            function->is_shallow)
            continue;
        Inspection inspection = {*announcer, plan, .is_clean = true};
        inspection.announcer.visit = inspect_function;
        inspection.announcer.context = &inspection;
        inspect_function(&inspection, function);
        if (inspection.is_clean && (inspection.has_region || inspection.callees.count))
            PUSH(plan->arena, plan->markers,
                 (Marker){function, inspection.callees, inspection.follows_pointers});
    }
}
