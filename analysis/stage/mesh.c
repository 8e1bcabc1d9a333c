// A kernel as a stage on a mesh: each distinct subscript becomes a slot that an inspector fills.
#include "analysis/print.h"
#include "analysis/stage/stage.h"
#include "analysis/tree.h"

#include <assert.h>
#include <stdlib.h>

typedef struct {
    Stage *stage;
    Arena *arena;
    bool tests_reals; // whether the inspector may test floating-point data
} Meshing;

// An address as element `index` of `shape`, and a place within the element.
typedef struct {
    Array shape;
    Poly index, within;
    long member;
} Split;

static bool has_reals(Arena *arena, Expr *expr)
{
    Exprs nodes = {0};
    add_deep_nodes(arena, &nodes, expr);
    EACH (node, nodes)
        if (!is_integral((*node)->type) && (*node)->kind != EXPR_FUNCTION)
            return true;
    return false;
}

static bool add_range(Arena *arena, Split *split, Axis axis, Poly index, Poly *rest)
{
    if (split->shape.axis_count == MOST_AXES)
        return false;
    split->shape.axes[split->shape.axis_count++] = axis;
    const Poly part = poly_multiply(arena, index, axis.stride);
    split->within = poly_add(arena, split->within, part, 1);
    *rest = poly_add(arena, *rest, part, -1);
    return true;
}

// Moves the subscripts that stay within an element from `rest` to range axes.
static bool take_ranges(Arena *arena, const Address *address, Split *split, Poly *rest)
{
    bool fits = true;
    for (int i = 0; i < address->bounds.count; i++) {
        const Bound *bound = &address->bounds.items[i];
        Axis axis = {.counter = RANGE_AXIS, .hi = bound->length};
        if (!poly_divide(arena, bound->scale, poly_constant(arena, address->type->size),
                         &axis.stride))
            return false;
        const Poly left =
            poly_add(arena, *rest, poly_multiply(arena, bound->index, axis.stride), -1);
        const bool is_outermost =
            i == 0 && !address->levels && !(poly_variation(left) & VARIES_BY_BOX);
        if (!is_outermost)
            fits &= add_range(arena, split, axis, bound->index, rest);
    }
    const Exprs atoms = poly_atoms(arena, *rest);
    EACH (atom, atoms) {
        Axis axis = {.counter = RANGE_AXIS, .stride = poly_factor(arena, *rest, *atom, &(Poly){0})};
        if (!poly_variation(axis.stride) && inner_range(arena, *atom, &axis.lo, &axis.hi))
            fits &= add_range(arena, split, axis, poly_atom(arena, *atom), rest);
    }
    return fits;
}

// The largest factor of a varying atom that divides all the varying terms.
static Poly element_stride(Arena *arena, Poly rest)
{
    Poly varying = {0};
    EACH (term, rest)
        if (poly_variation(poly_term(arena, *term)))
            PUSH(arena, varying, *term);
    const Exprs atoms = poly_atoms(arena, varying);
    EACH (atom, atoms) {
        const Poly factor = poly_factor(arena, varying, *atom, &(Poly){0});
        if (variation_of(*atom) && !poly_variation(factor) && factor.items[0].coefficient > 0 &&
            poly_divide(arena, varying, factor, &(Poly){0}))
            return factor;
    }
    return poly_constant(arena, 1);
}

static bool ranges_fit(Arena *arena, const Array *shape)
{
    for (int i = 1; i < shape->axis_count; i++) {
        Poly ratio;
        long value = 0, stride = 0, step = 0;
        const bool both_constant = poly_is_constant(shape->axes[0].stride, &stride) &&
                                   poly_is_constant(shape->axes[i].stride, &step);
        if (both_constant
                ? stride <= step
                : !poly_divide(arena, shape->axes[0].stride, shape->axes[i].stride, &ratio) ||
                      (poly_is_constant(ratio, &value) && value == 1))
            return false;
    }
    return true;
}

