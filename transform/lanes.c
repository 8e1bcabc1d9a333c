// A loop that takes a whole vector at a time, and reads its rows from registers.
// analysis/stage/rows.c says when.
//
//     for (k = lo; k < hi; k++)      k = lo;
//         v[k] = u[k - 1] + u[k];    STENCIL_ROW(u_row, double, 2, &u[k - 1]);
//                                    for (strip = lo; strip < hi; strip += 8) {
//                                        STENCIL_SLIDE(u_row);
//                                        for (lane = 0; lane < 8; lane++) {
//                                            k = strip + lane;
//                                            v[k] = u_row[0][lane] + u_row[1][lane];
#include "transform/translation.h"

#include "analysis/tree/tree.h"

Expr *in_row(const Translation *t, const Reference *reference)
{
    Arena *arena = t->arena;
    Expr *row = symbol_expr(arena, t->rows[reference->row - 1]);
    return make_index(arena, make_index(arena, row, make_number(arena, reference->place)), t->lane);
}

// Declares a row's local array, which starts at the counter's present value.
static Symbol *open_row(const Translation *t, Stmts *out, const Row *row)
{
    Arena *arena = t->arena;
    const Stage *stage = t->stage;
    const Array *array = &stage->arrays.items[row->first->array];
    Symbol *symbol = new_symbol(stage->kernel, ROLE_PLAIN,
                                arena_format(arena, "%s_row", array->symbol->variable.name),
                                pointer_to(arena, pointer_to(arena, array->type)));
    Expr *const arguments[] = {symbol_expr(arena, symbol), raw(arena, &int_type, array->type->name),
                               make_number(arena, row->length),
                               make_address(arena, translated(t, row->first->code))};
    const char *macro = stage->aligns_rows ? "STENCIL_ALIGNED_ROW" : "STENCIL_ROW";
    add_effect(arena, out, call_of(arena, macro, &int_type, 4, arguments));
    PUSH(arena, out->items[out->count - 1]->variables, &symbol->variable);
    return symbol;
}

void add_lanes(const Translation *outer, Stmts *out)
{
    Arena *arena = outer->arena;
    const Stage *stage = outer->stage;
    Kernel *kernel = stage->kernel;
    const Counting *last = &kernel->box[kernel->dims - 1];
    const Type *type = last->counter->variable.type;
    Symbol *strip = new_symbol(kernel, ROLE_PLAIN, "strip", type),
           *lane = new_symbol(kernel, ROLE_PLAIN, "lane", type);
    Expr *counter = symbol_expr(arena, last->counter), *start = symbol_expr(arena, strip);
    Translation t = *outer;
    t.lane = symbol_expr(arena, lane);
    t.rows = NEW_ARRAY(arena, Symbol *, stage->rows.count);

    Stmts each_vector = {0}, each_lane = {0};
    Expr *lo = box_end(arena, "lo", kernel->dims - 1, 0);
    add_effect(arena, out, make_assign(arena, counter, narrowed(arena, lo, type)));
    for (int i = 0; i < stage->rows.count; i++) {
        t.rows[i] = open_row(outer, out, &stage->rows.items[i]);
        add_effect(arena, &each_vector,
                   call_of(arena, "STENCIL_SLIDE", &int_type, 1,
                           (Expr *[]){symbol_expr(arena, t.rows[i])}));
    }
    add_effect(arena, &each_lane,
               make_assign(arena, counter, make_binary(arena, OP_ADD, start, t.lane)));
    add_iteration(&t, &each_lane, last->stmt->body);
    add_raw(arena, &each_vector, "STENCIL_EACH_LANE");
    PUSH(arena, each_vector,
         counting_loop(arena, t.lane, make_number(arena, 0), make_number(arena, stage->lanes),
                       last->step, false, each_lane));
    add_declaration(arena, out, strip, NULL);
    add_declaration(arena, out, lane, NULL);
    PUSH(arena, *out,
         counting_loop(arena, start, lo, box_end(arena, "hi", kernel->dims - 1, 0),
                       poly_constant(arena, stage->lanes), false, each_vector));
}
