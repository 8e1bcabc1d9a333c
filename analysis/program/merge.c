// Replaces each file's own declaration of an external name by one object for the whole program: a
// function by its definition, and a variable by the declaration that says most.
#include "analysis/program/merge.h"

#include "analysis/program/records.h"
#include "analysis/tree/tree.h"
#include <string.h>

typedef struct {
    Arena *arena;
    Program *program;
    const Table *bodies;
    SharedRecords records;
    Table variables, prototypes; // by name
    Table replacements;
} Merge;

static void *replaced(const Merge *merge, void *entity)
{
    void *replacement = entity ? table_get(&merge->replacements, entity) : NULL;
    return replacement ? replacement : entity;
}

// Files may disagree, and then each keeps its own view.
static bool is_compatible(const Type *a, const Type *b)
{
    if (a->kind == TYPE_ARRAY && b->kind == TYPE_ARRAY && (a->length < 0 || b->length < 0))
        return is_compatible(a->element, b->element);
    return equal_types(a, b) && a->is_const == b->is_const && a->is_volatile == b->is_volatile;
}

static void learn_from(Variable *variable, const Variable *other)
{
    if (variable->type->size < 0)
        variable->type = other->type;
    if (!other->initializer || (variable->initializer && other->is_replaceable))
        return;
    variable->initializer = other->initializer;
    variable->is_replaceable = other->is_replaceable;
    variable->unit = other->unit;
    variable->span = other->span;
}

static void merge_variable(Merge *merge, Variable *variable)
{
    const bool is_shared = variable->is_external && !variable->is_renamed;
    Variable *first = is_shared ? table_get(&merge->variables, variable->name) : NULL;
    if (first && is_compatible(first->type, variable->type)) {
        learn_from(first, variable);
        table_put(merge->arena, &merge->replacements, variable, first);
        return;
    }
    if (is_shared && !first)
        table_put(merge->arena, &merge->variables, variable->name, variable);
    variable->id = merge->program->variables.count;
    PUSH(merge->arena, merge->program->variables, variable);
}

// A directive on a prototype stands in for the body.
static Function *stand_in_for(Merge *merge, Function *function)
{
    if (function->body || !function->is_external || function->is_renamed)
        return function;
    Function *body = function->is_system || function->is_pure || function->is_shallow
                         ? NULL
                         : table_get(merge->bodies, function->name);
    Function *first = table_get(&merge->prototypes, function->name);
    if (body)
        return body;
    if (!first)
        table_put(merge->arena, &merge->prototypes, function->name, function);
    const bool is_same = first && first->is_system == function->is_system &&
                         first->is_pure == function->is_pure &&
                         first->is_shallow == function->is_shallow &&
                         strcmp(first->type->name, function->type->name) == 0;
    return is_same ? first : function;
}

static void merge_function(Merge *merge, Function *function)
{
    Function *other = stand_in_for(merge, function);
    if (other != function) {
        table_put(merge->arena, &merge->replacements, function, other);
        return;
    }
    function->id = merge->program->functions.count;
    PUSH(merge->arena, merge->program->functions, function);
}

static void settle_stmt(Merge *merge, Stmt *stmt);
static void settle_expr(Merge *merge, Expr *expr);

static void settle_lengths(Merge *merge, const Type *type)
{
    settle_type(&merge->records, type);
    for (; type && type->kind != TYPE_FUNCTION; type = type->element)
        settle_expr(merge, (Expr *)type->length_expr);
}

static void settle_expr(Merge *merge, Expr *expr)
{
    if (!expr)
        return;
    expr->variable = replaced(merge, expr->variable);
    expr->function = replaced(merge, expr->function);
    expr->member = shared_member(&merge->records, expr->member);
    settle_lengths(merge, expr->type);
    settle_expr(merge, expr->a);
    settle_expr(merge, expr->b);
    settle_expr(merge, expr->c);
    EACH (operand, expr->operands)
        settle_expr(merge, *operand);
    settle_stmt(merge, expr->body);
}

static void settle_stmt(Merge *merge, Stmt *stmt)
{
    if (!stmt)
        return;
    EACH (variable, stmt->variables)
        *variable = replaced(merge, *variable);
    if (stmt->directive) {
        EACH (array, stmt->directive->scratch)
            settle_expr(merge, *array);
        for (int set = 0; set < SET_COUNT; set++)
            settle_expr(merge, stmt->directive->sets[set]);
    }
    settle_expr(merge, stmt->expr);
    settle_expr(merge, stmt->step);
    settle_stmt(merge, stmt->init);
    settle_stmt(merge, stmt->body);
    settle_stmt(merge, stmt->otherwise);
    EACH (child, stmt->children)
        settle_stmt(merge, *child);
}

static void settle_unit(Merge *merge, Unit *unit)
{
    EACH (variable, unit->variables) {
        settle_lengths(merge, (*variable)->type);
        settle_expr(merge, (Expr *)(*variable)->initializer);
        *variable = replaced(merge, *variable);
    }
    EACH (function, unit->functions) {
        settle_type(&merge->records, (*function)->type);
        settle_type(&merge->records, (*function)->result);
        settle_stmt(merge, (*function)->body);
        *function = replaced(merge, *function);
    }
}

void merge_units(Arena *arena, Program *program, const Table *bodies)
{
    if (program->units.count == 1) {
        program->variables = program->units.items[0]->variables;
        program->functions = program->units.items[0]->functions;
        return;
    }
    Merge merge = {arena,
                   program,
                   bodies,
                   share_records(arena, program->units),
                   .variables.has_text_keys = true,
                   .prototypes.has_text_keys = true};
    EACH (unit, program->units) {
        EACH (variable, (*unit)->variables) {
            settle_type(&merge.records, (*variable)->type);
            merge_variable(&merge, *variable);
        }
        EACH (function, (*unit)->functions)
            merge_function(&merge, *function);
    }
    EACH (unit, program->units)
        settle_unit(&merge, *unit);
}
