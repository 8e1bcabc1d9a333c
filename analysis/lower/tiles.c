// Loops tiled by hand, as the plain loops that they stand for:
//
//     for (ii = 1; ii < n; ii += B)                   for (i = 1; i < n; i++)
//         for (i = ii; i < MIN(ii + B, n); i++)   ->      ...
//             ...
//
// The body of a loop over tiles runs once, with a symbol for its counter. That changes the order of
// the iterations, so the caller must reject a stage that has one, or that still uses the symbol.
#include "analysis/lower/loop.h"

static bool mentions_any(const Expr *expr, Variables variables)
{
    EACH (variable, variables)
        if (mentions(expr, *variable))
            return true;
    return false;
}

bool looks_tiled(Arena *arena, const Stmt *loop)
{
    Header header;
    if (loop->kind != STMT_FOR || !read_header(arena, loop, &header))
        return false;
    Variables derived = {0};
    PUSH(arena, derived, header.counter->variable);
    const Stmts inside = stmt_nodes(arena, loop->body);
    EACH (item, inside) {
        const Stmt *stmt = *item;
        const int known = derived.count;
        EACH (variable, stmt->variables)
            if (mentions_any((*variable)->initializer, derived))
                PUSH(arena, derived, *variable);
        if (stmt->kind == STMT_EXPR && stmt->expr->kind == EXPR_ASSIGN &&
            stmt->expr->a->kind == EXPR_VARIABLE && mentions_any(stmt->expr->b, derived))
            PUSH(arena, derived, stmt->expr->a->variable);
        if (derived.count > known && stmt->parent && stmt->parent->init == stmt)
            return true;
    }
    return false;
}

_Noreturn void fail_tiles(Machine *m)
{
    give_up(m, (Cause){CAUSE_SHAPE, m->request.stmt->span, .what = "these are no plain tiles"});
}

// Where the last tile ends, if `edge` does not cut it short. Tile t starts at scale * t + offset.
static Poly end_of_tiles(Arena *arena, const Counting *tiles, Poly scale, Poly offset,
                         const Poly *edge)
{
    const Poly planned = poly_add(arena, offset, poly_multiply(arena, scale, tiles->limit), 1);
    long slack = -1;
    if (edge && poly_is_constant(poly_add(arena, planned, *edge, -1), &slack) && slack >= 0)
        return *edge;
    const Poly passed = poly_multiply(arena, trips_of(arena, tiles), tiles->step);
    const Poly end = poly_add(
        arena, offset, poly_multiply(arena, scale, poly_add(arena, tiles->first, passed, 1)), 1);
    return edge ? lesser_bound(arena, end, *edge) : end;
}

Tile *tile_at(const Machine *m, Poly first)
{
    Tile *tile = m->tile;
    while (tile && !mentions(poly_expr(m->arena, first), &tile->counting.counter->variable))
        tile = tile->outer;
    return tile;
}

void join_tiles(Machine *m, const Tile *tile, Counting *counting)
{
    Arena *arena = m->arena;
    const Counting *tiles = &tile->counting;
    Poly offset;
    const Poly scale =
        poly_factor(arena, counting->first, symbol_expr(arena, tiles->counter), &offset);
    const Poly width = poly_multiply(arena, scale, tiles->step), one = poly_constant(arena, 1);
    Limits limits = {0};
    add_limits(arena, &limits, counting->limit, 1);
    if (!limits.count || limits.count > 2 || counting->is_signed)
        fail_tiles(m);
    const Poly own_end = poly_add(arena, counting->first, width, 1);
    const int own = limits.count == 2 && poly_equal(limits.items[1], own_end);
    const Poly *edge = limits.count == 2 ? &limits.items[!own] : NULL;
    // Rows of a flat array look like tiles too, but are better off as a dimension of their own.
    const bool is_row = !edge && poly_equal(tiles->step, one);
    if (!poly_equal(limits.items[own], own_end) || is_row || (edge && poly_variation(*edge)) ||
        poly_variation(scale) || poly_variation(offset) || counting->is_downward ||
        !poly_equal(counting->step, one))
        fail_tiles(m);
    const Poly factors[] = {scale, tiles->step};
    for (int i = 0; i < 2; i++)
        require(m,
                make_binary(arena, OP_GREATER, poly_expr(arena, factors[i]), make_number(arena, 0)),
                "tiles of a positive size");
    counting->first = poly_add(arena, offset, poly_multiply(arena, scale, tiles->first), 1);
    counting->limit = end_of_tiles(arena, tiles, scale, offset, edge);
}
