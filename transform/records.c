// Loops over the records of a mesh, which hold each iteration's local element numbers.
#include "transform/translation.h"

#include "analysis/tree/tree.h"

static Expr *first_record(const Translation *t, int scope, Expr *number)
{
    Arena *arena = t->arena;
    const SlotScope *own = &t->stage->scopes.items[scope];
    Expr *records =
        raw(arena, own->record->variable.type, arena_format(arena, "work.slots[%d]", scope));
    return make_binary(arena, OP_ADD, records,
                       scaled(arena, number, poly_constant(arena, own->width)));
}

// In a piece, which the runtime numbers from 1, the loop runs that iteration alone.
static void follow_piece(const Translation *t, Stmts *out, const Slot *slot, Stmt *copy)
{
    Arena *arena = t->arena;
    const SlotScope *scope = &t->stage->scopes.items[1];
    Expr *zero = make_number(arena, 0), *record = symbol_expr(arena, scope->record);
    Expr *piece = make_index(arena, symbol_expr(arena, t->stage->scopes.items[0].record),
                             make_number(arena, slot->position));
    Expr *skipped = make_conditional(
        arena, piece, make_binary(arena, OP_SUBTRACT, piece, make_number(arena, 1)), zero);
    add_effect(arena, out,
               stepped(arena, copy->step->a, skipped, scope->loop->counting.is_downward));
    Symbol *stop = new_symbol(t->stage->kernel, ROLE_PLAIN, "stop", scope->record->variable.type);
    add_declaration(
        arena, out, stop,
        make_conditional(arena, piece,
                         make_binary(arena, OP_ADD, record, make_number(arena, scope->width)),
                         raw(arena, record->type, "0")));
    copy->expr = make_and(arena, make_binary(arena, OP_NOT_EQUAL, record, symbol_expr(arena, stop)),
                          copy->expr);
}

// An inner loop with slots of its own steps through their records.
void follow_records(const Translation *t, Stmts *out, const Stmt *loop, Stmt *copy)
{
    Arena *arena = t->arena;
    EACH (link, t->stage->slots) {
        const SlotScope *scope = &t->stage->scopes.items[link->link];
        if (!link->link || scope->loop->counting.stmt != loop)
            continue;
        Expr *parent = symbol_expr(arena, t->stage->scopes.items[link->scope].record),
             *record = symbol_expr(arena, scope->record);
        add_declaration(
            arena, out, scope->record,
            first_record(t, link->link,
                         make_index(arena, parent, make_number(arena, link->position))));
        EACH (slot, t->stage->slots)
            if (slot->is_piece && link->link == 1)
                follow_piece(t, out, slot, copy);
        Expr *next = stepped(arena, record, make_number(arena, scope->width), false);
        copy->step = copy->step ? make_binary(arena, OP_COMMA, copy->step, next) : next;
    }
}

// The counters that the body uses as values come from the position's place in the box.
static void add_mesh_counters(const Translation *t, Stmts *out, Stmts body)
{
    Arena *arena = t->arena;
    const Kernel *kernel = t->stage->kernel;
    const Exprs nodes = all_exprs(arena, make_block(arena, body));
    Expr *place =
        make_index(arena, raw(arena, pointer_to(arena, &long_type), "work.ids"), t->position);
    for (int dim = kernel->dims - 1; dim >= 0; dim--) {
        const Counting *counting = &kernel->box[dim];
        const Poly lo = counting->is_downward
                            ? poly_add(arena, counting->limit, poly_constant(arena, 1), 1)
                            : counting->first;
        Expr *length = poly_expr(
            arena, poly_scale(arena, poly_add(arena, counting->limit, counting->first, -1),
                              counting->is_downward ? -1 : 1));
        bool is_used = false;
        EACH (node, nodes)
            is_used |= symbol_of(*node) == counting->counter;
        if (is_used)
            add_declaration(arena, out, counting->counter,
                            sum_of(arena,
                                   dim ? make_binary(arena, OP_REMAINDER, place, length) : place,
                                   poly_expr(arena, lo)));
        place = make_binary(arena, OP_DIVIDE, place, length);
    }
}

void add_mesh_loop(Translation *t, Stmts *out)
{
    Arena *arena = t->arena;
    Symbol *position = new_symbol(t->stage->kernel, ROLE_PLAIN, "position", &long_type);
    t->position = symbol_expr(arena, position);
    Stmts body = {0}, rest = {0};
    EACH (scope, t->stage->scopes)
        scope->record->variable.type = pointer_to(arena, constant_type(arena, &int_type));
    add_statements(t, &rest, t->stage->kernel->body);
    add_declaration(arena, &body, t->stage->scopes.items[0].record,
                    first_record(t, 0, t->position));
    add_mesh_counters(t, &body, rest);
    EACH (stmt, rest)
        PUSH(arena, body, *stmt);
    add_declaration(arena, out, position, NULL);
    PUSH(arena, *out,
         counting_loop(arena, t->position, box_end(arena, "lo", 0, 0), box_end(arena, "hi", 0, 0),
                       poly_constant(arena, 1), false, body));
}
