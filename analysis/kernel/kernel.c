#include "analysis/kernel/kernel.h"

#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include "support/text.h"
#include <ctype.h>
#include <limits.h>

enum { FIRST_SYMBOL_ID = INT_MIN / 2, LONGEST_NAME = 32 };

Symbol *new_symbol(Kernel *kernel, Role role, const char *name, const Type *type)
{
    Symbol *symbol = NEW(kernel->arena, Symbol);
    symbol->index = kernel->symbols.count;
    symbol->variable =
        (Variable){.name = name, .type = type, .id = FIRST_SYMBOL_ID + symbol->index};
    symbol->role = role;
    symbol->variation = role == ROLE_CAPTURE ? 0 : VARIES_UNSTABLY;
    PUSH(kernel->arena, kernel->symbols, symbol);
    return symbol;
}

Symbol *symbol_of(const Expr *expr)
{
    return expr->kind == EXPR_VARIABLE && expr->variable->id < 0 ? (Symbol *)expr->variable : NULL;
}

Element *element_of(const Expr *expr)
{
    return expr->kind == EXPR_ELEMENT ? (Element *)expr : NULL;
}

Expr *symbol_expr(Arena *arena, Symbol *symbol)
{
    return make_variable(arena, &symbol->variable);
}

static bool same_address(const Address *a, const Address *b)
{
    bool same = a->levels == b->levels && a->variation == b->variation &&
                equal_types(a->type, b->type) && expr_equal(a->root, b->root) &&
                poly_equal(a->offset, b->offset);
    for (int level = 0; same && level < a->levels; level++)
        same = poly_equal(a->table[level], b->table[level]);
    return same;
}

Element *new_element(Kernel *kernel, Address address, Element element)
{
    element.address = NULL;
    EACH (known, kernel->addresses)
        if (!element.address && same_address(*known, &address))
            element.address = *known;
    if (!element.address) {
        Address *kept = NEW(kernel->arena, Address);
        *kept = address;
        kept->id = kernel->addresses.count;
        kept->guard = element.guard;
        PUSH(kernel->arena, kernel->addresses, kept);
        element.address = kept;
    }
    element.expr.kind = EXPR_ELEMENT;
    element.expr.type = address.type;
    element.expr.integer = element.address->id;
    Element *made = NEW(kernel->arena, Element);
    *made = element;
    return made;
}

Variation variation_of(const Expr *expr)
{
    if (!expr)
        return 0;
    if (element_of(expr))
        return element_of(expr)->address->variation;
    if (symbol_of(expr))
        return symbol_of(expr)->variation;
    Variation variation = variation_of(expr->a) | variation_of(expr->b) | variation_of(expr->c);
    EACH (operand, expr->operands)
        variation |= variation_of(*operand);
    return variation;
}

Variation poly_variation(Poly poly)
{
    Variation variation = 0;
    EACH (term, poly)
        EACH (atom, term->atoms)
            variation |= variation_of(*atom);
    return variation;
}

static Expr *captured_source(void *arena, Expr *expr)
{
    const Symbol *symbol = symbol_of(expr);
    if (!symbol || symbol->role != ROLE_CAPTURE)
        return NULL;
    return make_cast(arena, symbol->source, expr->type);
}

Expr *at_call_site(Arena *arena, Expr *expr)
{
    return rewrite(arena, expr, captured_source, arena);
}

const char *name_for(Arena *arena, const Expr *source)
{
    Text name = {.arena = arena};
    bool gap = false;
    const char *text = expr_text(arena, without_casts((Expr *)source));
    for (; *text && name.length < LONGEST_NAME; text++) {
        const bool is_letter = isalpha((unsigned char)*text) || *text == '_';
        const bool keep = is_letter || (isdigit((unsigned char)*text) && name.length);
        if (keep && gap)
            text_add(&name, "_");
        if (keep)
            text_append(&name, text, 1);
        gap = !keep && name.length;
    }
    return name.length ? text_string(&name) : "value";
}

bool guard_conjuncts(Arena *arena, const Guard *guard, const Guard *until, Exprs *conjuncts)
{
    if (!guard || guard == until)
        return true;
    const bool complete = guard_conjuncts(arena, guard->parent, until, conjuncts);
    long long always = 0;
    if (guard->condition && !constant_value(guard->condition, &always))
        add_conjuncts(arena, conjuncts, guard->condition, guard->holds);
    return complete && guard->condition;
}

Exprs address_atoms(Arena *arena, const Address *address)
{
    Exprs atoms = poly_atoms(arena, address->offset);
    for (int level = 0; level < address->levels; level++) {
        const Exprs more = poly_atoms(arena, address->table[level]);
        EACH (atom, more)
            PUSH(arena, atoms, *atom);
    }
    return atoms;
}

void add_deep_nodes(Arena *arena, Exprs *nodes, Expr *expr)
{
    const Exprs own = expr_nodes(arena, expr);
    EACH (node, own) {
        PUSH(arena, *nodes, *node);
        const Symbol *symbol = symbol_of(*node);
        if (symbol && symbol->role == ROLE_INNER)
            add_deep_nodes(arena, nodes, symbol->source);
        const Exprs atoms =
            element_of(*node) ? address_atoms(arena, element_of(*node)->address) : (Exprs){0};
        EACH (atom, atoms)
            add_deep_nodes(arena, nodes, *atom);
    }
}

Stmt *innermost_body(const Kernel *kernel)
{
    return kernel->dims ? kernel->box[kernel->dims - 1].stmt->body : kernel->body;
}

bool may_fault(const Expr *lvalue)
{
    if (!named_object(lvalue))
        return lvalue->kind != EXPR_OPAQUE;
    for (; lvalue; lvalue = lvalue->a) {
        long long index = 0;
        if (lvalue->kind == EXPR_INDEX &&
            (!constant_value(lvalue->b, &index) || index < 0 || index >= lvalue->a->type->length))
            return true;
    }
    return false;
}

bool may_trap(const Expr *node)
{
    long long divisor = 0;
    return node->kind == EXPR_BINARY && (node->op == OP_DIVIDE || node->op == OP_REMAINDER) &&
           is_integral(node->type) && node->b->kind != EXPR_SIZEOF &&
           !(constant_value(node->b, &divisor) && divisor);
}

bool calls_own_function(Arena *arena, Expr *expr)
{
    const Exprs nodes = expr_nodes(arena, expr);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_FUNCTION && !(*node)->function->is_system)
            return true;
    return false;
}

// A function of the user's may trap or hang unless the conditions before it hold.
Expr *invariant_guard(Arena *arena, const Guard *guard)
{
    Exprs conjuncts = {0};
    Expr *when = NULL;
    bool is_whole = guard_conjuncts(arena, guard, NULL, &conjuncts);
    EACH (conjunct, conjuncts) {
        const bool can_test =
            !variation_of(*conjunct) && (is_whole || !calls_own_function(arena, *conjunct));
        when = can_test ? make_and(arena, when, *conjunct) : when;
        is_whole &= can_test;
    }
    return when;
}
