// A kernel as a stage on a structured grid: its arrays, accesses and coordinate maps.
#include "analysis/stage/axes.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

#include <stdlib.h>
#include <string.h>

static bool any_node(Arena *arena, Expr *expr, bool (*test)(const Expr *))
{
    const Exprs nodes = expr_nodes(arena, expr);
    EACH (node, nodes)
        if (test(*node))
            return true;
    return false;
}

static bool is_real(const Expr *node)
{
    return node->type->kind == TYPE_REAL;
}

static bool refuse(const Stage *stage, const Element *element, Cause *cause, const char *why,
                   const char *fix)
{
    Arena *arena = stage->kernel->arena;
    *cause = (Cause){CAUSE_SUBSCRIPT, element->expr.span,
                     arena_format(arena, "this subscript of '%s' %s",
                                  expr_text(arena, element->address->root), why),
                     .fix = fix};
    return false;
}

static Expr *shifted_counter(const Kernel *kernel, int dim, long shift)
{
    return sum_of(kernel->arena, symbol_expr(kernel->arena, kernel->box[dim].counter),
                  make_number(kernel->arena, shift));
}

// Whether every divisor is the loop's own length, which is not zero where the loop runs.
static bool divides_by_extent(const Stage *stage, const Expr *value, int dim)
{
    Arena *arena = stage->kernel->arena;
    const Exprs nodes = expr_nodes(arena, (Expr *)value);
    EACH (node, nodes) {
        if (!may_trap(*node))
            continue;
        const Poly divisor = poly_of(arena, (*node)->b);
        const Counting *counting = &stage->kernel->box[dim];
        if (!poly_equal(divisor, poly_add(arena, counting->limit, counting->first, -1)))
            return false;
    }
    return true;
}

// A coordinate is named and computed ahead, unless a guard may be what keeps it from trapping.
static Expr *named_coordinate(Stage *stage, const Element *element, int dim, Expr *value)
{
    Kernel *kernel = stage->kernel;
    Arena *arena = kernel->arena;
    EACH (known, stage->coordinates)
        if (expr_equal(known->value, value))
            return symbol_expr(arena, known->symbol);
    if (element->guard && !divides_by_extent(stage, value, dim))
        return value;
    long shift = 0;
    const bool is_near = usual_shift(value, kernel->box[dim].counter, &shift);
    const char *counter = kernel->box[dim].counter->variable.name;
    const char *name = !is_near || !shift ? arena_format(arena, "%s_mapped", counter)
                                          : arena_format(arena, "%s_%s_%ld", counter,
                                                         shift < 0 ? "minus" : "plus", labs(shift));
    Symbol *symbol = new_symbol(kernel, ROLE_PLAIN, name, &long_type);
    PUSH(arena, stage->coordinates,
         (Coordinate){symbol, dim, value, is_near ? shifted_counter(kernel, dim, shift) : NULL});
    return symbol_expr(arena, symbol);
}

static Expr *reference_code(Stage *stage, const Element *element, const Form *form,
                            const Array *array)
{
    Arena *arena = stage->kernel->arena;
    Expr *code = symbol_expr(arena, array->symbol), *sum = NULL;
    for (int i = 0; i < array->axis_count; i++) {
        const Axis *axis = &array->axes[i];
        Expr *index = form->index[i];
        if (axis->counter != RANGE_AXIS)
            index = index ? named_coordinate(stage, element, axis->counter, index)
                          : shifted_counter(stage->kernel, axis->counter, form->shift[i]);
        if (i < array->levels)
            code = make_index(arena, code, index);
        else
            sum = sum_of(arena, sum, scaled(arena, index, axis->stride));
    }
    const Poly fixed =
        poly_add(arena, poly_constant(arena, form->member), array->offset, array->levels > 0);
    return make_index(arena, code, sum_of(arena, sum, poly_expr(arena, fixed)));
}

