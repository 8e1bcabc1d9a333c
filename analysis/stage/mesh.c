// A kernel as a stage on a mesh: each distinct subscript becomes a slot that an inspector fills.
#include "analysis/stage/divisible.h"
#include "analysis/stage/split.h"
#include "analysis/stage/taint.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

#include <string.h>

// An element's access, and the slot as that element alone would have it.
typedef struct {
    Access access;
    Slot wish;
} Request;

typedef struct {
    Stage *stage;
    Arena *arena;
    bool tests_reals; // whether the inspector may test floating-point data
    LIST(Request) requests;
} Meshing;

static bool has_reals(Arena *arena, Expr *expr)
{
    Exprs nodes = {0};
    add_deep_nodes(arena, &nodes, expr);
    EACH (node, nodes)
        if (!is_integral((*node)->type) && (*node)->kind != EXPR_FUNCTION)
            return true;
    return false;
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

// How many loops' bodies were entered between two guards.
static int entries_between(const Guard *guard, const Guard *until)
{
    int loops = 0;
    for (; guard && guard != until; guard = guard->parent)
        loops += guard->condition && guard->condition->kind == EXPR_INTEGER;
    return loops;
}

// The condition of a jump out of `loop`, or NULL if the inspector cannot follow it.
static Expr *exit_condition(const Meshing *meshing, const Scope *loop, const Guard *exit)
{
    bool is_exact = true;
    Expr *when = testable(meshing, exit, loop->guard, 0, &is_exact);
    return is_exact && entries_between(exit, loop->guard) == 1 ? when : NULL;
}

// Whether the inspector runs just those iterations of an inner loop that the stage does.
static bool is_followed_exactly(const Meshing *meshing, const Scope *loop)
{
    bool is_exact = true;
    testable(meshing, loop->guard, NULL, 0, &is_exact);
    for (; loop; loop = loop->parent)
        EACH (exit, loop->exits)
            is_exact &= exit_condition(meshing, loop, *exit) != NULL;
    return is_exact;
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
    if (loop)
        scope.is_maybe = !is_followed_exactly(meshing, loop);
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

static bool uses_counter(Arena *arena, Expr *expr, const Scope *loop)
{
    Exprs nodes = {0};
    if (expr)
        add_deep_nodes(arena, &nodes, expr);
    EACH (node, nodes)
        if (symbol_of(*node) == loop->counting.counter)
            return true;
    return false;
}

static Expr *has_trips(Arena *arena, const Counting *counting)
{
    return make_binary(arena, counting->is_downward ? OP_GREATER : OP_LESS,
                       poly_expr(arena, counting->first), poly_expr(arena, counting->limit));
}

// The point at which the inspector notes a subscript.
typedef struct {
    const Scope *loop;
    const Guard *guard;
    Expr *when; // besides the guard
} Station;

// Moves a subscript out of the loops in which it stays the same, so that it takes one record. One
// in a loop's test must move, since the last test has no record.
static Station station_of(const Meshing *meshing, const Element *element, Poly index)
{
    Arena *arena = meshing->arena;
    Station at = {element->scope, element->guard, NULL};
    while (at.loop && at.loop->counting.counter &&
           !uses_counter(arena, poly_expr(arena, index), at.loop)) {
        bool is_exact = true;
        Expr *when =
            make_and(arena, testable(meshing, at.guard, at.loop->guard, 0, &is_exact), at.when);
        if (entries_between(at.guard, at.loop->guard)) {
            if (!(poly_variation(index) & (VARIES_BY_INNER | VARIES_BY_LOAD)) || !is_exact ||
                uses_counter(arena, when, at.loop))
                break;
            when = make_and(arena, has_trips(arena, &at.loop->counting), when);
        }
        at = (Station){at.loop->parent, at.loop->guard, when};
    }
    return at;
}

// Gives false if the inspector cannot reach the subscript.
static bool wish_for_slot(const Meshing *meshing, const Element *element, Poly index, Slot *slot)
{
    const Variation variation = poly_variation(index);
    const Station at = station_of(meshing, element, index);
    bool is_exact = true;
    const bool in_loop = variation & (VARIES_BY_INNER | VARIES_BY_LOAD) &&
                         is_inspectable(meshing, at.loop, &is_exact);
    if (!in_loop && variation & VARIES_BY_INNER)
        return false;
    const Scope *loop = in_loop ? at.loop : NULL;
    *slot = (Slot){.scope = intern_scope(meshing, loop), .index = index};
    testable(meshing, element->guard, NULL, 0, &is_exact);
    slot->when = testable(meshing, at.guard, loop ? loop->guard : NULL, loop ? 0 : VARIES_BY_INNER,
                          &is_exact);
    if (loop == at.loop)
        slot->when = make_and(meshing->arena, slot->when, at.when);
    slot->is_maybe = !is_exact || loop != at.loop;
    return true;
}

static int intern_slot(const Meshing *meshing, Slot slot)
{
    Stage *stage = meshing->stage;
    EACH (known, stage->slots)
        if (!known->link && known->scope == slot.scope && poly_equal(known->index, slot.index) &&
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

// A value that the loop only reads, from memory with no shape, is copied into the record.
static bool add_datum(const Meshing *meshing, int number)
{
    Arena *arena = meshing->arena;
    Stage *stage = meshing->stage;
    Element *element = stage->elements.items[number];
    const Type *type = element->expr.type;
    Slot wish;
    if (element->address->variation & VARIES_UNSTABLY ||
        !wish_for_slot(meshing, element, poly_atom(arena, &element->expr), &wish))
        return false;
    wish.is_datum = true;
    const int first = intern_slot(meshing, wish);
    while (++wish.word * int_type.size < type->size)
        intern_slot(meshing, wish);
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

static bool is_in_bounds_of(Arena *arena, const Scope *loop, const Address *address)
{
    Exprs nodes = {0};
    add_deep_nodes(arena, &nodes, poly_expr(arena, loop->counting.first));
    add_deep_nodes(arena, &nodes, poly_expr(arena, loop->counting.limit));
    EACH (node, nodes)
        if (element_of(*node) && element_of(*node)->address == address)
            return true;
    return false;
}

// Whether the inspector reads the element anyway, as it does start[i + 1]. The record may then as
// well hold its value, which spares the rows a ghost each.
static bool bounds_a_scope(const Meshing *meshing, Element *element)
{
    bool is_bound = false;
    EACH (scope, meshing->stage->scopes)
        is_bound |= scope->loop && is_in_bounds_of(meshing->arena, scope->loop, element->address);
    Slot wish;
    return is_bound && !element->writes &&
           wish_for_slot(meshing, element, poly_atom(meshing->arena, &element->expr), &wish) &&
           !wish.is_maybe;
}

static bool is_read_only(const Stage *stage, const Address *address)
{
    EACH (element, stage->elements)
        if ((*element)->writes && expr_equal((*element)->address->root, address->root))
            return false;
    return true;
}

static const char *add_element(Meshing *meshing, int number)
{
    Stage *stage = meshing->stage;
    Element *element = stage->elements.items[number];
    Split split;
    if (bounds_a_scope(meshing, element) && add_datum(meshing, number))
        return NULL;
    if (!split_element(meshing->arena, element, is_read_only(stage, element->address), &split))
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
    Slot wish;
    if (!wish_for_slot(meshing, element, split.index, &wish))
        return "lies in a loop whose range is not known before it starts";
    const int slot = intern_slot(meshing, wish);
    Access access = {intern_array(stage, element->address, split.shape),
                     element->reads,
                     element->writes,
                     .member = split.member,
                     .map = {slot},
                     .span = element->expr.span};
    access.is_maybe = element->guard != NULL;
    access.accumulates = only_updates_itself(stage, element->address);
    note_touch(stage, access.array, element);
    PUSH(meshing->arena, meshing->requests, (Request){access, wish});
    Array *array = &stage->arrays.items[access.array];
    array->is_exchanged |= slot != 0 && element->reads && !access.accumulates;
    stage->slot_codes[number] = element_code(meshing, &split, array, &stage->slots.items[slot]);
    return NULL;
}

// A guarded read is certain if its slot is noted just when it happens. Accesses that differ in
// their ranges alone become one, which accumulates only if all of them do.
static void add_accesses(const Meshing *meshing)
{
    Stage *stage = meshing->stage;
    EACH (request, meshing->requests) {
        Access access = request->access;
        const Slot *slot = &stage->slots.items[access.map[0]];
        const Array *array = &stage->arrays.items[access.array];
        if (!array->is_written && array->axis_count == 1 && !request->wish.is_maybe &&
            !slot->is_maybe && expr_equal(slot->when, request->wish.when))
            access.is_maybe = false;
        add_access(stage, access);
        EACH (known, stage->accesses)
            if (known->array == access.array && known->member == access.member &&
                known->map[0] == access.map[0] && access.reads)
                known->accumulates &= access.accumulates;
    }
}

// The iteration's own element is where its first store goes, in a sweep or on a grid; otherwise its
// counter.
static Poly own_element(const Meshing *meshing)
{
    const Kernel *kernel = meshing->stage->kernel;
    const Elements elements = meshing->stage->elements;
    const Element *own = elements.items[0];
    for (int i = elements.count - 1; i >= 0; i--)
        own = elements.items[i]->writes ? elements.items[i] : own;
    const Variation allowed =
        VARIES_BY_BOX | (meshing->tests_reals && !own->guard ? VARIES_BY_LOAD : 0);
    Split split;
    if ((kernel->dims > 1 || meshing->tests_reals) &&
        split_element(kernel->arena, own, false, &split) &&
        !(poly_variation(split.index) & ~allowed))
        return split.index;
    return poly_atom(kernel->arena, symbol_expr(kernel->arena, kernel->box[0].counter));
}

// Gives false and a cause if some element cannot be reached. Integers that are only read come last,
// since those that bound a scope get no subscript.
static bool add_elements(Meshing *meshing, Cause *cause)
{
    const Elements elements = meshing->stage->elements;
    for (int turn = 0; turn < 2 * elements.count; turn++) {
        const Element *element = elements.items[turn % elements.count];
        const bool is_late = is_integral(element->expr.type) && !element->writes;
        const char *problem = is_late == (turn >= elements.count)
                                  ? add_element(meshing, turn % elements.count)
                                  : NULL;
        if (!problem)
            continue;
        *cause = (Cause){CAUSE_SUBSCRIPT, element->expr.span,
                         arena_format(meshing->arena, "this subscript of '%s' %s",
                                      expr_text(meshing->arena, element->address->root), problem),
                         .fix = "take it from a flat integer table that the loop does not write"};
        return false;
    }
    return true;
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
    Meshing meshing = {stage, arena, .tests_reals = tests_reals};
    stage->slot_codes = NEW_ARRAY(arena, Expr *, stage->elements.count);
    add_slot(stage, (Slot){.scope = intern_scope(&meshing, NULL), .index = own_element(&meshing)});
    if (!add_elements(&meshing, cause))
        return NULL;
    add_accesses(&meshing);
    if (!tests_reals && is_divisible(stage))
        add_slot(stage, (Slot){.is_datum = true, .is_piece = true});
    sort_slots(stage);
    if (!stage->accesses.count)
        *cause = (Cause){CAUSE_SHAPE, .what = "it only reads rows of varying length"};
    return stage->accesses.count ? stage : NULL;
}

static const char *spelling_of(Arena *arena, Poly poly)
{
    return expr_text(arena, at_call_site(arena, poly_expr(arena, poly)));
}

bool steps_through_planes(const Stage *stage, Poly stride)
{
    Arena *arena = stage->kernel->arena;
    EACH (slot, stage->slots) {
        const Exprs atoms = poly_atoms(arena, slot->index);
        EACH (atom, atoms) {
            const Poly factor = poly_factor(arena, slot->index, *atom, &(Poly){0});
            if (variation_of(*atom) == VARIES_BY_INNER && !poly_variation(factor) &&
                !poly_is_constant(factor, &(long){1}) &&
                strcmp(spelling_of(arena, factor), spelling_of(arena, stride)) == 0)
                return true;
        }
    }
    return false;
}
