// Cuts a nest where quarkflow puts a stage boundary inside it:
//
//     u[i] = a[i + 1] * b[i + 1] - a[i - 1] * b[i - 1];     carried[i] = a[i] * b[i];
//                                                     ->    u[i] = carried[i + 1] - carried[i - 1];
//
// Each operation keeps its operands and its type, so the results keep their bits.
#include "analysis/flow/formula.h"
#include "analysis/tree/tree.h"

#include <string.h>

typedef struct {
    long at[MOST_DIMS];
} Offset;

// A value that a later piece reads, and the cells around the nest's own at which it does.
typedef struct {
    bool is_needed, is_carried;
    Offset lo, hi;
    Address address; // of its temporary at the counters' cell
} Demand;

typedef struct {
    int value;
    Offset offset;
    Expr *local;
} Computed;

typedef struct {
    Arena *arena;
    Nest *nest;
    const Formula *formula;
    const int *stage_of;
    Demand *demands;
    int *uses;
    Kernel *base; // holds the symbols that all pieces share

    Kernel *kernel; // the piece being written
    int stage;
    LIST(Computed) computed;
} Cutter;

static Offset moved(Offset offset, const long *step, long sign)
{
    for (int dim = 0; dim < MOST_DIMS; dim++)
        offset.at[dim] += sign * step[dim];
    return offset;
}

static void demand(Cutter *c, int value, int by_stage, Offset lo, Offset hi)
{
    Demand *d = &c->demands[value];
    const ValueKind kind = c->formula->values.items[value].kind;
    for (int dim = 0; dim < MOST_DIMS; dim++) {
        d->lo.at[dim] = !d->is_needed || lo.at[dim] < d->lo.at[dim] ? lo.at[dim] : d->lo.at[dim];
        d->hi.at[dim] = !d->is_needed || hi.at[dim] > d->hi.at[dim] ? hi.at[dim] : d->hi.at[dim];
    }
    d->is_needed = true;
    d->is_carried |= kind != VALUE_FIELD && c->stage_of[value] && c->stage_of[value] < by_stage;
    c->uses[value]++;
}

static bool find_demands(Cutter *c, int last_stage)
{
    const Formula *formula = c->formula;
    bool is_cut = false;
    EACH (result, formula->results)
        demand(c, result->value, last_stage, (Offset){0}, (Offset){0});
    for (int v = formula->values.count - 1; v >= 0; v--) {
        const FlowValue *value = &formula->values.items[v];
        const Demand own = c->demands[v];
        const long sign = value->kind == VALUE_SHIFT;
        is_cut |= own.is_carried;
        for (int i = 0; own.is_needed && i < value->operands.count; i++)
            demand(c, value->operands.items[i], c->stage_of[v], moved(own.lo, value->step, sign),
                   moved(own.hi, value->step, sign));
    }
    return is_cut;
}

// The range of a counter, upwards, and widened.
static Counting widened(Arena *arena, Counting counting, long lo, long hi)
{
    const long turn = counting.is_downward;
    const Poly first = turn ? counting.limit : counting.first,
               limit = turn ? counting.first : counting.limit;
    counting.first = poly_add(arena, first, poly_constant(arena, lo + turn), 1);
    counting.limit = poly_add(arena, limit, poly_constant(arena, hi + turn), 1);
    counting.is_downward = false;
    return counting;
}