// Shares out the terms of `rest` between the index, the member and the array's offset.
static void share_out(Arena *arena, Split *split, Poly rest)
{
    const Poly stride = split->shape.axes[0].stride;
    Poly varying = {0}, fixed = {0};
    EACH (term, rest) {
        Poly *to = poly_variation(poly_term(arena, *term)) ? &varying : &fixed;
        PUSH(arena, *to, *term);
    }
    poly_divide(arena, varying, stride, &split->index);
    long width = 0, constant = 0;
    Poly whole;
    const long plain = poly_coefficient(fixed, (Exprs){0});
    if (poly_is_constant(stride, &width)) {
        split->member = (plain % width + width) % width;
    } else {
        assert(stride.count);
        const long lead =
            poly_coefficient(fixed, stride.items[0].atoms) / stride.items[0].coefficient;
        split->member = plain - lead * poly_coefficient(stride, (Exprs){0});
        split->member = split->member < 0 ? 0 : split->member;
    }
    fixed = poly_add(arena, fixed, poly_constant(arena, split->member), -1);
    const bool has_rows = split->index.count > 1;
    if (poly_divide(arena, fixed, stride, &whole) &&
        (has_rows || (poly_is_constant(whole, &constant) && labs(constant) <= LONGEST_SHIFT)))
        split->index = poly_add(arena, split->index, whole, 1);
    else
        split->shape.offset = fixed;
}

static bool split_element(Arena *arena, const Address *address, Split *split)
{
    const Split empty = {.shape = {.levels = address->levels, .axis_count = 1}};
    Poly offset;
    if (address->levels > 1 ||
        !poly_divide(arena, address->offset, poly_constant(arena, address->type->size), &offset))
        return false;
    *split = empty;
    Poly rest = offset;
    const bool has_ranges = take_ranges(arena, address, split, &rest);
    if (address->levels) {
        split->index = address->table[0];
        return has_ranges && poly_is_constant(rest, &split->member);
    }
    split->shape.axes[0].stride = element_stride(arena, rest);
    if (!has_ranges || !poly_variation(rest) || !ranges_fit(arena, &split->shape)) {
        *split = empty;
        rest = offset;
        split->shape.axes[0].stride = element_stride(arena, rest);
    }
    share_out(arena, split, rest);
    return true;
}

// What the inspector can test of a guard. Clears `*is_exact` if that is not all.
static Expr *testable(const Meshing *meshing, const Guard *guard, const Guard *until,
                      Variation banned, bool *is_exact)
{
    Exprs conjuncts = {0};
    Expr *when = NULL;
    *is_exact &= guard_conjuncts(meshing->arena, guard, until, &conjuncts);
    EACH (conjunct, conjuncts) {
        const bool can = !(variation_of(*conjunct) & banned) &&
                         (meshing->tests_reals || !has_reals(meshing->arena, *conjunct));
        when = can ? make_and(meshing->arena, when, *conjunct) : when;
        *is_exact &= can;
    }
    return when;
}

static int add_slot(Stage *stage, Slot slot)
{
    slot.position = stage->scopes.items[slot.scope].width++;
    PUSH(stage->kernel->arena, stage->slots, slot);
    return stage->slots.count - 1;
}

// The condition of a jump out of `loop`, or NULL if the inspector cannot follow it.
static Expr *exit_condition(const Meshing *meshing, const Scope *loop, const Guard *exit)
{
    bool is_exact = true;
    int loops = 0;
    for (const Guard *guard = exit; guard && guard != loop->guard; guard = guard->parent)
        loops += guard->condition && guard->condition->kind == EXPR_INTEGER;
    Expr *when = testable(meshing, exit, loop->guard, 0, &is_exact);
    return is_exact && loops == 1 ? when : NULL;
}

static int intern_scope(const Meshing *meshing, const Scope *loop)
{
    Stage *stage = meshing->stage;
    EACH (scope, stage->scopes)
        if (scope->loop == loop)
            return (int)(scope - stage->scopes.items);
    SlotScope scope = {.loop = loop, .parent = loop ? intern_scope(meshing, loop->parent) : 0};
    if (loop)
        scope.when = testable(meshing, loop->guard, loop->parent ? loop->parent->guard : NULL, 0,
                              &(bool){true});
    for (int i = 0; loop && i < loop->exits.count; i++)
        if (exit_condition(meshing, loop, loop->exits.items[i]))
            PUSH(meshing->arena, scope.exits, exit_condition(meshing, loop, loop->exits.items[i]));
    scope.record =
        new_symbol(stage->kernel, ROLE_PLAIN, "at", pointer_to(meshing->arena, &int_type));
    PUSH(meshing->arena, stage->scopes, scope);
    if (loop)
        add_slot(stage, (Slot){.scope = scope.parent, .link = stage->scopes.count - 1});
    return stage->scopes.count - 1;
}

