// Reads the files that a program's regions reach, by following their calls.
#include "analysis/program/merge.h"

#include "analysis/tree/tree.h"
#include <string.h>

typedef struct {
    Arena *arena;
    const Modules *modules;
    Program *program;
    Unit **units;   // by module
    bool *is_tried; // the same
    Table bodies;   // by symbol
    Table seen;     // functions
    Stmts pending;
    bool calls_pointer, calls_host, calls_shallow;
} Loader;

Definition *definition_of(Arena *arena, Modules *modules, const char *symbol)
{
    modules->definitions.has_text_keys = true;
    Definition *definition = table_get(&modules->definitions, symbol);
    if (!definition) {
        definition = NEW(arena, Definition);
        definition->module = -1;
        table_put(arena, &modules->definitions, symbol, definition);
    }
    return definition;
}

static bool is_exported(const Function *function)
{
    return function->body && function->is_external && !function->is_renamed;
}

static void define(Arena *arena, Modules *modules, const char *symbol, int module)
{
    const bool is_second = table_get(&modules->definitions, symbol);
    definition_of(arena, modules, symbol)->module = is_second ? -1 : module;
}

void define_symbols(Arena *arena, Modules *modules, const Unit *unit, int module)
{
    EACH (function, unit->functions)
        if (is_exported(*function))
            define(arena, modules, (*function)->name, module);
    EACH (variable, unit->variables)
        if ((*variable)->is_external && (*variable)->initializer)
            define(arena, modules, (*variable)->name, module);
}

static Definition lookup(const Loader *loader, const char *symbol)
{
    const Definition *definition = table_get(&loader->modules->definitions, symbol);
    return definition ? *definition : (Definition){.module = -1};
}

static void adopt_function(Loader *loader, Function *function, int module)
{
    const Definition definition = lookup(loader, function->name);
    if (is_exported(function) && definition.module == module)
        table_put(loader->arena, &loader->bodies, function->name, function);
    if (!function->body && !function->is_renamed) {
        function->is_system &= !function->is_external || definition.module < 0;
        function->has_marker = definition.has_marker;
        function->is_host = definition.is_host && function->is_shallow;
    }
    const Stmts all = function->body ? stmt_nodes(loader->arena, function->body) : (Stmts){0};
    EACH (stmt, all)
        if (is_region(*stmt))
            PUSH(loader->arena, loader->pending, *stmt);
}

static void load(Loader *loader, int module, bool is_needed)
{
    if (module < 0 || loader->is_tried[module])
        return;
    loader->is_tried[module] = true;
    Unit *unit = loader->modules->read(loader->modules->context, module, is_needed);
    loader->units[module] = unit;
    for (int i = 0; unit && i < unit->functions.count; i++)
        adopt_function(loader, unit->functions.items[i], module);
    for (int i = 0; unit && i < unit->variables.count; i++) {
        Variable *variable = unit->variables.items[i];
        variable->is_replaceable |= variable->is_external && variable->initializer &&
                                    lookup(loader, variable->name).module != module;
    }
}

static void follow_body(Loader *loader, Function *function)
{
    if (!function || table_get(&loader->seen, function))
        return;
    table_put(loader->arena, &loader->seen, function, function);
    PUSH(loader->arena, loader->pending, function->body);
}

static Function *follow_symbol(Loader *loader, const char *symbol)
{
    load(loader, lookup(loader, symbol).module, true);
    Function *function = table_get(&loader->bodies, symbol);
    follow_body(loader, function);
    return function;
}

static bool is_unseen_shallow(const Loader *loader, const Function *function)
{
    return function->is_shallow && !function->body && lookup(loader, function->name).module < 0;
}

static void follow_node(Loader *loader, const Expr *node)
{
    Function *function = node->function;
    loader->calls_pointer |= node->kind == EXPR_CALL && !called_function(node);
    if (node->variable && is_foreign_table(node->variable))
        load(loader, lookup(loader, node->variable->name).module, false);
    if (!function)
        return;
    loader->calls_host |= function->is_host;
    loader->calls_shallow |= is_unseen_shallow(loader, function);
    if (function->body)
        follow_body(loader, function);
    else if (function->is_external && !function->is_system && !function->is_renamed &&
             !function->is_pure && !function->is_shallow)
        follow_symbol(loader, function->name);
}

