// A variable or a compound literal gets a guard of its own, which drops just its bytes. Where the
// text has no place for one, a guard around the whole scope brings everything home.
#include "analysis/region/lifetime.h"

#include "analysis/region/jumps.h"
#include "analysis/region/residence.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <string.h>

typedef struct {
    const Plan *plan;
    const Function *function;
    Edits *edits;
    Span unguarded; // an object that has no guard of its own, if it has a source
    bool has_variable_size;
} Guarding;

const Expr *unnamed_object(const Expr *expr)
{
    const bool is_pointer = expr->kind == EXPR_ADDRESS || expr->type->kind == TYPE_ARRAY;
    const Expr *object = is_pointer ? pointed_object(expr) : NULL;
    const bool is_temporary = object && (object->kind == EXPR_LIST || object->type->record);
    return is_temporary && object->kind != EXPR_VARIABLE ? object : NULL;
}

static Stmt *tied_run(Arena *arena, Stmt *block, int first, int end)
{
    Stmt *run = make_stmt(arena, (Stmt){STMT_BLOCK, block->children.items[first]->span,
                                        .is_exact = true, .parent = block});
    for (int i = first; i < end; i++) {
        run->span.end = block->children.items[i]->span.end;
        run->is_exact &= block->children.items[i]->span.source == block->span.source;
        PUSH(arena, run->children, block->children.items[i]);
    }
    run->is_exact &= run->span.begin > block->span.begin && run->span.end < block->span.end;
    return run;
}

Stmts editable_children(Arena *arena, Stmt *block)
{
    const Stmts all = block->children;
    Stmts children = {0};
    for (int first = 0, end = 1; first < all.count; first = end++) {
        while (end < all.count && !all.items[end]->is_exact &&
               all.items[end]->span.begin < all.items[end - 1]->span.end)
            end++;
        Stmt *run = end > first + 1 ? tied_run(arena, block, first, end) : NULL;
        if (run && run->is_exact)
            PUSH(arena, children, run);
        for (int i = first; i < end && !(run && run->is_exact); i++)
            PUSH(arena, children, all.items[i]);
    }
    return children;
}

// Whether one more declarator can go at the end of the declaration in a loop's header.
static bool takes_declarator(const Guarding *g, const Stmt *init)
{
    const Span span = init->span;
    const char *text = span.source->text;
    return init->is_exact && can_edit(g->function, span) && text[span.end - 1] == ';' &&
           !memmem(text + span.begin, span.end - span.begin, "__auto_type", strlen("__auto_type"));
}

// Whether a declaration can go beside `stmt`, with no jump past it into the rest of the block.
static bool has_room(const Guarding *g, const Stmt *stmt, size_t from)
{
    const Stmt *parent = stmt->parent;
    return stmt->is_exact && can_edit(g->function, stmt->span) &&
           !(parent->kind == STMT_BLOCK &&
             jump_into(g->plan->arena, g->function, from, parent->span.end));
}

// It is no scope: what it declares belongs to the block around it.
static bool is_tied_run(const Stmt *stmt)
{
    return stmt->kind == STMT_BLOCK && stmt->children.count &&
           stmt->children.items[0]->parent != stmt;
}

// The statements that `child` of a block stands for.
static Stmts parts_of(Arena *arena, Stmt *child)
{
    if (is_tied_run(child))
        return child->children;
    Stmts itself = {0};
    PUSH(arena, itself, child);
    return itself;
}

static void guard_variables(Guarding *g, const Stmt *declaration, Stmt *place)
{
    EACH (item, declaration->variables) {
        const Variable *variable = *item;
        if (variable->storage != STORAGE_AUTOMATIC || !may_be_resident(g->plan, variable))
            continue;
        if (place && has_room(g, place, place->span.end)) {
            PUSH(g->plan->arena, *g->edits,
                 (Edit){EDIT_LOCAL, .stmt = place, .variable = variable});
        } else {
            g->unguarded = variable->span;
            g->has_variable_size |= variable->type->size < 0;
        }
    }
}

// `is_lent` says that a pointer which `expr` gives may reach a stage.
static void guard_literals(Guarding *g, Expr *expr, bool is_lent, Stmt *place)
{
    if (!expr)
        return;
    Expr *literal = is_lent ? (Expr *)unnamed_object(expr) : NULL;
    if (literal && literal->kind == EXPR_LIST) {
        if (place && literal->is_exact && has_room(g, place, place->span.begin + 1))
            PUSH(g->plan->arena, *g->edits, (Edit){EDIT_LITERAL, .stmt = place, .expr = literal});
        else
            g->unguarded = literal->span;
    }
    const bool passes_on = expr->kind == EXPR_CAST && is_lent;
    guard_literals(g, expr->a,
                   passes_on ||
                       (expr->kind != EXPR_CAST && expr->kind != EXPR_ADDRESS && !is_lvalue(expr)),
                   place);
    guard_literals(g, expr->b, true, place);
    guard_literals(g, expr->c, true, place);
    const bool is_library = expr->kind == EXPR_CALL && !expr->type->element &&
                            library_kind(called_function(expr)) != LIBRARY_UNKNOWN;
    for (int i = 0; i < expr->operands.count; i++) {
        const Type *slot = expr->kind != EXPR_LIST ? NULL
                           : expr->type->record && i < expr->type->record->members.count
                               ? expr->type->record->members.items[i].type
                               : expr->type->element;
        guard_literals(g, expr->operands.items[i], !is_library && !(slot && is_aggregate(slot)),
                       place);
    }
}

