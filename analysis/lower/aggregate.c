// Copies and initialisers of structs and arrays, one scalar at a time.
#include "analysis/lower/machine.h"

static const Place *part_of(Machine *m, const Place *whole, long part, Span span)
{
    if (whole->type->kind == TYPE_RECORD)
        return member_place(m, whole, &whole->type->record->members.items[part], span);
    Place *element =
        (Place *)advanced(m, first_element(m, whole), make_number(m->arena, part), span);
    element->root = whole->root;
    element->start = whole->start;
    return element;
}

static long count_parts(Machine *m, const Type *type, Span span)
{
    if (type->kind == TYPE_RECORD && type->record->is_union)
        unsupported(m, span, "a whole union");
    if (type->kind == TYPE_RECORD)
        return type->record->members.count;
    if (type->length < 0 || type->length > MOST_SCALARS)
        unsupported(m, span, "copying or initialising a large array");
    return type->length;
}

// A union whose scalars all have one type is copied as a member that fills it. Otherwise -1.
static long spanning_member(const Type *type)
{
    if (type->kind != TYPE_RECORD || !type->record->is_union)
        return -1;
    const Member *members = type->record->members.items;
    long found = -1;
    for (int i = 0; i < type->record->members.count; i++) {
        const Type *scalar = uniform_scalar(members[i].type);
        if (!scalar || !equal_types(scalar, uniform_scalar(members[0].type)))
            return -1;
        found = members[i].type->size == type->size ? i : found;
    }
    return found;
}

void copy_value(Machine *m, const Place *to, const Place *from, Span span)
{
    spend(m, span);
    if (!is_aggregate(to->type)) {
        const bool is_unset = from->local && to->type->kind == TYPE_POINTER &&
                              !knowledge(m, cell_of(m, from, span))->is_assigned;
        if (!is_unset)
            store(m, to, load(m, from, span), span);
        return;
    }
    const long whole = spanning_member(to->type);
    if (whole >= 0) {
        copy_value(m, part_of(m, to, whole, span), part_of(m, from, whole, span), span);
        return;
    }
    const long parts = count_parts(m, to->type, span);
    for (long part = 0; part < parts; part++)
        copy_value(m, part_of(m, to, part, span), part_of(m, from, part, span), span);
}

// A NULL initializer is zero.
void initialize(Machine *m, const Place *place, const Expr *initializer, Span span)
{
    spend(m, span);
    if (initializer && initializer->kind != EXPR_LIST) {
        if (place->type->kind == TYPE_ARRAY)
            unsupported(m, span, "a string");
        if (place->type->kind == TYPE_POINTER && is_integral(initializer->type))
            initializer = make_cast(m->arena, (Expr *)initializer, place->type);
        store(m, place, lower_value(m, initializer), span);
        return;
    }
    const Exprs values = initializer ? initializer->operands : (Exprs){0};
    const long parts = is_aggregate(place->type) ? count_parts(m, place->type, span) : 0;
    for (long part = 0; part < parts; part++)
        initialize(m, part_of(m, place, part, span),
                   part < values.count ? values.items[part] : NULL, span);
    if (!is_aggregate(place->type) && values.count)
        initialize(m, place, values.items[0], span);
    else if (is_arithmetic(place->type))
        store(m, place, (Value){.scalar = make_number(m->arena, 0)}, span);
}
