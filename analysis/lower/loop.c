// Loops. Each is unrolled, becomes a dimension of the box, or stays as an inner loop.
#include "analysis/lower/loop.h"

#include <limits.h>

// A counter narrower than int counts as an int, if its last step stays within its own type.
static bool cannot_wrap(Machine *m, const Loop *loop, const Counting *counting)
{
    const Type *type = loop->variable->variable.type;
    if (type->size >= int_type.size)
        return true;
    const Poly passed = poly_multiply(m->arena, trips_of(m->arena, counting), counting->step);
    const Poly end = poly_add(m->arena, counting->first, passed, counting->is_downward ? -1 : 1);
    if (loop->header.test->op == OP_NOT_EQUAL || loop->header.steps_first || poly_variation(end))
        return false;
    const long values = 1L << CHAR_BIT * type->size, least = type->is_unsigned ? 0 : -values / 2;
    require(m,
            make_binary(m->arena, counting->is_downward ? OP_GREATER_EQUAL : OP_LESS,
                        poly_expr(m->arena, end),
                        make_number(m->arena, counting->is_downward ? least : least + values)),
            "a counter that does not wrap round");
    return true;
}

const Type *counter_type(const Loop *loop)
{
    return promoted_type(loop->variable->variable.type);
}

bool measure(Machine *m, const Loop *loop, Counting *counting)
{
    if (!loop->variable || !loop->first)
        return false;
    Stmts *const out = m->out, emitted = {0};
    const State before = m->state;
    m->state = copy_state(m, before);
    m->out = &emitted;
    Symbol *probe = new_symbol(m->kernel, ROLE_INNER, "", counter_type(loop));
    probe->variation = VARIES_BY_INNER;
    Expr *counter = symbol_expr(m->arena, probe);
    *knowledge(m, loop->variable) = (Knowledge){{.scalar = counter}, true};
    const int assigned = m->assignments.count;
    Expr *test = symbolic(m, lower_condition(m, loop->header.test));
    Expr *step = loop->header.step ? symbolic(m, lower_scalar(m, loop->header.step))
                                   : make_number(m->arena, 1);
    bool is_quiet = true;
    for (int i = assigned; i < m->assignments.count; i++)
        is_quiet &= m->assignments.items[i]->birth > loop->birth;
    m->state = before;
    m->out = out;
    *counting =
        (Counting){.first = poly_add(m->arena, poly_of(m->arena, loop->first),
                                     poly_constant(m->arena, loop->header.steps_first), -1)};
    if (!is_quiet || variation_of(step) || variation_of(test) & VARIES_UNSTABLY ||
        !set_step(m->arena, counting, poly_of(m->arena, step), loop->header.is_subtracted))
        return false;
    if (!read_test(m->arena, test, counter, counting))
        return false;
    const Tile *tile = tile_at(m, counting->first);
    if (tile)
        join_tiles(m, tile, counting);
    if (!cannot_wrap(m, loop, counting))
        return false;
    if (test->a->type->is_unsigned && !counter->type->is_unsigned && !variation_of(loop->first) &&
        !m->state.guard)
        require(m, make_binary(m->arena, OP_GREATER_EQUAL, loop->first, make_number(m->arena, 0)),
                "a counter that is not negative where it meets an unsigned bound");
    Expr *const parts[] = {loop->first, step, test->a, test->b};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        require_exact_casts(m, substitute(m->arena, parts[i], &probe->variable,
                                          poly_expr(m->arena, counting->limit)));
    Exprs nodes = {0};
    add_deep_nodes(m->arena, &nodes, poly_expr(m->arena, counting->limit));
    EACH (node, nodes)
        if (symbol_of(*node) == probe)
            return false;
    return true;
}

Stmts lower_body(Machine *m, const Stmt *body)
{
    Stmts *const out = m->out, emitted = {0};
    Target next;
    m->out = &emitted;
    open_target(m, &next, STMT_CONTINUE, false);
    lower_stmt(m, body);
    close_target(m, &next, &emitted);
    m->out = out;
    return emitted;
}

static bool is_changed(const Loop *loop, const Symbol *symbol)
{
    EACH (changed, loop->changed)
        if (*changed == symbol)
            return true;
    return false;
}

