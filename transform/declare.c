// Completes a stage's functions: declares their locals and captures, and gives everything a name
// of its own, the user's wherever that is free.
#include "transform/emit.h"

#include "analysis/tree/tree.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    Stmt *first, *last; // the statements that name it, in the order of the text
    int assignments;
    bool is_declared;
} Use;

// The nodes of a statement's own expressions, its header's included.
static Exprs own_nodes(Arena *arena, const Stmt *stmt)
{
    Exprs nodes = {0};
    const Type *type = stmt->variables.count ? stmt->variables.items[0]->type : NULL;
    Expr *const parts[] = {stmt->expr, stmt->step, type ? (Expr *)type->length_expr : NULL};
    for (int i = 0; i < 3; i++) {
        const Exprs more = expr_nodes(arena, parts[i]);
        EACH (node, more)
            PUSH(arena, nodes, *node);
    }
    return nodes;
}

static Use *find_uses(const StageCode *code, Stmt *function)
{
    Arena *arena = code->arena;
    Use *uses = NEW_ARRAY(arena, Use, code->stage->kernel->symbols.count);
    const Stmts all = stmt_nodes(arena, function);
    EACH (stmt, all) {
        const Stmts subs = sub_statements(arena, *stmt);
        EACH (sub, subs)
            (*sub)->parent = *stmt;
        EACH (variable, (*stmt)->variables)
            uses[((Symbol *)*variable)->index].is_declared = true;
        const Exprs nodes = own_nodes(arena, *stmt);
        EACH (node, nodes) {
            const bool assigns = (*node)->kind == EXPR_ASSIGN || (*node)->kind == EXPR_STEP;
            const Symbol *symbol = symbol_of(assigns ? (*node)->a : *node);
            if (!symbol)
                continue;
            Use *use = &uses[symbol->index];
            use->first = use->first ? use->first : *stmt;
            use->last = *stmt;
            use->assignments += assigns;
        }
    }
    return uses;
}

static bool encloses(const Stmt *outer, const Stmt *inner)
{
    while (inner && inner != outer)
        inner = inner->parent;
    return inner != NULL;
}

static bool has_labels(const Stmt *block)
{
    EACH (child, block->children)
        if ((*child)->kind == STMT_LABEL || (*child)->kind == STMT_CASE)
            return true;
    return false;
}

static void prepend(Arena *arena, Stmt *block, Stmts first)
{
    EACH (child, block->children)
        PUSH(arena, first, *child);
    EACH (child, first)
        (*child)->parent = block;
    block->children = first;
}

// At its first assignment if that comes before all other uses. Otherwise outside every inner loop,
// which it may carry a value through. The loops of the box are those with an init clause.
static void declare_local(Arena *arena, Symbol *symbol, const Use *use)
{
    Stmt *block = use->first->parent;
    while (block->kind != STMT_BLOCK || !encloses(block, use->last))
        block = block->parent;
    Stmt *first = use->first;
    if (first->parent == block && first->kind == STMT_EXPR && first->expr->kind == EXPR_ASSIGN &&
        first->expr->op == OP_NONE && symbol_of(first->expr->a) == symbol &&
        !mentions(first->expr->b, &symbol->variable) && !has_labels(block)) {
        if (use->assignments == 1)
            symbol->variable.type = constant_type(arena, symbol->variable.type);
        first->kind = STMT_DECLARE;
        first->expr = first->expr->b;
        PUSH(arena, first->variables, &symbol->variable);
        return;
    }
    for (const Stmt *outer = block; outer->parent && !outer->parent->init; outer = outer->parent)
        if (outer->parent->kind == STMT_FOR || outer->parent->kind == STMT_SWITCH)
            block = outer->parent->parent;
    Stmts declaration = {0};
    add_declaration(arena, &declaration, symbol,
                    is_arithmetic(symbol->variable.type) ? make_number(arena, 0) : NULL);
    prepend(arena, block, declaration);
}

static void add_value(StageCode *code, Symbol *symbol)
{
    EACH (known, code->values)
        if (*known == symbol)
            return;
    PUSH(code->arena, code->values, symbol);
}

static void declare_all(StageCode *code, Stmt *function)
{
    Arena *arena = code->arena;
    const Symbols symbols = code->stage->kernel->symbols;
    const Use *uses = find_uses(code, function);
    for (int i = symbols.count - 1; i >= 0; i--)
        if (uses[i].first && !uses[i].is_declared && symbols.items[i]->role == ROLE_LOCAL)
            declare_local(arena, symbols.items[i], &uses[i]);
    uses = find_uses(code, function);
    Stmts declarations = {0};
    for (int i = 0; i < symbols.count; i++) {
        Symbol *symbol = symbols.items[i];
        if (!uses[i].first || symbol->role != ROLE_CAPTURE)
            continue;
        add_value(code, symbol);
        symbol->variable.type = constant_type(arena, symbol->variable.type);
        // The member's name is the variable's, which is chosen later.
        Expr *member = make_expr(
            arena, (Expr){.kind = EXPR_MEMBER,
                          .type = symbol->variable.type,
                          .member = NEW(arena, Member),
                          .a = make_dereference(
                              arena, raw(arena, pointer_to(arena, &int_type), "values"))});
        add_declaration(arena, &declarations, symbol, member);
    }
    prepend(arena, function, declarations);
}