// The ends of a subscript that no declaration bounds are measured before each launch.
static bool add_hull(Stage *stage, const Element *element, Form *form)
{
    Arena *arena = stage->kernel->arena;
    Hull hull = {.index = form->irregular};
    bool is_known = true;
    EACH (other, stage->elements) {
        if ((*other)->address != element->address)
            continue;
        Exprs conjuncts = {0};
        Expr *when = NULL;
        is_known &= guard_conjuncts(arena, (*other)->guard, NULL, &conjuncts);
        EACH (conjunct, conjuncts)
            when = make_and(arena, when, *conjunct);
        hull.when = *other == element ? when : make_or(arena, hull.when, when);
    }
    if (!is_known || (poly_variation(hull.index) | variation_of(hull.when)) &
                         (VARIES_BY_INNER | VARIES_UNSTABLY))
        return false;
    const Hull *found = NULL;
    EACH (known, stage->hulls)
        if (poly_equal(known->index, hull.index) && expr_equal(known->when, hull.when))
            found = known;
    for (int end = 0; !found && end < 2; end++) {
        Symbol *symbol = new_symbol(stage->kernel, ROLE_CAPTURE, "end", &long_type);
        symbol->source = make_expr(
            arena,
            (Expr){.kind = EXPR_OPAQUE,
                   .type = &long_type,
                   .text = arena_format(arena, "stencil_ends[%d]", 2 * stage->hulls.count + end)});
        hull.ends[end] = symbol_expr(arena, symbol);
    }
    form->shape.axes[form->hull_axis].lo = poly_atom(arena, (found ? found : &hull)->ends[0]);
    form->shape.axes[form->hull_axis].hi = poly_atom(arena, (found ? found : &hull)->ends[1]);
    if (!found)
        PUSH(arena, stage->hulls, hull);
    return true;
}

static bool has_read_of_whole_box(const Stage *stage)
{
    const Variation all = (1U << stage->kernel->dims) - 1;
    EACH (element, stage->elements) {
        Form form;
        bool is_plain = ((*element)->address->variation & VARIES_BY_BOX) == all &&
                        split_address(stage, (*element)->address, &form);
        for (int i = 0; is_plain && i < form.shape.axis_count; i++)
            is_plain = !form.index[i];
        if (is_plain)
            return true;
    }
    return false;
}

static bool check_write(Stage *stage, const Element *element, const Form *form, Cause *cause)
{
    Variation covered = 0;
    for (int i = 0; i < form->shape.axis_count; i++) {
        const int dim = form->shape.axes[i].counter;
        if (dim != RANGE_AXIS &&
            (!form->index[i] || may_be_shift(form->index[i], stage->kernel->box[dim].counter) ||
             i < form->shape.levels))
            covered |= 1U << dim;
    }
    const bool is_scatter = form->hull_axis >= 0;
    if (covered == (1U << stage->kernel->dims) - 1 && !is_scatter)
        return true;
    // A sum along one direction, as in total[j] += u[i][j], keeps the serial order.
    if (element->update && covered == (element->address->variation & VARIES_BY_BOX) &&
        !is_scatter && has_read_of_whole_box(stage)) {
        stage->is_ordered = true;
        return true;
    }
    return refuse(stage, element, cause, "may be the same in several iterations",
                  "take it from an integer table that the loop does not write");
}

static bool resolve(Stage *stage, const Element *element, Cause *cause)
{
    Reference *reference = &stage->references[element->address->id];
    Form form;
    if (!split_address(stage, element->address, &form))
        return refuse(stage, element, cause, "has too many parts",
                      "write it as a sum of counters times strides");
    if (element->writes && !check_write(stage, element, &form, cause))
        return false;
    if (form.hull_axis >= 0 && !add_hull(stage, element, &form)) {
        refuse(stage, element, cause, "depends on data, and the array's length is unknown",
               "declare the array with its length, or compute the subscript in an earlier loop");
        if (poly_variation(form.irregular) & VARIES_UNSTABLY)
            cause->gravity = CAUSE_LENGTH; // no inspector could follow it either
        return false;
    }
    reference->array = intern_array(stage, element->address, form.shape);
    reference->member = form.member;
    reference->code = reference_code(stage, element, &form, &stage->arrays.items[reference->array]);
    for (int i = 0; i < form.shape.axis_count; i++) {
        const int dim = form.shape.axes[i].counter;
        reference->coordinate[i] = dim == RANGE_AXIS ? NULL : form.index[i];
        reference->shift[i] = reference->coordinate[i] ? 0 : form.shift[i];
        if (reference->coordinate[i])
            usual_shift(form.index[i], stage->kernel->box[dim].counter, &reference->shift[i]);
    }
    return true;
}

static int intern_map(Stage *stage, Map map)
{
    EACH (known, stage->maps)
        if (expr_equal(known->value, map.value) && expr_equal(known->guard, map.guard)) {
            known->is_maybe |= map.is_maybe;
            return (int)(known - stage->maps.items) + 1;
        }
    PUSH(stage->kernel->arena, stage->maps, map);
    return stage->maps.count;
}

