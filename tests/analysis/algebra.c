// Expressions: their values, their polynomials and their text.
#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"
#include "tests/analysis/planning.h"
#include "tests/unit.h"

enum { TRIALS = 2000, VARIABLES = 3 };
static Variable variables[VARIABLES] = {
    {"a", &int_type, .id = 0}, {"b", &long_type, .id = 1}, {"c", &int_type, .id = 2}};

static unsigned next_random(unsigned below)
{
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (unsigned)(state >> 33) % below;
}

static Expr *random_expr(int depth)
{
    static const Operator operators[] = {OP_ADD, OP_SUBTRACT, OP_MULTIPLY, OP_ADD, OP_BIT_XOR};
    Arena *arena = test_arena();
    if (depth == 0)
        return next_random(3) ? make_variable(arena, &variables[next_random(VARIABLES)])
                              : make_number(arena, (long)next_random(9) - 4);
    Expr *a = random_expr(depth - 1), *b = random_expr((int)next_random((unsigned)depth));
    return make_binary(arena, operators[next_random(5)], a, b);
}

static bool look_up(const void *values, const Variable *variable, long long *value)
{
    *value = ((const long long *)values)[variable->id];
    return true;
}

static void polynomials_keep_values(void)
{
    for (int trial = 0; trial < TRIALS; trial++) {
        const long long values[VARIABLES] = {(long)next_random(11) - 5, next_random(7),
                                             next_random(5)};
        Expr *expr = random_expr(3);
        long long wanted = 0, found = 1;
        CU_ASSERT(evaluate(expr, look_up, values, &wanted));
        CU_ASSERT(evaluate(poly_expr(test_arena(), poly_of(test_arena(), expr)), look_up, values,
                           &found));
        CU_ASSERT_EQUAL(found, wanted);
    }
}

static void division_undoes_multiplication(void)
{
    Arena *arena = test_arena();
    for (int trial = 0; trial < TRIALS; trial++) {
        const Poly a = poly_of(arena, random_expr(2)), b = poly_of(arena, random_expr(2));
        Poly quotient = {0};
        CU_ASSERT(!b.count || (poly_divide(arena, poly_multiply(arena, a, b), b, &quotient) &&
                               poly_equal(quotient, a)));
    }
    const Poly odd = poly_add(arena, poly_constant(arena, 1),
                              poly_atom(arena, make_variable(arena, &variables[0])), 2);
    CU_ASSERT_FALSE(poly_divide(arena, odd, poly_constant(arena, 2), &(Poly){0}));
}

static Expr *parsed_expr(const char *text)
{
    const Parsed parsed = parse_string(arena_format(
        test_arena(), "void f(int a, unsigned b, float x, double y, char c) { %s; }", text));
    return parsed.unit->functions.items[0]->body->children.items[0]->expr;
}

static void constants_follow_c(void)
{
    static const struct {
        const char *text;
        long long value;
    } cases[] = {{"-7 / 2", -3},         {"-7 % 2", -1},      {"-1 < 1u", 0},
                 {"0u - 1", 4294967295}, {"(char)300", 44},   {"-8 >> 1", -4},
                 {"0 && 1 / 0", 0},      {"(_Bool)2 + 1", 2}, {"1L << 40", 1LL << 40}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        long long value = 0;
        CU_ASSERT(constant_value(parsed_expr(cases[i].text), &value) && value == cases[i].value);
    }
    CU_ASSERT_FALSE(constant_value(parsed_expr("1 / 0"), &(long long){0}));
}

static void text_parses_to_the_same_tree(void)
{
    static const char *const cases[] = {"y - (y - x) * 2",
                                        "x / (a / 2)",
                                        "(a + b) << c",
                                        "- -y",
                                        "a < b ? x : c",
                                        "(float)y * 0.1f + 1e-3",
                                        "!(a & 1) || (a && c)",
                                        "y = (x += a)",
                                        "(a, c)",
                                        "(double)a / 2"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Expr *expr = parsed_expr(cases[i]);
        CU_ASSERT(expr_equal(parsed_expr(expr_text(test_arena(), expr)), expr));
    }
}

// An operand that C converted unasked keeps its conversion where folding has removed the reason.
static void conversions_are_spelt_when_needed(void)
{
    Arena *arena = test_arena();
    Expr *widened = make_cast(arena, make_variable(arena, &variables[0]), &double_type);
    CU_ASSERT_STRING_EQUAL(
        expr_text(arena, make_binary(arena, OP_DIVIDE, widened, make_number(arena, 2))),
        "(double)a / 2");
}

int main(void)
{
    return RUN_TESTS("algebra", TEST(polynomials_keep_values), TEST(division_undoes_multiplication),
                     TEST(constants_follow_c), TEST(text_parses_to_the_same_tree),
                     TEST(conversions_are_spelt_when_needed));
}
