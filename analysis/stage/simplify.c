// Clean-ups of a kernel's body, which also let later passes see its plain form.
#include "analysis/stage/stage.h"
#include "analysis/tree/tree.h"

static bool is_goto(const Stmt *stmt, const char *label)
{
    return stmt->kind == STMT_GOTO && stmt->label == label;
}

static bool ends_in_goto(const Stmt *block, const char *label)
{
    const Stmts list = block->children;
    const Stmt *last = list.count ? list.items[list.count - 1] : NULL;
    if (last && last->kind == STMT_IF)
        return ends_in_goto(last->body, label) && ends_in_goto(last->otherwise, label);
    return last && is_goto(last, label);
}

// `list` is followed by `label`:  if (c) { a; goto label; } b;  becomes  if (c) a; else b;
static void fall_into(Arena *arena, Stmts *list, const char *label)
{
    int from = list->count;
    while (from > 0 && list->items[from - 1]->kind != STMT_LABEL &&
           list->items[from - 1]->kind != STMT_CASE)
        from--;
    for (int at = from; at < list->count - 1; at++) {
        Stmt *fork = list->items[at];
        if (fork->kind != STMT_IF)
            continue;
        Stmt *other = ends_in_goto(fork->body, label)        ? fork->otherwise
                      : ends_in_goto(fork->otherwise, label) ? fork->body
                                                             : NULL;
        for (int rest = at + 1; other && rest < list->count; rest++)
            PUSH(arena, other->children, list->items[rest]);
        if (other)
            list->count = at + 1;
    }
    Stmt *last = list->count ? list->items[list->count - 1] : NULL;
    if (last && is_goto(last, label)) {
        list->count--;
    } else if (last && last->kind == STMT_IF) {
        fall_into(arena, &last->body->children, label);
        fall_into(arena, &last->otherwise->children, label);
    }
}

static bool is_target(Arena *arena, Stmts list, const char *label)
{
    const Stmts inside = stmt_nodes(arena, make_block(arena, list));
    EACH (stmt, inside)
        if (is_goto(*stmt, label))
            return true;
    return false;
}

static void structure(Arena *arena, Stmt *block)
{
    Stmts flat = {0};
    EACH (child, block->children) {
        Stmt *stmt = *child;
        if (stmt->kind == STMT_BLOCK) {
            structure(arena, stmt);
            EACH (inner, stmt->children)
                PUSH(arena, flat, *inner);
            continue;
        }
        if (stmt->body)
            structure(arena, stmt->body);
        if (stmt->otherwise)
            structure(arena, stmt->otherwise);
        if (stmt->kind == STMT_LABEL)
            fall_into(arena, &flat, stmt->label);
        if (stmt->kind != STMT_LABEL || is_target(arena, flat, stmt->label))
            PUSH(arena, flat, stmt);
    }
    block->children = flat;
}

void structure_body(Kernel *kernel)
{
    structure(kernel->arena, kernel->body);
}

typedef struct {
    Kernel *kernel;
    bool *is_wanted; // by symbol index
    bool has_grown;
} Pruning;

static void want(Pruning *pruning, Expr *expr)
{
    Exprs nodes = {0};
    add_deep_nodes(pruning->kernel->arena, &nodes, expr);
    EACH (node, nodes) {
        const Symbol *symbol = symbol_of(*node);
        if (symbol && !pruning->is_wanted[symbol->index])
            pruning->is_wanted[symbol->index] = pruning->has_grown = true;
    }
}

static bool has_wanted_target(const Pruning *pruning, const Expr *assignment)
{
    const Expr *target = assignment->a;
    const Symbol *symbol = symbol_of(target->kind == EXPR_INDEX ? target->a : target);
    return !symbol || pruning->is_wanted[symbol->index];
}