// Notes the older locals assigned since log entry `from`. Gives whether any is new.
static bool note_changes(Machine *m, Loop *loop, int from)
{
    const int before = loop->changed.count;
    for (int i = from; i < m->assignments.count; i++) {
        Symbol *symbol = m->assignments.items[i];
        if (symbol->birth <= loop->birth && !is_changed(loop, symbol))
            PUSH(m->arena, loop->changed, symbol);
    }
    return loop->changed.count > before;
}

// In a box loop an iteration may not rely on another's assignments at all.
static void forget_changes(Machine *m, const Loop *loop, bool is_box)
{
    EACH (symbol, loop->changed) {
        Knowledge *known = knowledge(m, *symbol);
        *known = (Knowledge){.is_assigned = known->is_assigned && !is_box};
    }
}

static bool fits_box(const Machine *m, const Counting *counting)
{
    const Variation outer = counting->is_signed ? 0 : (1U << m->level) - 1;
    return !((poly_variation(counting->first) | poly_variation(counting->limit)) & ~outer);
}

// The loop's trips, counted from 0.
static Counting dense_counting(Machine *m, Counting written)
{
    Arena *arena = m->arena;
    Counting dense = {.step = poly_constant(arena, 1), .limit = trips_of(arena, &written)};
    if (!written.is_signed)
        return dense;
    const Poly distance = poly_scale(arena, poly_add(arena, written.limit, written.first, -1),
                                     written.is_downward ? -1 : 1);
    Expr *length = poly_expr(arena, distance), *step = poly_expr(arena, written.step),
         *zero = make_number(arena, 0);
    require(m,
            make_and(
                arena, make_binary(arena, OP_NOT_EQUAL, step, zero),
                make_binary(arena, OP_EQUAL, make_binary(arena, OP_REMAINDER, length, step), zero)),
            "a step that lands on its limit");
    dense.limit = poly_atom(arena, make_binary(arena, OP_DIVIDE, length, step));
    return dense;
}

static Expr *open_dimension(Machine *m, const Loop *loop, Counting counting)
{
    Kernel *kernel = m->kernel;
    const Type *type = counter_type(loop);
    if (m->request.decode) {
        open_digits(m, counting, loop->variable->variable.name);
        return make_cast(m->arena, digits_value(m), type);
    }
    const Counting written = kernel->written[m->level] = counting;
    // As in for (c = i * n; c < i * n + n; c++), whose trips make a rectangle.
    const bool slides = poly_variation(counting.first) &&
                        !poly_variation(poly_add(m->arena, counting.limit, counting.first, -1));
    const bool is_dense = m->request.dense || counting.is_signed || slides;
    if (is_dense)
        counting = dense_counting(m, written);
    counting.counter = new_symbol(kernel, ROLE_COUNTER, loop->variable->variable.name,
                                  type->is_unsigned ? &long_type : type);
    counting.counter->variation = 1U << m->level;
    counting.stmt = make_stmt(m->arena, (Stmt){.kind = STMT_FOR});
    kernel->box[m->level] = counting;
    kernel->dims = ++m->level;
    if (!written.is_signed && !poly_is_constant(written.step, &(long){0}))
        require(m,
                make_binary(m->arena, OP_GREATER, poly_expr(m->arena, written.step),
                            make_number(m->arena, 0)),
                "a positive step");
    Expr *value = symbol_expr(m->arena, counting.counter);
    if (is_dense) {
        const Poly advance = poly_multiply(m->arena, poly_atom(m->arena, value), written.step);
        value = poly_expr(m->arena,
                          poly_add(m->arena, written.first, advance, written.is_downward ? -1 : 1));
    }
    return make_cast(m->arena, value, type);
}

static _Noreturn void fail_uncounted(Machine *m, const Loop *loop)
{
    give_up(m,
            (Cause){m->level ? CAUSE_SHAPE : CAUSE_SUBSCRIPT, loop->stmt->span,
                    "the range of this loop is not known before it starts",
                    .fix = "write it as for (i = first; i < limit; i++), with a body that changes "
                           "neither i nor limit"});
}

// In for (...; i++, a[i] = 0) the last part sees the next iteration's counter.
static bool looks_ahead(Machine *m, const Loop *loop)
{
    Exprs parts = {0};
    if (loop->stmt->step)
        add_comma_parts(m->arena, &parts, loop->stmt->step);
    bool has_stepped = false;
    EACH (part, parts) {
        if (has_stepped && mentions(*part, loop->header.counter->variable))
            return true;
        has_stepped |= expr_equal((*part)->a, loop->header.counter);
    }
    return false;
}