static int compare_names(const void *name, const void *item)
{
    return strcmp(name, *(const char *const *)item);
}

bool is_macro(const Unit *unit, const char *name)
{
    return unit->macros.count && bsearch(name, unit->macros.items, (size_t)unit->macros.count,
                                         sizeof(char *), compare_names);
}

const char *take_name(Arena *arena, TakenNames *taken, const char *wish)
{
    EACH (known, *taken)
        if (strcmp(known->name, wish) == 0)
            return take_name(arena, taken, arena_format(arena, "%s_%d", wish, ++known->repeats));
    PUSH(arena, *taken, (Taken){wish, 1});
    return wish;
}

typedef struct {
    Arena *arena;
    const Unit *unit;
    TakenNames taken;
    bool *is_named; // by symbol index
} Naming;

static const char *unique_name(Naming *naming, const char *wish)
{
    if (strncasecmp(wish, "stencil_", strlen("stencil_")) == 0)
        wish = arena_format(naming->arena, "own_%s", wish);
    do
        wish = take_name(naming->arena, &naming->taken, wish);
    while (is_macro(naming->unit, wish));
    return wish;
}

static void reserve_names(Naming *naming, Stmt *const *functions, int count)
{
    static const char *const own[] = {"work",    "given",  "values", "trace", "map",     "counter",
                                      "reached", "sizeof", "long",   "int",   "unsigned"};
    for (size_t i = 0; i < sizeof own / sizeof *own; i++)
        PUSH(naming->arena, naming->taken, (Taken){own[i], 1});
    for (int i = 0; i < count; i++) {
        const Exprs nodes = functions[i] ? all_exprs(naming->arena, functions[i]) : (Exprs){0};
        EACH (node, nodes)
            if ((*node)->kind == EXPR_FUNCTION)
                PUSH(naming->arena, naming->taken, (Taken){(*node)->function->name, 1});
    }
}

static void name_all(Naming *naming, Stmt *function)
{
    const Stmts all = stmt_nodes(naming->arena, function);
    int labels = 0;
    EACH (item, all) {
        Stmt *stmt = *item;
        Symbol *symbol = stmt->variables.count ? (Symbol *)stmt->variables.items[0] : NULL;
        if (symbol && !naming->is_named[symbol->index])
            symbol->variable.name = unique_name(naming, symbol->variable.name);
        if (symbol)
            naming->is_named[symbol->index] = true;
        if (symbol && symbol->role == ROLE_CAPTURE)
            ((Member *)stmt->expr->member)->name = symbol->variable.name;
        if (stmt->kind != STMT_LABEL)
            continue;
        const char *old = stmt->label, *name = arena_format(naming->arena, "done_%d", ++labels);
        EACH (other, all)
            if ((*other)->label == old)
                (*other)->label = name;
    }
}

StageCode *stage_code(Spot spot, const Stage *stage, const char *name)
{
    Arena *arena = spot.imports->arena;
    const Unit *unit = spot.function->unit;
    StageCode *code = NEW(arena, StageCode);
    *code = (StageCode){arena, stage, unit, .name = free_stage_name(arena, unit, name)};
    code->coordinate = coordinate_function(code);
    code->inspect = inspect_function(code);
    code->run = run_function(code, VARIANT_RUN);
    code->interior = run_function(code, VARIANT_INTERIOR);
    code->wide = run_function(code, VARIANT_WIDE);
    code->unsettled = unsettled_function(code);
    enum { FUNCTIONS = 6, KEY_FUNCTIONS = 2 };
    Stmt *const functions[FUNCTIONS] = {code->coordinate, code->inspect, code->run,
                                        code->interior,   code->wide,    code->unsettled};
    for (int i = 0; i < FUNCTIONS; i++) {
        if (i == KEY_FUNCTIONS)
            code->key_count = code->values.count;
        declare_callees(spot, functions[i]);
        if (functions[i])
            declare_all(code, functions[i]);
    }
    Naming naming = {arena, unit, .is_named = NEW_ARRAY(arena, bool, stage->kernel->symbols.count)};
    reserve_names(&naming, functions, FUNCTIONS);
    for (int i = 0; i < FUNCTIONS; i++)
        if (functions[(i + KEY_FUNCTIONS) % FUNCTIONS])
            name_all(&naming, functions[(i + KEY_FUNCTIONS) % FUNCTIONS]);
    return code;
}
