// Locations: variables, elements and members as a base and a polynomial offset.
#include "analysis/lower/machine.h"
#include "analysis/tree/print.h"

#include <limits.h>
#include <string.h>

static Place *copy_place(Machine *m, const Place *place)
{
    Place *copy = NEW(m->arena, Place);
    *copy = *place;
    copy->length = (Poly){0};
    return copy;
}

Variation place_variation(const Place *place)
{
    Variation variation = poly_variation(place->offset);
    for (int level = 0; level < place->levels; level++)
        variation |= poly_variation(place->table[level]);
    return variation;
}

static bool is_invariant(const Place *place)
{
    return !place->local && !place->levels && !poly_variation(place->offset);
}

bool is_same_array(const Place *a, const Place *b)
{
    bool same = a->local == b->local && a->levels == b->levels && expr_equal(a->base, b->base);
    for (int level = 0; same && level < a->levels; level++)
        same = poly_equal(a->table[level], b->table[level]);
    return same;
}

Expr *capture(Machine *m, Expr *source, const char *name)
{
    EACH (symbol, m->kernel->symbols)
        if ((*symbol)->role == ROLE_CAPTURE && expr_equal((*symbol)->source, source))
            return symbol_expr(m->arena, *symbol);
    Symbol *symbol = new_symbol(m->kernel, ROLE_CAPTURE, name, source->type);
    symbol->source = source;
    return symbol_expr(m->arena, symbol);
}

Poly size_of(Machine *m, const Type *type, Span span)
{
    if (type->kind == TYPE_VOID)
        return poly_constant(m->arena, 1);
    if (type->size >= 0)
        return poly_constant(m->arena, type->size);
    if (type->kind != TYPE_ARRAY || (type->length < 0 && !type->length_expr))
        unsupported(m, span, "an array of unknown size");
    const Poly length = type->length >= 0 ? poly_constant(m->arena, type->length)
                                          : poly_of(m->arena, (Expr *)type->length_expr);
    return poly_multiply(m->arena, length, size_of(m, type->element, span));
}

static bool is_variably_modified(const Type *type)
{
    for (; type && type->kind != TYPE_FUNCTION; type = type->element)
        if (type->is_variable)
            return true;
    return false;
}

static const Type *with_parts(Machine *m, const Type *type, const Type *element, const Expr *length)
{
    Type *copy = NEW(m->arena, Type);
    *copy = *type;
    copy->element = element;
    copy->length_expr = length;
    return copy;
}

// A type spelt inside the nest. Lengths that it does not spell are taken from `fallback`.
const Type *lowered_type(Machine *m, const Type *type, const Type *fallback, Span span)
{
    if (!is_variably_modified(type))
        return type;
    const bool matches = fallback && fallback->kind == type->kind;
    const Expr *length = NULL;
    if (type->is_variable && type->length_expr)
        length = symbolic(m, lower_scalar(m, type->length_expr));
    else if (type->is_variable && matches)
        length =
            fallback->length >= 0 ? make_number(m->arena, fallback->length) : fallback->length_expr;
    if (variation_of(length))
        unsupported(m, span, "an array whose length varies between iterations");
    return with_parts(
        m, type, lowered_type(m, type->element, matches ? fallback->element : NULL, span), length);
}

// Whether a declared length still has the value that it had at the declaration.
static bool is_unchanged(Machine *m, const Expr *length)
{
    if (!length || has_side_effects(length))
        return false;
    const Exprs nodes = expr_nodes(m->arena, (Expr *)length);
    EACH (node, nodes) {
        const ExprKind kind = (*node)->kind;
        const Variable *variable = (*node)->variable;
        if (kind == EXPR_INDEX || kind == EXPR_DEREFERENCE || kind == EXPR_SIZEOF)
            return false;
        if (kind != EXPR_VARIABLE)
            continue;
        const Usage usage = m->request.survey->usage[variable->id];
        if (usage.is_assigned || usage.escapes || variable->is_external ||
            !is_nameable(m, variable))
            return false;
    }
    return true;
}

static Expr *measured_length(Machine *m, Expr *array)
{
    Expr *sizes[2] = {array, make_index(m->arena, array, make_number(m->arena, 0))};
    static const Type size_type = {
        .kind = TYPE_INTEGER, .name = "unsigned long", .size = sizeof(long), .is_unsigned = true};
    for (int i = 0; i < 2; i++)
        sizes[i] =
            make_expr(m->arena, (Expr){.kind = EXPR_SIZEOF, .type = &size_type, .a = sizes[i]});
    Expr *length = make_binary(m->arena, OP_DIVIDE, sizes[0], sizes[1]);
    return capture(m, make_cast(m->arena, length, &long_type),
                   arena_format(m->arena, "%s_length", name_for(m->arena, array)));
}

