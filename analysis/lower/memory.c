// Reading and writing places. A scalar becomes a local, a captured value or an array element.
#include "analysis/lower/machine.h"
#include "analysis/tree/print.h"

#include <assert.h>
#include <string.h>

static bool is_in_work_array(const Machine *m, const Place *place)
{
    EACH (root, m->work_arrays)
        if (place->is_element && expr_equal(*root, place->root))
            return true;
    return false;
}

// As pulse[t] in u[source] += pulse[t]: its value makes a launch that repeats, its address would
// not.
static bool is_time_series(const Machine *m, const Place *place)
{
    const Expr *target = m->request.stmt->expr->a;
    if (!place->source || place->source->kind != EXPR_INDEX || expr_equal(place->source, target))
        return false;
    const Variable *index = without_casts(place->source->b)->variable;
    return index && m->request.survey->usage[index->id].is_stepped && !mentions(target, index);
}

// In a single statement, subscripted places stay on their ranks, except within subscripts.
static bool is_array_element(const Machine *m, const Place *place)
{
    const bool is_single = m->request.dims == 0 && !m->in_subscript && place->is_element &&
                           is_arithmetic(place->type) &&
                           !(place->named && place->named->type->is_const) &&
                           !is_time_series(m, place);
    return !place->local &&
           (place->levels || place_variation(place) || is_single || is_in_work_array(m, place));
}

static void check_scalar(Machine *m, const Place *place, Span span)
{
    if (place->type->is_volatile)
        unsupported(m, span, "a volatile access");
    if (!is_arithmetic(place->type) && place->type->kind != TYPE_POINTER)
        unsupported(m, span, arena_format(m->arena, "a value of type '%s'", place->type->name));
}

static Poly in_units(Machine *m, Poly bytes, long size, Span span)
{
    Poly units;
    if (!poly_divide(m->arena, bytes, poly_constant(m->arena, size), &units))
        unsupported(m, span, "a misaligned access");
    return units;
}

static Expr *lvalue_source(Machine *m, const Place *place)
{
    if (place->source)
        return place->source;
    const Type *type =
        place->type->kind == TYPE_POINTER ? pointer_to(m->arena, &unsigned_char_type) : place->type;
    Expr *pointer = make_cast(m->arena, pointer_source(m, place), pointer_to(m->arena, type));
    return make_dereference(m->arena, pointer);
}

Symbol *cell_of(Machine *m, const Place *place, Span span)
{
    Object *object = place->local;
    long offset = 0;
    if (!poly_is_constant(place->offset, &offset) || object->type->size < 0) {
        PUSH(m->arena, m->indexed, object->variable);
        m->has_learnt = true;
        unsupported(m, span, "a varying subscript");
    }
    EACH (cell, object->cells) {
        const Type *type = cell->symbol->variable.type;
        const bool both_pointers = type->kind == TYPE_POINTER && place->type->kind == TYPE_POINTER;
        if (cell->offset == offset && (equal_types(type, place->type) || both_pointers))
            return cell->symbol;
        if (cell->offset < offset + place->type->size && offset < cell->offset + type->size)
            unsupported(m, span, "reading a variable as another type");
    }
    const char *name = object->variable->name;
    if (is_aggregate(object->type))
        name = arena_format(m->arena, "%s_%ld", name, offset / place->type->size);
    Symbol *symbol = new_local(m, name, place->type);
    symbol->level = object->level;
    symbol->birth = object->birth;
    PUSH(m->arena, object->cells, (Cell){offset, symbol});
    return symbol;
}

static Symbol *find_outsider(const Outsider *items, int count, const Place *place)
{
    for (int i = 0; i < count; i++)
        if (expr_equal(items[i].base, place->base) && poly_equal(items[i].offset, place->offset) &&
            items[i].symbol->variable.type->kind == place->type->kind &&
            (place->type->kind == TYPE_POINTER ||
             equal_types(items[i].symbol->variable.type, place->type)))
            return items[i].symbol;
    return NULL;
}

static Symbol *outside_symbol(Machine *m, const Place *place, Role role)
{
    Expr *source = lvalue_source(m, place);
    Symbol *symbol = new_symbol(m->kernel, role, name_for(m->arena, source), place->type);
    symbol->source = source;
    symbol->is_element = place->is_element;
    return symbol;
}