// The conjuncts that depend on this counter alone. Invariant ones come too if they may prevent a
// trap.
static Expr *guard_along(Arena *arena, Exprs conjuncts, int dim, Expr *value, int *used)
{
    bool traps = any_node(arena, value, may_trap);
    EACH (conjunct, conjuncts)
        traps |= variation_of(*conjunct) == 1U << dim && any_node(arena, *conjunct, may_trap);
    Expr *guard = NULL;
    EACH (conjunct, conjuncts) {
        const bool is_along =
            variation_of(*conjunct) == 1U << dim && !any_node(arena, *conjunct, is_real);
        if (is_along || (traps && !variation_of(*conjunct)))
            guard = make_and(arena, guard, *conjunct);
        *used += is_along;
    }
    return guard;
}

// Whether an unguarded access has its lowest and its highest address in iterations that run.
static bool reaches_corners(const Kernel *kernel, const Array *array, const Access *access)
{
    for (int i = 0; i < array->axis_count; i++)
        if (access->map[i])
            return false;
    return !array->levels && !kernel->is_guarded && has_invariant_bounds(kernel);
}

static void add_element(Stage *stage, const Element *element)
{
    Arena *arena = stage->kernel->arena;
    const Reference *reference = &stage->references[element->address->id];
    const Array *array = &stage->arrays.items[reference->array];
    const bool reads = element->reads && !is_overwritten(stage, element);
    if (!reads && !element->writes)
        return;
    Access access = {reference->array, reads, element->writes, .member = reference->member,
                     .span = element->expr.span};
    Exprs conjuncts = {0};
    const bool is_known = guard_conjuncts(arena, element->guard, NULL, &conjuncts);
    int used = 0;
    for (int i = 0; i < array->axis_count; i++) {
        const int dim = array->axes[i].counter;
        access.shift[i] = reference->shift[i];
        access.is_maybe |= dim == RANGE_AXIS &&
                           (i >= array->levels || element->address->variation & VARIES_BY_INNER);
        if (dim == RANGE_AXIS)
            continue;
        Expr *value = reference->coordinate[i];
        Expr *guard = guard_along(arena, conjuncts, dim, value, &used);
        if (guard || value)
            access.map[i] = intern_map(
                stage,
                (Map){dim, value ? value : shifted_counter(stage->kernel, dim, access.shift[i]),
                      guard, element->guard || !is_rectangular(stage->kernel)});
    }
    access.is_maybe |= !is_known || used < conjuncts.count || element->scope;
    if (!is_rectangular(stage->kernel)) {
        access.is_strided =
            !access.is_maybe && !element->guard && reaches_corners(stage->kernel, array, &access);
        access.is_maybe = true;
    }
    note_touch(stage, reference->array, element);
    add_access(stage, access);
}

static bool is_pointwise(const Stage *stage)
{
    const Kernel *kernel = stage->kernel;
    if (kernel->dims != 1 || stage->is_sparse || stage->maps.count || stage->hulls.count)
        return false;
    EACH (access, stage->accesses) {
        const Array *array = &stage->arrays.items[access->array];
        if (array->axes[0].counter != 0 || access->shift[0] ||
            (!array->levels && array->axes[0].stride.items[0].coefficient < 0))
            return false;
    }
    const Exprs nodes = all_exprs(kernel->arena, kernel->body);
    EACH (node, nodes)
        if (symbol_of(*node) == kernel->box[0].counter)
            return false;
    return true;
}

static void find_exchanges(Stage *stage)
{
    EACH (access, stage->accesses) {
        long distance[MOST_DIMS];
        relative_shift(stage, access->array, access->shift, distance);
        stage->arrays.items[access->array].is_exchanged |=
            access->reads && (distance[0] || distance[1] || distance[2]);
    }
}

Stage *grid_stage(Kernel *kernel, Cause *cause)
{
    Arena *arena = kernel->arena;
    Stage *stage = NEW(arena, Stage);
    stage->kernel = kernel;
    stage->references = NEW_ARRAY(arena, Reference, kernel->addresses.count);
    stage->elements = body_elements(kernel, true);
    stage->is_sparse = kernel->is_guarded || !is_rectangular(kernel);
    Variation used = 0;
    EACH (element, stage->elements) {
        const Address *address = (*element)->address;
        if (!stage->references[address->id].code && !resolve(stage, *element, cause))
            return NULL;
        add_element(stage, *element);
        used |= address->variation;
    }
    if ((~used & ((1U << kernel->dims) - 1)) || !stage->accesses.count) {
        *cause = (Cause){CAUSE_SHAPE, .what = "no array depends on this loop's counter"};
        return NULL;
    }
    // A subscript is loaded again where it is used, which is right only if no store came between.
    stage->is_distinct =
        kernel->reloads || stage->elements.count != body_elements(kernel, false).count;
    stage->is_pointwise = is_pointwise(stage);
    find_exchanges(stage);
    find_dependences(stage);
    find_components(stage);
    find_rows(stage);
    return stage;
}