static void guard_own_objects(Guarding *g, const Stmt *stmt, Stmt *place)
{
    const Exprs exprs = own_exprs(g->plan->arena, stmt);
    EACH (expr, exprs) {
        bool fills_array = false;
        EACH (variable, stmt->variables)
            fills_array |= (*variable)->initializer == *expr && is_aggregate((*variable)->type);
        guard_literals(g, *expr, !fills_array, place);
    }
}

static bool is_labelled(const Stmt *stmt)
{
    return stmt->kind == STMT_LABEL || is_case_label(stmt);
}

static bool is_simple(const Stmt *stmt)
{
    return stmt->kind == STMT_EXPR || stmt->kind == STMT_DECLARE || stmt->kind == STMT_RETURN;
}

static void guard_block(Guarding *g, Stmt *block)
{
    Arena *arena = g->plan->arena;
    const Stmts children = editable_children(arena, block);
    EACH (child, children) {
        const Stmts parts = parts_of(arena, *child);
        EACH (part, parts) {
            const Stmt *inner = *part;
            while (is_labelled(inner))
                inner = inner->body ? inner->body : inner->children.items[0];
            if (is_simple(inner))
                guard_own_objects(g, inner, inner == *child ? *child : NULL);
            guard_variables(g, inner, inner == *part ? *child : NULL);
        }
    }
}

static void add_homing(const Plan *plan, Edits *edits, Edit edit, Span span, const char *cause)
{
    PUSH(plan->arena, edit.notices, (Notice){NOTICE_HOME, .span = span, .cause = cause});
    PUSH(plan->arena, *edits, edit);
}

bool guard_statement(const Plan *plan, const Function *function, Stmt *stmt, Edits *edits)
{
    Guarding g = {plan, function, .edits = edits};
    const Stmt *parent = stmt->parent;
    if (is_tied_run(stmt))
        return true;
    if (stmt->kind == STMT_BLOCK)
        guard_block(&g, stmt);
    else if (!is_simple(stmt) || (parent->kind != STMT_BLOCK && !is_labelled(parent)))
        guard_own_objects(&g, stmt, stmt);
    if (stmt->init) {
        guard_own_objects(&g, stmt->init, stmt);
        guard_variables(&g, stmt->init, takes_declarator(&g, stmt->init) ? stmt->init : NULL);
    }
    if (!g.unguarded.source)
        return true;
    Stmt *whole = parent && parent->kind == STMT_SWITCH ? stmt->parent : stmt;
    add_homing(plan, edits, (Edit){EDIT_EXIT, .stmt = whole}, g.unguarded,
               "the end of the life of an object that has no place for a guard of its own");
    return !g.has_variable_size &&
           !jump_into(plan->arena, function, whole->span.begin, whole->span.end);
}

void guard_function(const Plan *plan, const Function *function, Edits *edits)
{
    EACH (parameter, function->parameters)
        if (may_be_resident(plan, *parameter))
            PUSH(plan->arena, *edits,
                 (Edit){EDIT_LOCAL, .stmt = function->body, .variable = *parameter});
    const Exprs nodes = all_exprs(plan->arena, function->body);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_FUNCTION && allocates_on_stack((*node)->function)) {
            add_homing(plan, edits, (Edit){EDIT_EXIT, .stmt = function->body}, (*node)->span,
                       "the end of a function that calls alloca");
            return;
        }
}

bool guard_cleanups(const Plan *plan, const Function *function, Stmt *block, Edits *edits)
{
    const Guarding g = {plan, .function = function};
    bool fits = true;
    for (int i = 0; block->init && i < block->init->variables.count; i++)
        fits &= !block->init->variables.items[i]->has_cleanup;
    const Stmts children = block->kind == STMT_BLOCK && !is_tied_run(block)
                               ? editable_children(plan->arena, block)
                               : (Stmts){0};
    EACH (child, children) {
        const Stmts parts = parts_of(plan->arena, *child);
        const Variable *cleaned = NULL;
        EACH (part, parts)
            EACH (variable, (*part)->variables)
                cleaned = (*variable)->has_cleanup ? *variable : cleaned;
        if (!cleaned)
            continue;
        add_homing(plan, edits, (Edit){EDIT_CLEANUP, .stmt = *child}, cleaned->span,
                   "a clean-up function");
        fits &= has_room(&g, *child, (*child)->span.end);
    }
    return fits;
}