static void lower_box_loop(Machine *m, Loop *loop)
{
    Kernel *kernel = m->kernel;
    const int level = m->level;
    if (kernel->dims > level)
        give_up(m, (Cause){CAUSE_SHAPE, loop->stmt->span, .what = "this is a second inner loop"});
    kernel->is_guarded |= m->state.guard != NULL;
    kernel->counted[level] = loop->variable;
    const State before = copy_state(m, m->state);
    Stmts body = {0};
    EACH (outsider, m->promoted)
        if (level == 0 && outsider->symbol->variable.type->kind == TYPE_POINTER &&
            !knowledge(m, outsider->symbol)->is_assigned)
            PUSH(m->arena, loop->changed, outsider->symbol);
    for (bool again = true; again;) {
        const int logged = m->assignments.count;
        m->state = copy_state(m, before);
        forget_changes(m, loop, true);
        Counting counting;
        if (!measure(m, loop, &counting) || !fits_box(m, &counting) ||
            is_changed(loop, loop->variable) || looks_ahead(m, loop))
            fail_uncounted(m, loop);
        *knowledge(m, loop->variable) =
            (Knowledge){{.scalar = open_dimension(m, loop, counting)}, true};
        Target *const outer = m->target,
                      barrier = {.outer = outer, .jump = STMT_BREAK, .level = -1};
        m->target = level ? &barrier : NULL;
        Stmts *const out = m->out;
        body = (Stmts){0};
        m->out = &body;
        start_inductions(m, loop, &kernel->box[level], before);
        emit(m, make_block(m->arena, lower_body(m, loop->header.body)));
        EACH (extra, loop->header.extras)
            if (!m->state.is_dead)
                lower_effect(m, *extra);
        m->out = out;
        m->target = outer;
        m->level = level;
        again = note_changes(m, loop, logged);
        again |= !m->request.joins_tiles && learn_inductions(m, loop);
    }
    Stmt *holder =
        kernel->is_decoded ? innermost_body(kernel)->children.items[0] : kernel->box[level].stmt;
    holder->body = make_block(m->arena, body);
    emit(m, kernel->box[level].stmt);
    m->state = before;
    PUSH(m->arena, loop->changed, loop->variable);
    PUSH(m->arena, m->assignments, loop->variable);
    forget_changes(m, loop, true);
    end_inductions(m, loop, &kernel->box[level]);
}

static void lower_tile_loop(Machine *m, Loop *loop)
{
    const State before = m->state;
    Target *const outer = m->target, barrier = {.outer = outer, .jump = STMT_BREAK, .level = -1};
    const int dims = m->kernel->dims;
    Stmts body = {0};
    for (bool again = true; again;) {
        const int logged = m->assignments.count;
        Tile tile = {m->tile, .dim = -1};
        m->state = copy_state(m, before);
        m->kernel->dims = dims;
        forget_changes(m, loop, true);
        Counting *counting = &tile.counting;
        if (!measure(m, loop, counting) || is_changed(loop, loop->variable) ||
            loop->header.extras.count || counting->is_downward || counting->is_signed ||
            poly_variation(counting->first) || poly_variation(counting->limit))
            fail_tiles(m);
        counting->counter = new_symbol(m->kernel, ROLE_PLAIN, "tile", counter_type(loop));
        counting->counter->variation = VARIES_BY_INNER;
        PUSH(m->arena, m->kernel->tiles, counting->counter);
        knowledge(m, loop->variable)->value.scalar = symbol_expr(m->arena, counting->counter);
        m->target = &barrier;
        m->tile = &tile;
        body = lower_body(m, loop->header.body);
        m->tile = tile.outer;
        m->target = outer;
        if (tile.dim < 0)
            fail_tiles(m);
        again = note_changes(m, loop, logged);
    }
    emit(m, make_block(m->arena, body));
    m->state = before;
    PUSH(m->arena, loop->changed, loop->variable);
    forget_changes(m, loop, true);
}

// Gives whether the loop runs over tiles or through one, and has been lowered.
static bool lower_tiling(Machine *m, Loop *loop)
{
    Tile *tile = loop->first ? tile_at(m, poly_of(m->arena, loop->first)) : NULL;
    const bool wants_box = !m->scope && m->level < m->request.dims;
    if (tile && (!wants_box || (tile->dim >= 0 && tile->dim != m->level)))
        fail_tiles(m);
    if (tile) {
        tile->dim = m->level;
        lower_box_loop(m, loop);
    } else if (wants_box && looks_tiled(m->arena, loop->stmt)) {
        lower_tile_loop(m, loop);
    } else {
        return false;
    }
    return true;
}

