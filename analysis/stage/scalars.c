// Sorts the scalars that a nest assigns: counters, private ones, reductions and carried ones.
#include "analysis/stage/stage.h"
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

typedef struct {
    const Survey *survey;
    const Function *function;
    const Stmt *nest;
    Kernel *kernel;
    Cause *cause;
} Sorting;

static bool is_live(const Sorting *s, const Symbol *symbol)
{
    const Variable *object = symbol->source ? named_object(symbol->source) : NULL;
    return symbol->source && (!object || is_live_after(s->survey, s->function, s->nest, object));
}

// By symbol index: the nodes in `stmt` that assign it, or with `or_read` that name it at all.
static int *count_uses(const Kernel *kernel, Stmt *stmt, bool or_read)
{
    int *counts = NEW_ARRAY(kernel->arena, int, kernel->symbols.count);
    const Exprs nodes = all_exprs(kernel->arena, stmt);
    EACH (node, nodes) {
        const Symbol *symbol = or_read                        ? symbol_of(*node)
                               : (*node)->kind == EXPR_ASSIGN ? symbol_of((*node)->a)
                                                              : NULL;
        if (symbol)
            counts[symbol->index]++;
    }
    return counts;
}

static bool refuse(const Sorting *s, Gravity gravity, const Symbol *symbol, const char *what,
                   const char *fix)
{
    const char *name =
        symbol->source ? expr_text(s->kernel->arena, symbol->source) : symbol->variable.name;
    *s->cause = (Cause){gravity, symbol->span,
                        arena_format(s->kernel->arena, "'%s' %s", name, what), .fix = fix};
    if (symbol->is_exposed) {
        s->cause->other = symbol->exposed_at;
        s->cause->other_what = "a later iteration reads it here";
    }
    return false;
}

// The counter's value after its loop; with `last`, in its last iteration.
static Expr *end_value(Arena *arena, const Counting *counting, bool last, bool may_be_empty)
{
    const long sign = counting->is_downward ? -1 : 1;
    const Poly distance =
        poly_scale(arena, poly_add(arena, counting->limit, counting->first, -1), sign);
    Poly end = counting->limit;
    long step = 0;
    if (!counting->is_signed && (!poly_is_constant(counting->step, &step) || step != 1)) {
        const Poly padded = poly_add(arena, poly_add(arena, distance, counting->step, 1),
                                     poly_constant(arena, 1), -1);
        Expr *trips = make_binary(arena, OP_DIVIDE, poly_expr(arena, padded),
                                  poly_expr(arena, counting->step));
        end = poly_add(arena, counting->first,
                       poly_multiply(arena, poly_atom(arena, trips), counting->step), sign);
    }
    Expr *value = poly_expr(arena, last ? poly_add(arena, end, counting->step, -sign) : end);
    if (!may_be_empty)
        return value;
    Expr *runs = make_binary(arena, OP_GREATER, poly_expr(arena, distance), make_number(arena, 0));
    return make_conditional(arena, runs, value, poly_expr(arena, counting->first));
}

static bool has_varying_bounds(const Counting *counting)
{
    return poly_variation(counting->first) || poly_variation(counting->limit);
}

static bool add_final(const Sorting *s, int dim, Scalars *scalars)
{
    const Kernel *kernel = s->kernel;
    Arena *arena = kernel->arena;
    const Counting *counting = &kernel->written[dim];
    Expr *value = end_value(arena, counting, false, has_varying_bounds(counting));
    for (int outer = dim - 1; outer >= 0; outer--) {
        if (kernel->is_guarded || has_varying_bounds(&kernel->box[outer]))
            return false;
        value = substitute(arena, value, &kernel->box[outer].counter->variable,
                           end_value(arena, &kernel->box[outer], true, false));
    }
    PUSH(arena, scalars->finals,
         make_assign(arena, kernel->counted[dim]->source, at_call_site(arena, value)));
    return true;
}

static int counter_dim(const Kernel *kernel, const Symbol *symbol)
{
    for (int dim = 0; dim < kernel->dims; dim++)
        if (kernel->counted[dim] == symbol)
            return dim;
    return -1;
}

static bool reads_target(Arena *arena, const Expr *reader, const Expr *assignment)
{
    const Exprs nodes = expr_nodes(arena, reader->b);
    EACH (node, nodes)
        if (reader != assignment && expr_equal(*node, assignment->a))
            return true;
    return false;
}

// Final values are worked out from start values, and assigned from last to first. So each must come
// after those whose targets it reads. Gives false if no order does that.
static bool order_finals(Arena *arena, Exprs finals)
{
    for (int placed = 0; placed < finals.count; placed++) {
        int next = -1;
        for (int i = finals.count - 1; i >= placed; i--) {
            bool is_free = true;
            for (int j = placed; j < finals.count; j++)
                is_free &= !reads_target(arena, finals.items[i], finals.items[j]);
            next = is_free ? i : next;
        }
        if (next < 0)
            return false;
        Expr *const chosen = finals.items[next];
        finals.items[next] = finals.items[placed];
        finals.items[placed] = chosen;
    }
    return true;
}