// A scalar that the nest assigns lives in a local, so no other name may reach its bytes.
static void keep_apart(Machine *m, const Place *place, const Symbol *own, Span span)
{
    Arena *arena = m->arena;
    EACH (other, m->promoted) {
        if (other->symbol == own || !expr_equal(other->base, place->base))
            continue;
        const Poly gap = poly_add(arena, place->offset, other->offset, -1);
        Expr *bytes = poly_expr(arena, gap);
        Expr *apart = make_or(
            arena,
            make_binary(arena, OP_GREATER_EQUAL, bytes,
                        make_number(arena, other->symbol->variable.type->size)),
            make_binary(arena, OP_LESS_EQUAL, bytes, make_number(arena, -place->type->size)));
        long long holds = 1;
        const bool is_punned = !equal_types(place->type, other->symbol->variable.type) &&
                               place->named && !is_aggregate(place->named->type);
        if (is_punned || (constant_value(apart, &holds) && !holds))
            unsupported(m, span, "reading a variable as another type");
        if (!poly_variation(gap))
            require(m, apart, "subscripts that keep an assigned element apart from the others");
    }
}

// Unrolling the loops over a small grid would make a scalar of every cell, at quadratic cost.
static void limit_promotions(Machine *m, Span span)
{
    int elements = 0;
    EACH (outsider, m->promoted) {
        const Variable *object = named_object(outsider->symbol->source);
        elements +=
            outsider->symbol->is_element && (!object || object->storage != STORAGE_AUTOMATIC);
    }
    if (elements > MOST_SCALARS / 2 || m->promoted.count > 4 * MOST_SCALARS)
        give_up(m, (Cause){CAUSE_SHAPE, span, "every iteration assigns the same many elements here",
                           .fix = "if their array is a temporary, declare it inside the loop"});
}

Symbol *local_at(Machine *m, const Place *place, Span span)
{
    check_scalar(m, place, span);
    if (place->local)
        return place->local->array ? NULL : cell_of(m, place, span);
    if (is_array_element(m, place))
        return NULL;
    Symbol *symbol = find_outsider(m->promoted.items, m->promoted.count, place);
    if (!symbol) {
        symbol = outside_symbol(m, place, ROLE_LOCAL);
        PUSH(m->arena, m->promoted, (Outsider){place->base, place->offset, symbol});
        limit_promotions(m, span);
        m->has_learnt = true;
    }
    keep_apart(m, place, symbol, span);
    note_load(m, symbol->source);
    return symbol;
}

static Expr *captured(Machine *m, const Place *place, Span span)
{
    keep_apart(m, place, NULL, span);
    Symbol *symbol = find_outsider(m->captured.items, m->captured.count, place);
    if (!symbol) {
        symbol = outside_symbol(m, place, ROLE_CAPTURE);
        PUSH(m->arena, m->captured, (Outsider){place->base, place->offset, symbol});
    }
    note_load(m, symbol->source);
    return symbol_expr(m->arena, symbol);
}

static bool is_written(const Machine *m, const Place *place)
{
    EACH (written, m->written)
        if (equal_types(written->type, place->type) && expr_equal(written->root, place->root))
            return true;
    return false;
}

static void note_write(Machine *m, const Place *place, Span span)
{
    const int dims = m->request.decode ? 1 : m->request.dims;
    const char *name = expr_text(m->arena, place->root);
    if (m->level < dims)
        give_up(m, (Cause){CAUSE_SHAPE, span, .what = "this store lies between the loops"});
    const bool is_shared = dims && !(place_variation(place) & (VARIES_BY_BOX | VARIES_UNSTABLY));
    if (is_shared && m->request.has_work_arrays && !is_in_work_array(m, place)) {
        PUSH(m->arena, m->work_arrays, place->root);
        m->has_learnt = true;
    }
    if (is_shared && !is_in_work_array(m, place))
        give_up(m, (Cause){CAUSE_SUBSCRIPT, span,
                           arena_format(m->arena,
                                        "every iteration writes the same elements of '%s'", name),
                           .fix = "if it is a temporary, declare it inside the loop"});
    if (!is_written(m, place)) {
        PUSH(m->arena, m->written, (Written){place->root, place->type});
        m->has_learnt = true;
    }
}

static Expr *element_at(Machine *m, const Place *place, bool reads, bool writes, Span span)
{
    if (writes)
        note_write(m, place, span);
    if (!place->levels && place_variation(place))
        keep_apart(m, place, NULL, span);
    Address address = {.root = place->root, .object = place->named, .levels = place->levels};
    address.type = place->type;
    address.offset = poly_add(m->arena, place->offset, place->start, -1);
    in_units(m, address.offset, place->type->size, span);
    for (int level = 0; level < place->levels; level++)
        address.table[level] = place->table[level];
    EACH (bound, place->bounds)
        PUSH(m->arena, address.bounds, *bound);
    address.variation =
        place_variation(place) | VARIES_BY_LOAD | (is_written(m, place) ? VARIES_UNSTABLY : 0);
    const Element element = {.expr.span = span,
                             .reads = reads,
                             .writes = writes,
                             .guard = m->state.guard,
                             .scope = m->scope,
                             .time = ++m->clock};
    return &new_element(m->kernel, address, element)->expr;
}