// A counter that starts at i - r and takes 2 * r + 1 steps is known as i - r + progress.
static void count_inner(Machine *m, const Loop *loop, Counting counting)
{
    Arena *arena = m->arena;
    const Type *type = counter_type(loop);
    Symbol *progress = new_symbol(m->kernel, ROLE_INNER, loop->variable->variable.name, &long_type);
    progress->scope = m->scope;
    progress->source = make_cast(arena, symbol_expr(arena, loop->variable), &long_type);
    Expr *value = symbol_expr(arena, progress);
    const Poly distance = poly_add(arena, counting.limit, counting.first, -1);
    if (poly_variation(counting.first) && !poly_variation(distance)) {
        Expr *first = poly_expr(arena, counting.first);
        progress->source = make_binary(arena, OP_SUBTRACT, progress->source, first);
        value = make_binary(arena, OP_ADD, first, value);
        counting.first = (Poly){0};
        counting.limit = distance;
    }
    progress->variation =
        VARIES_BY_INNER | poly_variation(counting.first) | poly_variation(counting.limit);
    counting.counter = progress;
    m->scope->counting = counting;
    knowledge(m, loop->variable)->value.scalar = make_cast(arena, value, type);
}

// Emits the loop's test as if (!test) break, or gives it if it needs no statements.
static Expr *lower_test(Machine *m, const Loop *loop, Target *end, Stmts *body)
{
    Stmts *const out = m->out, leave = {0};
    m->out = body;
    Expr *test =
        loop->stmt->expr && !m->state.is_dead ? lower_condition(m, loop->stmt->expr) : NULL;
    m->out = out;
    if (!test)
        return NULL;
    PUSH(m->arena, end->arrivals, copy_state(m, m->state));
    if (!body->count && loop->stmt->kind != STMT_DO)
        return test;
    PUSH(m->arena, leave, make_stmt(m->arena, (Stmt){.kind = STMT_BREAK}));
    PUSH(m->arena, *body,
         make_stmt(m->arena, (Stmt){.kind = STMT_IF,
                                    .expr = make_unary(m->arena, OP_NOT, test),
                                    .body = make_block(m->arena, leave),
                                    .otherwise = make_block(m->arena, (Stmts){0})}));
    return NULL;
}

// Lowers one arbitrary iteration. Gives whether the counter is assigned by the step alone.
static bool lower_iteration(Machine *m, const Loop *loop, Target *end, Stmt *emitted)
{
    Stmts *const out = m->out, body = {0}, step = {0};
    const int logged = m->assignments.count;
    emitted->expr = loop->stmt->kind == STMT_DO ? NULL : lower_test(m, loop, end, &body);
    assume(m, m->scope->counting.counter ? make_number(m->arena, 1) : NULL, true);
    PUSH(m->arena, body, make_block(m->arena, lower_body(m, loop->stmt->body)));
    bool is_regular = true;
    for (int i = logged; i < m->assignments.count; i++)
        is_regular &= m->assignments.items[i] != loop->variable;
    m->out = &step;
    if (loop->stmt->step && !m->state.is_dead)
        lower_effect(m, loop->stmt->step);
    m->out = out;
    const bool is_simple = step.count == 1 && step.items[0]->kind == STMT_EXPR;
    emitted->step = is_simple ? step.items[0]->expr : NULL;
    if (!is_simple)
        PUSH(m->arena, body, make_block(m->arena, step));
    if (loop->stmt->kind == STMT_DO)
        lower_test(m, loop, end, &body);
    emitted->body = make_block(m->arena, body);
    return is_regular;
}

