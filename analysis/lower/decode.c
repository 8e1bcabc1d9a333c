// A single counter that the body divides, as the counters of a nest:
//
//     for (c = 0; c < nx * ny; c++)          for (c_0 = 0; c_0 < nx; c_0++)
//         ... c / ny ... c % ny ...     ->       for (c_1 = 0; c_1 < ny; c_1++)
//                                                    ... c_0 ... c_1 ...
//
// Each division that the digits found so far cannot answer splits one of them.
#include "analysis/lower/machine.h"

// What one step of `digit` adds to the counter.
static Poly weight_of(Machine *m, int digit)
{
    Poly weight = poly_constant(m->arena, 1);
    for (int lower = digit; lower < m->radices.count; lower++)
        weight = poly_multiply(m->arena, weight, m->radices.items[lower]);
    return weight;
}

Expr *digits_value(Machine *m)
{
    Poly value = {0};
    for (int digit = 0; digit < m->kernel->dims; digit++) {
        const Poly own = poly_atom(m->arena, symbol_expr(m->arena, m->kernel->box[digit].counter));
        value = poly_add(m->arena, value, poly_multiply(m->arena, own, weight_of(m, digit)), 1);
    }
    return poly_expr(m->arena, value);
}

// The range of the first digit. Gives whether its rows cover the counter's range exactly.
static bool count_rows(Machine *m, Counting whole, Counting *rows)
{
    Arena *arena = m->arena;
    const Poly row = weight_of(m, 0);
    if (poly_divide(arena, whole.first, row, &rows->first) &&
        poly_divide(arena, whole.limit, row, &rows->limit))
        return true;
    Expr *length = poly_expr(arena, row), *zero = make_number(arena, 0);
    const Poly ends[2] = {whole.first, poly_add(arena, poly_add(arena, whole.limit, row, 1),
                                                poly_constant(arena, 1), -1)};
    for (int i = 0; i < 2; i++) {
        Expr *quotient = make_binary(arena, OP_DIVIDE, poly_expr(arena, ends[i]), length);
        *(i ? &rows->limit : &rows->first) =
            poly_atom(arena, make_conditional(arena, make_binary(arena, OP_GREATER, length, zero),
                                              quotient, zero));
    }
    return false;
}

// Opens a loop for each digit. The innermost holds one if statement, whose body is left to fill.
void open_digits(Machine *m, Counting whole, const char *name)
{
    Arena *arena = m->arena;
    Kernel *kernel = m->kernel;
    long step = 0;
    if (whole.is_downward || !poly_is_constant(whole.step, &step) || step != 1)
        give_up(m, (Cause){CAUSE_SHAPE, m->request.stmt->span,
                           .what = "the counter does not go up by 1"});
    kernel->is_decoded = true;
    kernel->written[0] = whole;
    kernel->dims = m->level = m->radices.count + 1;
    Stmt *inner =
        make_stmt(arena, (Stmt){.kind = STMT_IF, .otherwise = make_block(arena, (Stmts){0})});
    Stmt *const test = inner;
    for (int digit = kernel->dims - 1; digit >= 0; digit--) {
        Counting *counting = &kernel->box[digit];
        *counting = (Counting){.step = whole.step,
                               .limit = digit ? m->radices.items[digit - 1] : whole.limit};
        counting->counter =
            new_symbol(kernel, ROLE_COUNTER, arena_format(arena, "%s_%d", name, digit), &long_type);
        counting->counter->variation = 1U << digit;
        Stmts body = {0};
        PUSH(arena, body, inner);
        inner = counting->stmt =
            make_stmt(arena, (Stmt){.kind = STMT_FOR, .body = make_block(arena, body)});
    }
    Expr *first = poly_expr(arena, whole.first), *value = digits_value(m);
    require(m, make_binary(arena, OP_GREATER_EQUAL, first, make_number(arena, 0)),
            "a counter that is not negative");
    test->expr = make_number(arena, 1);
    if (!count_rows(m, whole, &kernel->box[0])) {
        test->expr = make_and(arena, make_binary(arena, OP_GREATER_EQUAL, value, first),
                              make_binary(arena, OP_LESS, value, poly_expr(arena, whole.limit)));
        assume(m, test->expr, true);
    }
}

static void split_digit(Machine *m, int digit, Poly radix)
{
    Poly rest = {0};
    if (m->has_learnt || m->radices.count + 1 == m->request.decode ||
        (digit > 0 && !poly_divide(m->arena, m->radices.items[digit - 1], radix, &rest)))
        return;
    PUSH(m->arena, m->radices, radix);
    for (int i = m->radices.count - 1; i > digit; i--)
        m->radices.items[i] = m->radices.items[i - 1];
    m->radices.items[digit] = radix;
    if (digit > 0)
        m->radices.items[digit - 1] = rest;
    m->has_learnt = true;
    give_up(m, (Cause){CAUSE_SHAPE, m->request.stmt->span, .what = "the counter has more digits"});
}

Expr *divide_digits(Machine *m, Operator op, Expr *a, Expr *b)
{
    Arena *arena = m->arena;
    if (!m->kernel->is_decoded || (op != OP_DIVIDE && op != OP_REMAINDER) || !is_integral(a->type))
        return NULL;
    Poly dividend = poly_of(arena, symbolic(m, a)), quotient = {0}, remainder = {0};
    const Poly divisor = poly_of(arena, symbolic(m, b));
    Poly weights[MOST_DIMS], digits[MOST_DIMS];
    for (int digit = 0; digit < m->kernel->dims; digit++) {
        Expr *counter = symbol_expr(arena, m->kernel->box[digit].counter);
        digits[digit] = poly_atom(arena, counter);
        weights[digit] = poly_factor(arena, dividend, counter, &dividend);
        if (poly_variation(weights[digit]) ||
            (weights[digit].count && weights[digit].items[0].coefficient < 0))
            return NULL;
    }
    if (dividend.count || poly_variation(divisor) || !divisor.count ||
        divisor.items[0].coefficient < 0)
        return NULL;
    Poly ceiling = divisor, part; // the remainder's next digits must stay below the ceiling
    for (int digit = 0; digit < m->kernel->dims; digit++) {
        if (poly_divide(arena, weights[digit], divisor, &part)) {
            quotient = poly_add(arena, quotient, poly_multiply(arena, part, digits[digit]), 1);
            continue;
        }
        if (!poly_divide(arena, ceiling, weights[digit], &part))
            return NULL;
        if (digit == 0 || !poly_divide(arena, part, m->radices.items[digit - 1], &(Poly){0})) {
            split_digit(m, digit, part);
            return NULL;
        }
        remainder =
            poly_add(arena, remainder, poly_multiply(arena, weights[digit], digits[digit]), 1);
        ceiling = weights[digit];
    }
    return poly_expr(arena, op == OP_DIVIDE ? quotient : remainder);
}
