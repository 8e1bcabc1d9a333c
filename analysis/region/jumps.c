#include "analysis/region/jumps.h"

#include "analysis/tree/tree.h"
#include <string.h>

bool is_case_label(const Stmt *stmt)
{
    return stmt->kind == STMT_CASE ||
           (stmt->kind == STMT_OPAQUE && strcmp(stmt->label, "a case range") == 0);
}

static bool starts_within(const Stmt *stmt, size_t begin, size_t end)
{
    return stmt->span.begin >= begin && stmt->span.begin < end;
}

// A computed goto may lead to any label.
static bool leads_to(const Stmt *jump, const Stmt *label)
{
    return jump->kind == STMT_GOTO ? strcmp(jump->label, label->label) == 0
                                   : jump->kind == STMT_OPAQUE && strstr(jump->label, "goto");
}

const Stmt *jump_into(Arena *arena, const Function *function, size_t begin, size_t end)
{
    const Stmts all = stmt_nodes(arena, function->body);
    EACH (label, all) {
        if (!starts_within(*label, begin, end))
            continue;
        const Stmt *owner = *label;
        while (is_case_label(*label) && owner->parent && owner->kind != STMT_SWITCH)
            owner = owner->parent;
        if (!starts_within(owner, begin, end))
            return *label;
        for (int i = 0; (*label)->kind == STMT_LABEL && i < all.count; i++)
            if (leads_to(all.items[i], *label) && !starts_within(all.items[i], begin, end))
                return all.items[i];
    }
    return NULL;
}

Stmts continues_of(Arena *arena, const Stmt *loop)
{
    Stmts found = {0};
    const Stmts inside = stmt_nodes(arena, loop->body);
    EACH (stmt, inside) {
        const Stmt *owner = *stmt;
        while ((*stmt)->kind == STMT_CONTINUE && owner->parent && !is_loop(owner))
            owner = owner->parent;
        if (owner == loop)
            PUSH(arena, found, *stmt);
    }
    return found;
}