static void add_temporary(Cutter *c, int value)
{
    Arena *arena = c->arena;
    const FlowValue *carried = &c->formula->values.items[value];
    Demand *d = &c->demands[value];
    const Type *type = carried->expr->type;
    Poly stride = poly_constant(arena, 1), cell = {0}, origin = {0};
    for (int dim = c->base->dims - 1; dim >= 0; dim--) {
        const Counting range = widened(arena, c->base->box[dim], d->lo.at[dim], d->hi.at[dim]);
        cell = poly_add(
            arena, cell,
            poly_multiply(arena, stride, poly_atom(arena, symbol_expr(arena, range.counter))), 1);
        origin = poly_add(arena, origin, poly_multiply(arena, stride, range.first), 1);
        stride = poly_multiply(arena, stride, poly_add(arena, range.limit, range.first, -1));
    }
    Symbol *start = new_symbol(c->base, ROLE_CAPTURE, "origin", &long_type);
    start->source = at_call_site(arena, poly_expr(arena, origin));
    Variable *pointer = NEW(arena, Variable);
    const int number = c->nest->temporaries.count;
    *pointer = (Variable){
        arena_format(arena, "stencil_%s_%d", carried->name ? carried->name : "carried", number),
        pointer_to(arena, type), .id = __INT_MAX__ - 1 - number};
    PUSH(arena, c->nest->temporaries, (Temporary){pointer->name, type, poly_expr(arena, stride)});
    cell = poly_add(arena, cell, poly_atom(arena, symbol_expr(arena, start)), -1);
    d->address = (Address){.root = make_variable(arena, pointer),
                           .offset = poly_scale(arena, cell, type->size),
                           .type = type,
                           .variation = VARIES_BY_LOAD | ((1U << c->base->dims) - 1)};
}

static Poly shifted(const Cutter *c, Poly poly, Offset offset)
{
    Poly result = poly;
    for (int dim = 0; dim < c->base->dims; dim++)
        result = poly_add(c->arena, result,
                          poly_factor(c->arena, poly,
                                      symbol_expr(c->arena, c->base->box[dim].counter), &(Poly){0}),
                          offset.at[dim]);
    return result;
}

static Expr *element_at(Cutter *c, Address address, Offset offset, bool writes)
{
    address.offset = shifted(c, address.offset, offset);
    for (int level = 0; level < address.levels; level++)
        address.table[level] = shifted(c, address.table[level], offset);
    const Element element = {.expr.span = c->nest->stmt->span, .reads = !writes, .writes = writes};
    return &new_element(c->kernel, address, element)->expr;
}

static void assign(Cutter *c, Expr *target, Expr *value)
{
    PUSH(c->arena, innermost_body(c->kernel)->children,
         make_stmt(c->arena,
                   (Stmt){.kind = STMT_EXPR, .expr = make_assign(c->arena, target, value)}));
}

static Expr *in_local(Cutter *c, const char *name, Expr *value)
{
    Expr *local = symbol_expr(
        c->arena, new_symbol(c->kernel, ROLE_LOCAL, name ? name : "value", value->type));
    assign(c, local, value);
    return local;
}

static Expr *value_at(Cutter *c, int number, Offset offset)
{
    const FlowValue *value = &c->formula->values.items[number];
    if (value->kind == VALUE_FIXED)
        return value->expr;
    if (value->kind == VALUE_FIELD)
        return element_at(c, *element_of(value->expr)->address, moved(offset, value->step, -1),
                          false);
    if (c->demands[number].is_carried && c->stage_of[number] < c->stage)
        return element_at(c, c->demands[number].address, offset, false);
    if (value->kind == VALUE_SHIFT)
        return value_at(c, value->operands.items[0], moved(offset, value->step, 1));
    EACH (known, c->computed)
        if (known->value == number && memcmp(&known->offset, &offset, sizeof offset) == 0)
            return known->local;
    Expr copy = *value->expr;
    copy.operands = (Exprs){0};
    for (int i = 0; i < value->operands.count; i++) {
        Expr *operand = value_at(c, value->operands.items[i], offset);
        if (copy.kind == EXPR_CALL)
            PUSH(c->arena, copy.operands, operand);
        else
            *(i == 0 ? &copy.a : i == 1 ? &copy.b : &copy.c) = operand;
    }
    Expr *result = make_expr(c->arena, copy);
    if (!value->name && c->uses[number] == 1)
        return result;
    PUSH(c->arena, c->computed, (Computed){number, offset, in_local(c, value->name, result)});
    return c->computed.items[c->computed.count - 1].local;
}