// Handles live counters, and lists the other live locals.
static bool find_wanted(const Sorting *s, Scalars *scalars, Symbols *wanted)
{
    const Kernel *kernel = s->kernel;
    const int *assigned = count_uses(kernel, kernel->body, false);
    EACH (item, kernel->symbols) {
        Symbol *symbol = *item;
        const bool is_pointer = symbol->variable.type->kind == TYPE_POINTER;
        if (symbol->role != ROLE_LOCAL || !(assigned[symbol->index] || is_pointer) ||
            !is_live(s, symbol))
            continue;
        if (is_pointer)
            return refuse(s, CAUSE_INHERENT, symbol, "is a pointer that outlives the loop",
                          "declare it inside the loop");
        const int dim = counter_dim(kernel, symbol);
        if (symbol->final)
            PUSH(kernel->arena, scalars->finals,
                 make_assign(kernel->arena, symbol->source,
                             at_call_site(kernel->arena, symbol->final)));
        else if (dim < 0)
            PUSH(kernel->arena, *wanted, symbol);
        else if (assigned[symbol->index] != 1 || !add_final(s, dim, scalars))
            return refuse(s, CAUSE_SHAPE, symbol, "has no simple final value",
                          "declare it inside the loop");
    }
    if (order_finals(kernel->arena, scalars->finals))
        return true;
    *s->cause = (Cause){CAUSE_SHAPE, .what = "its counters' final values depend on each other",
                        .fix = "declare them inside the loop"};
    return false;
}

static Expr *root_of(Expr *lvalue)
{
    while (lvalue->kind == EXPR_INDEX || lvalue->kind == EXPR_MEMBER) {
        if (lvalue->kind == EXPR_INDEX && lvalue->a->type->kind == TYPE_POINTER)
            return lvalue->a;
        if (lvalue->kind == EXPR_INDEX && !has_subscript(lvalue->a))
            return lvalue->a;
        lvalue = lvalue->a;
    }
    return lvalue;
}

static bool check_apart_from_arrays(const Sorting *s, const Symbol *symbol, Elements elements)
{
    EACH (element, elements) {
        const Address *address = (*element)->address;
        if (!equal_types(address->type, symbol->variable.type) ||
            !expr_equal(root_of(address->root), root_of(symbol->source)))
            continue;
        refuse(s, CAUSE_INHERENT, symbol, "is assigned by every iteration",
               "assign it outside the loop, or if its array is a temporary, declare that inside");
        s->cause->other = (*element)->expr.span;
        s->cause->other_what = "its array is also used here";
        return false;
    }
    return true;
}

// The most terms of the sum's own type that one path adds; 2 stands for anything but 0 and 1.
static int most_terms(const Kernel *kernel, Stmt *stmt, const Symbol *symbol)
{
    if (stmt->kind == STMT_FOR)
        return count_uses(kernel, stmt, true)[symbol->index] ? 2 : 0;
    if (stmt->kind == STMT_EXPR && symbol_of(stmt->expr->a) == symbol) {
        const Expr *sum = stmt->expr->b;
        const bool is_plain = sum->kind == EXPR_BINARY &&
                              (symbol_of(sum->a) == symbol || symbol_of(sum->b) == symbol);
        return is_plain ? 1 : 2;
    }
    int terms = 0;
    const Stmts parts = sub_statements(kernel->arena, stmt);
    EACH (part, parts) {
        const int own = most_terms(kernel, *part, symbol);
        terms = stmt->kind != STMT_IF ? terms + own : own > terms ? own : terms;
    }
    return terms;
}

static bool refuse_unordered_sum(const Sorting *s, const Symbol *symbol)
{
    const bool is_unsure = !symbol->is_element && !has_subscript(symbol->source);
    refuse(s, CAUSE_INHERENT, symbol,
           is_unsure ? "may be an array element, so its terms must be added in the serial order"
                     : "is an array element, so its terms must be added in the serial order",
           "accumulate in a scalar, and store that after the loop");
    s->cause->rests_on_callers = is_unsure;
    return false;
}

