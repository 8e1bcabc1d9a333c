// Finds the scalars that are assigned just when an extreme is, as `at` is in
//
//     if (u[i] > most) { most = u[i]; at = i; }
//
// Each has been matched as a last value. It becomes the value of the iteration that wins.
#include "analysis/stage/stage.h"
#include "analysis/tree/tree.h"

static int count_assignments(Arena *arena, Stmt *stmt, const Symbol *symbol)
{
    int count = 0;
    const Exprs nodes = all_exprs(arena, stmt);
    EACH (node, nodes)
        count += (*node)->kind == EXPR_ASSIGN && symbol_of((*node)->a) == symbol;
    return count;
}

// The branches that are taken for a new extreme.
static Stmts winning_branches(const Kernel *kernel, const Symbol *extreme)
{
    Stmts branches = {0};
    const Stmts all = stmt_nodes(kernel->arena, kernel->body);
    EACH (stmt, all)
        if ((*stmt)->kind == STMT_IF && mentions((*stmt)->expr, &extreme->variable))
            PUSH(kernel->arena, branches, (*stmt)->body);
    return branches;
}

static bool is_assigned_in_just(const Kernel *kernel, Stmts branches, const Symbol *symbol)
{
    EACH (branch, branches)
        if (count_assignments(kernel->arena, *branch, symbol) != 1)
            return false;
    return count_assignments(kernel->arena, kernel->body, symbol) == branches.count;
}

// Gives false if the branches do more than assign the extreme, its companions and their states.
static bool add_companions(const Kernel *kernel, const Symbol *extreme, Reductions all,
                           Reductions *sorted)
{
    const Stmts branches = winning_branches(kernel, extreme);
    int statements = 1;
    for (int i = 0; is_assigned_in_just(kernel, branches, extreme) && i < all.count; i++) {
        Reduction *other = &all.items[i];
        if (other->fold != FOLD_LAST || other->symbol == kernel->stop ||
            !is_assigned_in_just(kernel, branches, other->symbol))
            continue;
        other->fold = FOLD_WITH_EXTREME;
        PUSH(kernel->arena, *sorted, *other);
        statements += 2;
    }
    EACH (branch, branches)
        if ((*branch)->children.count != statements)
            return false;
    return true;
}

const Symbol *attach_companions(const Kernel *kernel, Reductions *reductions)
{
    Reductions sorted = {0};
    EACH (reduction, *reductions) {
        if (reduction->fold >= FOLD_LAST)
            continue;
        PUSH(kernel->arena, sorted, *reduction);
        if (reduction->fold >= FOLD_ABOVE && reduction->fold <= FOLD_AT_MOST &&
            !add_companions(kernel, reduction->symbol, *reductions, &sorted))
            return reduction->symbol;
    }
    EACH (reduction, *reductions)
        if (reduction->fold == FOLD_LAST)
            PUSH(kernel->arena, sorted, *reduction);
    *reductions = sorted;
    return NULL;
}
