// Follows pointer values through the assignments and calls of a program, to tell whether *p is an
// element of an array or a scalar. A sum into the one must be exact, and into the other need not.
#include "analysis/survey/survey.h"
#include "analysis/tree/tree.h"

// A pointer value, and where it goes.
typedef struct {
    Expr *value;
    const Variable *variable;
    const Member *member;
    bool is_subscripted;
} Flow;

typedef struct {
    Survey *survey;
    LIST(Flow) flows;
    bool *is_indexed; // by variable id
    bool has_grown;
} Search;

static void add_flow(Search *search, Flow flow)
{
    if (!flow.value || !flow.value->type->element)
        return;
    flow.value = without_casts(flow.value);
    if (flow.value->kind != EXPR_CONDITIONAL) {
        PUSH(search->survey->arena, search->flows, flow);
        return;
    }
    add_flow(search, (Flow){flow.value->b, flow.variable, flow.member, flow.is_subscripted});
    add_flow(search, (Flow){flow.value->c, flow.variable, flow.member, flow.is_subscripted});
}

static void add_arguments(Search *search, const Expr *call)
{
    const Function *callee = called_function(call);
    if (callee && (callee->is_system || callee->is_shallow || callee->is_pure))
        return;
    for (int i = 0; i < call->operands.count; i++) {
        const bool is_seen = callee && callee->body && i < callee->parameters.count;
        add_flow(search, (Flow){call->operands.items[i],
                                .variable = is_seen ? callee->parameters.items[i] : NULL});
    }
}

static void add_flows(Search *search, const Expr *expr)
{
    const bool moves = (expr->op == OP_ADD || expr->op == OP_SUBTRACT) && expr->type->element;
    const Record *record = expr->type->record;
    if (expr->kind == EXPR_INDEX || moves)
        add_flow(search, (Flow){expr->a, .is_subscripted = true});
    else if (expr->kind == EXPR_ASSIGN)
        add_flow(search, (Flow){expr->b, expr->a->variable, .member = expr->a->member});
    else if (expr->kind == EXPR_CALL)
        add_arguments(search, expr);
    for (int i = 0; expr->kind == EXPR_LIST && i < expr->operands.count; i++)
        add_flow(search,
                 (Flow){expr->operands.items[i],
                        .member = record && !record->is_union ? &record->members.items[i] : NULL});
}

static void collect_flows(Search *search)
{
    const Program *program = search->survey->program;
    Arena *arena = search->survey->arena;
    EACH (function, program->functions) {
        if (!(*function)->body)
            continue;
        const Exprs nodes = all_exprs(arena, (*function)->body);
        EACH (node, nodes)
            add_flows(search, *node);
        const Stmts statements = stmt_nodes(arena, (*function)->body);
        EACH (stmt, statements)
            if ((*stmt)->kind == STMT_RETURN)
                add_flow(search, (Flow){.value = (*stmt)->expr});
    }
    EACH (variable, program->variables) {
        Expr *initializer = (Expr *)(*variable)->initializer;
        add_flow(search, (Flow){initializer, .variable = *variable});
        const bool is_static = initializer && (*variable)->storage >= STORAGE_STATIC;
        const Exprs nodes = is_static ? expr_nodes(arena, initializer) : (Exprs){0};
        EACH (node, nodes)
            add_flows(search, *node);
    }
}

static void raise_flag(Search *search, bool *flag, bool is_due)
{
    search->has_grown |= is_due && !*flag;
    *flag |= is_due;
}

// A pointer leads into an array if it is subscripted, or handed to one that is.
static void follow_backwards(Search *search, const Flow *flow)
{
    const Variable *source = flow->value->variable;
    if (source && flow->value->type->kind == TYPE_POINTER)
        raise_flag(search, &search->is_indexed[source->id],
                   flow->is_subscripted ||
                       (flow->variable && search->is_indexed[flow->variable->id]));
    if (source && search->is_indexed[source->id])
        raise_flag(search, &search->survey->usage[source->id].is_into_array, true);
}

static Usage usage_of(const Survey *survey, const Expr *pointer)
{
    const Variable *variable = pointer->variable;
    return variable && variable->id < survey->program->variables.count ? survey->usage[variable->id]
                                                                       : (Usage){0};
}

static bool is_member_into_array(const Survey *survey, const Member *member)
{
    EACH (known, survey->members_into_arrays)
        if (*known == member)
            return true;
    return false;
}

static bool points_into_array(const Survey *survey, Expr *pointer);

static bool is_seen_as_element(const Survey *survey, const Expr *lvalue)
{
    if (has_subscript(lvalue))
        return true;
    while (lvalue->kind == EXPR_MEMBER)
        lvalue = lvalue->a;
    return lvalue->kind == EXPR_DEREFERENCE && points_into_array(survey, lvalue->a);
}

static bool points_into_array(const Survey *survey, Expr *pointer)
{
    pointer = without_casts(pointer);
    if (pointer->kind == EXPR_ADDRESS)
        return is_seen_as_element(survey, pointer->a);
    if (pointer->type->kind == TYPE_ARRAY || pointer->op == OP_ADD || pointer->op == OP_SUBTRACT ||
        pointer->kind == EXPR_INDEX)
        return true;
    if (pointer->kind == EXPR_MEMBER)
        return is_member_into_array(survey, pointer->member);
    const Usage usage = usage_of(survey, pointer);
    return usage.is_into_array || usage.is_stepped;
}

static bool points_to_scalar(const Survey *survey, Expr *pointer)
{
    pointer = without_casts(pointer);
    return pointer->kind == EXPR_ADDRESS ? !is_seen_as_element(survey, pointer->a)
                                         : usage_of(survey, pointer).is_to_scalar;
}

bool may_be_element(const Survey *survey, const Expr *lvalue)
{
    return is_seen_as_element(survey, lvalue) ||
           (lvalue->kind == EXPR_DEREFERENCE && !points_to_scalar(survey, lvalue->a));
}

static void follow_forwards(Search *search, const Flow *flow)
{
    Survey *survey = search->survey;
    if (flow->variable)
        raise_flag(search, &survey->usage[flow->variable->id].is_to_scalar,
                   points_to_scalar(survey, flow->value));
    if (!points_into_array(survey, flow->value))
        return;
    if (flow->variable)
        raise_flag(search, &survey->usage[flow->variable->id].is_into_array, true);
    if (flow->member && !is_member_into_array(survey, flow->member)) {
        PUSH(survey->arena, survey->members_into_arrays, flow->member);
        search->has_grown = true;
    }
}

void follow_pointers(Survey *survey)
{
    Search search = {survey,
                     .is_indexed = NEW_ARRAY(survey->arena, bool, survey->program->variables.count),
                     .has_grown = true};
    collect_flows(&search);
    while (search.has_grown) {
        search.has_grown = false;
        EACH (flow, search.flows) {
            follow_backwards(&search, flow);
            follow_forwards(&search, flow);
        }
    }
}