static bool add_reduction(const Sorting *s, Symbol *symbol, bool is_innermost, Scalars *scalars)
{
    Reduction reduction;
    const Variable *object = symbol->source ? named_object(symbol->source) : NULL;
    if (!is_innermost && symbol->source)
        return refuse(s, CAUSE_SHAPE, symbol, "is used between the loops",
                      "declare it inside the loop");
    if (!symbol->source || !match_reduction(s->kernel, symbol, &reduction))
        return refuse(s, symbol->source || symbol->level == 0 ? CAUSE_INHERENT : CAUSE_SHAPE,
                      symbol, "carries a value from one iteration to the next",
                      "assign it in every iteration before reading it, compute it from the loop "
                      "counters, or make it a plain sum, product, minimum or maximum");
    const bool needs_order = (symbol->is_element || may_be_element(s->survey, symbol->source)) &&
                             symbol->variable.type->kind == TYPE_REAL &&
                             reduction.fold <= FOLD_PRODUCT;
    if (needs_order && reduction.fold == FOLD_SUM &&
        most_terms(s->kernel, innermost_body(s->kernel), symbol) == 1)
        reduction.fold = FOLD_SUM_IN_ORDER;
    else if (needs_order)
        return refuse_unordered_sum(s, symbol);
    if (object && object->is_register)
        return refuse(s, CAUSE_INHERENT, symbol, "has no address", "drop the word register");
    PUSH(s->kernel->arena, scalars->reductions, reduction);
    return true;
}

static bool contains(Symbols symbols, const Symbol *symbol)
{
    EACH (item, symbols)
        if (*item == symbol)
            return true;
    return false;
}

// A loop whose one result is never read is still a reduction, and no reason to bring data home.
static void want_unread_results(const Kernel *kernel, const int *assigned, Symbols *wanted)
{
    EACH (symbol, kernel->symbols)
        if ((*symbol)->role == ROLE_LOCAL && (*symbol)->source && assigned[(*symbol)->index] &&
            (*symbol)->is_exposed && !(*symbol)->final && counter_dim(kernel, *symbol) < 0)
            PUSH(kernel->arena, *wanted, *symbol);
}

// A stage keeps its counters and running indices to itself, so no pointer may lead to them.
static void require_unaliased(const Sorting *s, const Symbol *counter)
{
    Kernel *kernel = s->kernel;
    Arena *arena = kernel->arena;
    const Variable *object = named_object(counter->source);
    if (object && !object->is_external && !s->survey->usage[object->id].is_shared)
        return;
    const Type *bytes = pointer_to(arena, &unsigned_char_type);
    EACH (load, kernel->loads) {
        Expr *other = load->lvalue;
        if (!is_integral(other->type) || other->type->size != counter->variable.type->size ||
            named_object(other) || expr_equal(other, counter->source) ||
            (other->kind == EXPR_MEMBER &&
             (counter->source->kind == EXPR_VARIABLE ||
              (counter->source->kind == EXPR_MEMBER && counter->source->member != other->member))))
            continue;
        Expr *apart =
            make_binary(arena, OP_NOT_EQUAL, make_cast(arena, make_address(arena, other), bytes),
                        make_cast(arena, make_address(arena, counter->source), bytes));
        PUSH(arena, kernel->requirements,
             (Requirement){apart, "pointers that do not lead to its counters"});
    }
}

bool classify_scalars(const Survey *survey, const Function *function, const Stmt *nest,
                      Kernel *kernel, Scalars *scalars, Cause *cause)
{
    const Sorting s = {survey, function, nest, kernel, cause};
    Symbols wanted = {0};
    *scalars = (Scalars){0};
    const int *assigned = count_uses(kernel, kernel->body, false);
    const Elements elements = body_elements(kernel, true);
    EACH (symbol, kernel->symbols)
        if (assigned[(*symbol)->index] && (*symbol)->is_element &&
            !check_apart_from_arrays(&s, *symbol, elements))
            return false;
    EACH (symbol, kernel->symbols)
        if ((*symbol)->source && ((*symbol)->final || counter_dim(kernel, *symbol) >= 0))
            require_unaliased(&s, *symbol);
    if (!find_wanted(&s, scalars, &wanted))
        return false;
    if (!wanted.count && elements.count && !elements.items[0]->writes)
        want_unread_results(kernel, assigned, &wanted);
    prune_body(kernel, wanted);
    EACH (symbol, wanted)
        if ((*symbol)->variable.type->kind == TYPE_COMPLEX && (*symbol)->is_exposed)
            split_complex_sum(kernel, *symbol, may_be_element(survey, (*symbol)->source));
    const int *uses = count_uses(kernel, kernel->body, true);
    const int *inner_uses = count_uses(kernel, innermost_body(kernel), true);
    const Symbols symbols = kernel->symbols;
    EACH (item, symbols) {
        Symbol *symbol = *item;
        const bool is_shared = symbol->source || symbol->level < kernel->dims;
        const bool is_carried = symbol->role == ROLE_LOCAL && symbol->is_exposed && is_shared;
        if (uses[symbol->index] && (is_carried || contains(wanted, symbol)) &&
            !add_reduction(&s, symbol, uses[symbol->index] == inner_uses[symbol->index], scalars))
            return false;
    }
    const Symbol *extreme = attach_companions(kernel, &scalars->reductions);
    return !extreme ||
           refuse(&s, CAUSE_INHERENT, extreme, "decides more than its own value and position",
                  "under its test, only assign scalars that the loop sets nowhere else");
}