static Expr *local_element(Machine *m, const Place *place, Span span)
{
    Symbol *array = place->local->array;
    if (!equal_types(array->variable.type->element, place->type))
        unsupported(m, span, "reading a variable as another type");
    const Poly index = in_units(m, place->offset, place->type->size, span);
    long at = -1;
    if (poly_is_constant(index, &at) && at >= 0 && at < array->contents.count)
        return array->contents.items[at];
    return make_index(m->arena, symbol_expr(m->arena, array), poly_expr(m->arena, index));
}

static const Place *loaded_pointer(Machine *m, const Place *place, Span span)
{
    Place *target = NEW(m->arena, Place);
    target->type = place->type->element;
    if (!is_array_element(m, place)) {
        target->base = target->root = lvalue_source(m, place);
        note_load(m, target->base);
        if (place->source)
            target->source = make_dereference(m->arena, place->source);
        return target;
    }
    if (place->levels == MOST_LEVELS)
        unsupported(m, span, "a fourth level of pointer tables");
    target->base = target->root = place->root;
    target->levels = place->levels + 1;
    for (int level = 0; level < place->levels; level++)
        target->table[level] = place->table[level];
    target->table[place->levels] =
        in_units(m, poly_add(m->arena, place->offset, place->start, -1), place->type->size, span);
    return target;
}

Value value_before_nest(Machine *m, const Symbol *symbol)
{
    const Type *type = symbol->variable.type;
    if (type->kind != TYPE_POINTER)
        return (Value){.scalar =
                           capture(m, symbol->source,
                                   arena_format(m->arena, "%s_start", symbol->variable.name))};
    Place *target = NEW(m->arena, Place);
    *target = (Place){type->element, .base = symbol->source, .root = symbol->source};
    return (Value){.place = target};
}

void learn_start_value(Machine *m, Symbol *symbol, Span span)
{
    if (m->request.dims && !m->level && !m->tile && symbol->source &&
        !knowledge(m, symbol)->is_assigned)
        assign_local(m, symbol, value_before_nest(m, symbol), span);
}

static Value load_local(Machine *m, Symbol *symbol, Span span)
{
    if (symbol->source)
        note_load(m, symbol->source);
    if (is_integral(symbol->variable.type) || symbol->variable.type->kind == TYPE_POINTER)
        learn_start_value(m, symbol, span);
    if (symbol->variable.type->kind != TYPE_POINTER)
        return (Value){.scalar = read_local(m, symbol, span)};
    const Value pointer = knowledge(m, symbol)->value;
    if (!pointer.place)
        give_up(m,
                (Cause){CAUSE_SUBSCRIPT, span,
                        arena_format(m->arena,
                                     "where '%s' points depends on earlier iterations or on data",
                                     symbol->variable.name),
                        "compute it from the loop counters", symbol->span,
                        .other_what = "it is set here"});
    return pointer;
}

// A read at an index such as i > 0 ? c - n : c is one of two plain reads.
static Expr *choice_in(Machine *m, const Place *place)
{
    Exprs atoms = poly_atoms(m->arena, place->offset);
    for (int level = 0; level < place->levels; level++) {
        const Exprs more = poly_atoms(m->arena, place->table[level]);
        EACH (atom, more)
            PUSH(m->arena, atoms, *atom);
    }
    EACH (atom, atoms) {
        const Variation variation = variation_of(*atom);
        if ((*atom)->kind != EXPR_CONDITIONAL || !(variation & VARIES_BY_BOX) ||
            variation & VARIES_UNSTABLY)
            continue;
        bool is_shared = (variation & (variation - 1)) != 0;
        EACH (other, atoms)
            is_shared |= other != atom && variation_of(*other) & variation;
        if (is_shared)
            return *atom;
    }
    return NULL;
}

static Poly with_choice(Machine *m, Poly poly, Expr *choice, bool taken)
{
    Poly rest;
    const Poly factor = poly_factor(m->arena, poly, choice, &rest);
    return poly_add(
        m->arena, rest,
        poly_multiply(m->arena, factor, poly_of(m->arena, taken ? choice->b : choice->c)), 1);
}

typedef struct {
    const Place *place;
    Expr *choice, *loads[2];
    Span span;
} ChosenLoad;