// The type of an lvalue from outside the nest, with its variable lengths captured.
static const Type *outside_type(Machine *m, const Type *type, Expr *lvalue)
{
    if (!is_variably_modified(type))
        return type;
    const Expr *length = NULL;
    if (type->is_variable)
        length = is_unchanged(m, type->length_expr)
                     ? symbolic(m, lower_scalar(m, type->length_expr))
                     : measured_length(m, lvalue);
    Expr *element = make_index(m->arena, lvalue, make_number(m->arena, 0));
    return with_parts(m, type, outside_type(m, type->element, element), length);
}

Object **object_slot(Machine *m, const Variable *variable)
{
    if (variable->id < m->request.survey->program->variables.count)
        return &m->objects[variable->id];
    EACH (object, m->invented)
        if ((*object)->variable == variable)
            return object;
    PUSH(m->arena, m->invented, NULL);
    return &m->invented.items[m->invented.count - 1];
}

static Symbol *flat_array(Machine *m, const Object *object)
{
    const Span span = object->variable->span;
    const Type *scalar = uniform_scalar(object->type);
    Poly length;
    if (!scalar || !poly_divide(m->arena, size_of(m, object->type, span),
                                poly_constant(m->arena, scalar->size), &length))
        unsupported(m, span, "a local array of pointers or of mixed types with varying subscripts");
    Type *type = NEW(m->arena, Type);
    *type = (Type){.kind = TYPE_ARRAY, .name = "", .size = -1, .length = -1, .element = scalar};
    type->length_expr = poly_expr(m->arena, length);
    return new_local(m, object->variable->name, type);
}

// Literals and results get a new variable each time that they are lowered.
static bool is_same_variable(const Variable *a, const Variable *b)
{
    return a == b || (a->type == b->type && a->span.source == b->span.source &&
                      a->span.begin == b->span.begin && strcmp(a->name, b->name) == 0);
}

Object *declare(Machine *m, const Variable *variable, const Type *type)
{
    Object *object = NEW(m->arena, Object);
    *object = (Object){.variable = variable, .type = type, .level = m->level, .birth = ++m->clock};
    EACH (indexed, m->indexed)
        if (!object->array && is_same_variable(*indexed, variable))
            object->array = flat_array(m, object);
    return object;
}

const Place *object_place(Machine *m, Object *object)
{
    return copy_place(m, &(Place){.type = object->type, .local = object});
}

const Place *variable_place(Machine *m, const Expr *expr)
{
    Variable *variable = expr->variable;
    Object *object = *object_slot(m, variable);
    if (object)
        return object->original ? object->original : object_place(m, object);
    Expr *source = make_variable(m->arena, variable);
    Place place = {.named = variable, .source = source, .base = make_address(m->arena, source)};
    place.root = place.base;
    place.type = outside_type(m, variable->type, source);
    if ((!m->calls.count && variable->storage <= STORAGE_PARAMETER) || is_nameable(m, variable) ||
        (!is_aggregate(variable->type) && constant_at(m, &place)))
        return copy_place(m, &place);
    Symbol *table = constant_table(m, variable);
    if (!table && can_export_variable(variable))
        return copy_place(m, &place);
    if (!table)
        give_up(m, (Cause){CAUSE_INHERENT, expr->span,
                           arena_format(m->arena, "'%s' is not in scope where the loop stands",
                                        variable->name),
                           .fix = "declare it at file scope, or pass it as an argument"});
    object = declare(m, variable, variable->type);
    object->array = table;
    *object_slot(m, variable) = object;
    return object_place(m, object);
}

// The last member of a struct that was allocated alone may be longer than it is declared.
static bool may_be_extended(const Place *array)
{
    const Expr *source = array->source;
    if (!source || source->kind != EXPR_MEMBER || array->named)
        return false;
    const Record *record = source->a->type->record;
    return source->member == &record->members.items[record->members.count - 1];
}

const Place *first_element(Machine *m, const Place *array)
{
    Place *place = copy_place(m, array);
    const Type *type = array->type;
    place->type = type->element;
    place->is_element = true;
    if ((type->length > 1 || type->length_expr) && !may_be_extended(array))
        place->length = type->length >= 0 ? poly_constant(m->arena, type->length)
                                          : poly_of(m->arena, (Expr *)type->length_expr);
    if (array->source) {
        place->root = array->source;
        place->start = array->offset;
        place->source = make_index(m->arena, array->source, make_number(m->arena, 0));
    }
    return place;
}

// Whether a subscript is more than a sum of counters and of functions of one counter.
bool is_irregular(Poly index)
{
    EACH (term, index)
        EACH (atom, term->atoms) {
            const Variation variation = variation_of(*atom);
            const bool has_several = (variation & (variation - 1)) != 0;
            if (variation & (VARIES_BY_LOAD | VARIES_UNSTABLY) ||
                (!symbol_of(*atom) && (has_several || variation & VARIES_BY_INNER)))
                return true;
        }
    return false;
}