static void follow_pending(Loader *loader)
{
    while (loader->pending.count) {
        const Exprs nodes =
            all_exprs(loader->arena, loader->pending.items[--loader->pending.count]);
        EACH (node, nodes)
            follow_node(loader, *node);
    }
}

static void load_entries(Loader *loader)
{
    EACH (symbol, loader->modules->entries) {
        Function *function = follow_symbol(loader, *symbol);
        loader->program->lacks_entries |= !function;
        if (function)
            PUSH(loader->arena, loader->program->entries, function);
    }
    follow_pending(loader);
}

// Whether it names one of the program's functions other than to call it, or for the library to.
static bool hands_out_function(Arena *arena, Stmt *stmt)
{
    int names = 0;
    const Exprs nodes = all_exprs(arena, stmt);
    EACH (node, nodes) {
        const Function *callee = (*node)->kind == EXPR_CALL ? called_function(*node) : NULL;
        names += (*node)->function && !(*node)->function->is_system;
        names -= callee && !callee->is_system;
        for (int i = 0; callee && callee->is_system && i < (*node)->operands.count; i++) {
            const Function *handler = without_casts((*node)->operands.items[i])->function;
            names -= handler && !handler->is_system;
        }
    }
    return names > 0;
}

static bool has_callbacks(Arena *arena, const Unit *unit)
{
    EACH (function, unit->functions)
        if ((*function)->body && hands_out_function(arena, (*function)->body))
            return true;
    EACH (variable, unit->variables)
        if ((*variable)->initializer &&
            hands_out_function(arena, &(Stmt){STMT_EXPR, .expr = (Expr *)(*variable)->initializer}))
            return true;
    return false;
}

// Unseen code may call whichever function it has been handed. Gives whether there is any host.
static bool settle_hosts(const Loader *loader)
{
    bool may_call_back = false, has_host = false;
    EACH (unit, loader->program->units)
        may_call_back |= loader->calls_shallow && has_callbacks(loader->arena, *unit);
    EACH (unit, loader->program->units)
        EACH (function, (*unit)->functions) {
            (*function)->is_host |= may_call_back && is_unseen_shallow(loader, *function);
            has_host |= (*function)->is_host;
        }
    return has_host;
}

const Program *load_program(Arena *arena, const Modules *modules)
{
    Program *program = NEW(arena, Program);
    *program = (Program){EXTENT_PROGRAM, .ends_with_main = modules->ends_with_main};
    Loader loader = {arena,
                     modules,
                     program,
                     NEW_ARRAY(arena, Unit *, modules->count),
                     NEW_ARRAY(arena, bool, modules->count),
                     .bodies.has_text_keys = true};
    for (int module = 0; module < modules->count; module++)
        if (modules->is_root[module])
            load(&loader, module, true);
    follow_pending(&loader);
    if (loader.calls_host)
        load_entries(&loader);
    // Any file may have set the pointer, or handed one out.
    for (int module = 0; (loader.calls_pointer || loader.calls_shallow) && module < modules->count;
         module++)
        load(&loader, module, false);
    for (int module = 0; module < modules->count; module++) {
        program->lacks_entries |= !loader.units[module];
        if (loader.units[module])
            PUSH(arena, program->units, loader.units[module]);
    }
    if (settle_hosts(&loader) && !program->entries.count && !program->lacks_entries)
        load_entries(&loader);
    merge_units(arena, program, &loader.bodies);
    return program;
}

const Program *program_of_unit(Arena *arena, Unit *unit, Extent extent)
{
    Program *program = NEW(arena, Program);
    program->extent = extent;
    PUSH(arena, program->units, unit);
    merge_units(arena, program, NULL);
    return program;
}

bool is_foreign_table(const Variable *variable)
{
    const Type *scalar =
        variable->is_external && !variable->initializer ? uniform_scalar(variable->type) : NULL;
    return scalar && is_integral(scalar) && variable->type->is_const;
}