static void load_branch(Machine *m, void *context, bool taken)
{
    ChosenLoad *chosen = context;
    Place place = *chosen->place;
    place.offset = with_choice(m, place.offset, chosen->choice, taken);
    for (int level = 0; level < place.levels; level++)
        place.table[level] = with_choice(m, place.table[level], chosen->choice, taken);
    memset(&place.bounds, 0, sizeof place.bounds);
    EACH (old, chosen->place->bounds) {
        const Bound bound = {with_choice(m, old->index, chosen->choice, taken), old->scale,
                             old->length};
        if (is_irregular(bound.index))
            PUSH(m->arena, place.bounds, bound);
    }
    chosen->loads[taken] = load(m, &place, chosen->span).scalar;
}

Value load(Machine *m, const Place *place, Span span)
{
    if (place->type->kind == TYPE_ARRAY)
        return (Value){.place = first_element(m, place)};
    if (place->type->kind == TYPE_RECORD)
        return (Value){.place = place};
    check_scalar(m, place, span);
    if (place->local && place->local->alias)
        return (Value){.scalar = place->local->alias};
    if (place->local && place->local->array)
        return (Value){.scalar = local_element(m, place, span)};
    Symbol *symbol = place->local ? cell_of(m, place, span)
                     : is_array_element(m, place)
                         ? NULL
                         : find_outsider(m->promoted.items, m->promoted.count, place);
    if (symbol)
        return load_local(m, symbol, span);
    if (place->type->kind == TYPE_POINTER)
        return (Value){.place = loaded_pointer(m, place, span)};
    Expr *constant = constant_at(m, place);
    if (constant || !is_array_element(m, place))
        return (Value){.scalar = constant ? constant : captured(m, place, span)};
    ChosenLoad chosen = {place, choice_in(m, place), .span = span};
    if (!chosen.choice)
        return (Value){.scalar = element_at(m, place, true, false, span)};
    m->kernel->reloads |= (variation_of(chosen.choice->a) & VARIES_BY_LOAD) != 0;
    fork_on(m, chosen.choice->a, load_branch, &chosen);
    Expr *either = make_conditional(m->arena, chosen.choice->a, chosen.loads[1], chosen.loads[0]);
    return (Value){.scalar = make_cast(m->arena, either, place->type)};
}

static Stmt *emit_store(Machine *m, const Place *place, Operator op, Expr *value, Span span)
{
    if (place->type->kind == TYPE_POINTER)
        unsupported(m, span, "storing a pointer in an array");
    if (place->local) {
        if (place->local->level < m->level)
            give_up(m,
                    (Cause){CAUSE_SHAPE, span, .what = "this array is shared by the inner loop"});
        place->local->array->span = span;
    }
    Expr *target = place->local ? local_element(m, place, span)
                                : element_at(m, place, op != OP_NONE, true, span);
    Expr *assignment = make_assign(m->arena, target, value);
    if (op != OP_NONE) {
        assignment->op = op;
        assignment->b = value;
    }
    Stmt *stmt = make_stmt(m->arena, (Stmt){.kind = STMT_EXPR, .span = span, .expr = assignment});
    if (op != OP_NONE && element_of(target))
        element_of(target)->update = stmt;
    emit(m, stmt);
    return stmt;
}

void store(Machine *m, const Place *place, Value value, Span span)
{
    if (is_aggregate(place->type)) {
        assert(value.place);
        copy_value(m, place, value.place, span);
        return;
    }
    Symbol *symbol = local_at(m, place, span);
    if (!symbol) {
        emit_store(m, place, OP_NONE, value.scalar, span);
        return;
    }
    if (place->type->kind == TYPE_POINTER && !value.place)
        unsupported(m, span, "a pointer made from a number");
    if (place->type->kind == TYPE_POINTER)
        value.place = retyped(m, value.place, place->type->element);
    assign_local(m, symbol, value, span);
}

// C does not make a real operand complex, which would change the signs of zeros.
static Expr *operated(Arena *arena, Operator op, Expr *a, Expr *b)
{
    if (a->type->kind != TYPE_COMPLEX || b->type->kind == TYPE_COMPLEX)
        return make_binary(arena, op, a, b);
    return make_expr(arena, (Expr){.kind = EXPR_BINARY, .op = op, .type = a->type, .a = a, .b = b});
}

void update(Machine *m, const Place *place, Operator op, Expr *operand, Span span)
{
    Symbol *symbol = local_at(m, place, span);
    if (!symbol) {
        emit_store(m, place, op, operand, span);
        return;
    }
    Value value = load_local(m, symbol, span);
    if (value.place) {
        Expr *steps = make_cast(m->arena, operand, &long_type);
        if (op == OP_SUBTRACT)
            steps = make_unary(m->arena, OP_NEGATE, steps);
        value.place = advanced(m, value.place, steps, span);
    } else {
        value.scalar = operated(m->arena, op, value.scalar, operand);
    }
    assign_local(m, symbol, value, span);
}