// Gives whether the statement matters, and wants what it reads. With `drop`, cuts the rest.
static bool prune(Pruning *pruning, Stmt *stmt, bool drop)
{
    if (!stmt)
        return false;
    bool matters = false;
    int kept = 0;
    for (int i = stmt->children.count - 1; i >= 0; i--)
        if (prune(pruning, stmt->children.items[i], drop))
            matters = true;
        else if (drop)
            stmt->children.items[i] = NULL;
    EACH (child, stmt->children)
        if (*child)
            stmt->children.items[kept++] = *child;
    stmt->children.count = kept;
    matters |= prune(pruning, stmt->body, drop);
    matters |= prune(pruning, stmt->otherwise, drop);
    if (stmt->kind == STMT_EXPR)
        matters = has_wanted_target(pruning, stmt->expr);
    else if (stmt->kind == STMT_FOR)
        matters |= !stmt->span.source || (stmt->step && has_wanted_target(pruning, stmt->step));
    else if (stmt->kind != STMT_BLOCK && stmt->kind != STMT_IF)
        matters = true;
    if (matters) {
        want(pruning, stmt->expr);
        want(pruning, stmt->step);
    }
    return matters;
}

void prune_body(Kernel *kernel, Symbols wanted)
{
    Pruning pruning = {kernel, NEW_ARRAY(kernel->arena, bool, kernel->symbols.count), true};
    EACH (symbol, wanted)
        pruning.is_wanted[(*symbol)->index] = true;
    while (pruning.has_grown) {
        pruning.has_grown = false;
        prune(&pruning, kernel->body, false);
    }
    prune(&pruning, kernel->body, true);
}

static bool is_same_guard(const Guard *a, const Guard *b)
{
    return a == b ||
           (a && b && a->condition && a->holds == b->holds &&
            expr_equal(a->condition, b->condition) && is_same_guard(a->parent, b->parent));
}

static bool is_implied(const Guard *guard, const Guard *by)
{
    while (by && guard && by->depth > guard->depth)
        by = by->parent;
    return !guard || is_same_guard(guard, by);
}

// One use of an address.
typedef struct {
    Arena *arena;
    Elements *elements;
    const Guard *guard;
    bool is_first;
} Use;

static void add_reloads_of(Use use, const Address *address);

// A subscript is loaded wherever its address is used. But it is one object for all uses, with the
// guard of the place where it was first met, so the other uses need a copy with theirs. Only within
// a ?: or its like is a narrower guard meant.
static void add_reloads(Use use, const Expr *expr, bool is_branch)
{
    if (!expr)
        return;
    const Element *load = element_of(expr);
    if (load && !is_implied(load->guard, use.guard) && !(is_branch && use.is_first)) {
        Element *copy = NEW(use.arena, Element);
        Guard *guard = NEW(use.arena, Guard);
        *guard = (Guard){use.guard, NULL, true, use.guard ? use.guard->depth + 1 : 1};
        *copy = *load;
        copy->guard = guard;
        PUSH(use.arena, *use.elements, copy);
        load = copy;
    }
    if (load)
        add_reloads_of((Use){use.arena, use.elements,
                             .guard = is_implied(load->guard, use.guard) ? use.guard : load->guard},
                       load->address);
    const bool branches = expr->kind == EXPR_CONDITIONAL || expr->op == OP_AND || expr->op == OP_OR;
    add_reloads(use, expr->a, is_branch);
    add_reloads(use, expr->b, is_branch || branches);
    add_reloads(use, expr->c, is_branch || branches);
    EACH (operand, expr->operands)
        add_reloads(use, *operand, is_branch);
}

static void add_reloads_of(Use use, const Address *address)
{
    use.is_first = is_same_guard(use.guard, address->guard);
    const Exprs atoms = address_atoms(use.arena, address);
    EACH (atom, atoms)
        add_reloads(use, *atom, false);
}

Elements body_elements(const Kernel *kernel, bool in_addresses_too)
{
    Arena *arena = kernel->arena;
    const Exprs shallow = all_exprs(arena, kernel->body);
    Exprs nodes = {0};
    EACH (node, shallow) {
        const bool leads_on = element_of(*node) || symbol_of(*node);
        if (leads_on && in_addresses_too)
            add_deep_nodes(arena, &nodes, *node);
        else if (leads_on)
            PUSH(arena, nodes, *node);
    }
    Elements elements = {0};
    for (int writes = 1; writes >= 0; writes--)
        EACH (node, nodes)
            if (element_of(*node) && element_of(*node)->writes == writes)
                PUSH(arena, elements, element_of(*node));
    EACH (node, shallow)
        if (in_addresses_too && element_of(*node))
            add_reloads_of((Use){arena, &elements, .guard = element_of(*node)->guard},
                           element_of(*node)->address);
    return elements;
}