static void lower_inner_loop(Machine *m, Loop *loop)
{
    const State before = m->state;
    loop->first =
        loop->stmt->step ? loop->first : NULL; // it is counted only if its step stands apart
    Stmt *emitted = make_stmt(m->arena, (Stmt){.kind = STMT_FOR, .span = loop->stmt->span});
    Stmts whole = {0};
    if (loop->variable)
        PUSH(m->arena, loop->changed, loop->variable);
    for (bool again = true; again;) {
        const int logged = m->assignments.count;
        m->state = copy_state(m, before);
        forget_changes(m, loop, false);
        Target end;
        open_target(m, &end, STMT_BREAK, true);
        Scope *scope = NEW(m->arena, Scope);
        *scope = (Scope){.parent = m->scope, .guard = before.guard};
        m->scope = scope;
        Counting counting;
        if (measure(m, loop, &counting) && !counting.is_signed)
            count_inner(m, loop, counting);
        scope->counting.stmt = emitted;
        const bool is_regular = lower_iteration(m, loop, &end, emitted);
        m->scope = scope->parent;
        m->state.is_dead = true;
        whole = (Stmts){0};
        PUSH(m->arena, whole, emitted);
        close_target(m, &end, &whole);
        if (end.escapes) {
            m->state.guard = before.guard;
            assume(m, NULL, true);
        }
        again = note_changes(m, loop, logged) || (!is_regular && loop->first);
        loop->first = is_regular ? loop->first : NULL;
    }
    forget_changes(m, loop, false);
    emit(m, make_block(m->arena, whole));
}

// In for (sum = 0, i = 0; ...) the first part belongs before the nest.
static void lower_outermost_init(Machine *m, const Loop *loop)
{
    Exprs parts = {0};
    add_comma_parts(m->arena, &parts, loop->stmt->init->expr);
    EACH (part, parts) {
        const Expr *value = (*part)->kind == EXPR_ASSIGN && (*part)->op == OP_NONE
                                ? without_casts((*part)->b)
                                : NULL;
        if (value && (value->kind == EXPR_INTEGER || value->kind == EXPR_REAL) &&
            (*part)->a->kind == EXPR_VARIABLE && is_arithmetic((*part)->type) &&
            !expr_equal((*part)->a, loop->header.counter) &&
            !mentions(loop->stmt->expr, (*part)->a->variable))
            PUSH(m->arena, m->kernel->setup, *part);
        else
            lower_effect(m, *part);
    }
}

void lower_loop(Machine *m, const Stmt *stmt)
{
    Loop loop = {.stmt = stmt};
    const bool is_outermost = m->level == 0 && m->request.dims > 0 && !m->tile;
    const bool has_header = read_header(m->arena, stmt, &loop.header);
    if (is_outermost && stmt->init && stmt->init->kind == STMT_EXPR)
        lower_outermost_init(m, &loop);
    else
        lower_stmt(m, stmt->init);
    const bool wants_box = !m->scope && !m->request.decode && m->level < m->request.dims;
    const Stmt *counted = !has_header && wants_box ? with_trip_counter(m, stmt) : NULL;
    if (counted) {
        lower_loop(m, counted);
        return;
    }
    if (has_header) {
        loop.variable = local_at(m, lower_place(m, loop.header.counter), stmt->span);
        if (loop.variable)
            learn_start_value(m, loop.variable, stmt->span);
        loop.first = loop.variable ? knowledge(m, loop.variable)->value.scalar : NULL;
    }
    loop.birth = ++m->clock;
    if (m->request.joins_tiles && lower_tiling(m, &loop))
        return;
    Counting counting;
    const bool is_counted = measure(m, &loop, &counting);
    const long trips = is_counted ? count_trips(m->arena, &counting) : -1;
    const bool can_unroll =
        is_counted && trips >= 0 && trips <= (wants_box ? m->request.unroll : LONGEST_UNROLL) &&
        (!poly_variation(counting.first) || !loop.header.counter->type->is_unsigned) &&
        known_truth(m, lower_condition(m, loop.header.test), &(bool){false});
    long long repeats = 1;
    const Stmt *rewritten = loop.header.steps_first ? with_own_counter(m->arena, stmt, &loop.header)
                            : has_header            ? as_plain_for(m->arena, stmt, &loop.header)
                                                    : NULL;
    if (is_outermost || (wants_box && is_counted && !can_unroll && fits_box(m, &counting)))
        lower_box_loop(m, &loop);
    else if (rewritten && !(is_counted && loop.header.test->op == OP_AND && stmt->step))
        lower_loop(m, rewritten);
    else if (can_unroll ||
             (stmt->kind == STMT_DO && constant_value(stmt->expr, &repeats) && !repeats))
        unroll(m, &loop);
    else if (!is_counted || m->level < m->request.dims || !unroll_window(m, &loop, counting))
        lower_inner_loop(m, &loop);
}