// A polynomial takes an unsigned int at its value, where C would let it wrap and so subtract.
static void require_no_wrap(Machine *m, Poly index)
{
    const Exprs atoms = index.count > 1 ? poly_atoms(m->arena, index) : (Exprs){0};
    EACH (atom, atoms)
        if ((*atom)->type->is_unsigned && (*atom)->type->size == int_type.size &&
            symbol_of(*atom) && !variation_of(*atom))
            require(m,
                    make_not(m->arena, make_and(m->arena, invariant_guard(m->arena, m->state.guard),
                                                make_binary(m->arena, OP_GREATER, *atom,
                                                            make_number(m->arena, INT_MAX)))),
                    "unsigned subscripts that do not wrap round");
}

static Expr *advanced_source(Machine *m, Expr *source, Expr *index)
{
    index = at_call_site(m->arena, index);
    if (source->kind != EXPR_INDEX)
        return make_index(m->arena, make_address(m->arena, source), index);
    long long before = 1;
    if (constant_value(source->b, &before) && before == 0)
        return make_index(m->arena, source->a, index);
    return make_index(m->arena, source->a,
                      make_binary(m->arena, OP_ADD, make_cast(m->arena, source->b, &long_type),
                                  make_cast(m->arena, index, &long_type)));
}

// The place `index` elements further on.
const Place *advanced(Machine *m, const Place *place, Expr *index, Span span)
{
    Expr *known = symbolic(m, index);
    if (variation_of(known) & VARIES_UNSTABLY)
        known = pin(m, "element", index);
    const Poly steps = poly_of(m->arena, known), scale = size_of(m, place->type, span);
    require_no_wrap(m, steps);
    require_exact_casts(m, known);
    Place *moved = copy_place(m, place);
    moved->is_element = true;
    moved->offset = poly_add(m->arena, place->offset, poly_multiply(m->arena, steps, scale), 1);
    const bool keeps_source = place->source && !variation_of(known);
    moved->source = keeps_source ? advanced_source(m, place->source, known) : NULL;
    if (place->length.count && is_irregular(steps)) {
        memset(&moved->bounds, 0, sizeof moved->bounds);
        EACH (bound, place->bounds)
            PUSH(m->arena, moved->bounds, *bound);
        PUSH(m->arena, moved->bounds, (Bound){steps, scale, place->length});
    }
    return moved;
}

// Under i == 0, u[j] is u[j + i]: no longer an element that every row seems to touch.
const Place *anchored(Machine *m, const Place *place)
{
    Exprs conjuncts = {0};
    guard_conjuncts(m->arena, m->state.guard, NULL, &conjuncts);
    if (place->local || place->type->size <= 0 || place->type->element ||
        (place->named && place->named->type->is_const))
        return place;
    EACH (conjunct, conjuncts) {
        const Expr *test = *conjunct;
        const Variation counter = variation_of(test);
        if (test->op != OP_EQUAL || !is_integral(test->a->type) || !counter ||
            counter & (counter - 1) || counter & (~VARIES_BY_BOX | place_variation(place)))
            continue;
        const Poly zero =
            poly_add(m->arena, poly_of(m->arena, test->a), poly_of(m->arena, test->b), -1);
        require_exact_casts(m, test->a);
        require_exact_casts(m, test->b);
        require_no_wrap(m, zero);
        Place *moved = copy_place(m, place);
        moved->offset = poly_add(m->arena, place->offset, zero, place->type->size);
        moved->source = NULL;
        place = moved;
    }
    return place;
}

const Place *member_place(Machine *m, const Place *record, const Member *member, Span span)
{
    if (member->is_bit_field)
        unsupported(m, span, arena_format(m->arena, "the bit-field '%s'", member->name));
    Place *place = copy_place(m, record);
    place->type = member->type;
    place->offset = poly_add(m->arena, record->offset, poly_constant(m->arena, member->offset), 1);
    if (record->source)
        place->source = make_expr(m->arena, (Expr){.kind = EXPR_MEMBER,
                                                   .type = member->type,
                                                   .a = record->source,
                                                   .member = member});
    return place;
}

const Place *retyped(Machine *m, const Place *place, const Type *type)
{
    Place *cast = copy_place(m, place);
    cast->type = type;
    // People walk a whole grid from a pointer to its first row, so only a whole variable bounds
    // one.
    if (!equal_types(place->type, type) || is_variably_modified(type))
        cast->source = NULL;
    else if (place->root && place->root->kind == EXPR_VARIABLE)
        cast->length = place->length;
    return cast;
}

Expr *pointer_source(Machine *m, const Place *place)
{
    if (!is_invariant(place))
        return NULL;
    if (place->source)
        return make_address(m->arena, place->source);
    const Poly offset = poly_add(m->arena, place->offset, place->start, -1);
    if (!offset.count)
        return place->root;
    Expr *bytes = make_cast(m->arena, place->root, pointer_to(m->arena, &unsigned_char_type));
    return make_binary(m->arena, OP_ADD, bytes,
                       at_call_site(m->arena, poly_expr(m->arena, offset)));
}
