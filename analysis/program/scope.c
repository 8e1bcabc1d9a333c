// Compares the order of declarations, and looks for the local ones that hide them.
#include "analysis/program/scope.h"

#include "analysis/tree/tree.h"
#include <string.h>

// The unit's declaration of the name at file scope, if it is that of the thing described.
static const Declared *declaration_in(const Unit *unit, const char *name, const Unit *owner,
                                      bool is_linked)
{
    const Declared *declared = table_get(&unit->declared, name);
    return declared && (owner == unit || (is_linked && declared->is_external)) ? declared : NULL;
}

// The innermost local declaration of the name that is in scope before the statement, or NULL.
static const Variable *local_named(Arena *arena, const Function *here, const Stmt *inner,
                                   const char *name)
{
    for (const Stmt *outer = inner->parent; outer; inner = outer, outer = outer->parent) {
        const Stmts subs = sub_statements(arena, outer);
        int at = 0;
        while (at < subs.count && subs.items[at]->span.begin < inner->span.begin)
            at++;
        while (at-- > 0)
            EACH (declared, subs.items[at]->variables)
                if (strcmp((*declared)->name, name) == 0)
                    return *declared;
    }
    EACH (parameter, here->parameters)
        if (strcmp((*parameter)->name, name) == 0)
            return *parameter;
    return NULL;
}

bool can_name_variable(Arena *arena, const Function *here, const Stmt *stmt,
                       const Variable *variable)
{
    const Variable *local = local_named(arena, here, stmt, variable->name);
    if (local || variable->storage != STORAGE_GLOBAL)
        return local == variable;
    const Declared *declared = declaration_in(here->unit, variable->name, variable->unit,
                                              variable->is_external && !variable->is_renamed);
    bool is_used = false; // The unit may see it under another type.
    EACH (own, here->unit->variables)
        is_used |= *own == variable;
    return declared && declared->position < here->position && is_used;
}

bool is_shadowed_in(const Function *here, const char *name)
{
    EACH (item, here->unit->variables) {
        const Variable *variable = *item;
        if (variable->storage != STORAGE_GLOBAL && variable->span.source == here->span.source &&
            variable->span.begin >= here->span.begin && variable->span.begin < here->span.end &&
            strcmp(variable->name, name) == 0)
            return true;
    }
    return false;
}

static bool is_builtin(const Function *function)
{
    return strncmp(function->name, "__builtin_", strlen("__builtin_")) == 0;
}

// The overloads of <tgmath.h> bear the names of the library's functions.
static bool is_symbol(const Function *function)
{
    return function->is_system || (function->is_external && !function->is_renamed);
}

bool can_name_function(const Function *here, const Function *function)
{
    const Declared *declared =
        declaration_in(here->unit, function->name, function->unit, is_symbol(function));
    return is_builtin(function) || (declared && declared->position < here->position &&
                                    !is_shadowed_in(here, function->name));
}

bool is_complete_in(const Function *here, const Record *record)
{
    EACH (known, here->unit->records)
        if (known->record == record && known->position < here->position)
            return true;
    return false;
}

bool can_declare(const Unit *unit, const Function *function)
{
    const Declared *declared = table_get(&unit->declared, function->name);
    bool is_used = false;
    EACH (own, unit->functions)
        is_used |= *own == function;
    return is_symbol(function) && function->name[0] != '_' && !function->body &&
           (!declared || is_used) && !strstr(function->type->name, "enum ");
}

bool can_export_variable(const Variable *variable)
{
    return variable->storage == STORAGE_GLOBAL && !variable->is_thread_local && variable->unit &&
           table_get(&variable->unit->declared, variable->name);
}

bool can_export_function(const Function *function)
{
    return table_get(&function->unit->declared, function->name) != NULL;
}