static bool is_inspectable(const Meshing *meshing, const Scope *loop, bool *is_exact)
{
    for (; loop; loop = loop->parent) {
        if (!loop->counting.counter)
            return false;
        EACH (exit, loop->exits)
            *is_exact &= exit_condition(meshing, loop, *exit) != NULL;
    }
    return true;
}

// `word` is -1 for a subscript.
static int intern_slot(const Meshing *meshing, const Element *element, Poly index, int word)
{
    Stage *stage = meshing->stage;
    const Variation variation = poly_variation(index);
    bool is_exact = true;
    const bool in_loop = variation & (VARIES_BY_INNER | VARIES_BY_LOAD) &&
                         is_inspectable(meshing, element->scope, &is_exact);
    if (!in_loop && variation & VARIES_BY_INNER)
        return -1;
    const Scope *loop = in_loop ? element->scope : NULL;
    Slot slot = {.scope = intern_scope(meshing, loop),
                 .index = index,
                 .is_datum = word >= 0,
                 .word = word < 0 ? 0 : word};
    testable(meshing, element->guard, NULL, 0, &is_exact);
    slot.when = testable(meshing, element->guard, loop ? loop->guard : NULL,
                         loop ? 0 : VARIES_BY_INNER, &is_exact);
    slot.is_maybe = !is_exact || loop != element->scope;
    EACH (known, stage->slots)
        if (!known->link && known->scope == slot.scope && poly_equal(known->index, index) &&
            known->is_datum == slot.is_datum && known->word == slot.word) {
            if (known != stage->slots.items) {
                known->is_maybe = (known->is_maybe || slot.is_maybe) &&
                                  (known->when || known->is_maybe) && (slot.when || slot.is_maybe);
                known->when = make_or(meshing->arena, known->when, slot.when);
            }
            return (int)(known - stage->slots.items);
        }
    return add_slot(stage, slot);
}

static Expr *element_code(const Meshing *meshing, const Split *split, const Array *array,
                          const Slot *slot)
{
    Arena *arena = meshing->arena;
    Expr *record = symbol_expr(arena, meshing->stage->scopes.items[slot->scope].record);
    Expr *local = make_index(arena, record, make_number(arena, slot->position));
    Expr *within =
        poly_expr(arena, poly_add(arena, split->within, poly_constant(arena, split->member), 1));
    if (array->levels)
        return make_index(arena, make_index(arena, symbol_expr(arena, array->symbol), local),
                          within);
    return make_index(arena, symbol_expr(arena, array->symbol),
                      sum_of(arena, scaled(arena, local, array->axes[0].stride), within));
}

static bool only_accumulates(const Stage *stage, const Address *address)
{
    EACH (element, stage->elements)
        if (!(*element)->update && expr_equal((*element)->address->root, address->root))
            return false;
    return true;
}

// A value that the loop only reads, from memory with no shape, is copied into the record.
static bool add_datum(const Meshing *meshing, int number)
{
    Arena *arena = meshing->arena;
    Stage *stage = meshing->stage;
    Element *element = stage->elements.items[number];
    const Type *type = element->expr.type;
    if (element->address->variation & VARIES_UNSTABLY)
        return false;
    int first = -1;
    for (int word = 0; word * int_type.size < type->size; word++) {
        const int slot = intern_slot(meshing, element, poly_atom(arena, &element->expr), word);
        if (slot < 0)
            return false;
        first = word ? first : slot;
    }
    const Slot *slot = &stage->slots.items[first];
    Expr call = {.kind = EXPR_CALL, .type = type};
    call.a =
        make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = type, .text = "STENCIL_SLOT_VALUE"});
    PUSH(arena, call.operands,
         make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = type, .text = type->name}));
    Expr *record = symbol_expr(arena, stage->scopes.items[slot->scope].record);
    PUSH(arena, call.operands, sum_of(arena, record, make_number(arena, slot->position)));
    stage->slot_codes[number] = make_expr(arena, call);
    return true;
}

