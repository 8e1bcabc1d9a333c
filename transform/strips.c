// Loops over arrays of structs, a strip at a time: the components are copied into local arrays, the
// body runs on those, and they are copied out. analysis/stage/components.c says when.
#include "transform/translation.h"

#include "analysis/tree/tree.h"

enum { STRIP = 64 };

// The statements for one strip.
typedef struct {
    Translation inside;
    const Translation *outside;
    Expr *length;
    Stmts before, loads, stores, after; // loads and stores run for each cell
} Strip;

static Expr *last_counter(const Translation *t)
{
    const Kernel *kernel = t->stage->kernel;
    return symbol_expr(t->arena, kernel->box[kernel->dims - 1].counter);
}

Expr *in_component(const Translation *t, int component)
{
    return make_index(t->arena, t->components[component],
                      make_binary(t->arena, OP_SUBTRACT, last_counter(t), t->strip));
}

static const Type *array_of(Arena *arena, const Type *element, int length)
{
    Type *type = NEW(arena, Type);
    *type =
        (Type){.kind = TYPE_ARRAY, .element = element, .length_expr = make_number(arena, length)};
    return type;
}

static const Reference *reference_of(const Stage *stage, const Component *component)
{
    return &stage->references[component->address->id];
}

static Expr *declare_buffer(Strip *strip, const Component *component, const char *suffix,
                            const Type *type)
{
    Arena *arena = strip->inside.arena;
    const Stage *stage = strip->inside.stage;
    const Array *array = &stage->arrays.items[reference_of(stage, component)->array];
    Symbol *buffer =
        new_symbol(stage->kernel, ROLE_PLAIN,
                   arena_format(arena, "%s_part%s", array->symbol->variable.name, suffix), type);
    add_declaration(arena, &strip->before, buffer, NULL);
    return symbol_expr(arena, buffer);
}

static void copy_by_cell(Strip *strip, const Component *component, bool loads, bool stores)
{
    Arena *arena = strip->inside.arena;
    const Stage *stage = strip->inside.stage;
    Expr *element = translated(strip->outside, reference_of(stage, component)->code);
    Expr *copy = in_component(&strip->inside, (int)(component - stage->components.items));
    if (loads)
        add_effect(arena, &strip->loads, make_assign(arena, copy, element));
    if (stores)
        add_effect(arena, &strip->stores, make_assign(arena, element, copy));
}

static void add_lone_component(Strip *strip, const Component *component)
{
    Arena *arena = strip->inside.arena;
    const Stage *stage = strip->inside.stage;
    const char *suffix = arena_format(arena, "_%ld", reference_of(stage, component)->member);
    strip->inside.components[component - stage->components.items] =
        declare_buffer(strip, component, suffix, array_of(arena, component->address->type, STRIP));
    copy_by_cell(strip, component, component->is_loaded, component->is_stored);
}

// The components that make up a whole struct share a buffer, and are copied together.
static void add_struct(Strip *strip, const Component *first)
{
    Arena *arena = strip->inside.arena;
    const Translation *t = &strip->inside;
    const Reference *start = reference_of(t->stage, first);
    bool loads = false, stores = true;
    EACH (component, t->stage->components)
        if (component->leader == first) {
            loads |= component->is_loaded;
            stores &= component->is_stored;
        }
    Expr *buffer =
        declare_buffer(strip, first, "",
                       array_of(arena, array_of(arena, first->address->type, STRIP), first->width));
    EACH (component, t->stage->components)
        if (component->leader == first) {
            const long part = reference_of(t->stage, component)->member - start->member;
            t->components[component - t->stage->components.items] =
                make_index(arena, buffer, make_number(arena, part));
            copy_by_cell(strip, component, false, component->is_stored && !stores);
        }
    Expr *cell = substitute(arena, translated(strip->outside, start->code),
                            last_counter(t)->variable, t->strip);
    Expr *const arguments[] = {buffer, make_address(arena, cell), strip->length};
    if (loads)
        add_effect(arena, &strip->before, call_of(arena, "STENCIL_SPLIT", &int_type, 3, arguments));
    if (stores)
        add_effect(arena, &strip->after,
                   call_of(arena, "STENCIL_JOIN_PARTS", &int_type, 3, arguments));
}

static void add_cell_loop(const Translation *t, Stmts *out, Expr *end, Stmts body)
{
    if (body.count)
        PUSH(t->arena, *out,
             counting_loop(t->arena, last_counter(t), t->strip, end, poly_constant(t->arena, 1),
                           false, body));
}

void add_strips(const Translation *outer, Stmts *out)
{
    Arena *arena = outer->arena;
    const Stage *stage = outer->stage;
    Kernel *kernel = stage->kernel;
    const Counting *last = &kernel->box[kernel->dims - 1];
    const Type *type = last->counter->variable.type;
    Symbol *first = new_symbol(kernel, ROLE_PLAIN, "strip", type),
           *limit = new_symbol(kernel, ROLE_PLAIN, "strip_end", type);
    Expr *start = symbol_expr(arena, first), *end = symbol_expr(arena, limit);
    Expr *hi = box_end(arena, "hi", kernel->dims - 1, 0);
    Strip strip = {*outer, outer, .length = make_binary(arena, OP_SUBTRACT, end, start)};
    Translation *t = &strip.inside;
    t->strip = start;
    t->components = NEW_ARRAY(arena, Expr *, stage->components.count);
    add_declaration(arena, &strip.before, limit,
                    call_of(arena, "stencil_lesser", &long_type, 2,
                            (Expr *[]){sum_of(arena, start, make_number(arena, STRIP)), hi}));
    EACH (component, stage->components)
        if (!component->leader)
            add_lone_component(&strip, component);
        else if (component->leader == component)
            add_struct(&strip, component);

    Stmts body = strip.before, iteration = {0};
    add_iteration(t, &iteration, last->stmt->body);
    add_cell_loop(t, &body, end, strip.loads);
    add_raw(arena, &body, "STENCIL_SIMD");
    add_cell_loop(t, &body, end, iteration);
    add_cell_loop(t, &body, end, strip.stores);
    EACH (stmt, strip.after)
        PUSH(arena, body, *stmt);
    add_declaration(arena, out, first, NULL);
    PUSH(arena, *out,
         counting_loop(arena, start, box_end(arena, "lo", kernel->dims - 1, 0), hi,
                       poly_constant(arena, STRIP), false, body));
}