static void open_piece(Cutter *c, int stage, const Demand *range)
{
    c->kernel = kernel_with_body(c->base, (Stmts){0});
    for (int dim = 0; dim < c->base->dims; dim++)
        c->kernel->box[dim] =
            widened(c->arena, c->kernel->box[dim], range->lo.at[dim], range->hi.at[dim]);
    c->stage = stage;
    c->computed.count = 0;
}

static bool close_piece(Cutter *c, Stages *pieces, bool is_last)
{
    Stage *piece = grid_stage(c->kernel, &(Cause){0});
    if (!piece)
        return false;
    piece->is_partial = !is_last;
    piece->is_continued = pieces->count > 0;
    piece->is_distinct = true;
    PUSH(c->arena, *pieces, piece);
    return true;
}

// One piece computes all the carried values of a stage that cover the same cells.
static bool add_early_pieces(Cutter *c, Stages *pieces, int stage)
{
    bool *is_done = NEW_ARRAY(c->arena, bool, c->formula->values.count), fits = true;
    for (int first = 0; first < c->formula->values.count; first++) {
        const Demand *range = &c->demands[first];
        if (!range->is_carried || c->stage_of[first] != stage || is_done[first])
            continue;
        open_piece(c, stage, range);
        for (int v = first; v < c->formula->values.count; v++) {
            const Demand *d = &c->demands[v];
            if (!d->is_carried || c->stage_of[v] != stage ||
                memcmp(&d->lo, &range->lo, sizeof d->lo) != 0 ||
                memcmp(&d->hi, &range->hi, sizeof d->hi) != 0)
                continue;
            Expr *value = value_at(c, v, (Offset){0});
            assign(c, element_at(c, d->address, (Offset){0}, true), value);
            is_done[v] = true;
        }
        fits &= close_piece(c, pieces, false);
    }
    return fits;
}

// The runtime takes two arrays of the same name and place for one, whose dependences are known.
static void require_parts_apart(Kernel *kernel, const Stage *whole)
{
    Arena *arena = kernel->arena;
    EACH (written, whole->arrays)
        EACH (other, whole->arrays) {
            const Poly gap = poly_add(arena, written->offset, other->offset, -1);
            if (!written->is_written || other == written ||
                !expr_equal(written->root, other->root) || poly_is_constant(gap, &(long){0}))
                continue;
            Expr *apart =
                make_binary(arena, OP_NOT_EQUAL, poly_expr(arena, gap), make_number(arena, 0));
            PUSH(arena, kernel->requirements,
                 (Requirement){apart, "to read and write different parts of one array"});
        }
}

bool cut_nest(Nest *nest, const Formula *formula, const int *stage_of, int last_stage)
{
    Arena *arena = formula->stage->kernel->arena;
    const int count = formula->values.count;
    Cutter c = {arena,
                nest,
                formula,
                stage_of,
                .demands = NEW_ARRAY(arena, Demand, count),
                .uses = NEW_ARRAY(arena, int, count)};
    if (!find_demands(&c, last_stage))
        return false;
    c.base = kernel_with_body(formula->stage->kernel, (Stmts){0});
    require_parts_apart(c.base, formula->stage);
    for (int v = 0; v < count; v++)
        if (c.demands[v].is_carried)
            add_temporary(&c, v);
    Stages pieces = {0};
    bool fits = true;
    for (int stage = 1; stage < last_stage; stage++)
        fits &= add_early_pieces(&c, &pieces, stage);
    open_piece(&c, last_stage, &(Demand){0});
    Exprs values = {0};
    EACH (result, formula->results) {
        Expr *value = value_at(&c, result->value, (Offset){0});
        PUSH(arena, values,
             formula->results.count > 1 && !symbol_of(value) ? in_local(&c, "result", value)
                                                             : value);
    }
    for (int i = 0; i < values.count; i++)
        assign(&c, element_at(&c, *formula->results.items[i].target->address, (Offset){0}, true),
               values.items[i]);
    fits &= close_piece(&c, &pieces, true);
    if (fits)
        nest->stages = pieces;
    else
        nest->temporaries.count = 0;
    return fits;
}