static const char *add_element(const Meshing *meshing, int number)
{
    Stage *stage = meshing->stage;
    const Element *element = stage->elements.items[number];
    Split split;
    if (!split_element(meshing->arena, element->address, &split))
        return add_datum(meshing, number)
                   ? NULL
                   : "writes to rows of varying length, or through several pointer tables";
    if (poly_variation(split.within) & VARIES_BY_LOAD)
        return "picks a component through a second table";
    if (poly_variation(split.index) & VARIES_UNSTABLY)
        return "depends on values that the loop itself computes";
    if (has_reals(meshing->arena, poly_expr(meshing->arena, split.index)) &&
        poly_variation(split.index) & VARIES_BY_LOAD)
        return "depends on floating-point data";
    const int slot = intern_slot(meshing, element, split.index, -1);
    if (slot < 0)
        return "lies in a loop whose range is not known before it starts";
    Access access = {intern_array(stage, element->address, split.shape),
                     element->reads,
                     element->writes,
                     .member = split.member,
                     .map = {slot},
                     .span = element->expr.span};
    access.is_maybe = element->guard != NULL;
    access.accumulates = only_accumulates(stage, element->address);
    note_touch(stage, access.array, element);
    add_access(stage, access);
    Array *array = &stage->arrays.items[access.array];
    array->is_exchanged |= slot != 0 && element->reads && !access.accumulates;
    stage->slot_codes[number] = element_code(meshing, &split, array, &stage->slots.items[slot]);
    return NULL;
}

// The iteration's own element is where its first store goes, on a grid; otherwise its counter.
static Poly own_element(const Stage *stage)
{
    const Kernel *kernel = stage->kernel;
    Split split;
    if (kernel->dims > 1 &&
        split_element(kernel->arena, stage->elements.items[0]->address, &split) &&
        !(poly_variation(split.index) & ~(Variation)VARIES_BY_BOX))
        return split.index;
    return poly_atom(kernel->arena, symbol_expr(kernel->arena, kernel->box[0].counter));
}

// The runtime wants the slots scope by scope.
static void sort_slots(Stage *stage)
{
    Arena *arena = stage->kernel->arena;
    Slot *sorted = NEW_ARRAY(arena, Slot, stage->slots.count);
    int *moved_to = NEW_ARRAY(arena, int, stage->slots.count), next = 0;
    for (int scope = 0; scope < stage->scopes.count; scope++)
        for (int i = 0; i < stage->slots.count; i++)
            if (stage->slots.items[i].scope == scope) {
                moved_to[i] = next;
                sorted[next++] = stage->slots.items[i];
            }
    stage->slots.items = sorted;
    EACH (access, stage->accesses)
        access->map[0] = moved_to[access->map[0]];
}

Stage *mesh_stage(Kernel *kernel, bool tests_reals, Cause *cause)
{
    Arena *arena = kernel->arena;
    Stage *stage = NEW(arena, Stage);
    *stage = (Stage){.kernel = kernel, .is_mesh = true, .elements = body_elements(kernel, false)};
    if (!is_rectangular(kernel) || kernel->is_guarded || !stage->elements.count) {
        *cause =
            (Cause){CAUSE_SHAPE, .what = "a loop through index tables must count in steps of 1",
                    .fix = "count the elements, and multiply in the subscripts"};
        return NULL;
    }
    const Meshing meshing = {stage, arena, tests_reals};
    stage->slot_codes = NEW_ARRAY(arena, Expr *, stage->elements.count);
    add_slot(stage, (Slot){.scope = intern_scope(&meshing, NULL), .index = own_element(stage)});
    for (int i = 0; i < stage->elements.count; i++) {
        const Element *element = stage->elements.items[i];
        const char *problem = add_element(&meshing, i);
        if (!problem)
            continue;
        *cause = (Cause){CAUSE_SUBSCRIPT, element->expr.span,
                         arena_format(arena, "this subscript of '%s' %s",
                                      expr_text(arena, element->address->root), problem),
                         .fix = "take it from a flat integer table that the loop does not write"};
        return NULL;
    }
    sort_slots(stage);
    if (!stage->accesses.count)
        *cause = (Cause){CAUSE_SHAPE, .what = "it only reads rows of varying length"};
    return stage->accesses.count ? stage : NULL;
}
